"""The interface between platevem and its linear algebra: PETSc and SLEPc, or else SciPy.

Vectors are the rows of a NumPy array, with this rank's unknowns along each.
"""

from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from platevem.arrays import Array
from platevem.eigen.lobpcg import Operator
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap


class Effort(NamedTuple):
    """How hard a Lanczos run tries."""

    residual: float  # relative
    spare_columns: int  # of the Krylov space, beyond about two for each eigenvalue
    restarts: int
    is_crowded: bool = False  # whether the unwanted eigenvalues lie close together, and near


class Matrix(Protocol):
    """A sparse matrix whose rows are spread over the ranks."""

    native: Any  # PETSc's or SciPy's own object

    @property
    def owned_size(self) -> int: ...

    def times(self, vectors: Array) -> Array: ...

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        """Return a copy on this rank's group, one of `groups`. Collective over all groups."""

    def close(self) -> None: ...


class ShiftInvert(Protocol):
    """The factors of K - σM at one shift σ at a time, and Lanczos on them. All is collective."""

    size: int
    shift: float

    def move(self, shift: float) -> None:
        """Factorise at a shift."""

    def count_below(self, shift: float) -> int:
        """Move to a shift, and count the eigenvalues below it."""

    def solve(self, loads: Array) -> Array:
        """Return (K - σM)⁻¹ times each load."""

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        """Return the converged pairs nearest to the shift, M-orthogonal to the known vectors."""

    def close(self) -> None: ...


class Engine(Protocol):
    """What `engine_petsc` and `engine_scipy` both offer."""

    NAME: str

    def matrix(self, dofmap: DofMap, offsets: Array, columns: Array, values: Array) -> Matrix:
        """Return the symmetric matrix with these CSR rows on this rank. It may keep the arrays."""

    def shift_invert(self, stiffness: Any, mass: Any, dimension: int) -> ShiftInvert: ...

    def conjugate_gradients(
        self, comm: Comm, matrix: Operator, inverse: Operator, loads: Array, tol: float, steps: int
    ) -> Array:
        """Solve for each load, with a rough `inverse` as the preconditioner."""

    def rank_groups(self, comm: Comm, worthwhile: int) -> tuple[int, int]:
        """Return the number of groups of ranks for slicing, and how many of them work."""

    def stage(self, comm: Comm, name: str) -> AbstractContextManager[object]:
        """Return a context that is a named stage of the engine's log."""

    def index_limit(self) -> int:
        """Return the largest index that a matrix can hold."""

    def describe(self) -> str:
        """Return the libraries and their versions, in words."""


def engine_for(comm: Comm) -> Engine:
    name = "scipy" if comm.mpi is None else "petsc"
    return cast(Engine, import_module(f"platevem.eigen.engines.engine_{name}"))
