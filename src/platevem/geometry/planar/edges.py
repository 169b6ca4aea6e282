"""Lines and arcs between numbered points, which are the *joints*.

End 2e is the start of edge e, and end 2e + 1 its other end. The half-edge with the same number
leaves that end: 2e runs along the edge, and 2e + 1 back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.geometry.planar.arcs import (
    arc_lengths,
    equal_parts,
    kinks_between,
    on_arcs,
    parts_within,
)
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.search import close_pairs
from platevem.geometry.raw import Segment
from platevem.grouping import components, lowest_linked


@dataclass(frozen=True)
class Edges:
    """Edges in any order and direction."""

    points: Array  # (points, 2), not all in use
    joints: Array  # (edges, 2) into `points`, the same for ends that meet
    bends: Array  # (edges,)
    sources: Array  # (edges,) the caller's number for what each is a part of

    @classmethod
    def of_segments(cls, segments: Sequence[Segment]) -> "Edges":
        """One edge for each segment, with two joints of its own and its number as the source."""
        points = np.array([(each.start, each.end) for each in segments], dtype=float).reshape(-1, 2)
        bends = np.array([each.bend for each in segments], dtype=float)
        return cls(points, np.arange(len(points)).reshape(-1, 2), bends, np.arange(len(bends)))

    @classmethod
    def of_loops(cls, loops: list[ArcLoop]) -> "Edges":
        """The edges of the loops, one loop after another. Edge i leaves point i."""
        rows = zip(*((loop.points, loop.bends, loop.sources) for loop in loops), strict=True)
        points, bends, sources = map(np.concatenate, rows)
        following = next_in_row(offsets_of(np.array([len(loop.bends) for loop in loops])))
        return cls(points, np.column_stack([np.arange(len(bends)), following]), bends, sources)

    def __len__(self) -> int:
        return len(self.bends)

    def __getitem__(self, chosen: Array | slice) -> "Edges":
        return Edges(self.points, self.joints[chosen], self.bends[chosen], self.sources[chosen])

    @property
    def starts(self) -> Array:
        return self.points.take(self.joints[..., 0], axis=0)

    @property
    def ends(self) -> Array:
        return self.points.take(self.joints[..., 1], axis=0)

    @property
    def arcs(self) -> tuple[Array, Array, Array]:
        """The starts, ends and bends, which is how the formulas of `arcs` take them."""
        return self.starts, self.ends, self.bends

    @property
    def chords(self) -> Array:
        return self.ends - self.starts

    @property
    def middles(self) -> Array:
        return on_arcs(*self.arcs, np.array(0.5))

    @property
    def lengths(self) -> Array:
        return arc_lengths(self.chords, self.bends)

    @property
    def kinks(self) -> Array:
        """For edges `of_loops`, the angle by which the tangent jumps at the start of each."""
        return kinks_between(self.chords, self.bends, np.argsort(self.joints[:, 1]))

    def at(self, chosen: Array, fractions: Array) -> Array:
        """The points at these fractions of the chosen edges."""
        return on_arcs(*self[chosen].arcs, fractions)

    def numbered(self) -> "Edges":
        """The edges, each with its own number as its source."""
        return replace(self, sources=np.arange(len(self)))

    def halves(self, chosen: Array | None = None) -> "Edges":
        """The chosen half-edges, or all of them, as edges."""
        chosen = np.arange(2 * len(self)) if chosen is None else chosen
        joints = self.joints.ravel()[np.column_stack([chosen, chosen ^ 1])]
        bends = self.bends[chosen // 2] * (1 - 2 * (chosen % 2))
        return Edges(self.points, joints, bends, self.sources[chosen // 2])

    def segments(self) -> list[Segment]:
        rows = zip(*(column.tolist() for column in self.arcs), strict=True)
        return [Segment(tuple(start), tuple(end), bend) for start, end, bend in rows]

    def least_at_joints(self, values: Array) -> Array:
        """(points,): the least of the values (edges,) of the edges that end there, or infinity."""
        least = np.full(len(self.points), np.inf)
        np.minimum.at(least, self.joints.ravel(), values.repeat(2))
        return least

    def connected(self) -> Array:
        """(edges,): the same number for edges that hang together."""
        return components(len(self.points), *self.joints.T)[self.joints[:, 0]]

    def sampled(self, step: float) -> tuple[Array, Array, Array]:
        """Chords that follow the arcs in steps of an angle: the edge, start and end of each."""
        counts = parts_within(self.bends, step)
        owners, fractions = equal_parts(counts)
        starts = self.at(owners, fractions)
        ends = np.roll(starts, -1, axis=0)
        ends[np.cumsum(counts) - 1] = self.ends
        return owners, starts, ends

    def cut(self, points: Array, chosen: Array, fractions: Array, joints: Array) -> "Edges":
        """The edges on new `points`, with the chosen ones cut at these fractions and joints."""
        count = len(self)
        owners, fractions = np.r_[:count, chosen], np.r_[np.zeros(count), fractions]
        order = np.lexsort((fractions, owners))
        owners, fractions = owners[order], fractions[order]
        starts = np.r_[self.joints[:, 0], joints][order]
        is_last = np.diff(owners, append=count) > 0
        ends = np.where(is_last, self.joints[owners, 1], np.roll(starts, -1))
        shares = np.where(is_last, 1, np.roll(fractions, -1)) - fractions
        joints = np.column_stack([starts, ends])
        return Edges(points, joints, self.bends[owners] * shares, self.sources[owners])

    def halved(self, chosen: Array, middles: Array) -> "Edges":
        """The edges with the chosen ones cut in two, given the middles (edges, 2) of all."""
        points = np.r_[self.points, middles[chosen]]
        joints = np.arange(len(self.points), len(points))
        return self.cut(points, chosen, np.full(len(chosen), 0.5), joints)


def originals_of(joints: Array, middles: Array, tolerance: float) -> Array:
    """For each edge, the first one that has the same two joints and the same middle."""
    first, second = close_pairs(middles, tolerance)
    same = (np.sort(joints[first]) == np.sort(joints[second])).all(axis=1)
    return lowest_linked(len(joints), first[same], second[same])
