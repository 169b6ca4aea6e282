"""Distributed AIJ matrices, and SLEPc's Krylov-Schur with shift-and-invert."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse
from slepc4py import SLEPc

# isort: split
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.petsc_tools import (
    has_mumps,
    map_rows,
    petsc_errors,
)
from platevem.eigen.shift_invert import PARTITIONS, ShiftInvert
from platevem.errors import InputError, SolverError
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap
from platevem.space.forms import CellMatrices

NAME = "slepc"


class Matrix:
    def __init__(self, native: Any) -> None:
        self.native = native

    @property
    def owned_size(self) -> int:
        return int(self.native.getLocalSize()[0])

    def times(self, vectors: Array) -> Array:
        return map_rows(self.native.mult, self.native, vectors)

    def add(self, other: "Matrix") -> None:
        self.native.axpy(1.0, other.native)

    def change_basis(self, rows: sparse.csr_matrix) -> None:
        old = self.native
        basis = from_rows(rows, old.getSizes(), old.comm)
        product = old.ptap(basis)
        self.native = product.duplicate(copy=True)  # a product holds on to its factors
        for matrix in (product, basis, old):
            matrix.destroy()

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        gathered = self.native.getRedundantMatrix(groups, group.mpi)
        copy = gathered.duplicate(copy=True)  # the first holds on to another copy of its rows
        gathered.destroy()
        return Matrix(copy)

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


shift_invert = ShiftInvert


def rank_groups(comm: Comm, worthwhile: int) -> tuple[int, int]:
    database = PETSc.Options()
    given = database.getString(PARTITIONS, "") if database.hasName(PARTITIONS) else str(worthwhile)
    if not (given.isdecimal() and 1 <= int(given) <= comm.size):
        raise InputError(f"-{PARTITIONS} {given}: expected from 1 to {comm.size}, the ranks")
    # PETSc's own factorisation is serial, and tells its inertia only on one rank.
    return int(given) if has_mumps() else comm.size, int(given)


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
