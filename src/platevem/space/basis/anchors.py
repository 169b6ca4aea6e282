"""Finds the patches of very stiff cells and ribs, and in each a vertex that moves it rigidly.

A *plateau* is a connected set of cells and edges of ribs that are stiffer than some level. Plateaus
of higher levels lie inside those of lower ones. Each has one vertex as its *anchor*, and each
anchor has as its parent the anchor of the next larger plateau that has another. So the anchors form
trees. A singular point toward which the cells shrink has one anchor at all levels.

The shifts have plateaus of their own, of the tiny edges of ribs. Those anchors have the two shifts
in the place of ∇u, and no u.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array, rows_of
from platevem.grouping import components
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.medium import rib_bending
from platevem.space.attachments import Lines
from platevem.space.constraints import Constraints
from platevem.space.dofmap import DofMap

_TINY = 1e-4  # of the extent: the size of the cells that need a plateau
_STEP = 30.0  # the factor in size from one level to the next
_SHIFTS = 1e-2  # so a rib needs a plateau where its EA/h is a million times the plate's A
_KEY_BITS, _SIZE_BITS = 44, 10  # of the number that `_priorities` packs them into

ANCHOR = np.dtype(
    [
        ("key", "<i8"),
        ("parent", "<i8"),
        ("point", "<f8", (2,)),
        ("tail", "<f8", (2,)),
        ("numbers", "<i8", (3,)),  # of its unknowns, -1 where held
        ("frame", "<f8", (3, 3)),  # from its unknowns to u and ∇u
    ]
)


@dataclass(frozen=True)
class Carriers:
    """The anchor or the body that moves each of this rank's entities, or -1."""

    of_vertices: Array
    of_facets: Array
    of_items: Array  # the cells, and then the edges of `Lines`


@dataclass(frozen=True)
class Anchors:
    records: Array  # `ANCHOR`, by key, and the same on all ranks
    width: int  # 3 if an anchor moves its plateau by u and ∇u, as ribs need; 1 for u alone
    carriers: Carriers  # rows of `records`. An anchor's own vertex has that anchor
    in_plane: bool


def find_anchors(dofmap: DofMap, lines: Lines | None, in_plane: bool = False) -> Anchors | None:
    """None if the mesh needs no plateau. Collective."""
    mesh, comm = dofmap.mesh, dofmap.comm
    if mesh.dimension == 3:  # there the stiffness grows only as 1/h
        return None
    items = _Items(dofmap, lines, in_plane)
    if not comm.any(items.levels > 0):
        return None
    width, keys = 3 if dofmap.medium.has_ribs or in_plane else 1, mesh.topology.vertices.keys
    constraints = dofmap.shift_constraints if in_plane else dofmap.constraints
    assert constraints
    constraints = replace(constraints, free=constraints.free & [not in_plane, True, True])
    is_free = constraints.free[:, 1:].all(axis=1) if in_plane else constraints.free[:, 0]
    of_vertices, of_items = _measured_from(items, _priorities(items, is_free), dofmap.layout.order)

    used = np.unique(np.concatenate(comm.allgather(np.unique(np.r_[of_vertices, of_items]))))
    # An anchor that cannot move is of no use.
    is_anchor = np.isin(keys, used) & constraints.free[:, :width].any(axis=1)
    records = _records(dofmap, constraints, np.flatnonzero(is_anchor), of_vertices, in_plane)
    if not len(records):
        return None

    def rows(wanted: Array) -> Array:
        return rows_of(records["key"], wanted)

    records["parent"] = rows(records["parent"])
    of_vertices, of_items = rows(np.where(is_anchor, keys, of_vertices)), rows(of_items)
    of_facets = _of_facets(mesh, items, of_items, len(records))
    return Anchors(records, width, Carriers(of_vertices, of_facets, of_items), in_plane)


