"""The pattern of this rank's matrix rows, and the place in it of each entry of a cell's matrix.

The unknowns of a vertex, a facet or a cell have the same neighbours and numbers in a row. So all
searching is done on such *runs* of unknowns, of which there are far fewer.
"""

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined, offsets_of, row_of_entry


class Pattern:
    """For arrays (cells, unknowns) of global numbers, -1 where held. The rows are CSR's."""

    def __init__(self, cells: list[Array], rows: range) -> None:
        self._rows = rows
        firsts, widths, incidence = _runs(cells, rows)
        self._firsts, self._widths, count = firsts, widths, len(firsts)
        is_owned = (firsts >= rows.start) & (firsts < rows.stop)
        neighbours = incidence @ incidence.T.tocsr()
        neighbours.sort_indices()
        row_runs = row_of_entry(neighbours.indptr)
        self._pairs = row_runs * count + neighbours.indices
        ends = offsets_of(widths[neighbours.indices])
        self._within_row = ends[:-1] - ends[neighbours.indptr[row_runs]]
        lengths = np.diff(ends[neighbours.indptr])
        self.offsets = offsets_of(np.repeat(lengths[is_owned], widths[is_owned]))
        self.entries = int(self.offsets[-1])
        self._neighbours = neighbours

    def columns(self, dtype: type) -> Array:
        firsts, runs = self._firsts, self._neighbours
        ends = offsets_of(self._widths[runs.indices])
        columns = np.arange(ends[-1], dtype=dtype)
        columns += np.repeat((firsts[runs.indices] - ends[:-1]).astype(dtype), np.diff(ends))
        # One row for each run, which SciPy copies for each of its unknowns.
        entries = np.ones(len(columns), bool), columns, ends[runs.indptr]
        once = sparse.csr_matrix(entries, shape=(len(firsts), columns.max(initial=0) + 1))
        rows = np.arange(self._rows.start, self._rows.stop)
        return once[self._run_of(rows)].indices.astype(dtype, copy=False)

    def places(self, numbers: Array) -> Array:
        """(cells, unknowns, unknowns). Entries that are not this rank's get the place `entries`."""
        dtype = np.int32 if 3 * self.entries < 2**31 else np.int64
        runs = self._run_of(numbers)
        is_free = numbers >= 0
        is_head = np.append(True, np.any(runs[:, 1:] != runs[:, :-1], axis=0))
        heads, head_of = runs[:, is_head], np.cumsum(is_head) - 1
        pairs = np.searchsorted(self._pairs, heads[:, :, None] * len(self._firsts) + heads[:, None])
        # Held columns and foreign rows land beyond the end.
        in_run = np.where(is_free, numbers - self._firsts[runs], self.entries)
        in_row = self._within_row.take(pairs, mode="clip").astype(dtype)[:, :, head_of]
        in_row += in_run.astype(dtype)[:, None]
        local = numbers - self._rows.start
        local[(local < 0) | (local >= len(self._rows))] = -1
        places = in_row.take(head_of, axis=1)
        places += self.offsets[local].astype(dtype)[:, :, None]
        return np.minimum(places, self.entries, out=places)

    def _run_of(self, numbers: Array) -> Array:
        return np.searchsorted(self._firsts, numbers, side="right") - 1


def _runs(cells: list[Array], rows: range) -> tuple[Array, Array, sparse.csr_matrix]:
    """The first number and the length of each run, and the cells that each belongs to."""
    numbers = joined(cells)
    cell_of = np.repeat(
        np.arange(sum(map(len, cells))), joined([np.full(len(b), b.shape[1]) for b in cells])
    )
    is_free = numbers >= 0
    touched, index = np.unique(numbers[is_free], return_inverse=True)
    shape = len(touched), sum(map(len, cells))
    incidence = sparse.csr_matrix((np.ones(len(index), bool), (index, cell_of[is_free])), shape)
    degrees = np.diff(incidence.indptr)
    owner = row_of_entry(incidence.indptr)
    # An unknown joins the run of the one before it if both have the same list of cells.
    before = np.maximum(np.arange(incidence.nnz) - degrees[owner], 0)
    is_first = (np.diff(touched, prepend=-2) != 1) | (np.diff(degrees, prepend=0) != 0)
    is_first |= (touched == rows.start) | (touched == rows.stop)
    is_first[owner[incidence.indices != incidence.indices[before]]] = True
    heads = np.flatnonzero(is_first)
    return touched[heads], np.diff(heads, append=len(touched)), incidence[heads]
