"""Lays new curves and points over a plate, and cuts all edges where they meet.

What is new gives way: its ends move onto what they nearly touch, and the plate's edges stay.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.geometry.outlines.joining import JOINING
from platevem.geometry.planar.crossings import meeting_points, near_edges
from platevem.geometry.planar.edges import Edges, originals_of
from platevem.geometry.planar.projection import joints_on_edges, points_on_edges, projected
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import clusters, nearest
from platevem.geometry.primitives.vectors import norm

RESOLUTION = 5e-7  # of the extent: the mesher cannot keep closer things apart
_LARGEST_MOVE = 0.01  # of the edges at a curve's vertex


@dataclass(frozen=True)
class Arrangement:
    """The old and the new edges on the same points. They meet only at joints, or coincide."""

    old: Edges
    new: Edges
    is_inside: Array  # (new edges,) on the plate, or on its boundary
    is_fresh: Array  # (new edges,) inside, and not the same as an old edge or an earlier new one
    places: Array  # (given points, 2) where each came to lie
    is_placed: Array  # (given points,) on the plate
    vertex_moves: Array  # (points of the new curves,) how far each was moved


def arranged(old: Edges, rim: Edges, new: Edges, points: Array, extent: float) -> Arrangement:
    """`rim` has those old edges that bound the plate, with the plate on their left.

    Every point of `old` stays a joint, also one that ends no edge. No arc may bend by more than
    half a turn.
    """
    fine, coarse = RESOLUTION * extent, JOINING * extent
    shortest = new.least_at_joints(new.lengths)
    vertices = _snapped(new, old, np.clip(_LARGEST_MOVE * shortest, fine, coarse))
    both = _joined(old, replace(new, points=vertices))
    count = len(old)
    pairs = near_edges(both, np.pi * (1 + 1e-9))
    pairs = pairs[:, (pairs[1] > pairs[0]) & (pairs[1] >= count)]
    both = _with_points(both, meeting_points(both[pairs[0]], both[pairs[1]], fine), fine)

    # A point a little outside has too few digits. One a little inside may be meant.
    is_within = winding_numbers(points, *rim.arcs) != 0
    places = _onto(points, both, np.where(is_within, fine, coarse))
    places = places[clusters(places, fine)]
    is_placed = winding_numbers(places, *rim.arcs) != 0
    is_placed[points_on_edges(rim, places, fine)[1]] = True
    both = _with_points(both, places[is_placed], fine)

    edges, joints = joints_on_edges(both, fine)
    # The plate's own edges may pass closer to each other than that.
    is_own = (edges < count) & np.isin(joints, old.joints)
    edges, joints = edges[~is_own], joints[~is_own]
    fractions = projected(both[edges], both.points[joints])[0]
    cut = both.numbered().cut(both.points, edges, fractions, joints)
    is_new, middles = cut.sources >= count, cut.middles
    cut = replace(cut, sources=both.sources[cut.sources])
    originals = originals_of(cut.joints, middles, 2 * fine)
    signs = np.where(cut.joints[originals, 0] == cut.joints[:, 0], 1, -1)
    cut = replace(cut, bends=np.where(is_new, signs * cut.bends[originals] + 0.0, cut.bends))
    is_inside = ~is_new[originals]
    is_inside[~is_inside] = winding_numbers(middles[~is_inside], *rim.arcs) != 0
    is_fresh = is_inside & (originals == np.arange(len(originals)))
    moves = norm(vertices - new.points)
    return Arrangement(
        cut[~is_new], cut[is_new], is_inside[is_new], is_fresh[is_new], places, is_placed, moves
    )


def _snapped(new: Edges, old: Edges, reach: Array) -> Array:
    """The new curves' vertices, moved onto the old edges, onto each other, or onto new edges."""
    vertices = _onto(new.points, old, reach)
    sites = clusters(vertices, reach)
    is_free = ~np.isin(np.arange(len(sites)), points_on_edges(old, vertices, reach)[1])
    curves = replace(new, joints=sites[new.joints])
    curves = curves[curves.joints[:, 0] != curves.joints[:, 1]]
    for _ in range(3):  # a vertex that moves takes its edges with it
        curves = replace(curves, points=vertices)
        edges, near = joints_on_edges(curves, reach)
        rows = np.flatnonzero(is_free[near])[::-1]  # the earliest edge wins
        edges, near = edges[rows], near[rows]
        vertices[near] += projected(curves[edges], vertices[near])[1]
    return vertices[clusters(vertices, reach)[sites]]  # those moves may have brought some together


def _onto(points: Array, drawing: Edges, reach: Array) -> Array:
    """The points, with each moved to a joint that is within its reach, or else to an edge."""
    moved = points.copy()
    edges, near = points_on_edges(drawing, points, reach)
    steps = projected(drawing[edges], points[near])[1]
    farthest_first = np.argsort(-norm(steps), kind="stable")
    moved[near[farthest_first]] += steps[farthest_first]
    gaps, joints = nearest(drawing.points, moved)
    return np.where((gaps <= reach)[:, None], drawing.points[joints], moved)


def _joined(old: Edges, new: Edges) -> Edges:
    """One drawing in which equal points are one joint, without the edges that have no length."""
    points = np.r_[old.points, new.points]
    _, firsts, sites = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    is_kept = np.arange(len(points)) == (sites := firsts[sites.ravel()])
    joints = (np.cumsum(is_kept) - 1)[sites][np.r_[old.joints, len(old.points) + new.joints]]
    bends, sources = np.r_[old.bends, new.bends], np.r_[old.sources, new.sources]
    return Edges(points[is_kept], joints, bends, sources)[joints[:, 0] != joints[:, 1]]


def _with_points(drawing: Edges, points: Array, reach: float) -> Edges:
    """With those of the points that are not there already."""
    points = points[nearest(drawing.points, points)[0] > reach]
    distinct = np.unique(clusters(points, reach))
    return replace(drawing, points=np.r_[drawing.points, points[distinct]])
