"""How often closed curves wind round points, which tells inside from outside."""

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
    order, bends = np.argsort(points[:, 1]), np.broadcast_to(bends, len(starts))
    heights = np.sort([starts[:, 1], ends[:, 1]], axis=0)
    heights += np.outer([-1, 1], sagittas(ends - starts, bends))
    low, high = np.searchsorted(points[order, 1], heights)
    points, starts, ends = as_complex(points[order]), as_complex(starts), as_complex(ends)
    turns, totals = np.exp(-0.5j * bends), np.zeros(len(points), dtype=np.int64)
    breaks = np.flatnonzero(np.diff(np.cumsum(high - low) // _PAIRS_AT_ONCE)) + 1
    for chosen in np.split(np.arange(len(starts)), breaks):
        counts = high[chosen] - low[chosen]
        arc, point = chosen.repeat(counts), ranges(low[chosen], counts)
        from_start, from_end = points[point] - starts[arc], points[point] - ends[arc]
        # Seen from between an arc and its chord, the arc sweeps more than half a turn.
        sweeps = np.angle(from_end * np.conj(from_start) * turns[arc]) + bends[arc] / 2
        passes = (sweeps - np.angle(from_end) + np.angle(from_start)) / (2 * np.pi)
        np.add.at(totals, order[point], np.rint(passes).astype(np.int64))
    return totals
