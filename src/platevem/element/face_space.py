"""What a virtual function of a polyhedron is on a face, and the work that loads do on it there.

On a face u lies in the plate's C¹ space of order k, and ∂ₙu in the enhanced H¹ space of order
k - 1. Their L² projectors give the moments that are no unknowns: one more degree of each.

Those spaces are set up on an affine image of the face that is as wide as long. Their traces on the
edges are the same there, and a very thin face loses no digits.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.bending import IsotropicLaw
from platevem.element.h1 import h1_projections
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
    """Faces with equally many corners."""

    plane: PolygonSpace  # on the images
    origins: Array  # (faces, 3)
    to_image: Array  # (faces, 3, 2), for steps as rows
    from_image: Array  # (faces, 2, 3)
    normals: Array  # (faces, 3)
    chords: Array  # (faces, corners, 3)

    @staticmethod
    def of(corners: Array, centroids: Array, normals: Array, order: int) -> "FaceSpace":
        axes, steps = frames_across(normals), corners - centroids[:, None]
        # With a positive diagonal, the map is the same for both cells of a face.
        spreads = np.linalg.qr(steps @ axes.swapaxes(1, 2), mode="r")
        spreads *= np.sign(np.einsum("fii->fi", spreads))[..., None]
        to_image = axes.swapaxes(1, 2) @ np.linalg.inv(spreads)
        plane = PolygonSpace.of(PolygonShapes(steps @ to_image, np.zeros(steps.shape[:2])), order)
        chords = np.roll(corners, -1, axis=1) - corners
        return FaceSpace(plane, centroids, to_image, spreads @ axes, normals, chords)

    def means(self, points: Array, weights: Array) -> Array:
        """(faces, terms, points): from values to means against the face's polynomials."""
        values = self.plane.basis.at((points - self.origins[:, None]) @ self.to_image)
        return values.swapaxes(1, 2) * (weights / weights.sum(axis=1, keepdims=True))[:, None]

    def along_edges(self, coefficients: Array) -> Array:
        """Polynomials (faces, corners or 1, terms, functions) at the edges' points."""
        return self.plane.values[..., : coefficients.shape[2]] @ coefficients

    @cached_property
    def lengths(self) -> Array:
        """(faces, corners, 1)"""
        return np.linalg.norm(self.chords, axis=2, keepdims=True)

    @property
    def edge_normals(self) -> Array:
        """(faces, corners, 3): outward, in the face."""
        return np.cross(self.chords / self.lengths, self.normals[:, None])

    def work(self, force: Array, moment: Array, edge_force: Array) -> Work:
        """∫ force v + ∫ moment ∂ₙv + ∮ edge_force v.

        The first two are polynomials (faces, terms, functions) of degree k - 3 and k - 2, times the
        area. The third is given at the edges' points.
        """
        edges, in_2d = self.plane.edges, Layout(2, self.plane.basis.degree)
        faces, corners = edges.lengths.shape

        def parts(terms: Array, at_vertex: int, on_edge: int) -> tuple[Array, Array, Array]:
            vertex, edge, face = np.split(terms, corners * np.cumsum([at_vertex, on_edge]), axis=1)
            shape = faces, corners, -1, terms.shape[2]
            return vertex.reshape(shape), edge.reshape(*shape[:2], on_edge, shape[3]), face

        on_u = self._deflection_moments(force.shape[1]).swapaxes(1, 2) @ force
        across = parts(on_u, in_2d.per_vertex, in_2d.per_facet)[1][:, :, in_2d.deflection_moments :]
        # The image's normals are oblique on the face, so its slopes have a part along the edge.
        oblique = as_vectors(edges.normals[..., 0]) @ self.from_image
        leans = (oblique * self.chords).sum(axis=2, keepdims=True) / self.lengths**2
        legendre = (edges.reference.moments[: in_2d.slope_moments] / edges.reference.weights).T
        twisting = leans[..., None] * (legendre @ across)
        edge_force = edge_force * (self.lengths / edges.lengths[..., None])[..., None]
        on_edges = edges.work(edge_force, twisting, np.zeros_like(twisting)).swapaxes(1, 2)
        on_u[:, : on_edges.shape[1]] += on_edges
        on_slope = self._slope_moments()[:, : moment.shape[1]].swapaxes(1, 2) @ moment

        vertex_u, edge_u, face_u = parts(on_u, in_2d.per_vertex, in_2d.per_facet)
        vertex_slope, edge_slope, face_slope = parts(on_slope, 1, in_2d.slope_moments)
        normals = self.normals[:, None, :, None]
        gradients = self.from_image.swapaxes(1, 2)[:, None] @ vertex_u[:, :, 1:]
        in_face = oblique[:, :, None, :, None] * across[:, :, :, None]
        return Work(
            np.concatenate([vertex_u[:, :, :1], gradients + normals * vertex_slope], axis=2),
            edge_u[:, :, : in_2d.deflection_moments],
            in_face + normals[:, None] * edge_slope[:, :, :, None],
            np.hstack([face_u, face_slope]),
        )

    def _deflection_moments(self, terms: int) -> Array:
        """(faces, terms, the plate element's unknowns)"""
        plane = self.plane
        if not terms:
            return np.zeros((len(plane.vertices), 0, 3 * plane.vertices.shape[1]))
        functionals = plane.functionals(plane.basis.hessians(), IsotropicLaw())[1]
        projector = projector_of(functionals, plane.interpolation())[:, :terms]
        return with_own_moments(projector, Layout(2, plane.basis.degree).per_cell)

    def _slope_moments(self) -> Array:
        """(faces, terms, unknowns): Π⁰ of ∂ₙu, from its unknowns in the H¹ space."""
        shares = self.lengths / self.lengths.sum(axis=1, keepdims=True)
        projector = h1_projections(self.plane, shares, np.eye(2)[None]).projector
        return with_own_moments(projector, dimension_of(self.plane.basis.degree - 3, 2))
