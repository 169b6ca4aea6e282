"""The tips of coarsely meshed curves: telling them from corners, and following them by conics.

Three knots give only a circle, which cannot follow the tip of an ellipse: there the curvature
changes several times over from one knot to the next. Five knots give a conic, which can.
"""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.spans import FITTED, Spans
from platevem.geometry.planar.arcs import as_line
from platevem.geometry.primitives.vectors import angle_between, cross, norm

COARSE_TURN = np.radians(4)  # below it circles do as well, and suffer less from rounding
SHARPEST_PEAK, SHARPEST_TURN, SHARPEST_TURN_ON_CONIC = np.radians([55, 75, 130])
MISMATCH = 0.25  # the share of a knot's turn by which the tangents from its two sides may differ
LENGTH_RATIO, TURN_RATIO = 3.0, 10.0  # of two spans, and of two knots, in a row
# Symmetry alone puts up to eight knots on one conic, as on a chamfered rectangle.
FEWEST_KNOTS, FEWEST_GENTLE = 9, 3
FEWEST_KNOTS_OFF_CONICS = 16  # an irregular polygon of fewer too often looks like a curve


def conic_knots(spans: Spans, gentle: Array) -> Array:
    """The knots of a polygon that lie within one conic, or where the conics from both sides agree.

    Only knots that are not `gentle` are tested in the second way.
    """
    turns = spans.loop.kinks
    sizes = np.abs(turns)
    is_candidate = _are_convex(turns, _is_even(spans) & (sizes <= SHARPEST_TURN_ON_CONIC), 3)
    if not (is_candidate := is_candidate & _has_evidence(gentle)).any():
        return is_candidate
    behind, centred, shifted, ahead = (_tangent_angles(spans.loop.points, s) for s in (-2, 0, 1, 2))
    slack = np.minimum(spans.kink_tolerances, _around(sizes, 2).min(axis=0) / 50)
    nine_fit = is_candidate & _around(np.abs(centred - shifted) <= slack, 2)[:4].all(axis=0)
    agree = (np.abs(as_line(behind - ahead)) <= MISMATCH * sizes) & (sizes <= SHARPEST_TURN)
    on_conic = _around(nine_fit, 3).any(axis=0) & (sizes > COARSE_TURN)
    # Two lines are a conic too, and within rounding so are the nearly straight legs of a corner.
    on_conic &= sizes <= TURN_RATIO * np.maximum(np.roll(sizes, 1), np.roll(sizes, -1))
    return on_conic | (is_candidate & agree & ~gentle & (len(turns) >= FEWEST_KNOTS_OFF_CONICS))


def rounded_peaks(spans: Spans, gentle: Array) -> Array:
    """The knots from which the turns fall off ever faster to both sides. At a corner they drop."""
    turns = spans.loop.kinks
    near, far = (np.array([np.roll(turns, step), np.roll(turns, -step)]) for step in (1, 2))
    near, far, sizes = near * np.sign(turns), far * np.sign(turns), np.abs(turns)
    falls = (near > sizes / 4) & (near**2 >= sizes * far) & (np.abs(far - sizes / 4) <= sizes / 2)
    is_even = _around(_is_even(spans), 2).all(axis=0)
    is_peak = falls.all(axis=0) & is_even & (sizes <= SHARPEST_PEAK) & _has_evidence(gentle)
    return is_peak & (len(turns) >= FEWEST_KNOTS_OFF_CONICS)


def bend_along_conics(spans: Spans, chosen: Array) -> None:
    """Let the fitted spans at and near the chosen knots take their end tangents from conics."""
    points, chords, fitted = spans.loop.points, spans.loop.chords, spans.kinds == FITTED
    turns = angle_between(np.roll(chords, 1, axis=0), chords)
    is_inner = spans.smooth & fitted & np.roll(fitted, 1) & _is_even(spans)
    is_centre = _are_convex(turns, is_inner & (np.abs(turns) > COARSE_TURN), 1)
    is_centre &= _around(chosen, 2).any(axis=0)
    if not is_centre.any():
        return
    # The angles from each span's tangent at its start to its chord, and on to that at its end.
    starts, ends = np.full((2, len(turns)), np.nan)
    for shift in (2, -2, 1, -1, 0):  # the most central conic wins
        angles = np.where(np.roll(is_centre, -shift), _tangent_angles(points, shift), np.nan)
        if abs(shift) == 2:  # only at a corner, where the curve ends
            angles[spans.smooth] = np.nan
        if shift != -2:
            starts = np.where(np.isnan(angles), starts, angles)
        if shift != 2:
            ends = np.where(np.isnan(angles), ends, as_line(turns - angles))
    ends = np.roll(ends, -1)
    known = np.abs(starts - ends) < 0.6 * np.abs(starts + ends)  # at most as four to one
    spans.bends[known], spans.skews[known] = (starts + ends)[known], (starts - ends)[known]


def _tangent_angles(points: Array, shift: int) -> Array:
    """The angle from a conic's tangent at each point to the chord that leaves the point.

    The conic passes through the five points whose middle one is `shift` places on. With the point
    as origin and the others at a, b, c and d, its tangent there is
    (b × d)(b × c) [a c d] a - (a × d)(a × c) [b c d] b, where [a c d] = (a - d) × (c - d).
    """
    steps = [step for step in range(shift - 2, shift + 3) if step]
    chords = np.roll(points, -1, axis=0) - points
    a, b, c, d = ((np.roll(points, -s, axis=0) - points) / norm(chords)[:, None] for s in steps)
    along_a = cross(b, d) * cross(b, c) * cross(a - d, c - d)
    along_b = cross(a, d) * cross(a, c) * cross(b - d, c - d)
    return as_line(angle_between(along_a[:, None] * a - along_b[:, None] * b, chords))


def _is_even(spans: Spans) -> Array:
    """Whether the two spans at each knot are single edges of similar length."""
    lengths, is_single = norm(spans.loop.chords), spans.edge_counts == 1
    are_alike = np.abs(np.log(lengths / np.roll(lengths, 1))) <= np.log(LENGTH_RATIO)
    return are_alike & is_single & np.roll(is_single, 1)


def _has_evidence(gentle: Array) -> Array:
    """Whether enough knots near each are gentle for the loop to be no polygon."""
    return (_around(gentle, 3).sum(axis=0) >= FEWEST_GENTLE) & (len(gentle) >= FEWEST_KNOTS)


def _are_convex(turns: Array, is_allowed: Array, reach: int) -> Array:
    """Whether the knots within `reach` of each are all allowed, and turn the same way."""
    return np.abs(_around(np.sign(turns) * is_allowed, reach).sum(axis=0)) == 2 * reach + 1


def _around(values: Array, reach: int) -> Array:
    """The values (2 reach + 1, knots) from `reach` knots before each to as many after it."""
    return np.array([np.roll(values, -step) for step in range(-reach, reach + 1)])
