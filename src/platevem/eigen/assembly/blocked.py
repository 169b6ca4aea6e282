"""Assembles order-2 matrices vertex by vertex, into AIJ matrices on padded vectors.

A cell adds one block for each pair of its vertices. Equal cells share their blocks, and one sparse
product sums them, which is several times faster than inserting entries. Between equal cells a third
of the entries cancel. They are left out, so that AIJ takes no more memory than a block format.
Round-off decides that, so the pattern need not be symmetric.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from platevem.arrays import Array, joined, offsets_of
from platevem.eigen.assembly.matrices import require_indices
from platevem.eigen.assembly.padding import Padding
from platevem.parallel.comm import Route
from platevem.space.forms import CellMatrices, CellNumbers, Space

_CANCELLED = 1e-14  # a sum below this share of one of its terms is round-off
_ENTRIES_AT_ONCE = 2**19  # they stay in cache


class BlockAssembler:
    """Finds which blocks add up to each block of a matrix. All methods are collective."""

    def __init__(self, space: Space, padding: Padding) -> None:
        self._space, self._padding = space, padding
        self._models: list[Array] = []  # of each block: the cells that stand for all
        self._count = 0  # of the terms: the blocks of those cells
        self._sort(*self._at_owners(*self._cell_rows()))
        require_indices(space.comm, padding.width**2 * len(self._columns))

    def _cell_rows(self) -> tuple[Array, sparse.csr_matrix]:
        """For each corner of each cell: its row of blocks, and its term in each column."""
        padding, numbered, index = self._padding, list(self._space.cell_numbers()), PETSc.IntType
        vertices = [block.dofs[:, :: padding.width] // padding.width for block in numbered]
        rows = joined([padding.blocks[own] for own in vertices])
        offsets = offsets_of(joined([np.full(own.size, own.shape[1]) for own in vertices]))
        require_indices(self._space.comm, offsets[-1])
        columns, terms, end = np.empty(offsets[-1], index), np.empty(offsets[-1], index), 0
        for block, own in zip(numbered, vertices, strict=True):
            models, model_of = _equal_cells(block)
            blocks = padding.blocks[own].astype(index)
            cells, corners = blocks.shape
            start, end = end, end + cells * corners**2
            # The terms of a vertex that is wholly held are zero, so they can go to the diagonal.
            in_cells = np.where(blocks[:, None] >= 0, blocks[:, None], blocks[:, :, None])
            columns[start:end] = in_cells.ravel()
            firsts = (self._count + corners**2 * model_of).astype(index)
            terms[start:end] = (firsts[:, None] + np.arange(corners**2, dtype=index)).ravel()
            self._models.append(models)
            self._count += corners**2 * len(models)
        shape = len(rows), padding.size // padding.width
        return rows, sparse.csr_matrix((terms, columns, offsets.astype(index)), shape=shape)

    def _at_owners(self, rows: Array, terms: sparse.csr_matrix) -> tuple[Array, sparse.csr_matrix]:
        """With rows counted from this rank's first. Terms that arrive come after its own."""
        padding, comm = self._padding, self._space.comm
        starts = comm.stacked(padding.first // padding.width)
        # The owner of a vertex is the lowest rank that has it.
        chosen = np.flatnonzero((rows >= 0) & (rows < starts[comm.rank]))
        leaving = terms[chosen]
        targets = rows[chosen].repeat(np.diff(leaving.indptr))
        self._route = Route(comm, np.searchsorted(starts, targets, side="right") - 1)
        self._leaving = leaving.data
        more_rows = self._route.send(targets)
        columns = self._route.send(leaving.indices.astype(PETSc.IntType))
        if len(columns):
            places = np.arange(len(columns) + 1, dtype=PETSc.IntType)
            entries = self._count + places[:-1], columns, places
            arrived = sparse.csr_matrix(entries, shape=(len(columns), terms.shape[1]))
            rows, terms = np.append(rows, more_rows), sparse.vstack([terms, arrived], "csr")
        return rows - starts[comm.rank], terms

    def _sort(self, rows: Array, terms: sparse.csr_matrix) -> None:
        """Order the terms by row and column, and find where each block and each row starts."""
        owned = self._padding.owned_size // self._padding.width
        order = np.argsort(rows, kind="stable")[np.count_nonzero(rows < 0) :]
        terms = terms[order]
        offsets = terms.indptr[offsets_of(np.bincount(rows[order], minlength=owned))]
        entries = terms.data, terms.indices, offsets
        terms = sparse.csr_matrix(entries, shape=(owned, terms.shape[1]))
        terms.sort_indices()
        is_first = np.ones(terms.nnz + 1, dtype=bool)
        np.not_equal(terms.indices[1:], terms.indices[:-1], out=is_first[1:-1])
        is_first[offsets] = True
        self._terms, self._block_starts = terms.data, np.flatnonzero(is_first)
        self._columns = terms.indices[is_first[:-1]]
        self._row_starts = np.searchsorted(self._block_starts, offsets)

    def stiffness(self, shift: float) -> Any:
        """K + σM"""
        return self._assembled(self._table(self._space.cell_matrices(1, shift), has_padding=True))

    def mass(self) -> Any:
        return self._assembled(self._table(self._space.cell_matrices(0, 1), has_padding=False))

    def _table(self, form: Iterable[CellMatrices], has_padding: bool) -> Array:
        """(terms, width²): the distinct blocks."""
        width = self._padding.width
        table, end = np.empty((self._count + self._route.incoming.sum(), width**2)), 0
        for block, models in zip(form, self._models, strict=True):
            numbers, matrices = block.numbers[models], block.matrices[block.matrix_of[models]]
            is_free = numbers >= 0
            touched = np.flatnonzero(~is_free.all(axis=1))
            is_free = is_free[touched]
            diagonals = np.einsum("cii->ci", matrices[touched]) * ~is_free
            matrices[touched] *= is_free[:, :, None] & is_free[:, None]
            np.einsum("cii->ci", matrices)[touched] += has_padding * diagonals
            corners = numbers.shape[1] // width
            blocks = matrices.reshape(-1, corners, width, corners, width).swapaxes(2, 3)
            start, end = end, end + len(matrices) * corners**2
            table[start:end].reshape(blocks.shape)[:] = blocks
        table[end:] = self._route.send(table[self._leaving])
        return table

    def _assembled(self, table: Array) -> Any:
        """PETSc takes the arrays as they are: one set for this rank's columns, one for the rest."""
        padding, width = self._padding, self._padding.width
        most, vertices = width**2 * len(self._columns), len(self._row_starts) - 1
        values, columns = np.empty(most), np.empty(most, PETSc.IntType)
        # Where few cells are equal, little cancels.
        noise = _CANCELLED * np.abs(table) if 4 * len(table) < len(self._terms) else None
        own = self._columns - int(padding.first // width)
        is_foreign = (own < 0) | (own >= vertices)
        foreign = np.flatnonzero(is_foreign)
        foreign_blocks = np.empty((len(foreign), width**2))
        lengths, end, step = [], 0, 1 + vertices * _ENTRIES_AT_ONCE // max(most, 1)
        for vertex in range(0, vertices, step):
            starts = self._row_starts[vertex : vertex + step + 1]
            first, last = starts[0], starts[-1]
            blocks = self._blocks(table, noise, first, last)
            here = slice(*np.searchsorted(foreign, [first, last]))
            foreign_blocks[here] = blocks[foreign[here] - first]
            blocks[foreign[here] - first] = 0
            rows = self._rows(blocks, own[first:last] * ~is_foreign[first:last], starts - first)
            start, end = end, end + rows.nnz
            values[start:end], columns[start:end] = rows.data, rows.indices
            lengths.append(np.diff(rows.indptr))
        for array in (values, columns):
            array.resize(end, refcheck=False)
        near = offsets_of(joined(lengths)).astype(PETSc.IntType), columns, values
        starts = np.searchsorted(foreign, self._row_starts)
        rows = self._rows(foreign_blocks, self._columns[foreign], starts)
        far = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
        sizes, comm = (padding.owned_size, padding.size), self._space.comm
        csr = (near, far) if comm.size > 1 else near
        matrix = PETSc.Mat().createAIJWithArrays((sizes, sizes), csr, comm=comm.mpi)
        matrix.setBlockSize(width)
        return matrix

    def _blocks(self, table: Array, noise: Array | None, first: int, last: int) -> Array:
        """(blocks, width²): the sums of the terms."""
        starts = self._block_starts[first : last + 1]
        terms = self._terms[starts[0] : starts[-1]]
        entries = np.ones(len(terms)), terms, (starts - starts[0]).astype(terms.dtype)
        blocks = sparse.csr_matrix(entries, shape=(last - first, len(table))) @ table
        if noise is not None:
            blocks *= np.abs(blocks) > noise.take(self._terms[starts[:-1]], axis=0)
        return blocks

    def _rows(self, blocks: Array, columns: Array, starts: Array) -> sparse.csr_matrix:
        """The entries of some vertices' rows that are not zero."""
        width = self._padding.width
        entries = blocks.reshape(-1, width, width), columns, starts.astype(columns.dtype)
        shape = width * (len(starts) - 1), self._padding.size
        rows = sparse.bsr_matrix(entries, shape=shape).tocsr()
        rows.eliminate_zeros()
        return rows


def _equal_cells(block: CellNumbers) -> tuple[Array, Array]:
    """One cell for each set with equal matrices and held unknowns, and the set of each cell."""
    if block.matrix_of.max() + 1 == len(block.matrix_of):
        return (np.arange(len(block.matrix_of)),) * 2
    keys = np.column_stack([block.matrix_of, np.packbits(block.numbers < 0, axis=1)])
    rows = keys.view(np.dtype((np.void, keys.itemsize * keys.shape[1]))).ravel()
    return np.unique(rows, return_index=True, return_inverse=True)[1:]
