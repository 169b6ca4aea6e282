"""Interpolation from order 2 to a higher order on the same mesh: the first step of its multigrid.

The vertices keep their unknowns. Each cell fits a quadratic to those, and an edge or a face takes
the mean of what its cells' quadratics give it. That is exact for quadratics.
"""

from typing import Any

import numpy as np
from scipy import sparse

from platevem.arrays import joined
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.engines.engine_petsc import from_rows
from platevem.element.polynomials import dimension_of
from platevem.parallel.comm import Route
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

# Smaller weights of the interpolation are round-off, and are dropped.
_ROUND_OFF = 1e-13


def embedding(space: Space, coarse: Padding) -> Any:
    """Return the PETSc matrix from padded vectors of order 2 to the space's own. Collective."""
    dofmap, comm = space.dofmap, space.comm
    fits = _from_frames(dofmap).T.tocsr() @ _means(space) @ _fits(space, coarse.numbers.size)
    fits = fits @ _from_frames(coarse.dofmap)
    columns = coarse.numbers.ravel()[fits.indices]
    entries = fits.data * (columns >= 0), columns.clip(0), fits.indptr
    fits = sparse.csr_matrix(entries, shape=(dofmap.local_size, coarse.size))
    fits.eliminate_zeros()

    foreign = np.flatnonzero((dofmap.numbers >= 0) & (dofmap.numbers < dofmap.first))
    leaving = fits[foreign].tocoo()
    rows, firsts = dofmap.numbers[foreign][leaving.row], comm.stacked(dofmap.first)
    route = Route(comm, np.searchsorted(firsts, rows, side="right") - 1)
    values, rows, columns = map(route.send, (leaving.data, rows, leaving.col.astype(np.int64)))
    owned = fits[dofmap.owned_dofs].sorted_indices()
    owned += sparse.csr_matrix((values, (rows - dofmap.first, columns)), shape=owned.shape)
    sizes = (dofmap.owned_size, dofmap.size), (coarse.owned_size, coarse.size)
    return from_rows(owned, sizes, comm.mpi)


def _means(space: Space) -> sparse.csr_matrix:
    """Return the map from each cell's copy of its dofs to this rank's share of their means.

    Collective.
    """
    dofs, size = joined(workset.dofs for workset in space.worksets), space.dofmap.local_size
    uses = space.dofmap.over_sharers(np.bincount(dofs, minlength=size)[None])[0]
    entries = 1 / uses[dofs], dofs, np.arange(len(dofs) + 1)
    return sparse.csc_matrix(entries, shape=(size, len(dofs))).tocsr()


def _fits(space: Space, size: int) -> sparse.csr_matrix:
    """Return the map from the `size` local dofs of the vertices to each cell's copy of its dofs."""
    parts = [sparse.csr_matrix((0, size))]
    for workset in space.worksets:
        first = workset.vertices.shape[1] * space.dofmap.layout.per_vertex
        quadratics = workset.element.interpolation[..., : dimension_of(2, 3)]
        known = quadratics[:, :first]
        weighted = known.swapaxes(1, 2) * workset.element.stiffness_weights[:, None, :first]
        fits = quadratics @ np.linalg.solve(weighted @ known, weighted)
        fits[:, :first] = np.eye(first)
        fits *= np.abs(fits) > _ROUND_OFF
        fits = fits * workset.factors[:, None, :first] / workset.factors[:, :, None]
        columns = np.broadcast_to(workset.dofs[:, None, :first].astype(np.int32), fits.shape)
        entries = fits.ravel(), columns.ravel(), first * np.arange(workset.dofs.size + 1)
        parts.append(sparse.csr_matrix(entries, shape=(workset.dofs.size, size)))
        parts[-1].eliminate_zeros()
    return sparse.vstack(parts, "csr")


def _from_frames(dofmap: DofMap) -> sparse.csr_matrix:
    """Return the map of local dofs that turns slopes from their own frames to the usual axes."""
    turned = sparse.identity(dofmap.local_size, format="csr")
    for dofs, frames in dofmap.turns:
        changes = frames - np.eye(dofs.shape[1])
        entries = np.broadcast_arrays(changes, dofs[..., None], dofs[:, None])
        values, *places = map(np.ravel, entries)
        turned += sparse.csr_matrix((values, places), shape=turned.shape)
    return turned
