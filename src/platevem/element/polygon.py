"""The C¹ virtual element of order k ≥ 2 on polygons, whose edges may be circular arcs."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element import local
from platevem.element.arcs import arc_lengths, arc_offsets, arc_tangents, as_complex, as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.edge import ReferenceEdge, reference_edge
from platevem.element.polynomials import Basis, dimension_of, orthonormal_basis

_EXTRA_POINTS_ON_ARCS = 4


@dataclass(frozen=True)
class PolygonShapes:
    """Counter-clockwise polygons. Edge i runs from vertex i to the next."""

    vertices: Array  # (cells, vertices, 2)
    bends: Array  # (cells, vertices)

    def __getitem__(self, cells: Array | slice) -> "PolygonShapes":
        return PolygonShapes(self.vertices[cells], self.bends[cells])

    def element(self, order: int, law: BendingLaw) -> local.Element:
        reference = reference_edge(order, order + 1 + _EXTRA_POINTS_ON_ARCS * int(self.bends.any()))
        edges = _Edges.of(self, reference)
        cells = len(self.vertices)
        weighted_normals = as_vectors(edges.normals * edges.weights).reshape(cells, -1, 2)
        basis = orthonormal_basis(edges.points.reshape(cells, -1, 2), weighted_normals, order)
        hessians = basis.hessians()
        values = basis.at(edges.points)
        loads = _Loads.of(basis, law.moments(hessians), values, edges)

        layout = local.Layout(2, order)
        interpolation = _interpolation(basis, self.vertices, values, edges, layout)
        in_cell = basis.measures[:, None, None] * local.div_div_of(basis, hessians, law).swapaxes(
            1, 2
        )
        functionals = np.concatenate([*_edge_functionals(values, loads, edges), in_cell], axis=2)
        tractions = _tractions(loads, edges)
        return local.complete_element(
            basis, self.vertices, law, hessians, interpolation, functionals, tractions
        )


@dataclass(frozen=True)
class _Edges:
    """The edges at their Gauss points. Directions are complex numbers."""

    reference: ReferenceEdge
    lengths: Array  # (cells, edges)
    curvatures: Array  # (cells, edges)
    points: Array  # (cells, edges, points, 2)
    weights: Array  # (cells, edges, points)
    normals: Array  # (cells, edges, points), outward
    end_tangents: Array  # (cells, edges, 2)

    @staticmethod
    def of(shapes: PolygonShapes, reference: ReferenceEdge) -> "_Edges":
        starts = as_complex(shapes.vertices)[..., None]
        chords, bends = np.roll(starts, -1, axis=1) - starts, shapes.bends[..., None]
        lengths = arc_lengths(chords, bends)
        return _Edges(
            reference=reference,
            lengths=lengths[..., 0],
            curvatures=(bends / lengths)[..., 0],
            points=as_vectors(starts + arc_offsets(chords, bends, reference.points)),
            weights=lengths * reference.weights,
            normals=-1j * arc_tangents(chords, bends, reference.points),
            end_tangents=arc_tangents(chords, bends, np.array([-1.0, 1.0])),
        )


@dataclass(frozen=True)
class _Loads:
    """Moments and shears of the basis polynomials, each (cells, edges, points, polynomials)."""

    bending: Array  # Mₙₙ
    twisting: Array  # Mₙₜ
    shear: Array  # Qₙ = n·div M, which is ∂ₙΔp for an isotropic law
    kirchhoff_shear: Array  # Vₙ = Qₙ + ∂ₛMₙₜ

    @staticmethod
    def of(basis: Basis, moments: Array, values: Array, edges: _Edges) -> "_Loads":
        # M is its mean times I, plus a deviator (M_xx - M_yy) / 2 + i M_xy. Turning into the
        # frame (n, t) keeps the mean, and multiplies the deviator by conj(n)².
        deviator = (moments[0, 0] - moments[1, 1]) / 2 + 1j * moments[0, 1]
        to_frame, terms = np.conj(edges.normals[..., None]), deviator.shape[1]
        turned = to_frame**2 * _evaluate(values, deviator)
        bending = turned.real + _evaluate(values, np.trace(moments) / 2)
        divergence = (basis.derivatives[..., :terms, :terms] @ moments).sum(axis=1)
        shear = (to_frame * _evaluate(values, divergence[0] + 1j * divergence[1])).real
        # Along an arc Mₙₜ changes also because the frame turns.
        rate = to_frame**2 * _slopes(basis, values, deviator, 1j * edges.normals)
        twisting_rate = rate.imag - 2 * edges.curvatures[..., None, None] * turned.real
        return _Loads(bending, turned.imag, shear, shear + twisting_rate)


def _evaluate(values: Array, coefficients: Array) -> Array:
    """Polynomials (cells, leading basis functions, polynomials) at the edges' points."""
    listed = values.reshape(len(values), -1, values.shape[-1])[..., : coefficients.shape[1]]
    return (listed @ coefficients).reshape(values.shape)


