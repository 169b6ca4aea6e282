"""Sums of rows by label, many times faster than `np.add.at`."""

import numpy as np
from scipy import sparse

from platevem.arrays import Array


def sums_by_label(labels: Array, count: int, values: Array) -> Array:
    """(count, ...): the sum of the rows of `values` that have each label."""
    entries = np.ones(len(labels)), labels, np.arange(len(labels) + 1)
    listed = values.reshape(len(labels), np.prod(values.shape[1:], dtype=int))
    summed = sparse.csc_matrix(entries, shape=(count, len(labels))) @ listed
    return summed.reshape(count, *values.shape[1:])
