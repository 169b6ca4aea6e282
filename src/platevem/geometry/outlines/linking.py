"""Links the edges of a drawing into loops. Where loops touch, each wedge of plate is a corner."""

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.outlines.drawing import Drawing
from platevem.geometry.primitives.loops import ArcLoop, headings
from platevem.geometry.primitives.search import cycles
from platevem.geometry.primitives.vectors import norm, winding_numbers
from platevem.geometry.wording import at, counted

SAMPLING = np.radians(1)  # the step in which arcs are followed to tell inside from outside
PROBE = 1e-3  # of the shortest edge at a joint: how far from it the plate is looked for


def check_degrees(drawing: Drawing) -> None:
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


def linked_loops(drawing: Drawing, notes: list[str]) -> list[ArcLoop]:
    """Follow the edges from end to end. The loops may run either way."""
    joints = drawing.joints.ravel()
    order = np.argsort(joints, kind="stable")
    if len(hubs := np.flatnonzero(np.bincount(joints) > 2)):
        places = np.isin(joints[order], hubs)
        rays = [np.flatnonzero(joints == hub) for hub in hubs]
        order[places] = np.concatenate(_round_the_plate(drawing, rays))
        notes.append(
            f"Separated parts of the plate that only touch, at {counted(len(hubs), 'point')}, "
            f"first at {at(drawing.points[hubs[0]])}."
        )
    other = np.empty_like(joints)
    other[order] = order.reshape(-1, 2)[:, ::-1].ravel()
    loops = []
    for cycle in cycles(other[np.arange(len(joints)) ^ 1]):
        if cycle[0] % 2 == 0:  # each loop is found once in either direction
            bends = drawing.bends[cycle // 2] * (1 - 2 * (cycle % 2))
            loops.append(ArcLoop(drawing.points[joints[cycle]], bends, drawing.sources[cycle // 2]))
    return loops


def _round_the_plate(drawing: Drawing, hubs: list[Array]) -> list[Array]:
    """The ends at each hub counter-clockwise, with plate between the first two, and so on."""
    chords = drawing.ends - drawing.starts
    chords = np.stack([chords, -chords], axis=1).reshape(-1, 2)
    bends, partners = np.outer(drawing.bends, [1, -1]).ravel(), _drawn_partners(drawing)
    ordered, probes = [], []
    for ends in hubs:
        place = drawing.points[drawing.joints.flat[ends[0]]]
        # Tangent edges are told apart by where they cross a circle round the hub.
        radius = norm(chords[ends]).min() / 2
        angles = headings(chords[ends], bends[ends], radius)
        tangents = headings(chords[ends], bends[ends]) - angles // (2 * np.pi) * (2 * np.pi)
        order = np.argsort(angles % (2 * np.pi))
        ends, tangents = ends[order], tangents[order]
        if _interleave(ends, partners):
            raise InputError(f"the outline crosses itself at {at(place)}")
        wedges = np.diff(tangents, append=tangents[0] + 2 * np.pi)
        widest = int(wedges.argmax())
        middle = tangents[widest] + wedges[widest] / 2
        ordered.append(np.roll(ends, -widest))
        probes.append(place + PROBE * radius * np.array([np.cos(middle), np.sin(middle)]))
    inside = winding_numbers(np.array(probes), *drawing.sampled(SAMPLING)[1:]) % 2
    return [np.roll(ends, 1 - is_plate) for ends, is_plate in zip(ordered, inside, strict=True)]


def _drawn_partners(drawing: Drawing) -> Array:
    """For each end the one that continues it as drawn, or -1 where the drawing does not say.

    It says so within a segment, and along consecutive segments that close into a loop.
    """
    partners = np.full(2 * len(drawing.bends), -1)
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
