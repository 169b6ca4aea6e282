"""Checks and repairs a mesh of polygons.

Here a *corner* is a cell corner: one vertex as one cell has it, with the edge that leaves it.
"""
