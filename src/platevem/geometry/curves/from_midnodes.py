"""The curves of a loop whose edges have second-order nodes."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.fitting import fit_arc
from platevem.geometry.curves.spans import CIRCULAR, FITTED, STRAIGHT, Spans
from platevem.geometry.planar.arcs import bends_through
from platevem.geometry.primitives.search import cyclic_runs
from platevem.geometry.primitives.vectors import norm, step_onto

MISFIT = 0.15  # arcs that approximate a smooth curve may meet at this share of their bends


def midnode_gaps(points: Array, middles: Array) -> Array:
    """How far each second-order node lies from its edge; 0 where there is none."""
    return np.nan_to_num(norm(step_onto(middles, points, np.roll(points, -1, axis=0))))


def trace_from_midnodes(points: Array, middles: Array, tolerances: Array) -> Spans:
    """Each curved edge is the arc through its three nodes, snapped to a circle where one fits."""
    curved = midnode_gaps(points, middles) > tolerances
    spans = Spans(points, tolerances, curved | np.roll(curved, 1))
    curved, middles, loop = curved[spans.knots], middles[spans.knots], spans.loop
    spans.bends[curved] = bends_through(loop.points, middles, loop.ends)[curved]
    spans.kinds[curved] = CIRCULAR
    spans.circles[curved] = np.flatnonzero(curved)

    lengths, both = norm(loop.chords), curved & np.roll(curved, 1)
    curvatures = 2 * np.sin(spans.bends / 2) / lengths
    jumps = np.abs(curvatures - np.roll(curvatures, 1)) * np.minimum(lengths, np.roll(lengths, 1))
    concyclic = both & (np.maximum(jumps, np.abs(spans.loop.kinks)) <= spans.kink_tolerances)
    spans.kinds[both | np.roll(both, -1)] = FITTED
    for knots in cyclic_runs(concyclic):
        _snap(spans, np.r_[knots[0] - 1, knots][: len(curved)] % len(curved), middles)

    misfit = MISFIT * np.abs(spans.bends) * (spans.kinds == FITTED)
    spans.smooth = np.abs(spans.loop.kinks) <= spans.kink_tolerances + misfit + np.roll(misfit, 1)
    spans.smooth &= (spans.kinds != STRAIGHT) | np.roll(spans.kinds != STRAIGHT, 1)
    return spans


def _snap(spans: Spans, run: Array, middles: Array) -> None:
    """Make a run of spans one circle, if their ends and second-order nodes all lie on one."""
    along = spans.along(run)
    nodes = np.insert(spans.points[along], np.arange(1, len(along)), middles[run], axis=0)
    if (fit := fit_arc(nodes, np.repeat(spans.tolerances[along], 2)[:-1])) is not None:
        points, bends = fit
        spans.snap_to_circle(run, points[::2], bends[::2] + bends[1::2])
