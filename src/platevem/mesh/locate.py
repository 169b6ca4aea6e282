"""Finds the cell that holds a point, by winding numbers, so cells need not be convex."""

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex
from platevem.element.polygon import PolygonShapes
from platevem.element.polyhedron import PolyhedronShapes
from platevem.mesh.base import Mesh

_NUDGE = 1e-6  # toward the centroid, so that a point on the boundary counts as inside
_PAIRS_AT_ONCE = 50_000


def locate(mesh: Mesh, centroids: Array, points: Array) -> Array:
    """For each point a cell of this rank that holds it, or -1."""
    from scipy.spatial import KDTree

    found = np.full(len(points), -1)
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    tree = KDTree(points[finite])
    for batch in mesh.topology.batches:
        centres = (centroids[batch.cells] - batch.origins) / batch.scales[:, None]
        spokes = batch.shapes.vertices[batch.shape_of] - centres[:, None]
        reach = 1.5 * batch.scales * np.linalg.norm(spokes, axis=2).max(axis=1)  # arcs bulge
        nearby = tree.query_ball_point(centroids[batch.cells], reach)
        counts = np.fromiter(map(len, nearby), int, len(nearby))
        all_rows = np.repeat(np.arange(len(counts)), counts)
        all_points = finite[np.concatenate([[], *nearby[counts > 0]]).astype(int)]
        for start in range(0, len(all_rows), _PAIRS_AT_ONCE):
            rows, near = (a[start : start + _PAIRS_AT_ONCE] for a in (all_rows, all_points))
            local = (points[near] - batch.origins[rows]) / batch.scales[rows, None]
            shapes = batch.shapes[batch.shape_of[rows]]
            inside = _winding(shapes, local + _NUDGE * (centres[rows] - local)) > 0.5
            if isinstance(shapes, PolygonShapes):
                inside |= _on_outline(shapes, local)
            found[near[inside]] = batch.cells[rows[inside]]
    return found


def _on_outline(shapes: PolygonShapes, points: Array) -> Array:
    """At a vertex or on a straight edge.

    Nudging such a point toward the centroid need not bring it inside: the centroid of a non-convex
    cell may lie outside it, and that of a very small cell is rounded onto one of its vertices.
    """
    starts = as_complex(shapes.vertices - points[:, None])
    chords = np.roll(starts, -1, axis=1) - starts
    along = np.clip(-(starts * chords.conj()).real / np.maximum(np.abs(chords) ** 2, 1e-300), 0, 1)
    return (np.abs(starts + along * chords * (shapes.bends == 0)) <= _NUDGE).any(axis=1)


def _winding(shapes: PolygonShapes | PolyhedronShapes, points: Array) -> Array:
    if isinstance(shapes, PolygonShapes):
        rays = as_complex(shapes.vertices - points[:, None])
        # Seen from between an arc and its chord, the arc sweeps more than half a turn.
        sweeps = np.angle(np.roll(rays, -1, axis=1) * rays.conj() * np.exp(-0.5j * shapes.bends))
        return (sweeps + shapes.bends / 2).sum(axis=1) / (2 * np.pi)
    faces = shapes.face_geometry()
    fans = np.stack([faces.membership @ faces.centroids, faces.starts, faces.starts + faces.chords])
    rays = fans - points[:, None]
    a, b, c = rays / np.maximum(np.linalg.norm(rays, axis=3, keepdims=True), 1e-300)
    # The solid angle of a triangle, after Van Oosterom and Strackee.
    halves = np.arctan2((a * np.cross(b, c)).sum(axis=2), 1 + (a * b + b * c + c * a).sum(axis=2))
    return halves.sum(axis=1) / (2 * np.pi)
