"""Rectangles and boxes that are supported or guided except at the ends of their last axis.

A mode is Y(y) times a wave of number k along the other axes. Y makes stationary the quotient of

    ∫ (Y'' − νk²Y)² + 2(1 − ν) k² Y'² + (1 − ν²) k⁴ Y²    and    ∫ Y².

For k = 0 that is the Euler-Bernoulli beam.
"""

import itertools
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from benchmarks.sweep.exact.navier import half_waves, squared_wave_numbers

HELD_DERIVATIVES = {"C": (0, 1), "S": (0,), "G": (1,), "F": ()}
RIGID_BEAM_MODES = {"FF": 2, "FS": 1, "FG": 1, "GG": 1}


def rectangle(
    lengths: Sequence[float], ends: Sequence[str], poisson: float, count: int
) -> np.ndarray:
    """`ends` has the two conditions of each axis; those of the first are S or G."""
    waves = itertools.count(half_waves(ends[0], 1)[0])
    return _lowest((np.pi * n / lengths[0] for n in waves), lengths[1], ends[1], poisson, count)


def box(lengths: Sequence[float], ends: Sequence[str], count: int) -> np.ndarray:
    """The same in 3D, where ν = 0. Then the quotient rises with k, so the first few k suffice."""
    squares = squared_wave_numbers(lengths[:2], ends[:2], count + 1)
    return _lowest(np.sqrt(squares), lengths[2], ends[2], 0.0, count)


def _lowest(
    wave_numbers: Iterable[float], width: float, ends: str, poisson: float, count: int
) -> np.ndarray:
    """Merge the eigenvalues of rising k, until the bound λ ≥ (1 − ν²) k⁴ rules out the rest."""
    lowest = np.full(count, np.inf)
    for k in wave_numbers:
        if (1 - poisson**2) * k**4 > lowest[-1]:
            break
        values = _ritz_values(k * width / 2, ends, poisson, count) * (2 / width) ** 4
        lowest = np.sort(np.append(lowest, values))[:count]
    return lowest


def _ritz_values(k: float, ends: str, poisson: float, count: int) -> np.ndarray:
    """The lowest stationary values of the quotient on (−1, 1), over polynomials.

    Its two integrals are |Ac|² and |Bc|² in the coefficients c. Forming AᵀA would square the
    condition number, so the vectors are the singular vectors of BR⁻¹ with RᵀR = AᵀA + BᵀB. Their
    quotients are sums of squares, and keep their relative accuracy however small they are.
    """
    # A boundary layer exp(−ky) needs a degree in proportion to √k.
    value, slope, curvature = _basis(ends, 24 + 2 * count + 8 * int(np.sqrt(k)))
    strain = np.vstack(
        [
            curvature - poisson * k**2 * value,
            np.sqrt(2 * (1 - poisson)) * k * slope,
            np.sqrt(1 - poisson**2) * k**2 * value,
        ]
    )
    inverse = linalg.inv(np.linalg.qr(np.vstack([strain, value]), mode="r"))
    rigid = RIGID_BEAM_MODES.get("".join(sorted(ends)), 0) if k == 0 else 0
    vectors = inverse @ linalg.svd(value @ inverse)[2][rigid : rigid + count].T
    return np.sum((strain @ vectors) ** 2, axis=0) / np.sum((value @ vectors) ** 2, axis=0)


@cache
def _basis(ends: str, degree: int) -> list[np.ndarray]:
    """Y, Y' and Y'' of a basis that meets the conditions, each as (degree + 1, functions).

    The rows are coefficients of orthonormal Legendre polynomials, so that ∫Y² is a sum of
    squares. The basis is made of 1, y and those polynomials integrated twice.
    """
    norms = 1 / np.sqrt(np.arange(degree + 1) + 0.5)
    series = np.hstack([np.eye(degree + 1, 2), legendre.legint(np.diag(1 / norms[:-2]), 2)])
    derivatives = [np.pad(legendre.legder(series, n), ((0, n), (0, 0))) for n in range(3)]
    held = [
        legendre.legval(y, derivatives[n])
        for y, condition in zip((-1, 1), ends, strict=True)
        for n in HELD_DERIVATIVES[condition]
    ]
    admissible = linalg.null_space(np.array(held)) if held else np.eye(degree + 1)
    return [norms[:, None] * derivative @ admissible for derivative in derivatives]
