"""Interpolation from a mesh to a finer one: between multigrid levels, and between steps."""

from typing import Any

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.eigen.engine_petsc import from_rows
from platevem.eigen.lobpcg import Eigenpairs
from platevem.eigen.padding import Padding
from platevem.eigen.petsc_tools import map_rows
from platevem.space.dofmap import DofMap


def prolongation(coarse: Padding, fine: Padding) -> Any:
    """u(x) = Σ wᵢ (uᵢ + ½ ∇uᵢ·(x - xᵢ)) and ∇u(x) = Σ wᵢ ∇uᵢ, with trilinear weights wᵢ.

    That is exact for quadratics. The result is a PETSc matrix on padded vectors. Collective.
    """
    mesh = fine.dofmap.mesh
    weights, steps, columns = coarse.dofmap.mesh.stencils(mesh, coarse.numbers)
    vertex, corner = np.nonzero(weights)
    weights, reach = weights[vertex, corner, None], steps[vertex, corner] / mesh.extent
    values = np.hstack([weights.repeat(4, axis=1), weights * reach / 2])
    rows = fine.numbers[mesh.topology.vertices.owned][vertex][:, [0, 1, 2, 3, 0, 0, 0]]
    columns = columns[vertex, corner][:, [0, 1, 2, 3, 1, 2, 3]]
    kept = (rows >= 0) & (columns >= 0) & (values != 0)
    entries = values[kept], (rows[kept] - fine.first, columns[kept])
    local = sparse.csr_matrix(entries, shape=(fine.owned_size, coarse.size))
    sizes = (fine.owned_size, fine.size), (coarse.owned_size, coarse.size)
    return from_rows(local, sizes, mesh.comm.mpi)


def carried_over(earlier: tuple[DofMap, Eigenpairs] | None, fine: Padding) -> Array:
    """A coarser mesh's modes as starting vectors, where they can be interpolated. Collective."""
    if earlier is None or not fine.dofmap.mesh.coarsenable:
        return np.zeros((0, fine.dofmap.owned_size))
    coarse = Padding(earlier[0])
    transfer = prolongation(coarse, fine)
    vectors = map_rows(transfer.mult, transfer, coarse.pad(earlier[1].vectors))
    transfer.destroy()
    return fine.cut(vectors)
