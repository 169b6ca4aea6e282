"""The checks and repairs that polygons and polyhedra share."""
