"""Frequencies that crowd at the resonances. The modes are given in Hz, with their damping."""

import numpy as np
from numpy.polynomial.legendre import leggauss

from platevem.arrays import Array

_ACROSS_A_RANGE = 120  # frequencies, beside those at the resonances
_AT_A_PEAK = np.array([0.12, 0.3, 0.6, 1, 2, 4])  # half-widths to either side
_PANEL = 1.2  # its width, over its distance from the nearest pole
_WIDEST_PANEL = 0.5  # in the logarithm of the frequency
_GAUSS_POINTS = 6


def catching_peaks(low: float, high: float, natural: Array, ratios: Array) -> Array:
    """Rising, from `low` to `high`, with each mode between them."""
    start = low or min(natural[0], high) / 20
    offsets = np.r_[-_AT_A_PEAK, 0, _AT_A_PEAK]
    near = (natural[:, None] * (1 + ratios[:, None] * offsets))[ratios > 0].ravel()
    found = np.union1d(np.geomspace(start, high, _ACROSS_A_RANGE)[:-1], near)
    found = found[(found > low * (1 + 1e-6)) & (found < high * (1 - 1e-6))]
    # Multiple modes differ by round-off.
    return np.r_[low, found[np.diff(found, prepend=0) > 1e-6 * found], high]


def quadrature(knots: Array, natural: Array, ratios: Array) -> tuple[Array, Array]:
    """Points and weights for a response's integral over a spectrum that is smooth between knots."""
    poles = natural * (np.sqrt(1 - ratios**2) + 1j * ratios)
    ends = [knots[0] or min(knots[1], natural[0]) / 4]
    while ends[-1] < knots[-1]:
        distance = np.abs(ends[-1] - poles).min()
        ends.append(ends[-1] + min(_PANEL * distance / (1 + _PANEL), _WIDEST_PANEL * ends[-1]))
    edges = np.union1d(knots, ends[:-1])
    points, weights = leggauss(_GAUSS_POINTS)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()
