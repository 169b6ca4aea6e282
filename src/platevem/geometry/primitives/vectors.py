"""Operations on vectors, and on the straight segments between points.

Shapes are (..., 2), except that `dot`, `norm` and `sums_by` work in any dimension.
"""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.primitives.search import points_in_balls


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def sums_by(labels: Array, vectors: Array) -> Array:
    """The sum of the vectors (items, width) for each label."""
    return np.column_stack([np.bincount(labels, column) for column in vectors.T])


def boxes_by(labels: Array, corners: Array) -> tuple[Array, Array]:
    """For each label, the low and the high corner of the box round its items (items, n, 2)."""
    low, high = (np.full((labels.max() + 1, 2), bound) for bound in (np.inf, -np.inf))
    np.minimum.at(low, labels, corners.min(axis=1))
    np.maximum.at(high, labels, corners.max(axis=1))
    return low, high


def left_of(vectors: Array) -> Array:
    """The vectors turned by a right angle, counter-clockwise."""
    return vectors[..., ::-1] * np.array([-1.0, 1.0])


def angle_between(first: Array, second: Array) -> Array:
    """The angle in [-π, π] from one vector to the other, positive to the left."""
    return np.arctan2(cross(first, second), dot(first, second))


def fraction_along(points: Array, starts: Array, ends: Array) -> Array:
    """Where on each segment, from 0 to 1, the point nearest to the given one lies."""
    chords = ends - starts
    squares = dot(chords, chords)
    return np.clip(dot(points - starts, chords) / np.where(squares > 0, squares, 1), 0, 1)


def step_onto(points: Array, starts: Array, ends: Array) -> Array:
    """The shortest vector from each point to its segment."""
    return starts - points + fraction_along(points, starts, ends)[..., None] * (ends - starts)


def cross_properly(starts: Array, ends: Array, other_starts: Array, other_ends: Array) -> Array:
    """Whether each segment passes through the other, beyond touching it."""

    def straddle(start: Array, end: Array, one: Array, two: Array) -> Array:
        chord = end - start
        sides = cross(chord, one - start), cross(chord, two - start)
        margin = 1e-9 * norm(chord) * np.minimum(norm(chord), norm(two - one))
        return (np.minimum(*sides) < -margin) & (np.maximum(*sides) > margin)

    is_crossed = straddle(starts, ends, other_starts, other_ends)
    return is_crossed & straddle(other_starts, other_ends, starts, ends)


def near_segments(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Index pairs (first, second) of nearby segments, in both orders. All that meet are there."""
    middles = (starts + ends) / 2
    first, second = points_in_balls(middles, 1.01 * norm(ends - starts), middles)
    keys = np.unique(np.r_[first * len(starts) + second, second * len(starts) + first])
    first, second = np.divmod(keys, max(len(starts), 1))
    return first[first != second], second[first != second]


def circumcentres(corners: Array) -> Array:
    """The centres of the circles through the corners (triangles, 3, 2)."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    pull = dot(second, second)[:, None] * first - dot(first, first)[:, None] * second
    return corners[:, 0] + left_of(pull) / (2 * cross(first, second))[:, None]
