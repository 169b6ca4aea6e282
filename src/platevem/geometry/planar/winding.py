"""How often closed curves wind round points, which tells inside from outside."""

from itertools import pairwise, starmap

import numpy as np

from platevem.arrays import Array, ranges
from platevem.element.arcs import as_complex
from platevem.geometry.planar.arcs import sagittas

_PAIRS_AT_ONCE = 2**16  # of an edge and a point


def winding_numbers(points: Array, starts: Array, ends: Array, bends: Array | float = 0.0) -> Array:
    """(points,): how often the closed curves made of these arcs go round each, counter-clockwise.

    If the arcs run in any direction, the number is still odd just for the points inside.

    Seen from a point, an arc sweeps the difference of the polar angles of its ends, and 2π more
    each time that it passes the horizontal ray on which those angles jump. The differences cancel
    over a closed curve, so only the arcs that reach the point's height count.
    """
    order, bends = np.argsort(points[:, 1]), bends + np.zeros(len(starts))
    heights, margins = points[order, 1], sagittas(ends - starts, bends)
    low = heights.searchsorted(np.minimum(starts[:, 1], ends[:, 1]) - margins)
    high = heights.searchsorted(np.maximum(starts[:, 1], ends[:, 1]) + margins)
    points, starts, ends = as_complex(points[order]), as_complex(starts), as_complex(ends)
    turns, totals = np.exp(-0.5j * bends), np.zeros(len(points), dtype=np.int64)
    pairs = (high - low).cumsum()
    breaks = pairs.searchsorted(np.arange(0, pairs.max(initial=0), _PAIRS_AT_ONCE), side="right")
    for chosen in starmap(np.arange, pairwise([*breaks, len(starts)])):
        counts = high[chosen] - low[chosen]
        arc, point = chosen.repeat(counts), ranges(low[chosen], counts)
        from_start, from_end = points[point] - starts[arc], points[point] - ends[arc]
        # Seen from between an arc and its chord, the arc sweeps more than half a turn.
        sweeps = np.angle(from_end * np.conj(from_start) * turns[arc]) + bends[arc] / 2
        passes = (sweeps - np.angle(from_end) + np.angle(from_start)) / (2 * np.pi)
        np.add.at(totals, order[point], np.rint(passes).astype(np.int64))
    return totals
