"""Traces the loops of a network, by turning from each edge into its neighbour at the joint."""

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.errors import InputError
from platevem.geometry.planar.arcs import headings
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.search import cycles
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import at

_SAME_RAY = 1e-9  # radians


def end_angles(edges: Edges) -> Array:
    """(ends,): the angle at which each end leaves a circle round its joint.

    Unlike the angle of the tangent, it tells apart the two edges of a cusp.
    """
    halves, radii = edges.halves(), edges.least_at_joints(norm(edges.chords) / 2)
    return headings(halves.chords, halves.bends, radii[halves.joints[:, 0]])


def next_ends(edges: Edges, angles: Array) -> Array:
    """(ends,): for each end, the next one counter-clockwise round its joint."""
    joints = edges.joints.ravel()
    order = np.lexsort((angles % (2 * np.pi), joints))
    following = np.empty_like(order)
    following[order] = order[next_in_row(offsets_of(np.unique(joints, return_counts=True)[1]))]
    return following


def walks(exits: Array) -> list[Array]:
    """The closed walks of half-edges, if one that arrives by end i leaves by the end exits[i].

    With `next_ends` as the exits, each walk goes round one face, and has it on its right.
    """
    return cycles(exits[np.arange(len(exits)) ^ 1])


def forward_loops(edges: Edges, exits: Array) -> list[ArcLoop]:
    """The loops of those `walks` that run forward along their lowest edge.

    Where each loop is walked in both directions, this keeps it once.
    """
    halves = edges.halves()
    starts, bends, sources = halves.starts, halves.bends, halves.sources
    return [ArcLoop(starts[w], bends[w], sources[w]) for w in walks(exits) if w[0] % 2 == 0]


def face_loops(edges: Edges) -> list[ArcLoop]:
    """The loops of edges that have the plate on their left. An inner line is two such edges."""
    # The two edges of an inner line leave along one ray. The plate does not lie between them.
    following = next_ends(edges, end_angles(edges) - np.tile([0, _SAME_RAY], len(edges)))
    arrivals = following[::2]
    if (is_missed := arrivals % 2 == 0).any():
        place = at(edges.starts[is_missed.argmax()])
        raise InputError(f"lines run too close beside each other near {place}")
    exits = following.copy()
    exits[arrivals] = np.arange(0, len(exits), 2)
    return forward_loops(edges, exits)
