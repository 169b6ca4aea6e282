"""The engine of PETSc and SLEPc: distributed AIJ matrices, and shift-and-invert Krylov-Schur."""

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
from platevem.eigen.engines.gathered_inverse import GatheredInverse
from platevem.eigen.engines.gathering import Gathering
from platevem.eigen.engines.petsc_tools import has_mumps, map_block, map_rows, petsc_errors
from platevem.eigen.engines.shift_invert import PARTITIONS, ShiftInvert
from platevem.errors import InputError
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap

NAME = "slepc"

# From so many vectors on, one product with all of them is faster than one with each.
_BLOCK = 4
# With fewer matrix entries than this, a second rank slows a factorisation down.
_ENTRIES_A_RANK = 25_000


class Matrix:
    def __init__(self, native: Any, comm: Comm) -> None:
        self.native, self.comm = native, comm

    @property
    def owned_size(self) -> int:
        return int(self.native.getLocalSize()[0])

    def times(self, vectors: Array) -> Array:
        if len(vectors) >= _BLOCK:
            return map_block(self.native.matMult, self.native, vectors)
        return map_rows(self.native.mult, self.native, vectors)

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        gathered = self.native.getRedundantMatrix(groups, group.mpi)
        copy = gathered.duplicate(copy=True)  # `gathered` holds a second copy of its rows
        gathered.destroy()
        return Matrix(copy, group)

    def close(self) -> None:
        self.native.destroy()


def from_rows(rows: sparse.csr_matrix, sizes: Any, comm: Any) -> Any:
    """Return the AIJ matrix of which this rank gives some rows. Collective."""
    csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
    return PETSc.Mat().createAIJ(sizes, csr=csr, comm=comm)


def matrix(dofmap: DofMap, offsets: Array, columns: Array, values: Array) -> Matrix:
    sizes = (dofmap.owned_size, dofmap.size)
    csr = offsets, columns, values
    native = PETSc.Mat().createAIJWithArrays((sizes, sizes), csr, comm=dofmap.comm.mpi)
    if dofmap.comm.size > 1:
        native.setAttr("__array__", None)  # MPIAIJ has made a copy
    native.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    return Matrix(native, dofmap.comm)


def shift_invert(stiffness: Matrix, mass: Matrix, dimension: int) -> ShiftInvert | GatheredInverse:
    comm, pencil = mass.comm, (stiffness.native, mass.native)
    entries = comm.sum(mass.native.getInfo(PETSc.Mat.InfoType.LOCAL)["nz_used"])
    gathering = Gathering(comm, mass.owned_size, entries, _ENTRIES_A_RANK)
    if gathering.workers < comm.size:
        return GatheredInverse(gathering, *pencil, dimension)
    return ShiftInvert(*pencil, dimension)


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
    """Open a stage of `-log_view`, and report PETSc's errors in it, which options can cause."""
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
