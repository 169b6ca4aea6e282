"""The order-2 unknowns numbered by whole vertices, for multigrid.

Smoothers, transfers and aggregation work on the block of a vertex. All blocks must have one size,
so a vertex that is only partly free keeps its held unknowns. They have a diagonal entry in the
stiffness matrix and no mass. Vectors are *padded* with zeros for them.
"""

import numpy as np

from platevem.arrays import Array
from platevem.space.dofmap import DofMap


class Padding:
    """Numbers the vertices that have a free unknown, each of which has a block. Collective."""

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

    def pad(self, vectors: Array) -> Array:
        padded = np.zeros((len(vectors), self.owned_size))
        for row, vector in zip(padded, vectors, strict=True):
            row[self.is_free] = vector
        return padded

    def unpad(self, padded: Array) -> Array:
        return padded.compress(self.is_free, axis=1)
