"""The mass of regions that the cells do not follow: ∫ m Π⁰u Π⁰v, where m jumps inside a cell."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.polynomial.polynomial import polyvander

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.element.polynomials import dimension_of, exponents
from platevem.geometry.planar.overlaps import Graphs
from platevem.geometry.primitives.search import index_of
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.cuts import Cuts
from platevem.model.medium import Medium
from platevem.space.basis.nodal import BlockMap
from platevem.space.terms.base import Gradients, StrongForm
from platevem.space.terms.cells import CellTerm
from platevem.space.worksets import CellFunctions, Workset, apply

_GRAPHS_AT_ONCE = 2048
# Times the square of the order: the weight of the load's highest degrees. See `CutMass.residual`.
_ROUGHNESS = 0.12
_INNER_POINT = 0.8  # bounds the mean square of a cell's polynomials at a point well inside it


@dataclass(frozen=True, eq=False)
class CutWorkset(Workset):
    """Borders pass through some of its cells. Those have the mean of m as their `cut_mass`."""

    # (cells, polynomials, polynomials): ∫ m qᵢ qⱼ over ∫ m, or 0 in a cell without a border
    grams: Array


class CutMass(CellTerm):
    """It needs no stabilisation, as the plate's own mass keeps b_h definite."""

    derivatives = 0

    def unit_matrices(self, workset: Workset) -> Array:
        element = workset.element
        values = np.sqrt(element.measures)[:, None, None] * element.l2_projector()
        return values.swapaxes(1, 2) @ (cast(CutWorkset, workset).grams @ values)

    def matrices(self, workset: Workset, scale: float, change: BlockMap) -> Array:
        """Cells with one element still differ in their cuts."""
        return super().matrices(replace(workset, shared_matrices={}), scale, change)

    def unit_product(self, workset: Workset, u: CellFunctions) -> Array:
        element = workset.element
        moments = element.measures[:, None] * apply(cast(CutWorkset, workset).grams, u.values)
        return apply(element.l2_projector().swapaxes(1, 2), moments)

    def gradients(self, workset: Workset, u: CellFunctions, v: CellFunctions) -> Gradients:
        """The table has only the mean of these masses. See `covered_grams`."""
        return {}

    def residual(self, workset: Workset, u: CellFunctions, weights: Array) -> StrongForm:
        """The projection of m Π⁰u, and an allowance for the oscillation that it misses.

        The four highest degrees of the load's uneven part are those that Δ²Πu cannot balance, and
        the missing ones go on as they do, whether from a jump or from a point. They act inside the
        cell, over lengths of h/k, where the estimate allows h/k² for a residual.
        """
        grams = cast(CutWorkset, workset).grams
        load, highest = apply(grams, u.values), slice(dimension_of(workset.order - 4, 2), None)
        # Only a mass at the cell's boundary has such large coefficients, and it is resolved best.
        crowding = np.square(grams[:, 0]).mean(axis=1, keepdims=True) / _INNER_POINT
        gains = _ROUGHNESS * workset.order**2 / np.maximum(crowding, 1)
        load[..., highest] += gains * (load - u.values)[..., highest]
        return StrongForm(weights * load)


def with_cuts(worksets: list[Workset], mesh: Mesh, medium: Medium) -> list[Workset]:
    """The worksets with what the cut regions add to each cell, not to its zone. Collective."""
    if medium.borders is None:
        return worksets
    mesh, count = as_polygons(mesh), mesh.local_cell_count
    cuts = medium.borders.cuts(mesh)
    masses = medium.cut_masses[cuts.regions]
    even, uneven = masses * cuts.is_whole, masses * ~cuts.is_whole
    added = sums_by_label(cuts.cells, count, even)
    means = sums_by_label(cuts.cells, count, uneven * cuts.areas) / mesh.rings.areas
    found = []
    for workset in worksets:
        rows = workset.medium.copy()
        rows["mass"] += added[workset.cells]
        rows["cut_mass"] = means[workset.cells]
        found.append(replace(workset, medium=rows))
        if rows["cut_mass"].any():
            graphs, own = _in_unit_cells(workset, cuts, uneven, mesh.extent)
            grams = _grams(workset, replace(graphs, owners=own), np.arange(len(rows)))
            grams /= np.where(rows["cut_mass"] > 0, rows["cut_mass"], 1)[:, None, None]
            found[-1] = CutWorkset(**vars(found[-1]), grams=grams)
    return found


def covered_grams(workset: Workset, cuts: Cuts, extent: float) -> tuple[Array, Array, Array]:
    """The regions and rows of a workset's pairs, and ∫ qᵢ qⱼ over each, over its cell's area."""
    graphs, rows = _in_unit_cells(workset, cuts, np.ones(len(cuts.cells)), extent)
    pairs, firsts, owners = np.unique(graphs.owners, return_index=True, return_inverse=True)
    grams = _grams(workset, replace(graphs, owners=owners), rows[firsts])
    return cuts.regions[pairs], rows[firsts], grams


def _in_unit_cells(
    workset: Workset, cuts: Cuts, masses: Array, extent: float
) -> tuple[Graphs, Array]:
    """The graphs in a workset's cells at unit size, and their rows. Signs are the steps of m."""
    graphs = cuts.graphs[masses[cuts.graphs.owners] > 0]
    rows = index_of(cuts.cells[graphs.owners], workset.cells)
    graphs, rows = graphs[rows >= 0], rows[rows >= 0]
    graphs = graphs.moved(cuts.origins[graphs.owners] - as_complex(workset.origins)[rows])
    scales, steps = extent * workset.scales[rows], graphs.signs * masses[graphs.owners]
    return Graphs(
        graphs.starts / scales, graphs.ends / scales, graphs.bends, steps, graphs.owners
    ), rows


def _grams(workset: Workset, graphs: Graphs, rows: Array) -> Array:
    """For each owner, which lies in that one of the `rows`: the mean of m qᵢ qⱼ over its cell.

    Green's formula gives it from the integrals of the cells' monomials ξᵃ ηᵇ along y. The axes of a
    `Basis` are triangular, so ξ does not change with y.
    """
    element, count, size = workset.element, len(rows), 2 * workset.order + 1
    rows = rows * (not workset.has_one_element)
    moments = np.zeros((count, size, size))
    for start in range(0, len(graphs), _GRAPHS_AT_ONCE):
        some = graphs[start : start + _GRAPHS_AT_ONCE]
        shapes = rows[some.owners]
        points, weights = some.quadrature(size)
        spokes, axes = points - as_complex(element.centroids)[shapes, None], element.axes[shapes]
        xi, eta = np.moveaxis(as_vectors(spokes) @ axes, 2, 0)
        weights = weights * eta / (axes[:, 1, 1] * element.measures[shapes])[:, None]
        along, across = polyvander(xi, size - 1), polyvander(eta, size - 1) * weights[..., None]
        moments += sums_by_label(some.owners, count, along.swapaxes(1, 2) @ across)
    moments /= np.arange(1, size + 1)
    powers = exponents(workset.order, 2)
    of_monomials = moments[:, *np.moveaxis(powers[:, None] + powers, 2, 0)]
    return element.to_monomials[rows].swapaxes(1, 2) @ of_monomials @ element.to_monomials[rows]
