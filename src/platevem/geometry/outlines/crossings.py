"""Refuses outlines that cross. Arcs are tested as arcs, since in a cusp their chords may cross."""

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.errors import InputError
from platevem.geometry.primitives.loops import ArcLoop, heights_over_arcs, on_arcs
from platevem.geometry.primitives.tolerances import round_off
from platevem.geometry.primitives.vectors import dot, near_segments, norm
from platevem.geometry.wording import at

BISECTIONS = 40


def check_uncrossed(loops: list[ArcLoop], is_joint: Array) -> None:
    """The arcs must be short. They may meet at the points that `is_joint` flags."""
    starts = np.concatenate([loop.points for loop in loops])
    bends = np.concatenate([loop.bends for loop in loops])
    following = next_in_row(offsets_of(np.array([len(loop.bends) for loop in loops])))
    ends, lengths = starts[following], norm(starts[following] - starts)
    short, long = near_segments(starts, ends)
    short, long = (edges[lengths[short] <= lengths[long]] for edges in (short, long))

    def heights(points: Array, edges: Array) -> Array:
        return heights_over_arcs(points, starts[edges], ends[edges], bends[edges])

    # The shorter arc must pass from one side of the longer one's circle to the other.
    tips = np.stack([short, following[short]])
    at_tips = heights(starts[tips], long)
    is_on = np.abs(at_tips) <= 1e-9 * lengths[short] + 4 * round_off(starts)
    passes = np.not_equal(*(at_tips > 0)) & ~is_on.all(axis=0) & ~(is_on & is_joint[tips]).any(0)
    short, long, starts_left = short[passes], long[passes], at_tips[0, passes] > 0

    fractions = np.full(len(short), 0.5)
    for step in 0.25 * 0.5 ** np.arange(BISECTIONS):
        places = on_arcs(starts[short], ends[short], bends[short], fractions)
        fractions += np.where((heights(places, long) > 0) == starts_left, step, -step)
    if (
        crossed := dot(places - starts[long], places - ends[long]) <= 1e-9 * lengths[long] ** 2
    ).any():
        raise InputError(f"the outline crosses itself at {at(places[crossed][0])}")
