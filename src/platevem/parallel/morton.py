"""The Morton curve, along which cells are ordered and cut into one piece a rank."""

from functools import cache

import numpy as np

from platevem.arrays import Array
from platevem.parallel.comm import Comm

BITS = 21  # for each coordinate, so that three fit a 64-bit key
_CHUNK = 11


def morton_keys(coordinates: Array) -> Array:
    """Interleave the bits of integer coordinates (..., d), the first axis lowest."""
    dimension = coordinates.shape[-1]
    spread = _spread_bits(dimension)
    keys = np.zeros(coordinates.shape[:-1], dtype=np.int64)
    for axis in range(dimension):
        high, low = coordinates[..., axis] >> _CHUNK, coordinates[..., axis] & (2**_CHUNK - 1)
        keys |= (spread[low] | spread[high] << (_CHUNK * dimension)) << axis
    return keys


def curve_order(points: Array) -> Array:
    """The permutation that sorts points along the curve through their bounding cube."""
    shifted = points - points.min(axis=0)
    scaled = shifted / (shifted.max() or 1.0) * (2**BITS - 1)
    return np.argsort(morton_keys(scaled.astype(np.int64)), kind="stable")


def unit_corners(dimension: int) -> Array:
    """(2^d, d): the corners of the unit cube in curve order."""
    return np.arange(2**dimension)[:, None] >> np.arange(dimension) & 1


def balanced_ranks(comm: Comm, work: Array, pieces: int | None = None) -> Array:
    """The rank of each item when the ranks' items, in order, are cut into equal work.

    With fewer pieces than ranks, those that get one are spread evenly, and so over the nodes.
    """
    pieces = min(pieces or comm.size, comm.size)
    ends = comm.sum_below(work.sum()) + np.cumsum(work)
    total = max(int(comm.sum(work.sum())), 1)
    return (2 * ends - work) * pieces // (2 * total) * comm.size // pieces


def grid_piece(comm: Comm, shape: tuple[int, ...], notched: bool) -> Array:
    """(cells, d): this rank's share of a grid, in curve order, without listing the others.

    A notched grid lacks the block in which every index is in the upper half.
    """
    upper = np.array(shape)
    notch = upper // 2 if notched else upper

    def cells_within(anchors: Array, width: int) -> Array:
        ends = np.minimum(anchors + width, upper)
        in_notch = np.maximum(ends - np.maximum(anchors, notch), 0).prod(axis=1)
        return np.maximum(ends - anchors, 0).prod(axis=1) - in_notch

    width = 1 << (max(shape) - 1).bit_length()
    anchors = np.zeros((1, len(shape)), dtype=np.int64)
    total = int(cells_within(anchors, width)[0])
    first, last = (-(-total * rank // comm.size) for rank in (comm.rank, comm.rank + 1))
    # Descend the tree of blocks, keeping those that reach into this rank's range of the curve.
    passed = 0  # cells before the first block that is kept
    while True:
        counts = cells_within(anchors, width)
        ends = passed + np.cumsum(counts)
        passed += int(counts[ends <= first].sum())
        anchors = anchors[(ends > first) & (ends - counts < last) & (counts > 0)]
        if width == 1:
            return anchors
        width //= 2
        anchors = (anchors[:, None] + width * unit_corners(len(shape))).reshape(-1, len(shape))


@cache
def _spread_bits(dimension: int) -> Array:
    bits = np.arange(_CHUNK)
    return ((np.arange(2**_CHUNK)[:, None] >> bits & 1) << (dimension * bits)).sum(axis=1)
