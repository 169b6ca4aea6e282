"""Distributed polygons and polyhedra, their boundary and their refinement.

A polygon is stored as a *ring* of cell corners, and a polyhedron as a *shell*: the closed surface
of its half-faces, each a face as that cell has it. A *sliver* is a thin polygon (see `slivers`).
"""
