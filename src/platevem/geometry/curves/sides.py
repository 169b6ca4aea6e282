"""A boundary loop divided into sides, each a line or one arc over one or more mesh edges.

As in a spline, the points at which the sides meet are the knots.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, ranges
from platevem.geometry.curves.fitting import cyclic_range, find_knots, fit_arc
from platevem.geometry.planar.arcs import steps_onto_arcs
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.tolerances import LARGEST_MOVE
from platevem.geometry.primitives.vectors import norm

# The kinds of side; a fitted side is part of a smooth curve that is no circle. Where two sides
# must be made tangent, the one of the lower kind changes shape.
FITTED, CIRCULAR, STRAIGHT = range(3)


@dataclass
class Sides:
    """Side i starts at knot i. It is straight until a `trace_from_*` function finds its shape."""

    points: Array  # (edges, 2)
    tolerances: Array  # (edges,)
    knots: Array  # (sides,) into `points`
    kinds: Array  # (sides,)
    bends: Array  # (sides,)
    skews: Array  # (sides,) unless 0, the side is two arcs, with the bends b/2 + s and b/2 - s
    circles: Array  # (sides,) the same number for the sides of one circle, or -1
    smooth: Array  # (sides,) whether the tangent is continuous at the side's first knot

    @classmethod
    def straight(cls, points: Array, tolerances: Array, fixed: Array) -> "Sides":
        """The loop as a polygon with as few knots as possible, the `fixed` points among them."""
        knots = find_knots(points, tolerances, fixed)
        count = len(knots)
        return cls(
            points.copy(),
            tolerances,
            knots,
            kinds=np.full(count, STRAIGHT),
            bends=np.zeros(count),
            skews=np.zeros(count),
            circles=np.full(count, -1),
            smooth=np.zeros(count, dtype=bool),
        )

    @classmethod
    def of_loop(cls, loop: ArcLoop, lengths: Array, rounding: float, fixed: Array) -> "Sides":
        """The same for a loop with arcs, which stay sides. `lengths` are those of its edges."""
        is_arc = loop.bends != 0
        tolerances = np.minimum(rounding, LARGEST_MOVE * np.minimum(lengths, np.roll(lengths, 1)))
        sides = cls.straight(loop.points, tolerances, fixed | is_arc | np.roll(is_arc, 1))
        sides.bends = loop.bends[sides.knots]
        sides.kinds = np.where(is_arc[sides.knots], CIRCULAR, STRAIGHT)
        return sides

    @property
    def loop(self) -> ArcLoop:
        """The loop with one edge for each side."""
        return ArcLoop(self.points[self.knots], self.bends, self.knots)

    @property
    def edge_counts(self) -> Array:
        return np.diff(self.knots, append=self.knots[0] + len(self.points))

    @property
    def kink_tolerances(self) -> Array:
        """The kink that rounding can explain at each knot."""
        lengths = norm(self.loop.chords)
        return 8 * self.tolerances[self.knots] * (1 / lengths + 1 / np.roll(lengths, 1))

    def span(self, run: Array) -> Array:
        """The indices of the points along a run of consecutive sides, both ends included."""
        last = self.knots[(run[-1] + 1) % len(self.knots)]
        return cyclic_range(self.knots[run[0]], last, len(self.points))

    def circle_fit(self, run: Array) -> tuple[Array, Array] | None:
        """The result of `fit_arc` for the points along a run of sides."""
        span = self.span(run)
        return fit_arc(self.points[span], self.tolerances[span])

    def snap_to_circle(self, run: Array, points: Array, edge_bends: Array) -> None:
        """Take consecutive sides as one circle, given its points and the bends between them."""
        counts = self.edge_counts[run]
        self.points[self.span(run)] = points
        self.bends[run] = np.add.reduceat(edge_bends, np.cumsum(counts) - counts)
        self.kinds[run], self.circles[run] = CIRCULAR, run[0]

    def edges(self, round_off: float) -> ArcLoop:
        """The loop edge by edge, with every point on its side and no kink at a smooth knot.

        Its sources are the indices of the given edges. Moves below `round_off` are not made, so
        that exact coordinates stay as they are.
        """
        counts, sides = self.edge_counts, self.loop
        side = np.empty(len(self.points), dtype=np.int64)
        side[ranges(self.knots, counts) % len(side)] = np.repeat(np.arange(len(counts)), counts)
        steps = steps_onto_arcs(self.points, sides.points[side], sides.ends[side], self.bends[side])
        steps[self.knots] = 0
        points = self.points + steps * (norm(steps) > round_off)[:, None]
        shares = norm(np.roll(points, -1, axis=0) - points) / norm(sides.chords)[side]
        bends = 2 * np.arcsin(shares * np.sin(self.bends / 2)[side])
        bends = np.where(counts[side] == 1, self.bends[side], bends)
        smooth = np.ones(len(points), dtype=bool)
        smooth[self.knots] = self.smooth
        smooth &= (bends != 0) | (np.roll(bends, 1) != 0)
        skews = self.skews[side]
        loop = ArcLoop(points, bends, np.arange(len(points))).divided(1 + (skews != 0))
        is_joint = loop.sources == np.roll(loop.sources, 1)
        loop.bends[:] += np.where(is_joint, -1, 1) * skews[loop.sources]
        return loop.smoothed(smooth[loop.sources] | is_joint, self.kinds[side][loop.sources])
