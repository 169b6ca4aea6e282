"""Sums the cells' matrices at order 2, block by block, into AIJ matrices on padded vectors.

A cell has an addend for the block of each pair of its vertices. Equal cells share their addends,
and one sparse product sums them. Between equal cells a third of the entries cancel. They are left
out, so that AIJ takes no more memory than a block format. Round-off decides which entries cancel,
so the pattern need not be symmetric.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from platevem.arrays import Array, equal_rows, joined, offsets_of
from platevem.eigen.assembly.block_pattern import block_pattern
from platevem.eigen.assembly.exchange import Cells, at_owners
from platevem.eigen.assembly.matrices import require_indices
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.tolerances import CANCELLED
from platevem.space.forms import CellNumbers, Space

# So many entries are summed at once, which stay in cache.
_ENTRIES_AT_ONCE = 2**19


class BlockAssembler:
    """Finds the pattern once, for both matrices. All methods are collective."""

    def __init__(self, space: Space, padding: Padding) -> None:
        self._space, self._padding, width = space, padding, padding.width
        self._rows = range(padding.first // width, (padding.first + padding.owned_size) // width)
        # For each block its cells, and for each set of equal ones its matrix and its free unknowns.
        self._own: list[tuple[Cells, Array, Array]] = []
        for block in space.cell_numbers():
            distinct, matrix_of = _equal_cells(block)
            vertices = padding.blocks[block.dofs[:, ::width] // width].astype(PETSc.IntType)
            is_free = block.numbers[distinct] >= 0
            self._own.append((Cells(vertices, matrix_of), block.matrix_of[distinct], is_free))
        cells = list(at_owners(space.comm, self._rows, (own for own, *_ in self._own)))
        self._pattern = block_pattern(cells, self._rows)
        require_indices(space.comm, width**2 * len(self._pattern.columns))

    def stiffness(self, shift: float) -> Any:
        """Return K + σM."""
        return self._assembled(self._addends(self._space.cell_matrices(1, shift), True))

    def mass(self) -> Any:
        return self._assembled(self._addends(self._space.cell_matrices(0, 1), False))

    def _addends(self, form: Iterable[Array], keeps_diagonal: bool) -> Array:
        """Return the distinct addends (addends, width²), in the pattern's numbering."""

        def own_cells() -> Iterator[Cells]:
            for matrices, (cells, chosen, is_free) in zip(form, self._own, strict=True):
                matrices = matrices[chosen]
                _clear_held(matrices, is_free, keeps_diagonal)
                yield cells._replace(forms=(matrices,))

        width = self._padding.width
        addends, end = np.empty((self._pattern.distinct_addends, width**2)), 0
        for vertices, _, (matrices,) in at_owners(self._space.comm, self._rows, own_cells()):
            count = vertices.shape[1]
            blocks = matrices.reshape(-1, count, width, count, width).swapaxes(2, 3)
            start, end = end, end + len(matrices) * count**2
            addends[start:end].reshape(blocks.shape)[:] = blocks
        return addends

    def _assembled(self, addends: Array) -> Any:
        """Sum the addends into the two CSR parts of an MPIAIJ matrix, which PETSc does not copy.

        The first part has this rank's own columns, and the second the foreign ones.
        """
        padding, width, pattern = self._padding, self._padding.width, self._pattern
        most, vertices = width**2 * len(pattern.columns), len(self._rows)
        values, columns = np.empty(most), np.empty(most, PETSc.IntType)
        # Where few cells are equal, little cancels.
        noise = CANCELLED * np.abs(addends) if 4 * len(addends) < len(pattern.addends) else None
        own = pattern.columns - self._rows.start
        is_foreign = (own < 0) | (own >= vertices)
        foreign = np.flatnonzero(is_foreign)
        foreign_blocks = np.empty((len(foreign), width**2))
        lengths, end, step = [], 0, 1 + vertices * _ENTRIES_AT_ONCE // max(most, 1)
        for vertex in range(0, vertices, step):
            starts = pattern.row_starts[vertex : vertex + step + 1]
            first, last = starts[0], starts[-1]
            blocks = self._sums(addends, noise, first, last)
            here = slice(*np.searchsorted(foreign, [first, last]))
            foreign_blocks[here] = blocks[foreign[here] - first]
            blocks[foreign[here] - first] = 0
            rows = self._csr(blocks, own[first:last] * ~is_foreign[first:last], starts - first)
            start, end = end, end + rows.nnz
            values[start:end], columns[start:end] = rows.data, rows.indices
            lengths.append(np.diff(rows.indptr))
        for array in (values, columns):
            array.resize(end, refcheck=False)
        near = offsets_of(joined(lengths)).astype(PETSc.IntType), columns, values
        starts = np.searchsorted(foreign, pattern.row_starts)
        rows = self._csr(foreign_blocks, pattern.columns[foreign], starts)
        far = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
        sizes, comm = (padding.owned_size, padding.size), self._space.comm
        csr = (near, far) if comm.size > 1 else near
        matrix = PETSc.Mat().createAIJWithArrays((sizes, sizes), csr, comm=comm.mpi)
        matrix.setBlockSize(width)
        return matrix

    def _sums(self, addends: Array, noise: Array | None, first: int, last: int) -> Array:
        """Return some blocks (blocks, width²), with 0 for what is below an addend's `noise`."""
        starts = self._pattern.block_starts[first : last + 1]
        chosen = self._pattern.addends[starts[0] : starts[-1]]
        entries = np.ones(len(chosen)), chosen, (starts - starts[0]).astype(chosen.dtype)
        blocks = sparse.csr_matrix(entries, shape=(last - first, len(addends))) @ addends
        if noise is not None:
            blocks *= np.abs(blocks) > noise.take(self._pattern.addends[starts[:-1]], axis=0)
        return blocks

    def _csr(self, blocks: Array, columns: Array, starts: Array) -> sparse.csr_matrix:
        """Return the entries that are not zero in some rows of blocks."""
        width = self._padding.width
        entries = blocks.reshape(-1, width, width), columns, starts.astype(columns.dtype)
        shape = width * (len(starts) - 1), self._padding.size
        rows = sparse.bsr_matrix(entries, shape=shape).tocsr()
        rows.eliminate_zeros()
        return rows


def _equal_cells(block: CellNumbers) -> tuple[Array, Array]:
    """Return one cell of each set with equal matrices and held unknowns, and each cell's set."""
    if block.matrix_of.max() + 1 == len(block.matrix_of):
        return (np.arange(len(block.matrix_of)),) * 2
    return equal_rows([block.matrix_of, np.packbits(block.numbers < 0, axis=1)])


def _clear_held(matrices: Array, is_free: Array, keeps_diagonal: bool) -> None:
    """Zero the rows and columns of the held unknowns, in place."""
    touched = np.flatnonzero(~is_free.all(axis=1))
    is_kept = is_free[touched, :, None] & is_free[touched, None]
    matrices[touched] *= is_kept | np.eye(is_free.shape[1], dtype=bool) & keeps_diagonal
