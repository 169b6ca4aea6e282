"""One fan that stands for all that are like it, so that they share a cached exponent.

An exponent steers the grading, for which two digits are enough. So a plate with thousands of
junctions has only a few kinds, however they are turned and whatever their thicknesses.
"""

from itertools import accumulate, pairwise
from math import copysign, exp, log, pi

from platevem.element.bending import IsotropicLaw
from platevem.space.singular.wedges import Fan, Wedge

_DIGITS = 9  # enough to remove round-off
_STEP = 0.04  # of the logarithm of a ratio of stiffnesses, and of a slight kink
_SLIGHT = 0.15  # radians: a kink below this
_ANGLE_STEP = pi / 180  # between the rays of a fan in which only the sections differ
_GRAIN_STEP = pi / 60  # of the direction of such a fan


def typical_fan(fan: Fan) -> Fan:
    """A fan with the same exponent, to one or two percent."""
    direction, wedges, last_hold = fan
    # Holds can bring exponents near 0, or polynomials at exact angles, so their rays stay.
    is_loose = last_hold is None and not any(wedge.hold for wedge in wedges)
    if is_loose:
        if len(wedges) > 1 and wedges[0][1:] == wedges[-1][1:]:  # it starts within a wedge
            direction -= wedges[-1].angle
            wedges = wedges[0]._replace(angle=wedges[0].angle + wedges[-1].angle), *wedges[1:-1]
        first = min(range(len(wedges)), key=lambda index: wedges[index].angle)
        direction += sum(wedge.angle for wedge in wedges[:first])
        wedges = wedges[first:] + wedges[:first]
    angles = [wedge.angle for wedge in wedges]
    if is_loose and angles[0] > 10 * _ANGLE_STEP:
        rays = [0, *(round(ray / _ANGLE_STEP) for ray in accumulate(angles))]
        angles = [(end - start) * _ANGLE_STEP for start, end in pairwise(rays)]
        direction = round(direction / _GRAIN_STEP) * _GRAIN_STEP
    elif len(wedges) == 1 and last_hold is not None and abs(angles[0] - pi) < _SLIGHT:
        angles = [pi + _rounded(round(angles[0] - pi, _DIGITS))]
    unit = wedges[0].stiffness
    wedges = tuple(
        Wedge(
            round(angle, _DIGITS), law, exp(_rounded(round(log(stiffness / unit), _DIGITS))), hold
        )
        for angle, (_, law, stiffness, hold) in zip(angles, wedges, strict=True)
    )
    has_grain = not all(isinstance(wedge.law, IsotropicLaw) for wedge in wedges)
    return Fan(has_grain * round(direction % pi, _DIGITS), wedges, last_hold)


def _rounded(value: float) -> float:
    """The value in steps that are relative below 1, and absolute above."""
    if abs(value) >= 1 or value == 0:
        return round(value / _STEP) * _STEP
    return copysign(exp(round(log(abs(value)) / _STEP) * _STEP), value)
