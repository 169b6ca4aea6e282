"""What a virtual function of a polyhedron is on a face, and the work that loads do on it there.

On a face u lies in the plate's C¹ space of order k, and ∂ₙu in the enhanced H¹ space of order
k - 1. Their L² projectors give the moments that are no unknowns: one more degree of each.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.bending import IsotropicLaw
from platevem.element.layout import Layout, frames_across
from platevem.element.local import projector_of, with_own_moments
from platevem.element.polygon import PolygonShapes, PolygonSpace
from platevem.element.polynomials import dimension_of


class Work(NamedTuple):
    """The coefficients of some functionals, which run along the last axis."""

    on_vertices: Array  # (faces, corners, 4, ·)
    on_edge_deflections: Array  # (faces, corners, moments, ·), along the edge that leaves each
    on_edge_gradients: Array  # (faces, corners, moments, 3, ·)
    on_face: Array  # (faces, unknowns, ·)


@dataclass(frozen=True)
class FaceSpace:
    """Faces with equally many corners. Each is a polygon of unit size in a frame of its own."""

    plane: PolygonSpace
    origins: Array  # (faces, 3)
    sizes: Array  # (faces,)
    axes: Array  # (faces, 2, 3)
    normals: Array  # (faces, 3)

    @staticmethod
    def of(corners: Array, origins: Array, sizes: Array, normals: Array, order: int) -> "FaceSpace":
        axes = frames_across(normals)
        flat = _flattened(corners, origins, sizes, axes)
        plane = PolygonSpace.of(PolygonShapes(flat, np.zeros(flat.shape[:2])), order)
        return FaceSpace(plane, origins, sizes, axes, normals)

    def means(self, points: Array, weights: Array) -> Array:
        """(faces, terms, points): from values to means against the face's polynomials."""
        values = self.plane.basis.at(_flattened(points, self.origins, self.sizes, self.axes))
        return values.swapaxes(1, 2) * (weights / weights.sum(axis=1, keepdims=True))[:, None]

    def along_edges(self, coefficients: Array) -> Array:
        """Polynomials (faces, terms, functions) at the edges' points."""
        return self.plane.values[..., : coefficients.shape[1]] @ coefficients[:, None]

    @property
    def edge_normals(self) -> Array:
        """(faces, corners, 3): outward, in the face."""
        return as_vectors(self.plane.edges.normals[..., 0]) @ self.axes

    def work(self, force: Array, moment: Array, edge_force: Array) -> Work:
        """∫ force v + ∫ moment ∂ₙv + ∮ edge_force v.

        The first two are polynomials (faces, terms, functions) of degree k - 3 and k - 2. The third
        is given at the edges' points.
        """
        plane, sizes = self.plane, self.sizes[:, None, None]
        side, (faces, corners) = Layout(2, plane.basis.degree), plane.vertices.shape[:2]
        areas, none = plane.basis.measures[:, None, None] * sizes**2, np.zeros_like(edge_force)
        on_u = sizes * plane.edges.work(edge_force, none, none).swapaxes(1, 2)
        on_u = np.pad(on_u, [(0, 0), (0, side.per_cell), (0, 0)])
        if force.shape[1]:
            on_u += self._deflection_moments()[:, : force.shape[1]].swapaxes(1, 2) @ (areas * force)
        on_slope = self._slope_moments()[:, : moment.shape[1]].swapaxes(1, 2) @ (areas * moment)

        def parts(terms: Array, at_vertex: int, on_edge: int) -> tuple[Array, Array, Array]:
            vertex, edge, face = np.split(terms, corners * np.cumsum([at_vertex, on_edge]), axis=1)
            shape = faces, corners, -1, terms.shape[2]
            return vertex.reshape(shape), edge.reshape(*shape[:2], on_edge, shape[3]), face

        vertex_u, edge_u, face_u = parts(on_u, side.per_vertex, side.per_facet)
        vertex_slope, edge_slope, face_slope = parts(on_slope, 1, side.slope_moments)
        normals = self.normals[:, None, :, None]
        gradients = (sizes * self.axes).swapaxes(1, 2)[:, None] @ vertex_u[:, :, 1:]
        deflections, across = np.split(edge_u, [side.deflection_moments], axis=2)
        outward = (sizes * self.edge_normals)[:, :, None, :, None]
        return Work(
            np.concatenate([vertex_u[:, :, :1], gradients + normals * vertex_slope], axis=2),
            deflections,
            outward * across[:, :, :, None] + normals[:, None] * edge_slope[:, :, :, None],
            np.hstack([face_u, face_slope]),
        )

    def _deflection_moments(self) -> Array:
        """(faces, terms, the plate element's unknowns)"""
        plane = self.plane
        functionals = plane.functionals(plane.basis.hessians(), IsotropicLaw())[1]
        projector = projector_of(functionals, plane.interpolation())
        return with_own_moments(projector, Layout(2, plane.basis.degree).per_cell)

    def _slope_moments(self) -> Array:
        """(faces, terms, unknowns): the values of g = ∂ₙu at vertices, its edge and face moments.

        The H¹ projector has ∫ ∇q·∇g = ∮ ∂ₙq g - ∫ Δq g, and keeps the mean on the edges.
        """
        basis, edges = self.plane.basis, self.plane.edges
        terms, own = (dimension_of(basis.degree - lower, 2) for lower in (1, 3))
        areas, weights = basis.measures[:, None, None], edges.weights[..., None]
        loads = self.plane.normal_slopes()[..., :terms]
        loads[..., 0] = 1
        on_edges = np.tensordot(weights * loads, edges.reference.slope, (2, 0)).swapaxes(1, 2)
        on_vertices = on_edges[..., 0] + np.roll(on_edges[..., 1], 1, axis=2)
        gradients = basis.derivatives[..., :terms, :terms]
        in_face = -areas * (gradients[:, :, :own] @ gradients).sum(axis=0).swapaxes(1, 2)
        gram = areas * (gradients.swapaxes(2, 3) @ gradients).sum(axis=0)
        gram[:, 0] = (weights * self.plane.values[..., :terms]).sum(axis=(1, 2))
        on_edges = on_edges[..., 2:].reshape(len(gram), terms, -1)
        functionals = np.dstack([on_vertices, on_edges, in_face])
        return with_own_moments(np.linalg.solve(gram, functionals), own)


def _flattened(points: Array, origins: Array, sizes: Array, axes: Array) -> Array:
    return (points - origins[:, None]) @ (axes / sizes[:, None, None]).swapaxes(1, 2)
