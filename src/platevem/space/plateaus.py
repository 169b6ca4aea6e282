"""A change of basis on patches of tiny cells, which keeps round-off out of singular corners.

A cell of size h has stiffness entries of size 1/h². They should cancel for a constant deflection,
but do so only to 16 digits, so a patch of tiny cells that moves up and down gets a large false
energy. We call such a patch a *plateau*. On it, deflections are measured from that of one vertex,
the *anchor*, and the anchor's own unknown lifts the whole patch. The patch's stiffness is applied
to the relative deflections alone, so it never meets the constant. The space is the same.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.space.dofmap import DofMap

TINY = 1e-4  # of the extent
_WIDER = (3e-3, 1e-3, 3e-4)
_RIB_NOISE, _WIDEST = 1e-3, 0.05  # an energy; a size
_FIELDS = ["patch", "size", "key"]  # of a candidate for an anchor


class Plateaus:
    """Converts between *plain* vectors and *lifted* ones, in the basis above. Collective."""

    def __init__(self, dofmap: DofMap, plateau_of_cell: Array, anchor_keys: Array) -> None:
        self._dofmap, mesh, count = dofmap, dofmap.mesh, len(anchor_keys)
        self.cells = plateau_of_cell >= 0
        plateau_of_dof = np.full((1, dofmap.local_size), -1)
        for index, batch in enumerate(mesh.topology.batches):
            chosen = self.cells[batch.cells]
            is_mean = dofmap.layout.is_mean(batch.shapes.counts)
            dofs = dofmap.cell_dofs(index)[chosen][:, is_mean]
            plateau_of_dof[0, dofs] = plateau_of_cell[batch.cells[chosen], None]
        plateau = dofmap.over_sharers(plateau_of_dof, np.maximum)[0, dofmap.owned_dofs]

        is_anchor = np.zeros(dofmap.local_size, dtype=bool)
        dofmap.at_vertices(is_anchor)[:, 0] = np.isin(mesh.topology.vertices.keys, anchor_keys)
        self.numbers = np.where(is_anchor, -1, dofmap.numbers)  # for the relative deflections
        self._is_anchor = is_anchor[dofmap.owned_dofs]

        def selection(chosen: Array) -> sparse.csr_matrix:
            entries = np.ones(chosen.sum()), (np.flatnonzero(chosen), plateau[chosen])
            return sparse.csr_matrix(entries, shape=(dofmap.owned_size, count))

        self._anchors = selection(self._is_anchor)
        self._members = selection((plateau >= 0) & ~self._is_anchor)

    def plain(self, lifted: Array) -> Array:
        return lifted + self._spread(lifted, self._anchors, self._members)

    def lifted(self, plain: Array) -> Array:
        return plain - self._spread(plain, self._anchors, self._members)

    def relative(self, lifted: Array) -> Array:
        """On the plateaus, the deflection less the anchor's."""
        return lifted * ~self._is_anchor

    def lifted_loads(self, plain: Array, relative: Array) -> Array:
        """The transposes of `plain` and `relative`, added."""
        return plain + self._spread(plain, self._members, self._anchors) + self.relative(relative)

    def anchor_numbers(self) -> Array:
        """For each local dof, the global number of the anchor that `plain` adds to it, or -1."""
        dofmap = self._dofmap
        own = 1.0 + dofmap.first + np.arange(dofmap.owned_size)
        spread = self._spread(own[None], self._anchors, self._members)
        return dofmap.to_local(spread)[0].astype(np.int64) - 1

    def _spread(
        self, vectors: Array, sources: sparse.csr_matrix, targets: sparse.csr_matrix
    ) -> Array:
        return (targets @ self._dofmap.comm.sum(sources.T @ vectors.T)).T


def find_plateaus(dofmap: DofMap) -> Plateaus | None:
    """None if the mesh needs none. Collective."""
    if dofmap.mesh.dimension == 3:  # there the stiffness grows only as 1/h
        return None
    plateau_of_cell, anchors = _patches_below(dofmap, TINY)
    # High orders lose more digits, so their plateaus reach further, unless that would merge two.
    sizes = _WIDER if len(anchors) and dofmap.layout.order > 2 else ()
    for size in sorted([*_sizes_for_ribs(dofmap), *sizes], reverse=True):
        wider = _patches_below(dofmap, size)
        if len(wider[1]) and np.isin(anchors, wider[1]).all():
            return Plateaus(dofmap, *wider)
    return Plateaus(dofmap, plateau_of_cell, anchors) if len(anchors) else None


def _sizes_for_ribs(dofmap: DofMap) -> Array:
    """A rib's entries go as k⁶ EI / h³, and so lose their digits in far larger cells."""
    stiffest = dofmap.medium.lines["bending_stiffness"].max() / dofmap.mesh.extent
    noise = np.finfo(float).eps * dofmap.layout.order**6 * stiffest
    sizes = min(np.cbrt(noise / _RIB_NOISE), _WIDEST) / 2.0 ** np.arange(10)
    return sizes[sizes > TINY]


def _patches_below(dofmap: DofMap, size: float) -> tuple[Array, Array]:
    """The movable patch of each cell below a size, or -1, and the keys of the patches' anchors."""
    mesh, comm = dofmap.mesh, dofmap.comm
    plateau_of_cell = np.full(mesh.local_cell_count, -1)
    if not comm.any(tiny := mesh.sizes < size * mesh.extent):
        return plateau_of_cell, np.zeros(0, dtype=int)
    corners = np.flatnonzero(tiny[mesh.cell_of_corner])
    cells, vertices = mesh.cell_of_corner[corners], mesh.vertex_of_corner[corners]
    patches = _patches(mesh, vertices, mesh.vertex_of_corner[mesh.offsets[cells]])

    # The anchor is a vertex of the patch's smallest cell. A patch that is held needs none.
    sizes = np.where(dofmap.constraints.free[vertices, 0], mesh.sizes[cells], -1.0)
    candidates = np.rec.fromarrays([patches, sizes, mesh.corners["vertex"][corners]], names=_FIELDS)
    best = _first_of_each_patch(np.concatenate(comm.allgather(_first_of_each_patch(candidates))))
    best = best[best["size"] > 0]
    movable = np.isin(patches, best["patch"])
    plateau_of_cell[cells[movable]] = np.searchsorted(best["patch"], patches[movable])
    return plateau_of_cell, best["key"]


def _first_of_each_patch(candidates: Array) -> Array:
    ordered = candidates[np.lexsort([candidates[field] for field in _FIELDS[::-1]])]
    return ordered[np.unique(ordered["patch"], return_index=True)[1]]


def _patches(mesh: Mesh, starts: Array, ends: Array) -> Array:
    """Label links between vertices by the lowest key of their connected set, over all ranks."""
    vertices = mesh.topology.vertices
    graph = sparse.csr_matrix((np.ones(len(starts)), (starts, ends)), shape=(len(vertices),) * 2)
    count, component = connected_components(graph, directed=False)
    labels = vertices.keys
    while True:
        lowest = np.full(count, np.iinfo(np.int64).max)
        np.minimum.at(lowest, component, labels)
        lowered = vertices.combine(lowest[component], np.minimum)
        if not mesh.comm.any(lowered != labels):
            return labels[starts]
        labels = lowered
