"""The C¹ virtual element of order k ≥ 2 on polyhedra with planar faces.

Integrating by parts to the faces, and the tangential part on to their edges, gives

    a_K(p, v) = ∫_K div div M v + Σ_f [ ∫_f (Mₙₙ ∂ₙv - Vₙ v) + Σ_e ∫_e nₑ·M n v ],

with Kirchhoff's shear Vₙ = 2 n·div M - ∂ₙMₙₙ. Affine p take Σ_f Σ_e ∫_e p v instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.face_space import FaceSpace, Work
from platevem.element.faces import Faces
from platevem.element.layout import Counts, Layout, frames_across
from platevem.element.local import Element, complete_element, div_div_of, vertex_interpolation
from platevem.element.polynomials import Basis, dimension_of, monomials, orthonormal_basis

# From this order on, the stabilisation's weights get these factors: on the slopes at vertices, on
# those across edges, and on all other unknowns. In a solid, a slope at one point or along one line
# takes ever less energy as the order rises. With equal factors those slopes lock the cell at any
# α_Δ at which the other unknowns are firm. A change here needs new ceilings for the estimate.
_REWEIGHED_FROM, _VERTEX_SLOPES, _EDGE_SLOPES, _OTHERS = 5, 0.06, 1.0, 6.5


@dataclass(frozen=True)
class PolyhedronShapes:
    """Polyhedra by their half-edges, which run counter-clockwise round a face seen from outside."""

    vertices: Array  # (cells, vertices, 3)
    starts: Array  # (cells, half-edges) into the vertices, face after face
    ends: Array  # (cells, half-edges)
    faces: Array  # (cells, half-edges), numbered from 0 in each cell

    @property
    def counts(self) -> Counts:
        return Counts(self.vertices.shape[1], int(self.faces.max()) + 1, self.starts.shape[1] // 2)

    def __getitem__(self, cells: Array | slice) -> "PolyhedronShapes":
        return PolyhedronShapes(
            self.vertices[cells], self.starts[cells], self.ends[cells], self.faces[cells]
        )

    @cached_property
    def twins(self) -> Array:
        """(cells, edges, 2): the half-edges of each edge. It runs as the first of them does."""
        low, high = np.minimum(self.starts, self.ends), np.maximum(self.starts, self.ends)
        order = np.lexsort((self.starts > self.ends, high, low))
        return order.reshape(len(order), -1, 2)

    @property
    def edges(self) -> Array:
        """(cells, edges, 2): the vertices at which each starts and ends."""
        first = self.twins[..., 0]
        return np.stack([_taken(vertices, first) for vertices in (self.starts, self.ends)], axis=2)

    def face_geometry(self) -> Faces:
        starts, ends = (_taken(self.vertices, vertices) for vertices in (self.starts, self.ends))
        return Faces.of(starts, ends, self.faces)

    def basis(self, degree: int) -> Basis:
        return _rule_and_basis(self.face_geometry(), degree)[1]

    def element(self, order: int, law: BendingLaw) -> Element:
        layout, faces, cells = Layout(3, order), self.face_geometry(), len(self.vertices)
        rule, basis = _rule_and_basis(faces, order)
        hessians = basis.hessians()
        slopes = np.einsum("icqp,cfi->cfqp", basis.derivatives, faces.normals, optimize=True)
        loads = _loads(basis, law.moments(hessians), faces.normals, slopes)
        means, work = _on_faces(self, faces, basis, rule, loads)

        tractions = means[:, :, None, : dimension_of(order - 2, 2), : loads.shape[3]] @ loads
        tractions *= np.sqrt(faces.diameters * faces.areas)[..., None, None, None]
        tractions[:, :, 3::2] *= faces.diameters[..., None, None, None]

        at_edges, on_edges = _edge_terms(self, basis, work)
        of_slopes = means[:, :, : layout.slope_moments] @ slopes
        at_faces = np.concatenate([means[:, :, : layout.deflection_moments], of_slopes], axis=2)
        own = np.tile(np.eye(layout.per_cell, means.shape[3]), (cells, 1, 1))
        interpolation = _joined(vertex_interpolation(basis, self.vertices), at_edges, at_faces, own)
        to_vertices = np.eye(self.vertices.shape[1])[self.starts].swapaxes(1, 2)
        on_vertices = to_vertices @ work.on_vertices.reshape(*self.starts.shape, -1)
        on_vertices = on_vertices.reshape(cells, -1, means.shape[3])
        in_cell = basis.measures[:, None, None] * div_div_of(basis, hessians, law.moments(hessians))
        functionals = _joined(on_vertices, on_edges, work.on_face, in_cell).swapaxes(1, 2)
        spans = faces.diameters[..., None] * faces.normals
        operators = interpolation, functionals, tractions, spans
        element = complete_element(basis, self.vertices, self.counts, law, hessians, *operators)
        factors = _weight_factors(layout, self.counts)
        stiffness, mass = factors * element.stiffness_weights, factors * element.mass_weights
        return replace(element, stiffness_weights=stiffness, mass_weights=mass)


def _weight_factors(layout: Layout, counts: Counts) -> Array | float:
    """(unknowns,), or 1 at the lower orders."""
    if layout.order < _REWEIGHED_FROM:
        return 1.0
    is_slope = layout.is_slope(counts)
    ends = np.cumsum([counts.vertices * layout.per_vertex, counts.edges * layout.per_edge])
    places = np.searchsorted(ends, np.arange(len(is_slope)), side="right")
    return np.where(is_slope, np.take([_VERTEX_SLOPES, _EDGE_SLOPES, _OTHERS], places), _OTHERS)


def _rule_and_basis(faces: Faces, degree: int) -> tuple[tuple[Array, Array], Basis]:
    rule = faces.quadrature(reference_edge(degree, degree + 1))
    points, normals = (part.reshape(len(part), -1, 3) for part in rule)
    return rule, orthonormal_basis(points, normals, degree)


def _loads(basis: Basis, moments: Array, normals: Array, slopes: Array) -> Array:
    """(cells, faces, 6, terms, polynomials): M n, n·div M, Mₙₙ and Vₙ, in the cell's basis."""
    terms = moments.shape[3]
    vectors = np.einsum("ijctp,cfj->cfitp", moments, normals, optimize=True)
    bending = np.einsum("cfitp,cfi->cftp", vectors, normals)
    divergence = (basis.derivatives[..., :terms, :terms] @ moments).sum(axis=1)
    shear = np.einsum("ictp,cfi->cftp", divergence, normals)
    kirchhoff_shear = 2 * shear - slopes[..., :terms, :terms] @ bending
    return np.concatenate([vectors, np.stack([shear, bending, kirchhoff_shear], axis=2)], axis=2)


