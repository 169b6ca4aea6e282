"""How an affine function moves the local dofs, and what the supports hold of that."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.space.basis.anchors import Carriers
from platevem.space.dofmap import DofMap
from platevem.space.worksets import Workset


class AffineDofs:
    """For the wanted local dofs: their values for 1, x and y, where x and y count from a vertex."""

    def __init__(self, dofmap: DofMap, worksets: Sequence[Workset], is_wanted: Array) -> None:
        mesh, count = dofmap.mesh, len(dofmap.mesh.topology.vertices)
        self.values, vertices = np.zeros((dofmap.local_size, 3)), np.zeros(dofmap.local_size, int)
        for workset in worksets:
            if is_wanted[workset.dofs].any():
                self.values[workset.dofs] = workset.affine_dofs()
                vertices[workset.dofs] = workset.vertices[:, :1]
        self.values[:, 0] = np.rint(self.values[:, 0])
        own = dofmap.vertex_dofs(np.arange(count)[:, None])
        self.values[own], vertices[own] = np.eye(3), np.arange(count)[:, None]
        places = np.zeros((count, 2, 2))
        places[mesh.vertex_of_corner] = np.stack([mesh.corners["point"], mesh.corners["tail"]], 1)
        self.places = places[vertices]  # (local dofs, point and tail, 2)


def homes_of(dofmap: DofMap, carriers: Carriers) -> Array:
    """(local dofs,): the carrier whose motion is added to each, or -1."""
    homes = np.full(dofmap.local_size, -1)
    of_cells = carriers.of_items[: dofmap.mesh.local_cell_count]
    dofmap.at_vertices(homes)[:] = carriers.of_vertices[:, None]
    homes[dofmap.facet_dofs(np.arange(len(carriers.of_facets)))] = carriers.of_facets[:, None]
    homes[dofmap.inner_dofs(np.arange(len(of_cells)))] = of_cells[:, None]
    return homes


def held_parts(dofmap: DofMap) -> sparse.csr_matrix:
    """The projector of local vectors onto what the supports hold."""
    is_held, size = dofmap.numbers < 0, dofmap.local_size
    dofs, frames = dofmap.turns[0]
    blocks = (frames * is_held[dofs][:, None]) @ frames.swapaxes(1, 2)
    is_held[dofs] = False
    plain = np.flatnonzero(is_held)
    rows, columns = np.r_[plain, dofs.repeat(2)], np.r_[plain, np.tile(dofs, 2).ravel()]
    entries = np.r_[np.ones(len(plain)), blocks.ravel()]
    return sparse.csr_matrix((entries, (rows, columns)), (size, size))
