"""Merges lines and arcs that lie on each other for a part of their length."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.drawings.shapes import fractions_at
from platevem.geometry.planar.arcs import heights_over_arcs
from platevem.geometry.planar.edges import Edges, originals_of
from platevem.geometry.planar.projection import joints_on_edges
from platevem.geometry.primitives.search import matches
from platevem.grouping import members_by_label


def cut_at_overlaps(drawing: Edges, tolerance: float) -> Edges:
    """With each edge cut where another that runs along it ends. Then the two have equal parts."""
    halves = drawing.halves()
    edges, joints = joints_on_edges(drawing, tolerance)
    rows, others = matches(joints, halves.joints[:, 0])
    edges, joints = edges[rows], joints[rows]
    is_along = _lie_on(drawing[edges], halves[others], tolerance)
    is_along |= _lie_on(halves[others], drawing[edges], tolerance)
    edges, joints = np.unique([edges[is_along], joints[is_along]], axis=1)
    fractions = fractions_at(drawing[edges], drawing.points[joints])
    return drawing.cut(drawing.points, edges, fractions, joints)


def without_doubles(
    drawing: Edges, originals: Array, tolerance: float
) -> tuple[Edges, list[Array]]:
    """With each edge once, and for each source the segments that it stands for.

    The given sources are the `originals` of the segments, and the new ones number the edges.
    """
    firsts = originals_of(drawing.joints, drawing.middles, tolerance)
    kept, numbers = np.unique(firsts, return_inverse=True)
    edges, segments = matches(drawing.sources, originals)
    return drawing[kept].numbered(), [segments[rows] for rows in members_by_label(numbers[edges])]


def _lie_on(edges: Edges, carriers: Edges, tolerance: float) -> Array:
    """Whether each edge lies on the line or circle of its carrier."""
    samples = np.stack([edges.starts, edges.middles, edges.ends])
    heights = heights_over_arcs(samples, *carriers.arcs)
    return (np.abs(heights) <= 2 * tolerance).all(axis=0)
