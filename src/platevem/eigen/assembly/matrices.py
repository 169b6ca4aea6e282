"""Sums the cells' matrices into this rank's rows of K and M, which have one pattern."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.eigen.assembly.pattern import Pattern
from platevem.eigen.engines.interface import Matrix, engine_for
from platevem.errors import SolverError
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap
from platevem.space.forms import CellMatrices, Space

# Global numbers (cells, unknowns), and after them any matrices (cells, unknowns, unknowns).
Block = tuple[Array, ...]

_SUMS, _LEAST_SUM = 6, 2**18  # entries are added in so many goes, or so many at once


def assemble(space: Space, stiffness: float = 1.0) -> tuple[Matrix, Matrix]:
    """A multiple of K, and M, in the space's own basis. They share their indices. Collective."""
    dofmap, comm, engine = space.dofmap, space.comm, engine_for(space.comm)
    cells = ((block.numbers,) for block in space.cell_numbers())
    rows = range(dofmap.first, dofmap.first + dofmap.owned_size)
    pattern = Pattern([block[0] for block in _at_owners(dofmap, cells)], rows)
    require_indices(comm, pattern.entries)

    forms = zip(space.cell_matrices(stiffness, 0), space.cell_matrices(0, 1), strict=True)
    blocks = ((k.numbers, _of_each_cell(k), _of_each_cell(m)) for k, m in forms)
    values = _summed(pattern, _at_owners(dofmap, blocks))
    kind = np.int32 if engine.index_limit() < 2**31 else np.int64
    offsets, columns = pattern.offsets.astype(kind), pattern.columns(kind)
    return (
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
    )


def _of_each_cell(block: CellMatrices) -> Array:
    is_one_each = np.array_equal(block.matrix_of, np.arange(len(block.matrix_of)))
    return block.matrices if is_one_each else block.matrices[block.matrix_of]


def require_indices(comm: Comm, entries: int) -> None:
    if comm.any(entries > engine_for(comm).index_limit()):
        raise SolverError(
            "one rank's matrix entries overflow the 32-bit indices of this installation: "
            "use more ranks"
        )


def _at_owners(dofmap: DofMap, blocks: Iterable[Block]) -> Iterator[Block]:
    """This rank's blocks, and then the cells of other ranks that add to its rows."""
    comm = dofmap.comm
    if comm.size == 1:
        yield from blocks
        return
    firsts = comm.stacked(dofmap.first)
    leaving: dict[int, list[Block]] = defaultdict(list)
    for block in blocks:
        yield block
        owners = np.searchsorted(firsts, block[0], side="right") - 1
        for rank in np.unique(owners[(owners >= 0) & (owners != comm.rank)]):
            chosen = np.any(owners == rank, axis=1)
            leaving[rank].append(tuple(part[chosen] for part in block))
    yield from chain.from_iterable(comm.deliver(leaving))


def _summed(pattern: Pattern, blocks: Iterable[Block]) -> list[Array]:
    """The values of both matrices."""
    totals = [np.zeros(pattern.entries + 1) for _ in range(2)]
    waiting: list[Block] = []

    def add() -> None:
        places, *forms = (np.concatenate(parts, axis=None) for parts in zip(*waiting, strict=True))
        waiting.clear()
        for total, values in zip(totals, forms, strict=True):
            # A product with one column is the quickest sum by index that NumPy or SciPy has.
            ends = np.array([0, len(places)], places.dtype)
            total += sparse.csc_matrix((values, places, ends), shape=(len(total), 1)) @ np.ones(1)

    size = 0
    for numbers, *matrices in blocks:
        if not pattern.entries:
            continue  # other ranks still wait for this one's cells
        waiting.append((pattern.places(numbers), *matrices))
        if (size := size + matrices[0].size) > max(pattern.entries // _SUMS, _LEAST_SUM):
            add()
            size = 0
    if waiting:
        add()
    return [total[:-1] for total in totals]
