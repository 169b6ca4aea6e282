"""Assembles order-2 matrices vertex by vertex, into AIJ matrices on padded vectors.

A cell adds one block for each pair of its vertices. Equal cells share their blocks, and one sparse
product sums them, which is several times faster than inserting entries. Between equal cells a third
of the entries cancel. They are left out, so that AIJ takes no more memory than a block format.
Round-off decides that, so the pattern need not be symmetric.
"""

from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from platevem.arrays import Array, joined, offsets_of
from platevem.eigen.assembly import require_indices
from platevem.eigen.padding import Padding
from platevem.parallel.comm import Route
from platevem.space.forms import CellMatrices, Space
from platevem.space.worksets import Workset

_CANCELLED = 1e-14  # a sum below this share of one of its terms is round-off
_ENTRIES_AT_ONCE = 2**18  # they stay in cache


class BlockAssembler:
    """Finds which blocks add up to each block of a matrix. All methods are collective."""

    def __init__(self, space: Space, padding: Padding) -> None:
        self._space, self._padding = space, padding
        self._models: list[Array] = []  # for each workset, the cells that stand for all
        rows, columns, terms, count = [], [], [], 0
        for workset in space.worksets:
            models, model_of = _equal_cells(space, workset)
            blocks = padding.blocks[workset.vertices].astype(PETSc.IntType)
            corners = blocks.shape[1]
            rows.append(blocks.repeat(corners))
            columns.append(np.tile(blocks, corners).ravel())
            firsts = (count + corners**2 * model_of).astype(PETSc.IntType)
            terms.append((firsts[:, None] + np.arange(corners**2, dtype=PETSc.IntType)).ravel())
            self._models.append(models)
            count += corners**2 * len(models)
        self._count = count
        row, column, term = (
            np.concatenate([np.zeros(0, PETSc.IntType), *parts]) for parts in (rows, columns, terms)
        )
        del rows, columns, terms
        self._sort(*self._at_owners(row, column, term))
        require_indices(space.comm, padding.width**2 * len(self._columns))

    def _at_owners(self, row: Array, column: Array, term: Array) -> tuple[Array, Array, Array]:
        """The terms of this rank's rows. Those from other ranks are numbered after its own."""
        padding, comm = self._padding, self._space.comm
        starts = np.array(comm.allgather(padding.first // padding.width))
        first, owned = starts[comm.rank], padding.owned_size // padding.width
        # The owner of a vertex is the lowest rank that has it.
        leaving = np.flatnonzero((row >= 0) & (row < first) & (column >= 0))
        self._route = Route(comm, np.searchsorted(starts, row[leaving], side="right") - 1)
        self._leaving = term[leaving]
        arrived = self._route.send(row[leaving]), self._route.send(column[leaving])
        # Terms that are not this rank's go to one more row, which is never read.
        row = np.where((row >= first) & (column >= 0), row - int(first), owned).astype(row.dtype)
        more = arrived[0] - int(first), arrived[1], self._count + np.arange(len(arrived[0]))
        row, column, term = (
            np.concatenate([old, new], dtype=old.dtype)
            for old, new in zip((row, column, term), more, strict=True)
        )
        return row, column, term

    def _sort(self, row: Array, column: Array, term: Array) -> None:
        """Order the terms by row and column, and find where each block and each row starts."""
        padding = self._padding
        owned = padding.owned_size // padding.width
        # Transposing is a counting sort, and keeps duplicates.
        entries = term, row, np.arange(len(row) + 1, dtype=row.dtype)
        by_row = sparse.csc_matrix(entries, shape=(owned + 1, len(row))).tocsr()
        offsets, end = by_row.indptr[:-1], by_row.indptr[-2]
        entries = by_row.data[:end], column[by_row.indices[:end]], offsets
        terms = sparse.csr_matrix(entries, shape=(owned, padding.size // padding.width))
        terms.sort_indices()
        is_first = np.ones(end + 1, dtype=bool)
        is_first[1:-1] = terms.indices[1:] != terms.indices[:-1]
        is_first[offsets] = True
        self._terms, self._block_starts = terms.data, np.flatnonzero(is_first).astype(row.dtype)
        self._columns = terms.indices[self._block_starts[:-1]]
        self._row_starts = np.searchsorted(self._block_starts, offsets)

    def stiffness(self, shift: float) -> Any:
        """K + σM"""
        return self._assembled(self._table(self._space.cell_matrices(1, shift), has_padding=True))

    def mass(self) -> Any:
        return self._assembled(self._table(self._space.cell_matrices(0, 1), has_padding=False))

    def _table(self, form: CellMatrices, has_padding: bool) -> Array:
        """(terms, width²): the distinct blocks."""
        width = self._padding.width
        table, end = np.empty((self._count + self._route.incoming.sum(), width**2)), 0
        for models, (numbers, all_matrices) in zip(self._models, form, strict=True):
            matrices, is_free = all_matrices[models], numbers[models] >= 0
            touched = np.flatnonzero(~is_free.all(axis=1))
            is_free = is_free[touched]
            diagonals = np.einsum("cii->ci", matrices[touched]) * ~is_free
            matrices[touched] *= is_free[:, :, None] & is_free[:, None]
            np.einsum("cii->ci", matrices)[touched] += has_padding * diagonals
            corners = numbers.shape[1] // width
            blocks = matrices.reshape(-1, corners, width, corners, width).swapaxes(2, 3)
            start, end = end, end + len(models) * corners**2
            table[start:end].reshape(blocks.shape)[:] = blocks
        table[end:] = self._route.send(table[self._leaving])
        return table

    def _assembled(self, table: Array) -> Any:
        padding, width = self._padding, self._padding.width
        most = width**2 * len(self._columns)
        values, columns = np.empty(most), np.empty(most, PETSc.IntType)
        lengths, end = [], 0
        vertices = len(self._row_starts) - 1
        step = 1 + vertices * _ENTRIES_AT_ONCE // max(most, 1)
        for first in range(0, vertices, step):
            rows = self._rows(table, self._row_starts[first : first + step + 1])
            start, end = end, end + rows.nnz
            values[start:end], columns[start:end] = rows.data, rows.indices
            lengths.append(np.diff(rows.indptr))
        for array in (values, columns):
            array.resize(end, refcheck=False)
        csr = offsets_of(joined(lengths)).astype(PETSc.IntType), columns, values
        sizes = padding.owned_size, padding.size
        matrix = PETSc.Mat().createAIJWithArrays((sizes, sizes), csr, comm=self._space.comm.mpi)
        matrix.setBlockSize(width)
        if matrix.comm.size > 1:
            matrix.setAttr("__array__", None)  # MPIAIJ has made a copy
        return matrix

    def _rows(self, table: Array, row_starts: Array) -> sparse.csr_matrix:
        """The rows of some vertices in a row."""
        width, first, last = self._padding.width, row_starts[0], row_starts[-1]
        starts = self._block_starts[first : last + 1]
        terms = self._terms[starts[0] : starts[-1]]
        entries = np.ones(len(terms)), terms, starts - starts[0]
        blocks = sparse.csr_matrix(entries, shape=(last - first, len(table))) @ table
        noise = np.abs(table.take(self._terms[starts[:-1]], axis=0))
        noise *= _CANCELLED
        blocks *= np.abs(blocks) > noise
        entries = blocks.reshape(-1, width, width), self._columns[first:last], row_starts - first
        shape = width * (len(row_starts) - 1), self._padding.size
        rows = sparse.bsr_matrix(entries, shape=shape).tocsr()
        rows.eliminate_zeros()
        return rows


def _equal_cells(space: Space, workset: Workset) -> tuple[Array, Array]:
    """One cell for each set with equal matrices, and which of those stands for each cell."""
    cells = np.arange(len(workset.cells))
    if len(workset.element.measures) > 1:
        return cells, cells
    is_held = space.dofmap.numbers[workset.dofs] < 0
    is_turned = np.isin(workset.vertices, space.dofmap.constraints.turned).any(axis=1)
    alone = np.where(is_turned, cells, -1)
    keys = np.column_stack([workset.scales, alone, np.packbits(is_held, axis=1)])
    rows = keys.view(np.dtype((np.void, keys.itemsize * keys.shape[1]))).ravel()
    return np.unique(rows, return_index=True, return_inverse=True)[1:]
