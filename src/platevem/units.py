"""Units: the plate's length units, and reading a value such as "5 kN/mm".

Sizes are exact fractions, so that "0.5in" in millimetres is the same number as 12.7.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import isfinite, pi

from platevem.errors import InputError

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
GRAVITY = 9.80665  # m/s²
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_BASES = ("kg", "m", "s", "deg", "K")
# Each as a multiple of others. A cycle counts as a turn, so that rad/s cannot pass for Hz.
_DERIVED = {
    "g": "0.001 kg",
    "t": "1000 kg",
    "N": "1 kg m/s2",
    "Pa": "1 N/m2",
    "Hz": "360 deg/s",
    "rpm": "6 deg/s",
    "rad": f"{180 / pi!r} deg",
    "°": "1 deg",
    "degC": "1 K",  # as differences of temperature
    "degF": f"{5 / 9!r} K",
    "ppm": "0.000001 m/m",
    "in": "0.0254 m",
    "mil": "0.001 in",
    "ft": "12 in",
    "lb": "0.45359237 kg",
    "lbm": "1 lb",
    "oz": "0.0625 lb",
    "gn": f"{GRAVITY} m/s2",
    "lbf": "1 lb gn",
    "kip": "1000 lbf",
    "psi": "1 lbf/in2",
    "psf": "1 lbf/ft2",
    "bar": "100000 Pa",
    "ksi": "1000 psi",
    "Msi": "1000 ksi",
}
_PREFIXES = {"n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "d": -1, "da": 1, "k": 3}
_PREFIXES |= {"M": 6, "G": 9, "T": 12}
_PREFIXED = {
    prefix + name: f"1e{power} {name}"
    for name in ("m", "g", "s", "N", "Pa", "Hz", "rad")
    for prefix, power in _PREFIXES.items()
}
_DEFINED = _PREFIXED | _DERIVED
_PLAIN = str.maketrans("¹²³⁴⁻−*·⋅", "1234--   ")
_FACTOR = re.compile(r"([^\W\d]+|°)(?:\^?(-?[1-9]))?")


@dataclass(frozen=True)
class Quantity:
    """A kind of value. A bare number is in the first of `units`, and the others are examples."""

    name: str
    units: tuple[str, ...]
    has_gravity: bool = False  # whether g is that, and no gram

    def read(self, text: str) -> Fraction:
        """A number with its unit, in the first of `units`."""
        advice = f"{self.name} takes a unit such as {', '.join(self.units)}"
        match = re.fullmatch(rf"\s*((?>{NUMBER}))\s*(\S.*?)\s*", text.replace("−", "-"))
        if not match or not isfinite(float(match[1])):
            raise InputError(f"cannot read '{text}' as a number and its unit; {advice}")
        try:
            size, dimension = self._unit(match[2])
        except InputError as error:
            raise InputError(f"in '{text}', {error}; {advice}") from None
        for unit_size, unit_dimension in map(self._unit, self.units):
            if dimension == unit_dimension:  # the first of each dimension is a bare number's
                value = Fraction(repr(float(match[1]))) * size / unit_size
                if abs(value) > 1e300:
                    raise InputError(f"'{text}' is too large")
                return value
        raise InputError(f"the unit of '{text}' does not fit: {advice}")

    def _unit(self, text: str) -> tuple[Fraction, tuple[int, ...]]:
        return _unit(re.sub(r"^[gG](?![a-zA-Z])", "gn", text) if self.has_gravity else text)


LENGTH = Quantity("a length", ("m", "mm", "in", "ft"))
ANGLE = Quantity("an angle", ("deg", "rad"))
FREQUENCY = Quantity("a frequency", ("Hz", "kHz", "rad/s", "rpm"))
MODULUS = Quantity("a modulus", ("Pa", "GPa", "N/mm2", "psi", "Msi"))
DENSITY = Quantity("a density", ("kg/m3", "g/cm3", "t/mm3", "lb/in3"))
MASS = Quantity("a mass", ("kg", "g", "lb", "oz"))
MASS_PER_LENGTH = Quantity("a mass per length", ("kg/m", "g/mm", "lb/ft"))
MASS_PER_AREA = Quantity("a mass per area", ("kg/m2", "g/cm2", "lb/ft2", "oz/ft2"))
SPRING = Quantity("a spring at a point", ("N/m", "kN/mm", "lbf/in"))
LINE_SPRING = Quantity("a spring along a line", ("N/m/m", "N/mm2", "lbf/in/in"))
ROTATIONAL_SPRING = Quantity("a rotational spring along a line", ("N*m/rad/m", "N", "lbf/deg"))
FOUNDATION = Quantity("a foundation", ("N/m3", "MPa/m", "lbf/in3"))
RIB_STIFFNESS = Quantity("a rib's stiffness", ("N*m2", "N*mm2", "lbf*in2"))
FORCE = Quantity("a force", ("N", "kN", "lbf"))
FORCE_PER_LENGTH = Quantity("a force per length", ("N/m", "kN/m", "lbf/ft"))
PRESSURE = Quantity("a pressure", ("Pa", "kN/m2", "psi", "psf"))
ACCELERATION = Quantity("an acceleration", ("m/s2", "g", "in/s2"), has_gravity=True)
ACCELERATION_PSD = Quantity("a spectral density", ("g2/Hz", "m2/s4/Hz"), has_gravity=True)
TIME = Quantity("a time", ("s", "ms"))
AREA = Quantity("an area", ("m2", "mm2", "in2"))
SECOND_MOMENT = Quantity("a second moment of area", ("m4", "mm4", "in4"))
INERTIA = Quantity("a moment of inertia", ("kg*m2", "kg*mm2", "lb*in2"))
BODY_SPRING = Quantity("a rotational spring", ("N*m/rad", "N*m", "lbf*in/deg"))
WARMING = Quantity("a change of temperature", ("K", "°C", "°F"))
EXPANSION = Quantity("a thermal expansion", ("1/K", "ppm/K", "1/°F"))


def _unit(text: str) -> tuple[Fraction, tuple[int, ...]]:
    """Its size in `_BASES`, and their powers. All that follows a slash divides."""
    text_with_base = re.sub(r"^1?\s*/", "m/m/", re.sub("°(?=[CF])", "deg", text))
    plain = re.sub(
        r"(N|lbf)(?=[cm]?m|in|ft)", r"\1 ", text_with_base.replace("**", "^").translate(_PLAIN)
    )
    plain = re.sub(r"^\(([^()]*)\)(?=\s*/)|(?<=/)\s*\(([^()/]*)\)(?=\s*(/|$))", r"\1\2", plain)
    plain = re.sub(r"^\((c?m|mm|in|ft)/s\^?2\)\^?2", r"\1^2/s^4", plain)  # as in a spectral density
    size, dimension = Fraction(1), (0,) * len(_BASES)
    for slashes, part in enumerate(plain.split("/")):
        for factor in re.split(r"\s+|-(?=[a-z])", part.strip()):
            if not (match := _FACTOR.fullmatch(factor)):
                raise InputError(f"'{text}' is no unit")
            power = int(match[2] or 1) * (-1 if slashes else 1)
            its_size, its_dimension = _named(match[1])
            size *= its_size**power
            dimension = tuple(a + power * b for a, b in zip(dimension, its_dimension, strict=True))
    return size, dimension


def _named(name: str) -> tuple[Fraction, tuple[int, ...]]:
    if name in _BASES:
        return Fraction(1), tuple(int(name == base) for base in _BASES)
    if name not in _DEFINED:
        alike = [f"'{known}'" for known in {*_BASES, *_DEFINED} if known.lower() == name.lower()]
        hint = f" (did you mean {' or '.join(sorted(alike))}?)" if alike else ""
        raise InputError(f"there is no unit '{name}'{hint}")
    multiple, others = _DEFINED[name].split(" ", 1)
    size, dimension = _unit(others)
    return Fraction(multiple) * size, dimension
