"""The seam between platevem and its linear algebra: PETSc and SLEPc, or else SciPy.

Vectors are the rows of a NumPy array, with this rank's unknowns along each.
"""

from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap


class Effort(NamedTuple):
    """How hard a Lanczos run tries."""

    residual: float  # relative
    spare_columns: int  # of the Krylov space, beyond two for each eigenvalue
    restarts: int


class Matrix(Protocol):
    native: Any

    @property
    def owned_size(self) -> int: ...

    def times(self, vectors: Array) -> Array: ...

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        """The whole matrix on this rank's group, of so many. Collective over all of them."""

    def close(self) -> None: ...


class ShiftInvert(Protocol):
    """The factors of K - σM at one shift σ at a time, and Lanczos runs on (K - σM)⁻¹ M."""

    size: int
    shift: float

    def move(self, shift: float) -> None:
        """Factorise at a shift."""

    def count_below(self, shift: float) -> int:
        """Move to a shift, and count the eigenvalues below it."""

    def solve(self, loads: Array) -> Array: ...

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        """The pairs nearest to the shift, M-orthogonal to the known: as many as converge."""

    def close(self) -> None: ...


class Engine(Protocol):
    """What `engine_petsc` and `engine_scipy` both offer."""

    NAME: str

    def matrix(self, dofmap: DofMap, offsets: Array, columns: Array, values: Array) -> Matrix:
        """The symmetric matrix with these CSR rows on this rank. It may keep the arrays."""

    def shift_invert(self, stiffness: Any, mass: Any, dimension: int) -> ShiftInvert: ...

    def rank_groups(self, comm: Comm, worthwhile: int) -> tuple[int, int]:
        """Into how many groups the ranks are split for a sweep, and how many of those work."""

    def stage(self, comm: Comm, name: str) -> AbstractContextManager[object]: ...

    def index_limit(self) -> int: ...

    def describe(self) -> str: ...


def engine_for(comm: Comm) -> Engine:
    name = "scipy" if comm.mpi is None else "petsc"
    return cast(Engine, import_module(f"platevem.eigen.engines.engine_{name}"))
