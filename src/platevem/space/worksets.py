"""Groups cells into worksets for array operations. Similar cells share an element."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.element.bending import BendingLaw
from platevem.element.enrichment import enriched_element
from platevem.element.local import Element, Stabilisation
from platevem.element.polygon import PolygonShapes
from platevem.element.thin import thin_element
from platevem.mesh.topology import Batch
from platevem.model.medium import Medium
from platevem.space.dofmap import DofMap

_WORKSET_ENTRIES = 2**19  # of all the local matrices in a workset: temporaries then stay in cache
_SPECIAL_AT_ONCE = 64  # in a workset of cells that are thin or enriched
_SHARED_ENTRIES = 2**15  # cells of one shape get their own workset if their matrices have more


@dataclass(frozen=True, eq=False)
class Workset:
    """Cells, and an element at unit scale: one for each cell, or one for all."""

    table: ClassVar = "zones"

    element: Element
    alpha: Stabilisation
    shared_matrices: dict[object, Array]  # by term, kept for all worksets with this one element
    cells: Array  # (cells,)
    vertices: Array  # (cells, vertices)
    facets: Array  # (cells, facets)
    reversed: Array  # (cells, facets)
    origins: Array  # (cells, d)
    scales: Array  # (cells,) over the extent of the mesh
    medium: Array  # (cells,) rows of that table of the `Medium`, at unit extent
    dofs: Array  # (cells, unknowns) local dofs
    factors: Array  # (cells, unknowns) from a dof's value to the unit-scale element's unknown

    @property
    def has_one_element(self) -> bool:
        return len(self.element.measures) == 1

    def only(self, cells: Array) -> "Workset":
        """Some cells of a workset that has one element."""
        by_cell = {name: rows for name, rows in vars(self).items() if isinstance(rows, np.ndarray)}
        return replace(self, **{name: rows[cells] for name, rows in by_cell.items()})

    def functions(self, values: Array) -> "CellFunctions":
        """From the values (vectors, cells, unknowns) of the cells' dofs."""
        return CellFunctions(self.element, values * self.factors)

    def affine_dofs(self) -> Array:
        """(cells, unknowns, 1 + d): the dofs of 1 and of the coordinates, from a cell's origin."""
        element, width = self.element, 1 + self.origins.shape[1]
        in_monomials = np.tile(np.eye(width), (len(element.axes), 1, 1))
        in_monomials[:, 0, 1:] = element.centroids
        in_monomials[:, 1:, 1:] = np.linalg.inv(element.axes)
        in_basis = np.linalg.solve(element.to_monomials[:, :width, :width], in_monomials)
        dofs = element.interpolation[..., :width] @ in_basis / self.factors[..., None]
        dofs[..., 1:] *= self.scales[:, None, None]
        return dofs


