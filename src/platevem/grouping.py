"""Items in groups: the connected sets of a graph, and sums by label.

SciPy is slow to import, so it is imported only where it is called.
"""

import numpy as np

from platevem.arrays import Array


def components(count: int, first: Array, second: Array) -> Array:
    """Label the connected components of a graph of `count` items with links first[i]-second[i].

    Components are numbered from 0, in the order of their lowest items.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def lowest_linked(count: int, first: Array, second: Array) -> Array:
    """For each item, the lowest item of its connected component."""
    sets = components(count, first, second)
    return np.unique(sets, return_index=True)[1][sets]


def sums_by_label(labels: Array, count: int, values: Array) -> Array:
    """(count, ...): the sum of the rows of `values` that have each label.

    It is many times faster than `np.add.at`.
    """
    from scipy import sparse

    entries = np.ones(len(labels)), labels, np.arange(len(labels) + 1)
    listed = values.reshape(len(labels), np.prod(values.shape[1:], dtype=int))
    summed = sparse.csc_matrix(entries, shape=(count, len(labels))) @ listed
    return summed.reshape(count, *values.shape[1:])


def members_by_label(labels: Array, count: int = 0) -> list[Array]:
    """For each label from 0 on, and for at least `count`, the items that have it."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends)[:-1]


def orientations(count: int, first: Array, second: Array, clash: Array) -> Array:
    """(2, count): labels for each item as it is and reversed, the same for those that agree.

    The items first[i] and second[i] agree as they are, unless clash[i] says that one is reversed.
    """
    links = np.r_[2 * first, 2 * first + 1], np.r_[2 * second + clash, 2 * second + ~clash]
    return components(2 * count, *links).reshape(-1, 2).T
