"""Distributed polygons and polyhedra, their boundary and their refinement."""
