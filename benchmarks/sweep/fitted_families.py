"""Random plates with points, lines, regions and a grain."""

from dataclasses import replace
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

import platevem as pv
from benchmarks.sweep import general_families
from benchmarks.sweep.draws import conditions, integer, log_uniform, one_of
from benchmarks.sweep.exact import bands, rings
from benchmarks.sweep.fittings import Fittings, Grain
from benchmarks.sweep.shapes import CONDITIONS, Outline, Shape, circle, loop, polar

_LINE_AMOUNTS = {
    "spring": (1, 1e8),
    "rotational_spring": (0.1, 1e4),
    "bending_stiffness": (0.03, 300),
    "torsion_stiffness": (0.01, 30),
    "mass_per_length": (0.01, 3),
}
_NARROWEST = 3e-5  # region; a narrower band is a gap between its neighbours
_INSIDE = 0.25  # every plate of `general_families` that is used here holds this circle


def banded_rectangle(rng: Generator) -> Shape:
    length, ends = log_uniform(rng, 0.5, 3), conditions(rng, 2, "SG")
    levels = np.r_[0, np.sort(rng.choice(np.arange(1, 20), integer(rng, 0, 3), False)) / 20, 1]
    return with_bands(rng, length, ends, levels)


def with_bands(rng: Generator, length: float, ends: str, levels: np.ndarray) -> Shape:
    grain = _grain(rng, angle=0) if rng.random() < 0.5 else None
    lines = [pv.Line([(0, y), (length, y)], **line_amounts(rng)) for y in levels]
    regions = [
        pv.Region(
            [(0, low), (length, low), (length, high), (0, high)],
            **(region_amounts(rng) if high - low > _NARROWEST else {}),
        )
        for low, high in pairwise(levels)
    ]

    def exact(poisson: float, count: int) -> np.ndarray:
        unit = np.array([1, 1, poisson, (1 - poisson) / 2])
        if grain:
            unit = np.array([grain.along, 1, poisson, 0]) / (1 - poisson**2 / grain.along)
            unit[3] = grain.shear
        zones = [
            bands.Band(width, tuple(t**3 * unit), t + region.mass_per_area, region.foundation)
            for width, region in zip(np.diff(levels), regions, strict=True)
            for t in [region.thickness or 1]
        ]
        return bands.rectangle(length, ends, zones, lines, count)

    outline = Outline([loop([(0, 0), (length, 0), (length, 1), (0, 1)], f"F{ends[1]}F{ends[0]}")])
    fittings = Fittings((*lines, *compress(regions, np.diff(levels) > _NARROWEST)), grain)
    description = f"{length} × 1, ends {ends}, levels {levels.tolist()}"
    return Shape(description, outline, exact=exact, fittings=fittings)


def ringed_disc(rng: Generator) -> Shape:
    radii = np.r_[np.sort(rng.choice(np.arange(2, 10), integer(rng, 0, 2), False)) / 10, 1]
    return with_rings(rng, [ring(rng, radius) for radius in radii.tolist()])


def ring(rng: Generator, radius: float) -> rings.Ring:
    line = pv.Line(centre=(0, 0), radius=radius, **line_amounts(rng))
    return rings.Ring(radius, line, _thickness(rng) or 1)


def with_rings(rng: Generator, zones: list[rings.Ring]) -> Shape:
    centre = pv.Point((0, 0), **(point_amounts(rng) if rng.random() < 0.6 else {}))
    regions = [pv.Region(centre=(0, 0), radius=z.radius, thickness=z.thickness) for z in zones]
    fittings = Fittings((centre, *(zone.line for zone in zones), *regions[::-1]))
    return Shape(
        f"disc, radii {[zone.radius for zone in zones]}",
        Outline([circle(1, "F")]),
        exact=lambda poisson, count: rings.disc(zones, centre, poisson, count),
        fittings=fittings,
    )


