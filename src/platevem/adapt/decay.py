"""How a cell's error estimate falls with its order and its size, and what the cell costs.

These laws only steer the refinement. Their constants were fitted to the estimates on graded meshes
of plates with openings, posts and steps, whose sums they predict within a factor of about 1.5.
Tables are (items, orders).
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.calibration import Calibration
from platevem.arrays import Array

_CEILINGS = np.array([np.nan, np.nan, *Calibration.ceilings_2d])  # by order
_CELL_COST = 100.0  # beside the entries of a cell's matrix
X = dict(tp=0.813,ts=3.75,c=1.33,p=1.15,ps=0.695,th=0.135,g=1.42,lam=1.22,pw=1.59,ec=-6.22,eth=1.71,ep=6.31,es=2.45,ws=1.2,loss=0.183,sp=8.15,sg=0.85,ex=5.06,wv=0.908,mt=0.737,
  long=.5,d1=1,d2=2,floor=3e-3,t0=5.,t1=9.,t2=.8,fe=0.0793,fm=0.155,fw=2.48,fp=0.66,f4=16.9,fl=0.64,ff=0.0313,fs=0.0678,tc=1.5)


class View(NamedTuple):
    """Cells as a singular point sees them."""

    exponents: Array  # of the point
    tips: Array  # the error that its functions leave in its cells, over the usual; 0 without any
    nearest: Array  # the distance, over the `farthest`; 0 if the point is a vertex of the cell
    farthest: Array  # over the extent
    angles: Array


def near_a_point(view: View, orders: Array) -> Array:
    """The errors of r^(1+s), for a point of unit strength.

    At the point they fall as a power of the order, which is far higher with the point's functions.
    Elsewhere they also fall geometrically, at a rate that is the cell's potential at the point. The
    cell counts as an ellipse for that.
    """
    s, tips, nearest, farthest, angles = (column[:, None] for column in view)
    middle, length = (1 + nearest) / 2, (1 - nearest) / 2
    width = X["lam"] * middle * np.tan(np.minimum(angles, 2.6) / 2) ** X["pw"]
    rates = np.log((middle + np.sqrt(nearest + width**2)) / (length + width))
    apart = np.exp(X["c"] - X["g"] * rates * orders) * angles ** X["th"]
    apart *= orders ** (X["ps"] * np.minimum(s, 2) - X["p"])
    spared = np.exp(X["ec"]) * angles ** X["eth"] * (orders / 5) ** -X["ep"] * X["es"] ** (s - 0.75)
    at_point = angles * np.where(tips > 0, np.minimum(tips * spared, 1), 1)
    common = farthest ** (2 * s) * orders ** -(X["tp"] + X["ts"] * s) * _CEILINGS[orders]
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


def wave_errors(phases: Array, orders: Array) -> Array:
    """Relative to the energy. The arrays are broadcast."""
    return np.minimum(np.abs(phases) / (X["ws"] * orders), 1e6) ** (2 * orders - 2)


def longest_phases(orders: Array) -> Array:
    """Beyond these a cell is too coarse for a wave, even if no mode found so far has one there."""
    return X["ws"] * orders * X["floor"] ** (1 / (2 * orders - 2))


def smooth_errors(smooth: Smooth, shrinkage: Array, orders: Array) -> Array:
    """Over the known error, for cells whose lengths are smaller by the logarithm `shrinkage`.

    What is no wave's is due to some singularity nearby, as in a hole. That falls as a power of the
    order. It gains less from a first split, as one child keeps most of it.
    """
    known, phases, waviness = (column[:, None] for column in smooth)
    phases, shrinkage = np.maximum(np.abs(phases), 1e-3), shrinkage[:, None]
    waves = wave_errors(phases / np.exp(shrinkage), orders) / wave_errors(phases, known)
    gained = shrinkage - X["loss"] * np.minimum(shrinkage / np.log(2), 1)
    others = (orders / known) ** -X["sp"] * np.exp(-2 * (orders - 1) * gained - X["sg"] * (orders - known))
    return (waviness * waves + (1 - waviness) * others) * _CEILINGS[orders] / _CEILINGS[known]


def unknowns_and_costs(corners: Array, orders: Array) -> tuple[Array, Array]:
    """For cells with so many corners: their share of the unknowns, and the time that they take."""
    per_edge = np.maximum(orders - 3, 0) + orders - 2
    own = np.maximum(orders - 3, 0) * (orders - 2) / 2
    corners = corners[:, None]
    unknowns = 3 * (corners / 2 - 1) + per_edge * corners / 2 + own
    return unknowns, _CELL_COST + ((3 + per_edge) * corners + own) ** 2
