"""Ragged rows, stored as one flat array and the offsets at which the rows start."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def offsets_of(counts: Array) -> Array:
    """Offsets (rows + 1,) of rows with the given lengths."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def row_of_entry(offsets: Array) -> Array:
    """The row in which each entry lies."""
    return np.repeat(np.arange(len(offsets) - 1), offsets[1:] - offsets[:-1])


def ranges(starts: Array, counts: Array) -> Array:
    """The ranges [start, start + count), one after another."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def take_rows(offsets: Array, rows: Array) -> tuple[Array, Array]:
    """The offsets of the chosen rows on their own, and where their entries were."""
    counts = offsets[rows + 1] - offsets[rows]
    return offsets_of(counts), ranges(offsets[rows], counts)


def cut_rows(offsets: Array, chosen: Array, ends: Array) -> tuple[Array, Array, Array, Array]:
    """Cut the chosen rows, taken as cycles, in two between their places `ends` (chosen, 2).

    One half runs from the first end to the second, and the other back. Returns the new offsets,
    the old entry of each entry, the old row of each row, and the halves' rows (chosen, 2).
    """
    sizes = np.diff(offsets)
    parents = np.sort(np.concatenate([np.arange(len(sizes)), chosen]))
    halves = np.searchsorted(parents, chosen)[:, None] + np.arange(2)
    firsts, counts = np.zeros(len(parents), dtype=int), sizes[parents]
    firsts[halves] = ends
    counts[halves] = (ends[:, ::-1] - ends) % sizes[chosen, None] + 1
    row = parents.repeat(counts)
    return offsets_of(counts), offsets[row] + ranges(firsts, counts) % sizes[row], parents, halves


def joined(arrays: Iterable[Array]) -> Array:
    """The entries of some integer arrays in one row. A rank without cells may have no arrays."""
    return np.concatenate([np.zeros(0, dtype=np.int64), *map(np.ravel, arrays)])


def pieces_like(entries: Array, like: list[Array]) -> list[Array]:
    """The inverse of `joined`."""
    ends = np.cumsum([array.size for array in like], dtype=int)
    return [entries[end - a.size : end].reshape(a.shape) for a, end in zip(like, ends, strict=True)]


def next_in_row(offsets: Array) -> Array:
    """For each entry the next one in its row, taken as a cycle. No row may be empty."""
    following = np.arange(1, offsets[-1] + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    return following


def previous_in_row(offsets: Array) -> Array:
    """For each entry the one before it in its row, taken as a cycle."""
    preceding = np.arange(-1, offsets[-1] - 1)
    preceding[offsets[:-1]] = offsets[1:] - 1
    return preceding


def rows_of(keys: Array, wanted: Array) -> Array:
    """The place of each wanted key among some rising, non-negative keys, or -1 if it is missing."""
    rows = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -2)[rows] == wanted, rows, -1)


def equal_rows(columns: list[Array]) -> tuple[Array, Array]:
    """The first of each set of equal rows of some columns side by side, and the set of each row."""
    keys = np.column_stack(columns)
    if (keys == keys[0]).all():
        return np.zeros(1, dtype=int), np.zeros(len(keys), dtype=int)
    rows = keys.view(np.dtype((np.void, keys.itemsize * keys.shape[1]))).ravel()
    return np.unique(rows, return_index=True, return_inverse=True)[1:]