def fitted_polygon(rng: Generator) -> Shape:
    """Features anywhere: they cross each other, and lines and regions may reach off the plate."""
    if rng.random() < 0.5:
        a, b, sides = rng.uniform(0.4, 1), rng.uniform(0.3, 0.5), conditions(rng, 4, "CSFF")
        shape = Shape(
            f"edges {sides}", Outline([loop([(a, b), (-a, b), (-a, -b), (a, -b)], sides)])
        )
    else:
        count = integer(rng, 5, 9)
        shape = general_families.star_around(rng, count, conditions(rng, count, "CSFF"))
    features = [one_of(rng, _MAKERS)(rng) for _ in range(integer(rng, 1, 4))]
    grain = _grain(rng, integer(rng, 0, 179)) if rng.random() < 0.3 else None
    return replace(shape, fittings=Fittings(tuple(features), grain))


def laden_rectangle(rng: Generator) -> Shape:
    """Bands of mass that overlap and reach off the plate, with no line for the cells to follow."""
    length, ends, sides = log_uniform(rng, 0.5, 3), conditions(rng, 2, "SG"), conditions(rng, 2)
    lows = rng.uniform(0, 0.95, integer(rng, 1, 6))
    highs = lows + [log_uniform(rng, 0.002, 0.6) for _ in lows]
    masses = np.array([log_uniform(rng, 0.1, 100) for _ in lows])
    regions = [
        pv.Region([(-1, low), (length, low), (length, high), (-1, high)], mass_per_area=mass)
        for low, high, mass in zip(lows, highs, masses.tolist(), strict=True)
    ]

    def exact(poisson: float, count: int) -> np.ndarray:
        levels, unit = np.unique(np.r_[0, lows, highs, 1].clip(0, 1)), (1 - poisson) / 2
        zones = [
            bands.Band(
                high - low, (1, 1, poisson, unit), 1 + masses @ ((lows <= low) & (low < highs))
            )
            for low, high in pairwise(levels)
        ]
        first, last = (None if side == "F" else CONDITIONS[side] for side in sides)
        holds = [first, *[None] * (len(levels) - 2), last]
        lines = [pv.Line(on="all", hold=hold) for hold in holds]
        return bands.rectangle(length, ends, zones, lines, count)

    corners = [(0, 0), (length, 0), (length, 1), (0, 1)]
    outline = Outline([loop(corners, sides[0] + ends[1] + sides[1] + ends[0])])
    description = f"{length} × 1, ends {ends}, sides {sides}"
    return Shape(description, outline, exact=exact, fittings=Fittings(tuple(regions)))


def laden_disc(rng: Generator) -> Shape:
    """Concentric circles of mass, down to nearly a point."""
    radii = sorted(log_uniform(rng, 0.02, 0.95) for _ in range(integer(rng, 1, 3)))
    masses, side = [log_uniform(rng, 0.1, 100) for _ in radii], one_of(rng, "CS")
    regions = [
        pv.Region(centre=(0, 0), radius=radius, mass_per_area=mass)
        for radius, mass in zip(radii, masses, strict=True)
    ]
    zones = [
        rings.Ring(radius, pv.Line(on="all"), added_mass=sum(masses[index:]))
        for index, radius in enumerate(radii)
    ]
    zones.append(rings.Ring(1, pv.Line(on="all", hold=CONDITIONS[side])))
    return Shape(
        f"disc, edge {side}",
        Outline([circle(1, side)]),
        exact=lambda poisson, count: rings.disc(zones, pv.Point((0, 0)), poisson, count),
        fittings=Fittings(tuple(regions)),
    )


