"""Numbers the free unknowns, and moves values between their owners and the cells."""

import copy
from typing import cast

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.element.layout import Layout
from platevem.element.polynomials import dimension_of, exponents
from platevem.mesh.base import Mesh
from platevem.mesh.solid import SolidMesh
from platevem.mesh.topology import ALONG, DEFLECTION, NORMAL, SLOPE
from platevem.model.medium import Medium
from platevem.parallel.sharing import scramble
from platevem.space.constraints import (
    Constraints,
    along_ribs,
    edge_constraints,
    vertex_constraints,
)
from platevem.space.enrichment import Enrichment
from platevem.space.gaps import gaps_of
from platevem.space.holds import holds_of
from platevem.space.orders import orders_of
from platevem.space.singular.functions import FUNCTIONS
from platevem.space.singular.table import SingularPoints
from platevem.space.singular.tip_functions import TIP
from platevem.space.ties import ties_of
from platevem.space.tips import Tips

# What can have dofs. The last four are only in a plate with shifts or bodies.
_VERTICES, _FACETS, _CELLS, _AMPLITUDES, _TIPS, _EDGES = range(6)
_VERTEX_SHIFTS, _FACET_SHIFTS, _CELL_SHIFTS, _BODIES = range(5, 9)


class DofMap:
    """The degrees of freedom (dofs, or unknowns) of a mesh. All methods are collective.

    As in PETSc, values come in two forms. A *local* vector has every dof that this rank's cells
    touch, also those that are held at 0 or owned by another rank: first the dofs of all vertices,
    then of all facets, then of all cells, then the amplitudes of the singular functions,
    then the dofs of a solid's edges. A plate may go on with its shifts, in the same order, and on
    rank 0 with its bodies. A *global* vector, or just a vector, has only the free dofs that this
    rank owns. Several vectors are the rows of one array.

    Local vectors have the `layout` of the highest order. What a lower one lacks counts as held.
    So does what follows a body, which `basis` then moves.
    """

    def __init__(
        self,
        mesh: Mesh,
        order: Array | int,
        medium: Medium,
        enriched: bool = True,
        singular: SingularPoints | None = None,
    ) -> None:
        """`order` may be one for each cell of a plate.

        `singular` saves finding those points again, if the mesh is a refinement of theirs.
        """
        self.mesh, self.comm, self.medium = mesh, mesh.comm, medium
        topology = mesh.topology
        self.holds = holds = holds_of(mesh, medium)
        self.gaps = gaps_of(mesh, medium, holds.of_facets)
        self.constraints = vertex_constraints(mesh, holds)
        if medium.has_ribs:
            self.constraints = along_ribs(mesh, medium, self.constraints)
        self.singular = singular or SingularPoints(mesh, medium)
        self.orders = orders_of(mesh, order)
        self.layout = layout = Layout(mesh.dimension, self.orders.highest)
        wanted = self.singular.with_functions(layout.order) if enriched else np.zeros(0, FUNCTIONS)
        self.enrichment = enrichment = Enrichment(mesh, medium, wanted)
        at_tips = self.singular.at_tips if np.ndim(order) else np.zeros(0, TIP)
        self.tips = tips = Tips(mesh, medium, at_tips, enrichment.is_special)

        held_by = np.repeat([DEFLECTION, SLOPE], [layout.deflection_moments, layout.slope_moments])
        in_cells = ~holds.of_cells[:, None] & layout.at_orders(self.orders.of_cells)[1]
        on_facets = holds.of_facets[:, None] & held_by == 0
        on_facets &= layout.at_orders(self.orders.of_facets)[0]
        amplitudes = np.arange(enrichment.width) < enrichment.counts[:, None]
        self._free = [self.constraints.free, on_facets, in_cells, amplitudes]
        self._free.append(np.arange(tips.width) < tips.counts[:, None])
        self._sharings = [
            topology.vertices,
            topology.facets,
            None,
            enrichment.sharing,
            tips.sharing,
        ]
        self._solid = solid = cast(SolidMesh, mesh)  # only a solid has dofs on edges of faces
        on_edges = edge_constraints(solid, holds) if layout.per_edge else None
        if on_edges:
            self._free.append(on_edges.free[:, layout.edge_components])
            self._sharings.append(solid.solid_edges.sharing)
        self.ties, self.bends, self.shifts = ties_of(mesh, medium), True, medium.stretches
        self.shift_holds = holds_of(mesh, medium, in_plane=True) if medium.has_shifts else None
        sliding = vertex_constraints(mesh, self.shift_holds) if self.shift_holds else None
        if sliding and medium.has_ribs:
            sliding = along_ribs(mesh, medium, sliding)
        self.shift_constraints = sliding
        if sliding or self.ties:
            self._free += self._free_in_plane(sliding)
            self._sharings += [topology.vertices, topology.facets, None, None]
        self._starts = offsets_of(np.array([free.size for free in self._free]))
        self.local_size = int(self._starts[-1])
        # For the slopes that have a frame of their own: their local dofs (items, m), and the frames
        # (items, m, m).
        self.turns = [
            (self._dofs(_VERTICES, self.constraints.turned)[:, 1:], self.constraints.frames)
        ]
        if on_edges:
            slopes = self._dofs(_EDGES, on_edges.turned)[:, layout.edge_components > 0]
            frames = on_edges.frames.repeat(layout.order - 2, axis=0)
            self.turns.append((slopes.reshape(-1, 2), frames))
        if sliding:
            self.turns.append((self._dofs(_VERTEX_SHIFTS, sliding.turned), sliding.frames))
        if self.ties:
            self.turns.append((self.body_dofs, self.ties.frames[: len(self.body_dofs)]))
        self._number()

    def of_shifts(self) -> "DofMap":
        """The same local vectors with the shifts free, and all else held."""
        other = copy.copy(self)
        other.bends, other.shifts = False, True
        other._number()  # noqa: SLF001 (of the same class)
        return other

    def _free_in_plane(self, sliding: Constraints | None) -> list[Array]:
        """For the shifts and the bodies."""
        bodies = self.ties.free[: None if self.comm.rank == 0 else 0] if self.ties else None
        free = [np.zeros((len(own), 0), dtype=bool) for own in self._free[:_AMPLITUDES]]
        if sliding and (holds := self.shift_holds):
            on_facets = self._shifts_at(self.orders.of_facets)[0]
            on_facets &= (
                holds.of_facets[:, None] & np.tile([NORMAL, ALONG], self.layout.order - 2) == 0
            )
            in_cells = self._shifts_at(self.orders.of_cells)[1] & ~holds.of_cells[:, None]
            free = [sliding.free[:, 1:], on_facets, in_cells]
        return [*free, np.zeros((0, 6), dtype=bool) if bodies is None else bodies]

    def _shifts_at(self, orders: Array | int) -> tuple[Array, Array]:
        """As `Layout.at_orders`."""
        highest, orders = self.layout.order, np.asarray(orders)[..., None]
        in_cell = exponents(highest, 2)[: dimension_of(highest - 3, 2)].sum(axis=1)
        return np.arange(highest - 2).repeat(2) + 3 <= orders, in_cell.repeat(2) + 3 <= orders

    def _number(self) -> None:
        owners = zip(self._free, self._sharings, strict=True)
        mine = [free if each is None else free & each.owned[:, None] for free, each in owners]
        is_mine = np.concatenate([part.ravel() for part in mine])
        if len(mine) > _BODIES:
            is_mine &= np.where(self.is_shift, self.shifts, self.bends)
        self.owned_dofs = np.flatnonzero(is_mine)
        self.owned_size = len(self.owned_dofs)
        self.size = int(self.comm.sum(self.owned_size))
        self.first = self.comm.sum_below(self.owned_size)
        numbers = np.zeros((1, self.local_size), dtype=np.int64)
        numbers[0, self.owned_dofs] = 1 + self.first + np.arange(self.owned_size)
        # The global numbers of the local dofs, -1 where held.
        self.numbers = self.over_sharers(numbers)[0] - 1

    def vertex_dofs(self, vertices: Array) -> Array:
        """(items, unknowns): the local dofs of vertices (items, any)."""
        width = vertices.shape[1] * self.layout.per_vertex
        return self._dofs(_VERTICES, vertices).reshape(len(vertices), width)

    def facet_dofs(self, facets: Array) -> Array:
        return self._dofs(_FACETS, facets)

    def inner_dofs(self, cells: Array) -> Array:
        return self._dofs(_CELLS, cells)

    def cell_dofs(self, index: int, rows: Array, order: int) -> tuple[Array, Array]:
        """For some cells of a batch, which have this order: their local dofs, and signs.

        Both are (cells, unknowns), as in `Layout`. A cell's unknown is the dof times the sign.
        """
        batch, layout = self.mesh.topology.batches[index], Layout(self.layout.dimension, order)
        on_facet, in_cell = self.layout.at_orders(order)
        parts = [(self._dofs(_VERTICES, batch.vertices[rows]), 1.0)]
        if layout.per_edge:
            edges = self._solid.solid_edges
            signs = np.where(edges.reversed[index][rows, :, None], layout.edge_signs(), 1.0)
            parts.append((self._dofs(_EDGES, edges.of_batches[index][rows]), signs))
        signs = np.where(batch.reversed[rows, :, None], layout.facet_signs(), 1.0)
        parts.append((self._dofs(_FACETS, batch.facets[rows])[..., on_facet], signs))
        parts.append((self._dofs(_CELLS, batch.cells[rows])[..., in_cell], 1.0))
        return (
            np.hstack([dofs.reshape(len(rows), -1) for dofs, _ in parts]),
            np.hstack([np.full(dofs.shape, sign).reshape(len(rows), -1) for dofs, sign in parts]),
        )

    def amplitude_dofs(self, cells: Array) -> Array:
        """(cells, functions): the local dofs of the singular functions that some cells carry."""
        return self._dofs(_AMPLITUDES, self.enrichment.point_of_cell[cells])

    def tip_dofs(self, points: Array, numbers: Array) -> Array:
        """The local dofs of the functions with these numbers at these points of the `tips`."""
        return self._starts[_TIPS] + self.tips.width * points + numbers

    def vertex_shift_dofs(self, vertices: Array) -> Array:
        """(items, unknowns), for vertices (items, any)."""
        return self._dofs(_VERTEX_SHIFTS, vertices).reshape(len(vertices), 2 * vertices.shape[1])

    def facet_shift_dofs(self, facets: Array) -> Array:
        return self._dofs(_FACET_SHIFTS, facets)

    def shift_dofs(self, vertices: Array, facets: Array, cells: Array, order: int) -> Array:
        """(cells, unknowns), for cells of this order with their vertices and facets."""
        on_facet, in_cell = self._shifts_at(order)
        on_facets = self.facet_shift_dofs(facets)[..., on_facet].reshape(len(cells), -1)
        in_cells = self._dofs(_CELL_SHIFTS, cells)[:, in_cell]
        return np.hstack([self.vertex_shift_dofs(vertices), on_facets, in_cells])

    @property
    def body_dofs(self) -> Array:
        """(bodies, 6) on rank 0, and none on the others."""
        return self._dofs(_BODIES, np.arange(len(self._free[_BODIES])))

    @property
    def is_shift(self) -> Array:
        """(local dofs,), in a plate with shifts or bodies."""
        is_shift = np.arange(self.local_size) >= self._starts[_VERTEX_SHIFTS]
        is_shift[self.body_dofs[:, :3]] = False
        return is_shift

    def spread(self, labels: tuple[Array, Array, Array], in_plane: bool = False) -> Array:
        """(local dofs,): each vertex's, facet's and cell's label on its dofs, and elsewhere -1."""
        spread = np.full(self.local_size, -1)
        for kind, own in enumerate(labels, _VERTEX_SHIFTS if in_plane else _VERTICES):
            self._view(kind, spread)[:] = own[:, None]
        return spread

    def tied_bodies(self) -> Array:
        """(local dofs,): the body that each follows or belongs to, or -1."""
        ties = self.ties
        assert ties
        welded, own = (
            (ties.of_vertices, ties.of_facets, ties.of_cells),
            np.arange(len(self.body_dofs)),
        )
        bodies = np.maximum(self.spread(welded), self.spread(welded, in_plane=True))
        self.at_vertices(bodies)[:, 0], bodies[self.body_dofs] = ties.of_deflections, own[:, None]
        return bodies

    def at_vertices(self, local: Array) -> Array:
        """A view (..., vertices, 1 + d) of u and ∇u in local vectors."""
        return self._view(_VERTICES, local)

    def _dofs(self, kind: int, entities: Array) -> Array:
        width = self._free[kind].shape[1]
        return self._starts[kind] + width * entities[..., None] + np.arange(width)

    def _view(self, kind: int, local: Array) -> Array:
        part = local[..., self._starts[kind] : self._starts[kind + 1]]
        return part.reshape(*local.shape[:-1], *self._free[kind].shape)

    def to_local(self, vectors: Array) -> Array:
        """Local vectors from global ones, with gradients along the coordinate axes."""
        local = np.zeros((len(vectors), self.local_size))
        local[:, self.owned_dofs] = vectors
        return self._turn(self.over_sharers(local), "vij,mvj->mvi")

    def from_loads(self, loads: Array) -> Array:
        """The transpose of `to_local`. It overwrites its argument."""
        return self.from_local(self.over_sharers(loads))

    def from_local(self, local: Array) -> Array:
        """The inverse of `to_local`. It overwrites its argument."""
        return self._turn(local, "vji,mvj->mvi").take(self.owned_dofs, axis=1)

    def noise(self, seeds: Array) -> Array:
        """Pseudo-random vectors, drawn from global keys so that no partition changes them."""
        cells = self.mesh.local_cell_count
        cell_keys = self.comm.sum_below(cells) + np.arange(cells)
        all_keys = [cell_keys if sharing is None else sharing.keys for sharing in self._sharings]
        all_keys[_BODIES:] = [np.arange(len(free)) for free in self._free[_BODIES:]]
        labels = [
            scramble(3 * keys + kind)[:, None] + np.arange(free.shape[1], dtype=np.uint64)
            for kind, (keys, free) in enumerate(zip(all_keys, self._free, strict=True))
        ]
        owned = np.concatenate([label.ravel() for label in labels])[self.owned_dofs]
        return scramble(owned + scramble(seeds + 1)[:, None]) / 2.0**63 - 1

    def _turn(self, local: Array, product: str) -> Array:
        """Multiply the slopes that have a frame of their own by it or its transpose, in place."""
        for dofs, frames in self.turns:
            if len(frames):
                local[:, dofs] = np.einsum(product, frames, local[:, dofs])
        return local

    def over_sharers(self, local: Array) -> Array:
        """Sum values (rows, local dofs) over the ranks that share each dof, in place."""
        for kind, sharing in enumerate(self._sharings):
            if sharing is not None and self._free[kind].shape[1]:
                sharing.combine(self._view(kind, local).swapaxes(0, 1))
        return local
