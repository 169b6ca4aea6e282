"""From a plate's outline, with lines and points inside it, to a mesh that follows them all.

`arrangement` cuts all edges where they meet, and `stitching` meshes the faces between them. A
*half-edge* is an edge with plate on its left, so a line inside the plate consists of two.
"""
