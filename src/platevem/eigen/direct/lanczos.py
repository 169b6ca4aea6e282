"""Lanczos runs on a factorised pencil, each from a start of its own."""

import numpy as np

from platevem.arrays import Array
from platevem.eigen.engines.interface import Effort, ShiftInvert
from platevem.eigen.tolerances import LANCZOS_RANGE, LANCZOS_RESIDUAL
from platevem.errors import SolverError
from platevem.parallel.sharing import scramble

# The first attempt at some pairs, and the further ones after a run that found none of them.
BRIEF = Effort(LANCZOS_RESIDUAL, spare_columns=5, restarts=12)
LONG = Effort(LANCZOS_RESIDUAL, spare_columns=25, restarts=300)
# For values that only guide a shift or bound a gap, and for vectors that only start an iteration.
ROUGH = Effort(residual=1e-2, spare_columns=15, restarts=300)


class Lanczos:
    """Scrambles `noise`, a random vector that is the same on any partition, into each start."""

    def __init__(self, inverse: ShiftInvert, noise: Array) -> None:
        self.inverse = inverse
        self._noise, self._runs = noise, 0

    def run(self, count: int, known: Array, effort: Effort) -> tuple[Array, Array]:
        """Return pairs that are M-orthogonal to the known ones. Only a brief run may find none.

        One Krylov space holds one vector of each eigenspace, so no start is used twice. Collective.
        """
        self._runs += 1
        start = scramble(self._noise.view(np.uint64) + np.uint64(self._runs)) / 2.0**63 - 1
        values, vectors = self.inverse.run(count, start, known, effort)
        if not len(values) and effort != BRIEF:
            raise SolverError(
                f"the eigensolver stalled, with none of {count} more eigenvalues converged"
            )
        distances = np.abs(values - self.inverse.shift)
        trusted = distances <= LANCZOS_RANGE * distances.min(initial=np.inf)
        return (values, vectors) if trusted.all() else (values[trusted], vectors[trusted])
