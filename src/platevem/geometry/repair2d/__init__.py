"""Checks and repairs a mesh of polygons."""
