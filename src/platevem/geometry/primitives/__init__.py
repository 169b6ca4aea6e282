"""Vectors, polygons, arcs, searches and tolerances, which the rest of `geometry` builds on."""
