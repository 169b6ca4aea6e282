"""Formulas for circular arcs.

An arc is given by its ends and its *bend*: the angle through which its tangent turns from start to
end, positive to the left. A line is an arc with bend 0.
"""

import numpy as np

from platevem.arrays import Array, ranges
from platevem.geometry.primitives.vectors import angle_between, cross, dot, left_of, norm

LARGEST_BEND = np.pi / 4  # of an edge of any mesh


def on_arcs(starts: Array, ends: Array, bends: Array, fractions: Array) -> Array:
    """The points at the given fractions of the arcs' lengths."""
    chords = ends - starts
    if not np.any(bends):
        return starts + (fractions + bends)[..., None] * chords
    scale = fractions * np.sinc(fractions * bends / (2 * np.pi)) / np.sinc(bends / (2 * np.pi))
    angle = (fractions - 1) * bends / 2
    along, across = scale * np.cos(angle), scale * np.sin(angle)
    return starts + along[..., None] * chords + across[..., None] * left_of(chords)


def fractions_on_arcs(points: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """The inverse of `on_arcs` for points on or near the arcs, and always in [0, 1].

    The distances to the ends are as sin(f b/2) to sin((1 - f) b/2).
    """
    before, after = norm(points - starts), norm(points - ends)
    halves = np.maximum(np.abs(bends) / 2, 1e-30)
    return np.arctan2(before * np.sin(halves), after + before * np.cos(halves)) / halves


def headings(chords: Array, bends: Array, distances: Array | float = 0.0) -> Array:
    """The direction, as an angle, from each arc's start to its point that far away."""
    aside = np.arcsin(distances * np.sin(bends / 2) / norm(chords))
    return np.arctan2(chords[..., 1], chords[..., 0]) - bends / 2 + aside


def kinks_between(chords: Array, bends: Array, before: Array) -> Array:
    """The angle by which the tangent jumps at each arc's start, coming from the arc `before`."""
    turns = angle_between(chords[before], chords)
    return (turns - (bends + bends[before]) / 2 + np.pi) % (2 * np.pi) - np.pi


def as_line(angles: Array) -> Array:
    """The angles within ±π/2, as a tangent line has no direction."""
    return angles - np.pi * np.round(angles / np.pi)


def heights_over_arcs(points: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """How far to the left of each arc's line or circle a point near it lies."""
    chords = ends - starts
    return _levels(points - (starts + ends) / 2, chords, bends) / norm(chords)


def steps_onto_arcs(points: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """The shortest vector from each point to the line or circle of its arc."""
    chords, spokes = ends - starts, points - (starts + ends) / 2
    sine, cosine = np.sin(bends / 2), np.cos(bends / 2)
    descent = 2 * spokes * sine[..., None] - left_of(chords) * cosine[..., None]
    slope, levels = norm(descent), _levels(spokes, chords, bends)
    return descent * (2 * levels / (slope * (slope + norm(chords))))[..., None]


def _levels(spokes: Array, chords: Array, bends: Array) -> Array:
    """(c × x) cos(b/2) - (|x|² - |c|²/4) sin(b/2), where x counts from the middle of the chord c.

    It is 0 on the arc's circle, and stays well scaled as the bend b vanishes.
    """
    powers = dot(spokes, spokes) - dot(chords, chords) / 4
    return cross(chords, spokes) * np.cos(bends / 2) - powers * np.sin(bends / 2)


def bends_through(starts: Array, middles: Array, ends: Array) -> Array:
    """The bends of the arcs through three points."""
    return 2 * angle_between(middles - starts, ends - middles)


def arc_lengths(chords: Array, bends: Array) -> Array:
    return norm(chords) / (np.sinc(bends / (2 * np.pi)) if np.any(bends) else 1 + bends)


def sagittas(chords: Array, bends: Array) -> Array:
    """How far the middle of each arc lies from its chord."""
    return norm(chords) / 2 * np.tan(np.abs(bends) / 4)


def centre_of(start: Array, end: Array, bend: Array | float) -> Array:
    """The centre of an arc's circle."""
    return (start + end) / 2 + left_of(end - start) / (2 * np.tan(bend / 2))


def equal_parts(counts: Array) -> tuple[Array, Array]:
    """Cut edge i into counts[i] equal parts.

    Returns, for each part, its edge and the fraction of that edge at which it starts.
    """
    edges = np.repeat(np.arange(len(counts)), counts)
    return edges, ranges(np.zeros_like(counts), counts) / counts[edges]


def parts_within(sizes: Array, largest: float) -> Array:
    """For each size, the fewest equal parts that are no larger than `largest`."""
    return np.maximum(np.ceil(np.abs(sizes) / largest * (1 - 1e-12)), 1).astype(np.int64)
