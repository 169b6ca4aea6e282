"""Voronoi meshes for the built-in domains."""
