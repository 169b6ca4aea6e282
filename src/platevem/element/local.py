"""The virtual element on a batch of cells, in the form that 2D and 3D share."""

from dataclasses import dataclass, fields
from typing import Protocol, Self

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.element.polynomials import Basis, dimension_of, exponents


@dataclass(frozen=True)
class Layout:
    """The unknowns of one cell: those of its vertices, then of its facets, then its own.

    A vertex has u and ∇u. An edge in 2D has the means of u and then of ∂ₙu against Legendre
    polynomials of unit mean square. A cell has the means of u against its orthonormal basis.
    """

    dimension: int
    order: int

    @property
    def per_vertex(self) -> int:
        return 1 + self.dimension

    @property
    def deflection_moments(self) -> int:
        return max(self.order - 3, 0)

    @property
    def slope_moments(self) -> int:
        return self.order - 2

    @property
    def per_facet(self) -> int:
        return self.deflection_moments + self.slope_moments

    @property
    def per_cell(self) -> int:
        return dimension_of(self.order - 4, self.dimension)

    def is_slope(self, vertices: int, facets: int) -> Array:
        """Which unknowns of a cell are derivatives, and so scale with its size."""
        vertex = [False] + [True] * self.dimension
        facet = [False] * self.deflection_moments + [True] * self.slope_moments
        return np.array(vertex * vertices + facet * facets + [False] * self.per_cell)

    def is_mean(self, vertices: int, facets: int) -> Array:
        """Which unknowns are 1 for the constant function; the others are 0."""
        vertex = np.arange(self.per_vertex) == 0
        facet = np.arange(self.per_facet) < min(self.deflection_moments, 1)
        cell = np.arange(self.per_cell) == 0
        return np.concatenate([np.tile(vertex, vertices), np.tile(facet, facets), cell])

    def reversal_signs(self) -> Array:
        """The factor on each unknown of an edge that is run the other way."""
        deflection = (-1.0) ** np.arange(self.deflection_moments)
        return np.concatenate([deflection, -((-1.0) ** np.arange(self.slope_moments))])


@dataclass(frozen=True)
class Element:
    """The operators of a batch of cells. Polynomials are coefficients in the cell's `Basis`.

    With x the unknowns and r = (I - interpolation @ projector) x, the paper's forms are

        a_h(x, x) = |curvatures @ projector x|² + α_Δ Σ stiffness_weights r²,
        b_h(x, x) = measure |l2_projector x|² + α₀ Σ mass_weights r².
    """

    measures: Array  # (cells,)
    diameters: Array  # (cells,)
    centroids: Array  # (cells, d)
    axes: Array  # (cells, d, d), as in Basis
    to_monomials: Array  # (cells, monomials, polynomials)
    interpolation: Array  # (cells, unknowns, polynomials): the unknowns of each polynomial
    projector: Array  # (cells, polynomials, unknowns): Π^Δ
    curvatures: Array  # (cells, rows, polynomials): the squares sum to a_K(p, p)
    div_div: Array  # (cells, polynomials of four degrees less, polynomials)
    stiffness_weights: Array  # (cells, unknowns)
    mass_weights: Array  # (cells, unknowns)
    # (cells, facets, d + 3, Legendre terms, polynomials): what the estimator needs on each facet.
    # The d + 3 components are the vector √h M n, the shear √h³ n·div M, the bending moment √h Mₙₙ
    # and Kirchhoff's shear √h³ Vₙ. Squares summed over the terms are integrals over the facet.
    tractions: Array
    facet_spans: Array  # (cells, facets, d): the mean normal times the facet's diameter
    slack_weights: Array | None = None  # (cells, unknowns): doubtful energy, if enriched

    def __getitem__(self, cells: Array | slice) -> "Element":
        operators = {field.name: getattr(self, field.name) for field in fields(self)}
        return Element(
            **{name: rows[cells] for name, rows in operators.items() if rows is not None}
        )

    def aspect_ratios(self) -> Array:
        """(cells,): the longest axis of the ellipse of inertia over the shortest."""
        return np.linalg.cond(self.axes)

    def l2_projector(self) -> Array:
        """Π⁰: the low moments are unknowns, and the enhanced space takes the rest from Π^Δ."""
        own = self.div_div.shape[1]
        projector = self.projector[:, : self.to_monomials.shape[2]].copy()
        projector[:, :own] = np.eye(own, projector.shape[2], projector.shape[2] - own)
        return projector

    def stiffness(self, alpha: float) -> Array:
        return self._form(self.curvatures @ self.projector, alpha * self.stiffness_weights)

    def mass(self, alpha: float) -> Array:
        values = np.sqrt(self.measures)[:, None, None] * self.l2_projector()
        return self._form(values, alpha * self.mass_weights)

    def _form(self, consistent: Array, weights: Array) -> Array:
        remainder = np.eye(weights.shape[1]) - self.interpolation @ self.projector
        root = np.concatenate([consistent, np.sqrt(weights)[..., None] * remainder], axis=1)
        return root.swapaxes(1, 2).copy() @ root


