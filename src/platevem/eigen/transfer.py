"""Interpolation from a mesh to a finer one: between multigrid levels, and between steps."""

from typing import Any

import numpy as np
from scipy import sparse

from platevem.eigen.blocked import Padding
from platevem.eigen.engine_petsc import from_rows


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
