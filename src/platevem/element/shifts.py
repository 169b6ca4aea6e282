"""The element of the shifts s in a plate's plane, and their traces on its lines.

As s_x + i s_y, a shift lies in the space of `h1`. An edge's unknowns are means of sₙ + i sₜ.
Real unknowns are the parts of the complex ones, side by side.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_offsets, arc_tangents
from platevem.element.edge import reference_edge, series_by_order
from platevem.element.h1 import h1_projections
from platevem.element.line import Traces
from platevem.element.local import with_own_moments
from platevem.element.polygon import PolygonSpace
from platevem.element.polynomials import affine_in_basis, dimension_of, exponents

_POINTS_ON_ARCS = 10  # beyond the order


@dataclass(frozen=True)
class ShiftElement:
    """Operators on the complex unknowns, at unit size. Polynomials are in the cell's `Basis`."""

    gradients: Array  # (2, cells, polynomials to degree k - 2, unknowns)
    values: Array  # (cells, polynomials to degree k - 1, unknowns): Π⁰s
    remainders: Array  # (cells, unknowns, unknowns): s - Π^∇s, weighted to have about its energy
    affine: Array  # (cells, unknowns, 3): the unknowns of s = 1, x and y

    def on_other(self, changes: Array) -> "ShiftElement":
        """On unknowns that `changes` (cells, unknowns, unknowns) takes to these."""
        operators = self.gradients @ changes, self.values @ changes, self.remainders @ changes
        return ShiftElement(*operators, self.affine)


def shift_element(plane: PolygonSpace) -> ShiftElement:
    basis, edges, order = plane.basis, plane.edges, plane.basis.degree
    terms, lower, own = (dimension_of(order - less, 2) for less in (1, 2, 3))
    # In an image of the cell that is as wide as long, a thin cell loses no digits, and its
    # stabilisation does not lock it.
    to_image = np.linalg.inv(basis.axes) * np.sqrt(np.abs(np.linalg.det(basis.axes)))[:, None, None]
    shares = (edges.lengths / edges.lengths.sum(axis=1, keepdims=True))[..., None]
    metric = to_image.swapaxes(1, 2) @ to_image
    gradients, projector = h1_projections(plane, shares, metric, is_vector=True)

    on_edges = edges.normals.conj()[..., None] * plane.values[..., :terms]
    on_edges = (edges.reference.moments[: order - 2] @ on_edges).reshape(len(shares), -1, terms)
    in_cell = np.tile(np.eye(own, terms), (len(shares), 1, 1))
    interpolation = np.hstack([basis.at(plane.vertices)[..., :terms], on_edges, in_cell])
    if has_arcs := edges.curvatures.any():  # on which no polynomial has a polynomial trace
        projector = np.linalg.solve(projector @ interpolation, projector)
    remainders = np.eye(projector.shape[2]) - interpolation @ projector
    if has_arcs:
        gradients = basis.derivatives[..., :lower, :terms] @ projector + gradients @ remainders

    in_image = np.einsum("cij,jcpu->cipu", to_image, gradients)
    weights = basis.measures[:, None] * (in_image * in_image.conj()).real.sum(axis=(1, 2))
    degrees = exponents(order, 2)[:own].sum(axis=1)
    together = degrees[:, None] == degrees  # a rotation mixes these unknowns
    inner = weights[:, weights.shape[1] - own :]
    inner[:] = inner @ (together / together.sum(axis=0))
    remainders *= np.sqrt(np.maximum(weights, 1))[..., None]

    in_basis = affine_in_basis(basis.centroids, basis.axes, basis.to_monomials)
    affine = interpolation[..., :3] @ in_basis
    return ShiftElement(gradients, with_own_moments(projector, own), remainders, affine)


def shift_completions(plane: PolygonSpace, edge_orders: Array) -> Array:
    """As `line.completions`: on a straight edge of a lower order, the high means follow."""
    order, (cells, corners) = plane.basis.degree, edge_orders.shape
    size = corners * (order - 1) + dimension_of(order - 3, 2)
    matrices = np.tile(np.eye(size, dtype=complex), (cells, 1, 1))
    cell, start = np.nonzero(edge_orders < order)
    series = series_by_order(order)[1][edge_orders[cell, start], : order - 2] + 0j
    series[..., :2] *= 1j * plane.edges.end_tangents[cell, start, None].conj()
    own = corners + (order - 2) * start[:, None] + np.arange(order - 2)
    columns = np.column_stack([start, (start + 1) % corners, own])
    matrices[cell[:, None, None], own[..., None], columns[:, None]] = series
    return matrices


def edge_signs(order: int) -> Array:
    """The factor on each complex unknown of an edge that is run the other way."""
    return -((-1.0) ** np.arange(order - 2))


def parts_of(operator: Array) -> tuple[Array, Array]:
    """A complex operator's real and imaginary result, each from the real unknowns."""
    conjugate = np.ascontiguousarray(operator.conj())
    return conjugate.view(float), (1j * conjugate).view(float)


@dataclass(frozen=True)
class ShiftTraces:
    """Operators as in `Traces`, on the real unknowns of both ends and then of the edge."""

    traces: Traces

    @cached_property
    def components(self) -> tuple[Array, Array]:
        """sₙ and sₜ"""
        traces = self.traces
        series = series_by_order(traces.order)[1][self._orders] + 0j
        series[..., :2] *= 1j * self._tangents(np.array([-1.0, 1.0])).conj()[:, None]
        return parts_of(series)

    @cached_property
    def strain(self) -> Array:
        """t·εt = ∂ₛsₜ + κ sₙ. On an arc, what a rigid motion would leave of it is taken out."""
        traces, (normal, along) = self.traces, self.components
        strain = self.truncated(traces.along(along) + traces.curvatures[:, None, None] * normal)
        edge = reference_edge(traces.order, traces.order + _POINTS_ON_ARCS)
        chords, bends = traces.chords[:, None], traces.bends[:, None]
        rays = arc_offsets(chords, bends, edge.points) / chords - 0.5
        # Each has the size 1 at the ends: along the chord, across it, and turning.
        motions = np.stack([np.ones_like(rays), 1j + 0 * rays, 2j * rays], axis=2)
        motions *= (1j * self._tangents(edge.points).conj() * chords / np.abs(chords))[..., None]
        means = (edge.moments[: traces.order - 2] @ motions).swapaxes(1, 2)
        ends = np.array([[1, 1], [1j, 1j], [-1j, 1j]]) * (chords / np.abs(chords))[..., None]
        rigid = np.ascontiguousarray(np.dstack([ends, means])).view(float)
        false = strain @ rigid.swapaxes(1, 2) * (traces.bends != 0)[:, None, None]
        strain[..., :4] -= false @ rigid[..., :4] / 2
        return strain

    def truncated(self, series: Array) -> Array:
        """Without the degrees that a strain cannot have, which would lock the rib."""
        return series * (np.arange(series.shape[1]) < self._orders[:, None] - 1)[..., None]

    @property
    def _orders(self) -> Array:
        own = self.traces.own_orders
        return np.full(len(self.traces.chords), self.traces.order) if own is None else own

    def _tangents(self, places: Array) -> Array:
        return arc_tangents(self.traces.chords[:, None], self.traces.bends[:, None], places)
