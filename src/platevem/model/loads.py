"""Loads across a plate, and the probes at which its response is read.

Loads and deflections count along +z. Lengths are in the plate's length unit, and all else is SI.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from platevem.errors import InputError, located
from platevem.keys import TABLES
from platevem.model import checks
from platevem.model.checks import settle
from platevem.model.features import Feature, Line, Point, Region
from platevem.values import settle_units


@dataclass(frozen=True)
class Load:
    """One of four amounts, at a place that is given as for a `Point`, a `Line` or a `Region`.

    A `force` acts `at` each of some points or `on` each node of a group, or is spread evenly over
    a loop or a circle. A `pressure` without a place covers the whole plate. An `acceleration`, such
    as that of gravity, acts on all the mass.
    """

    at: Sequence[float] | Sequence[Sequence[float]] | None = None
    _: KW_ONLY
    points: Sequence[Sequence[float]] | None = None
    bends: Sequence[float] | None = None
    centre: Sequence[float] | None = None
    radius: float | None = None
    on: str | Sequence[str] = ()
    name: str = ""
    force: float | None = None  # N
    force_per_length: float | None = None  # N/m
    pressure: float | None = None  # Pa
    acceleration: float | None = None  # m/s²

    kind: ClassVar = "load"
    amounts: ClassVar = ("force", "force_per_length", "pressure", "acceleration")

    def __post_init__(self) -> None:
        with located(f"load '{self.name}'" if self.name else "a load"):
            if not settle_units(self, TABLES[self.kind]):
                return
            if not isinstance(self.name, str):
                raise InputError(f"name must be text, not {self.name!r}")
            given = [name for name in self.amounts if getattr(self, name) is not None]
            if len(given) != 1:
                raise InputError(
                    "it needs just one of force, force_per_length, pressure and acceleration"
                )
            settle(self, **{given[0]: checks.signed(given[0], getattr(self, given[0]))})
            try:
                feature = self.feature
            except InputError as error:
                raise InputError(str(error).partition(": ")[2]) from None
            places = ("at", "points", "bends", "centre", "on")
            settle(self, **{n: getattr(feature, n, () if n == "on" else None) for n in places})

    @property
    def feature(self) -> Feature | None:
        """Its place as a point, line or region with no amounts; None if it acts everywhere."""
        curve = {name: getattr(self, name) for name in ("points", "bends", "centre", "radius")}
        has_curve = any(value is not None for value in curve.values())
        if self.at is not None and (self.force is None or has_curve):
            raise InputError("a load: 'at' goes with a force, and with no other place")
        if not (has_curve or self.on or self.at is not None):
            if self.pressure is None and self.acceleration is None:
                raise InputError("a load: it needs a place, such as 'at', 'points' or 'on'")
            return None
        if self.acceleration is not None:
            raise InputError("a load: an acceleration acts on all the mass, so it takes no place")
        if self.force is not None and not has_curve:
            return Point(self.at, on=self.on)
        return (Region if self.force_per_length is None else Line)(**curve, on=self.on)


@dataclass(frozen=True)
class Probe:
    """A point at which the response is given, with an error estimate."""

    at: Sequence[float]
    name: str = ""

    kind: ClassVar = "probe"

    def __post_init__(self) -> None:
        with located(f"probe '{self.name}'" if self.name else "a probe"):
            if not settle_units(self, TABLES[self.kind]):
                return
            if not isinstance(self.name, str):
                raise InputError(f"name must be text, not {self.name!r}")
            at, *others = checks.places("at", self.at)
            if others:
                raise InputError(f"at must be one point, not {self.at!r}")
            settle(self, at=at)


def title_of(item: Load | Probe, number: int) -> str:
    return f"{item.kind} '{item.name}'" if item.name else f"{item.kind} {number}"
