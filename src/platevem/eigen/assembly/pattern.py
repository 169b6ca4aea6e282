"""The pattern of this rank's matrix rows, and the place in it of each entry of a cell's matrix.

The unknowns of a vertex, a facet or a cell have consecutive numbers and the same neighbours. All
searching is done on such sets of unknowns, the supervariables, of which there are far fewer.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined, offsets_of, row_of_entry
from platevem.eigen.assembly.exchange import Cells

# Entries wait until they amount to this share of the matrix, and to this number. Adding them
# takes a pass over the whole matrix, but waiting takes memory.
_SHARE_AT_ONCE, _LEAST_AT_ONCE = 1 / 6, 2**18


class Pattern:
    """The CSR pattern of some rows, from arrays (cells, unknowns) of numbers, -1 where held."""

    def __init__(self, cells: list[Array], rows: range) -> None:
        self._rows = rows
        firsts, widths, incidence = _supervariables(cells, rows)
        self._firsts, self._widths, count = firsts, widths, len(firsts)
        is_owned = (firsts >= rows.start) & (firsts < rows.stop)
        neighbours = incidence @ incidence.T.tocsr()
        neighbours.sort_indices()
        row_of_pair = row_of_entry(neighbours.indptr)
        self._pairs = row_of_pair * count + neighbours.indices
        ends = offsets_of(widths[neighbours.indices])
        self._within_row = ends[:-1] - ends[neighbours.indptr[row_of_pair]]
        lengths = np.diff(ends[neighbours.indptr])
        self.offsets = offsets_of(np.repeat(lengths[is_owned], widths[is_owned]))
        self.entries = int(self.offsets[-1])
        self._neighbours = neighbours

    def columns(self, dtype: type) -> Array:
        """Return the column of each entry."""
        firsts, pairs = self._firsts, self._neighbours
        ends = offsets_of(self._widths[pairs.indices])
        columns = np.arange(ends[-1], dtype=dtype)
        columns += np.repeat((firsts[pairs.indices] - ends[:-1]).astype(dtype), np.diff(ends))
        # One row for each supervariable, which SciPy copies for each of its unknowns.
        entries = np.ones(len(columns), bool), columns, ends[pairs.indptr]
        once = sparse.csr_matrix(entries, shape=(len(firsts), columns.max(initial=0) + 1))
        rows = np.arange(self._rows.start, self._rows.stop)
        return once[self._super_of(rows)].indices.astype(dtype, copy=False)

    def summed(self, cells: Iterable[Cells]) -> list[Array]:
        """Return the values of both matrices."""
        totals = [np.zeros(self.entries + 1) for _ in range(2)]
        waiting: list[tuple[Array, ...]] = []

        def add() -> None:
            places, *forms = (
                np.concatenate(parts, axis=None) for parts in zip(*waiting, strict=True)
            )
            waiting.clear()
            for total, values in zip(totals, forms, strict=True):
                # A product with one column is the quickest sum by index that NumPy or SciPy has.
                ends = np.array([0, len(places)], places.dtype)
                total += sparse.csc_matrix((values, places, ends), shape=(len(total), 1)) @ np.ones(
                    1
                )

        size = 0
        for numbers, matrix_of, forms in cells:
            if not self.entries:
                continue  # other ranks still wait for this one's cells
            if not np.array_equal(matrix_of, np.arange(len(matrix_of))):
                forms = tuple(form[matrix_of] for form in forms)
            waiting.append((self._places(numbers), *forms))
            if (size := size + forms[0].size) > max(_SHARE_AT_ONCE * self.entries, _LEAST_AT_ONCE):
                add()
                size = 0
        if waiting:
            add()
        return [total[:-1] for total in totals]

    def _places(self, numbers: Array) -> Array:
        """Return the places (cells, unknowns, unknowns). Held or foreign entries get `entries`."""
        dtype = np.int32 if 3 * self.entries < 2**31 else np.int64
        supers = self._super_of(numbers)
        is_free = numbers >= 0
        # Only columns in which some cell begins a new supervariable are searched for.
        is_head = np.append(True, np.any(supers[:, 1:] != supers[:, :-1], axis=0))
        heads, head_of = supers[:, is_head], np.cumsum(is_head) - 1
        pairs = np.searchsorted(self._pairs, heads[:, :, None] * len(self._firsts) + heads[:, None])
        # Held columns and foreign rows land beyond the end.
        in_super = np.where(is_free, numbers - self._firsts[supers], self.entries)
        in_row = self._within_row.take(pairs, mode="clip").astype(dtype)[:, :, head_of]
        in_row += in_super.astype(dtype)[:, None]
        local = numbers - self._rows.start
        local[(local < 0) | (local >= len(self._rows))] = -1
        places = in_row.take(head_of, axis=1)
        places += self.offsets[local].astype(dtype)[:, :, None]
        return np.minimum(places, self.entries, out=places)

    def _super_of(self, numbers: Array) -> Array:
        return np.searchsorted(self._firsts, numbers, side="right") - 1


def _supervariables(cells: list[Array], rows: range) -> tuple[Array, Array, sparse.csr_matrix]:
    """Return the first number and the width of each supervariable, and the cells that have it."""
    numbers = joined(cells)
    sizes = joined(np.full(len(each), each.shape[1]) for each in cells)
    cell_of = np.arange(len(sizes)).repeat(sizes)
    is_free = numbers >= 0
    touched, index = np.unique(numbers[is_free], return_inverse=True)
    shape = len(touched), len(sizes)
    incidence = sparse.csr_matrix((np.ones(len(index), bool), (index, cell_of[is_free])), shape)
    degrees = np.diff(incidence.indptr)
    unknown_of = row_of_entry(incidence.indptr)
    # An unknown joins the supervariable of the one before it if both have the same list of cells.
    before = np.maximum(np.arange(incidence.nnz) - degrees[unknown_of], 0)
    is_first = (np.diff(touched, prepend=-2) != 1) | (np.diff(degrees, prepend=0) != 0)
    is_first |= (touched == rows.start) | (touched == rows.stop)
    is_first[unknown_of[incidence.indices != incidence.indices[before]]] = True
    heads = np.flatnonzero(is_first)
    return touched[heads], np.diff(heads, append=len(touched)), incidence[heads]