def carried_by_bodies(dofmap: DofMap, lines: Lines | None) -> Carriers:
    """Each item goes with what its innermost plateau touches, a support first. Collective."""
    ties, items, count = dofmap.ties, _Items(dofmap, lines), len(dofmap.medium.bodies)
    assert ties
    touched = np.where(dofmap.constraints.free[:, 0], count, ties.of_deflections)
    of_vertices, of_items = np.full(len(touched), -1), np.full(len(items.levels), -1)
    for chosen in _plateaus(items, dofmap.layout.order) if dofmap.bends else ():
        best = items.least_on_plateaus(chosen, touched)
        of_vertices = np.where(best < count, best, of_vertices)
        is_touching = chosen & (best[items.first_vertices] < count)
        of_items[is_touching] = best[items.first_vertices[is_touching]]
    welded = np.flatnonzero(ties.of_cells >= 0)
    of_items[welded] = ties.of_cells[welded]
    of_facets = _of_facets(dofmap.mesh, items, of_items, count)
    return Carriers(of_vertices, of_facets, of_items)


class _Items:
    """All that can be part of a plateau: the cells, and after them the edges of lines."""

    def __init__(self, dofmap: DofMap, lines: Lines | None, in_plane: bool = False) -> None:
        self.mesh = mesh = as_polygons(dofmap.mesh)
        # An item's size is that of a square cell of the typical section that is as stiff.
        stiffness = dofmap.medium.in_cells(mesh)["stiffness"]
        gaps, orders = dofmap.gaps, dofmap.orders
        # A thin cell is stiffer by A³, up to its cap. That bounds its stiffest deformation, which
        # in a round cell grows as k⁸.
        stiffness = stiffness * np.clip(gaps.caps / orders.of_cells**8, 1, gaps.aspects**3)
        self.sizes = mesh.sizes / mesh.extent / np.sqrt(stiffness)
        if in_plane:  # a cell's stiffness does not grow as it shrinks
            self.sizes = np.ones(mesh.local_cell_count)
        # An *end* is a vertex as one item has it, with a facet of the item.
        self.item_of_end, self.vertex_of_end = mesh.cell_of_corner, mesh.vertex_of_corner
        self.facet_of_end = np.zeros(len(mesh.corners), dtype=int)
        for batch in mesh.topology.batches:
            places = mesh.offsets[batch.cells, None] + np.arange(batch.facets.shape[1])
            self.facet_of_end[places] = batch.facets
        if lines:
            stiffness = lines.medium["torsion_stiffness"] / orders.of_facets[lines.facets] ** 2
            stiffness = stiffness + rib_bending(lines.medium)
            own = len(self.sizes) + np.arange(len(stiffness))
            softness = lines.traces.lengths**3 / (stiffness + 1e-200)
            if in_plane:
                sheet = _SHIFTS * dofmap.medium.sheets["stiffness"].max() * mesh.extent**2
                softness = sheet * lines.traces.lengths / (lines.medium["axial_stiffness"] + 1e-200)
            self.sizes = np.r_[self.sizes, np.sqrt(softness)]
            self.item_of_end = np.r_[self.item_of_end, own.repeat(2)]
            self.vertex_of_end = np.r_[self.vertex_of_end, lines.vertices.ravel()]
            self.facet_of_end = np.r_[self.facet_of_end, lines.facets.repeat(2)]
        self.is_rib = np.arange(len(self.sizes)) >= mesh.local_cell_count
        # Level 1 begins at _TINY. The offset keeps the sizes of a grid away from the borders.
        self.levels = np.floor(np.log(_TINY / self.sizes) / np.log(_STEP) + 1 - 1e-9).astype(int)
        self.first_vertices = np.zeros(len(self.sizes), dtype=int)
        self.first_vertices[self.item_of_end] = self.vertex_of_end

    def at_vertices(self, values: Array, operation: np.ufunc, initial: int) -> Array:
        """(vertices,): `operation` over the values of the items at each. Collective."""
        vertices = self.mesh.topology.vertices
        merged = np.full(len(vertices), initial)
        operation.at(merged, self.vertex_of_end, values[self.item_of_end])
        return vertices.combine(merged, operation)

    def least_on_plateaus(self, chosen: Array, values: Array) -> Array:
        """(vertices,): the least value of those linked to each by chosen items. Collective."""
        vertices, ends = self.mesh.topology.vertices, np.flatnonzero(chosen[self.item_of_end])
        links = self.vertex_of_end[ends], self.first_vertices[self.item_of_end[ends]]
        sets = components(len(vertices), *links)
        while True:
            least = np.full(len(sets), np.iinfo(np.int64).max)
            np.minimum.at(least, sets, values)
            lowered = vertices.combine(least[sets], np.minimum)
            if not self.mesh.comm.any(lowered != values):
                return values
            values = lowered