class Shapes(Protocol):
    """Cells of about unit size, with the same numbers of vertices and of facets."""

    @property
    def vertices(self) -> Array:
        """(cells, vertices, d)"""

    def __getitem__(self, cells: Array | slice) -> Self: ...

    def element(self, order: int, law: BendingLaw) -> Element: ...


def vertex_interpolation(basis: Basis, vertices: Array) -> Array:
    """(cells, vertices * (1 + d), polynomials): u and ∇u of each polynomial at each vertex."""
    values = basis.at(vertices)
    stacked = np.stack([values, *(values @ basis.derivatives)], axis=2)
    return stacked.reshape(len(vertices), -1, values.shape[-1])


def div_div_of(basis: Basis, hessians: Array, law: BendingLaw) -> Array:
    """The load div div M(p) that each polynomial carries, which is Δ²p for an isotropic law."""
    rows, terms = dimension_of(basis.degree - 4, len(hessians)), hessians.shape[3]
    return (hessians[..., :rows, :terms] @ law.moments(hessians)).sum(axis=(0, 1))


def complete_element(
    basis: Basis,
    vertices: Array,
    law: BendingLaw,
    hessians: Array,
    interpolation: Array,
    functionals: Array,
    tractions: Array,
    facet_spans: Array,
) -> Element:
    """Solve for Π^Δ, and weigh the stabilisation.

    `functionals` (cells, polynomials, unknowns) holds the right-hand sides that define Π^Δ:
    boundary means for the affine polynomials, and a_K(p, ·) for the others.
    """
    dimension = vertices.shape[2]
    layout = Layout(dimension, basis.degree)
    # On straight edges `functionals @ interpolation` is the Gram matrix of the polynomials. On arcs
    # it is only close to it, but using it there too makes Π^Δ p = p exactly.
    projector = np.linalg.solve(functionals @ interpolation, functionals)
    # One step of iterative refinement. Round-off in Π^Δ gives affine functions a false curvature,
    # whose energy grows as 1/h² on small cells.
    projector += (np.eye(projector.shape[1]) - projector @ interpolation) @ projector
    curvatures = law.energy_rows(hessians) * np.sqrt(basis.measures)[:, None, None]

    spans = vertices[:, :, None] - vertices[:, None]
    diameters = np.sqrt(np.einsum("cijd,cijd->cij", spans, spans).max(axis=(1, 2)))
    lengths = diameters[:, None]
    mass_weights = lengths ** (dimension + 2 * layout.is_slope(*_counts(vertices, tractions)))
    diagonal = np.square(curvatures @ projector).sum(axis=1)
    diagonal = diagonal @ _averaging(layout, *_counts(vertices, tractions))
    return Element(
        measures=basis.measures,
        diameters=diameters,
        centroids=basis.centroids,
        axes=basis.axes,
        to_monomials=basis.to_monomials,
        interpolation=interpolation,
        projector=projector,
        curvatures=curvatures,
        div_div=div_div_of(basis, hessians, law),
        stiffness_weights=np.maximum(diagonal, mass_weights / lengths**4),
        mass_weights=mass_weights,
        tractions=tractions,
        facet_spans=facet_spans,
    )


def _counts(vertices: Array, tractions: Array) -> tuple[int, int]:
    return vertices.shape[1], tractions.shape[1]


def _averaging(layout: Layout, vertices: int, facets: int) -> Array:
    """A matrix that averages over unknowns that a rotation mixes, so that it changes no weight.

    Those are the gradient at each vertex, and the cell moments of each degree.
    """
    at_vertices = 2 * np.arange(vertices)[:, None] + (np.arange(layout.per_vertex) > 0)
    on_facets = 2 * vertices + np.arange(facets * layout.per_facet)
    degrees = exponents(layout.order, layout.dimension)[: layout.per_cell].sum(axis=1)
    family = np.concatenate([at_vertices.ravel(), on_facets, -1 - degrees])
    together = family[:, None] == family
    return together / together.sum(axis=0)
