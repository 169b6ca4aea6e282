"""Finding what belongs together: cycles, equal rows and near points.

SciPy is slow to import, so this package imports it only where it is called.
"""

from itertools import chain
from typing import Any

import numpy as np

from platevem.arrays import Array, ranges
from platevem.grouping import lowest_linked
from platevem.parallel.sharing import scramble


def row_keys(offsets: Array, entries: Array) -> Array:
    """A 64-bit key for each row, the same for rows that hold the same integers in any order.

    It is the sum of the entries' SplitMix64 hashes.
    """
    mixed = scramble((entries.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15))
    return np.add.reduceat(mixed, offsets[:-1])


def equal_pairs(keys: Array) -> tuple[Array, Array]:
    """Pairs of items with equal keys. Three equal keys give two pairs that share an item."""
    order = np.argsort(keys)
    equal = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    first, second = order[equal], order[equal + 1]
    return np.minimum(first, second), np.maximum(first, second)


def index_of(wanted: Array, keys: Array) -> Array:
    """Where each wanted key is among the distinct `keys`, or -1."""
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def matches(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """All pairs (i, j) with wanted[i] == keys[j], sorted."""
    order = np.argsort(keys, kind="stable")
    first, last = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    return np.arange(len(wanted)).repeat(last - first), order[ranges(first, last - first)]


def least_of_each(labels: Array, values: Array) -> Array:
    """For each label in rising order, the index of its least value."""
    order = np.lexsort((values, labels))
    return order[np.flatnonzero(np.diff(labels[order], prepend=-1))]


def unpaired(keys: Array) -> Array:
    """Whether each key occurs only once."""
    alone = np.ones(len(keys), dtype=bool)
    alone[np.concatenate(equal_pairs(keys))] = False
    return alone


def points_in_balls(centres: Array, radii: Array, points: Array) -> tuple[Array, Array]:
    """All pairs (ball, point) with the point in the ball."""
    found = _tree(points).query_ball_point(centres, radii)
    counts = np.fromiter(map(len, found), dtype=np.int64, count=len(found))
    inside = np.fromiter(chain.from_iterable(found), dtype=np.int64)
    return np.repeat(np.arange(len(centres)), counts), inside


def close_pairs(points: Array, distance: float) -> tuple[Array, Array]:
    """All pairs of points within `distance` of each other."""
    first, second = _tree(points).query_pairs(distance, output_type="ndarray").T
    return first, second


def clusters(points: Array, reach: Array | float) -> Array:
    """For each point, the first of those that are linked to it by steps within reach.

    If each point has a reach of its own, a step must be within that of both its ends.
    """
    first, second = close_pairs(points, np.asarray(reach).max(initial=0))
    if isinstance(reach, np.ndarray):
        steps = np.linalg.norm(points[first] - points[second], axis=1)
        is_short = steps <= np.minimum(reach[first], reach[second])
        first, second = first[is_short], second[is_short]
    return lowest_linked(len(points), first, second)


def nearest(points: Array, queries: Array, slack: float = 0.0) -> tuple[Array, Array]:
    """For each query, the distance to the nearest point and that point's index.

    With a `slack`, the point may be farther than the nearest by that share.
    """
    return _tree(points).query(queries, eps=slack)


def nearest_few(points: Array, count: int) -> tuple[Array, Array]:
    """The same (points, count) among the points themselves, or for all if they are fewer."""
    return _tree(points).query(points, np.arange(1, min(count, len(points)) + 1))


def cyclic_runs(flags: Array) -> list[Array]:
    """The indices of each maximal run of true flags, where the last flag is next to the first."""
    start = int(np.argmin(flags))
    steps = np.flatnonzero(np.diff(np.roll(flags, -start), prepend=False, append=False))
    return [(np.arange(first, last) + start) % len(flags) for first, last in steps.reshape(-1, 2)]


def cycles(following: Array) -> list[Array]:
    """The cycles of a permutation, each in its own order."""
    successors, found = following.tolist(), []
    for item in range(len(successors)):
        cycle = []
        while successors[item] >= 0:
            cycle.append(item)
            successors[item], item = -1, successors[item]
        if cycle:
            found.append(np.array(cycle))
    return found


def _tree(points: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)
