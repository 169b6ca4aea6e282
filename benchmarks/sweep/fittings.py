"""Points, lines, regions and a grain for a plate of unit size, and how they scale and turn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import platevem as pv

# The power of a length by which each amount must be divided, to keep its effect on a larger plate.
_POWERS = {
    pv.Point: {"spring": 2, "mass": -2},
    pv.Line: {
        **{"spring": 3, "rotational_spring": 1, "mass_per_length": -1, "radius": -1},
        **{"bending_stiffness": -1, "torsion_stiffness": -1},
    },
    pv.Region: {"foundation": 4, "mass": -2, "radius": -1},
}
_PLACES = ("at", "points", "centre", "feet", "centre_of_mass", "inertia")
_MOST_NAMED = 20  # features in a description


@dataclass(frozen=True)
class Grain:
    along: float  # Young's modulus, over that across
    shear: float  # the shear modulus, over the same
    angle: float = 0.0
    plies: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Fittings:
    """At unit thickness an isotropic plate has D = ρt = 1."""

    features: tuple[Any, ...] = ()
    grain: Grain | None = None

    def arguments(self, placement: np.ndarray, poisson: float) -> dict[str, Any]:
        """For `pv.Plate`."""
        turn = np.degrees(np.arctan2(placement[0, 1], placement[0, 0]))
        arguments: dict[str, Any] = {"thickness": 1.0, "points": [], "lines": [], "regions": []}
        if grain := self.grain:
            material = pv.Material((12 * grain.along, 12), poisson, 1, shear=12 * grain.shear)
            arguments |= {"material": material, "angle": grain.angle + turn, "plies": grain.plies}
        else:
            arguments["material"] = pv.Material(12 * (1 - poisson**2), poisson, 1)
        for feature in self.features:
            arguments[f"{feature.kind}s"].append(_placed(feature, placement, turn))
        return arguments

    def __str__(self) -> str:
        named = [*map(in_short, self.features[:_MOST_NAMED])]
        named += [f"{len(self.features) - len(named)} more"] * (len(self.features) > len(named))
        return ", ".join([*named, *map(str, filter(None, [self.grain]))])


def _placed(feature: Any, placement: np.ndarray, turn: float) -> Any:
    scale, given = np.linalg.norm(placement[0]), vars(feature)
    changes = {
        n: given[n] / scale**power for n, power in _POWERS[type(feature)].items() if given[n]
    }
    for name in ("at", "points", "centre"):
        if given.get(name) is not None:
            changes[name] = np.array(given[name]) @ placement
    if given.get("angle") is not None:
        changes["angle"] = feature.angle + turn
    return replace(feature, **changes)


def in_short(feature: Any) -> str:
    given = {n: v for n, v in vars(feature).items() if v and n not in _PLACES}
    if not any(given.get("bends", ())):
        given.pop("bends", None)
    return f"{feature.kind} ({', '.join(f'{name} {value}' for name, value in given.items())})"
