"""Discs of concentric zones, with a line on each circle and a point at the centre.

In each zone R(r) combines Bessel functions, as in `bessel`. On each circle R and R' are continuous,
and either held or in balance with the line. A force at the centre brings Y₀ + (2/π) K₀, which is 0
there and has the r² log r of a point load.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

import platevem as pv
from benchmarks.sweep.exact.bessel import radial_solutions

SMALLEST_ROOT, SCAN_STEP = 0.2, 0.004  # of λ^(1/4); zones that barely couple have close roots
BARREN_ORDERS = 4  # in a row, after which no higher one is taken to have a low mode


@dataclass(frozen=True)
class Ring:
    """A zone, and the line on its outer circle, of which only the hold and the amounts count."""

    radius: float
    line: pv.Line
    thickness: float = 1.0  # at 1, D = ρt = 1
    added_mass: float = 0.0  # for each unit of area

    @property
    def slowness(self) -> float:
        """The wave number over λ^(1/4)."""
        return ((self.thickness + self.added_mass) / self.thickness**3) ** 0.25


def disc(rings: Sequence[Ring], centre: pv.Point, poisson: float, count: int) -> np.ndarray:
    """The rings from the inside out. The lowest elastic mode must lie above `SMALLEST_ROOT`."""
    stiffest = max(ring.thickness for ring in rings) ** 0.5
    lowest, barren = np.full(count, np.inf), 0
    for order in itertools.count():

        def determinant(root: np.ndarray | float, order: int = order) -> np.ndarray:
            matrix = _conditions(rings, centre, poisson, order, np.atleast_1d(root))
            matrix /= np.abs(matrix).max(axis=1, keepdims=True)
            return np.linalg.det(matrix / np.abs(matrix).max(axis=2, keepdims=True)).squeeze()

        stop = min(lowest[-1], stiffest * (2 * order + (count + 2 * len(rings) + 1) * np.pi))
        scan = np.arange(SMALLEST_ROOT * (1 + order / 2), stop + SCAN_STEP, SCAN_STEP)
        changes = np.flatnonzero(np.diff(determinant(scan) > 0)) if len(scan) > 1 else []
        roots = [optimize.brentq(determinant, *scan[i : i + 2], xtol=1e-15) for i in changes]
        barren = 0 if roots else barren + 1
        if barren == BARREN_ORDERS:
            break
        lowest = np.sort(np.append(lowest, roots * (2 if order else 1)))[:count]
    return lowest**4


def _conditions(
    rings: Sequence[Ring], centre: pv.Point, poisson: float, order: int, roots: np.ndarray
) -> np.ndarray:
    """(roots, conditions, solutions)"""
    size = 4 * len(rings) - 1

    def state(index: int, r: float) -> np.ndarray:
        """(4, solutions, roots): R, R', the moment and Kirchhoff's shear of one zone."""
        states = np.zeros((4, size, len(roots)))
        if index == len(rings):
            return states
        thickness = rings[index].thickness
        solutions = radial_solutions(order, roots * rings[index].slowness, r, has_hole=True)
        if index == 0:
            solutions[:, 2] += 2 / np.pi * solutions[:, 3]
            solutions = solutions[:, :3]
        value, slope, laplacian, laplacian_slope = solutions
        moment = laplacian - (1 - poisson) * (slope / r - order**2 * value / r**2)
        shear = laplacian_slope - (1 - poisson) * order**2 * (slope - value / r) / r**2
        own = slice(max(4 * index - 1, 0), 4 * index + 3)
        states[:, own] = value, slope, thickness**3 * moment, thickness**3 * shear
        return states

    rows = [_at_centre(centre, rings[0], order, roots, size)]
    for index, ring in enumerate(rings):
        r, line = ring.radius, ring.line
        inside, outside = state(index, r), state(index + 1, r)
        (value, slope), (moment, shear) = inside[:2], inside[2:] - outside[2:]
        bending = line.bending_stiffness * (slope / r - order**2 * value / r**2)
        twisting = line.torsion_stiffness * order**2 * (slope / r - value / r**2)
        force = (line.spring - roots**4 * line.mass_per_length) * value - shear
        force -= (order**2 * bending + twisting) / r**2
        moment = moment + line.rotational_spring * slope + (bending + twisting) / r
        rows.append(value if line.hold in ("supported", "clamped") else force)
        rows.append(slope if line.hold in ("guided", "clamped") else moment)
        if index + 1 < len(rings):
            rows += list(inside[:2] - outside[:2])
    return np.array(rows).transpose(2, 0, 1)


def _at_centre(point: pv.Point, ring: Ring, order: int, roots: np.ndarray, size: int) -> np.ndarray:
    """Y₀(kr) + (2/π) K₀(kr) carries the force −8 D k²."""
    row = np.zeros((size, len(roots)))
    if order:
        row[2] = 1
    elif point.hold:
        row[:2] = 1
    else:
        row[:2] = point.spring - roots**4 * point.mass
        row[2] = -8 * ring.thickness**3 * (roots * ring.slowness) ** 2
    return row
