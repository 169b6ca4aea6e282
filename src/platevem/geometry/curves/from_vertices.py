"""The curves that a loop of straight edges stands for.

Spans that hold several collinear edges are lines. Among the others, runs on one circle are
found first, and what then still turns gently and steadily is a fitted curve.
"""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.fitting import circle_gaps
from platevem.geometry.curves.spans import CIRCULAR, FITTED, STRAIGHT, Spans
from platevem.geometry.curves.tips import bend_along_conics, conic_knots, rounded_peaks
from platevem.geometry.primitives.search import cyclic_runs
from platevem.geometry.primitives.vectors import norm
from platevem.grouping import components

DEFAULT_CURVE_ANGLE = 32.0  # degrees: a 12-gon, with some room for uneven spacing
FEWEST_SPANS = 3  # that count as a circle, since any two spans lie on one
FEWEST_TURNS = 3  # that count as a fitted curve, since two are just a chamfer
CONTRAST = 3.0  # the ratio to its neighbours at which a length or a curvature stands out
DWARFING = 8.0  # the ratio of lengths at which a short span says nothing of a long one's shape


def turn_of(curve_angle: float) -> float:
    """The largest turn in radians that an angle in degrees allows, with some room for rounding."""
    return 1.001 * np.radians(curve_angle)


def trace_from_vertices(spans: Spans, largest_turn: float | Array) -> None:
    """Fill in the kinds, bends and smooth knots of `spans`, which come in as a polygon.

    A knot is gentle if it turns by at most `largest_turn` radians. Only those can lie in a curve;
    from the default angle on, also sharper ones that are the tips of curves.
    """
    turns = spans.loop.kinks
    gentle = np.abs(turns) <= largest_turn
    if gentle.sum() < 2:
        return
    on_conic = conic_knots(spans, gentle)
    may_be_tip = largest_turn >= np.radians(DEFAULT_CURVE_ANGLE)
    gentle |= may_be_tip & (on_conic | rounded_peaks(spans, gentle))
    if (on_conic & ~gentle).any():  # the conic would round what is to stay a corner
        on_conic[:] = False
    spans.kinds[(gentle | _next(gentle)) & ~_holds_collinear_edges(spans, turns)] = FITTED
    spans.kinds[_lines_beside_facets(spans, gentle)] = STRAIGHT
    _find_circles(spans, gentle)
    _undo_chance_circles(spans, on_conic)
    spans.kinds[_long_lines(spans, gentle) | _lone_lines(spans, gentle)] = STRAIGHT
    fitted = spans.kinds == FITTED
    is_explained = _explained_kinks(spans, gentle) | (on_conic & fitted & _previous(fitted))
    spans.smooth = _confirmed_smooth(spans, gentle & is_explained)
    _bend_fitted_spans(spans)
    bend_along_conics(spans, on_conic)


def _next(values: Array) -> Array:
    return np.roll(values, -1, axis=0)


def _previous(values: Array) -> Array:
    return np.roll(values, 1, axis=0)


def _holds_collinear_edges(spans: Spans, turns: Array) -> Array:
    """Whether each span is a true line of several edges.

    A finely meshed curve can also be straight within rounding. It is ruled out if an arc with the
    turns at the span's ends would leave the chord by well over the tolerance.
    """
    sagittas = norm(spans.loop.chords) * np.minimum(np.abs(turns), _next(np.abs(turns))) / 8
    tolerances = spans.tolerances[spans.knots]
    return (spans.edge_counts > 1) & (sagittas > 4 * np.maximum(tolerances, _next(tolerances)))


def _lines_beside_facets(spans: Spans, gentle: Array) -> Array:
    """Spans to keep straight: they dwarf a neighbour, and no three of their size show a curve.

    Those three must be in a row, and include the span or lie on its circle. Tiny facets prove
    nothing: within rounding they fit almost any circle, and a flat on a disc is a chord of it.
    """
    lengths = norm(spans.loop.chords)
    is_beside_tiny, peers = np.zeros(len(lengths), dtype=bool), np.ones(len(lengths), dtype=int)
    for step, is_linked in ((1, gentle), (-1, _next(gentle))):
        first, second = (DWARFING * np.roll(lengths, k * step) >= lengths for k in (1, 2))
        is_beside_tiny |= is_linked & ~first
        peers += is_linked & first
        peers += is_linked & first & np.roll(is_linked, step) & second
    is_line = is_beside_tiny & (peers < FEWEST_SPANS)
    for run in _concyclic_runs(spans, gentle) if is_line.any() else ():
        rows = np.lib.stride_tricks.sliding_window_view(lengths[run], FEWEST_SPANS)
        is_line[run] &= lengths[run] > DWARFING * rows.min(axis=1).max()
    return is_line


def _concyclic_runs(spans: Spans, gentle: Array) -> list[Array]:
    """The runs of fitted spans in which every four knots in a row lie on a circle."""
    loop, fitted = spans.loop, spans.kinds == FITTED
    count = len(fitted)
    middle = np.flatnonzero(gentle & _next(gentle) & fitted & _next(fitted) & _previous(fitted))
    gaps = circle_gaps(*(loop.points[(middle + step) % count] for step in range(-1, 3)))
    concyclic = np.zeros(count, dtype=bool)
    concyclic[middle] = gaps <= 2 * spans.tolerances[spans.knots[middle]]
    middle_runs = cyclic_runs(concyclic)
    return [(run[0] + np.arange(-1, len(run) + 1))[:count] % count for run in middle_runs]


