"""Interpolation from a mesh to a finer one: between multigrid levels, and in refinement."""

from typing import Any, cast

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from platevem.arrays import Array
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.engines.engine_petsc import from_rows
from platevem.eigen.engines.petsc_tools import map_rows
from platevem.eigen.pairs import Eigenpairs
from platevem.mesh.octree import OctreeMesh
from platevem.space.forms import Space


def prolongation(coarse: Padding, fine: Padding) -> Any:
    """u(x) = Σ wᵢ (uᵢ + ½ ∇uᵢ·(x - xᵢ)) and ∇u(x) = Σ wᵢ ∇uᵢ, with trilinear weights wᵢ.

    That is exact for quadratics. The result is a PETSc matrix on padded vectors. Collective.
    """
    coarser, mesh = (cast(OctreeMesh, level.dofmap.mesh) for level in (coarse, fine))
    numbers = coarse.numbers.astype(PETSc.IntType)
    vertex, weights, steps, sources = coarser.stencils(mesh, numbers)
    targets = (fine.numbers[mesh.topology.vertices.owned] - fine.first).astype(numbers.dtype)
    targets, slopes = targets.take(vertex, axis=0), steps.T * weights / (2 * mesh.extent)
    terms = [(i, i, weights) for i in range(4)] + [(0, i, slopes[i - 1]) for i in range(1, 4)]
    entries = []
    for row, column, values in terms:
        kept = (targets[:, row] >= 0) & (sources[:, column] >= 0) & (values != 0)
        entries.append((values[kept], targets[:, row][kept], sources[:, column][kept]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    local = sparse.csr_matrix((values, (rows, columns)), shape=(fine.owned_size, coarse.size))
    sizes = (fine.owned_size, fine.size), (coarse.owned_size, coarse.size)
    return from_rows(local, sizes, mesh.comm.mpi)


def carried_over(earlier: tuple[Space, Eigenpairs] | None, fine: Padding) -> Array:
    """Return a coarser mesh's modes as padded vectors, if they can be interpolated. Collective."""
    if earlier is None or not earlier[0].mesh.interpolates_to(fine.dofmap.mesh):
        return np.zeros((0, fine.owned_size))
    coarse = Padding(earlier[0].dofmap)
    transfer = prolongation(coarse, fine)
    at_vertices = earlier[1].vectors[:, : np.count_nonzero(coarse.is_free)]
    vectors = map_rows(transfer.mult, transfer, coarse.pad(at_vertices))
    transfer.destroy()
    return vectors
