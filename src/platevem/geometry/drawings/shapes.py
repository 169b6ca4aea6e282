"""Shapely's view of lines and arcs. Its chords decide what lies where, and never become edges."""

import numpy as np
import shapely

from platevem.arrays import Array
from platevem.geometry.planar.arcs import fractions_on_arcs, steps_onto_arcs
from platevem.geometry.planar.crossings import crossing_near
from platevem.geometry.planar.edges import Edges

STEP = np.radians(3)


def lines_of(drawing: Edges) -> Array:
    """A LineString for each edge."""
    edges, starts, _ = drawing.sampled(STEP)
    owners = np.r_[edges, : len(drawing)]
    order = np.argsort(owners, kind="stable")
    return shapely.linestrings(np.r_[starts, drawing.ends][order], indices=owners[order])


def rings_of(drawing: Edges, loops: list[Array]) -> Array:
    """A closed LineString for each loop of half-edges."""
    if not loops:
        return np.zeros(0, dtype=object)
    edges, starts, _ = drawing.halves(np.concatenate(loops)).sampled(STEP)
    owners = np.arange(len(loops)).repeat([len(loop) for loop in loops])[edges]
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    owners = np.r_[owners, owners[firsts], owners[firsts]]  # twice, as a ring needs four points
    order = np.argsort(owners, kind="stable")
    points = np.r_[starts, starts[firsts], starts[firsts]]
    return shapely.linearrings(points[order], indices=owners[order])


def insides_of(rings: Array) -> Array:
    """What each ring encloses, also if it crosses itself."""
    return shapely.make_valid(shapely.polygons(rings)) if len(rings) else rings


def box_of(shape: object) -> Array:
    """The low and the high corner (2, 2) of the box around some shapes."""
    return shapely.total_bounds(shape).reshape(2, 2)


def crossings_of(edges: Edges, lines: Array, pairs: Array) -> tuple[Array, Array]:
    """The points (points, 2) where pairs (2, pairs) of edges cross, and the pair of each point.

    The edges' `lines` give the guesses. A point is NaN if the edges miss each other after all.
    """
    guesses, which = shapely.get_coordinates(shapely.intersection(*lines[pairs]), return_index=True)
    found = [crossing_near(edges[pairs[:, k]], at) for k, at in zip(which, guesses, strict=True)]
    return np.reshape(found, (-1, 2)), which


def fractions_at(edges: Edges, points: Array) -> Array:
    """The fraction of each edge at which to cut it for a point that lies on it within tolerance."""
    return fractions_on_arcs(points + steps_onto_arcs(points, *edges.arcs), *edges.arcs)
