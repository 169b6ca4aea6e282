"""The exponent at a vertex where wedges of any stiffness meet, with any holds between them.

For u = r^(1+s) F(θ) the Hessian is r^(s-1) B(s) F, with the polar components

    (rr, θθ, √2 rθ) = (s (1 + s) F,  (1 + s) F + F'',  √2 s F').

It solves the plate's equation if ∫ B(-s) G · 𝐃 B(s) F dθ = 0 for all G. Elements in θ make that a
quartic eigenvalue problem for s. Shifts r^s (f, g) in polar components have a quadratic one, with

    (rr, θθ, √2 rθ) = (s f,  f + g',  (f' + (s - 1) g) / √2).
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


def shift_exponent(fan: Fan) -> float:
    """The least for the shifts, with the laws and the holds of the plane."""
    return max(fan_exponents(fan, _LOW_DEGREE, in_plane=True)[0].real, _LEAST)


@lru_cache(maxsize=65536)
def fan_exponents(fan: Fan, degree: int = _DEGREE, in_plane: bool = False) -> tuple[complex, ...]:
    """The lowest exponents whose solutions are no polynomials, by rising real part."""
    terms, affine = _pencil(fan, degree, in_plane)
    size = terms.shape[1]
    companion = np.eye((len(terms) - 1) * size, k=size)
    companion[-size:] = -np.linalg.solve(terms[-1], np.hstack(terms[:-1]))
    roots = np.linalg.eigvals(companion)
    roots = roots[np.argsort(np.abs(roots))][2 * affine :]  # each affine function has s = 0 twice
    whole = np.maximum(np.rint(np.abs(roots.real)), 1) * np.sign(roots.real)
    roots = roots[(np.abs(roots - whole) > _WHOLE) & (np.abs(roots.real) < _MOST)]
    roots = np.sort(np.abs(roots.real) + 1j * np.abs(roots.imag))[::2]  # -s is one whenever s is
    return (*roots.tolist(), *[_MOST] * _LISTED)[:_LISTED]


def _pencil(fan: Fan, degree: int, in_plane: bool) -> tuple[Array, int]:
    """By power of s, the matrices on the free unknowns. Also how many motions are free at s = 0."""
    elements = [
        wedge._replace(angle=wedge.angle / count, hold=0 if part else wedge.hold)
        for wedge in fan.wedges
        for count in [int(wedge.angle / _WIDEST) + 1]
        for part in range(count)
    ]
    holds = [each.hold for each in elements] + [fan.last_hold or 0] * (fan.last_hold is not None)
    rays, own = len(holds), 2 * degree - 2 if in_plane else degree - 3
    terms = np.zeros((3 if in_plane else 5, *[2 * rays + own * len(elements)] * 2))
    starts = fan.direction + np.cumsum([0] + [each.angle for each in elements])
    for index, (width, law, stiffness, _) in enumerate(elements):
        first, last, inner = 2 * index, 2 * ((index + 1) % rays), 2 * rays + own * index
        unknowns = np.array([first, first + 1, last, last + 1, *range(inner, inner + own)])
        start = 0.0 if isinstance(law, IsotropicLaw) else starts[index]
        matrices = stiffness * _element(start, width, law, degree, in_plane)
        np.add.at(terms, (slice(None), unknowns[:, None], unknowns), matrices)

    is_held = np.array(holds)[:, None] & [DEFLECTION, SLOPE] > 0
    free = np.delete(np.arange(terms.shape[1]), np.flatnonzero(is_held))
    directions = np.append((np.exp(1j * starts[:rays, None]) * [1, 1j])[is_held], [0, 0])
    spans = np.linalg.svd(directions[:, None].view(float), compute_uv=False)
    return terms[:, free[:, None], free], int(np.sum(spans <= SMOOTH_ANGLE / 2))


@lru_cache(maxsize=1024)
def _element(start: float, width: float, law: BendingLaw, degree: int, in_plane: bool) -> Array:
    """(powers, unknowns, unknowns) for F and F', or f and g, at both ends, and then the moments."""
    points, weights, shapes = _reference_element(degree, in_plane)
    shapes = shapes / (width / 2) ** np.arange(3)[:, None, None]
    # The strains, by power of s, component, point and unknown.
    if in_plane:
        (f, rate_of_f), (g, rate_of_g) = (np.kron(shapes[:2], unit) for unit in np.eye(2))
        half = np.sqrt(0.5)
        strains = np.array([[0 * f, f + rate_of_g, half * (rate_of_f - g)], [f, 0 * f, half * g]])
    else:
        value, first, second = shapes * np.array([1, width / 2] * 2 + [1] * (degree - 3))
        zero = 0 * value
        strains = np.array(
            [[zero, value + second, zero], [value, value, np.sqrt(2) * first], [value, zero, zero]]
        )
    strains, (count, size) = strains.swapaxes(1, 2), strains.shape[::3]
    turns = turning(start + width * (1 + points) / 2)
    laws = turns @ np.array(law.matrix) @ turns.swapaxes(1, 2)
    moments = (laws * (width / 2 * weights)[:, None, None] @ strains).reshape(count, -1, size)
    terms = np.zeros((2 * count - 1, size, size))
    for power, tests in enumerate(strains.reshape(moments.shape)):
        terms[power : power + count] += (-1) ** power * tests.T @ moments
    return terms


@cache
def _reference_element(degree: int, in_plane: bool) -> tuple[Array, Array, Array]:
    """Gauss's points and weights, and there F, F' and F'' (3, points, unknowns) on [-1, 1]."""
    points, weights = legendre.leggauss(degree + 5)
    smooth, continuous, derivative = edge_series(degree + in_plane)
    series = continuous if in_plane else smooth
    terms = np.arange(len(series))
    at_points = legendre.legvander(points, terms[-1]) * np.sqrt(2 * terms + 1)
    parts = np.array([series, derivative @ series, derivative @ derivative @ series])
    return points, weights, at_points @ parts
