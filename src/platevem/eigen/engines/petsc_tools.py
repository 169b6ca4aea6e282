"""Helpers for PETSc: its vectors from arrays, temporary options, and its errors as ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.errors import BAD_INPUT, FAILED, InputError, PlatevemError, SolverError
from platevem.parallel import failure
from platevem.parallel.petsc_faults import cause_of

_OUT_OF_MEMORY = 55  # PETSC_ERR_MEM


def from_csr(sizes: Any, csr: tuple[Array, Array, Array], comm: Any) -> Any:
    """Return a symmetric AIJ matrix. On one rank it keeps the arrays, if they have its types."""
    matrix = PETSc.Mat().createAIJWithArrays(sizes, csr, comm=comm)
    if comm.size == 1:
        matrix.setAttr("csr", csr)
    else:
        matrix.setAttr("__array__", None)  # MPIAIJ has made a copy
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    return matrix


def csr_of(matrix: Any) -> tuple[Array, Array, Array]:
    """Return the offsets, columns and values of this rank's rows, if possible without a copy."""
    return matrix.getAttr("csr") or matrix.getValuesCSR()


def map_rows(operator: Callable[[Any, Any], object], matrix: Any, vectors: Array) -> Array:
    """Apply a PETSc operator that is shaped like the matrix to each row, without copies."""
    results = np.empty((len(vectors), matrix.getLocalSize()[0]))
    source, target = matrix.createVecs()
    for vector, result in zip(np.ascontiguousarray(vectors), results, strict=True):
        source.placeArray(vector)
        target.placeArray(result)
        operator(source, target)
        source.resetArray()
        target.resetArray()
    source.destroy()
    target.destroy()
    return results


def map_block(operator: Callable[[Any, Any], object], matrix: Any, vectors: Array) -> Array:
    """Apply an operator on dense matrices to all rows at once, reading a large matrix only once."""
    results = np.empty((len(vectors), matrix.getLocalSize()[0]))
    sizes = matrix.getSizes()[0], len(vectors)
    blocks = [
        PETSc.Mat().createDense(sizes, array=np.ascontiguousarray(rows).ravel(), comm=matrix.comm)
        for rows in (vectors, results)
    ]
    for block in blocks:
        block.assemble()
    operator(*blocks)
    for block in blocks:
        block.destroy()
    return results


@contextmanager
def as_vecs(matrix: Any, vectors: Array) -> Iterator[list[Any]]:
    vecs = [matrix.createVecRight() for _ in vectors]
    for vec, vector in zip(vecs, vectors, strict=True):
        vec.setArray(vector)
    yield vecs
    for vec in vecs:
        vec.destroy()


@contextmanager
def borrowed(member: Any) -> Iterator[Any]:
    """Hold a reference to a member of another PETSc object, and release it when the block ends.

    A caught error can keep a function's variables until the garbage collector runs, which it does
    at another time on each rank. The collective destruction would then miss some ranks.
    """
    try:
        yield member
    finally:
        member.destroy()


@contextmanager
def default_options(options: dict[str, object]) -> Iterator[None]:
    """Set PETSc options inside the block, unless the user has set them."""
    database = PETSc.Options()
    added = [name for name in options if not database.hasName(name)]
    for name in added:
        database[name] = options[name]
    try:
        yield
    finally:
        for name in added:
            del database[name]


@contextmanager
def forced_option(name: str, value: object) -> Iterator[None]:
    """Set a PETSc option inside the block even against the user's, or with None remove it."""
    database = PETSc.Options()
    before = database.getString(name) if database.hasName(name) else None
    del database[name]
    if value is not None:
        database[name] = value
    try:
        yield
    finally:
        del database[name]
        if before is not None:
            database[name] = before


def has_mumps() -> bool:
    return bool(PETSc.Sys.hasExternalPackage("mumps"))


def direct_solver_options(prefix: str, ranks: int) -> dict[str, object]:
    """Return the options for a solve with the best Cholesky factorisation that this PETSc has."""
    options: dict[str, object] = {"ksp_type": "preonly", "pc_type": "cholesky"}
    if has_mumps():
        options["pc_factor_mat_solver_type"] = "mumps"
    else:
        # PETSc's own factorisation is serial, so every rank factorises the whole matrix.
        inner = "" if ranks == 1 else "redundant_"
        options["pc_type"] = "redundant"
        options[f"{inner}pc_type"] = "cholesky"
        options[f"{inner}pc_factor_mat_ordering_type"] = "nd"
        options[f"{inner}pc_factor_zeropivot"] = 0
    return {prefix + name: value for name, value in options.items()}


@contextmanager
def _unwrapped() -> Iterator[None]:
    """Unwrap a PETSc error from the SystemError in which some builds of slepc4py raise it."""
    try:
        yield
    except SystemError as error:
        if isinstance(error.__cause__, PETSc.Error):
            raise error.__cause__ from None
        raise


@contextmanager
def petsc_errors(
    what: str, comm: Any = None, kind: type[PlatevemError] = SolverError
) -> Iterator[None]:
    """Raise a PETSc error as ours if all ranks have it, and otherwise end the job.

    `comm` is an mpi4py communicator. Running out of memory stays a `MemoryError`.
    """
    try:
        with _unwrapped():
            yield
    except PETSc.Error as error:
        # In PETSc 3.18 a failed allocation has a line number for its code.
        if error.ierr == _OUT_OF_MEMORY or "PetscMallocAlign()" in str(error):
            raise MemoryError from error
        status = BAD_INPUT if kind is InputError else FAILED
        raise kind(failure.agree(comm, what, cause_of(error), status)) from error
