"""The exponent at a vertex where wedges of any stiffness meet, with any holds between them.

For u = r^(1+s) F(θ) the Hessian is r^(s-1) B(s) F, with the polar components

    (rr, θθ, √2 rθ) = (s (1 + s) F,  (1 + s) F + F'',  √2 s F').

It solves the plate's equation if ∫ B(-s) G · 𝐃 B(s) F dθ = 0 for all G. Elements in θ make that a
quartic eigenvalue problem for s.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array
from platevem.element.bending import BendingLaw, turning
from platevem.element.edge import edge_series
from platevem.mesh.topology import DEFLECTION, SLOPE, SMOOTH_ANGLE

_DEGREE, _WIDEST = 7, 1.7  # of an element in θ: its degree, and its angle in radians
_WHOLE = 1e-3  # an exponent this near to 1, 2, ... belongs to a polynomial
_LEAST, _MOST = 1e-7, 4.0  # the range of exponents that the elements resolve
_LISTED = 3  # exponents: two that may get a function, and the next


class Wedge(NamedTuple):
    """A sector of the plate round a vertex, with one section."""

    angle: float
    law: BendingLaw
    stiffness: float
    hold: int  # on the ray at which it starts


class Fan(NamedTuple):
    """The wedges that lie side by side round a vertex, counter-clockwise."""

    direction: float  # of the first ray
    wedges: tuple[Wedge, ...]
    last_hold: int | None  # on the ray at which it ends; None if it closes on itself


def fan_exponent(fan: Fan) -> float:
    """The least real part of an exponent."""
    return max(fan_exponents(fan)[0].real, _LEAST)


@lru_cache(maxsize=65536)
def fan_exponents(fan: Fan) -> tuple[complex, ...]:
    """The lowest exponents whose solutions are no polynomials, by rising real part."""
    terms, affine = _pencil(fan)
    size = terms.shape[1]
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(terms[4], np.hstack(terms[:4]))
    roots = np.linalg.eigvals(companion)
    roots = roots[np.argsort(np.abs(roots))][2 * affine :]  # each affine function has s = 0 twice
    whole = np.maximum(np.rint(np.abs(roots.real)), 1) * np.sign(roots.real)
    roots = roots[(np.abs(roots - whole) > _WHOLE) & (np.abs(roots.real) < _MOST)]
    roots = np.sort(np.abs(roots.real) + 1j * np.abs(roots.imag))[::2]  # -s is one whenever s is
    return (*roots.tolist(), *[_MOST] * _LISTED)[:_LISTED]


def _pencil(fan: Fan) -> tuple[Array, int]:
    """The matrices of s⁰ to s⁴ on the free unknowns, and how many affine functions are free."""
    elements = [
        (wedge.angle / count, wedge, 0 if part else wedge.hold)
        for wedge in fan.wedges
        for count in [int(wedge.angle / _WIDEST) + 1]
        for part in range(count)
    ]
    holds = [hold for _, _, hold in elements] + [fan.last_hold or 0] * (fan.last_hold is not None)
    rays, own = len(holds), _DEGREE - 3
    terms = np.zeros((5, *[2 * rays + own * len(elements)] * 2))
    starts = fan.direction + np.cumsum([0] + [width for width, _, _ in elements])
    for index, (width, wedge, _) in enumerate(elements):
        ends = 2 * np.array([index, (index + 1) % rays]).repeat(2) + [0, 1, 0, 1]
        unknowns = np.r_[ends, 2 * rays + own * index + np.arange(own)]
        terms[:, unknowns[:, None], unknowns] += _element(starts[index], width, wedge)

    is_held = np.array(holds)[:, None] & [DEFLECTION, SLOPE] > 0
    free = np.flatnonzero(np.r_[~is_held.ravel(), np.ones(own * len(elements), dtype=bool)])
    directions = (np.exp(1j * starts[:rays, None]) * [1, 1j])[is_held]
    spans = np.linalg.svd(np.r_[np.zeros(2), directions][:, None].view(float), compute_uv=False)
    return terms[:, free[:, None], free], int(np.sum(spans <= SMOOTH_ANGLE / 2))


def _element(start: float, width: float, wedge: Wedge) -> Array:
    """(5, unknowns, unknowns) for F and F' at both ends, and then the moments."""
    points, weights = legendre.leggauss(_DEGREE + 5)
    series, _, derivative = edge_series(_DEGREE)
    series = series * np.r_[1, width / 2, 1, width / 2, np.ones(_DEGREE - 3)]
    at_points = legendre.legvander(points, _DEGREE) * np.sqrt(2 * np.arange(_DEGREE + 1) + 1)
    rate = 2 / width * derivative
    value, first, second = (
        at_points @ part for part in (series, rate @ series, rate @ rate @ series)
    )
    zero = np.zeros_like(value)
    # By power of s, component, point and unknown.
    hessians = np.array(
        [[zero, value + second, zero], [value, value, np.sqrt(2) * first], [value, zero, zero]]
    )
    turns = turning(start + width * (1 + points) / 2)
    laws = turns @ np.array(wedge.law.matrix) @ turns.swapaxes(1, 2)
    laws *= (wedge.stiffness * width / 2 * weights)[:, None, None]
    products = np.einsum("aiqu,qij,bjqv->abuv", hessians, laws, hessians, optimize=False)
    terms = np.zeros((5, *products.shape[2:]))
    for test, trial in np.ndindex(3, 3):
        terms[test + trial] += (-1) ** test * products[test, trial]
    return terms
