"""Circular arcs, and closed loops of them.

An arc is given by its ends and its bend: the angle through which its tangent turns from start to
end, positive to the left. A line is an arc with bend 0.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, offsets_of, ranges
from platevem.geometry.primitives.vectors import angle_between, cross, dot, left_of, norm

TANGENT = 2e-8  # radians: a kink this small is well below what the solver takes for a corner


def on_arcs(starts: Array, ends: Array, bends: Array, fractions: Array) -> Array:
    """The points at the given fractions of the arcs' lengths."""
    chords = ends - starts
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


def heights_over_arcs(points: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """How far to the left of each arc's line or circle a point near it lies."""
    chords, spokes = ends - starts, points - (starts + ends) / 2
    power = dot(spokes, spokes) - dot(chords, chords) / 4
    return (cross(chords, spokes) * np.cos(bends / 2) - power * np.sin(bends / 2)) / norm(chords)


def bends_through(starts: Array, middles: Array, ends: Array) -> Array:
    """The bends of the arcs through three points."""
    return 2 * angle_between(middles - starts, ends - middles)


def arc_lengths(chords: Array, bends: Array) -> Array:
    return norm(chords) / np.sinc(bends / (2 * np.pi))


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


@dataclass(frozen=True)
class ArcLoop:
    """A closed chain of lines and arcs. Edge i leaves point i."""

    points: Array  # (edges, 2)
    bends: Array  # (edges,)
    sources: Array  # (edges,) the caller's number for the edge or segment that each came from

    @classmethod
    def straight(cls, points: Array) -> "ArcLoop":
        return cls(points, np.zeros(len(points)), np.arange(len(points)))

    @property
    def ends(self) -> Array:
        return np.concatenate([self.points[1:], self.points[:1]])

    @property
    def chords(self) -> Array:
        return self.ends - self.points

    @property
    def kinks(self) -> Array:
        """The angle by which the tangent jumps at each point."""
        chords, before = self.chords, np.arange(-1, len(self.bends) - 1)
        turns = angle_between(chords[before], chords)
        return (turns - (self.bends + self.bends[before]) / 2 + np.pi) % (2 * np.pi) - np.pi

    @property
    def misalignments(self) -> Array:
        """The angle between the tangent lines at each point: 0 if smooth, and also in a cusp."""
        kinks = self.kinks
        return kinks - np.pi * np.round(kinks / np.pi)

    def reversed(self) -> "ArcLoop":
        return ArcLoop(self.ends[::-1], -self.bends[::-1], self.sources[::-1])

    def divided(self, counts: Array) -> "ArcLoop":
        """The same curve with each edge in the given number of equal parts."""
        if (counts == 1).all():
            return ArcLoop(self.points.copy(), self.bends.copy(), self.sources.copy())
        edges, fractions = equal_parts(counts)
        points = on_arcs(self.points[edges], self.ends[edges], self.bends[edges], fractions)
        return ArcLoop(points, (self.bends / counts)[edges], self.sources[edges])

    def smoothed(self, smooth: Array, priority: Array) -> "ArcLoop":
        """The loop with a single tangent line at the `smooth` points, none of which moves.

        Of the two edges at such a point, the one of lower `priority` changes shape; with equal
        priority both do. An edge with a corner at its other end stays one arc. Others become
        biarcs, pairs of tangent arcs, so that the tangent can be set at both ends.
        """
        kinks = np.where(smooth, self.misalignments, 0.0)
        kinks[np.abs(kinks) <= TANGENT] = 0.0
        lengths, rise = norm(self.chords), priority - np.roll(priority, 1)
        # The share of each kink that the edge leaving the point takes up.
        share = np.where(rise == 0, lengths / (lengths + np.roll(lengths, 1)), rise < 0)
        # What the angles between chord and tangent gain at each edge's start and end.
        at_start, at_end = share * kinks, np.roll((1 - share) * kinks, -1)
        at_start = np.where(smooth, at_start, at_end)
        at_end = np.where(np.roll(smooth, -1), at_end, at_start)
        return self._biarcs(self.bends / 2 + at_start, self.bends / 2 + at_end)

    def _biarcs(self, alphas: Array, betas: Array) -> "ArcLoop":
        """Edges whose tangents make the given angles α and β with the chord, at start and end.

        Where these differ, two arcs with equal chords take the edge's place. They meet at the
        middle of the arc with bend α + β, and their bends are (3α - β)/2 and (3β - α)/2.
        """
        is_biarc = np.abs(alphas - betas) > TANGENT
        counts = 1 + is_biarc
        loop = ArcLoop(self.points, alphas + betas, self.sources).divided(counts)
        firsts = offsets_of(counts)[:-1][is_biarc]
        loop.bends[firsts] += (alphas - betas)[is_biarc]
        loop.bends[firsts + 1] -= (alphas - betas)[is_biarc]
        return loop
