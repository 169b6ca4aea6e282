"""Sums the cells' matrices, entry by entry, into this rank's rows of K and M."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.eigen.assembly.exchange import Cells, at_owners
from platevem.eigen.assembly.pattern import Pattern
from platevem.eigen.engines.interface import Matrix, engine_for
from platevem.errors import SolverError
from platevem.parallel.comm import Comm
from platevem.space.forms import Space

# Entries wait until they amount to this share of the matrix, and to this number. Adding them
# takes a pass over the whole matrix, but waiting takes memory.
_SHARE_AT_ONCE, _LEAST_AT_ONCE = 1 / 6, 2**18


def assemble(space: Space, stiffness: float = 1.0) -> tuple[Matrix, Matrix]:
    """Return a multiple of K, and M, in the space's basis. They share their indices. Collective."""
    dofmap, comm, engine = space.dofmap, space.comm, engine_for(space.comm)
    rows = range(dofmap.first, dofmap.first + dofmap.owned_size)
    cells = [Cells(block.numbers, block.matrix_of) for block in space.cell_numbers()]
    pattern = Pattern([each.numbers for each in at_owners(comm, rows, cells)], rows)
    require_indices(comm, pattern.entries)

    forms = zip(space.cell_matrices(stiffness, 0), space.cell_matrices(0, 1), strict=True)
    filled = (each._replace(forms=both) for each, both in zip(cells, forms, strict=True))
    values = _summed(pattern, at_owners(comm, rows, filled))
    kind = np.int32 if engine.index_limit() < 2**31 else np.int64
    offsets, columns = pattern.offsets.astype(kind), pattern.columns(kind)
    return (
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
    )


def require_indices(comm: Comm, entries: int) -> None:
    if comm.any(entries > engine_for(comm).index_limit()):
        raise SolverError(
            "one rank's matrix entries overflow the 32-bit indices of this installation: "
            "use more ranks"
        )


def _summed(pattern: Pattern, cells: Iterable[Cells]) -> list[Array]:
    """Return the values of both matrices."""
    totals = [np.zeros(pattern.entries + 1) for _ in range(2)]
    waiting: list[tuple[Array, ...]] = []

    def add() -> None:
        places, *forms = (np.concatenate(parts, axis=None) for parts in zip(*waiting, strict=True))
        waiting.clear()
        for total, values in zip(totals, forms, strict=True):
            # A product with one column is the quickest sum by index that NumPy or SciPy has.
            ends = np.array([0, len(places)], places.dtype)
            total += sparse.csc_matrix((values, places, ends), shape=(len(total), 1)) @ np.ones(1)

    size = 0
    for numbers, matrix_of, forms in cells:
        if not pattern.entries:
            continue  # other ranks still wait for this one's cells
        if not np.array_equal(matrix_of, np.arange(len(matrix_of))):
            forms = tuple(form[matrix_of] for form in forms)
        waiting.append((pattern.places(numbers), *forms))
        if (size := size + forms[0].size) > max(_SHARE_AT_ONCE * pattern.entries, _LEAST_AT_ONCE):
            add()
            size = 0
    if waiting:
        add()
    return [total[:-1] for total in totals]
