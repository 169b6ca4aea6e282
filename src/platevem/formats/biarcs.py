"""Circular arcs, and the approximation of other plane curves by biarcs (pairs of tangent arcs).

Points and directions are complex numbers.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError

FIT_TOLERANCE = 1e-5  # of a curve's size
_SAMPLES = 17
_MAX_DEPTH = 16
_ROUND_OFF = 1e-9

# Maps parameters (n,) to points (n,) and tangents (n,), which need not be unit vectors.
Curve = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Arc:
    start: complex
    end: complex
    bend: float = 0.0  # the angle turned, positive to the left
    deviation: float = 0.0  # from the curve that it was fitted to

    @property
    def start_tangent(self) -> complex:
        return cmath.rect(1, cmath.phase(self.end - self.start) - self.bend / 2)

    def at(self, fractions: Array) -> tuple[Array, Array]:
        """The arc as a Curve on [0, 1]."""
        length = abs(self.end - self.start) / np.sinc(self.bend / math.tau)
        turn = self.bend * fractions
        chords = length * fractions * np.sinc(turn / math.tau) * np.exp(0.5j * turn)
        return self.start + self.start_tangent * chords, self.start_tangent * np.exp(1j * turn)

    def distances(self, points: Array) -> Array:
        """The distances of nearby points from the arc's circle, to first order."""
        local = (points - self.start) / self.start_tangent
        curvature = 2 * np.sin(self.bend / 2) / np.abs(self.end - self.start)
        return np.abs(local.imag - curvature * np.abs(local) ** 2 / 2)


def affine_images(
    arcs: list[Arc], origin: complex, x: complex, y: complex
) -> tuple[list[Arc], bool]:
    """The images under z → origin + x Re z + y Im z, and whether any had to be fitted.

    Unless the map is a similarity, an arc's image is elliptical.
    """

    def elliptical(arc: Arc, fractions: Array) -> tuple[Array, Array]:
        points, tangents = (x * z.real + y * z.imag for z in arc.at(fractions))
        return origin + points, tangents

    sense = next((s for s in (1, -1) if abs(y - s * 1j * x) <= _ROUND_OFF * abs(x)), 0)
    images, is_fitted = [], False
    for arc in arcs:
        if sense or arc.bend == 0:
            start, end = (origin + x * z.real + y * z.imag for z in (arc.start, arc.end))
            images.append(Arc(start, end, sense * arc.bend if arc.bend else arc.bend))
        elif arc.start != arc.end:
            images += fit_arcs(partial(elliptical, arc), np.linspace(0, 1, 3))
            is_fitted = True
    return images, is_fitted


def circle_arcs(centre: complex, radius: float, start: float, span: float) -> list[Arc]:
    """The part of a circle from the angle `start` anticlockwise through `span`, in radians.

    A long arc is halved: as its ends approach each other, they no longer determine the circle.
    """
    count = 1 if span < 1.5 * math.pi else 2
    points = [centre + cmath.rect(radius, start + span * k / count) for k in range(count + 1)]
    return [Arc(first, second, span / count) for first, second in pairwise(points)]


def fit_arcs(curve: Curve, breaks: Array) -> list[Arc]:
    """Arcs with common tangents along a curve that is smooth between the parameters `breaks`."""
    points, _ = curve(np.linspace(breaks[:-1], breaks[1:], _SAMPLES).ravel())
    if not np.isfinite(points).all():
        raise FormatError("a curve has points that are not finite")
    size = math.hypot(np.ptp(points.real), np.ptp(points.imag))
    tolerance = max(FIT_TOLERANCE * size, 1e-13 * np.abs(points).max())
    return [arc for span in pairwise(breaks) for arc in _fit(curve, *span, tolerance, _MAX_DEPTH)]


def _fit(curve: Curve, low: float, high: float, tolerance: float, depth: int) -> Iterator[Arc]:
    """A biarc for the parameters [low, high], bisected at most `depth` times until it fits."""
    parameters = np.linspace(low, high, _SAMPLES)
    points, _ = curve(parameters)
    # Just inside the span, since the curve may have a corner or a zero derivative at its ends.
    _, tangents = curve(low + (high - low) * np.array([1e-11, 1 - 1e-11]))
    start, end = complex(points[0]), complex(points[-1])
    if start == end and np.abs(points - start).max() <= tolerance:
        return
    if start != end:
        # Drawing programs write lines as cubics, whose tangents at the ends are only round-off.
        along = (points - start) / (end - start)
        if np.abs(along.imag).max() <= _ROUND_OFF and (np.diff(along.real) >= 0).all():
            yield Arc(start, end)
            return
        arcs = _biarc(start, end, *tangents)
        distances = np.min([arc.distances(points) for arc in arcs], axis=0)
        if distances.max() <= tolerance and all(abs(arc.bend) < math.pi for arc in arcs):
            deviation = distances.max() * (distances.max() > _ROUND_OFF * abs(end - start))
            yield from (replace(arc, deviation=float(deviation)) for arc in arcs)
            return
    if depth == 0:
        raise FormatError("a curve has a cusp or a loop, which arcs cannot follow")
    middle = (low + high) / 2
    yield from _fit(curve, low, middle, tolerance, depth - 1)
    yield from _fit(curve, middle, high, tolerance, depth - 1)


def _biarc(start: complex, end: complex, leaving: complex, arriving: complex) -> list[Arc]:
    """Two tangent arcs with equal chords, whose end tangents are `leaving` and `arriving`.

    If a single arc has these tangents, it is returned alone.
    """
    chord = end - start
    before, after = cmath.phase(chord * leaving.conjugate()), cmath.phase(arriving / chord)
    if abs(before - after) <= _ROUND_OFF:
        return [Arc(start, end, before + after if abs(before) > _ROUND_OFF else 0.0)]
    tilt = (before + after) / 4
    joint = start + chord / 2 * (1 - 1j * math.tan(tilt))
    return [Arc(start, joint, 2 * (before - tilt)), Arc(joint, end, 2 * (after - tilt))]
