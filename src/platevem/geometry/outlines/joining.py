"""Joins the segments of a drawing into loops that have the plate on their left."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.errors import InputError
from platevem.geometry.curves.sides import CIRCULAR, STRAIGHT, Sides
from platevem.geometry.primitives.loops import TANGENT, ArcLoop, arc_lengths, on_arcs, parts_within
from platevem.geometry.primitives.search import close_pairs, cycles, lowest_linked
from platevem.geometry.primitives.tolerances import (
    LARGEST_COORDINATE,
    LARGEST_MOVE,
    extent,
    round_off,
    rounding_tolerance,
)
from platevem.geometry.primitives.vectors import (
    cross,
    cross_properly,
    near_segments,
    norm,
    step_onto,
    winding_numbers,
)
from platevem.geometry.raw import Segment
from platevem.geometry.wording import at, counted

JOINING = 1e-5  # of the extent: ends closer than this, or than rounding, are one point
NEARLY_TANGENT = 2e-3  # radians
SHARPEST_CORNER = np.radians(0.5)
SAMPLING = np.radians(1)  # the step in which arcs are followed to find crossings


def joined_loops(segments: list[Segment], notes: list[str]) -> tuple[list[ArcLoop], Array]:
    """Returns the loops, and for each segment the first one that it duplicates, or itself.

    The loops' sources are indices into `segments`.
    """
    ends, bends = _ends_and_bends(segments)
    points = ends.reshape(-1, 2)
    middles = on_arcs(ends[:, 0], ends[:, 1], bends, np.full(len(bends), 0.5))
    rounding = rounding_tolerance(points)
    tolerance = max(rounding, JOINING * extent(np.r_[points, middles]))
    joints = lowest_linked(len(points), *close_pairs(points, tolerance)).reshape(-1, 2)
    if (gaps := norm(points[joints] - ends)).max() > round_off(points):
        notes.append(f"Closed gaps of at most {gaps.max():.1g} between segments of the outline.")

    originals = _originals(joints, middles, tolerance)
    is_point = (joints[:, 0] == joints[:, 1]) & (norm(middles - ends[:, 0]) <= tolerance)
    kept = np.flatnonzero((originals == np.arange(len(bends))) & ~is_point)
    if dropped := len(bends) - len(kept):
        notes.append(f"Left out {counted(dropped, 'segment')} drawn twice or without length.")
    loops = _chain(points, joints, bends, middles, kept)
    smooth = [_made_tangent(loop, rounding) for loop in loops]
    if _corner_count(smooth) < _corner_count(loops):
        notes.append("Made nearly tangent joints of the outline exactly tangent.")
    return _oriented(smooth, tolerance), originals


def _corner_count(loops: list[ArcLoop]) -> int:
    return sum(int((np.abs(loop.kinks) > 2 * TANGENT).sum()) for loop in loops)


def _ends_and_bends(segments: list[Segment]) -> tuple[Array, Array]:
    """The ends (segments, 2, 2) and bends of the segments, which must be finite."""
    if not segments:
        raise InputError("the outline has no segments")
    ends = np.array([(segment.start, segment.end) for segment in segments], dtype=float)
    bends = np.array([segment.bend for segment in segments], dtype=float)
    sound = (np.abs(ends) < LARGEST_COORDINATE).all(axis=(1, 2)) & (np.abs(bends) < 2 * np.pi)
    if not sound.all():
        start, end = ends[sound.argmin()]
        raise InputError(
            f"the segment from {at(start)} to {at(end)} needs finite coordinates "
            "and a bend of less than a full turn"
        )
    return ends, bends


def _originals(joints: Array, middles: Array, tolerance: float) -> Array:
    """For each segment the first one with the same ends and middle."""
    first, second = close_pairs(middles, tolerance)
    same = (np.sort(joints[first]) == np.sort(joints[second])).all(axis=1)
    return lowest_linked(len(joints), first[same], second[same])


def _chain(
    points: Array, joints: Array, bends: Array, middles: Array, kept: Array
) -> list[ArcLoop]:
    """Follow the `kept` segments from end to end into loops.

    `joints` (segments, 2) indexes the points at their ends, the same point for ends that meet.
    """
    if not len(kept):
        raise InputError("the outline has no segments of any length")
    starts = joints[kept].ravel()  # item 2s is segment s forward, and 2s + 1 is it backward
    _check_degrees(points, starts)
    pairs = np.argsort(starts, kind="stable").reshape(-1, 2)
    other = np.empty_like(starts)
    other[pairs] = pairs[:, ::-1]
    loops = []
    for cycle in cycles(other[np.arange(len(starts)) ^ 1]):
        if cycle[0] % 2:  # each loop is found once in either direction
            continue
        sources = kept[cycle // 2]
        corners, turns = points[starts[cycle]], bends[sources] * (1 - 2 * (cycle % 2))
        if len(cycle) == 1:  # an arc that closes on itself
            corners, sources = np.r_[corners, middles[sources]], np.repeat(sources, 2)
            turns = np.repeat(np.sign(turns) * np.pi, 2)
        loops.append(ArcLoop(corners, turns, sources))
    return loops


def _check_degrees(points: Array, starts: Array) -> None:
    """Refuse branches and gaps: exactly two segments must meet at each joint."""
    degrees = np.bincount(starts)
    if (degrees > 2).any():
        raise InputError(
            f"the outline branches at {at(points[degrees.argmax()])}, "
            f"where {degrees.max()} segments meet"
        )
    if len(loose := points[np.flatnonzero(degrees == 1)]):
        nearest = loose[1 + norm(loose[1:] - loose[0]).argmin()]
        raise InputError(
            f"the outline has a gap: a segment ends at {at(loose[0])}, and the nearest other "
            f"loose end is {norm(nearest - loose[0]):.3g} away at {at(nearest)}"
        )


def _made_tangent(loop: ArcLoop, rounding: float) -> ArcLoop:
    """The loop with nearly collinear lines made collinear, and nearly tangent joints tangent."""
    curved, lengths = loop.bends != 0, arc_lengths(loop.chords, loop.bends)
    tolerances = np.minimum(rounding, LARGEST_MOVE * np.minimum(lengths, np.roll(lengths, 1)))
    sides = Sides.straight(loop.points, tolerances, curved | np.roll(curved, 1))
    sides.bends = loop.bends[sides.knots]
    sides.kinds = np.where(sides.bends != 0, CIRCULAR, STRAIGHT)
    kinks = np.abs(sides.loop.kinks)
    if (cusps := kinks > np.pi - SHARPEST_CORNER).any():
        raise InputError(f"the outline doubles back at {at(sides.loop.points[cusps.argmax()])}")
    sides.smooth = kinks <= np.clip(sides.kink_tolerances, NEARLY_TANGENT, 10 * NEARLY_TANGENT)
    exact = sides.edges(round_off(loop.points))
    return replace(exact, sources=loop.sources[exact.sources])


def _oriented(loops: list[ArcLoop], tolerance: float) -> list[ArcLoop]:
    """The loops counter-clockwise where an even number of others surround them, else clockwise."""
    samples = [loop.divided(parts_within(loop.bends, SAMPLING)).points for loop in loops]
    offsets = offsets_of(np.array([len(points) for points in samples]))
    starts, following = np.concatenate(samples), next_in_row(offsets)
    _check_apart(starts, following, tolerance)
    # Each loop around a point changes its winding number by one, in either direction.
    firsts = offsets[:-1]
    ends = starts[following]
    probes = on_arcs(starts[firsts], ends[firsts], np.full(len(loops), -1e-6), np.array(0.5))
    on_left = winding_numbers(probes, starts, ends) % 2 == 1
    return [loop if keep else loop.reversed() for loop, keep in zip(loops, on_left, strict=True)]


def _check_apart(starts: Array, following: Array, tolerance: float) -> None:
    """Refuse loops that cross or touch themselves or each other."""
    ends = starts[following]
    first, second = near_segments(starts, ends)
    crossed = cross_properly(starts[first], ends[first], starts[second], ends[second])
    if crossed.any():
        one, two = first[crossed][0], second[crossed][0]
        chord, other = ends[one] - starts[one], ends[two] - starts[two]
        point = starts[one] + chord * cross(starts[two] - starts[one], other) / cross(chord, other)
        raise InputError(f"the outline crosses itself at {at(point)}")
    lengths = norm(ends - starts)
    gaps = norm(step_onto(starts[second], starts[first], ends[first]))
    reach = np.minimum(tolerance, 1e-3 * np.minimum(lengths[first], lengths[second]))
    if (touching := (gaps <= reach) & (second != following[first])).any():
        raise InputError(f"the outline touches itself at {at(starts[second[touching][0]])}")
