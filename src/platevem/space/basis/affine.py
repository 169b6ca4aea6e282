"""How an affine function moves the local dofs, and what the supports hold of that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.space.basis.anchors import Carriers
from platevem.space.dofmap import DofMap
from platevem.space.sheets import Sheet, add_affine_shifts
from platevem.space.worksets import Workset


class AffineDofs(NamedTuple):
    values: Array  # (local dofs, 3): of 1, x and y, where x and y count from a vertex
    places: Array  # (local dofs, point and tail, 2) of that vertex


def affine_dofs(dofmap: DofMap, worksets: Sequence[Workset], is_wanted: Array) -> AffineDofs:
    """For the wanted local dofs at least."""
    mesh, count = dofmap.mesh, len(dofmap.mesh.topology.vertices)
    values, vertices = np.zeros((dofmap.local_size, 3)), np.zeros(dofmap.local_size, int)
    for workset in worksets:
        if is_wanted[workset.dofs].any():
            values[workset.dofs] = workset.affine_dofs()
            vertices[workset.dofs] = workset.vertices[:, :1]
    values[:, 0] = np.rint(values[:, 0])
    own = dofmap.vertex_dofs(np.arange(count)[:, None])
    values[own], vertices[own] = np.eye(3), np.arange(count)[:, None]
    places = np.zeros((max(count, 1), 2, 2))
    places[mesh.vertex_of_corner] = np.stack([mesh.corners["point"], mesh.corners["tail"]], 1)
    return AffineDofs(values, places[vertices])


def translations(dofmap: DofMap, sheets: Sequence[Sheet]) -> AffineDofs:
    """The same for the motions along x and y in the plane, in the place of the two slopes."""
    values = np.zeros((3, dofmap.local_size))
    add_affine_shifts(values[1:], dofmap, sheets, np.array([[1, 0, 0], [1j, 0, 0]]))
    own = dofmap.vertex_shift_dofs(np.arange(len(dofmap.mesh.topology.vertices))[:, None])
    values.T[own, 1:] = np.eye(2)
    return AffineDofs(values.T, np.zeros((dofmap.local_size, 2, 2)))


def homes_of(dofmap: DofMap, carriers: Carriers, in_plane: bool = False) -> Array:
    """(local dofs,): the carrier whose motion is added to each, or -1."""
    of_cells = carriers.of_items[: dofmap.mesh.local_cell_count]
    return dofmap.spread((carriers.of_vertices, carriers.of_facets, of_cells), in_plane)


def held_parts(dofmap: DofMap) -> sparse.csr_matrix:
    """The projector of local vectors onto what is held, also by bodies."""
    is_held, size = dofmap.numbers < 0, dofmap.local_size
    dofs, frames = map(
        np.concatenate, zip(*(t for t in dofmap.turns if t[0].shape[1] == 2), strict=True)
    )
    blocks = (frames * is_held[dofs][:, None]) @ frames.swapaxes(1, 2)
    is_held[dofs] = False
    plain = np.flatnonzero(is_held)
    rows, columns = np.r_[plain, dofs.repeat(2)], np.r_[plain, np.tile(dofs, 2).ravel()]
    entries = np.r_[np.ones(len(plain)), blocks.ravel()]
    return sparse.csr_matrix((entries, (rows, columns)), (size, size))
