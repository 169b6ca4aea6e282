"""Narrow gaps between two nearly parallel edges, which triangles could fill only by the thousand.

Such a gap is a *channel*, and the two edges are its *banks*. Both get points that face each other.
Then neither stands in the way of the other's edges, however long they are. A channel within the
plate is filled with one row of thin quadrilaterals, whose short edges are its *rungs*. Toward its
ends they shrink to ordinary cells.
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths, arc_offsets, arc_tangents, as_complex
from platevem.geometry.outlines.boundary import Boundary
from platevem.geometry.primitives.search import points_in_balls
from platevem.mesh.slivers import first_largest

WIDEST = 1 / 10  # of the cell size
# In widths. Triangles reach a little further, so that every length will do. If some did not, each
# split would call for the next, all along the channel.
_SHORTEST = 2.0
_PARALLEL = 0.25  # radians
_MOST_TAPER = 4.5  # of a cell, from one rung to the other
_MOST_SKEW = 0.6  # the cosine between a rung and a bank
# In widths of the cell: how far its banks may bulge apart, and both to one side. On a cell that is
# bent much more, some polynomials are too nearly zero to compute with.
_MOST_SWELL, _MOST_BULGE = 0.5, 4.0


def match_banks(boundary: Boundary, widest: float, finest: float) -> None:
    """Split edges until every point on a bank faces another. No new edge is below `finest`."""
    while len((found := _feet(boundary, widest, finest))[0]):
        boundary.split_at(*found)


def _feet(boundary: Boundary, widest: float, finest: float) -> tuple[Array, Array]:
    """The edges that a point on the other bank faces, and for each the most central such place."""
    starts, bends, following = as_complex(boundary.points), boundary.bends, boundary.following
    chords = starts[following] - starts
    lengths = arc_lengths(chords, bends)
    middles = (boundary.points + boundary.ends) / 2
    edges, points = points_in_balls(middles, lengths / 2, boundary.points)
    is_own = (boundary.sites[points] == boundary.sites[np.array([edges, following[edges]])]).any(
        axis=0
    )
    edges, points = edges[~is_own], points[~is_own]
    if not len(edges):
        return edges, np.zeros(0)

    # Each point is the end of two edges, and either may be the other bank.
    banks = np.column_stack([points, np.argsort(following)[points]]).ravel()
    edges, points, ends = edges.repeat(2), points.repeat(2), np.tile([-1.0, 1.0], len(points))
    axes, curvatures = chords[edges] / np.abs(chords[edges]), (bends / lengths)[edges] + 1e-100
    seen = (starts[points] - (starts + arc_offsets(chords, bends, 0.0))[edges]) / axes
    spokes = 1 + 1j * curvatures * seen  # from the arc's centre, over the spoke to its middle
    heights = (2 * seen.imag - curvatures * np.abs(seen) ** 2) / (1 + np.abs(spokes))
    turns = np.angle((arc_tangents(chords[banks], bends[banks], ends) / axes / spokes) ** 2) / 2
    # A rung makes equal angles with both banks, so that it is the same from either.
    along = np.angle(spokes) / curvatures + heights * np.tan(turns / 2)

    widths, room = np.abs(heights), lengths[edges] / 2 - np.abs(along)
    is_foot = (widths < widest) & (np.abs(turns) < _PARALLEL)
    is_foot &= np.minimum(lengths[edges], lengths[banks]) > _SHORTEST * widths
    is_foot &= room > np.maximum(widths / 2, finest)
    edges, along, room = edges[is_foot], along[is_foot], room[is_foot]
    order = np.lexsort((along, edges))
    best = order[first_largest(room[order], edges[order])] if len(order) else order
    return edges[best], 0.5 + along[best] / lengths[edges[best]]


def channel_cells(boundary: Boundary, facing: Array, widest: float) -> Array:
    """(cells, 2): the edges that are the banks of a thin cell.

    `facing` has for each edge the one whose triangle makes a quadrilateral with its own, or -1.
    """
    first = np.flatnonzero(facing > np.arange(len(facing)))
    banks = np.stack([first, facing[first]])[:, facing[facing[first]] == first]
    points, ends = as_complex(boundary.points), boundary.following[banks]
    chords, rungs = points[ends] - points[banks], points[banks[::-1]] - points[ends]
    narrow, wide = np.sort(np.abs(rungs), axis=0)
    bulges = np.abs(chords) * boundary.bends[banks] / 8
    is_cell = (boundary.plain[banks] & boundary.plain[ends]).all(axis=0)
    is_cell &= (wide < widest) & (wide < _MOST_TAPER * narrow)
    is_cell &= np.abs(chords).min(axis=0) > _SHORTEST * narrow
    is_cell &= (np.abs((rungs / chords).real) <= _MOST_SKEW * np.abs(rungs / chords)).all(axis=0)
    is_cell &= np.abs(bulges.sum(axis=0)) < _MOST_SWELL * narrow
    is_cell &= np.abs(bulges).max(axis=0) < _MOST_BULGE * narrow
    return banks[:, is_cell].T
