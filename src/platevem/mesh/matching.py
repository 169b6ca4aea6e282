"""Finds which facets, vertices and shapes of cells are the same."""

import numpy as np

from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import Sharing, scramble


def match_facets(comm: Comm, keys: Array) -> tuple[Sharing, Array, Array]:
    """Find the facets from their keys, given once for each cell that has the facet.

    Returns the distinct facets, the facet of each key, and whether that key is *lone*: no other
    cell of this rank has it, so it lies on the boundary or faces another rank.
    """
    distinct, facet_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
    return Sharing(comm, distinct, uses == 1), facet_of, uses[facet_of] == 1


def match_vertices(comm: Comm, keys: Array, surface_keys: Array) -> tuple[Sharing, Array]:
    """The distinct vertices among the keys of the cells' corners, and the vertex of each corner.

    Only those with `surface_keys`, which lie on lone facets, can belong to other ranks too.
    """
    distinct, vertex_of = np.unique(keys, return_inverse=True)
    on_surface = np.zeros(len(distinct), dtype=bool)
    on_surface[np.searchsorted(distinct, surface_keys)] = True
    return Sharing(comm, distinct, on_surface), vertex_of


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Representatives of rows that agree to 12 digits, and each row's representative."""
    rounded = np.rint(rows * 2.0**40).astype(np.int64)
    salts = scramble(np.arange(1, rows.shape[1] + 1))
    hashes = scramble(rounded.view(np.uint64) + salts).sum(axis=1)
    _, first, index = np.unique(hashes, return_index=True, return_inverse=True)
    if not np.array_equal(rounded[first][index], rounded):  # two hashes collided
        return np.arange(len(rows)), np.arange(len(rows))
    return first, index
