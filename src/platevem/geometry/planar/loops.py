"""Closed loops of lines and arcs."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.geometry.planar.arcs import arc_lengths, as_line, equal_parts, kinks_between, on_arcs
from platevem.geometry.primitives.tolerances import sites_of
from platevem.geometry.primitives.vectors import norm

TANGENT = 2e-8  # radians: a kink this small is well below what the solver takes for a corner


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
    def lengths(self) -> Array:
        return arc_lengths(self.chords, self.bends)

    @property
    def kinks(self) -> Array:
        """The angle by which the tangent jumps at each point."""
        return kinks_between(self.chords, self.bends, np.arange(-1, len(self.bends) - 1))

    @property
    def misalignments(self) -> Array:
        """The angle between the tangent lines at each point: 0 if smooth, and also in a cusp."""
        return as_line(self.kinks)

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


def per_loop(values: Array, loops: list[ArcLoop]) -> list[Array]:
    """Values for the edges of all loops in one row, split into a row for each loop."""
    ends = accumulate((len(loop.bends) for loop in loops), initial=0)
    return [values[start:end] for start, end in pairwise(ends)]


def shared_points(loops: list[ArcLoop]) -> list[Array]:
    """For each loop, whether another loop, or the loop itself, passes each of its points again."""
    sites = sites_of(np.concatenate([loop.points for loop in loops]))
    return per_loop(np.bincount(sites)[sites] > 1, loops)
