"""Brings each cell's matrices to the ranks that own the rows to which it adds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.parallel.comm import Comm


class Cells(NamedTuple):
    """Cells, or edges or vertices with attachments, whose matrices have one size."""

    numbers: Array  # (cells, n) their global rows of entries or of blocks, -1 where held
    matrix_of: Array  # (cells,) an index into each of `forms`
    forms: tuple[Array, ...] = ()  # for each form the distinct matrices (distinct, ...)

    def only(self, chosen: Array) -> "Cells":
        used, matrix_of = np.unique(self.matrix_of[chosen], return_inverse=True)
        return Cells(self.numbers[chosen], matrix_of, tuple(form[used] for form in self.forms))


def at_owners(comm: Comm, rows: range, own: Iterable[Cells]) -> Iterator[Cells]:
    """Yield this rank's cells, and then those of other ranks that add to its rows. Collective."""
    if comm.size == 1:
        yield from own
        return
    firsts = comm.stacked(rows.start)
    leaving: dict[int, list[Cells]] = defaultdict(list)
    for cells in own:
        yield cells
        owners = np.searchsorted(firsts, cells.numbers, side="right") - 1
        for rank in np.unique(owners[(owners >= 0) & (owners != comm.rank)]):
            leaving[rank].append(cells.only(np.any(owners == rank, axis=1)))
    yield from chain.from_iterable(comm.deliver(leaving))
