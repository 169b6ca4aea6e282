"""The virtual element on a batch of cells, in the form that 2D and 3D share."""

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element import kernel
from platevem.element.bending import BendingLaw
from platevem.element.layout import Counts, Layout
from platevem.element.polynomials import Basis, dimension_of


@dataclass(frozen=True)
class Stabilisation:
    """The paper's α_Δ and α₀."""

    stiffness: float = 1.0
    mass: float = 1e-6  # enough to keep b_h definite, and far too little to make false modes
    foundation: float = 0.0  # the space sets it, for the cells that need it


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
    # (cells, facets, d + 3, terms, polynomials): what the estimator needs on each facet.
    # The d + 3 components are the vector √h M n, the shear √h³ n·div M, the bending moment √h Mₙₙ
    # and Kirchhoff's shear √h³ Vₙ. Squares summed over the terms are integrals over the facet.
    tractions: Array
    facet_spans: Array  # (cells, facets, d): the mean normal times the facet's diameter
    slack_weights: Array | None = None  # (cells, unknowns): doubtful energy, if enriched
    singular_means: Array | None = None  # (cells, polynomials, functions): Π⁰φ, if enriched
    # (cells, rows of curvatures): in a thin cell, the share of each one's energy that is too much.
    yielded: Array | None = None
    hessians: Array | None = (
        None  # (cells, 3, terms, polynomials): there, the curvature that is left
    )

    def __getitem__(self, cells: Array | slice) -> "Element":
        operators = {field.name: getattr(self, field.name) for field in fields(self)}
        return Element(
            **{name: rows[cells] for name, rows in operators.items() if rows is not None}
        )

    def l2_projector(self) -> Array:
        """Π⁰: the low moments are unknowns, and the enhanced space takes the rest from Π^Δ."""
        polynomials = self.to_monomials.shape[2]
        return with_own_moments(self.projector[:, :polynomials], self.div_div.shape[1])

    def stiffness(self, alpha: float) -> Array:
        return self._form(self.curvatures @ self.projector, alpha * self.stiffness_weights)

    def mass(self, alpha: float) -> Array:
        values = np.sqrt(self.measures)[:, None, None] * self.l2_projector()
        return self._form(values, alpha * self.mass_weights)

    def _form(self, consistent: Array, weights: Array) -> Array:
        if kernel.is_on():
            cells, size, polynomials = self.interpolation.shape
            forms, sizes = np.empty((cells, size, size)), (size, polynomials, consistent.shape[1])
            arrays = map(kernel.doubles, (consistent, self.interpolation, self.projector, weights))
            kernel.call_with_scratch("cell_forms", cells, *sizes, *arrays, forms)
            return forms
        remainder = np.eye(weights.shape[1]) - self.interpolation @ self.projector
        root = np.concatenate([consistent, np.sqrt(weights)[..., None] * remainder], axis=1)
        return root.swapaxes(1, 2).copy() @ root


def changed_forms(forms: Array, completions: Array | None, factors: Array, weights: Array) -> Array:
    """Symmetric `forms` (cells or 1, n, n) times `weights` (cells, 1), anew on other unknowns.

    The old unknowns are the new ones times `factors` (cells, n), and then times any `completions`.
    """
    if kernel.is_on():
        cells, size = factors.shape
        assert forms.shape in ((cells, size, size), (1, size, size)) and weights.size == cells
        changed, filling = np.empty((cells, size, size)), np.empty((cells, 0))
        if completions is not None:
            filling = kernel.doubles(completions).reshape(cells, size, size)
        arguments = len(forms), kernel.doubles(forms), filling.shape[1], filling
        scales = map(kernel.doubles, (factors, weights))
        kernel.call_with_scratch("changed_forms", cells, size, *arguments, *scales, changed)
        return changed
    if completions is not None:
        forms = completions.swapaxes(1, 2) @ (forms @ completions)
    changed = forms * (weights * factors)[:, :, None]
    changed *= factors[:, None]
    return changed


def diameters_of(vertices: Array) -> Array:
    """(cells,) from (cells, vertices, d)."""
    spans = vertices[:, :, None] - vertices[:, None]
    return np.sqrt(np.einsum("cijd,cijd->cij", spans, spans).max(axis=(1, 2)))


