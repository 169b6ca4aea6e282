"""Items in groups: the connected sets of a graph, and sums by label.

SciPy is slow to import, so it is imported only where it is called.
"""

import numpy as np

from platevem.arrays import Array

_FEW_LINKS = 2000  # SciPy would spend longer on checking its input than NumPy does on the search


def components(count: int, first: Array, second: Array) -> Array:
    """Label the connected components of a graph of `count` items with links first[i]-second[i].

    Components are numbered from 0, in the order of their lowest items.
    """
    if len(first) <= _FEW_LINKS:
        lowest = lowest_linked(count, first, second)
        return (lowest == np.arange(count)).cumsum()[lowest] - 1
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def lowest_linked(count: int, first: Array, second: Array) -> Array:
    """For each item, the lowest item of its connected component."""
    if len(first) > _FEW_LINKS:
        sets = components(count, first, second)
        return np.unique(sets, return_index=True)[1][sets]
    lowest = np.arange(count)
    while len(first) and (is_apart := lowest[first] != lowest[second]).any():
        first, second = lowest[first[is_apart]], lowest[second[is_apart]]
        np.minimum.at(lowest, np.maximum(first, second), np.minimum(first, second))
        while ((further := lowest[lowest]) != lowest).any():
            lowest = further
    return lowest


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
