"""Sums a plate's sections and attachments into its `Medium`, in the solver's units."""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.errors import InputError
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import CONDITIONS
from platevem.model.cuts import Borders
from platevem.model.features import Line, Point, Region
from platevem.model.medium import Medium, table
from platevem.model.parts import Part
from platevem.model.section import Section

# The fields of each table of a `Medium` that count in units of the typical stiffness.
_STIFFNESSES = {
    "zones": ("stiffness", "foundation"),
    "lines": ("spring", "rotational_spring", "bending_stiffness", "torsion_stiffness"),
    "points": ("spring",),
}


class Makeup:
    """The coefficients and totals of a plate, which are the same on any mesh of it."""

    def __init__(
        self,
        mesh: Mesh,
        parts: tuple[Part, ...],
        sections: dict[Part | None, Section],
        metres: float,
    ) -> None:
        """`sections` has each region's section, and the plate's own under None. Collective."""
        zones, by_zone = _zones(parts, sections, metres)
        lines, points = _attached(parts, Line, "lines"), _attached(parts, Point, "points")
        areas = _zone_areas(mesh, len(zones))
        borders, cut_masses = _cut_regions(parts, metres)
        heaviest = zones["mass"].copy()
        if borders:
            totals, peaks = _cut_masses_by_zone(mesh, borders, cut_masses, len(zones))
            np.divide(totals, areas, out=zones["cut_mass"], where=areas > 0)
            heaviest += peaks
        if not areas[0]:  # regions cover the plate, so its own section must not count as present
            for by_tag in (zones, by_zone, heaviest):
                by_tag[0] = by_tag[areas.argmax()]
        if zones["hold"].all():
            raise InputError("the clamped regions cover the whole plate, so nothing can vibrate")
        laws, zones["law"] = _distinct([section.law for section in by_zone])

        self.metres = metres  # in one length unit
        self.sections = tuple(by_zone)  # one for each zone
        self.mass = float(areas @ (zones["mass"] + zones["cut_mass"])) * metres**2  # in kg
        for part in parts:
            if isinstance(part.feature, Line):
                self.mass += part.feature.mass_per_length * part.measure * metres
            elif isinstance(part.feature, Point):
                self.mass += part.feature.mass * part.measure
        self.area = float(areas.sum())  # in the length unit
        typical = float(np.prod(zones["stiffness"] ** (areas / self.area)))
        mean_mass = self.mass / (self.area * metres**2) if parts else float(zones["mass"][0])
        zones["cut_mass"] /= mean_mass
        # (zones,): the mass per area under the heaviest cut region, in the medium's unit.
        self.heaviest = heaviest / mean_mass
        medium = Medium(laws, zones, lines, points, borders, cut_masses / mean_mass)
        for name, stiffnesses in _STIFFNESSES.items():
            rows = getattr(medium, name)
            rows["mass"] /= mean_mass
            for field in stiffnesses:
                rows[field] /= typical
        self.medium = medium.in_units_of(metres)
        # The medium's unit of stiffness over that of mass, in length⁴/s².
        self.stiffness_per_mass = typical / mean_mass / metres**4


def _zones(
    parts: tuple[Part, ...], sections: dict[Part | None, Section], metres: float
) -> tuple[Array, list[Section]]:
    """Return the table of zones in SI units, and the section of each zone."""
    zones = table("zones", _tag_count(parts, Region))
    by_zone = [sections[None]] * len(zones)
    for part in parts:
        if isinstance(region := part.feature, Region):
            tags = list(part.tags)
            zones["mass"][tags] += region.added_mass(part.measure * metres**2)
            zones["foundation"][tags] += region.foundation
            zones["hold"][tags] |= CONDITIONS[region.hold or "free"]
            for tag in tags if part in sections else ():
                by_zone[tag] = sections[part]
    zones["mass"] += [section.mass for section in by_zone]
    zones["stiffness"] = [section.stiffness for section in by_zone]
    return zones, by_zone


def _cut_regions(parts: tuple[Part, ...], metres: float) -> tuple[Borders | None, Array]:
    """Return their borders, and the mass that each adds in kg/m²."""
    cut = [(p, p.feature) for p in parts if isinstance(p.feature, Region) and p.border]
    masses = np.array([region.added_mass(part.measure * metres**2) for part, region in cut])
    return Borders([part.border for part, _ in cut]) if cut else None, masses


def _cut_masses_by_zone(
    mesh: Mesh, borders: Borders, masses: Array, count: int
) -> tuple[Array, Array]:
    """Return the integral of the cut regions' masses over each zone, and the largest of them."""
    cuts, peaks = borders.cuts(as_polygons(mesh)), np.zeros(count)
    zones, masses = mesh.zones[cuts.cells], masses[cuts.regions]
    np.maximum.at(peaks, zones, masses)
    return mesh.comm.sum(sums_by_label(zones, count, masses * cuts.areas)), mesh.comm.max(peaks)


def _attached(parts: tuple[Part, ...], kind: type[Line] | type[Point], name: str) -> Array:
    """Return the table of lines or points in SI units. Parts that overlap add up."""
    rows = table(name, _tag_count(parts, kind))
    for part in parts:
        if isinstance(part.feature, kind):
            tags = list(part.tags)
            rows["hold"][tags] |= CONDITIONS[part.feature.hold or "free"]
            for amount in kind.amounts:
                rows[amount.removesuffix("_per_length")][tags] += getattr(part.feature, amount)
    return rows


def _tag_count(parts: tuple[Part, ...], kind: type) -> int:
    return 1 + max((tag for p in parts if isinstance(p.feature, kind) for tag in p.tags), default=0)


def _zone_areas(mesh: Mesh, count: int) -> Array:
    if count == 1:
        return np.array([mesh.measure()])
    assert isinstance(mesh, PolygonMesh)
    return mesh.comm.sum(np.bincount(mesh.cells["zone"], mesh.rings.areas, count).astype(float))


def _distinct(laws: list[BendingLaw]) -> tuple[tuple[BendingLaw, ...], list[int]]:
    """Return the laws that differ by more than round-off, and each law's index among them."""
    distinct: list[BendingLaw] = []
    places = {}
    for law in dict.fromkeys(laws):
        is_same = [np.allclose(law.matrix, other.matrix, 0, 1e-13) for other in distinct]
        places[law] = [*is_same, True].index(True)
        if not any(is_same):
            distinct.append(law)
    return tuple(distinct), [places[law] for law in laws]
