"""How a cell's error estimate falls with its order and its size, and what the cell costs.

These laws only steer the refinement. The numbers in them were fitted to the estimates on graded
meshes of plates with openings, posts and steps. Tables are (items, orders).
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.calibration import Calibration
from platevem.arrays import Array

_CEILINGS = np.array([np.nan, np.nan, *Calibration.ceilings_2d])  # by order
_CELL_COST = 100.0  # beside the entries of a cell's matrix
_WAVE_SPAN = 1.2  # the radians of a wave in a cell, per order, at which its error is its energy
_WORST_WAVE = 3e-3  # the largest error of a wave that a cell may have, over its energy there
_FIRST_SPLIT_LOSS = 0.18  # in the logarithm of the length


class View(NamedTuple):
    """Cells as a singular point sees them."""

    exponents: Array  # of the point
    tips: Array  # the error that its functions leave in its cells, over the usual; 0 without any
    nearest: Array  # the distance, over the `farthest`; 0 if the point is a vertex of the cell
    farthest: Array  # over the extent
    angles: Array

    def only(self, cells: Array) -> "View":
        return View(*(column[cells] for column in self))


def near_a_point(view: View, orders: Array) -> Array:
    """The errors of r^(1+s), for a point of unit strength.

    At the point they fall as a power of the order, which is far higher with the point's functions.
    Elsewhere they also fall geometrically, at a rate that is the cell's potential at the point. The
    cell counts as an ellipse for that.
    """
    s, tips, nearest, farthest, angles = (column[:, None] for column in view)
    middle, length = (1 + nearest) / 2, (1 - nearest) / 2
    width = 1.22 * middle * np.tan(np.minimum(angles, 2.6) / 2) ** 1.6
    rates = np.log((middle + np.sqrt(nearest + width**2)) / np.maximum(length + width, 1e-30))
    apart = 3.8 * np.exp(-1.42 * rates * orders) * angles**0.135
    apart *= orders ** (0.7 * np.minimum(s, 2) - 1.15)
    spared = np.interp(s, (0.65, 0.85), (0.005, 0.002)) * angles**1.7 * (orders / 5) ** -9.0
    at_point = angles * np.where(tips > 0, np.minimum(tips * spared, 1), 1)
    common = farthest ** (2 * s) * orders ** -(0.81 + 3.75 * s) * _CEILINGS[orders]
    return common * np.where(nearest == 0, at_point, apart)


def after_a_split(view: View, orders: Array) -> Array:
    """The same, summed over the children of each cell."""
    s, tips, nearest, farthest, angles = view
    middle, counts = (1 + nearest) / 2, np.where(nearest == 0, 1, 2)
    inner = View(s, tips, nearest / middle, farthest * middle, angles / np.sqrt(counts))
    outer = View(s, tips, 0.8 * middle, farthest, 0.6 * angles)
    return counts[:, None] * near_a_point(inner, orders) + 2 * near_a_point(outer, orders)


class Smooth(NamedTuple):
    """What is known of the rest of a cell's error."""

    orders: Array  # at which the error is known
    phases: Array  # the radians that the shortest wave has along the cell; negative if it fades
    waviness: Array  # the share of the error that is that wave's
    skews: Array  # of the grain, as `Medium.skews_in_cells` gives them


def wave_errors(phases: Array, orders: Array) -> Array:
    """Relative to the energy. The arrays are broadcast."""
    return np.minimum(np.abs(phases) / (_WAVE_SPAN * orders), 1e6) ** (2 * orders - 2)


def longest_phases(orders: Array) -> Array:
    """Beyond these a cell is too coarse for a wave, even if no mode found so far has one there."""
    return _WAVE_SPAN * orders * _WORST_WAVE ** (1 / (2 * orders - 2))


def smooth_errors(smooth: Smooth, shrinkage: Array, orders: Array) -> Array:
    """Over the known error, for cells whose lengths are smaller by the logarithm `shrinkage`.

    What is no wave's is due to some singularity nearby, as in a hole. That falls with the order,
    but more slowly with a grain. It gains less from a first split, as one child keeps most of it.
    """
    known, phases, waviness, skews = (column[:, None] for column in smooth)
    phases, shrinkage = np.maximum(np.abs(phases), 1e-3), shrinkage[:, None]
    waves = wave_errors(phases / np.exp(shrinkage), orders) / wave_errors(phases, known)
    gained = shrinkage - _FIRST_SPLIT_LOSS * np.minimum(shrinkage / np.log(2), 1)
    rates = 0.85 - 1.5 * np.abs(skews)
    others = (orders / known) ** -8.15 * np.exp(
        rates * (known - orders) - 2 * (orders - 1) * gained
    )
    return (waviness * waves + (1 - waviness) * others) * _CEILINGS[orders] / _CEILINGS[known]


def unknowns_and_costs(corners: Array, orders: Array) -> tuple[Array, Array]:
    """For cells with so many corners: their share of the unknowns, and the time that they take."""
    per_edge = np.maximum(orders - 3, 0) + orders - 2
    own = np.maximum(orders - 3, 0) * (orders - 2) / 2
    corners = corners[:, None]
    unknowns = 3 * (corners / 2 - 1) + per_edge * corners / 2 + own
    return unknowns, _CELL_COST + ((3 + per_edge) * corners + own) ** 2
