"""The engine for one process without PETSc: SciPy's SuperLU and ARPACK."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import scipy
from scipy import sparse
from scipy.linalg import eigh, null_space
from scipy.sparse import linalg

from platevem.arrays import Array
from platevem.eigen.engines.interface import Effort
from platevem.eigen.lobpcg import Operator
from platevem.eigen.pairs import RoundOffError
from platevem.errors import SolverError
from platevem.parallel.comm import Comm, communicator
from platevem.space.dofmap import DofMap

NAME = "scipy"

# SuperLU first guesses that the factors have 30 times the matrix's entries, in a 32-bit integer.
_MOST_ENTRIES = (2**31 - 1) // 30
_REMEDY = "PETSc solves larger problems (see docs/start/install.md)"


class Matrix:
    def __init__(self, native: sparse.csr_matrix) -> None:
        self.native = native

    @property
    def owned_size(self) -> int:
        return int(self.native.shape[0])

    def times(self, vectors: Array) -> Array:
        return (self.native @ vectors.T).T

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        return self

    def close(self) -> None:
        """The garbage collector frees the matrix."""


def matrix(dofmap: DofMap, offsets: Array, columns: Array, values: Array) -> Matrix:
    return Matrix(sparse.csr_matrix((values, columns, offsets), shape=(dofmap.size,) * 2))


class ShiftInvert:
    def __init__(self, stiffness: Matrix, mass: Matrix, dimension: int) -> None:
        self._stiffness, self._mass, self.size = stiffness, mass, mass.native.shape[0]
        self.shift = np.nan
        self._factors: Any = None
        if (entries := stiffness.native.nnz) > _MOST_ENTRIES:
            raise SolverError(
                f"{entries:,} matrix entries overflow the 32-bit indices of SciPy's SuperLU, "
                f"which takes {_MOST_ENTRIES:,}. {_REMEDY}"
            )

    def move(self, shift: float) -> None:
        if shift == self.shift:
            return
        self.close()
        self.shift = shift
        try:
            self._factors = linalg.splu(
                (self._stiffness.native - shift * self._mass.native).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except (MemoryError, SystemError) as error:
            # SuperLU's status is then a count of bytes. Where that overflows too and turns
            # negative, SciPy takes it for an invalid argument and raises a SystemError.
            raise SolverError(
                f"the factors outgrew the memory or the 32-bit indices of SuperLU. {_REMEDY}"
            ) from error
        except RuntimeError as error:
            raise SolverError(f"the stiffness matrix could not be factorised: {error}") from error

    def count_below(self, shift: float) -> int:
        """Count the negative pivots. If all lie on the diagonal, U is D Lᵀ."""
        self.move(shift)
        if not np.array_equal(self._factors.perm_r, self._factors.perm_c):
            raise RoundOffError  # only a pivot of exactly 0 makes SuperLU leave the diagonal
        return int(np.sum(self._factors.U.diagonal() < 0))

    def solve(self, loads: Array) -> Array:
        return self._factors.solve(loads.T).T

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        columns = max(2 * count + effort.spare_columns, 20)
        if columns >= self.size - len(known):
            return self._all_others(known)
        mass = self._mass.native
        known_loads = self._mass.times(known)
        duals = np.linalg.solve(known @ known_loads.T, known_loads)

        def deflated_inverse(load: Array) -> Array:
            vector = self._factors.solve(load - (known @ load) @ duals)
            return vector - (duals @ vector) @ known

        inverse = linalg.LinearOperator(mass.shape, deflated_inverse, dtype=float)
        limits = {"ncv": columns, "maxiter": effort.restarts, "tol": effort.residual}
        try:
            values, vectors = linalg.eigsh(
                mass, count, mass, self.shift, v0=start, OPinv=inverse, **limits
            )
        except linalg.ArpackNoConvergence as partial:
            values, vectors = partial.eigenvalues, partial.eigenvectors
        return values, vectors.T

    def _all_others(self, known: Array) -> tuple[Array, Array]:
        """Return all pairs but the known ones, densely: the pencil is too small for Lanczos."""
        basis = null_space(self._mass.times(known)).T if len(known) else np.eye(self.size)
        loads = self._mass.times(basis)
        inverses, weights = eigh(loads @ self.solve(loads).T, loads @ basis.T)
        kept = inverses != 0
        return self.shift + 1 / inverses[kept], weights.T[kept] @ basis

    def close(self) -> None:
        self._factors = None


shift_invert = ShiftInvert


def conjugate_gradients(
    comm: Comm, matrix: Operator, inverse: Operator, loads: Array, tol: float, steps: int
) -> Array:
    """SciPy's own measures the plain residual, which says little of the error here."""
    solutions = np.zeros_like(loads)
    for solution, residual in zip(solutions[:, None], loads.copy()[:, None], strict=True):
        direction = inverse(residual)
        first = energy = np.vdot(residual, direction)
        for _ in range(steps):
            if abs(energy) <= tol**2 * first:
                break
            product = matrix(direction)
            length = energy / np.vdot(direction, product)
            solution += length * direction
            residual -= length * product
            correction = inverse(residual)
            energy, before = np.vdot(residual, correction), energy
            direction = correction + energy / before * direction
        else:
            raise RoundOffError("round-off kept the static solve from converging")
    return solutions


def rank_groups(comm: Comm, worthwhile: int) -> tuple[int, int]:
    return 1, 1


def stage(comm: Comm, name: str) -> AbstractContextManager[object]:
    return nullcontext()


def index_limit() -> int:
    return 2**31 - 1


def describe() -> str:
    reason = communicator().why_no_petsc
    because = f", because {reason}" if reason else ""
    return f"SciPy {scipy.__version__} in one process, without PETSc{because}"
