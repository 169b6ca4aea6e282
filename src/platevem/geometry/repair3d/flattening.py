"""Boundary planes of a 3D mesh that rounding has left uneven, made flat again."""

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.geometry.primitives.search import components
from platevem.geometry.primitives.tolerances import LARGEST_MOVE, round_off
from platevem.geometry.primitives.vectors import dot, norm, sums_by
from platevem.geometry.repair.facets import Facets
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.repair3d.shells import sorted_edges
from platevem.geometry.wording import counted


def flattened(points: Array, boundary: Facets, tolerance: float, notes: list[str]) -> Array:
    """The points, with each moved the least distance onto all the planes that it belongs to."""
    shapes = FaceShapes.of(points, boundary)
    planes = _planes(boundary, shapes, tolerance)
    areas = norm(shapes.areas)
    totals = np.bincount(planes, areas)[:, None]
    normals = sums_by(planes, shapes.areas)
    normals /= np.maximum(norm(normals)[:, None], 1e-9 * totals)
    # Each plane's centroid is summed relative to one of its points, so an exact plane stays exact.
    origins = points[boundary.nodes[boundary.offsets[np.unique(planes, return_index=True)[1]]]]
    origins += sums_by(planes, areas[:, None] * (shapes.centres - origins[planes])) / totals

    keys = np.unique(planes[row_of_entry(boundary.offsets)] * len(points) + boundary.nodes)
    plane, node = np.divmod(keys, len(points))
    heights = dot(points[node] - origins[plane], normals[plane])
    is_plane = (np.bincount(plane, np.abs(heights) > tolerance) == 0) & (np.bincount(planes) > 1)
    uneven = np.unique(node[is_plane[plane] & (np.abs(heights) > round_off(points))])
    if not len(uneven):
        return points
    chosen = is_plane[plane] & np.isin(node, uneven)
    index, normals = np.searchsorted(uneven, node[chosen]), normals[plane[chosen]]
    # The least step s with n·s = height for each plane at a node: (Σ n nᵀ) s = Σ height n.
    matrices = sums_by(index, (normals[:, :, None] * normals[:, None, :]).reshape(-1, 9))
    right_sides = sums_by(index, heights[chosen, None] * normals)
    steps = np.einsum("nij,nj->ni", np.linalg.pinv(matrices.reshape(-1, 3, 3), 1e-6), right_sides)
    notes.append(
        f"Moved {counted(len(uneven), 'boundary node')} back onto flat sides, "
        f"by at most {norm(steps).max():.1g}."
    )
    points = points.copy()
    points[uneven] -= steps
    return points


def _planes(boundary: Facets, shapes: FaceShapes, tolerance: float) -> Array:
    """Label the faces by plane: adjacent faces share one if their normals agree within rounding."""
    order, keys = sorted_edges(boundary, np.zeros_like(boundary.cells))
    faces = row_of_entry(boundary.offsets)[order]
    shared = np.flatnonzero(keys[1:] == keys[:-1])
    first, second = faces[shared], faces[shared + 1]
    tilts = np.minimum(2 * tolerance * shapes.radii / norm(shapes.areas), LARGEST_MOVE)
    normals = shapes.normals
    agree = norm(normals[first] - normals[second]) <= tilts[first] + tilts[second]
    return components(len(boundary.cells), first[agree], second[agree])
