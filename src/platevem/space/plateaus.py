"""Relative unknowns on patches of tiny cells, which keep round-off out of singular corners.

The stiffness of a cell of size h is 1/h², and an assembled matrix cancels that against a constant
deflection only to 16 digits. So on each connected patch of tiny cells that is free to move, a
*plateau*, deflections count from that of one vertex, the *anchor*, whose own unknown lifts the
whole patch. The patch's stiffness then never meets the constant. The space is unchanged.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh
from platevem.space.dofmap import Numbering

TINY = 1e-4  # of the extent


class Plateaus:
    """Vectors in this basis are *lifted*. All methods are collective."""

    def __init__(self, numbering: Numbering, plateau_of_cell: Array, anchor_keys: Array) -> None:
        self._numbering, mesh, count = numbering, numbering.mesh, len(anchor_keys)
        self.cells = plateau_of_cell >= 0
        plateau_of_slot = np.full((1, numbering.slot_count), -1)
        for batch in mesh.topology.batches:
            chosen = self.cells[batch.cells]
            is_mean = numbering.layout.is_mean(batch.vertices.shape[1], batch.facets.shape[1])
            slots = numbering.slots_of(batch)[chosen][:, is_mean]
            plateau_of_slot[0, slots] = plateau_of_cell[batch.cells[chosen], None]
        plateau = numbering.over_sharers(plateau_of_slot, np.maximum)[0, numbering.owned_slots]

        is_anchor = np.zeros(numbering.slot_count, dtype=bool)
        numbering.at_vertices(is_anchor)[:, 0] = np.isin(mesh.topology.vertices.keys, anchor_keys)
        self.numbers = np.where(is_anchor, -1, numbering.numbers)  # of the slots, on a plateau
        self._is_anchor = is_anchor[numbering.owned_slots]

        def selection(chosen: Array) -> sparse.csr_matrix:
            entries = np.ones(chosen.sum()), (np.flatnonzero(chosen), plateau[chosen])
            return sparse.csr_matrix(entries, shape=(numbering.local_size, count))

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

    def rows(self) -> sparse.csr_matrix:
        """This rank's rows of the matrix of `plain`."""
        numbering = self._numbering
        own = numbering.first + np.arange(numbering.local_size)
        anchors = numbering.comm.sum(self._anchors.T @ own).astype(int)
        entries = np.ones(len(anchors)), anchors, np.arange(len(anchors) + 1)
        lifts = self._members @ sparse.csr_matrix(entries, shape=(len(anchors), numbering.size))
        return (lifts + sparse.eye(len(own), numbering.size, numbering.first)).sorted_indices()

    def _spread(
        self, vectors: Array, sources: sparse.csr_matrix, targets: sparse.csr_matrix
    ) -> Array:
        return (targets @ self._numbering.comm.sum(sources.T @ vectors.T)).T


def find_plateaus(numbering: Numbering) -> Plateaus | None:
    """None if the mesh needs none. Collective."""
    mesh, comm = numbering.mesh, numbering.comm
    if not isinstance(mesh, PolygonMesh) or not comm.any(tiny := mesh.sizes < TINY * mesh.extent):
        return None
    corners = np.flatnonzero(tiny[mesh.rings.cell])
    cells, vertices = mesh.rings.cell[corners], mesh.vertex_of_corner[corners]
    patches = _patches(mesh, vertices, mesh.vertex_of_corner[mesh.rings.following[corners]])

    # The anchor is a vertex of the patch's smallest cell. A patch that is held needs none.
    sizes = np.where(numbering.constraints.free[vertices, 0], mesh.sizes[cells], -1.0)
    candidates = np.rec.fromarrays([patches, sizes, mesh.corners["vertex"][corners]])
    best = _first_of_each_patch(np.concatenate(comm.allgather(_first_of_each_patch(candidates))))
    best = best[best["f1"] > 0]
    if not len(best):
        return None
    plateau_of_cell = np.full(mesh.local_cell_count, -1)
    movable = np.isin(patches, best["f0"])
    plateau_of_cell[cells[movable]] = np.searchsorted(best["f0"], patches[movable])
    return Plateaus(numbering, plateau_of_cell, best["f2"])


def _first_of_each_patch(candidates: Array) -> Array:
    ordered = candidates[np.lexsort([candidates[field] for field in ("f2", "f1", "f0")])]
    return ordered[np.unique(ordered["f0"], return_index=True)[1]]


def _patches(mesh: PolygonMesh, starts: Array, ends: Array) -> Array:
    """For each edge, the lowest vertex key that a path of these edges reaches, on any rank."""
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
