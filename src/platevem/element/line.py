"""The traces of the 2D element on edges with a spring, a mass or a rib, or of a lower order.

A function along an edge is given by its coefficients of Legendre polynomials with unit mean square,
so ∫ f² = length Σ coefficients², exactly. An edge's unknowns are u and ∇u at its start, the same
at its end, and then its own. Its normal n points to the right.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths, arc_offsets, arc_tangents, as_complex, as_vectors
from platevem.element.edge import edge_series, reference_edge, series_by_order
from platevem.element.layout import Layout

_POINTS_ON_ARCS = 10  # beyond the order


@dataclass(frozen=True)
class Traces:
    """Operators are (edges, Legendre terms, unknowns)."""

    chords: Array  # (edges,) complex
    bends: Array
    order: int
    own_orders: Array | None = None  # (edges,) if some are lower. Their other unknowns do nothing

    @cached_property
    def lengths(self) -> Array:
        return arc_lengths(self.chords, self.bends)

    @cached_property
    def curvatures(self) -> Array:
        return self.bends / self.lengths

    @cached_property
    def deflection(self) -> Array:
        series, rates = self._series(0), self._tangents * self.lengths[:, None] / 2
        traces = self._from_gradients(series[..., 1:4:2], rates)
        traces[..., 0:4:3] = series[..., 0:4:2]
        traces[..., 6 : 6 + series.shape[-1] - 4] = series[..., 4:]
        return traces

    @cached_property
    def slope(self) -> Array:
        """∂ₙu"""
        series = self._series(1)
        traces = self._from_gradients(series[..., :2], -1j * self._tangents)
        traces[..., 6 + Layout(2, self.order).deflection_moments :] = series[..., 2:]
        return traces

    @cached_property
    def bending(self) -> Array:
        """t·∇²u t = ∂ₛₛu + κ ∂ₙu"""
        curved = self.curvatures[:, None, None] * self.slope
        return self._unmoved_by_affine(self.along(self.along(self.deflection)) + curved)

    @cached_property
    def twist(self) -> Array:
        """t·∇²u n = ∂ₛ∂ₙu - κ ∂ₛu"""
        curved = self.curvatures[:, None, None] * self.deflection
        return self._unmoved_by_affine(self.along(self.slope - curved))

    @property
    def to_own_axes(self) -> Array:
        """(edges, unknowns, unknowns): turns ∇u at both ends into the slopes along and across."""
        turns = np.tile(np.eye(6 + Layout(2, self.order).per_facet), (len(self.chords), 1, 1))
        for first, tangents in zip((1, 4), self._tangents.T, strict=True):
            turns[:, first, first : first + 2] = as_vectors(tangents)
            turns[:, first + 1, first : first + 2] = as_vectors(1j * tangents)
        return turns

    def along(self, series: Array) -> Array:
        """∂ₛ of functions (edges, terms, any)."""
        return edge_series(self.order)[2] @ series * (2 / self.lengths[:, None, None])

    @property
    def _tangents(self) -> Array:
        """(edges, 2) at both ends."""
        return arc_tangents(self.chords[:, None], self.bends[:, None], np.array([-1.0, 1.0]))

    def _series(self, kind: int) -> Array:
        """(edges or 1, terms, functions): the shape functions of the deflection or the slope."""
        orders = [self.order] if self.own_orders is None else self.own_orders
        return series_by_order(self.order)[kind][orders]

    def _from_gradients(self, series: Array, directions: Array) -> Array:
        """For two shape functions that ∇u·direction multiplies, one at either end."""
        traces = np.zeros((len(directions), series.shape[1], 6 + Layout(2, self.order).per_facet))
        for end, vectors in enumerate(as_vectors(directions).swapaxes(0, 1)):
            traces[..., 3 * end + 1 : 3 * end + 3] = series[..., end, None] * vectors[:, None]
        return traces

    def _unmoved_by_affine(self, operator: Array) -> Array:
        """On an arc an affine function has no polynomial trace, yet it must not strain a rib.

        So the operator gets the unknowns less those of the affine function that fits both ends.
        """
        layout, count = Layout(2, self.order), len(self.chords)
        edge, halves = reference_edge(self.order, self.order + _POINTS_ON_ARCS), self.chords / 2
        arcs = self.chords[:, None], self.bends[:, None], edge.points
        points = as_vectors(arc_offsets(*arcs) - halves[:, None])
        affine = np.zeros((count, operator.shape[2], 3))  # the unknowns of 1, x and y
        affine[:, :6] = np.tile(np.eye(3), (2, 1))
        affine[:, 0, 1:], affine[:, 3, 1:] = as_vectors(-halves), as_vectors(halves)
        values = np.dstack([np.ones(points.shape[:2]), points])
        slopes = np.dstack([np.zeros(points.shape[:2]), as_vectors(-1j * arc_tangents(*arcs))])
        first = 6 + layout.deflection_moments
        affine[:, 6:first] = edge.moments[: layout.deflection_moments] @ values
        affine[:, first:] = edge.moments[: layout.slope_moments] @ slopes
        strains = operator @ affine * (self.bends != 0)[:, None, None]
        operator[..., :6] -= np.tile(strains / 2, 2)
        return operator


def completions(vertices: Array, order: int, edge_orders: Array) -> Array:
    """(cells, unknowns, unknowns), for polygons with some straight edges of a lower order.

    They take a cell's unknowns to those of its element. The high moments on such an edge are no
    unknowns, and follow from the others.
    """
    layout, (cells, corners, _) = Layout(2, order), vertices.shape
    size = corners * (layout.per_vertex + layout.per_facet) + layout.per_cell
    matrices = np.zeros((cells, size, size))
    matrices[:, np.arange(size), np.arange(size)] = 1
    cell, start = np.nonzero(edge_orders < order)
    end = (start + 1) % corners
    chords = as_complex(vertices[cell, end] - vertices[cell, start])
    traces = Traces(chords, np.zeros(len(cell)), order, edge_orders[cell, start])
    moments = traces.deflection[:, : layout.deflection_moments], traces.slope[:, : order - 2]
    own = 3 * corners + layout.per_facet * start[:, None] + np.arange(layout.per_facet)
    columns = np.hstack([3 * start[:, None] + np.arange(3), 3 * end[:, None] + np.arange(3), own])
    matrices[cell[:, None, None], own[..., None], columns[:, None]] = np.hstack(moments)
    return matrices


def with_amplitudes(matrices: Array, of_functions: Array, is_shared: Array) -> Array:
    """The `completions` of an enriched element, from those of the plain one.

    `of_functions` (cells, unknowns of vertices and edges, functions) are those of φ. If φ
    `is_shared` (cells, edges, functions) with the cell beyond an edge, only the rest of the trace
    has the lower order there.
    """
    (cells, first, count), corners = of_functions.shape, is_shared.shape[1]
    missed = of_functions - matrices[:, :first, :first] @ of_functions
    missed[:, 3 * corners :] *= is_shared.repeat(first // corners - 3, axis=1)
    larger = np.tile(np.eye(matrices.shape[1] + count), (cells, 1, 1))
    larger[:, :first, : first + count] = np.dstack([matrices[:, :first, :first], missed])
    return larger
