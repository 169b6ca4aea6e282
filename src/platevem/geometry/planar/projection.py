"""The edges on which points lie, and the nearest point of an edge."""

import numpy as np

from platevem.arrays import Array, ranges
from platevem.element.arcs import arc_tangents, as_complex, as_vectors
from platevem.geometry.planar.arcs import (
    equal_parts,
    fractions_on_arcs,
    on_arcs,
    parts_within,
    sagittas,
)
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.search import points_in_balls
from platevem.geometry.primitives.vectors import dot, fraction_along, norm

_MOST_PARTS = 1000  # of an edge, in the search for points near it
_PAIRS_AT_ONCE = 2**16  # of an edge and a point
_FEW = 8  # points that are tested in about the time that the search of one part takes


def placed_on(edges: Edges, points: Array) -> tuple[Array, Array]:
    """The fraction of each edge at which a point lies but for rounding, and the step to there."""
    fractions = fractions_on_arcs(points, *edges.arcs)
    return fractions, on_arcs(*edges.arcs, fractions) - points


def projected(edges: Edges, points: Array) -> tuple[Array, Array]:
    """The same for a point beside the edge: a step of Newton's method finds its foot."""
    if not edges.bends.any():
        starts, ends = edges.starts, edges.ends
        fractions = fraction_along(points, starts, ends)
        return fractions, starts + fractions[..., None] * (ends - starts) - points
    fractions, steps = placed_on(edges, points)
    tangents = as_vectors(arc_tangents(as_complex(edges.chords), edges.bends, 2 * fractions - 1))
    fractions = np.clip(fractions - dot(steps, tangents) / edges.lengths, 0, 1)
    return fractions, on_arcs(*edges.arcs, fractions) - points


def distances(edges: Edges, points: Array) -> Array:
    """From each edge to a point close by. For a point far from an arc, it may be too large."""
    return norm(projected(edges, points)[1])


def points_on_edges(edges: Edges, points: Array, reach: Array | float) -> tuple[Array, Array]:
    """All pairs (edge, point) that lie within that point's reach of each other, sorted."""
    if not len(points) or not len(edges):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    reach = np.broadcast_to(reach, len(points))
    keys, close = np.unique(_candidates(edges, points, reach.max())), []
    for batch in np.array_split(keys, 1 + len(keys) // _PAIRS_AT_ONCE):
        found, near = np.divmod(batch, 2**32)
        close.append(batch[distances(edges[found], points[near]) <= reach[near]])
    return np.divmod(np.concatenate(close), 2**32)


def joints_on_edges(edges: Edges, reach: Array | float) -> tuple[Array, Array]:
    """The same for the edges' own points, without the two that end each edge."""
    found, joints = points_on_edges(edges, edges.points, reach)
    is_inner = (edges.joints[found] != joints[:, None]).all(axis=1)
    return found[is_inner], joints[is_inner]


def _candidates(edges: Edges, points: Array, reach: float) -> Array:
    """The keys edge · 2³² + point of some pairs, with all that lie within reach among them."""
    lengths, margins = edges.lengths, sagittas(edges.chords, edges.bends) + reach
    spacing = max(np.ptp(points, axis=0).max() / len(points) ** 0.5, lengths.max() / _MOST_PARTS)
    counts, keys = parts_within(lengths, 4 * spacing), []
    # An edge with few points in its range of x, or of y, takes those. Hatching has many such.
    for axis in (0, 1):
        order = np.argsort(points[:, axis])
        bounds = np.sort(edges.points[edges.joints.T, axis], axis=0) + np.outer([-1, 1], margins)
        low = np.searchsorted(points[order, axis], bounds[0])
        sizes = np.searchsorted(points[order, axis], bounds[1], side="right") - low
        few = np.flatnonzero((counts > 0) & (sizes <= _FEW * counts))
        keys.append(few.repeat(sizes[few]) << 32 | order[ranges(low[few], sizes[few])])
        counts[few] = 0
        if not counts.any():
            return np.concatenate(keys)
    # Any other edge is searched in parts, each with a ball that holds few points.
    owners, fractions = equal_parts(counts)
    middles = edges.at(owners, fractions + 0.5 / counts[owners])
    parts, near = points_in_balls(middles, lengths[owners] / counts[owners] / 2 + reach, points)
    return np.concatenate([*keys, owners[parts] << 32 | near])