def vertex_interpolation(basis: Basis, vertices: Array) -> Array:
    """(cells, vertices * (1 + d), polynomials): u and ∇u of each polynomial at each vertex."""
    values = basis.at(vertices)
    stacked = np.stack([values, *(values @ basis.derivatives)], axis=2)
    return stacked.reshape(len(vertices), -1, values.shape[-1])


def div_div_of(basis: Basis, hessians: Array, moments: Array) -> Array:
    """The load div div M that some moments carry. For M(p) and an isotropic law it is Δ²p."""
    rows, terms = dimension_of(basis.degree - 4, len(hessians)), hessians.shape[3]
    return (hessians[..., :rows, :terms] @ moments).sum(axis=(0, 1))


def mass_weights_of(layout: Layout, counts: Counts, diameters: Array) -> Array:
    powers = diameters[:, None] ** (layout.dimension + np.array([0, 2]))
    return powers.take(_kinds(layout, counts)[0], axis=1)


def stabilisation_of(
    layout: Layout, counts: Counts, vertices: Array, diagonal: Array
) -> dict[str, Array]:
    """The diameters and both weights of an `Element`, from the diagonal of a_K(Π^Δ·, Π^Δ·)."""
    diameters = diameters_of(vertices)
    mass_weights = mass_weights_of(layout, counts, diameters)
    diagonal = diagonal @ _kinds(layout, counts)[1]  # so that no rotation changes a weight
    least = mass_weights / diameters[:, None] ** 4
    if layout.per_edge:  # or their many unknowns would make cells with many vertices too stiff
        least *= min(8 / vertices.shape[1], 1) ** 0.5
    weights = np.maximum(diagonal, least)
    return {"diameters": diameters, "stiffness_weights": weights, "mass_weights": mass_weights}


@lru_cache(maxsize=64)
def _kinds(layout: Layout, counts: Counts) -> tuple[Array, Array]:
    """Which unknowns are slopes, and the matrix that takes the mean over each family."""
    families = layout.families(counts)
    together = families[:, None] == families
    return layout.is_slope(counts).astype(int), together / together.sum(axis=0)


def projector_of(functionals: Array, interpolation: Array) -> Array:
    """Π^Δ, from the right-hand sides (cells, polynomials, unknowns) that define it.

    Those are boundary means for the affine polynomials, and a_K(p, ·) for the others.
    """
    # On straight edges `functionals @ interpolation` is the Gram matrix of the polynomials. On arcs
    # it is only close to it, but using it there too makes Π^Δ p = p exactly.
    projector = np.linalg.solve(functionals @ interpolation, functionals)
    # One step of iterative refinement. Round-off in Π^Δ gives affine functions a false curvature,
    # whose energy grows as 1/h² on small cells.
    return projector + (np.eye(projector.shape[1]) - projector @ interpolation) @ projector


def with_own_moments(projector: Array, own: int) -> Array:
    """The L² projector of an enhanced space, whose last `own` unknowns are its low moments."""
    projector = projector.copy()
    projector[:, :own] = np.eye(own, projector.shape[2], projector.shape[2] - own)
    return projector


def complete_element(
    basis: Basis,
    vertices: Array,
    counts: Counts,
    law: BendingLaw,
    hessians: Array,
    interpolation: Array,
    functionals: Array,
    tractions: Array,
    facet_spans: Array,
) -> Element:
    """Solve for Π^Δ, and weigh the stabilisation."""
    layout = Layout(vertices.shape[2], basis.degree)
    projector = projector_of(functionals, interpolation)
    curvatures = law.energy_rows(hessians) * np.sqrt(basis.measures)[:, None, None]
    diagonal = np.square(curvatures @ projector).sum(axis=1)
    return Element(
        measures=basis.measures,
        centroids=basis.centroids,
        axes=basis.axes,
        to_monomials=basis.to_monomials,
        interpolation=interpolation,
        projector=projector,
        curvatures=curvatures,
        div_div=div_div_of(basis, hessians, law.moments(hessians)),
        tractions=tractions,
        facet_spans=facet_spans,
        **stabilisation_of(layout, counts, vertices, diagonal),
    )
