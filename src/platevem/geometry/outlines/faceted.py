"""The curves that runs of short lines in an outline stand for."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE, trace_from_vertices, turn_of
from platevem.geometry.curves.notes import corner_notes, curve_notes
from platevem.geometry.curves.spans import STRAIGHT, Spans
from platevem.geometry.planar.arcs import sagittas
from platevem.geometry.planar.crossings import check_uncrossed
from platevem.geometry.planar.loops import TANGENT, ArcLoop, shared_points
from platevem.geometry.primitives.tolerances import extent, round_off
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import kept_facets_note
from platevem.grouping import components

HIDDEN_ROUNDING = 2e-6  # of the extent: exporters round, and then scale or turn
SHORT_ARC = np.radians(5)
HOLE_ANGLE = 41.0  # degrees: small holes are often exported with only nine or ten edges


def with_curves(
    loops: list[ArcLoop], curve_angle: float, rounding: float, notes: list[str]
) -> list[ArcLoop]:
    """The loops with arcs in place of lines that turn steadily, by at most that many degrees."""
    curved, found, rounding = [], [], _noise(loops, rounding)
    for loop, fixed in zip(loops, shared_points(loops), strict=True):
        if (spans := _traced(loop, fixed, curve_angle, rounding)) is None:
            curved.append(loop)
            continue
        edges = spans.edges(round_off(loop.points))
        edges, fixed = replace(edges, sources=loop.sources[edges.sources]), fixed[edges.sources]
        curved.append(_with_whole_arcs(edges, fixed))
        spans.kinds[loop.bends[spans.knots] != 0] = STRAIGHT  # arcs that were drawn get no note
        found.append(spans)
    if not found:
        return loops
    try:
        check_uncrossed(curved, SHORT_ARC)
    except InputError as error:
        text = f"with its facets as curves, {error}: give a lower --curve-angle"
        raise InputError(text) from None
    notes += [*curve_notes(found), *corner_notes(found, np.radians(curve_angle))]
    return curved


def facet_notes(loops: list[ArcLoop], rounding: float) -> list[str]:
    """A note if the default angle would find curves. `results.guesses` weighs it."""
    count, farthest, angle = 0, 0.0, DEFAULT_CURVE_ANGLE
    rounding = _noise(loops, rounding)
    for loop, fixed in zip(loops, shared_points(loops), strict=True):
        turns = np.degrees(-loop.kinks)
        is_coarse = np.ptp(turns) < 1 and DEFAULT_CURVE_ANGLE < turns.max() < HOLE_ANGLE
        own = HOLE_ANGLE if is_coarse else DEFAULT_CURVE_ANGLE
        if (spans := _traced(loop, fixed, own, rounding)) is not None:
            angle = max(angle, own)
            is_facet = (spans.kinds != STRAIGHT) & (loop.bends[spans.knots] == 0)
            count += int(spans.edge_counts[is_facet].sum())
            farthest = max(farthest, sagittas(spans.loop.chords, spans.bends)[is_facet].max())
    if not count:
        return []
    text = (
        f"Kept {count:,} straight edges that look like facets of curves, which would lie up to "
        f"{farthest:.2g} off them. To take them as curves, give --curve-angle {angle:g}."
    )
    return [kept_facets_note(text, farthest, angle)]


def _noise(loops: list[ArcLoop], rounding: float) -> float:
    return max(rounding, HIDDEN_ROUNDING * extent(np.concatenate([loop.points for loop in loops])))


def _traced(loop: ArcLoop, fixed: Array, curve_angle: float, rounding: float) -> Spans | None:
    """The loop's spans with their curves, or None if none of its lines is a facet."""
    is_arc, largest_turn = loop.bends != 0, turn_of(curve_angle)
    at_arc = is_arc | np.roll(is_arc, 1)
    if np.count_nonzero(~at_arc & (np.abs(loop.kinks) <= largest_turn)) < 2:
        return None
    spans = Spans.of_loop(loop, norm(loop.chords), rounding, fixed)
    is_arc, at_arc = is_arc[spans.knots], at_arc[spans.knots]
    # No curve is traced through the end of a drawn arc, which so keeps its shape.
    trace_from_vertices(spans, np.where((fixed[spans.knots] | at_arc), -1, largest_turn))
    _straighten_chamfers(spans, is_arc)
    facet_bends = np.abs(spans.bends) * ~is_arc
    if not facet_bends.any():
        return None
    slack = np.maximum(facet_bends, np.roll(facet_bends, 1)) / 4 + 2 * TANGENT
    spans.smooth |= at_arc & (np.abs(spans.loop.kinks) <= slack)
    return spans


def _straighten_chamfers(spans: Spans, is_arc: Array) -> None:
    """Three spans between two corners are no curve: any that are symmetric lie on a circle."""
    knots = np.flatnonzero(spans.smooth)
    runs = components(len(is_arc), knots, (knots - 1) % len(is_arc))
    is_lone = (np.bincount(runs)[runs] <= 3) & ~is_arc & ~np.isin(runs, runs[np.roll(is_arc, 1)])
    spans.bends[is_lone], spans.kinds[is_lone], spans.smooth[is_lone] = 0, STRAIGHT, False


def _with_whole_arcs(loop: ArcLoop, fixed: Array) -> ArcLoop:
    """With the edges of one circle merged into arcs, which the mesh may divide anew."""
    curvatures = loop.bends / loop.lengths
    is_inner = np.abs(curvatures - np.roll(curvatures, 1)) < 1e-9 * np.abs(curvatures)
    is_inner &= (np.abs(loop.kinks) <= TANGENT) & (loop.sources == np.roll(loop.sources, 1))
    half_turns = np.floor((np.abs(loop.bends).cumsum() - np.abs(loop.bends)) / np.pi + 1e-6)
    kept = np.flatnonzero(~is_inner | fixed | (np.diff(half_turns, prepend=-1) > 0))
    return ArcLoop(loop.points[kept], np.add.reduceat(loop.bends, kept), loop.sources[kept])
