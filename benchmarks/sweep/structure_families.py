"""Random plates that stretch, carry bodies, stand on columns, or are prestressed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

import platevem as pv
from benchmarks.sweep import general_families
from benchmarks.sweep.draws import conditions, integer, log_uniform, one_of
from benchmarks.sweep.exact.laminates import Laminate
from benchmarks.sweep.fittings import in_short
from benchmarks.sweep.shapes import Outline, circle, loop, polar
from platevem.mesh.topology import IN_PLANE
from platevem.units import METRES

_YOUNG, _DENSITY, _EXPANSION = 70e9, 2700.0, 2e-5
_INSIDE = 0.25  # every outline that is used here holds this circle


@dataclass
class Structure:
    """A plate of about unit size in some length unit, which is turned when it is built."""

    rng: Generator
    thickness: float
    poisson: float
    unit: str
    degrees: int
    outline: Outline = field(default_factory=lambda: Outline([]))
    description: str = ""
    arguments: dict[str, Any] = field(default_factory=dict)  # of `pv.Plate`, but for the parts
    parts: list[Any] = field(default_factory=list)
    buckles: bool = False  # whether its buckling factors are wanted, and not its modes
    exact: Callable[[int], np.ndarray] | None = None

    @staticmethod
    def drawn(rng: Generator) -> "Structure":
        degrees = integer(rng, 1, 359) if rng.random() < 0.75 else 0
        thickness, poisson = log_uniform(rng, 0.001, 0.1), round(rng.uniform(0, 0.45), 2)
        return Structure(rng, thickness, poisson, one_of(rng, ("m", "m", "mm", "ft")), degrees)

    @property
    def metres(self) -> float:
        return METRES[self.unit]

    @property
    def mass(self) -> float:
        """In kg, of a unit of area."""
        return _DENSITY * self.thickness * self.metres**3

    @property
    def stiffness(self) -> float:
        """About D, in N·m."""
        return _YOUNG * (self.thickness * self.metres) ** 3 / 12

    def turned(self, points: Any) -> np.ndarray:
        cos, sin = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        return np.array(points) @ [[cos, sin], [-sin, cos]]

    def plate(self) -> pv.Plate:
        arguments = {"material": self.material(), "thickness": self.thickness} | self.arguments
        for part in self.parts:
            arguments.setdefault(f"{part.kind}s".replace("ys", "ies"), []).append(part)
        return self.outline.plate(self.turned(np.eye(2)), length_unit=self.unit, **arguments)

    def material(self, stiffer: float = 1.0, expansion: float = _EXPANSION) -> pv.Material:
        return pv.Material(stiffer * _YOUNG, self.poisson, _DENSITY, expansion=expansion)

    def __str__(self) -> str:
        given = [f"{name} {value}" for name, value in self.arguments.items() if name != "material"]
        named = ", ".join([*map(in_short, self.parts), *given, *["buckling"] * self.buckles])
        section = f"{self.thickness} {self.unit} thick, ν {self.poisson}, turned {self.degrees}°"
        return f"{self.description}; {named}; {section}"


def navier_laminate(plate: Structure) -> None:
    """Unsymmetric, off its middle plane, and perhaps under given forces."""
    rng, width = plate.rng, log_uniform(plate.rng, 0.4, 2.5)
    along, shear = log_uniform(rng, 1, 20), log_uniform(rng, 0.3, 0.8)
    angles, offset = rng.choice([0, 90], integer(rng, 1, 4)), one_of(rng, (0, rng.normal()))
    material = pv.Material((along * _YOUNG, _YOUNG), plate.poisson, _DENSITY, shear * _YOUNG)
    stiff = _YOUNG * np.array([along, 1, plate.poisson]) / (1 - plate.poisson**2 / along)
    plies = [
        [*stiff[[1, 0, 2] if angle else [0, 1, 2]], shear * _YOUNG, _DENSITY] for angle in angles
    ]
    faces = (offset + np.linspace(-0.5, 0.5, len(angles) + 1)) * plate.thickness * plate.metres
    exact = Laminate((width * plate.metres, plate.metres), faces, np.array(plies))
    plate.outline = Outline([loop([(0, 0), (width, 0), (width, 1), (0, 1)], "SSSS")])
    plate.description = f"{width} × 1"
    plate.parts += [pv.Line(on="all", in_plane="along"), pv.Region(offset=offset * plate.thickness)]
    plate.arguments = {"material": material, "plies": angles.tolist(), "angle": plate.degrees}
    plate.arguments["stretching"] = True
    if rng.random() < 0.6:
        forces = np.array([-1, rng.uniform(-2, 1)])
        forces *= replace(exact, forces=tuple(forces)).buckling_factors(1)[0] * _share(plate)
        exact, turned = replace(exact, forces=tuple(forces)), plate.turned(np.eye(2))
        (xx, xy), (_, yy) = turned.T @ np.diag(forces) @ turned
        plate.arguments["prestress"] = pv.Prestress((xx, yy, xy))
    plate.exact = exact.buckling_factors if plate.buckles else exact.eigenvalues


def stiffened_polygon(plate: Structure) -> None:
    """Ribs and steps on one side, laminates, and holds in the plane."""
    _some_outline(plate)
    rng, makers = plate.rng, (_rib, _rib, _rib, _step, _step, _held_line, _mass, _post)
    plate.parts += [one_of(rng, makers)(plate) for _ in range(integer(rng, 1, 4))]
    plate.arguments["stretching"] = True
    if rng.random() < 0.3:
        plate.arguments |= {
            "material": _fibres(plate),
            "plies": [15 * integer(rng, -6, 6) for _ in range(integer(rng, 1, 3))],
            "angle": plate.degrees,
        }


def sliding_polygon(plate: Structure) -> None:
    """Nothing couples, and on a stiff foundation all the low modes lie in the plane."""
    _some_outline(plate)
    rng, makers = plate.rng, (_rib, _step, _held_line, _mass)
    parts = [one_of(rng, makers)(plate) for _ in range(integer(rng, 0, 3))]
    for part in parts:
        if isinstance(part, pv.Line) and part.profile:  # a rib that rolls would have lower modes
            stringer = {"area": part.profile.constants.area, "inertia": 0, "torsion": 0}
            part = replace(part, section=stringer, side=None)
        plate.parts.append(replace(part, side=None))
    plate.parts.append(pv.Region(foundation=1e4 * _YOUNG * plate.thickness / plate.metres))
    plate.arguments["stretching"] = True
    if rng.random() < 0.3:
        plate.arguments |= {"material": _fibres(plate), "angle": integer(rng, 0, 179)}


def mounted_polygon(plate: Structure) -> None:
    """Bodies and columns that keep apart, among other parts."""
    _some_outline(plate)
    rng, count = plate.rng, integer(plate.rng, 1, 3)
    angles = 2 * np.pi * (np.arange(count) + rng.random()) / count
    for centre in polar(0.15 * (count > 1), angles).round(3):
        size = log_uniform(rng, 0.01, 0.09 if count > 1 else 0.2)
        plate.parts.append(one_of(rng, (_on_feet, _welded, _column))(plate, centre, size))
    makers = (_rib, _step, _mass, _post)
    plate.parts += [one_of(rng, makers)(plate) for _ in range(one_of(rng, (0, 0, 1, 2)))]


def pulled_polygon(plate: Structure) -> None:
    """One of those, or a plain plate, under a prestress that is scaled by its buckling factor."""
    rng = plate.rng
    while True:
        plate.parts, plate.arguments = [], {}
        one_of(rng, (_some_outline, stiffened_polygon, mounted_polygon))(plate)
        load = _some_load(plate)
        load(1.0)
        try:
            rough = pv.buckle(plate.plate(), modes=1, tol=0.02, max_dofs=8000)
        except pv.InputError:  # it may be free to tilt
            continue
        # A plate that is free to expand has next to no forces, and absurd factors.
        if len(rough.factors) and rough.error_estimates[0] < 0.1 and rough.factors[0] < 1e4:
            load(float(f"{rough.factors[0] * _share(plate):.3g}"))
            return


def _some_load(plate: Structure) -> Callable[[float], None]:
    """A function that gives the plate a multiple of one prestress."""
    kind, parts = one_of(plate.rng, ("forces", "heat", "heat", "pull", "pull")), plate.parts
    names = {name for each in plate.outline.loops for name in each.names or ()}
    edges, unit = "F" if {"C", "F"} <= names else "all", plate.stiffness / plate.metres**2
    x, y, xy = unit * plate.rng.normal(size=3)

    def load(factor: float) -> None:
        if kind == "pull":
            shear = factor * xy * (edges != "all")
            plate.parts = [*parts, pv.Line(on=edges, pull=-factor * unit, shear_flow=shear)]
        elif kind == "heat":
            plate.arguments["prestress"] = pv.Prestress(
                temperature=factor * plate.thickness**2 / _EXPANSION
            )
        else:
            plate.arguments["prestress"] = pv.Prestress(factor * np.array([-abs(x), y, xy]))

    return load


def _share(plate: Structure) -> float:
    """Of the buckling load. A negative one is a small tension, as that too may buckle it."""
    plate.buckles = plate.rng.random() < 0.45
    if plate.buckles:
        return log_uniform(plate.rng, 0.01, 100)
    return round(plate.rng.uniform(-0.1, 0.9), 2) or 0.5


def _some_outline(plate: Structure) -> None:
    rng = plate.rng
    if (draw := rng.random()) < 0.5:
        a, b, sides = rng.uniform(0.4, 1), rng.uniform(0.3, 0.5), conditions(rng, 4, "CCSSFFG")
        plate.outline = Outline([loop([(a, b), (-a, b), (-a, -b), (a, -b)], sides)])
        plate.description = f"{2 * a:.2f} × {2 * b:.2f}, edges {sides}"
        if rng.random() < 0.3:
            corners = np.array([0.34, 0]) + polar(0.05, 2 * np.pi * np.arange(4) / 4)
            plate.outline.loops.append(loop(corners, "FFFF", one_of(rng, (None, [90] * 4))))
            plate.description += ", a hole"
    elif draw < 0.65:
        plate.outline = Outline([circle(0.5, side := one_of(rng, "CSFG"))])
        plate.description = f"disc, edge {side}"
    else:
        count = integer(rng, 5, 8)
        shape = general_families.star_around(rng, count, conditions(rng, count, "CSFF"))
        assert shape.outline
        plate.outline, plate.description = shape.outline, shape.description


def _fibres(plate: Structure) -> pv.Material:
    moduli = log_uniform(plate.rng, 1.5, 20) * _YOUNG, _YOUNG
    return pv.Material(moduli, plate.poisson, _DENSITY, _YOUNG / 2, (0, _EXPANSION))


def _place(plate: Structure) -> np.ndarray:
    return polar(_INSIDE * np.sqrt(plate.rng.random()), 2 * np.pi * plate.rng.random(1))[0].round(3)


def _polygon(plate: Structure, centre: np.ndarray, size: float, count: int) -> np.ndarray:
    turns = np.arange(count) + plate.rng.uniform(-0.2, 0.2, count) + plate.rng.random()
    return plate.turned(centre + polar(size, 2 * np.pi * turns / count))


def _curve(plate: Structure) -> dict[str, Any]:
    rng = plate.rng
    if rng.random() < 0.15:
        return {"on": "all"}
    start, (heading, length) = _place(plate), rng.uniform([0, 0.2], [2 * np.pi, 1.5])
    step, bend = polar(length, np.array([heading]))[0], one_of(rng, (0, 0, integer(rng, -120, 120)))
    ends = [start - step * (rng.random() < 0.6 and not bend), start + step]
    return {"points": plate.turned(ends), "bends": [bend]}


def _area(plate: Structure) -> dict[str, Any]:
    rng, centre, size = plate.rng, _place(plate), log_uniform(plate.rng, 0.05, 0.5)
    if rng.random() < 0.3:
        return {"centre": plate.turned(centre), "radius": size}
    return {"points": _polygon(plate, centre, size, integer(rng, 3, 5))}


def _rib(plate: Structure) -> pv.Line:
    rng, web = plate.rng, plate.thickness * log_uniform(plate.rng, 0.5, 3)
    height = min(plate.thickness * log_uniform(rng, 2, 30), 0.3)
    section: dict[str, Any] = {"shape": "bar", "width": web, "height": height}
    if rng.random() < 0.4:
        sizes = {"width": web + height / 2, "web": web, "flange": height / 8}
        section |= {"shape": one_of(rng, ("tee", "i")), **sizes}
    side = one_of(rng, ("top", "top", "bottom", "centre"))
    return pv.Line(**_curve(plate), section=section, side=side)


def _step(plate: Structure) -> pv.Region:
    rng, thickness = plate.rng, plate.thickness * log_uniform(plate.rng, 0.4, 4)
    other = plate.material(log_uniform(rng, 0.2, 5), log_uniform(rng, 5e-6, 5e-5))
    side, material = one_of(rng, ("top", "top", "bottom", None)), one_of(rng, (None, None, other))
    return pv.Region(**_area(plate), thickness=thickness, side=side, material=material)


def _held_line(plate: Structure) -> pv.Line:
    hold = one_of(plate.rng, (None, None, "supported"))
    return pv.Line(**_curve(plate), hold=hold, in_plane=one_of(plate.rng, list(IN_PLANE)))


def _mass(plate: Structure) -> pv.Region | pv.Line:
    mass = plate.mass * log_uniform(plate.rng, 0.02, 2)
    if plate.rng.random() < 0.3:
        return pv.Line(**_curve(plate), mass_per_length=mass / plate.metres)
    return pv.Region(**_area(plate), mass=mass)


def _post(plate: Structure) -> pv.Point:
    what = one_of(plate.rng, ({"hold": "supported"}, {"mass": plate.mass / 5}))
    return pv.Point(plate.turned(_place(plate)), **what)


def _cargo(plate: Structure, centre: np.ndarray, size: float) -> dict[str, Any]:
    rng, mass = plate.rng, plate.mass * log_uniform(plate.rng, 0.03, 10)
    beside = plate.turned(centre + rng.normal(size=2) * size / 2)
    cargo = {"mass": mass, "centre_of_mass": [*beside, size * rng.uniform(0, 2)]}
    cargo["inertia"] = mass * (size * plate.metres) ** 2 * rng.uniform(0, 1, 3)
    if rng.random() < 0.3:
        cargo["spring"] = plate.stiffness / plate.metres**2 * log_uniform(rng, 1, 1e5)
    return cargo


def _on_feet(plate: Structure, centre: np.ndarray, size: float) -> pv.Body:
    feet = _polygon(plate, centre, size, integer(plate.rng, 3, 6))
    return pv.Body(feet, **_cargo(plate, centre, size))


def _welded(plate: Structure, centre: np.ndarray, size: float) -> pv.Body:
    if plate.rng.random() < 0.3:
        return pv.Body(centre=plate.turned(centre), radius=size, **_cargo(plate, centre, size))
    corners = _polygon(plate, centre, size, integer(plate.rng, 3, 5))
    return pv.Body(points=corners, **_cargo(plate, centre, size))


def _column(plate: Structure, centre: np.ndarray, size: float) -> pv.Column:
    rng = plate.rng
    section = one_of(rng, ({"radius": size / 2}, {"size": (size, size * rng.uniform(0.5, 1.2))}))
    length = log_uniform(rng, 0.1, 3) * (0.3 * size / plate.thickness) ** 2
    return pv.Column(plate.turned(centre), **section, angle=plate.degrees, below=length)


# Each with its share of the seeds, in percent.
FAMILIES = {
    navier_laminate: 15,
    stiffened_polygon: 25,
    sliding_polygon: 15,
    mounted_polygon: 15,
    pulled_polygon: 30,
}


def random_structure(rng: Generator) -> tuple[str, Structure]:
    """With the name of its family."""
    family = rng.choice(np.array(list(FAMILIES)), p=np.array(list(FAMILIES.values())) / 100)
    family(structure := Structure.drawn(rng))
    return family.__name__, structure
