"""The twin of `Pattern` that the compiled kernel's sparse.c works for."""

from collections.abc import Iterable

import numpy as np

from platevem.arrays import Array, joined, offsets_of
from platevem.eigen.assembly.exchange import Cells
from platevem.element.kernel import call, doubles, indices


class CompiledPattern:
    """It takes numbers below 2³¹."""

    def __init__(self, cells: list[Array], rows: range) -> None:
        self._rows, numbers = (rows.start, len(rows)), indices(joined(cells))
        sizes = joined(np.full(len(each), each.shape[1]) for each in cells)
        room = np.zeros(len(rows) + 2, np.int64), np.empty_like(numbers), np.empty_like(numbers)
        self.offsets = np.empty(len(rows) + 1, np.int64)
        self._columns = np.empty(sizes @ sizes, np.int32)  # as if no two cells shared an entry
        ragged = len(sizes), offsets_of(sizes), numbers
        call("sparse_pattern", *self._rows, *ragged, *room, self.offsets, self._columns)
        self.entries = int(self.offsets[-1])
        self._columns.resize(self.entries, refcheck=False)

    def columns(self, dtype: type) -> Array:
        return self._columns.astype(dtype, copy=False)

    def summed(self, cells: Iterable[Cells]) -> list[Array]:
        totals = [np.zeros(self.entries) for _ in range(2)]
        pattern = *self._rows, self.offsets, self._columns
        for numbers, matrix_of, forms in cells:
            assert all(form.shape[1:] == numbers.shape[1:] * 2 for form in forms)
            arrays = indices(numbers), indices(matrix_of), *map(doubles, forms)
            call("sparse_add", *pattern, *numbers.shape, *arrays, *totals)
        return totals