def _priorities(items: _Items, is_free: Array) -> Array:
    """(vertices,): a plateau's anchor is its vertex with the lowest of these. Collective.

    A vertex on a rib comes first, since the rib's slope is far stiffer than the plate's. Next comes
    a held vertex, so that the other held ones depart least from it, and then one of a small cell.
    """
    is_on_rib = items.at_vertices(1 * (items.is_rib & (items.levels >= 0)), np.maximum, 0) > 0
    octaves = np.floor(np.log2(items.sizes) + 1e-9).astype(int) + 2 ** (_SIZE_BITS - 1)
    smallest = items.at_vertices(octaves.clip(0, 2**_SIZE_BITS - 1), np.minimum, 2**_SIZE_BITS - 1)
    classes = 2 * ~is_on_rib + is_free
    return (classes << _SIZE_BITS | smallest) << _KEY_BITS | items.mesh.topology.vertices.keys


def _measured_from(items: _Items, priorities: Array, order: int) -> tuple[Array, Array]:
    """The keys of each vertex's nearest anchor other than itself, and of each item's; or -1."""
    of_vertices, of_items = np.full(len(priorities), -1), np.full(len(items.levels), -1)
    for chosen in _plateaus(items, order):
        best = items.least_on_plateaus(chosen, priorities)
        keys = best & (2**_KEY_BITS - 1)
        of_vertices = np.where(best != priorities, keys, of_vertices)
        of_items[chosen] = keys[items.first_vertices[chosen]]
    return of_vertices, of_items


def _plateaus(items: _Items, order: int) -> Iterator[Array]:
    """Sets of items whose connected parts are plateaus, from the outermost on. Collective."""
    comm, levels = items.mesh.comm, items.levels
    # High orders lose more digits, so their plateaus reach one level further out.
    is_taken = levels >= (0 if order > 2 else 1)
    deepest = items.least_on_plateaus(is_taken, -items.at_vertices(levels, np.maximum, 0))
    is_taken &= deepest[items.first_vertices] < 0
    kinds = (True, ~items.is_rib, items.is_rib) if comm.any(items.is_rib) else (True,)
    for level in np.unique(np.concatenate(comm.allgather(np.unique(levels[is_taken])))):
        # After all items together, the cells alone and the ribs alone form plateaus. So two patches
        # of cells that only a rib joins get separate anchors, as do two ribs that only cells join.
        for kind in kinds:
            if comm.any(chosen := is_taken & (levels >= level) & kind):
                yield chosen


def _of_facets(mesh: Mesh, items: _Items, of_items: Array, count: int) -> Array:
    """Each facet has the anchor of its stiffest item. Collective."""
    facets = mesh.topology.facets
    codes = (2 * items.levels + items.is_rib) * (count + 1) + of_items + 1
    highest = np.full(len(facets), np.iinfo(np.int64).min)
    np.maximum.at(highest, items.facet_of_end, codes[items.item_of_end])
    return facets.combine(highest, np.maximum) % (count + 1) - 1


def _records(
    dofmap: DofMap, constraints: Constraints, vertices: Array, parents: Array, in_plane: bool
) -> Array:
    """The `ANCHOR` records of all ranks. Their parents are still keys, not rows. Collective."""
    mesh = dofmap.mesh
    vertices = vertices[mesh.topology.vertices.owned[vertices]]
    corner_of = np.zeros(len(parents), dtype=int)
    corner_of[mesh.vertex_of_corner] = np.arange(len(mesh.corners))
    corners, records = mesh.corners[corner_of[vertices]], np.zeros(len(vertices), ANCHOR)
    records["key"], records["parent"] = corners["vertex"], parents[vertices]
    records["point"], records["tail"] = corners["point"], corners["tail"]
    dofs = (dofmap.vertex_shift_dofs if in_plane else dofmap.vertex_dofs)(vertices[:, None])
    records["numbers"] = np.pad(
        dofmap.numbers[dofs], [(0, 0), (1 * in_plane, 0)], constant_values=-1
    )
    records["frame"] = np.eye(3)
    _, rows, turned = np.intersect1d(vertices, constraints.turned, return_indices=True)
    records["frame"][rows, 1:, 1:] = constraints.frames[turned]
    records["frame"] *= constraints.free[vertices, None]
    records = np.concatenate(mesh.comm.allgather(records))
    return records[np.argsort(records["key"])]
