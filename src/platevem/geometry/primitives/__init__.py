"""Vectors, polygons, searches and tolerances, which the rest of `geometry` builds on."""
