"""Groups cells into worksets for array operations. Similar cells share an element."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, cast

import numpy as np

from platevem.arrays import Array, equal_rows, offsets_of
from platevem.element.bending import BendingLaw
from platevem.element.derivatives import plane_of
from platevem.element.enrichment import enriched_element
from platevem.element.layout import Layout
from platevem.element.line import completions, with_amplitudes
from platevem.element.local import Element, Stabilisation
from platevem.element.polygon import PolygonShapes, PolygonSpace
from platevem.element.polynomials import affine_in_basis
from platevem.element.singular_integrals import SingularIntegrals
from platevem.element.singular_parts import parts_of
from platevem.element.thin import thin_element
from platevem.element.tip_integrals import TipIntegrals
from platevem.mesh.topology import Batch
from platevem.model.medium import Medium
from platevem.space.dofmap import DofMap

_WORKSET_ENTRIES = 2**19  # of all the local matrices in a workset: temporaries then stay in cache
_SPECIAL_AT_ONCE = 64  # in a workset of cells that are thin or enriched
_SHARED_ENTRIES = 2**15  # cells of one shape get their own workset if their matrices have more


@dataclass(frozen=True, eq=False)
class Workset:
    """Cells of one order, and an element at unit scale: one for each cell, or one for all."""

    table: ClassVar = "zones"

    element: Element
    order: int
    alpha: Stabilisation
    shared_matrices: dict[object, Array]  # by term, kept for all worksets with this one element
    batch: Batch
    rows: Array  # (cells,) of that
    cells: Array  # (cells,)
    vertices: Array  # (cells, vertices)
    facets: Array  # (cells, facets)
    reversed: Array  # (cells, facets)
    origins: Array  # (cells, d)
    scales: Array  # (cells,) over the extent of the mesh
    medium: Array  # (cells,) rows of that table of the `Medium`, at unit extent
    dofs: Array  # (cells, unknowns) local dofs
    factors: Array  # (cells, unknowns) from a dof's value to the unit-scale element's unknown
    completions: Array | None  # (cells, unknowns, unknowns) after that, if edges have lower orders
    singular: Array | None  # (cells, functions): `PART` records, if the element has such functions

    @property
    def has_one_element(self) -> bool:
        return len(self.element.measures) == 1

    @property
    def shapes(self) -> PolygonShapes:
        """Of a plate's cells, one for each."""
        return cast(PolygonShapes, self.batch.shapes[self.batch.shape_of[self.rows]])

    @cached_property
    def plane(self) -> PolygonSpace:
        return plane_of(self.element, self.shapes, self.order)

    def on_dofs(self, operator: Array) -> Array:
        """An operator (cells, components, rows, unknowns) on the dofs in place of the unknowns."""
        if self.completions is not None:
            operator = operator @ self.completions[:, None]
        return operator * self.factors[:, None, None]

    def only(self, cells: Array) -> "Workset":
        """Some cells of a workset that has one element."""
        by_cell = {name: rows for name, rows in vars(self).items() if isinstance(rows, np.ndarray)}
        return replace(self, **{name: rows[cells] for name, rows in by_cell.items()})

    def functions(self, values: Array) -> "CellFunctions":
        """From the values (vectors, cells, unknowns) of the cells' dofs."""
        unknowns = values * self.factors
        if self.completions is not None:
            unknowns = apply(self.completions, unknowns)
        return CellFunctions(self.element, unknowns)

    def loads(self, on_unknowns: Array) -> Array:
        """The loads on the dofs, from those on the element's unknowns, which it may overwrite."""
        if self.completions is not None:
            on_unknowns = apply(self.completions.swapaxes(1, 2), on_unknowns)
        return np.multiply(on_unknowns, self.factors, out=on_unknowns)

    def affine_dofs(self) -> Array:
        """(cells, unknowns, 1 + d): the dofs of 1 and of the coordinates, from a cell's origin."""
        element, width = self.element, 1 + self.origins.shape[1]
        in_basis = affine_in_basis(element.centroids, element.axes, element.to_monomials)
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


def fields_of(operator: Array, values: Array) -> Array:
    """(vectors, cells, components, polynomials), for such an operator with a last axis of dofs."""
    flat = apply(operator.reshape(len(operator), -1, operator.shape[3]), values)
    return flat.reshape(len(values), *operator.shape[:3])


