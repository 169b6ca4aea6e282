"""Links the edges of a drawing into loops. Where loops touch, each wedge of plate is a corner.

A *hub* is a joint at which more than two edges meet.
"""

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.planar.arcs import headings
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.faces import end_angles, forward_loops, next_ends
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import at, counted

PROBE = 1e-3  # of the shortest edge at a joint: how far from it the plate is looked for


def check_degrees(drawing: Edges) -> None:
    """Refuse branches and gaps: an even number of segments must meet at each joint."""
    points, degrees = drawing.points, np.bincount(drawing.joints.ravel())
    if (branches := degrees * (degrees % 2) * (degrees > 2)).any():
        raise InputError(
            f"the outline branches at {at(points[branches.argmax()])}, "
            f"where {branches.max()} segments meet"
        )
    if len(loose := points[np.flatnonzero(degrees == 1)]):
        nearest = loose[1 + norm(loose[1:] - loose[0]).argmin()]
        raise InputError(
            f"the outline has a gap: a segment ends at {at(loose[0])}, and the nearest other "
            f"loose end is {norm(nearest - loose[0]):.3g} away at {at(nearest)}"
        )


def linked_loops(drawing: Edges, notes: list[str]) -> list[ArcLoop]:
    """Follow the edges from end to end. The loops may run either way."""
    joints, angles = drawing.joints.ravel(), end_angles(drawing)
    exits = next_ends(drawing, angles)
    if len(hubs := np.flatnonzero(np.bincount(joints) > 2)):
        wedges = np.concatenate(_round_the_plate(drawing, hubs, angles)).reshape(-1, 2)
        exits[wedges] = wedges[:, ::-1]
        notes.append(
            f"Separated parts of the plate that only touch, at {counted(len(hubs), 'point')}, "
            f"first at {at(drawing.points[hubs[0]])}."
        )
    return forward_loops(drawing, exits)


def _round_the_plate(drawing: Edges, hubs: Array, angles: Array) -> list[Array]:
    """The ends at each of these joints counter-clockwise, with plate between the first two."""
    halves, partners = drawing.halves(), _drawn_partners(drawing)
    ordered, probes = [], []
    for hub, place in zip(hubs, drawing.points[hubs], strict=True):
        ends = np.flatnonzero(halves.joints[:, 0] == hub)
        ends = ends[np.argsort(angles[ends] % (2 * np.pi))]
        chords, radius = halves[ends].chords, norm(halves[ends].chords).min() / 2
        tangents = headings(chords, halves.bends[ends]) - angles[ends] // (2 * np.pi) * (2 * np.pi)
        if _interleave(ends, partners):
            raise InputError(f"the outline crosses itself at {at(place)}")
        wedges = np.diff(tangents, append=tangents[0] + 2 * np.pi)
        widest = int(wedges.argmax())
        middle = tangents[widest] + wedges[widest] / 2
        ordered.append(np.roll(ends, -widest))
        probes.append(place + PROBE * radius * np.array([np.cos(middle), np.sin(middle)]))
    inside = winding_numbers(np.array(probes), *drawing.arcs) % 2
    return [np.roll(ends, 1 - is_plate) for ends, is_plate in zip(ordered, inside, strict=True)]


def _drawn_partners(drawing: Edges) -> Array:
    """For each end the one that continues it as drawn, or -1 where the drawing does not say.

    It says so within a segment, and along consecutive segments that close into a loop.
    """
    partners = np.full(2 * len(drawing), -1)
    (starts, ends), sources = drawing.joints.T.tolist(), drawing.sources.tolist()
    links, first = [], 0
    for edge in range(len(starts)):
        if edge and sources[edge] == sources[edge - 1]:
            links.append((edge - 1, edge))
        elif edge and starts[edge] != ends[edge - 1]:
            first = edge
        if ends[edge] == starts[first] and sources[edge + 1 : edge + 2] != [sources[edge]]:
            links += [*((e - 1, e) for e in range(first + 1, edge + 1)), (edge, first)]
            first = edge + 1
    for before, after in links:
        partners[2 * before + 1], partners[2 * after] = 2 * after, 2 * before + 1
    return partners


def _interleave(ends: Array, partners: Array) -> bool:
    """Whether, of the paths through a hub with these ends in order, one passes through another."""
    place = {end: index for index, end in enumerate(ends.tolist())}
    paths = [(place[end], place[partners[end]]) for end in place if partners[end] in place]
    return any(a < c < b < d for a, b in paths for c, d in paths)
