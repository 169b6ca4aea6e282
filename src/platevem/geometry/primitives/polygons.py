"""Plane polygons with straight edges: their areas, and whether they are simple.

Polygon i has the corners `corners[offsets[i] : offsets[i + 1]]`, as coordinates (corners, 2).
"""

import numpy as np

from platevem.arrays import Array, next_in_row, ranges, row_of_entry, take_rows
from platevem.geometry.primitives.vectors import cross, cross_properly, norm, step_onto

# An uneven quadrilateral around the unit disc. Scaled and added to the points of a Delaunay
# triangulation, it keeps all of them off the convex hull.
FRAME = 2.0 * np.array([[-1.0, -1.1], [1.2, -1.0], [1.0, 1.3], [-1.1, 1.0]])


def signed_areas(offsets: Array, corners: Array) -> Array:
    """The area of each polygon, from the coordinates of its corners; negative if clockwise."""
    spokes = corners - np.repeat(corners[offsets[:-1]], np.diff(offsets), axis=0)
    return np.add.reduceat(cross(spokes, spokes[next_in_row(offsets)]), offsets[:-1]) / 2


def self_contacts(offsets: Array, corners: Array) -> tuple[Array, Array]:
    """The indices of the polygons that cross themselves, and of those that touch themselves."""
    suspects = np.flatnonzero(~_star_shaped(offsets, corners))
    offsets, entries = take_rows(offsets, suspects)
    starts, following, rows = corners[entries], next_in_row(offsets), row_of_entry(offsets)
    ends, counts = starts[following], np.diff(offsets)[rows]
    edge, other = np.repeat(np.arange(len(rows)), counts), ranges(offsets[rows], counts)
    distinct = (other != edge) & (other != following[edge])
    edge, other = edge[distinct], other[distinct]
    crossed = cross_properly(starts[edge], ends[edge], starts[other], ends[other])
    gaps = norm(step_onto(starts[other], starts[edge], ends[edge]))
    touching = gaps <= 1e-13 * norm(ends - starts)[edge]
    return suspects[rows[edge[crossed]]], suspects[rows[edge[touching]]]


def _star_shaped(offsets: Array, corners: Array) -> Array:
    """Whether each polygon goes around the mean of its corners just once, never turning back."""
    counts, firsts = np.diff(offsets), offsets[:-1]
    spokes = corners - np.repeat(np.add.reduceat(corners, firsts) / counts[:, None], counts, axis=0)
    following = spokes[next_in_row(offsets)]
    one_way = np.abs(np.add.reduceat(np.sign(cross(spokes, following)), firsts)) == counts
    passes = np.add.reduceat((spokes[:, 1] > 0) != (following[:, 1] > 0), firsts, dtype=np.int64)
    return one_way & (passes == 2)
