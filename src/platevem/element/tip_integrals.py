"""Integrals of singular functions φ over the *tips*: the cells that have their apex as a vertex.

A cell may carry the functions of several apexes. All integrals are taken along its edges, by a rule
that crowds toward their ends.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.edge import crowded_edge
from platevem.element.layout import Layout
from platevem.element.local import Element
from platevem.element.polygon import PolygonShapes
from platevem.element.polygon_edges import Edges, Loads
from platevem.element.polynomials import derivatives_along, dimension_of, monomials
from platevem.element.wedge_functions import fields_of

_POINTS, _POINTS_AN_ORDER = 8, 2  # on each edge
_QUADRATURE_ERROR = 3e-12  # relative, in an energy. At low orders it is a thousandth of their error


@dataclass(frozen=True)
class TipFunctions:
    """Arrays are (cells, functions, ...). A function is the real part of a sum of terms Φ.

    A cell with fewer functions than others has factors of 0 for the rest.
    """

    apexes: Array  # the number of the vertex
    bisectors: Array  # the polar angle, on the function's branch, of the cell's middle there
    log_scales: Array  # under a force, the logarithm of the cell's true size; else NaN
    powers: Array  # (cells, functions, terms)
    factors: Array  # (cells, functions, terms, 2): a and b


class TipIntegrals:
    """What `enriched_element` needs. Each result has the functions along its last axis."""

    def __init__(
        self,
        shapes: PolygonShapes,
        functions: TipFunctions,
        plain: Element,
        order: int,
        law: BendingLaw,
    ) -> None:
        self._functions, self._plain, self._order, self._law = functions, plain, order, law
        reference = crowded_edge(order, _POINTS + _POINTS_AN_ORDER * order)
        self.edges = edges = Edges.of(shapes.vertices, shapes.bends, reference)
        cells, corners, count = edges.weights.shape
        self._cells, vertices = np.arange(cells)[:, None], as_complex(shapes.vertices)
        self._apexes = vertices[self._cells, functions.apexes]
        points = np.hstack([as_complex(edges.points).reshape(cells, -1), vertices])
        self._rays = points[:, None] - self._apexes[..., None]
        self._rays[self._cells, np.arange(self._apexes.shape[1]), functions.apexes - corners] = 1
        fields, self._terms = self._fields()
        fields[..., :3, -corners:] *= (np.arange(corners) != functions.apexes[..., None])[
            :, :, None
        ]

        # From here on, arrays are (cells, edges, points, functions).
        self._at_vertices = fields[:, :, :3, -corners:].transpose(0, 3, 2, 1)
        on_edges = fields[..., :-corners].reshape(*fields.shape[:3], corners, count)
        self._values, *rest = np.ascontiguousarray(on_edges.transpose(2, 0, 3, 4, 1))
        self._gradients, (xx, yy, xy), by_x, by_y = rest[:2], rest[2:5], rest[5:8], rest[8:]
        x, y = edges.normals.real[..., None], edges.normals.imag[..., None]
        rates = [x * later - y * sooner for sooner, later in zip(by_x, by_y, strict=True)]
        self.loads = Loads.of(
            edges,
            mean=(xx + yy) / 2,
            deviator=(xx - yy) / 2 + 1j * xy,
            rate=(rates[0] - rates[1]) / 2 + 1j * rates[2],
            divergence=by_x[0] + by_y[2] + 1j * (by_x[2] + by_y[1]),
        )
        # The loads that work on a function and on its two slopes: (3, cells, points, functions).
        weighted = edges.weights[..., None] * [-self.loads.shear, xx * x + xy * y, xy * x + yy * y]
        self._weighted = weighted.reshape(3, cells, corners * count, -1)
        self._slopes = x * self._gradients[0] + y * self._gradients[1]
        on_edges = edges.unknowns(self._values, self._slopes, order)
        self.unknowns = np.hstack([self._at_vertices.reshape(cells, 3 * corners, -1), on_edges])
        listed = edges.points.reshape(cells, -1, 2)
        self._monomials = monomials((listed - plain.centroids[:, None]) @ plain.axes, order)

        # (cells, functions, 3): the work on 1, and on x and y as measured from the apex.
        self._on_affine = self._weighted.sum(axis=2).transpose(1, 2, 0)
        moments = np.einsum("cqf,cfq->cf", self._weighted[0], self._rays[..., :-corners])
        self._on_affine[..., 1:] += as_vectors(moments)

    def _fields(self) -> tuple[Array, Array]:
        """The fields (cells, functions, fields, points) of φ, and its terms Φ at the points."""
        functions, rays = self._functions, self._rays
        bisectors = functions.bisectors[..., None]
        self._angles = bisectors + np.angle(rays * np.exp(-1j * bisectors))
        rest = functions.powers, functions.log_scales, functions.factors, self._law
        return fields_of(rays, self._angles, *rest)

    def _work_on(self, raw: Array, at_vertices: Array) -> Array:
        """a_K(φ, v) as (cells, functions, any), by Green's formula.

        That holds up to the apex only if v and ∇v vanish there. So the `raw` integrals lose the
        part of v's tangent plane, which is given `at_vertices` (cells, vertices, 3, any).
        """
        at_apexes = at_vertices[self._cells, self._functions.apexes]
        return raw - (self._on_affine[:, :, None] @ at_apexes)[:, :, 0]

    def work(self) -> Array:
        """(cells, functions, unknowns of vertices and edges): a_K(φ, w)."""
        raw = self.edges.work(-self.loads.shear, self.loads.twisting, self.loads.bending)
        columns = 3 * self._functions.apexes[..., None] + np.arange(3)
        raw[self._cells[..., None], np.arange(raw.shape[1])[:, None], columns] -= self._on_affine
        return raw

    def couplings(self) -> Array:
        """(cells, polynomials, functions): a_K(q, φ)."""
        plain, corners = self._plain, self._at_vertices.shape[1]
        force, *moments = self._monomials.swapaxes(1, 2) @ self._weighted
        derivatives = derivatives_along(plain.axes, self._order).swapaxes(2, 3)
        raw = (force + (derivatives @ moments).sum(axis=0)).swapaxes(1, 2) @ plain.to_monomials
        at_vertices = plain.interpolation[:, : 3 * corners].reshape(len(raw), corners, 3, -1)
        work = self._work_on(raw, at_vertices).swapaxes(1, 2)
        work[:, :3] = 0
        return work

    def energies(self) -> Array:
        """(cells, functions, functions): a_K(φᵢ, φⱼ), and 1 for a function that is not there."""
        traces = np.reshape([self._values, *self._gradients], self._weighted.shape)
        raw = (self._weighted.swapaxes(2, 3) @ traces).sum(axis=0)
        energies = self._work_on(raw, self._at_vertices)
        is_absent = ~self._functions.factors.any(axis=(2, 3))
        return (energies + energies.swapaxes(1, 2)) / 2 + is_absent[..., None] * np.eye(len(raw.T))

    def round_off(self, energies: Array) -> Array:
        return _QUADRATURE_ERROR * np.einsum("cjj->cj", energies)

    def tractions(self) -> Array:
        return self.loads.tractions(self.edges)

    def misfits(self) -> tuple[Array, Array]:
        """a_K(q, e) and a_K(φ, e), for the function e that must be taken from φ on the far edges.

        No cell beyond those has φ, so its traces there must be the polynomials of its unknowns.
        """
        edges, layout, is_far = self.edges, Layout(2, self._order), ~self.ends_in_apex()[:, :, None]
        (cells, corners, _, count), lengths = self._values.shape, edges.lengths[..., None, None]
        ends = np.stack([self._at_vertices, np.roll(self._at_vertices, -1, axis=1)], axis=2)
        turned = (ends[..., 1, :] + 1j * ends[..., 2, :]) * edges.end_tangents[..., None].conj()
        hermite = np.stack([ends[..., 0, :], lengths / 2 * turned.real], axis=3)
        moments = self.unknowns[:, 3 * corners :].reshape(cells, corners, -1, count)
        of_values, of_slopes = np.split(moments, [layout.deflection_moments], axis=2)
        of_values = np.concatenate([hermite.reshape(cells, corners, 4, count), of_values], axis=2)
        of_slopes = np.concatenate([-turned.imag, of_slopes], axis=2)
        values = (self._values - edges.reference.deflection @ of_values) * is_far
        slopes = (self._slopes - edges.reference.slope @ of_slopes) * is_far

        def products(first: Array, second: Array) -> Array:
            rows = first.reshape(cells, -1, first.shape[-1]).swapaxes(1, 2)
            return rows @ second.reshape(cells, -1, count)

        legendre, weights = edges.reference.moments, edges.weights[..., None]
        series = np.stack([legendre @ slopes, -legendre @ values / lengths], axis=2)
        on_functions = products(self.loads.bending, weights * slopes)
        on_functions -= products(self.loads.kirchhoff_shear, weights * values)
        return products(self._plain.tractions[:, :, 3:], series), on_functions

    def ends_in_apex(self) -> Array:
        """(cells, edges, functions)"""
        corners, apexes = np.arange(self._at_vertices.shape[1])[:, None], self._functions.apexes
        return (corners == apexes[:, None]) | (np.roll(corners, -1) == apexes[:, None])

    def means(self) -> Array:
        """(cells, polynomials, functions): the coefficients of Π⁰φ."""
        functions, plain = self._functions, self._plain
        count = self._monomials.shape[1]
        rays = self._rays[:, :, None, :count]
        normals = (self.edges.normals * self.edges.weights).reshape(len(rays), 1, 1, count)
        flux = (rays * normals.conj()).real
        totals = self._by_euler(self._on_outline(flux * self._terms[..., :count]))
        if (
            has_log := ~np.isnan(functions.log_scales)
        ).any():  # then x·∇Φ has a quadratic beside 2Φ
            (first, second), (a, b) = self._law.roots, np.moveaxis(functions.factors, 3, 0)
            zetas = rays + first * rays.conj()
            squares = a[..., None] * zetas**2
            squares += b[..., None] * rays.conj() * (zetas + rays + second * rays.conj())
            further = self._by_euler(self._by_euler(self._on_outline(flux * squares)))
            totals -= further * has_log[:, None, :, None]
        return (
            plain.to_monomials.swapaxes(1, 2) @ totals.real.sum(3) / plain.measures[:, None, None]
        )

    def _on_outline(self, weighted: Array) -> Array:
        """(cells, monomials, functions, terms), from (cells, functions, terms, points)."""
        listed = np.ascontiguousarray(
            weighted.reshape(len(weighted), -1, weighted.shape[3]).swapaxes(1, 2)
        )
        sums = (self._monomials.swapaxes(1, 2) @ listed.view(float)).view(complex)
        return sums.reshape(*sums.shape[:2], *weighted.shape[1:3])

    def _by_euler(self, on_outline: Array) -> Array:
        """∫ m Φ for each monomial m, from ∮ m Φ x·n. Here x starts at the apex, and x·∇Φ = pΦ.

        Likewise x·∇m is m times its degree, less monomials of one degree lower.
        """
        plain, totals = self._plain, on_outline.copy()
        apexes = (as_vectors(self._apexes) - plain.centroids[:, None]) @ plain.axes
        x, y = apexes.transpose(2, 0, 1)[:, :, None, :, None]
        lower = totals[:, :0]
        for degree in range(self._order + 1):
            own = totals[:, dimension_of(degree - 1, 2) : dimension_of(degree, 2)]
            counts = np.arange(1, degree + 1)[:, None, None]
            own[:, :-1] += x * counts[::-1] * lower
            own[:, 1:] += y * counts * lower
            own /= 2 + degree + self._functions.powers[:, None]
            lower = own
        return totals
