"""Refinement of a solid by several levels at once, as many as the tolerance is predicted to need.

Splits are taken in the order of gain over cost until the predicted error meets the goal. That is
Dörfler's rule, applied to present and future cells.
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.marking import bulk
from platevem.arrays import Array, offsets_of, ranges
from platevem.parallel.comm import Comm


class Splits(NamedTuple):
    """What is predicted of splitting each cell again and again. All are (cells,)."""

    counts: Array  # the most levels
    decays: Array  # the factor of each level on the error
    costs: Array  # of the first level
    growths: Array  # the factor on the cost from one level to the next


def best_levels(comm: Comm, shares: Array, goals: Array, splits: Splits) -> Array:
    """(cells,): the levels after which `shares` (targets, cells) sum to `goals`. Collective."""
    # Each candidate is one split: of `cell`, after `level` earlier ones.
    cell = np.repeat(np.arange(len(splits.counts)), splits.counts)
    level, decay = ranges(np.zeros_like(splits.counts), splits.counts), splits.decays[cell]
    gains = shares[:, cell] * decay**level * (1 - decay)
    costs = splits.costs[cell] * splits.growths[cell] ** level
    priorities = (gains / goals[:, None]).sum(axis=0) / costs

    totals, possible = (comm.sum(errors.sum(axis=1)) for errors in (shares, gains))
    # If the candidates cannot reach the goal, taking them all would be waste. Then take enough
    # to leave twice the error that taking all would leave.
    needed = np.minimum(totals - goals, possible - (totals - possible))
    taken = bulk(comm, priorities, gains, np.maximum(needed, possible / 4 * (totals > goals)))
    return np.diff(offsets_of(taken)[offsets_of(splits.counts)])
