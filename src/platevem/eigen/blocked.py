"""The order-2 stiffness matrix stored by vertices, for multigrid.

Blocks assemble several times faster than single entries, and smoothers and aggregation work on
whole vertices. All blocks must have one size, so a vertex that is only partly free keeps its held
unknowns, with a diagonal entry and no other. The eigensolver never sees those: its vectors are
*padded* with zeros before they meet this matrix, and the padding is cut off afterwards.
"""

from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engine_petsc import map_rows, require_indices
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space


class Padding:
    """Numbers the vertices that have a free unknown. Collective."""

    def __init__(self, dofmap: DofMap) -> None:
        self.dofmap, comm = dofmap, dofmap.comm
        vertices, free = dofmap.mesh.topology.vertices, dofmap.constraints.free
        self.width = free.shape[1]
        mine = vertices.owned & free.any(axis=1)
        self.is_free = free[mine].ravel()
        self.owned_size, self.size = len(self.is_free), int(comm.sum(len(self.is_free)))
        self.first = comm.sum_below(self.owned_size)
        blocks = np.zeros(len(vertices), dtype=np.int64)
        blocks[mine] = 1 + self.first // self.width + np.arange(mine.sum())
        self.blocks = vertices.combine(blocks) - 1  # (vertices,), -1 where all is held
        # (vertices, width), -1 where held
        self.numbers = np.where(free, self.width * self.blocks[:, None] + np.arange(self.width), -1)

    def through(self, operator: Any, matrix: Any, vectors: Array) -> Array:
        """Apply a PETSc operator on padded vectors to plain ones."""
        return self.cut(map_rows(operator, matrix, self.pad(vectors)))

    def pad(self, vectors: Array) -> Array:
        padded = np.zeros((len(vectors), self.owned_size))
        for row, vector in zip(padded, vectors, strict=True):
            row[self.is_free] = vector
        return padded

    def cut(self, padded: Array) -> Array:
        return padded.compress(self.is_free, axis=1)


def blocked_stiffness(space: Space, padding: Padding, shift: float) -> Any:
    """K + σM as a preallocated PETSc BAIJ matrix. Collective."""
    dofmap, width = space.dofmap, padding.width
    near, far = dofmap.vertex_row_lengths(padding.blocks >= 0)
    require_indices(space.comm, width**2 * int(near.sum() + far.sum()))
    sizes = padding.owned_size, padding.size
    lengths = near.astype(PETSc.IntType), far.astype(PETSc.IntType)
    matrix = PETSc.Mat().createBAIJ(
        (sizes, sizes), width, nnz=lengths if len(near) else (0, 0), comm=space.comm.mpi
    )
    for workset, (numbers, matrices) in zip(
        space.worksets, space.cell_matrices(1, shift), strict=True
    ):
        touched = np.flatnonzero((numbers < 0).any(axis=1))
        is_free = numbers[touched] >= 0
        diagonals = np.einsum("cii->ci", matrices[touched]) * ~is_free
        matrices[touched] *= is_free[:, :, None] & is_free[:, None]
        np.einsum("cii->ci", matrices)[touched] += diagonals
        rows = padding.blocks[workset.vertices].astype(PETSc.IntType)
        values = matrices.reshape(len(rows), -1)
        matrix.setValuesBlockedRCV(rows, rows, values, PETSc.InsertMode.ADD_VALUES)
    matrix.assemble()
    return matrix
