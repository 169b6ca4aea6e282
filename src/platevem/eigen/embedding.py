"""Interpolation from order 2 to a higher order on the same mesh: the first step of its multigrid.

The vertices keep their unknowns. Each cell fits a quadratic to those, and an edge or a face takes
the mean of what its cells' quadratics give it. That is exact for quadratics.
"""

from typing import Any

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined
from platevem.eigen.engine_petsc import from_rows
from platevem.eigen.padding import Padding
from platevem.element.polynomials import dimension_of
from platevem.parallel.comm import Route
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space
from platevem.space.worksets import Workset


def embedding(space: Space, coarse: Padding) -> Any:
    """The PETSc matrix from padded vectors of order 2 to the space's own. Collective."""
    dofmap, columns = space.dofmap, coarse.numbers.ravel()
    uses = np.bincount(joined(w.dofs for w in space.worksets), minlength=dofmap.local_size)
    shares = 1 / dofmap.over_sharers(uses[None])[0]
    # Until it is sent, the matrix is on local dofs. Those of the vertices come first.
    parts: list[tuple[Array, ...]] = [(shares[: len(columns)] * uses[: len(columns)],)]
    parts[0] += (np.arange(len(columns)),) * 2
    for workset in space.worksets:
        first = workset.vertices.shape[1] * coarse.width
        rows, sources = workset.dofs[:, first:, None], workset.dofs[:, None, :first]
        entries = np.broadcast_arrays(shares[rows] * _fits(workset, first), rows, sources)
        parts.append(tuple(part.ravel() for part in entries))
    values, *places = map(np.concatenate, zip(*parts, strict=True))
    local = sparse.csr_matrix((values, places), shape=(dofmap.local_size, len(columns)))
    local = (_from_frames(dofmap).T @ local @ _from_frames(coarse.dofmap)).tocoo()

    rows, columns = dofmap.numbers[local.row], columns[local.col]
    kept = (rows >= 0) & (columns >= 0)
    firsts = np.array(space.comm.allgather(dofmap.first))
    route = Route(space.comm, np.searchsorted(firsts, rows[kept], side="right") - 1)
    values, rows, columns = (route.send(part[kept]) for part in (local.data, rows, columns))
    shape = dofmap.owned_size, coarse.size
    owned = sparse.csr_matrix((values, (rows - dofmap.first, columns)), shape=shape)
    sizes = (dofmap.owned_size, dofmap.size), (coarse.owned_size, coarse.size)
    return from_rows(owned, sizes, space.comm.mpi)


def _fits(workset: Workset, first: int) -> Array:
    """(cells, the dofs from `first` on, those before), by least squares."""
    quadratics = workset.element.interpolation[..., : dimension_of(2, 3)]
    known = quadratics[:, :first]
    weighted = known.swapaxes(1, 2) * workset.element.stiffness_weights[:, None, :first]
    fits = quadratics[:, first:] @ np.linalg.solve(weighted @ known, weighted)
    return fits * workset.factors[:, None, :first] / workset.factors[:, first:, None]


def _from_frames(dofmap: DofMap) -> sparse.csr_matrix:
    """On local dofs: from slopes in frames of their own to those along the usual axes."""
    turned = sparse.identity(dofmap.local_size, format="csr")
    for dofs, frames in dofmap.turns:
        changes = frames - np.eye(dofs.shape[1])
        values, *places = map(
            np.ravel, np.broadcast_arrays(changes, dofs[..., None], dofs[:, None])
        )
        turned += sparse.csr_matrix((values, places), shape=turned.shape)
    return turned
