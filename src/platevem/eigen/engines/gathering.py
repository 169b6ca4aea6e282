"""Takes a small problem's rows to a few of the ranks, where messages would outweigh the work."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array, offsets_of
from platevem.parallel.comm import Comm, Route


class Gathering:
    """Each group of consecutive ranks gives its rows to its first, a *worker*.

    Rows keep their numbers. The groups are as large as gives a worker at most `share` of the
    `work`, and with groups of one rank nothing moves. All methods are collective.
    """

    def __init__(self, comm: Comm, rows: int, work: float, share: float) -> None:
        group_size = max(int(comm.size * share / max(work, 1)), 1)
        self.comm, self.workers = comm, -(-comm.size // group_size)
        self._target = comm.rank - comm.rank % group_size
        self.is_worker = self._target == comm.rank
        self._route = self._route_of(rows) if self.workers < comm.size else None

    def gather(self, vectors: Array) -> Array:
        return np.ascontiguousarray(self._route.send(vectors.T).T) if self._route else vectors

    def scatter(self, vectors: Array) -> Array:
        return np.ascontiguousarray(self._route.reply(vectors.T).T) if self._route else vectors

    def rows_of(self, matrix: Any) -> tuple[Array, Array, Array]:
        """Return this rank's new rows of a PETSc matrix, as CSR."""
        assert self._route
        offsets, columns, values = matrix.getValuesCSR()
        entries, lengths = self._route_of(len(values)), self._route.send(np.diff(offsets))
        return offsets_of(lengths).astype(PETSc.IntType), *map(entries.send, (columns, values))

    def moved(self, matrix: Any, is_square: bool = True) -> Any:
        """Replace a matrix by one whose rows are on the workers, as are its columns if square."""
        if not self._route:
            return matrix
        csr, (rows, columns) = self.rows_of(matrix), matrix.getSizes()
        rows = len(csr[0]) - 1, rows[1]
        sizes = rows, rows if is_square else columns
        moved = PETSc.Mat().createAIJ(sizes, csr=csr, comm=self.comm.mpi)
        moved.setBlockSizes(*matrix.getBlockSizes())
        matrix.destroy()
        return moved

    def _route_of(self, rows: int) -> Route:
        return Route(self.comm, np.full(rows, self._target))
