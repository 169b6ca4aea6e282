"""Integrals of singular functions φ over cells and their outlines."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.local import Element
from platevem.element.polygon import PolygonShapes, loads_of
from platevem.element.polygon_edges import Edges, Loads, deviator_of
from platevem.element.polynomials import Basis, derivatives_along, monomial_sums
from platevem.element.singular_functions import SingularFunctions

_GAUSS_POINTS, _RADIAL_POINTS = 32, 10  # along each edge, and from there into the cell
_ROUND_OFF = 1e-13  # from sectors, whose eigenvalues are known


def is_integrable(rays: Array) -> Array:
    """Whether Gauss's rule integrates φ over polygons (cells, vertices), given from the apex.

    Its error on an edge falls with the Bernstein ellipse through the apex. The edges that end in
    the apex have a rule of their own.
    """
    following = np.roll(rays, -1, axis=1)
    semi_axes = (np.abs(rays) + np.abs(following)) / np.abs(following - rays)
    return ((semi_axes > 1.06) | (rays * following == 0)).all(axis=1)


class SingularIntegrals:
    """Each result has the functions along its last axis, unless its shape says otherwise."""

    def __init__(
        self,
        shapes: PolygonShapes,
        functions: SingularFunctions,
        plain: Element,
        order: int,
        law: BendingLaw,
    ) -> None:
        self._functions, self._plain, self._order, self._law = functions, plain, order, law
        self._shapes = shapes
        self._apex = as_vectors(functions.points)[:, None]
        vertices = shapes.vertices - self._apex
        self.edges = edges = Edges.of(vertices, shapes.bends, reference_edge(order, _GAUSS_POINTS))
        self._vertices, self._rays = as_complex(vertices), as_complex(edges.points)
        self._is_apex = self._vertices == 0
        self.has_apex = self._is_apex.any(axis=1)
        self._angles = functions.polar_angles(self._rays, self._is_apex.argmax(axis=1))
        self._values, self._gradients, self._hessians, third = (
            functions.derivatives(self._rays, self._angles, degree) for degree in range(4)
        )
        self._moments, (along_x, along_y) = law.moments(self._hessians), map(law.moments, third)
        normals, divergence = edges.normals[..., None], along_x[0] + along_y[1]
        self.loads = Loads.of(
            edges,
            mean=np.trace(self._moments) / 2,
            deviator=deviator_of(self._moments),
            rate=deviator_of(normals.real * along_y - normals.imag * along_x),
            divergence=divergence[0] + 1j * divergence[1],
        )
        self._rule = self._weight_factors(functions.exponents - 2)
        self._slopes = normals.real * self._gradients[0] + normals.imag * self._gradients[1]
        self.unknowns = self._unknowns()

    def tractions(self) -> Array:
        return self.loads.tractions(self.edges)

    def means(self) -> Array:
        """(cells, polynomials, functions): the coefficients of Π⁰φ.

        The cell is a fan about a hub, which is the apex if the cell has it as a vertex.
        """
        edges, plain, has_apex = self.edges, self._plain, self.has_apex
        hubs = np.where(has_apex, 0, self._vertices.mean(axis=1))[:, None, None]
        count = max(_RADIAL_POINTS, self._order + 1)
        (radii, weights, _), spokes = _gauss_rule(count), self._rays - hubs
        rays = hubs[..., None] + spokes[..., None] * radii
        angles = self._angles[..., None] + np.angle(rays / self._rays[..., None])
        flat = (*spokes.shape[:2], -1)
        values = self._functions.derivatives(rays.reshape(flat), angles.reshape(flat), 0)
        rule = _power_rule(count, 2 + self._functions.exponents).swapaxes(1, 2)
        radial = (radii * weights)[:, None] * np.where(has_apex[:, None, None], rule, 1)
        around = ((spokes * edges.normals.conj()).real * edges.weights)[..., None] * self._rule
        values = values.reshape(*rays.shape, -1) * around[:, :, :, None] * radial[:, None, None]
        totals = self._integrals(rays, values)
        return plain.to_monomials.swapaxes(1, 2) @ totals / plain.measures[:, None, None]

    def _unknowns(self) -> Array:
        """(cells, unknowns of vertices and edges, functions). At the apex φ and ∇φ are 0."""
        is_apex = self._is_apex[..., None]
        rays = np.where(is_apex, 1, self._vertices[..., None])
        angles = self._angles[..., :1] + np.angle(rays / self._rays[..., :1])
        values, gradients = (self._functions.derivatives(rays, angles, degree) for degree in (0, 1))
        at_vertices = np.concatenate([values, *gradients], axis=2) * ~is_apex[..., None]
        means = self._rule * self._values, self._rule * self._slopes
        on_edges = self.edges.unknowns(*means, self._order)
        return np.hstack([at_vertices.reshape(len(rays), -1, values.shape[-1]), on_edges])

    def work(self) -> Array:
        """(cells, functions, unknowns of vertices and edges): a_K(φ, w), by Green's formula."""
        loads = self.loads
        return self.edges.work(*(self._rule * [-loads.shear, loads.twisting, loads.bending]))

    def couplings(self) -> Array:
        """(cells, polynomials, functions): a_K(q, φ), likewise."""
        loads, weights = self.loads, self.edges.weights[..., None] * self._rule
        moment = as_vectors(self.edges.normals[..., None] * (loads.bending + 1j * loads.twisting))
        components = weights * [-loads.shear, moment[..., 0], moment[..., 1]]
        force, *moments = (self._integrals(self._rays, each) for each in components)
        derivatives = derivatives_along(self._plain.axes, self._order).swapaxes(2, 3)
        work = self._plain.to_monomials.swapaxes(1, 2) @ (force + (derivatives @ moments).sum(0))
        work[:, :3] = 0
        return work

    def energies(self) -> Array:
        """(cells, functions, functions): a_K(φᵢ, φⱼ).

        Its density f is homogeneous of degree p = sᵢ + sⱼ - 2, so ∫_K f = ∮ f x·n / (2 + p).
        Away from the apex that sum cancels as s goes to 0. So ∮ f x·n / r^(2+p), which is 0
        there, is taken from it point by point.
        """
        flux = (self._rays * self.edges.normals.conj()).real * self.edges.weights
        sums, rule = self._pair_rule()
        density = np.einsum("abceqi,abceqj->ceqij", self._moments, self._hessians)
        logs = np.log(np.abs(self._rays / self._rays[:, :1, :1]))[..., None, None]
        away = ~self.has_apex
        rule[away] *= -np.expm1(-sums[away, None, None] * logs[away])
        return np.einsum("ceq,ceqij->cij", flux, rule * density) / sums

    def round_off(self, energies: Array) -> Array:
        """(cells, functions), in the `energies`.

        It goes with φ's size, and as φ nears an affine function its energy is only s² times that;
        or s times, in a cell at the apex.
        """
        powers = np.where(self.has_apex, 1, 2)[:, None]
        return _ROUND_OFF * np.einsum("cjj->cj", energies) / self._functions.exponents**powers

    def misfits(self) -> tuple[Array, Array]:
        """a_K(q, e) and a_K(φ, e), for the function e that must be taken from φ along arcs.

        φ meets the supports on the tangents at the apex, but not on arcs that leave it. The
        unknowns on an arc remove the interpolant of φ's held trace, and e is the rest of it.
        """
        edges, is_supported = self.edges, self._functions.is_supported
        leaves, arrives = self._is_apex, np.roll(self._is_apex, -1, axis=1)
        is_arc = (leaves | arrives) & (edges.curvatures != 0)
        if not is_arc.any(axis=1).all():
            return self._misfit_in(is_arc.any(axis=1))
        deflects = np.where(leaves, is_supported[:, :1], is_supported[:, 1:])
        is_held = (is_arc * [deflects, deflects, ~deflects])[..., None, None]
        tangents = 1j * edges.normals[..., None]
        rates = tangents.real * self._gradients[0] + tangents.imag * self._gradients[1]
        traces = edges.weights[..., None] * [self._values, rates, self._slopes]

        def work_of(loads: Loads, exact_rule: Array, interpolant_rule: Array | float) -> Array:
            held = is_held * [-loads.shear, loads.twisting, loads.bending]
            products = np.einsum("kceqi,kceqj->ceqij", held, traces)
            interpolated = edges.work(*(interpolant_rule * held)) @ self.unknowns
            return (exact_rule * products).sum(axis=(1, 2)) - interpolated

        plain, centroids = self._plain, self._plain.centroids - self._apex[:, 0]
        derivatives = derivatives_along(plain.axes, self._order) @ plain.to_monomials
        derivatives = np.linalg.inv(plain.to_monomials) @ derivatives
        basis = Basis(
            self._order, plain.measures, centroids, plain.axes, plain.to_monomials, derivatives
        )
        loads = loads_of(basis, self._law.moments(basis.hessians()), basis.at(edges.points), edges)
        on_polynomials = work_of(loads, self._rule[:, :, :, None], 1.0)
        return on_polynomials, work_of(self.loads, self._pair_rule()[1], self._rule)

    def _misfit_in(self, cells: Array) -> tuple[Array, Array]:
        """`misfits`, which is costly, where only some cells have any."""
        count, polynomials = self.unknowns.shape[2], self._plain.to_monomials.shape[2]
        both = np.zeros((len(cells), polynomials + count, count))
        if cells.any():
            few = self._shapes[cells], self._functions[cells], self._plain[cells]
            both[cells] = np.hstack(SingularIntegrals(*few, self._order, self._law).misfits())
        return both[:, :polynomials], both[:, polynomials:]

    def _pair_rule(self) -> tuple[Array, Array]:
        """sᵢ + sⱼ, and the factors on the weights for integrands that go as that power of r."""
        sums = self._functions.exponents[:, :, None] + self._functions.exponents[:, None]
        factors = self._weight_factors(sums.reshape(len(sums), -1))
        return sums, factors.reshape(*self._rays.shape, *sums.shape[1:])

    def _integrals(self, points: Array, weighted: Array) -> Array:
        """(cells, monomials, functions): Σ of monomial × weighted function over complex points."""
        cells, plain = len(points), self._plain
        centred = points.reshape(cells, -1) + as_complex(self._apex - plain.centroids[:, None])
        weighted = weighted.reshape(*centred.shape, -1)
        return monomial_sums(as_vectors(centred) @ plain.axes, weighted, self._order)

    def _weight_factors(self, powers: Array) -> Array:
        """(cells, edges, points, powers): for integrands r^power × smooth on the apex's edges."""
        factors = np.ones((*self._rays.shape, powers.shape[1]))
        cells, apexes = np.nonzero(self._is_apex)
        rule = _power_rule(_GAUSS_POINTS, powers[cells]).swapaxes(1, 2)
        factors[cells, apexes], factors[cells, apexes - 1] = rule, rule[:, ::-1]
        return factors


def _power_rule(count: int, powers: Array) -> Array:
    """(..., count): factors on Gauss's weights that make them exact for t^α × polynomial on (0, 1).

    They come from ∫ t^α Pₙ = α (α - 1) ... (α - n + 1) / ((α + 1) ... (α + n + 1)). For α < -1 that
    is Hadamard's finite part, with which Green's formula holds up to the apex itself.
    """
    (nodes, _, legendres), degrees, alpha = _gauss_rule(count), np.arange(count), powers[..., None]
    ratios = np.where(degrees > 0, alpha - degrees + 1, 1) / (alpha + degrees + 1)
    series = (2 * degrees + 1) * np.cumprod(ratios, axis=-1)
    return series @ legendres / nodes**alpha


@cache
def _gauss_rule(count: int) -> tuple[Array, Array, Array]:
    """The nodes and weights on (0, 1), and the Legendre polynomials there (degrees, nodes)."""
    nodes, weights = legendre.leggauss(count)
    return (1 + nodes) / 2, weights / 2, legendre.legvander(nodes, count - 1).T
