"""Dörfler marking, by a histogram that the ranks sum, so that no rank gathers the indicators."""

import numpy as np

from platevem.arrays import Array
from platevem.parallel.comm import Comm

DEFAULT_THETA = 0.5
_BINS_PER_OCTAVE = 64
_OCTAVES = 64


def bulk(comm: Comm, priorities: Array, gains: Array, needed: Array) -> Array:
    """The items of highest priority whose gains (rows, items) reach `needed` (rows,) in each row.

    Items are taken in whole bins about 1% wide. So priorities that differ only by round-off are
    marked together: a symmetric mesh stays so, and the number of ranks does not matter. Collective.
    """
    top = comm.max(priorities.max(initial=0.0))
    if not top > 0:
        return np.ones(len(priorities), dtype=bool)
    octaves = -np.log2(np.maximum(priorities / top, 2.0**-_OCTAVES))
    bins = np.rint(_BINS_PER_OCTAVE * octaves).astype(int)
    size = _BINS_PER_OCTAVE * _OCTAVES + 1
    totals = comm.sum(np.array([np.bincount(bins, row, size) for row in gains], dtype=float))
    is_short = (np.cumsum(totals, axis=1) < needed[:, None]).any(axis=0)
    return bins <= is_short.sum()


def doerfler(comm: Comm, indicators: Array, theta: float) -> Array:
    """The largest indicators that hold the share θ of their sum. Collective."""
    if theta == 1:
        return np.ones(len(indicators), dtype=bool)
    return bulk(comm, indicators, indicators[None], np.array([theta * comm.sum(indicators.sum())]))
