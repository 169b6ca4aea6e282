"""The engine of PETSc and SLEPc: distributed AIJ matrices, and shift-and-invert Krylov-Schur."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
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
from platevem.eigen.engines.kernel_factors import suits_the_kernel
from platevem.eigen.engines.ksp import conjugate_gradients as conjugate_gradients
from platevem.eigen.engines.petsc_tools import (
    csr_of,
    from_csr,
    has_mumps,
    map_block,
    map_rows,
    petsc_errors,
)
from platevem.eigen.engines.shift_invert import PARTITIONS, ShiftInvert
from platevem.eigen.engines.supernodal import Pattern
from platevem.element import kernel
from platevem.errors import InputError
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap

NAME = "slepc"

# From so many vectors on, one product with all of them is faster than one with each.
_BLOCK = 4
# With fewer matrix entries than this, a second rank slows a factorisation down.
_ENTRIES_A_RANK = 25_000
# The kernel on one rank is taken over MUMPS on all, while entries times ranks are so many of those.
_SHARES_FOR_THE_KERNEL = 800


class Matrix:
    def __init__(self, native: Any, comm: Comm) -> None:
        self.native, self.comm = native, comm

    @property
    def owned_size(self) -> int:
        return int(self.native.getLocalSize()[0])

    def times(self, vectors: Array) -> Array:
        if len(vectors) > 1 and self._pattern:
            return self._pattern.times(csr_of(self.native)[2], vectors)
        if len(vectors) >= _BLOCK:
            return map_block(self.native.matMult, self.native, vectors)
        return map_rows(self.native.mult, self.native, vectors)

    @cached_property
    def _pattern(self) -> Pattern | None:
        """For the kernel's product with a block, which is several times as fast as PETSc's."""
        csr = self.native.getAttr("csr")
        return Pattern(*csr[:2]) if csr and csr[0].dtype == np.int32 and kernel.is_on() else None

    def copied_to(self, group: Comm, groups: int) -> "Matrix":
        gathered = self.native.getRedundantMatrix(groups, group.mpi)
        copy = gathered.duplicate(copy=True)  # `gathered` holds a second copy of its rows
        gathered.destroy()
        copy.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        return Matrix(copy, group)

    def close(self) -> None:
        self.native.destroy()


def from_rows(rows: sparse.csr_matrix, sizes: Any, comm: Any) -> Any:
    """Return the AIJ matrix of which this rank gives some rows. Collective."""
    csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
    return PETSc.Mat().createAIJ(sizes, csr=csr, comm=comm)


def matrix(dofmap: DofMap, offsets: Array, columns: Array, values: Array) -> Matrix:
    sizes = (dofmap.owned_size, dofmap.size)
    native = from_csr((sizes, sizes), (offsets, columns, values), dofmap.comm.mpi)
    return Matrix(native, dofmap.comm)


def shift_invert(stiffness: Matrix, mass: Matrix, dimension: int) -> ShiftInvert | GatheredInverse:
    comm, pencil = mass.comm, (stiffness.native, mass.native)
    entries = comm.sum(mass.native.getInfo(PETSc.Mat.InfoType.LOCAL)["nz_used"])
    is_large = entries * comm.size > _SHARES_FOR_THE_KERNEL * _ENTRIES_A_RANK
    share = _ENTRIES_A_RANK if is_large or comm.any(not suits_the_kernel(dimension)) else entries
    gathering = Gathering(comm, mass.owned_size, entries, share)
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
