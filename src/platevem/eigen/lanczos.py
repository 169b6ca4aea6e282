"""Lanczos runs on a factorised pencil: brief ones first, and long ones where those fail."""

import numpy as np

from platevem.arrays import Array
from platevem.eigen.engine import Effort, ShiftInvert
from platevem.errors import SolverError
from platevem.space.forms import Space

_BRIEF, _LONG = Effort(spare_columns=5, restarts=12), Effort(spare_columns=40, restarts=200)


class Lanczos:
    def __init__(self, space: Space, inverse: ShiftInvert) -> None:
        self._space, self._inverse = space, inverse

    def run(
        self,
        count: int,
        known: Array,
        tol: float,
        start: Array | None = None,
        may_give_up: bool = False,
    ) -> tuple[Array, Array]:
        """The lowest eigenpairs that are orthogonal to the known ones and the rigid modes.

        If it `may_give_up`, it returns fewer where a long run would be needed. Collective.
        """
        dofmap, excluded = self._space.dofmap, np.vstack([self._space.rigid_modes, known])
        start = dofmap.noise(np.array([len(known)])) if start is None else start
        columns = min(_LONG.spare_columns, dofmap.size - len(excluded) - 2 * count - 1)
        for effort in (_BRIEF, Effort(max(columns, 1), _LONG.restarts)):
            values, vectors = self._inverse.lowest(count, start[0], excluded, tol, effort)
            if len(values) == count or may_give_up:
                return values, vectors
        raise SolverError(
            f"the eigensolver stalled, with {len(known) + len(values)} of "
            f"{len(known) + count} eigenvalues converged"
        )