def worksets_of(dofmap: DofMap, medium: Medium, alpha: Stabilisation) -> list[Workset]:
    mesh, zones = dofmap.mesh, medium.in_cells(dofmap.mesh)
    worksets: list[Workset] = []
    counts = np.append(dofmap.enrichment.counts, 0)[dofmap.enrichment.point_of_cell]
    kinds = [dofmap.orders.of_cells, zones["law"], counts, mesh.in_gap, dofmap.tips.in_cells > 0]
    under_masses = medium.founded_under_masses(mesh)
    apart = [under_masses]
    if medium.stretches:  # for their `Sheet`s
        apart.append(medium.coupled_zones[mesh.zones])
    for number, batch in enumerate(mesh.topology.batches):
        firsts, kind_of = equal_rows([kind[batch.cells] for kind in kinds + apart])
        for index, first in enumerate(batch.cells[firsts]):
            order, law, count, is_thin, is_tip = (int(kind[first]) for kind in kinds)
            alike = _Alike(dofmap, number, np.flatnonzero(kind_of == index), order)
            if is_thin:
                parts = alike.thin(medium.laws[law])
            elif is_tip:
                parts = alike.tips(medium.laws[law])
            elif count:
                parts = alike.enriched(medium.laws[law], count)
            else:
                parts = alike.plain(medium.laws[law])
            own = replace(alpha, foundation=float(under_masses[first]))
            worksets += alike.worksets(parts, own, zones)
    return worksets


class _Part(NamedTuple):
    """Some of the cells that are `_Alike`, and what a `Workset` needs of them."""

    chosen: Array
    element: Element
    dofs: Array
    factors: Array
    completions: Array | None = None
    singular: Array | None = None