@dataclass(frozen=True)
class CellFunctions:
    """Some functions on a workset's cells at unit scale. Arrays are (vectors, cells, any)."""

    element: Element
    unknowns: Array

    @cached_property
    def projection(self) -> Array:
        """Π^Δ u, as coefficients in the cell's orthonormal basis."""
        return apply(self.element.projector, self.unknowns)

    @cached_property
    def remainder(self) -> Array:
        """The unknowns of u - Π^Δ u."""
        return self.unknowns - apply(self.element.interpolation, self.projection)

    @cached_property
    def values(self) -> Array:
        """Π⁰u in the same basis: its low moments are unknowns, and the others those of Π^Δ u."""
        own, polynomials = self.element.div_div.shape[1], self.element.to_monomials.shape[2]
        low = self.unknowns[..., self.unknowns.shape[2] - own :]
        return np.concatenate([low, self.projection[..., own:polynomials]], axis=2)

    def loads(self, on_projection: Array, weights: Array) -> Array:
        """The loads on the unknowns from some on Π^Δ u, and from Σ weights remainder²."""
        on_remainder, element = weights * self.remainder, self.element
        on_projection = on_projection - apply(element.interpolation.swapaxes(1, 2), on_remainder)
        return on_remainder + apply(element.projector.swapaxes(1, 2), on_projection)


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrices (cells or 1, rows, columns) times vectors (vectors, cells, columns)."""
    if len(matrices) == 1:
        products = vectors.reshape(-1, vectors.shape[2]) @ matrices[0].T
        return products.reshape(*vectors.shape[:2], matrices.shape[1])
    return (vectors.swapaxes(0, 1) @ matrices.swapaxes(1, 2)).swapaxes(0, 1)


def worksets_of(dofmap: DofMap, medium: Medium, alpha: Stabilisation) -> list[Workset]:
    layout, extent, zones = dofmap.layout, dofmap.mesh.extent, medium.in_cells(dofmap.mesh)
    worksets: list[Workset] = []
    for number, batch in enumerate(dofmap.mesh.topology.batches):
        dofs, scales = dofmap.cell_dofs(number), batch.scales / extent
        factors = np.where(layout.is_slope(batch.shapes.counts), scales[:, None], 1.0)
        if layout.per_facet:
            factors *= dofmap.cell_signs(number)
        columns = [batch.cells, batch.vertices, batch.facets, batch.reversed, batch.origins, scales]
        columns.append(zones[batch.cells])
        enrichment, laws = dofmap.enrichment, zones["law"][batch.cells]
        counts = np.append(enrichment.counts, 0)[enrichment.point_of_cell[batch.cells]]
        parts, in_gap = [], dofmap.mesh.in_gap[batch.cells]
        for index, law in enumerate(medium.laws):
            is_plain = (laws == index) & (counts == 0) & ~in_gap
            for rows, element in _elements(batch, is_plain, dofs.shape[1] ** 2, layout.order, law):
                parts.append((rows, element, dofs[rows], factors[rows]))
            for rows in _chunks(np.flatnonzero((laws == index) & in_gap), _SPECIAL_AT_ONCE):
                element = _thin(dofmap, batch, rows, dofs[rows], law)
                parts.append((rows, element, dofs[rows], factors[rows]))
            for count in np.unique(counts[counts > 0]):
                chosen = np.flatnonzero((laws == index) & (counts == count))
                for rows in _chunks(chosen, _SPECIAL_AT_ONCE):
                    element, more_dofs, more_factors = _enriched(dofmap, batch, rows, count, law)
                    place = [dofs.shape[1] - layout.per_cell] * count
                    own_dofs = np.insert(dofs[rows], place, more_dofs, axis=1)
                    own_factors = np.insert(factors[rows], place, more_factors, axis=1)
                    parts.append((rows, element, own_dofs, own_factors))
        for rows, element, own_dofs, own_factors in parts:
            by_cell = [*(column[rows] for column in columns), own_dofs, own_factors]
            is_same = worksets and worksets[-1].element is element
            shared = worksets[-1].shared_matrices if is_same else {}
            worksets.append(Workset(element, alpha, shared, *by_cell))
    return worksets


def _thin(dofmap: DofMap, batch: Batch, rows: Array, dofs: Array, law: BendingLaw) -> Element:
    """For cells in a narrow gap. Where the deflection is held, the slopes count as held too."""
    shapes, cells = cast(PolygonShapes, batch.shapes[batch.shape_of[rows]]), batch.cells[rows]
    is_free, count = dofmap.numbers[dofs] >= 0, 3 * shapes.counts.vertices
    is_free[:, :count] = is_free[:, :count:3].repeat(3, axis=1)
    firmness, caps = dofmap.gaps.firmness[cells], dofmap.gaps.caps[cells]
    return thin_element(shapes, dofmap.layout.order, law, firmness, caps, is_free)


def _enriched(
    dofmap: DofMap, batch: Batch, rows: Array, count: int, law: BendingLaw
) -> tuple[Element, Array, Array]:
    """For cells with `count` singular functions: the element, the amplitudes' dofs and factors."""
    functions = dofmap.enrichment.functions(batch, rows, count)
    shapes = cast(PolygonShapes, batch.shapes[batch.shape_of[rows]])
    dofs = dofmap.amplitude_dofs(batch.cells[rows])[:, :count]
    factors = (batch.scales[rows, None] / dofmap.mesh.extent) ** (1 + functions.exponents)
    return enriched_element(shapes, functions, dofmap.layout.order, law), dofs, factors


def _elements(
    batch: Batch, chosen: Array, entries: int, order: int, law: BendingLaw
) -> Iterator[tuple[Array, Element]]:
    """The chosen rows of the batch with their element. Each distinct shape is computed once."""
    most = max(_WORKSET_ENTRIES // entries, 1)
    by_shape = np.flatnonzero(chosen)[np.argsort(batch.shape_of[chosen], kind="stable")]
    uses = np.bincount(batch.shape_of[chosen])
    used, shape_of = np.flatnonzero(uses), np.cumsum(uses > 0) - 1
    uses = uses[used]
    starts = offsets_of(uses)
    is_common = (uses > 1) & (uses * entries >= _SHARED_ENTRIES)
    for first in range(0, len(uses), most):
        last = min(first + most, len(uses))
        element = batch.shapes[used[first:last]].element(order, law)
        for shape in np.flatnonzero(is_common[first:last]):
            shared = element[shape : shape + 1]
            for rows in _chunks(by_shape[starts[first + shape] : starts[first + shape + 1]], most):
                yield rows, shared
        others = by_shape[starts[first] : starts[last]]
        for rows in _chunks(others[~is_common[shape_of[batch.shape_of[others]]]], most):
            shapes = shape_of[batch.shape_of[rows]] - first
            yield rows, element if np.array_equal(shapes, range(last - first)) else element[shapes]


def _chunks(rows: Array, most: int) -> list[Array]:
    return [rows[start : start + most] for start in range(0, len(rows), most)]
