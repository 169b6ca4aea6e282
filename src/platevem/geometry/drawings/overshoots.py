"""Finds the corners at which lines run on past each other.

The *lead* of a loose end is the stretch of edges behind it in which such a crossing is sought.
"""

import numpy as np
import shapely

from platevem.arrays import Array
from platevem.geometry.drawings.shapes import crossings_of, lines_of
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import points_on_edges
from platevem.geometry.primitives.search import equal_pairs
from platevem.geometry.primitives.vectors import norm

OF_EDGE = 0.25  # so much of a loose end's own edge may always overshoot
MOST_EDGES = 50  # in one overshoot


def overshoots(
    halves: Edges, loose: Array, reaches: Array, tolerance: float
) -> dict[tuple[int, int], tuple[Array, Array]]:
    """For pairs of loose ends, the lower first: where their leads cross, and on which halves."""
    if not len(loose):
        return {}
    owners, numbers, shares = _leads(halves, loose, reaches)
    order = np.arange(len(owners))
    points = np.r_[halves.starts[numbers], halves.at(numbers, shares)]
    leads = Edges(points, np.c_[order, len(order) + order], halves.bends[numbers] * shares, order)

    # The first leads are the loose ends' own edges.
    passed, ending = points_on_edges(leads, halves.starts[loose], tolerance)
    places = {(a, b): points[b] for a, b in zip(passed, ending, strict=True)}
    lines = lines_of(leads)
    pairs = shapely.STRtree(lines).query(lines, "crosses")
    pairs = pairs[:, pairs[0] < pairs[1]]
    crossings, which = crossings_of(leads, lines, pairs)
    for a, b, place in zip(*pairs[:, which], crossings, strict=True):
        if (a, b) not in places and (b, a) not in places:
            places[a, b] = place
    far_ends, found = halves.ends[numbers], {}
    for (a, b), place in places.items():
        is_left = norm(far_ends[[a, b]] - place).min() > tolerance  # of both edges
        if is_left and owners[a] != owners[b] and numbers[a] != numbers[b] ^ 1:
            first, second = sorted(owners[[a, b]].tolist())
            found[first, second] = place, numbers[[a, b]]
    return found


def _leads(halves: Edges, loose: Array, reaches: Array) -> tuple[Array, Array, Array]:
    """The half-edges that lead in from loose ends: the owner, number and share of each."""
    origins, lengths = halves.joints[:, 0], halves.lengths
    first, second = equal_pairs(origins)
    partners = np.full(len(origins), -1)
    partners[first], partners[second] = second, first
    partners[np.bincount(origins)[origins] != 2] = -1

    owners, numbers, found = loose, loose, []
    left = np.maximum(OF_EDGE * lengths[loose], reaches[loose])
    for _ in range(MOST_EDGES):
        found.append((owners, numbers, np.minimum(left / lengths[numbers], 1)))
        left, numbers = left - lengths[numbers], partners[numbers ^ 1]
        goes_on = (left > 0) & (numbers >= 0)
        owners, numbers, left = owners[goes_on], numbers[goes_on], left[goes_on]
    owners, numbers, shares = map(np.concatenate, zip(*found, strict=True))
    return owners, numbers, shares
