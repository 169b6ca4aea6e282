"""Makes loose ends meet: extends or trims their edges, moves an end, or draws a line between.

An *end* is the half-edge that starts there, and a *run* a set of connected open edges.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from platevem.arrays import Array
from platevem.geometry.drawings.overshoots import overshoots
from platevem.geometry.drawings.shapes import lines_of
from platevem.geometry.planar.arcs import bends_through, fractions_on_arcs, heights_over_arcs
from platevem.geometry.planar.crossings import crossing_near
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.vectors import norm

# The widest gaps, of the length of the one run, or the two runs, that end there.
WIDEST_IN_ONE, WIDEST_IN_TWO = 0.7, 1 / 3
OF_RUN = 0.02  # an overshoot may be this long, also over several edges
NEIGHBOURS = 8


@dataclass(frozen=True)
class Join:
    ends: tuple[int, int]
    places: Array  # (2, 2) where they were
    width: float  # of the gap, or of the longer overshoot
    meeting: Array | None  # where they now meet, or None if a new line links them
    is_overshoot: bool = False


def joins_among(
    drawing: Edges, edges: Array, rings: Array, small: float, widest: float, tolerance: float
) -> list[Join]:
    """How to link the loose ends of these edges, which are in none of the closed `rings`.

    The narrowest gaps go first, up to `widest`. Beyond `small`, the ends of what looks like a
    construction line are left alone.
    """
    numbers = (2 * edges[:, None] + [0, 1]).ravel()
    ends, degrees = drawing.halves(numbers), np.bincount(drawing.joints.ravel())
    if not (is_loose := degrees[ends.joints[:, 0]] == 1).any():
        return []
    runs = ends.connected()
    lengths, places = np.bincount(runs, ends.lengths / 2)[runs], ends.starts
    free = np.flatnonzero(is_loose)[~_are_construction(ends, is_loose, runs, rings, small)]

    one, other = _near_pairs(places, np.flatnonzero(is_loose), np.arange(len(numbers)), small)
    # Only a long edge may go to a joint that is not loose, or it could double back on its own run.
    is_wanted = is_loose[other] | (ends.lengths[one] > 3 * small)
    one, other = np.c_[[one[is_wanted], other[is_wanted]], _near_pairs(places, free, free, widest)]
    widths, both = norm(places[one] - places[other]), lengths[one] + lengths[other]
    is_fit = widths <= np.where(runs[one] == runs[other], WIDEST_IN_ONE / 2, WIDEST_IN_TWO) * both
    reaches = np.maximum(OF_RUN * lengths, 2 * small)
    trims = overshoots(ends, free, reaches, tolerance) if widest else {}
    ranks = (widths + small * ~is_loose[other])[is_fit].tolist()
    candidates = list(zip(ranks, one[is_fit].tolist(), other[is_fit].tolist(), strict=True))
    candidates += [(norm(places[[a, b]] - trim[0]).max(), a, b) for (a, b), trim in trims.items()]

    joins, taken = [], set()
    for _, a, b in sorted(candidates):
        if a in taken or b in taken:
            continue
        taken |= {a, b}
        pair, width = [a, b], float(norm(places[a] - places[b]))
        if trim := trims.get((min(pair), max(pair))):
            meeting, halves = trim
            width = float(norm(places[pair] - meeting).max())
            joins.append(Join(tuple(numbers[halves]), places[pair], width, meeting, True))
            continue
        is_small = width <= small
        place = _meeting(ends[np.array(pair)], is_small, tolerance) if is_loose[b] else places[b]
        joins.append(Join(tuple(numbers[pair]), places[pair], width, place))
    return joins


def with_joins(drawing: Edges, joins: list[Join]) -> Edges:
    """The edges keep their numbers. New lines follow them, with the source of an edge beside."""
    points, joints = drawing.points, drawing.joints.ravel().copy()
    meetings = [join for join in joins if join.meeting is not None]
    for number, join in enumerate(meetings, len(points)):
        first, second = join.ends
        is_old = (points[joints[second]] == join.meeting).all()
        joints[[first, second]] = joints[second] if is_old else number
    points = np.r_[points, np.reshape([join.meeting for join in meetings], (-1, 2))]
    links = np.array([join.ends for join in joins if join.meeting is None], int).reshape(-1, 2)

    starts, ends = points[joints[::2]], points[joints[1::2]]
    is_moved = (np.c_[starts, ends] != np.c_[drawing.starts, drawing.ends]).any(axis=1)
    arcs = np.flatnonzero(is_moved & (drawing.bends != 0))
    old, bends = drawing[arcs], drawing.bends.copy()
    # An arc keeps a point half-way between its new ends, and so its circle if those are on it.
    shares = [fractions_on_arcs(p[arcs], *old.arcs) for p in (starts, ends)]
    bends[arcs] = bends_through(starts[arcs], drawing.at(arcs, np.mean(shares, axis=0)), ends[arcs])
    return Edges(
        points,
        np.r_[joints.reshape(-1, 2), joints[links]],
        np.r_[bends, np.zeros(len(links))],
        np.r_[drawing.sources, drawing.sources[links[:, 0] // 2]],
    )


def _are_construction(
    ends: Edges, is_loose: Array, runs: Array, rings: Array, reach: float
) -> Array:
    """Whether each loose end lies on a ring, or is that of a lone straight line which meets one."""
    is_lone, loose = (np.bincount(runs)[runs] == 2)[is_loose], ends[is_loose]
    shapes = np.where(is_lone & (loose.bends == 0), lines_of(loose), shapely.points(loose.starts))
    found = shapely.STRtree(rings).query(shapes, "dwithin", distance=reach)[0]
    return np.isin(np.arange(len(shapes)), found)


def _near_pairs(places: Array, ones: Array, others: Array, widest: float) -> Array:
    """(2, pairs): each of the ones with the nearest few of the others."""
    if not len(ones):
        return np.zeros((2, 0), dtype=int)
    widths, found = cKDTree(places[others]).query(places[ones], NEIGHBOURS)
    rows, columns = np.nonzero((widths <= widest * (1 + 1e-9)) & np.isfinite(widths))
    pairs = np.stack([ones[rows], others[found[rows, columns]]])
    return pairs[:, pairs[0] != pairs[1]]


def _meeting(pair: Edges, is_small: bool, tolerance: float) -> Array | None:
    """Where two edges that start near each other are to meet. Their lines or circles stay if so."""
    places, width = pair.starts, norm(pair.starts[0] - pair.starts[1])
    if (pair.joints[0] == pair.joints[1, ::-1]).all() or width > pair.lengths.max() / 4:
        return None
    arcs = pair.arcs
    is_on = np.abs(heights_over_arcs(places[::-1], *arcs)) <= min(tolerance, width / 100)
    options = [*places[::-1][is_on], crossing_near(pair, places.mean(axis=0))]
    # Failing those, an arc gives way to a line, and else the longer edge to the shorter.
    options += [places[np.lexsort((pair.lengths, pair.bends != 0))[0]]] if is_small else []
    for place in options:
        if norm(place - places).max() <= 2 * width and fractions_on_arcs(place, *arcs).max() < 0.4:
            return place
    return None
