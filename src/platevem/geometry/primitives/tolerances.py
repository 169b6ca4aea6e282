"""Geometric tolerances, most of them judged from the digits that the coordinates carry."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.primitives.search import clusters
from platevem.geometry.primitives.vectors import angle_between, norm

NOISE = 1e-9  # of the extent: the error that mesh generators leave even in full precision
MOST_DIGITS = 12  # a number with more is taken to have full precision
LEAST_EVIDENCE = 3  # so many distinct numbers must look rounded before rounding is assumed
LARGEST_MOVE = 0.05  # of a node's shortest edge: the most that a repair may move it
LARGEST_ZIGZAG = 1e-3  # radians: a boundary that zigzags by less is a straight one with noise
THINNEST = 1e-6  # of its perimeter: a cell thinner than this and than rounding has no area
LARGEST_COORDINATE = 1e60  # fourth powers of lengths must not overflow


def extent(points: Array) -> float:
    """The diameter of the smallest ball around the mean that holds the points."""
    return 2 * float(norm(points - points.mean(axis=0)).max())


def round_off(points: Array) -> float:
    """The distance that double precision cannot resolve among these points."""
    return 16 * float(np.finfo(float).eps * np.abs(points).max())


def sites_of(points: Array, reach: float = 0.0) -> Array:
    """For each point, the first one that lies in the same place but for round-off, or `reach`."""
    return clusters(points, max(reach, 16 * round_off(points)))


def rounding_tolerance(points: Array) -> float:
    """How far a point may seem to lie from a line, circle or plane through its neighbours."""
    size = extent(points)
    # A large mesh is sampled, with a stride that meets every coordinate axis.
    values = np.unique(points.ravel()[:: 1 + 6 * (points.size // 120_000)])
    values = values[np.abs(values) > 1e-6 * size]  # what is smaller may be a noisy zero
    floor = NOISE * size + round_off(points)
    if len(values) < LEAST_EVIDENCE:
        return floor
    exponents = np.floor(np.log10(np.abs(values)) + 1e-14)
    digits = _significant_digits(values / 10**exponents)
    steps = (
        _decimal_step(values, exponents, digits),
        _single_precision_step(values, 10 ** (exponents + 1 - digits), digits),
    )
    # A step above 1/1000 of the plate's size is no rounding, but the spacing of an exact grid.
    return floor + 2 * sum(step for step in steps if step <= 1e-3 * size)


def zigzag_tolerance(points: Array, following: Array) -> float:
    """The tolerance that covers slight zigzags of a boundary, or 0 if it has too few.

    Zigzags reveal rounding that the digits no longer show, as in a mesh that was rounded and then
    scaled. `following` holds the index of the next point along the boundary.
    """
    chords = points[following] - points
    turns, lengths = angle_between(chords, chords[following]), norm(chords)
    slight = (np.abs(turns) < LARGEST_ZIGZAG) & (np.abs(turns) > NOISE)
    reverses = slight & slight[following] & (turns * turns[following] < 0)
    if reverses.sum() <= LEAST_EVIDENCE:
        return 0.0
    offsets = np.abs(turns) / (1 / lengths + 1 / lengths[following])
    return 16 * float(np.quantile(np.minimum(offsets, offsets[following])[reverses], 0.9))


def node_tolerances(points: Array, starts: Array, ends: Array, tolerance: float) -> Array:
    """The tolerance at each node, kept well below the length of its edges."""
    shortest = np.full(len(points), np.inf)
    lengths = norm(points[ends] - points[starts])
    short = np.flatnonzero((starts != ends) & (LARGEST_MOVE * lengths < tolerance))
    for nodes in (starts, ends):
        np.minimum.at(shortest, nodes[short], lengths[short])
    return np.minimum(tolerance, LARGEST_MOVE * shortest)


def _significant_digits(mantissas: Array) -> Array:
    """The number of decimal digits of each mantissa in [1, 10); 17 if over `MOST_DIGITS`."""
    shifted = np.abs(mantissas)[:, None] * 10.0 ** np.arange(MOST_DIGITS)
    whole = np.abs(shifted - np.rint(shifted)) <= 1e-15 * shifted
    return np.where(whole.any(axis=1), whole.argmax(axis=1) + 1, 17)


def _fits_bits(values: Array, bits: int) -> Array:
    """Whether each value is exact with a binary mantissa of this many bits, as 0.375 is."""
    return np.frexp(values)[0] * 2.0**bits % 1 == 0


def _decimal_step(values: Array, exponents: Array, digits: Array) -> float:
    """The unit of the last decimal written, at the largest coordinates; 0 if they seem exact."""
    most = digits.max()
    evidence = (digits >= most - 1) & ~_fits_bits(values, 12)
    if not 4 <= most <= MOST_DIGITS or evidence.sum() < LEAST_EVIDENCE:
        return 0.0
    top = exponents[evidence].max()
    negative = evidence & (values < 0) & (exponents == top)
    if negative.sum() >= LEAST_EVIDENCE and digits[negative].max() < most:
        most -= 1  # in a field of fixed width the sign takes the place of a digit
    step = float(10 ** (top + 1 - most))
    return step if most > 4 or step <= 2e-4 * np.abs(values).max() else 0.0


def _single_precision_step(values: Array, last_units: Array, digits: Array) -> float:
    """The spacing of 32-bit floats, if the values are such, in binary or as text; else 0."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32).astype(float)
    if (np.abs(values - single) > last_units).any():
        return 0.0
    evidence = (digits >= 7) & ~_fits_bits(single, 20)
    return 2.0**-23 * float(np.abs(values).max()) if evidence.sum() >= LEAST_EVIDENCE else 0.0