def _on_faces(
    shapes: PolyhedronShapes, faces: Faces, basis: Basis, rule: tuple[Array, Array], loads: Array
) -> tuple[Array, Work]:
    """The means (cells, faces, terms, polynomials) against the faces' polynomials, and a_K(p, ·).

    The work is by cells: (cells, half-edges, ...), and (cells, faces, ...) on the faces.
    """
    order, polynomials = basis.degree, loads.shape[4]
    layout, in_2d = Layout(3, order), Layout(2, order)
    shears, moments = dimension_of(order - 3, 2), dimension_of(order - 2, 2)
    means = np.empty((*faces.areas.shape, max(moments, 3), polynomials))
    work = Work(
        np.empty((*shapes.starts.shape, 4, polynomials)),
        np.empty((*shapes.starts.shape, in_2d.deflection_moments, polynomials)),
        np.empty((*shapes.starts.shape, in_2d.slope_moments, 3, polynomials)),
        np.empty((*faces.areas.shape, layout.per_facet, polynomials)),
    )
    for cell, face, ring in _faces_by_size(faces):
        at, around, normals = (cell, face), (cell[:, None], ring), faces.normals[cell, face]
        space = FaceSpace.of(faces.starts[around], faces.centroids[at], normals, order)
        points, areas = (part[around].reshape(len(cell), -1, 3) for part in rule)
        to_means = space.means(points, np.einsum("fqi,fi->fq", areas, normals))[:, : means.shape[2]]
        values = monomials((points - basis.centroids[cell, None]) @ basis.axes[cell], order)
        means[at] = own = to_means @ values @ basis.to_monomials[cell]

        in_face = own[:, None, :moments, : loads.shape[3]] @ loads[at]
        twisting = np.einsum("fei,fitp->fetp", space.edge_normals, in_face[:, :3])
        edge_force = space.along_edges(twisting)
        edge_force[..., :4] = space.along_edges(own[:, None, :3, :4])
        in_face *= faces.areas[at][:, None, None, None]
        done = space.work(-in_face[:, 5, :shears], in_face[:, 4], edge_force)
        for total, part, places in zip(work, done, (around, around, around, at), strict=True):
            total[places] = part
    return means, work


def _faces_by_size(faces: Faces) -> Iterator[tuple[Array, Array, Array]]:
    """Of the faces with equally many corners: the cell, the number in it and the half-edges."""
    sizes = faces.membership.sum(axis=1).astype(int)
    firsts = np.cumsum(sizes, axis=1) - sizes
    for size in np.unique(sizes):
        cell, face = np.nonzero(sizes == size)
        yield cell, face, firsts[cell, face, None] + np.arange(size)


def _edge_terms(shapes: PolyhedronShapes, basis: Basis, work: Work) -> tuple[Array, Array]:
    """The polynomials' unknowns on edges, and the work on those: (cells, edges, unknowns, ·)."""
    in_2d, (cells, _, _, polynomials) = Layout(2, basis.degree), work.on_vertices.shape
    if not in_2d.per_facet:
        return (np.zeros((cells, 0, polynomials)),) * 2
    starts, ends = (_taken(shapes.vertices, shapes.edges[..., end]) for end in range(2))
    chords, reference = ends - starts, reference_edge(in_2d.order, in_2d.order + 1)
    frames = frames_across(chords / np.linalg.norm(chords, axis=2, keepdims=True))

    def unknowns(deflections: Array, gradients: Array) -> Array:
        slopes = (frames[:, :, None] @ gradients).reshape(*chords.shape[:2], -1, polynomials)
        return np.concatenate([deflections, slopes], axis=2)

    def of_both_halves(terms: Array) -> Array:
        along, against = (_taken(terms, shapes.twins[..., half]) for half in range(2))
        against[:, :, 1::2] *= -1
        return along + against

    points = starts[:, :, None] + (1 + reference.points[:, None]) / 2 * chords[:, :, None]
    means = reference.moments[: in_2d.slope_moments] @ basis.at(points)
    gradients = np.stack(list(means @ basis.derivatives[:, :, None]), axis=3)
    return (
        unknowns(means[:, :, : in_2d.deflection_moments], gradients),
        unknowns(of_both_halves(work.on_edge_deflections), of_both_halves(work.on_edge_gradients)),
    )


def _taken(rows: Array, chosen: Array) -> Array:
    """For each cell, the chosen (cells, any) among its rows."""
    return rows[np.arange(len(rows))[:, None], chosen]


def _joined(*parts: Array) -> Array:
    """(cells, unknowns, polynomials) from parts (cells, ..., polynomials)."""
    return np.hstack([part.reshape(len(part), -1, part.shape[-1]) for part in parts])