class _Alike:
    """Cells of one batch that have one order, one law and one kind of element."""

    def __init__(self, dofmap: DofMap, number: int, rows: Array, order: int) -> None:
        self.dofmap, self.rows, self.order = dofmap, rows, order
        self.batch = batch = dofmap.mesh.topology.batches[number]
        self.layout = Layout(dofmap.mesh.dimension, order)
        self.scales = batch.scales[rows] / dofmap.mesh.extent
        self.dofs, signs = dofmap.cell_dofs(number, rows, order)
        is_slope = self.layout.is_slope(batch.shapes.counts)
        self.factors = np.where(is_slope, self.scales[:, None], 1.0) * signs
        self.facet_orders = dofmap.orders.of_facets[batch.facets[rows]]
        self.has_lower = (self.facet_orders < order).any(axis=1)

    def worksets(
        self, parts: Iterator[_Part], alpha: Stabilisation, zones: Array
    ) -> Iterator[Workset]:
        batch = self.batch
        last: Workset | None = None
        for chosen, element, *of_part in parts:
            rows = self.rows[chosen]
            shared = last.shared_matrices if last and last.element is element else {}
            of_batch = batch.cells, batch.vertices, batch.facets, batch.reversed, batch.origins
            by_cell = [rows, *(column[rows] for column in of_batch), self.scales[chosen]]
            by_cell += [zones[batch.cells[rows]], *of_part]
            last = Workset(element, self.order, alpha, shared, batch, *by_cell)
            yield last

    def plain(self, law: BendingLaw) -> Iterator[_Part]:
        """Each distinct shape is computed once."""
        entries = self.dofs.shape[1] ** 2
        most = max(_WORKSET_ENTRIES // entries, 1)
        shapes, shape_of = np.unique(self.batch.shape_of[self.rows], return_inverse=True)
        by_shape, starts = np.argsort(shape_of, kind="stable"), offsets_of(np.bincount(shape_of))
        uses = np.bincount(shape_of[~self.has_lower], minlength=len(shapes))
        is_common = (uses > 1) & (uses * entries >= _SHARED_ENTRIES)
        is_sharing = is_common[shape_of] & ~self.has_lower
        for first in range(0, len(shapes), most):
            last = min(first + most, len(shapes))
            element = self.batch.shapes[shapes[first:last]].element(self.order, law)
            for shape in first + np.flatnonzero(is_common[first:last]):
                shared, own = element[[shape - first]], by_shape[starts[shape] : starts[shape + 1]]
                for chosen in _chunks(own[is_sharing[own]], most):
                    yield _Part(chosen, shared, self.dofs[chosen], self.factors[chosen])
            others = by_shape[starts[first] : starts[last]]
            for chosen in _chunks(others[~is_sharing[others]], most):
                own = shape_of[chosen] - first
                each = element if np.array_equal(own, range(last - first)) else element[own]
                filling = self._completions(chosen)
                yield _Part(chosen, each, self.dofs[chosen], self.factors[chosen], filling)

    def thin(self, law: BendingLaw) -> Iterator[_Part]:
        """For cells in a narrow gap. Where the deflection is held, the slopes count as held too."""
        gaps, count = self.dofmap.gaps, 3 * self.batch.shapes.counts.vertices
        for chosen in _chunks(np.arange(len(self.rows)), _SPECIAL_AT_ONCE):
            shapes, cells = self._polygons(chosen), self.batch.cells[self.rows[chosen]]
            is_free = self.dofmap.numbers[self.dofs[chosen]] >= 0
            is_free[:, :count] = is_free[:, :count:3].repeat(3, axis=1)
            firmness, caps = gaps.firmness[cells], gaps.caps[cells]
            element = thin_element(shapes, self.order, law, firmness, caps, is_free)
            yield _Part(chosen, element, self.dofs[chosen], self.factors[chosen])

    def enriched(self, law: BendingLaw, count: int) -> Iterator[_Part]:
        """For cells with `count` singular functions, whose amplitudes join their dofs."""
        for chosen in _chunks(np.arange(len(self.rows)), _SPECIAL_AT_ONCE):
            functions = self.dofmap.enrichment.functions(self.batch, self.rows[chosen], count)
            shapes = self._polygons(chosen)
            plain = shapes.element(self.order, law)
            integrals = SingularIntegrals(shapes, functions, plain, self.order, law)
            is_shared = self.dofmap.enrichment.is_shared[self.batch.facets[self.rows[chosen]]]
            degrees = np.where(is_shared, self.facet_orders[chosen], self.order) - 1
            element = enriched_element(plain, integrals, self.order, degrees[..., None])
            dofs = self.dofmap.amplitude_dofs(self.batch.cells[self.rows[chosen]])[:, :count]
            factors = self.scales[chosen, None] ** (1 + functions.exponents)
            own = _Part(chosen, element, dofs, factors, singular=parts_of(functions, shapes, law))
            yield self._beside_amplitudes(own, integrals.unknowns, is_shared[..., None])

    def tips(self, law: BendingLaw) -> Iterator[_Part]:
        """For cells with the functions of their own vertices."""
        tips = self.dofmap.tips
        by_count = np.argsort(tips.in_cells[self.batch.cells[self.rows]], kind="stable")
        for chosen in _chunks(by_count, _SPECIAL_AT_ONCE):
            functions, points, numbers, factors = tips.functions(self.batch, self.rows[chosen], law)
            shapes = self._polygons(chosen)
            plain = shapes.element(self.order, law)
            integrals = TipIntegrals(shapes, functions, plain, self.order, law)
            is_shared = integrals.ends_in_apex()  # there a function is in balance
            element = enriched_element(plain, integrals, self.order, self.order * ~is_shared)
            dofs = self.dofmap.tip_dofs(points, numbers)
            own = _Part(chosen, element, dofs, factors, singular=parts_of(functions, shapes, law))
            yield self._beside_amplitudes(own, integrals.unknowns, is_shared)

    def _beside_amplitudes(self, part: _Part, unknowns: Array, is_shared: Array) -> _Part:
        """Add the usual dofs to a part that has only the amplitudes of its singular functions."""
        chosen = part.chosen
        places = [self.dofs.shape[1] - self.layout.per_cell] * part.dofs.shape[1]
        dofs = np.insert(self.dofs[chosen], places, part.dofs, axis=1)
        factors = np.insert(self.factors[chosen], places, part.factors, axis=1)
        if (filling := self._completions(chosen)) is not None:
            filling = with_amplitudes(filling, unknowns, is_shared)
        return part._replace(dofs=dofs, factors=factors, completions=filling)

    def _completions(self, chosen: Array) -> Array | None:
        if not self.has_lower[chosen].any():
            return None
        return completions(self._polygons(chosen).vertices, self.order, self.facet_orders[chosen])

    def _polygons(self, chosen: Array) -> PolygonShapes:
        return cast(PolygonShapes, self.batch.shapes[self.batch.shape_of[self.rows[chosen]]])


def _chunks(rows: Array, most: int) -> list[Array]:
    return [rows[start : start + most] for start in range(0, len(rows), most)]
