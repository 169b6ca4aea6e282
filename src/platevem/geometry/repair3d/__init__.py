"""Checks and repairs a mesh of polyhedra."""
