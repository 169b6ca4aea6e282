"""Points for the mesher to start from: over the arcs of holes, and in rows over tiny facets.

Left to itself, Delaunay refinement ends with twice the triangles there, and takes many rounds.
"""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.arcs import arc_lengths
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import nearest, points_in_balls
from platevem.geometry.primitives.vectors import left_of, norm, step_onto, sums_by
from platevem.grouping import components

_WIDE = np.radians(20)  # flatter arcs get no point
# In lengths of the arc's chord: the point's height, and its least distances from other points
# and from the boundary.
_HEIGHT, _APART, _CLEAR = 1.1, 0.9, 0.65
_LONGEST = 0.83  # an edge, over the distance from its middle to the nearest seed
_FEWEST_IN_ROW = 12
_RISE, _SPREAD = 0.55, 0.45  # in a row's spacing: its height over the last, and its least distances


def is_tight(chords: Array, bends: Array, cell_size: float) -> Array:
    """Whether each is an arc whose circle is no wider than a cell."""
    return 2 * arc_lengths(chords, bends) < np.abs(bends) * cell_size


def apexes(starts: Array, ends: Array, bends: Array, cell_size: float) -> Array:
    """A point over each tight arc that bulges far into the plate. Close ones become one."""
    chords = ends - starts
    is_wide = (bends < -_WIDE) & is_tight(chords, bends, cell_size)
    points = ((starts + ends) / 2 + _HEIGHT * left_of(chords))[is_wide]
    if not len(points):
        return points
    sizes = norm(chords[is_wide])
    first, second = points_in_balls(points, _APART * sizes, points)
    is_mutual = norm(points[first] - points[second]) < _APART * sizes[second]
    cluster = components(len(points), first[is_mutual], second[is_mutual])
    means = sums_by(cluster, np.column_stack([points, sizes])) / np.bincount(cluster)[:, None]
    points, sizes = means[:, :2], means[:, 2]
    is_inside = winding_numbers(points, starts, ends) > 0
    return points[is_inside & _is_clear(points, sizes, starts, ends, bends)]


def rows_of_seeds(starts: Array, ends: Array, bends: Array, posts: Array, widest: float) -> Array:
    """Rows of points along evenly divided curves, each with a third as many as the one before."""
    row, seeds = starts, starts[:0]
    while len(row) > 3 * _FEWEST_IN_ROW:
        steps = np.diff(row, axis=0)[: (len(row) - 1) // 3 * 3].reshape(-1, 3, 2)
        chords = steps.sum(axis=1)
        sizes, row = norm(chords), row[:-3:3] + chords / 2 + _RISE * left_of(chords)
        is_even = (norm(3 * steps - chords[:, None]).max(axis=1) < sizes / 4) & (sizes < widest)
        if is_even.sum() < _FEWEST_IN_ROW:
            break
        row, sizes = row[is_even], _SPREAD * sizes[is_even]
        first, second = points_in_balls(row, sizes, row)
        is_kept = nearest(np.r_[starts, posts, seeds], row)[0] > sizes
        is_kept[first[second < first]] = False
        is_kept &= _is_clear(row, sizes, starts, ends, bends)
        row = row[is_kept & (winding_numbers(row, starts, ends) > 0)]
        seeds = np.r_[seeds, row]
    return seeds


def too_long(starts: Array, ends: Array, bends: Array, seeds: Array) -> Array:
    """The edges, other than wide arcs, that are long beside their distance from a seed."""
    if not len(seeds):
        return np.zeros(0, dtype=int)
    distances = nearest(seeds, (starts + ends) / 2)[0]
    return np.flatnonzero((norm(ends - starts) > _LONGEST * distances) & (np.abs(bends) <= _WIDE))


def _is_clear(points: Array, sizes: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """Whether each point keeps its distance from all edges."""
    middles, lengths = (starts + ends) / 2, norm(ends - starts)
    bulges = np.tan(np.maximum(-bends, 0) / 4) / 2  # into the plate, over the chord
    reach = 0.5 + _CLEAR + bulges.max()
    # A pair that is too close lies in the ball of the larger of the two.
    around_points = points_in_balls(points, reach * sizes, middles)
    around_edges = points_in_balls(middles, reach * lengths, points)
    point, edge = np.hstack([around_points, around_edges[::-1]])
    gaps = norm(step_onto(points[point], starts[edge], ends[edge])) - (bulges * lengths)[edge]
    is_near = gaps < _CLEAR * sizes[point]
    return np.bincount(point[is_near], minlength=len(points)) == 0
