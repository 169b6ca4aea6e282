"""Geometry of polygons in space, each cut into a fan of triangles around its mean point."""

import numpy as np

from platevem.arrays import Array, next_in_row
from platevem.geometry.primitives.vectors import dot, norm
from platevem.geometry.repair.facets import Facets


class FaceShapes:
    def __init__(self, points: Array, faces: Facets) -> None:
        counts, firsts = np.diff(faces.offsets), faces.offsets[:-1]
        spokes = points[faces.nodes]
        self.centres = np.add.reduceat(spokes, firsts) / counts[:, None]  # (faces, 3)
        spokes -= np.repeat(self.centres, counts, axis=0)
        following = next_in_row(faces.offsets)
        # (faces, 3): area times normal.
        self.areas = np.add.reduceat(np.cross(spokes, spokes[following]), firsts) / 2
        self.normals = self.areas / np.maximum(norm(self.areas), np.finfo(float).tiny)[:, None]
        heights = np.abs(dot(spokes, np.repeat(self.normals, counts, axis=0)))
        self.radii = np.maximum.reduceat(norm(spokes), firsts)  # from centre to farthest corner
        self.warps = np.maximum.reduceat(heights, firsts)  # from plane to farthest corner
