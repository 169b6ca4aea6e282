"""Which pairs of vertices have a block in the matrix, and which cells add to each block."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined, offsets_of
from platevem.eigen.assembly.exchange import Cells


class BlockPattern(NamedTuple):
    """This rank's rows of blocks, as CSR. An *addend* is what one cell adds to one block."""

    row_starts: Array  # (rows + 1,) into `columns`
    columns: Array  # (blocks,) rising in each row
    block_starts: Array  # (blocks + 1,) into `addends`
    addends: Array  # the numbers of the addends, block by block
    distinct_addends: int


def block_pattern(cells: list[Cells], rows: range) -> BlockPattern:
    """Sort the addends of cells by row and column.

    The cells' numbers count vertices, and the n² addends of each distinct matrix are numbered in
    turn. Terms in other ranks' rows are left out. Those in the column of a vertex that is wholly
    held are zero, so they can be listed on the diagonal.
    """
    vertices = [each.numbers for each in cells]
    row_of = joined(vertices) - rows.start
    offsets = offsets_of(joined(np.full(each.size, each.shape[1]) for each in vertices))
    size = 1 + max((each.max(initial=0) for each in vertices), default=0)
    index = np.int32 if max(size, offsets[-1]) < 2**31 else np.int64
    columns, addends = np.empty(offsets[-1], index), np.empty(offsets[-1], index)
    end = count = 0
    for numbers, matrix_of, _ in cells:
        own, pairs = numbers.astype(index), numbers.shape[1] ** 2
        start, end = end, end + len(own) * pairs
        columns[start:end] = np.where(own[:, None] >= 0, own[:, None], own[:, :, None]).ravel()
        firsts = (count + pairs * matrix_of).astype(index)
        addends[start:end] = (firsts[:, None] + np.arange(pairs, dtype=index)).ravel()
        count += pairs * (matrix_of.max() + 1)

    # SciPy's CSR does the sorting. It begins with one row for each vertex of each cell.
    by_cell = sparse.csr_matrix((addends, columns, offsets.astype(index)), (len(row_of), size))
    owned = np.flatnonzero((row_of >= 0) & (row_of < len(rows)))
    by_cell = by_cell[owned[np.argsort(row_of[owned], kind="stable")]]
    offsets = by_cell.indptr[offsets_of(np.bincount(row_of[owned], minlength=len(rows)))]
    by_row = sparse.csr_matrix((by_cell.data, by_cell.indices, offsets), (len(rows), size))
    by_row.sort_indices()

    is_first = np.ones(by_row.nnz + 1, dtype=bool)
    np.not_equal(by_row.indices[1:], by_row.indices[:-1], out=is_first[1:-1])
    is_first[offsets] = True
    block_starts = np.flatnonzero(is_first)
    row_starts = np.searchsorted(block_starts, offsets)
    return BlockPattern(row_starts, by_row.indices[is_first[:-1]], block_starts, by_row.data, count)
