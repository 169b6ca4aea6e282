"""A small pencil, factorised on a few of the ranks that hold it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from mpi4py import MPI

from platevem.arrays import Array
from platevem.eigen.engines.gathering import Gathering
from platevem.eigen.engines.interface import Effort
from platevem.eigen.engines.petsc_tools import from_csr, petsc_errors
from platevem.eigen.engines.shift_invert import ShiftInvert

T = TypeVar("T")


class GatheredInverse:
    """A `ShiftInvert` that all ranks call, and that only the workers of a `Gathering` compute."""

    def __init__(self, gathering: Gathering, stiffness: Any, mass: Any, dimension: int) -> None:
        self._gathering, self.size, self.shift = gathering, stiffness.size[0], np.nan
        self._comm = comm = gathering.comm
        is_worker, is_alone = gathering.is_worker, gathering.workers == 1
        self._mpi = MPI.COMM_SELF if is_alone else comm.mpi.Split(is_worker, comm.rank)
        rows = [gathering.rows_of(matrix) for matrix in (stiffness, mass)]
        self._pencil: list[Any] = []
        self._inverse: ShiftInvert | None = None
        with self._errors_shared():
            if is_worker:
                stiffness, mass = self._pencil = [self._matrix(csr) for csr in rows]
                self._inverse = ShiftInvert(stiffness, mass, dimension)

    def move(self, shift: float) -> None:
        if shift != self.shift:
            self.shift = np.nan
            self._on_workers(lambda inverse: inverse.move(shift))
            self.shift = shift

    def count_below(self, shift: float) -> int:
        self.move(shift)
        return int(self._comm.broadcast(self._on_workers(lambda own: own.count_below(shift))))

    def solve(self, loads: Array) -> Array:
        loads = self._gathering.gather(loads)
        solved = self._on_workers(lambda inverse: inverse.solve(loads))
        return self._gathering.scatter(loads if solved is None else solved)

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        given = self._gathering.gather(np.vstack([start, known]))
        pairs = self._on_workers(lambda inverse: inverse.run(count, given[0], given[1:], effort))
        values = self._comm.broadcast(pairs and pairs[0])
        return values, self._gathering.scatter(pairs[1] if pairs else np.empty((len(values), 0)))

    def close(self) -> None:
        if self._inverse:
            self._inverse.close()
        for matrix in self._pencil:
            matrix.destroy()
        if self._mpi != MPI.COMM_SELF:
            self._mpi.Free()

    def _matrix(self, csr: tuple[Array, Array, Array]) -> Any:
        sizes = len(csr[0]) - 1, self.size
        return from_csr((sizes, sizes), csr, self._mpi)

    def _on_workers(self, action: Callable[[ShiftInvert], T]) -> T | None:
        with self._errors_shared():
            return action(self._inverse) if self._inverse else None

    @contextmanager
    def _errors_shared(self) -> Iterator[None]:
        """Raise an error of the workers on all ranks, once they have agreed on it."""
        with self._comm.shared_errors(), petsc_errors("PETSc failed", self._mpi):
            yield
