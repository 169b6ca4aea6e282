"""Joins the segments of a drawing into loops that have the plate on their left."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.errors import InputError
from platevem.geometry.curves.spans import Spans
from platevem.geometry.outlines.contacts import with_contacts
from platevem.geometry.outlines.linking import check_degrees, linked_loops
from platevem.geometry.planar.arcs import as_line
from platevem.geometry.planar.crossings import check_uncrossed
from platevem.geometry.planar.edges import Edges, originals_of
from platevem.geometry.planar.loops import TANGENT, ArcLoop, per_loop, shared_points
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import clusters
from platevem.geometry.primitives.tolerances import (
    LARGEST_COORDINATE,
    extent,
    round_off,
    rounding_tolerance,
)
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import Segment
from platevem.geometry.wording import at, counted, gap_note, tangent_note
from platevem.notes import Kind, Note

JOINING = 1e-5  # of the extent: ends closer than this, or than rounding, are one point
NEARLY_TANGENT = 2e-3  # radians
CLEAR_CORNER = 0.25  # radians: no rounding explains such a kink
TOUCHING = 1e-4  # of the extent: however coarse the rounding, a wider gap is no contact
SAMPLING = np.radians(1)  # the step in which arcs are followed to find crossings
PROBES = 5  # on each loop, to find the side of the plate


class Joined:
    """Segments whose ends have become joints."""

    def __init__(self, segments: list[Segment], notes: list[str], rounding: float = 0.0) -> None:
        """Unless it is given, the `rounding` of the coordinates is judged from their digits."""
        given = _finite_edges(segments)
        points, middles, bends = given.points, given.middles, given.bends
        ends = points.reshape(-1, 2, 2)
        self.rounding = rounding or rounding_tolerance(points)
        self.size = extent(np.r_[points, middles])
        self.tolerance = max(self.rounding, JOINING * self.size)
        joints = clusters(points, self.tolerance).reshape(-1, 2)
        if (gaps := norm(points[joints] - ends)).max() > round_off(points):
            text = f"Closed gaps of at most {gaps.max():.1g} between segments of the outline."
            notes.append(gap_note(text, gaps.max()))

        # (segments,): the first segment that each duplicates, or itself.
        self.originals = originals_of(joints, middles, self.tolerance)
        is_point = (joints[:, 0] == joints[:, 1]) & (norm(middles - ends[:, 0]) <= self.tolerance)
        kept = np.flatnonzero((self.originals == np.arange(len(bends))) & ~is_point)
        if dropped := len(bends) - len(kept):
            notes.append(f"Left out {counted(dropped, 'segment')} drawn twice or without length.")
        if not len(kept):
            raise InputError("the outline has no segments of any length")
        # An arc that closes on itself becomes two half circles.
        is_closed = joints[:, 0] == joints[:, 1]
        bends = np.where(is_closed, 2 * np.pi * np.sign(bends), bends)
        drawing = replace(given, joints=joints, bends=bends)[kept]
        # The drawing has each segment once, and none without length.
        self.drawing = drawing.halved(np.flatnonzero(is_closed[kept]), middles[kept])


def joined_loops(
    segments: list[Segment], notes: list[str], rounding: float = 0.0
) -> tuple[list[ArcLoop], Array]:
    """Returns the loops, and for each segment the first one that it duplicates, or itself.

    The loops' sources are indices into `segments`.
    """
    joined = Joined(segments, notes, rounding)
    drawing, originals, tolerance = joined.drawing, joined.originals, joined.tolerance
    check_degrees(drawing)
    if deviation := max(segment.deviation for segment in segments):
        text = f"Arcs stand for the outline's other curves, and lie up to {deviation:.1g} off them."
        deed = "Splines or ellipses of the outline were replaced by arcs."
        notes.append(Note(text, Kind.MOVE, deviation, deed=deed))
    reach = min(tolerance, TOUCHING * joined.size)
    moves: list[str] = []
    drawing = with_contacts(drawing, kinds_of(segments, originals), reach, moves)
    drawing = _without_thin_strips(drawing, tolerance, may_drop=bool(moves))
    notes += moves
    return _oriented(_smooth_loops(linked_loops(drawing, notes), joined.rounding, notes)), originals


def _finite_edges(segments: list[Segment]) -> Edges:
    if not segments:
        raise InputError("the outline has no segments")
    edges = Edges.of_segments(segments)
    ends, bends = edges.points.reshape(-1, 2, 2), edges.bends
    sound = (np.abs(ends) < LARGEST_COORDINATE).all(axis=(1, 2)) & (np.abs(bends) < 2 * np.pi)
    if not sound.all():
        start, end = ends[sound.argmin()]
        raise InputError(
            f"the segment from {at(start)} to {at(end)} needs finite coordinates "
            "and a bend of less than a full turn"
        )
    return edges


def kinds_of(segments: list[Segment], originals: Array) -> Array:
    """The same number for segments that have the same names, with those of their duplicates."""
    names: list[frozenset[str]] = [frozenset()] * len(segments)
    for segment, original in zip(segments, originals.tolist(), strict=True):
        names[original] |= frozenset(segment.names)
    numbers = {kind: number for number, kind in enumerate(names)}
    return np.array([numbers[kind] for kind in names])


def _without_thin_strips(drawing: Edges, tolerance: float, may_drop: bool) -> Edges:
    """The drawing without strips of plate so thin that their two edges were taken to touch.

    Any other edges that run along each other are refused.
    """
    originals = originals_of(drawing.joints, drawing.middles, tolerance)
    counts = np.bincount(originals)[originals]
    if (counts == 1).all():
        return drawing
    twice, rest = drawing[counts > 1], drawing[counts == 1]
    is_refused = (counts[counts > 1] > 2) | (not may_drop or not len(rest))
    if not is_refused.any():
        is_refused = winding_numbers(twice.middles, *rest.arcs) % 2 > 0
    if is_refused.any():
        start, end = twice.starts[is_refused][-1], twice.ends[is_refused][-1]
        raise InputError(f"the outline doubles back between {at(start)} and {at(end)}")
    return rest


def _smooth_loops(loops: list[ArcLoop], rounding: float, notes: list[str]) -> list[ArcLoop]:
    """The loops with their nearly tangent joints made tangent, and a note if there are any."""
    edges = Edges.of_loops(loops)
    turns, at_arc = edges.kinks, edges.least_at_joints(edges.bends == 0) == 0
    kinks = np.abs(as_line(turns))
    is_doubtful = (kinks < CLEAR_CORNER) & ~(at_arc & (np.abs(turns) <= TANGENT))
    if not is_doubtful.any():
        return loops
    rows = zip(loops, shared_points(loops), per_loop(is_doubtful, loops), strict=True)
    smooth = [
        _made_tangent(loop, fixed, rounding)
        if doubts.any()
        else replace(loop, sources=np.arange(len(doubts)))
        for loop, fixed, doubts in rows
    ]
    is_old = [loop.sources != np.roll(loop.sources, 1) for loop in smooth]
    left = np.abs(as_line(Edges.of_loops(smooth).kinks))
    if (kinks > 2 * TANGENT).sum() > (left > 2 * TANGENT).sum():
        changes = np.abs(kinks - left[np.concatenate(is_old)])
        lengths = [loop.lengths for loop in loops]
        longer = np.concatenate([np.maximum(each, np.roll(each, 1)) for each in lengths])
        degrees, distance = np.degrees(changes.max()), (changes * longer).max() / 4
        text = (
            "Made nearly tangent joints of the outline exactly tangent. Their kinks were at most "
            f"{degrees:.2g} degrees, and it moved by up to {distance:.1g}."
        )
        notes.append(tangent_note(text, degrees, distance))
    changed = zip(loops, smooth, strict=True)
    return [replace(new, sources=old.sources[new.sources]) for old, new in changed]


def _made_tangent(loop: ArcLoop, fixed: Array, rounding: float) -> ArcLoop:
    """The loop with nearly collinear lines made collinear, and nearly tangent joints tangent.

    Its sources are the indices of the given edges.
    """
    spans = Spans.of_loop(loop, loop.lengths, rounding, fixed)
    knots = spans.loop
    slack = np.clip(spans.kink_tolerances, NEARLY_TANGENT, 10 * NEARLY_TANGENT)
    # A sharp corner is a cusp only if its legs part mainly by their curvature, unlike a lens's.
    lengths = knots.lengths
    curvatures = knots.bends / lengths
    parting = np.abs(curvatures + np.roll(curvatures, 1)) * np.maximum(lengths, np.roll(lengths, 1))
    slack = np.where(np.abs(knots.kinks) > np.pi / 2, np.minimum(slack, parting / 20), slack)
    spans.smooth = np.abs(knots.misalignments) <= slack
    return spans.edges(round_off(loop.points))


def _oriented(loops: list[ArcLoop]) -> list[ArcLoop]:
    """The loops with the plate on their left. It is what an odd number of them surround."""
    check_uncrossed(loops, SAMPLING)
    edges, counts = Edges.of_loops(loops), np.array([len(loop.bends) for loop in loops])
    # Probes just left of several edges vote, since one in a cusp may lie beyond the other leg.
    shares = (np.arange(PROBES) + 0.5) / PROBES
    chosen = edges[(offsets_of(counts)[:-1, None] + counts[:, None] * shares).astype(int).ravel()]
    probes = replace(chosen, bends=chosen.bends - 1e-6).middles
    on_left = (winding_numbers(probes, *edges.arcs) % 2).reshape(-1, PROBES).mean(axis=1) > 0.5
    return [loop if keep else loop.reversed() for loop, keep in zip(loops, on_left, strict=True)]
