"""Geometry of polygons in space, each cut into a fan of triangles around its mean point."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, next_in_row
from platevem.geometry.primitives.vectors import dot, norm
from platevem.geometry.repair.facets import Facets


@dataclass(frozen=True)
class FaceShapes:
    centres: Array  # (faces, 3) the means of the corners
    areas: Array  # (faces, 3) area times normal
    radii: Array  # (faces,) from the centre to the farthest corner
    warps: Array  # (faces,) from the plane to the farthest corner

    @classmethod
    def of(cls, points: Array, faces: Facets) -> "FaceShapes":
        counts, firsts = np.diff(faces.offsets), faces.offsets[:-1]
        spokes = points[faces.nodes]
        centres = np.add.reduceat(spokes, firsts) / counts[:, None]
        spokes -= np.repeat(centres, counts, axis=0)
        areas = np.add.reduceat(np.cross(spokes, spokes[next_in_row(faces.offsets)]), firsts) / 2
        heights = np.abs(dot(spokes, np.repeat(_unit(areas), counts, axis=0)))
        radii, warps = (np.maximum.reduceat(each, firsts) for each in (norm(spokes), heights))
        return cls(centres, areas, radii, warps)

    @property
    def normals(self) -> Array:
        return _unit(self.areas)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(norm(vectors), np.finfo(float).tiny)[:, None]
