"""Sentences that say what was taken as a curve, and which nodes were moved."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE
from platevem.geometry.curves.spans import CIRCULAR, FITTED, STRAIGHT, Spans
from platevem.geometry.planar.arcs import centre_of, sagittas
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.tolerances import NOISE, extent
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import (
    at,
    counted,
    guessed_curve_note,
    inner_rounding_note,
    rounding_note,
)
from platevem.grouping import components

MOST_LISTED = 6

Curve = tuple[int, str]  # the number of its edges, and its description


def boundary_notes(traced: list[Spans], guessed: list[Spans]) -> list[str]:
    """The notes on a boundary's curves and slight corners. Some loops' curves are `guessed`."""
    slight = np.radians(DEFAULT_CURVE_ANGLE)
    return curve_notes(traced) + _guess_notes(guessed) + corner_notes(traced, slight)


def curve_notes(loops: list[Spans]) -> list[str]:
    """One note for each curve, or a single summary if there are many."""
    found = [_curves(spans) for spans in loops if (spans.kinds != STRAIGHT).any()]
    curves = [curve for circles, others in found for curve in circles + others]
    curves.sort(key=lambda curve: -curve[0])
    if len(curves) <= MOST_LISTED:
        notes = [f"Took {counted(edges, 'boundary edge')} as {what}." for edges, what in curves]
    else:
        edges, what = curves[0]
        notes = [
            f"Took {sum(curve[0] for curve in curves):,} boundary edges as {len(curves):,} "
            f"curves; the one with the most, {edges:,}, is {what}."
        ]
    if any(others for _, others in found):
        notes.append("Results refer to the curves fitted through the nodes, made of circular arcs.")
    return notes


def _guess_notes(loops: list[Spans]) -> list[str]:
    """A note on how far the curves of these loops leave their edges, if they have any."""
    moves = [sagittas(spans.loop.chords, spans.bends) / spans.edge_counts**2 for spans in loops]
    if not (largest := max((values.max() for values in moves), default=0)):
        return []
    text = f"The curves are a guess from the vertices, and lie up to {largest:.2g} off the edges."
    return [guessed_curve_note(text, largest)]


def corner_notes(loops: list[Spans], slight: float) -> list[str]:
    """A note on corners that turn by less than `slight`: on a supported edge they matter."""
    turns = np.abs(np.concatenate([spans.loop.kinks[~spans.smooth] for spans in loops]))
    if not (count := (turns < slight).sum()):
        return []
    corners = np.concatenate([spans.loop.points[~spans.smooth] for spans in loops])
    polygons = [ArcLoop.straight(spans.loop.points).kinks[~spans.smooth] for spans in loops]
    sharpest = np.degrees(np.abs(np.concatenate(polygons))[turns < slight].max())
    cure = f" If a curve is meant, give --curve-angle {sharpest + 1:.0f}."
    return [
        f"Kept {counted(count, 'corner')} where the boundary turns only a little, "
        f"least by {np.degrees(turns.min()):.3g} degrees at {at(corners[turns.argmin()])}."
        + (cure if np.degrees(slight) < sharpest < 88 else "")
    ]


def boundary_move_notes(given: Array, traced: list[Spans], loops: list[ArcLoop]) -> list[str]:
    """Notes on the nodes that were moved onto straight spans and onto curves, if any were."""
    old_points = [loop.points[loop.sources != np.roll(loop.sources, 1)] for loop in loops]
    kinds = [np.roll(np.repeat(each.kinds, each.edge_counts), each.knots[0]) for each in traced]
    on_line, moves = np.concatenate(kinds) == STRAIGHT, norm(np.concatenate(old_points) - given)
    on_curve = ~on_line & (moves > NOISE * extent(given))
    return [
        rounding_note(_moved(given, lengths, "boundary node", f"back onto {target}"), lengths.max())
        for target, lengths in (("straight edges", moves * on_line), ("curves", moves * on_curve))
        if lengths.any()
    ]


def inner_move_notes(given: Array, moved: Array) -> list[str]:
    """A note on the inner nodes that were moved, unless all moves are only noise."""
    distances = norm(moved - given)
    text = _moved(given, distances, "inner node", "of groups back onto lines and circles")
    is_noise = distances.max() <= NOISE * extent(given)
    return [] if is_noise else [inner_rounding_note(text, distances.max())]


def _moved(given: Array, distances: Array, noun: str, where: str) -> str:
    nodes, place = counted(np.count_nonzero(distances), noun), at(given[distances.argmax()])
    return f"Moved {nodes} {where}, by at most {distances.max():.1g} at {place}."


def _curves(spans: Spans) -> tuple[list[Curve], list[Curve]]:
    """Two lists: the loop's circles and circular arcs, and its curves of other shapes."""
    curved = spans.kinds != STRAIGHT
    counts, loop = spans.edge_counts, spans.loop
    linked = np.flatnonzero(spans.smooth & curved & np.roll(curved, 1))
    curves = components(len(curved), linked, (linked - 1) % len(curved))
    # Within rounding, a finely meshed ellipse is a chain of circles with similar radii.
    curvatures = loop.bends / norm(loop.chords)
    chained = spans.circles[linked] != spans.circles[linked - 1]
    chained &= np.abs(curvatures[linked] - curvatures[linked - 1]) < np.abs(curvatures[linked]) / 4
    fitted = np.union1d(curves[spans.kinds == FITTED], curves[linked[chained]])
    others = [
        (int(counts[members].sum()), f"a smooth curve through {at(loop.points[members][0])}")
        for members in (curves == curve for curve in fitted)
    ]
    circles = []
    for span in np.unique(spans.circles[(spans.kinds == CIRCULAR) & ~np.isin(curves, fitted)]):
        members = spans.circles == span
        centre = centre_of(loop.points[span], loop.ends[span], loop.bends[span])
        radius = float(norm(loop.points[span] - centre))
        centre = np.round(centre, 4 - int(np.floor(np.log10(radius))))
        shape = "a circle" if members.all() else "an arc"
        what = f"{shape} with centre {at(centre)} and radius {radius:.5g}"
        circles.append((int(counts[members].sum()), what))
    return circles, others