def _slopes(basis: Basis, values: Array, coefficients: Array, directions: Array) -> Array:
    """The derivative of such polynomials along a direction at each point."""
    terms = coefficients.shape[1]
    if terms == 1:
        return np.zeros(values.shape)
    along_x, along_y = basis.derivatives[:, :, :terms, :terms] @ coefficients
    x, y = directions.real[..., None], directions.imag[..., None]
    return x * _evaluate(values, along_x) + y * _evaluate(values, along_y)


def _interpolation(
    basis: Basis, vertices: Array, values: Array, edges: _Edges, layout: local.Layout
) -> Array:
    """(cells, unknowns, polynomials): the unknowns of each basis polynomial."""
    cells, polynomials = len(vertices), dimension_of(layout.order, 2)
    rows = [local.vertex_interpolation(basis, vertices)]
    if layout.per_facet:
        slopes = _slopes(basis, values, np.eye(polynomials)[None], edges.normals)
        moments = edges.reference.moments
        on_edges = [
            moments[: layout.deflection_moments] @ values,
            moments[: layout.slope_moments] @ slopes,
        ]
        rows.append(np.concatenate(on_edges, axis=2).reshape(cells, -1, polynomials))
    rows.append(np.tile(np.eye(layout.per_cell, polynomials), (cells, 1, 1)))
    return np.concatenate(rows, axis=1)


def _edge_functionals(values: Array, loads: _Loads, edges: _Edges) -> tuple[Array, Array]:
    """The boundary part of a_K(p, v): ∮ (Mₙₙ ∂ₙv + Mₙₜ ∂ₜv - Qₙ v). For affine p it is ∮ p v.

    Returns its coefficients (cells, polynomials, unknowns) for the vertices and for the edges.
    """
    reference, weights = edges.reference, edges.weights[..., None]
    half_lengths = edges.lengths[..., None, None] / 2

    def integrate(load: Array, shape_functions: Array) -> Array:
        """(cells, edges, polynomials, functions)"""
        return np.tensordot(weights * load, shape_functions, (2, 0))

    force = -loads.shear
    force[..., :3] = values[..., :3]
    on_deflection = integrate(force, reference.deflection)
    on_deflection += integrate(loads.twisting / half_lengths, reference.deflection_rate)
    on_slope = integrate(loads.bending, reference.slope)

    def at_both_ends(ends: Array) -> Array:
        return ends[..., 0] + np.roll(ends[..., 1], 1, axis=1)

    along, across = half_lengths * on_deflection[..., 1:4:2], on_slope[..., :2]
    on_gradient = at_both_ends(edges.end_tangents[:, :, None] * (along - 1j * across))
    on_value = at_both_ends(on_deflection[..., 0:4:2])
    on_vertices = np.stack([on_value, on_gradient.real, on_gradient.imag], axis=-1)
    on_edges = np.concatenate([on_deflection[..., 4:], on_slope[..., 2:]], axis=-1)
    flat = (len(values), values.shape[-1], -1)
    return on_vertices.swapaxes(1, 2).reshape(flat), on_edges.swapaxes(1, 2).reshape(flat)


def _tractions(loads: _Loads, edges: _Edges) -> Array:
    """The loads in the form of `local.Element.tractions`."""
    normals, lengths = edges.normals[..., None], edges.lengths[..., None, None]
    moment = normals * (loads.bending + 1j * loads.twisting)
    shear, kirchhoff_shear = lengths * loads.shear, lengths * loads.kirchhoff_shear
    components = np.stack([moment.real, moment.imag, shear, loads.bending, kirchhoff_shear], 2)
    return lengths[..., None] * (edges.reference.moments @ components)