def laden_polygon(rng: Generator) -> Shape:
    """A fitted polygon with up to 200 masses, from wide ones to nearly points."""
    shape, count = fitted_polygon(rng), round(log_uniform(rng, 1, 200))
    assert shape.fittings
    masses = []
    for centre in _places(rng, count):
        size, corners = log_uniform(rng, 0.003, 0.6 / count**0.5), integer(rng, 2, 6)
        angles = 2 * np.pi * (np.arange(corners) + rng.random()) / corners
        bends = rng.uniform(30, 180, 2) if corners == 2 else np.zeros(corners)
        mass = log_uniform(rng, 0.01, 3) / count
        masses.append(pv.Region(centre + polar(size, angles), bends.tolist(), mass=mass))
    fittings = replace(shape.fittings, features=(*shape.fittings.features, *masses))
    return replace(shape, fittings=fittings)


def grained_polygon(rng: Generator) -> Shape:
    count = integer(rng, 4, 8)
    shape = general_families.star_around(rng, count, conditions(rng, count, "CCSFF"))
    plies = one_of(rng, (None, tuple(15 * integer(rng, -6, 6) for _ in range(integer(rng, 2, 6)))))
    grain = replace(_grain(rng, integer(rng, 0, 179)), plies=plies)
    return replace(shape, fittings=Fittings(grain=grain))


def _grain(rng: Generator, angle: float) -> Grain:
    return Grain(log_uniform(rng, 1.2, 30), log_uniform(rng, 0.3, 1), angle)


def _thickness(rng: Generator) -> float | None:
    return log_uniform(rng, 0.4, 4) if rng.random() < 0.5 else None


def region_amounts(rng: Generator) -> dict[str, Any]:
    return {
        "thickness": _thickness(rng),
        "mass_per_area": log_uniform(rng, 0.1, 20) * (rng.random() < 0.3),
        "foundation": log_uniform(rng, 1, 1e8) * (rng.random() < 0.3),
    }


def line_amounts(rng: Generator) -> dict[str, Any]:
    amounts = {
        n: log_uniform(rng, *span) for n, span in _LINE_AMOUNTS.items() if rng.random() < 0.3
    }
    letter = one_of(rng, "FFFFSSCG")
    return amounts | ({} if letter == "F" else {"hold": CONDITIONS[letter]})


def point_amounts(rng: Generator) -> dict[str, Any]:
    spring, mass = {"spring": log_uniform(rng, 1, 1e7)}, {"mass": log_uniform(rng, 0.01, 10)}
    return one_of(rng, ({"hold": "supported"}, {"hold": "supported"}, spring, mass, spring | mass))


def _places(rng: Generator, count: int, reach: float = _INSIDE) -> np.ndarray:
    return polar(reach * np.sqrt(rng.random(count)), 2 * np.pi * rng.random(count)).round(3)


def _some_points(rng: Generator) -> pv.Point:
    return pv.Point(_places(rng, integer(rng, 1, 4)), **point_amounts(rng))


def _some_line(rng: Generator) -> pv.Line:
    if rng.random() < 0.15:
        return pv.Line(on="all", **{n: v for n, v in line_amounts(rng).items() if n != "hold"})
    bend = one_of(rng, (0, 0, integer(rng, -150, 150)))
    start, (heading, length) = _places(rng, 1)[0], rng.uniform([0, 0.2], [2 * np.pi, 1.5])
    step = polar(length, np.array([heading]))[0]
    return pv.Line([start - step * (rng.random() < 0.5), start + step], [bend], **line_amounts(rng))


def _some_region(rng: Generator) -> pv.Region:
    centre, is_clamped = _places(rng, 1)[0], rng.random() < 0.2
    size = log_uniform(rng, 0.02, 0.2) if is_clamped else log_uniform(rng, 0.1, 0.7)
    what = {"hold": "clamped"} if is_clamped else region_amounts(rng)
    if rng.random() < 0.4:
        return pv.Region(centre=centre, radius=size, **what)
    count = integer(rng, 3, 5)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count) + rng.random()) / count
    return pv.Region(centre + polar(size, angles), **what)


_MAKERS = (_some_points, _some_line, _some_region)