def _find_circles(spans: Spans, gentle: Array) -> None:
    """Mark the spans that lie on circles."""
    runs, lengths = _concyclic_runs(spans, gentle), norm(spans.loop.chords)
    # By symmetry, a straight edge between two like arcs is on a circle with its neighbours too.
    # So the longest and most even runs are taken first.
    for run in sorted(runs, key=lambda run: (-len(run), lengths[run].max() / lengths[run].min())):
        run = run[spans.kinds[run] == FITTED]
        if len(run) > FEWEST_SPANS or _similar_lengths(lengths[run]):
            _snap_greedily(spans, run)


def _undo_chance_circles(spans: Spans, on_conic: Array) -> None:
    """The three spans across an axis of symmetry lie on a circle, whatever the curve."""
    sizes = np.bincount(spans.circles + 1)[spans.circles + 1]
    chance = spans.circles[(sizes == FEWEST_SPANS) & on_conic & _next(on_conic)]
    undone = np.isin(spans.circles, chance[chance >= 0])
    spans.kinds[undone], spans.circles[undone], spans.bends[undone] = FITTED, -1, 0


def _similar_lengths(lengths: Array) -> bool:
    return len(lengths) > 0 and bool(lengths.max() <= CONTRAST * lengths.min())


def _snap_greedily(spans: Spans, run: Array) -> None:
    """Fit a circle to as many first spans of the run as possible, and repeat with the rest."""
    while len(run) >= FEWEST_SPANS:
        best, fits, fails, trial = None, FEWEST_SPANS - 1, len(run) + 1, len(run)
        while trial > fits:
            if (fit := spans.circle_fit(run[:trial])) is None:
                fails = trial
            else:
                best, fits = fit, trial
            trial = (fits + fails) // 2
        if best is not None:
            spans.snap_to_circle(run[:fits], *best)
        run = run[1 if best is None else fits :]


def _knot_curvatures(spans: Spans) -> Array:
    """The discrete curvature at each knot: its kink over half the length of its fitted spans."""
    lengths = norm(spans.loop.chords) * (spans.kinds == FITTED)
    widths = lengths + _previous(lengths)
    return 2 * spans.loop.kinks / np.where(widths > 0, widths, np.inf)


def _long_lines(spans: Spans, gentle: Array) -> Array:
    """Spans to keep straight: much longer than their neighbours, and not curving as they do."""
    lengths, curvatures = norm(spans.loop.chords), _knot_curvatures(spans) * gentle
    neighbours = np.maximum(_previous(lengths) * gentle, _next(lengths * gentle))
    own, beyond = curvatures + _next(curvatures), _previous(curvatures) + _next(_next(curvatures))
    curved = gentle & _next(gentle) & (2 * np.abs(own) > np.abs(beyond)) & (own * beyond > 0)
    return (spans.kinds == FITTED) & (lengths > CONTRAST * neighbours) & ~curved


def _lone_lines(spans: Spans, gentle: Array) -> Array:
    """Spans to keep straight: with no fitted neighbour, and not continuing an adjacent circle."""
    fitted, kinks, lengths = spans.kinds == FITTED, spans.loop.kinks, norm(spans.loop.chords)
    linked = gentle & fitted & _previous(fitted)
    curvatures = spans.bends / lengths
    carries_on = np.zeros(len(fitted), dtype=bool)
    for kink, curvature in (
        (kinks, _previous(curvatures) * gentle),
        (_next(kinks), _next(curvatures * gentle)),
    ):
        expected = curvature * lengths / 2
        carries_on |= np.abs(kink - expected) < np.abs(expected) / 2
    return fitted & ~linked & ~_next(linked) & ~carries_on


def _explained_kinks(spans: Spans, gentle: Array) -> Array:
    """Whether rounding, or the curvature on either side, explains the kink at each knot."""
    fitted, circular = spans.kinds == FITTED, spans.kinds == CIRCULAR
    own = _knot_curvatures(spans) * gentle
    known = spans.bends / norm(spans.loop.chords)
    before = _previous(np.where(fitted, own, known))
    after = np.where(fitted, _next(own), known)
    steady = np.abs(own) <= CONTRAST * np.maximum(np.abs(before), np.abs(after))
    zigzag = (own * before < 0) & (own * after < 0) & fitted & _previous(fitted)

    # A circle of the fewest spans may be a chance fit to another curve: allow it a larger kink.
    sizes = np.bincount(spans.circles + 1)[spans.circles + 1]
    doubt = np.abs(spans.bends) * (sizes == FEWEST_SPANS) / 4
    tangent = np.abs(spans.loop.kinks) <= spans.kink_tolerances + doubt + _previous(doubt)
    tangent &= circular | _previous(circular)
    return tangent | ((fitted | _previous(fitted)) & steady & ~zigzag)


def _confirmed_smooth(spans: Spans, smooth: Array) -> Array:
    """Those `smooth` knots that belong to a circle or to a long enough fitted curve."""
    span = np.flatnonzero((spans.kinds != STRAIGHT) & smooth & _next(smooth))
    curves = components(len(smooth), span, (span + 1) % len(smooth))
    circular = spans.kinds == CIRCULAR
    evidence = smooth * np.where(circular | _previous(circular), FEWEST_TURNS, 1)
    return smooth & (np.bincount(curves, evidence)[curves] >= FEWEST_TURNS)


def _bend_fitted_spans(spans: Spans) -> None:
    """Give each fitted span the mean curvature of its smooth ends. With none it is straight."""
    ends = spans.smooth.astype(int) + _next(spans.smooth)
    curvatures = _knot_curvatures(spans) * spans.smooth
    bends = norm(spans.loop.chords) * (curvatures + _next(curvatures)) / np.maximum(ends, 1)
    fitted = spans.kinds == FITTED
    spans.bends[fitted] = bends[fitted]
    spans.kinds[fitted & (ends == 0)] = STRAIGHT
