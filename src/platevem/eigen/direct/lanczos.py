"""Lanczos runs on a factorised pencil, each from a start of its own."""

import numpy as np

from platevem.arrays import Array
from platevem.eigen.engines.interface import Effort, ShiftInvert
from platevem.errors import SolverError
from platevem.parallel.sharing import scramble

# The error in an eigenvalue is about the square of the residual.
BRIEF = Effort(residual=5e-7, spare_columns=5, restarts=8)
LONG = Effort(residual=5e-7, spare_columns=25, restarts=300)
ROUGH = Effort(residual=1e-2, spare_columns=15, restarts=300)
_RANGE = 1e8  # of the distances from the shift: round-off in the nearest pair hides the rest


class Lanczos:
    def __init__(self, inverse: ShiftInvert, noise: Array) -> None:
        self.inverse = inverse
        self._noise, self._runs = noise, 0

    def run(self, count: int, known: Array, effort: Effort) -> tuple[Array, Array]:
        """Eigenpairs that are M-orthogonal to the known ones. Only a brief run may find none.

        One Krylov space holds one vector of each eigenspace, so no start is used twice.
        """
        self._runs += 1
        start = scramble(self._noise.view(np.uint64) + np.uint64(self._runs)) / 2.0**63 - 1
        values, vectors = self.inverse.run(count, start, known, effort)
        if not len(values) and effort != BRIEF:
            raise SolverError(
                f"the eigensolver stalled, with none of {count} more eigenvalues converged"
            )
        distances = np.abs(values - self.inverse.shift)
        trusted = distances <= _RANGE * distances.min(initial=np.inf)
        return (values, vectors) if trusted.all() else (values[trusted], vectors[trusted])
