"""A boundary loop divided into spans, which meet at knots."""

import numpy as np

from platevem.arrays import Array, ranges
from platevem.geometry.curves.fitting import cyclic_range, find_knots, fit_arc
from platevem.geometry.planar.arcs import steps_onto_arcs
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.tolerances import LARGEST_MOVE
from platevem.geometry.primitives.vectors import norm

# The kinds of span; a fitted span is part of a smooth curve that is no circle. Where two spans
# must be made tangent, the one of the lower kind changes shape.
FITTED, CIRCULAR, STRAIGHT = range(3)


class Spans:
    """Span i starts at knot i. It is straight until a `trace_from_*` function finds its shape."""

    def __init__(self, points: Array, tolerances: Array, fixed: Array) -> None:
        """Divide a polygon (edges, 2) at as few knots as possible, among them the `fixed` ones."""
        self.points, self.tolerances = points.copy(), tolerances
        self.knots = find_knots(points, tolerances, fixed)  # (spans,) into `points`
        count = len(self.knots)
        self.kinds, self.bends = np.full(count, STRAIGHT), np.zeros(count)
        # With a skew s other than 0, the span is two arcs, with the bends b/2 + s and b/2 - s.
        self.skews = np.zeros(count)
        self.circles = np.full(count, -1)  # the same number for the spans of one circle, or -1
        self.smooth = np.zeros(count, dtype=bool)  # whether the tangent is continuous at each knot

    @classmethod
    def of_loop(cls, loop: ArcLoop, lengths: Array, rounding: float, fixed: Array) -> "Spans":
        """The same for a loop with arcs, which stay spans. `lengths` are those of its edges."""
        is_arc = loop.bends != 0
        tolerances = np.minimum(rounding, LARGEST_MOVE * np.minimum(lengths, np.roll(lengths, 1)))
        spans = cls(loop.points, tolerances, fixed | is_arc | np.roll(is_arc, 1))
        spans.bends = loop.bends[spans.knots]
        spans.kinds = np.where(is_arc[spans.knots], CIRCULAR, STRAIGHT)
        return spans

    @property
    def loop(self) -> ArcLoop:
        """The loop with one edge for each span."""
        return ArcLoop(self.points[self.knots], self.bends, self.knots)

    @property
    def edge_counts(self) -> Array:
        return np.diff(self.knots, append=self.knots[0] + len(self.points))

    @property
    def kink_tolerances(self) -> Array:
        """The kink that rounding can explain at each knot."""
        lengths = norm(self.loop.chords)
        return 8 * self.tolerances[self.knots] * (1 / lengths + 1 / np.roll(lengths, 1))

    def along(self, run: Array) -> Array:
        """The indices of the points along a run of consecutive spans, both ends included."""
        last = self.knots[(run[-1] + 1) % len(self.knots)]
        return cyclic_range(self.knots[run[0]], last, len(self.points))

    def circle_fit(self, run: Array) -> tuple[Array, Array] | None:
        """The result of `fit_arc` for the points along a run of spans."""
        along = self.along(run)
        return fit_arc(self.points[along], self.tolerances[along])

    def snap_to_circle(self, run: Array, points: Array, edge_bends: Array) -> None:
        """Take consecutive spans as one circle, given its points and the bends between them."""
        counts = self.edge_counts[run]
        self.points[self.along(run)] = points
        self.bends[run] = np.add.reduceat(edge_bends, np.cumsum(counts) - counts)
        self.kinds[run], self.circles[run] = CIRCULAR, run[0]

    def edges(self, round_off: float) -> ArcLoop:
        """The loop edge by edge, with every point on its span and no kink at a smooth knot.

        Its sources are the indices of the given edges. Moves below `round_off` are not made, so
        that exact coordinates stay as they are.
        """
        counts, spans = self.edge_counts, self.loop
        span = np.empty(len(self.points), dtype=np.int64)
        span[ranges(self.knots, counts) % len(span)] = np.repeat(np.arange(len(counts)), counts)
        steps = steps_onto_arcs(self.points, spans.points[span], spans.ends[span], self.bends[span])
        steps[self.knots] = 0
        points = self.points + steps * (norm(steps) > round_off)[:, None]
        shares = norm(np.roll(points, -1, axis=0) - points) / norm(spans.chords)[span]
        bends = 2 * np.arcsin(shares * np.sin(self.bends / 2)[span])
        bends = np.where(counts[span] == 1, self.bends[span], bends)
        smooth = np.ones(len(points), dtype=bool)
        smooth[self.knots] = self.smooth
        smooth &= (bends != 0) | (np.roll(bends, 1) != 0)
        skews = self.skews[span]
        loop = ArcLoop(points, bends, np.arange(len(points))).divided(1 + (skews != 0))
        is_joint = loop.sources == np.roll(loop.sources, 1)
        loop.bends[:] += np.where(is_joint, -1, 1) * skews[loop.sources]
        return loop.smoothed(smooth[loop.sources] | is_joint, self.kinds[span][loop.sources])
