"""The element of a cell at or near a corner, enriched with the corner's singular functions φ.

Its functions are v = w + Σ cφ, with w in the plain element's space. The unknowns are those of v
and the amplitudes c, which all those cells share. With φ⊥ = φ - Πφ, the energy is

    a_h(v, v) = |Πw + cΠφ|² + |(c + δ) φ⊥|² + s^Δ(w - Πw),

where δφ⊥ is the projection of w onto φ⊥. It is exact if w is a polynomial. Beside a cell without
φ, v jumps by the error of interpolating cφ on the edge, which is of the order of the method.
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
from platevem.element.polynomials import derivatives_along, monomial_rows

_GAUSS_POINTS = 32  # on each edge, for φ is no polynomial
_RADIAL_POINTS = 10
_LEAST_NOVELTY = 1e-12  # of φ's energy: round-off must not make that of φ⊥ negative


def is_integrable(rays: Array) -> Array:
    """Whether Gauss's rule integrates φ over polygons (cells, vertices), given from the corner.

    Its error on an edge falls with the Bernstein ellipse through the corner. The edges that end in
    the corner have a rule of their own.
    """
    following = np.roll(rays, -1, axis=1)
    semi_axes = (np.abs(rays) + np.abs(following)) / np.abs(following - rays)
    return ((semi_axes > 1.06) | (rays * following == 0)).all(axis=1)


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
    """Integrals of the functions φ over cells and their outlines."""

    def __init__(
        self,
        shapes: PolygonShapes,
        functions: CornerFunctions,
        plain: Element,
        order: int,
        law: BendingLaw,
    ) -> None:
        self._functions, self._plain, self._order = functions, plain, order
        self._corner = as_vectors(functions.points)[:, None]
        vertices = shapes.vertices - self._corner
        self.edges = edges = Edges.of(vertices, shapes.bends, reference_edge(order, _GAUSS_POINTS))
        self._vertices, self._rays = as_complex(vertices), as_complex(edges.points)
        self._is_apex = self._vertices == 0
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

    def means(self) -> Array:
        """(cells, polynomials, functions): the coefficients of Π⁰φ.

        The cell is a fan about a hub, which is the corner if the cell has it as a vertex.
        """
        edges, plain, has_apex = self.edges, self._plain, self._is_apex.any(axis=1)
        hubs = np.where(has_apex, 0, self._vertices.mean(axis=1))[:, None, None]
        nodes, weights = legendre.leggauss(_RADIAL_POINTS)
        radii, spokes = (1 + nodes) / 2, self._rays - hubs
        rays = hubs[..., None] + spokes[..., None] * radii
        angles = self._angles[..., None] + np.angle(rays / self._rays[..., None])
        flat = (*spokes.shape[:2], -1)
        values = self._functions.derivatives(rays.reshape(flat), angles.reshape(flat), 0)
        rule = _power_rule(_RADIAL_POINTS, 2 + self._functions.exponents).swapaxes(1, 2)
        radial = (radii * weights / 2)[:, None] * np.where(has_apex[:, None, None], rule, 1)
        around = ((spokes * edges.normals.conj()).real * edges.weights)[..., None] * self._rule
        values = values.reshape(*rays.shape, -1) * around[:, :, :, None] * radial[:, None, None]
        totals = self._integrals(as_vectors(rays), values)
        return plain.to_monomials.swapaxes(1, 2) @ totals / plain.measures[:, None, None]

    def unknowns(self) -> Array:
        """(cells, unknowns of vertices and edges, functions). At the corner φ and ∇φ are 0."""
        is_apex = self._is_apex[..., None]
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
        force, *moments = self._integrals(self.edges.points, components)
        derivatives = derivatives_along(self._plain.axes, self._order).swapaxes(2, 3)
        return self._plain.to_monomials.swapaxes(1, 2) @ (force + (derivatives @ moments).sum(0))

    def energies(self) -> Array:
        """(cells, functions, functions): a_K(φᵢ, φⱼ).

        Its density f is homogeneous of degree p = sᵢ + sⱼ - 2, so ∫_K f = ∮ f x·n / (2 + p).
        """
        flux = (self._rays * self.edges.normals.conj()).real * self.edges.weights
        exponents = self._functions.exponents
        sums = exponents[:, :, None] + exponents[:, None]
        density = np.einsum("abceqi,abceqj->ceqij", self._moments, self._hessians)
        rule = self._weight_factors(sums.reshape(len(sums), -1)).reshape(density.shape)
        return np.einsum("ceq,ceqij->cij", flux, rule * density) / sums

    def _integrals(self, points: Array, weighted: Array) -> Array:
        """(..., cells, monomials, functions): Σ of monomial × weighted function over the points."""
        cells, plain = len(points), self._plain
        listed = points.reshape(cells, -1, 2) + self._corner - plain.centroids[:, None]
        weighted = weighted.reshape(*weighted.shape[: -points.ndim], *listed.shape[:2], -1)
        return monomial_rows(listed @ plain.axes, self._order).swapaxes(0, 1) @ weighted

    def _weight_factors(self, powers: Array) -> Array:
        """(cells, edges, points, powers): for integrands r^power × smooth on the corner's edges."""
        factors = np.ones((*self._rays.shape, powers.shape[1]))
        cells, apexes = np.nonzero(self._is_apex)
        rule = _power_rule(_GAUSS_POINTS, powers[cells]).swapaxes(1, 2)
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
