"""The seam between platevem and its linear algebra: PETSc and SLEPc, or else SciPy.

Vectors are the rows of a NumPy array, with this rank's unknowns along each.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from scipy import sparse

from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap
from platevem.space.forms import CellMatrices


class Effort(NamedTuple):
    """How hard a Lanczos run tries."""

    spare_columns: int  # of the Krylov space, beyond two for each eigenvalue
    restarts: int


class Matrix(Protocol):
    native: Any

    def times(self, vectors: Array) -> Array: ...

    def add(self, other: Any, factor: float = 1.0) -> None: ...

    def change_basis(self, rows: sparse.csr_matrix) -> None:
        """Replace A by Tᵀ A T, given this rank's rows of T."""

    def close(self) -> None: ...


class ShiftInvert(Protocol):
    """A factorised stiffness matrix K, and Lanczos iterations on K⁻¹ M."""

    def solve(self, loads: Array) -> Array: ...

    def lowest(
        self, count: int, start: Array, known: Array, tol: float, effort: Effort
    ) -> tuple[Array, Array]:
        """Eigenvalues and vectors M-orthogonal to the known ones; fewer if it stalls."""

    def close(self) -> None: ...


class Engine(Protocol):
    """What `engine_petsc` and `engine_scipy` both offer."""

    NAME: str

    def assemble(self, dofmap: DofMap, *forms: CellMatrices) -> Iterator[Matrix]: ...

    def shift_invert(self, stiffness: Any, mass: Any, dimension: int) -> ShiftInvert: ...

    def stage(self, comm: Comm, name: str) -> AbstractContextManager[object]: ...

    def index_limit(self) -> int: ...

    def describe(self) -> str: ...


def engine_for(comm: Comm) -> Engine:
    name = "scipy" if comm.mpi is None else "petsc"
    return cast(Engine, import_module(f"platevem.eigen.engine_{name}"))
