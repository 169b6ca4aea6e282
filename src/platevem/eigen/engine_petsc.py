"""Distributed AIJ matrices, and SLEPc's Krylov-Schur with shift-and-invert."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse
from slepc4py import SLEPc

# isort: split
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engine import Effort
from platevem.eigen.petsc_tools import (
    as_vecs,
    default_options,
    direct_solver_options,
    forced_option,
    has_mumps,
    map_rows,
    petsc_errors,
)
from platevem.errors import InputError, SolverError
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap
from platevem.space.forms import CellMatrices

NAME = "slepc"

_MUMPS_WORKSPACE_ERRORS = (-8, -9, -14, -15, -17, -20)  # INFOG(1), in the MUMPS users' guide
_MUMPS_MEMORY_ERRORS = (-5, -7, -13, -19)
_MUMPS_RETRIES = 6


class Matrix:
    def __init__(self, native: Any) -> None:
        self.native = native

    def times(self, vectors: Array) -> Array:
        return map_rows(self.native.mult, self.native, vectors)

    def add(self, other: "Matrix", factor: float = 1.0) -> None:
        self.native.axpy(factor, other.native)

    def change_basis(self, rows: sparse.csr_matrix) -> None:
        old = self.native
        basis = from_rows(rows, old.getSizes(), old.comm)
        product = old.ptap(basis)
        self.native = product.duplicate(copy=True)  # a product holds on to its factors
        for matrix in (product, basis, old):
            matrix.destroy()

    def close(self) -> None:
        self.native.destroy()


def from_rows(rows: sparse.csr_matrix, sizes: Any, comm: Any) -> Any:
    """The AIJ matrix of which this rank gives some rows."""
    csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
    return PETSc.Mat().createAIJ(sizes, csr=csr, comm=comm)


def assemble(dofmap: DofMap, *forms: CellMatrices) -> Iterator[Matrix]:
    """A preallocated matrix for each form. PETSc skips the held unknowns, whose number is -1."""
    lengths = tuple(part.astype(PETSc.IntType) for part in dofmap.row_lengths())
    require_indices(dofmap.comm, sum(int(part.sum(dtype=np.int64)) for part in lengths))
    sizes = (dofmap.owned_size, dofmap.size)
    nnz = lengths if dofmap.owned_size else (0, 0)
    matrix = PETSc.Mat().createAIJ((sizes, sizes), nnz=nnz, comm=dofmap.comm.mpi)
    for index, blocks in enumerate(forms):
        # Adding to a finished pattern is quicker than making one.
        matrix = matrix.duplicate() if index else matrix
        for numbers, matrices in blocks:
            rows = numbers.astype(PETSc.IntType)
            values = matrices.reshape(len(rows), -1)
            matrix.setValuesRCV(rows, rows, values, PETSc.InsertMode.ADD_VALUES)
        matrix.assemble()
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        yield Matrix(matrix)


def require_indices(comm: Comm, entries: int) -> None:
    if comm.any(entries > index_limit()):
        raise SolverError(
            "one rank's matrix entries overflow the 32-bit indices of this PETSc: use more ranks"
        )


class ShiftInvert:
    """One EPS serves every run, so that the factorisation is made once."""

    def __init__(self, stiffness: Matrix, mass: Matrix, dimension: int) -> None:
        self._stiffness, self._mpi = stiffness.native, stiffness.native.comm.tompi4py()
        stiffness.native.setOption(PETSc.Mat.Option.SPD, True)
        self._defaults = direct_solver_options("st_", stiffness.native.comm.size)
        if dimension == 2:
            # AMF fills a plate's factors no more than PORD, in a quarter of the time.
            self._defaults["st_mat_mumps_icntl_7"] = 2
        workspace = None
        for _ in range(_MUMPS_RETRIES):
            self._eps = eps = SLEPc.EPS().create(stiffness.native.comm)
            eps.setOperators(stiffness.native, mass.native)
            eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
            eps.setTarget(0.0)
            eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
            eps.getST().setType(SLEPc.ST.Type.SINVERT)
            with default_options(self._defaults):
                workspace = self._factorise(workspace)
            if workspace is None:
                return
            eps.destroy()
        raise SolverError(f"MUMPS ran out of workspace, even with {workspace}% extra")

    def _factorise(self, workspace: int | None) -> int | None:
        """None on success, or the extra workspace in percent with which to try again."""
        comm = self._mpi
        with petsc_errors("PETSc rejects an option", comm, InputError):
            self._eps.setFromOptions()
        try:
            with (
                forced_option("st_mat_mumps_icntl_14", workspace),
                petsc_errors("the factorisation failed", comm),
            ):
                self._eps.setUp()
        except SolverError as error:
            code, extra = self._mumps_state()
            if code in _MUMPS_WORKSPACE_ERRORS:
                return max(4 * extra, 50)
            self.close()
            if code in _MUMPS_MEMORY_ERRORS:
                raise SolverError("the factorisation ran out of memory") from error
            raise
        return None

    def _mumps_state(self) -> tuple[int, int]:
        """INFOG(1), the same on all ranks, and the extra workspace. Zeros if MUMPS has not run."""
        with suppress(PETSc.Error):
            pc = self._eps.getST().getKSP().getPC()
            if pc.getFactorSolverType() == "mumps":
                factors = pc.getFactorMatrix()
                return factors.getMumpsInfog(1), factors.getMumpsIcntl(14)
        return 0, 0

    def solve(self, loads: Array) -> Array:
        return map_rows(self._eps.getST().getKSP().solve, self._stiffness, loads)

    def lowest(
        self, count: int, start: Array, known: Array, tol: float, effort: Effort
    ) -> tuple[Array, Array]:
        eps, database = self._eps, PETSc.Options()
        columns = max(database.getInt("eps_ncv", 2 * count + effort.spare_columns), count + 1)
        eps.setDimensions(count, columns, columns)
        # SLEPc resizes its arrays only if the basis has another size than it needs. The last run's
        # deflation has widened the basis, which could match by chance, and SLEPc would then crash.
        basis = SLEPc.BV().create(self._stiffness.comm)
        basis.setFromOptions()
        eps.setBV(basis)
        basis.destroy()
        # Purifying costs a solve for each vector. A lone mode gets it from the later corrections.
        eps.setPurify(count + len(known) > 1)
        restarts = database.getInt("eps_max_it", effort.restarts)
        eps.setTolerances(database.getReal("eps_tol", tol), restarts)
        with as_vecs(self._stiffness, np.vstack([start, known])) as (first, *deflated):
            eps.setInitialSpace(first)
            if deflated:
                eps.setDeflationSpace(deflated)
            with petsc_errors("SLEPc failed", self._mpi):
                eps.solve()
            found = min(eps.getConverged(), count)
            values, vectors = np.empty(found), np.empty((found, len(start)))
            for index in range(found):
                values[index] = eps.getEigenpair(index, first).real
                vectors[index] = first.array_r
        return values, vectors

    def close(self) -> None:
        self._eps.destroy()


shift_invert = ShiftInvert


_log_stage = cache(PETSc.Log.Stage)


@contextmanager
def stage(comm: Comm, name: str) -> Iterator[None]:
    """A stage of `-log_view`. An option can make any call in it fail, as `-mat_view` does."""
    _log_stage(name).push()
    try:
        with petsc_errors("PETSc failed", comm.mpi):
            yield
    finally:
        _log_stage(name).pop()


def index_limit() -> int:
    return int(np.iinfo(PETSc.IntType).max)


def describe() -> str:
    petsc, slepc = (".".join(map(str, part.Sys.getVersion())) for part in (PETSc, SLEPc))
    mumps = "with" if has_mumps() else "without"
    vendor, version = MPI.get_vendor()
    return (
        f"PETSc {petsc} ({mumps} MUMPS, {np.iinfo(PETSc.IntType).bits}-bit indices), "
        f"SLEPc {slepc}, {vendor} {'.'.join(map(str, version))}"
    )
