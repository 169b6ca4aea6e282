"""Vectors, polygons, searches and tolerances, which the rest of `geometry` builds on.

Throughout `geometry`, the *site* of a point or node is the lowest-numbered one that coincides with
it, and which stands for them all.
"""
