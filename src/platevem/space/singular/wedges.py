"""The exponent at a vertex where wedges of any stiffness meet, with any holds between them.

For u = r^(1+s) F(θ) the Hessian is r^(s-1) B(s) F, with the polar components

    (rr, θθ, √2 rθ) = (s (1 + s) F,  (1 + s) F + F'',  √2 s F').

It solves the plate's equation if ∫ B(-s) G · 𝐃 B(s) F dθ = 0 for all G. Elements in θ make that a
quartic eigenvalue problem for s.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array
from platevem.element.bending import BendingLaw, IsotropicLaw, turning
from platevem.element.edge import edge_series
from platevem.mesh.topology import DEFLECTION, SLOPE, SMOOTH_ANGLE

_DEGREE, _WIDEST = 7, 1.7  # of an element in θ: its degree, and its angle in radians
_LOW_DEGREE, _ROUGH_RANGE = 5, (0.3, 0.985)  # nearer to 1, a polynomial might pass for singular
_WHOLE = 1e-3  # an exponent this near to 1, 2, ... belongs to a polynomial
_LEAST, _MOST = 1e-7, 4.0  # the range of exponents that the elements resolve
_LISTED = 5  # exponents: those that may get a function, and the next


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


def rough_fan_exponent(fan: Fan) -> float:
    """The same to two digits. As a rule, elements of a low degree do for that."""
    rough = fan_exponents(fan, _LOW_DEGREE)[0].real
    return rough if _ROUGH_RANGE[0] < rough < _ROUGH_RANGE[1] else fan_exponent(fan)


@lru_cache(maxsize=65536)
def fan_exponents(fan: Fan, degree: int = _DEGREE) -> tuple[complex, ...]:
    """The lowest exponents whose solutions are no polynomials, by rising real part."""
    terms, affine = _pencil(fan, degree)
    size = terms.shape[1]
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(terms[4], np.hstack(terms[:4]))
    roots = np.linalg.eigvals(companion)
    roots = roots[np.argsort(np.abs(roots))][2 * affine :]  # each affine function has s = 0 twice
    whole = np.maximum(np.rint(np.abs(roots.real)), 1) * np.sign(roots.real)
    roots = roots[(np.abs(roots - whole) > _WHOLE) & (np.abs(roots.real) < _MOST)]
    roots = np.sort(np.abs(roots.real) + 1j * np.abs(roots.imag))[::2]  # -s is one whenever s is
    return (*roots.tolist(), *[_MOST] * _LISTED)[:_LISTED]


def _pencil(fan: Fan, degree: int) -> tuple[Array, int]:
    """The matrices of s⁰ to s⁴ on the free unknowns, and how many affine functions are free."""
    elements = [
        wedge._replace(angle=wedge.angle / count, hold=0 if part else wedge.hold)
        for wedge in fan.wedges
        for count in [int(wedge.angle / _WIDEST) + 1]
        for part in range(count)
    ]
    holds = [each.hold for each in elements] + [fan.last_hold or 0] * (fan.last_hold is not None)
    rays, own = len(holds), degree - 3
    terms = np.zeros((5, *[2 * rays + own * len(elements)] * 2))
    starts = fan.direction + np.cumsum([0] + [each.angle for each in elements])
    for index, (width, law, stiffness, _) in enumerate(elements):
        first, last, inner = 2 * index, 2 * ((index + 1) % rays), 2 * rays + own * index
        unknowns = np.array([first, first + 1, last, last + 1, *range(inner, inner + own)])
        start = 0.0 if isinstance(law, IsotropicLaw) else starts[index]
        terms[:, unknowns[:, None], unknowns] += stiffness * _element(start, width, law, degree)

    is_held = np.array(holds)[:, None] & [DEFLECTION, SLOPE] > 0
    free = np.delete(np.arange(terms.shape[1]), np.flatnonzero(is_held))
    directions = np.append((np.exp(1j * starts[:rays, None]) * [1, 1j])[is_held], [0, 0])
    spans = np.linalg.svd(directions[:, None].view(float), compute_uv=False)
    return terms[:, free[:, None], free], int(np.sum(spans <= SMOOTH_ANGLE / 2))


@lru_cache(maxsize=1024)
def _element(start: float, width: float, law: BendingLaw, degree: int) -> Array:
    """(5, unknowns, unknowns) for F and F' at both ends, and then the moments."""
    points, weights, shapes = _reference_element(degree)
    scales = np.array([1, width / 2] * 2 + [1] * (degree - 3))
    value, first, second = shapes * scales / (width / 2) ** np.arange(3)[:, None, None]
    zero = 0 * value
    # By power of s, point, component and unknown.
    hessians = np.array(
        [[zero, value + second, zero], [value, value, np.sqrt(2) * first], [value, zero, zero]]
    ).swapaxes(1, 2)
    turns = turning(start + width * (1 + points) / 2)
    laws = turns @ np.array(law.matrix) @ turns.swapaxes(1, 2)
    moments = (laws * (width / 2 * weights)[:, None, None] @ hessians).reshape(3, -1, degree + 1)
    terms = np.zeros((5, degree + 1, degree + 1))
    for power, tests in enumerate(hessians.reshape(moments.shape)):
        terms[power : power + 3] += (-1) ** power * tests.T @ moments
    return terms


@cache
def _reference_element(degree: int) -> tuple[Array, Array, Array]:
    """Gauss's points and weights, and there F, F' and F'' (3, points, unknowns) on [-1, 1]."""
    points, weights = legendre.leggauss(degree + 5)
    series, _, derivative = edge_series(degree)
    at_points = legendre.legvander(points, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)
    parts = np.array([series, derivative @ series, derivative @ derivative @ series])
    return points, weights, at_points @ parts
