"""The planes of a 3D mesh's boundary: made flat again after rounding, and noted if facets."""

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE
from platevem.geometry.primitives.tolerances import (
    LARGEST_MOVE,
    LARGEST_ZIGZAG,
    LEAST_EVIDENCE,
    round_off,
)
from platevem.geometry.primitives.vectors import dot, norm, sums_by
from platevem.geometry.repair.facets import Facets
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.repair3d.shells import sorted_edges
from platevem.geometry.wording import at, counted, rounding_note
from platevem.grouping import components
from platevem.notes import Kind, Note

_ZIGZAG_MARGIN = 4.0
_FEWEST_FACETS = 2  # one is just a chamfer


class Planes:
    """Adjacent faces lie in one plane if their normals agree within rounding."""

    def __init__(self, points: Array, faces: Facets, tolerance: float) -> None:
        self.faces = faces
        self.shapes = shapes = FaceShapes(points, faces)
        order, keys = sorted_edges(faces, np.zeros_like(faces.cells))
        shared = np.flatnonzero(keys[1:] == keys[:-1])
        # (2, edges): the two faces of each.
        first, second = self.neighbours = row_of_entry(faces.offsets)[order[[shared, shared + 1]]]
        turns = norm(shapes.normals[first] - shapes.normals[second])

        def agree(within: float) -> Array:
            tilts = np.minimum(2 * within * shapes.radii / norm(shapes.areas), LARGEST_MOVE)
            return turns <= tilts[first] + tilts[second]

        slight = self.neighbours[:, ~agree(tolerance) & (turns < LARGEST_ZIGZAG)]
        # How far a node may lie off its plane, and the plane of each face.
        self.tolerance = max(tolerance, _zigzag_tolerance(shapes, slight))
        self.labels = components(len(faces.cells), *self.neighbours[:, agree(self.tolerance)])


def _zigzag_tolerance(shapes: FaceShapes, pairs: Array) -> float:
    """What covers the slight folds between pairs of faces if they go both ways, and else 0.

    They reveal rounding that the digits no longer show, as in a mesh that was then scaled.
    """
    turns, steps = (each[pairs[1]] - each[pairs[0]] for each in (shapes.normals, shapes.centres))
    is_convex = dot(turns, steps) > 0
    zigzagging = np.intersect1d(pairs[:, is_convex], pairs[:, ~is_convex])
    if len(zigzagging) <= LEAST_EVIDENCE:
        return 0.0
    offsets = norm(turns) * (norm(shapes.areas) / shapes.radii)[pairs].min(axis=0)
    return _ZIGZAG_MARGIN * float(np.quantile(offsets[np.isin(pairs, zigzagging).any(axis=0)], 0.9))


def flattened(points: Array, surface: Planes, notes: list[str]) -> Array:
    """The points, with each moved the least distance onto all the planes that it belongs to."""
    boundary, shapes, planes = surface.faces, surface.shapes, surface.labels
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
    is_off = np.abs(heights) > surface.tolerance
    is_plane = (np.bincount(plane, is_off) == 0) & (np.bincount(planes) > 1)
    uneven = np.unique(node[is_plane[plane] & (np.abs(heights) > round_off(points))])
    if not len(uneven):
        return points
    chosen = is_plane[plane] & np.isin(node, uneven)
    index, normals = np.searchsorted(uneven, node[chosen]), normals[plane[chosen]]
    # The least step s with n·s = height for each plane at a node: (Σ n nᵀ) s = Σ height n.
    matrices = sums_by(index, (normals[:, :, None] * normals[:, None, :]).reshape(-1, 9))
    right_sides = sums_by(index, heights[chosen, None] * normals)
    steps = np.einsum("nij,nj->ni", np.linalg.pinv(matrices.reshape(-1, 3, 3), 1e-6), right_sides)
    text = (
        f"Moved {counted(len(uneven), 'boundary node')} back onto flat sides, "
        f"by at most {norm(steps).max():.1g}."
    )
    notes.append(rounding_note(text, norm(steps).max()))
    points = points.copy()
    points[uneven] -= steps
    return points


def facets_notes(planes: Planes) -> list[str]:
    """On planes that meet several others at slight angles, as the facets of a curved surface do."""
    shapes, (first, second) = planes.shapes, planes.neighbours
    cosines = dot(shapes.normals[first], shapes.normals[second])
    pairs = planes.labels[planes.neighbours[:, cosines > np.cos(np.radians(DEFAULT_CURVE_ANGLE))]]
    pairs = np.unique(np.sort(pairs[:, pairs[0] != pairs[1]], axis=0), axis=1)
    facets = np.flatnonzero(np.bincount(pairs.ravel()) > 1)
    if len(facets) < _FEWEST_FACETS:
        return []
    place = at(shapes.centres[np.argmax(planes.labels == facets[0])])
    text = (
        f"{len(facets):,} flat sides, first near {place}, may stand for a curved surface. In 3D "
        "they stay flat: the eigenvalues and their estimates are those of the faceted body."
    )
    return [Note(text, Kind.FACETS, _sagitta(planes, pairs), angle=DEFAULT_CURVE_ANGLE)]


def _sagitta(planes: Planes, pairs: Array) -> float:
    """How far a smooth surface would lie off these pairs of planes: width × turn / 8."""
    areas = norm(planes.shapes.areas)[:, None]
    totals = sums_by(planes.labels, areas)
    normals = sums_by(planes.labels, areas * planes.shapes.normals) / totals
    centres = sums_by(planes.labels, areas * planes.shapes.centres) / totals
    turns, steps = (each[pairs[1]] - each[pairs[0]] for each in (normals, centres))
    return float(np.abs(dot(turns, steps)).max() / 8)
