"""How singular the modes are at the corners of an isotropic plate.

Near a corner of angle ω a mode behaves as r^(1+s). The exponents s solve the characteristic
equations of Williams (1952), which for every pair of edge conditions take one of two forms:

    cos 2sω = a + b s²,    sin 2sω = c s.
"""

from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.mesh.topology import CONDITIONS, SMOOTH_ANGLE

CLAMPED, SUPPORTED, GUIDED, FREE = CONDITIONS.values()
SMOOTH = 8.0  # stands for no singularity: so high an exponent is graded at no order

# Starting points for Newton's method, in w = 2sω.
_STARTS = (np.array([0.1, 0.4, *np.arange(1.0, 16.0)])[:, None] + [0.02j, 1j, 3j]).ravel()


@lru_cache(maxsize=65536)
def singular_exponent(angle: float, first: int, second: int, poisson: float) -> float:
    """The least real part of an exponent s > 0 whose solution is no polynomial."""
    if angle == 0:  # a cusp: the exponents grow as 1/ω
        return SMOOTH
    a, b, c = _coefficients(angle, poisson)[min(first, second), max(first, second)]
    if b is None:  # cos 2sω = ±cos 2ω
        multiples = np.arange(24) + (0.5 if a < 0 else 0.0)
        roots = np.abs(multiples[:, None] * np.pi / angle + [-1, 1]).ravel() + 0j
    else:
        roots = _newton(a, b / (2 * angle) ** 2, None if c is None else c / (2 * angle))
        roots /= 2 * angle
        # These conditions have s ≥ 1/4. Smaller values are the root 0, which Newton's method
        # approaches only slowly at a sharp corner.
        roots = roots[np.abs(roots.real) > 0.2]
    # Near a whole exponent a singularity fades, but near 0 it only gets worse.
    whole = np.rint(roots.real)
    singular = np.abs(roots - whole) > np.where(whole, 1e-4, SMOOTH_ANGLE / np.pi)
    return float(np.abs(roots.real[singular]).min(initial=SMOOTH))


def _coefficients(
    angle: float, poisson: float
) -> dict[tuple[int, int], tuple[float, float | None, float | None]]:
    """(a, b, c) by edge conditions. A guided edge is a mirror, which doubles the angle."""
    ratio = (1 - poisson) / (3 + poisson)
    square, double = 2 * np.sin(angle) ** 2, np.sin(2 * angle)
    return {
        (CLAMPED, CLAMPED): (1, -square, None),
        (FREE, FREE): (1, -(ratio**2) * square, None),
        (FREE, CLAMPED): (1 - 8 / ((1 - poisson) * (3 + poisson)), ratio * square, None),
        (SUPPORTED, CLAMPED): (0, 0, double),
        (GUIDED, CLAMPED): (0, 0, -double),
        (FREE, SUPPORTED): (0, 0, -ratio * double),
        (FREE, GUIDED): (0, 0, ratio * double),
        (SUPPORTED, SUPPORTED): (1, None, None),
        (GUIDED, GUIDED): (1, None, None),
        (SUPPORTED, GUIDED): (-1, None, None),
    }


def _newton(a: float, b: float, c: float | None) -> Array:
    """Roots w of cos w = a + b w², or of sin w = c w if c is given."""
    roots = _STARTS.copy()
    with np.errstate(all="ignore"):
        for _ in range(40):
            if c is None:
                steps = (np.cos(roots) - a - b * roots**2) / (-np.sin(roots) - 2 * b * roots)
            else:
                steps = (np.sin(roots) - c * roots) / (np.cos(roots) - c)
            roots -= steps / np.maximum(np.abs(steps), 1)
        return roots[np.abs(steps) < 1e-6]
