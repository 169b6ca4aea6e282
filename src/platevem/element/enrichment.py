"""The element of a cell at a corner, enriched with the corner's singular functions φ.

Its functions are v = w + Σ cφ, with w in the plain element's space. The unknowns are those of v
and the amplitudes c, which all cells at the corner share. With φ⊥ = φ - Πφ, the energy is

    a_h(v, v) = |Πw + cΠφ|² + |(c + δ) φ⊥|² + s^Δ(w - Πw),

where δφ⊥ is the projection of w onto φ⊥. It is exact if w is a polynomial.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.corner_functions import CornerFunctions
from platevem.element.edge import reference_edge
from platevem.element.local import Element, Layout
from platevem.element.polygon import PolygonShapes
from platevem.element.polygon_edges import Edges, Loads, deviator_of
from platevem.element.polynomials import derivatives_along, monomials

_GAUSS_POINTS = 32  # on each edge, for φ is no polynomial
_LEAST_NOVELTY = 1e-10  # of φ's energy: round-off must not make that of φ⊥ negative


def enriched_element(
    shapes: PolygonShapes, functions: CornerFunctions, order: int, law: BendingLaw
) -> Element:
    """The amplitudes come between the unknowns of the edges and those of the cell.

    Its "polynomials" are followed by φ - Π⁰φ, and then by φ⊥ with the coefficient δ.
    """
    plain = shapes.element(order, law)
    cell = _SingularCell(shapes, functions, plain, order, law)
    means, unknowns = cell.means(), cell.unknowns()
    work, couplings, energies = cell.work(), cell.couplings(), cell.energies()
    (cells, plain_size, polynomials), count = plain.interpolation.shape, means.shape[2]
    first = plain_size - Layout(2, order).per_cell
    unknowns = np.hstack([unknowns, means[:, : plain_size - first]])

    curved = plain.curvatures[..., 3:]
    projections = np.linalg.solve(curved.swapaxes(1, 2) @ curved, couplings[:, 3:])
    novelty = energies - couplings[:, 3:].swapaxes(1, 2) @ projections  # a_K(φ⊥, φ⊥)
    strengths, mixes = np.linalg.eigh(novelty)
    strengths = np.maximum(
        strengths, _LEAST_NOVELTY * np.einsum("cjj->cj", energies).min(1)[:, None]
    )
    root = np.sqrt(strengths)[..., None] * mixes.swapaxes(1, 2)

    def with_amplitudes(rows: Array, inserted: Array) -> Array:
        return np.hstack([rows[:, :first], inserted, rows[:, first:]])

    # The matrices that take the enriched unknowns to c, to the unknowns of w, and to δ.
    to_c = np.eye(count, plain_size + count, first)
    to_w = np.delete(np.eye(plain_size + count), first + np.arange(count), 0) - unknowns @ to_c
    work = np.pad(work, [(0, 0), (0, 0), (0, plain_size - first)])
    work -= work @ plain.interpolation @ plain.projector
    to_delta = np.linalg.solve(root.swapaxes(1, 2) @ root, work @ to_w)

    def extended(of_polynomials: Array, of_functions: Array) -> Array:
        """An operator on the larger basis. φ⊥ has no part in it."""
        flat = of_polynomials.reshape(cells, -1, polynomials) @ means
        added = of_functions - flat.reshape(of_functions.shape)
        return np.concatenate([of_polynomials, added, np.zeros_like(added)], axis=-1)

    nothing = np.zeros((cells, count, polynomials))
    own_rows = np.broadcast_to(
        np.eye(count, polynomials + 2 * count, polynomials), (cells, count, polynomials + 2 * count)
    )
    curvatures = extended(plain.curvatures, curved @ projections)
    to_polynomials = plain.projector @ to_w + means @ to_c
    return replace(
        plain,
        interpolation=with_amplitudes(extended(plain.interpolation, unknowns), own_rows),
        projector=np.hstack([to_polynomials, np.tile(to_c, (cells, 1, 1)), to_delta]),
        curvatures=np.hstack([curvatures, np.dstack([nothing, root, root])]),
        div_div=extended(plain.div_div, np.zeros((*plain.div_div.shape[:2], count))),
        stiffness_weights=with_amplitudes(plain.stiffness_weights, nothing[..., 0]),
        mass_weights=with_amplitudes(plain.mass_weights, nothing[..., 0]),
        tractions=extended(plain.tractions, cell.loads.tractions(cell.edges)),
    )


class _SingularCell:
    """Integrals of the functions φ over cells, all reduced to their outlines."""

    def __init__(
        self,
        shapes: PolygonShapes,
        functions: CornerFunctions,
        plain: Element,
        order: int,
        law: BendingLaw,
    ) -> None:
        self._functions, self._plain, self._order = functions, plain, order
        self._apex = np.take_along_axis(shapes.vertices, functions.apexes[:, None, None], axis=1)
        vertices = shapes.vertices - self._apex
        self.edges = edges = Edges.of(vertices, shapes.bends, reference_edge(order, _GAUSS_POINTS))
        self._vertices, self._rays = as_complex(vertices), as_complex(edges.points)
        self._angles = functions.polar_angles(self._rays)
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
        # x·n ds, for Euler's identity: ∫_K f = ∮ f x·n / (2 + p) if f is homogeneous of degree p.
        self._flux = (self._rays * edges.normals.conj()).real * edges.weights

    def means(self) -> Array:
        """(cells, polynomials, functions): the coefficients of Π⁰φ.

        ∫_K φ q = ∮ φ(x) x·n ∫₀¹ τ^(2+s) q(τx) dτ, where the inner integral is of a polynomial.
        """
        nodes, weights = legendre.leggauss(self._order + 1)
        radial = weights / 2 * _power_rule(self._order + 1, 2 + self._functions.exponents)
        radii = (1 + nodes) / 2
        radial *= radii ** (2 + self._functions.exponents[..., None])
        values = self._monomials(radii[:, None, None, None] * self.edges.points[:, None])
        weighted = self._flux[..., None] * self._rule * self._values
        totals = np.einsum("creqm,ceqj->crmj", values, weighted, optimize=True)
        totals = np.einsum("crmj,cjr->cmj", totals, radial)
        return (
            self._plain.to_monomials.swapaxes(1, 2) @ totals / self._plain.measures[:, None, None]
        )

    def unknowns(self) -> Array:
        """(cells, unknowns of vertices and edges, functions). At the corner φ and ∇φ are 0."""
        is_apex = (self._vertices == 0)[..., None]
        rays = np.where(is_apex, 1, self._vertices[..., None])
        angles = self._angles[..., :1] + np.angle(rays / self._rays[..., :1])
        values, gradients = (self._functions.derivatives(rays, angles, degree) for degree in (0, 1))
        at_vertices = np.concatenate([values, *gradients], axis=2) * ~is_apex[..., None]
        normals = self.edges.normals[..., None]
        slopes = normals.real * self._gradients[0] + normals.imag * self._gradients[1]
        on_edges = self.edges.unknowns(self._rule * self._values, self._rule * slopes, self._order)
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
        values = self._monomials(self.edges.points)
        force, *moments = np.einsum("ceqm,kceqj->kcmj", values, components, optimize=True)
        derivatives = derivatives_along(self._plain.axes, self._order).swapaxes(2, 3)
        return self._plain.to_monomials.swapaxes(1, 2) @ (force + (derivatives @ moments).sum(0))

    def energies(self) -> Array:
        """(cells, functions, functions): a_K(φᵢ, φⱼ), whose density has the degree sᵢ + sⱼ - 2."""
        exponents = self._functions.exponents
        sums = exponents[:, :, None] + exponents[:, None]
        density = np.einsum("abceqi,abceqj->ceqij", self._moments, self._hessians)
        rule = self._weight_factors(sums.reshape(len(sums), -1)).reshape(density.shape)
        return np.einsum("ceq,ceqij->cij", self._flux, rule * density) / sums

    def _monomials(self, points: Array) -> Array:
        listed = points.reshape(len(points), -1, 2) + self._apex - self._plain.centroids[:, None]
        return monomials(listed @ self._plain.axes, self._order).reshape(*points.shape[:-1], -1)

    def _weight_factors(self, powers: Array) -> Array:
        """(cells, edges, points, powers): for integrands r^power × smooth on the corner's edges."""
        factors = np.ones((*self._rays.shape, powers.shape[1]))
        rule = _power_rule(_GAUSS_POINTS, powers).swapaxes(1, 2)
        cells, apexes = np.arange(len(powers)), self._functions.apexes
        factors[cells, apexes], factors[cells, apexes - 1] = rule, rule[:, ::-1]
        return factors


def _power_rule(count: int, powers: Array) -> Array:
    """(..., count): factors on Gauss's weights that make them exact for t^α × polynomial on (0, 1).

    They come from ∫ t^α Pₙ = α (α - 1) ... (α - n + 1) / ((α + 1) ... (α + n + 1)). For α < -1 that
    is Hadamard's finite part, with which Green's formula holds up to the corner itself.
    """
    nodes, degrees, alpha = legendre.leggauss(count)[0], np.arange(count), powers[..., None]
    ratios = np.where(degrees > 0, alpha - degrees + 1, 1) / (alpha + degrees + 1)
    series = (2 * degrees + 1) * np.cumprod(ratios, axis=-1)
    return series @ legendre.legvander(nodes, count - 1).T / ((1 + nodes) / 2) ** alpha
