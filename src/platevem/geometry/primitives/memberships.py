"""Which items are in which groups, as a sparse table of flags (items, groups).

Work on such tables is done for all groups at once: `a + b` is their union, `a.multiply(b)` their
intersection, `a > b` their difference, and `a[items]` looks items up.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from platevem.arrays import Array, joined, row_of_entry
from platevem.geometry.primitives.search import row_keys
from platevem.mesh.whole import Groups

Table: TypeAlias = Any  # SciPy's csr_matrix


def table_of(items: Array, groups: Array, shape: tuple[int, int]) -> Table:
    """The table in which items[i] is in groups[i]."""
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(items), dtype=bool), (items, groups)), shape=shape)


def listed_members(lists: Mapping[str, Any], names: Sequence[str]) -> tuple[Array, Array]:
    """The members of the lists in one row, and for each the index of its list's name."""
    parts = [np.asarray(lists.get(name, ()), dtype=np.int64) for name in names]
    sizes = np.array([part.size for part in parts], dtype=np.int64)
    return joined(parts), np.repeat(np.arange(len(parts)), sizes)


def entries(table: Table) -> tuple[Array, Array]:
    """The item and the group of each flag, sorted by item and then by group."""
    table.eliminate_zeros()
    table.sort_indices()
    return row_of_entry(table.indptr), table.indices.astype(np.int64)


def holds(table: Table, items: Array, groups: Array) -> Array:
    """Whether items[i] is in groups[i]."""
    return np.asarray(table[items, groups]).ravel() if len(items) else np.zeros(0, dtype=bool)


def only(table: Table, items: Array | None = None, groups: Array | None = None) -> Table:
    """The table with no flags but those of the items and groups that these masks keep."""
    rows, columns = entries(table)
    kept = np.ones(len(rows), dtype=bool) if items is None else items[rows]
    kept = kept if groups is None else kept & groups[columns]
    return table_of(rows[kept], columns[kept], table.shape)


def moved_to(table: Table, targets: Array, count: int) -> Table:
    """The table of `count` items, in which targets[i] is in the groups of item i."""
    items, groups = entries(table)
    return table_of(targets[items], groups, (count, table.shape[1]))


def tags_from(table: Table, names: Sequence[str]) -> tuple[Array | None, Groups]:
    """A tag for each item's combination of groups, or 0; and the tags of each group with items."""
    items, groups = entries(table)
    if not len(items):
        return None, {}
    firsts = np.flatnonzero(np.diff(items, prepend=-1))
    keys = row_keys(np.append(firsts, len(items)), groups)
    _, examples, combinations = np.unique(keys, return_index=True, return_inverse=True)
    tags = np.zeros(table.shape[0], dtype=np.int64)
    tags[items[firsts]] = 1 + combinations
    by_group = table[items[firsts[examples]]].tocsc()
    covered, offsets = (by_group.indices + 1).tolist(), by_group.indptr.tolist()
    spans = zip(names, offsets, offsets[1:], strict=False)
    return tags, {name: tuple(covered[first:last]) for name, first, last in spans if last > first}
