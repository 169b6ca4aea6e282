"""The cross-section of a rib: a shape with its sizes, or the constants themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from platevem.errors import InputError
from platevem.keys import PROFILE
from platevem.limits import require_magnitude
from platevem.model import checks
from platevem.values import settle_units

SIDES = {"top": 1, "bottom": -1, "centre": 0}
_SIZES = {
    "bar": ("width", "height"),
    "tee": ("width", "height", "web", "flange"),
    "i": ("width", "height", "web", "flange"),
}
_CONSTANTS = ("area", "inertia", "polar", "torsion", "offset")
_ODD = np.arange(1.0, 2000, 2)


class Constants(NamedTuple):
    """In powers of the length unit."""

    area: float
    inertia: float  # ∫ z² about the centroid
    polar: float  # ∫ (y² + z²) about the centroid
    torsion: float  # Saint-Venant's J
    rise: float  # of the centroid above the foot


@dataclass(frozen=True)
class Profile:
    """A `tee` stands on its web, and an `i` on a flange. `web` and `flange` are thicknesses.

    Without a shape, `offset` is the height of the centroid above the plate's middle plane.
    """

    shape: str | None = None
    width: float | None = None
    height: float | None = None
    web: float | None = None
    flange: float | None = None
    area: float | None = None
    inertia: float | None = None
    polar: float | None = None
    torsion: float | None = None
    offset: float | None = None

    def __post_init__(self) -> None:
        if not settle_units(self, PROFILE):
            return
        given = [name for name, value in vars(self).items() if value is not None]
        if self.shape is not None:
            checks.settle(self, shape=str(self.shape).lower())
            if self.shape not in _SIZES:
                raise InputError(f"shape must be {' or '.join(_SIZES)}, not {self.shape!r}")
        needed = _SIZES[self.shape] if self.shape else ("area", "inertia", "torsion")
        allowed = ("shape", *needed, "offset") if self.shape else _CONSTANTS
        what = f"the shape '{self.shape}'" if self.shape else "a section without a shape"
        if extra := [name for name in given if name not in allowed]:
            raise InputError(f"{what} takes {', '.join(needed)}, and no {extra[0]}")
        if missing := [name for name in needed if name not in given]:
            raise InputError(f"{what} needs {' and '.join(missing)}")
        for name in given[bool(self.shape) :]:
            check = checks.number if name == "offset" else checks.amount
            checks.settle(self, **{name: check(name, getattr(self, name))})
            if name == "area" or name not in _CONSTANTS:
                require_magnitude(name, getattr(self, name))
        if self.shape and not all(0 < w <= (self.width or 0) and h > 0 for w, h in self._bars):
            raise InputError("the web must fit within the width, and the flanges within the height")

    @property
    def constants(self) -> Constants:
        """The J of a tee or an I is the sum over its rectangles, which leaves out their joints."""
        if not self.shape:
            inertia = self.inertia or 0.0
            polar = inertia if self.polar is None else self.polar
            return Constants(self.area or 0.0, inertia, polar, self.torsion or 0.0, 0.0)
        widths, heights = np.array(self._bars).T
        areas, middles = widths * heights, np.cumsum(heights) - heights / 2
        rise = areas @ middles / areas.sum()
        inertia = areas @ ((middles - rise) ** 2 + heights**2 / 12)
        torsion = sum(map(_torsion_of_rectangle, widths, heights))
        found = areas.sum(), inertia, inertia + areas @ widths**2 / 12, torsion, rise
        return Constants(*map(float, found))

    @property
    def _bars(self) -> list[tuple[float, float]]:
        """The width and height of each of its rectangles, from the foot up."""
        width, height, web, flange = (getattr(self, name) or 0.0 for name in _SIZES["tee"])
        if self.shape == "bar":
            return [(width, height)]
        if self.shape == "tee":
            return [(web, height - flange), (width, flange)]
        return [(width, flange), (web, height - 2 * flange), (width, flange)]


def profile_of(given: Any) -> Profile | None:
    if given is None or isinstance(given, Profile):
        return given
    if not isinstance(given, Mapping):
        raise InputError(
            f'it must be a table such as {{shape = "bar", width = 2, height = 20}}, not {given!r}'
        )
    names = [field.name for field in fields(Profile)]
    if unknown := [key for key in given if key not in names]:
        raise InputError(f"unknown key {unknown[0]!r}: the keys are {', '.join(names)}")
    return Profile(**given)


def side_of(given: Any) -> str | None:
    side = "centre" if given == "center" else given
    if side is not None and not (isinstance(side, str) and side in SIDES):
        raise InputError(f"side must be {' or '.join(SIDES)}, not {given!r}")
    return side


def _torsion_of_rectangle(*sides: float) -> float:
    """Saint-Venant's series."""
    short, long = sorted(sides)
    series = np.sum(np.tanh(_ODD * np.pi * long / (2 * short)) / _ODD**5)
    return float(long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series))
