"""The lowest-order C¹ virtual element on polyhedra with planar faces."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.local import Element, complete_element, vertex_interpolation
from platevem.element.polynomials import orthonormal_basis

_EDGE = reference_edge(2, 3)


@dataclass(frozen=True)
class PolyhedronShapes:
    """Polyhedra by their half-edges, which run counter-clockwise round a face seen from outside."""

    vertices: Array  # (cells, vertices, 3)
    starts: Array  # (cells, half-edges) into the vertices
    ends: Array  # (cells, half-edges)
    faces: Array  # (cells, half-edges), numbered from 0 in each cell

    def __getitem__(self, cells: Array | slice) -> "PolyhedronShapes":
        return PolyhedronShapes(
            self.vertices[cells], self.starts[cells], self.ends[cells], self.faces[cells]
        )

    def element(self, order: int, law: BendingLaw) -> Element:
        """The element of the paper, so the order is 2."""
        faces = Faces.of(self)
        basis = orthonormal_basis(*faces.quadrature(), order)
        hessians = basis.hessians()
        moments = np.einsum("ijcp,cfj->cfip", law.moments(hessians)[:, :, :, 0], faces.normals)
        bending = np.einsum("cfip,cfi->cfp", moments, faces.normals)[:, :, None]
        no_shear = np.zeros_like(bending)
        tractions = np.concatenate([moments, no_shear, bending, no_shear], axis=2)
        tractions *= np.sqrt(faces.diameters * faces.areas)[..., None, None]

        on_edges = basis.at(faces.edge_points())[..., :4]
        interpolation = vertex_interpolation(basis, self.vertices)
        functionals = _functionals(self, faces, moments, on_edges)
        spans = faces.diameters[..., None] * faces.normals
        operators = interpolation, functionals, tractions[:, :, :, None], spans
        return complete_element(basis, self.vertices, law, hessians, *operators)


@dataclass(frozen=True)
class Faces:
    """The geometry of the faces of a batch of polyhedra."""

    membership: Array  # (cells, half-edges, faces), 1 where the half-edge bounds the face
    starts: Array  # (cells, half-edges, 3)
    chords: Array  # (cells, half-edges, 3)
    areas: Array  # (cells, faces)
    normals: Array  # (cells, faces, 3), outward
    centroids: Array  # (cells, faces, 3)
    diameters: Array  # (cells, faces): twice the reach from the centroid

    @staticmethod
    def of(shapes: PolyhedronShapes) -> "Faces":
        membership = np.eye(shapes.faces.max() + 1)[shapes.faces]
        total = membership.swapaxes(1, 2)
        starts = np.take_along_axis(shapes.vertices, shapes.starts[..., None], axis=1)
        chords = np.take_along_axis(shapes.vertices, shapes.ends[..., None], axis=1) - starts
        hubs = membership @ (total @ starts / total.sum(axis=2, keepdims=True))
        fans = np.cross(starts - hubs, chords) / 2
        areas = np.linalg.norm(total @ fans, axis=2, keepdims=True)
        normals = total @ fans / areas
        fan_areas = np.sum(fans * (membership @ normals), axis=2, keepdims=True)
        centroids = total @ (fan_areas * (hubs + 2 * starts + chords) / 3) / areas
        reach = np.linalg.norm(starts - membership @ centroids, axis=2, keepdims=True)
        diameters = 2 * (membership * reach).max(axis=1)
        return Faces(membership, starts, chords, areas[..., 0], normals, centroids, diameters)

    def edge_points(self) -> Array:
        """(cells, half-edges, Gauss points, 3)"""
        fractions = (1 + _EDGE.points[:, None]) / 2
        return self.starts[:, :, None] + fractions * self.chords[:, :, None]

    def quadrature(self) -> tuple[Array, Array]:
        """Points and weighted normals, exact to degree 4, on signed fans about the centroids."""
        hubs = self.membership @ self.centroids
        radii = (1 + _EDGE.points) / 2
        spokes = self.edge_points() - hubs[:, :, None]
        points = hubs[:, :, None, None] + radii[:, None, None] * spokes[:, :, None]
        weights = np.outer(radii * _EDGE.weights, _EDGE.weights)[..., None]
        normals = weights * np.cross(self.starts - hubs, self.chords)[:, :, None, None]
        return points.reshape(len(hubs), -1, 3), normals.reshape(len(hubs), -1, 3)


def _functionals(shapes: PolyhedronShapes, faces: Faces, moments: Array, affine: Array) -> Array:
    """a_K(p, v) = Σ_f [Mₙₙ ∫_f ∂ₙv + Σ_e nₑ·M n ∫_e v], or Σ_e ∫_e p v for affine p.

    `moments` (cells, faces, 3, polynomials) is M n, and `affine` (cells, half-edges, points, 4)
    holds the affine polynomials along the edges, on which v is a cubic.
    """
    lengths = np.linalg.norm(faces.chords, axis=2, keepdims=True)
    normals = faces.membership @ faces.normals
    edge_normals = np.cross(faces.chords, normals) / lengths
    moments = moments[np.arange(len(moments))[:, None], shapes.faces]

    force = np.einsum("ceip,cei->cep", moments, edge_normals)[:, :, None].repeat(3, axis=2)
    force[..., :4] = affine
    weighted = _EDGE.weights[:, None] * _EDGE.deflection
    on_trace = lengths[..., None] * np.tensordot(force, weighted, (2, 0))
    bending = np.einsum("ceip,cei->cep", moments, normals)
    on_slope = bending * _face_weights(faces, lengths, edge_normals) / 2

    total = np.zeros(())
    for end, vertex in enumerate((shapes.starts, shapes.ends)):
        on_gradient = on_trace[..., 2 * end + 1, None] * faces.chords[:, :, None] / 2
        on_gradient += on_slope[..., None] * normals[:, :, None]
        on_unknowns = np.concatenate([on_trace[..., 2 * end, None], on_gradient], axis=3)
        to_vertices = np.eye(shapes.vertices.shape[1])[vertex].swapaxes(1, 2)
        total = total + to_vertices @ on_unknowns.reshape(*vertex.shape, -1)
    cells, polynomials = len(moments), moments.shape[-1]
    return total.reshape(cells, -1, polynomials, 4).swapaxes(1, 2).reshape(cells, polynomials, -1)


def _face_weights(faces: Faces, lengths: Array, edge_normals: Array) -> Array:
    """w with ∫_f g = Σ_e wₑ (mean of g on e), for g in the enhanced lowest-order H¹ space.

    The integral is that of the affine projection of g, which has the gradient
    Σ |e| nₑ gₑ / |f| and has the same mean as g on the face's boundary.
    """
    total = faces.membership.swapaxes(1, 2)
    perimeters = total @ lengths
    outline_centroids = total @ (lengths * (faces.starts + faces.chords / 2)) / perimeters
    offsets = faces.membership @ (faces.centroids - outline_centroids)
    mean_part = faces.membership @ (faces.areas[..., None] / perimeters)
    return lengths * (mean_part + np.sum(edge_normals * offsets, axis=2, keepdims=True))
