"""Finds which facets, vertices and shapes of cells are the same, and gives new ones keys."""

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import Places, Sharing, scramble


def match_facets(comm: Comm, keys: Array, places: Places) -> tuple[Sharing, Array, Array]:
    """Find the facets from their keys, given once for each cell that has the facet.

    Returns the distinct facets, the facet of each key, and whether that key is *unpaired*: no other
    cell of this rank has it, so it lies on the boundary or faces another rank.
    """
    distinct, facet_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
    unpaired = uses[facet_of] == 1
    return _shared(comm, distinct, facet_of, unpaired, places), facet_of, unpaired


def match_vertices(
    comm: Comm, keys: Array, on_surface: Array, places: Places
) -> tuple[Sharing, Array]:
    """The distinct vertices among the keys of the cells' corners, and the vertex of each corner.

    Only those with a corner `on_surface`, on an unpaired facet, can belong to other ranks too.
    """
    distinct, vertex_of = np.unique(keys, return_inverse=True)
    return _shared(comm, distinct, vertex_of, on_surface, places), vertex_of


def _shared(comm: Comm, keys: Array, entity_of: Array, is_outer: Array, places: Places) -> Sharing:
    """`places` are those of the entities' uses, of which any outer one stands for its entity."""
    use = np.full(len(keys), -1)
    use[entity_of[is_outer]] = np.flatnonzero(is_outer)
    return Sharing(comm, keys, use >= 0, lambda chosen: places(use[chosen]))


def midpoints(points: Array, starts: Array, ends: Array) -> Places:
    """The places of edges, given the indices of their ends among the points."""
    return lambda edges: (points[starts[edges]] + points[ends[edges]]) / 2


def pair_keys(starts: Array, ends: Array) -> Array:
    """The keys of edges, from those of their vertices in either order."""
    return np.minimum(starts, ends) << 32 | np.maximum(starts, ends)


def fresh_keys(comm: Comm, taken: Array, count: int) -> Array:
    """So many keys above all that any rank has taken, in order of rank. Collective."""
    return comm.max(taken.max(initial=-1)) + 1 + comm.sum_below(count) + np.arange(count)


def keys_by_first_use(
    sharing: Sharing, taken: Array, uses: Array, counts: Array | None = None
) -> Array:
    """A fresh key for the entity of each use, or the first of `counts` in a row. Collective.

    They go by first use along the curve, which the number of ranks does not change.
    """
    firsts = np.sort(np.unique(uses, return_index=True)[1])
    firsts = firsts[sharing.owned[uses[firsts]]]
    offsets = offsets_of(np.ones_like(firsts) if counts is None else counts[firsts])
    keys = np.zeros(len(sharing), dtype=np.int64)
    keys[uses[firsts]] = fresh_keys(sharing.comm, taken, offsets[-1])[offsets[:-1]]
    return sharing.combine(keys)[uses]


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Representatives of rows that agree to 12 digits, and each row's representative."""
    rounded = np.rint(rows * 2.0**40).astype(np.int64)
    salts = scramble(np.arange(1, rows.shape[1] + 1))
    hashes = scramble(rounded.view(np.uint64) + salts).sum(axis=1)
    _, first, index = np.unique(hashes, return_index=True, return_inverse=True)
    if not np.array_equal(rounded[first][index], rounded):  # two hashes collided
        return np.arange(len(rows)), np.arange(len(rows))
    return first, index
