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
from platevem.model.material import Material
from platevem.model.medium import Medium, table
from platevem.model.mounting import loose_bodies, mounted
from platevem.model.parts import Part
from platevem.model.prestress import Prestress
from platevem.model.section import Section
from platevem.model.stretching import add_to_lines, middle_of, sheets_of

# The fields of each table of a `Medium` that count in units of the typical stiffness.
_STIFFNESSES = {
    "zones": ("stiffness", "foundation"),
    "lines": (
        *("spring", "rotational_spring", "bending_stiffness", "torsion_stiffness"),
        *("axial_stiffness", "pull", "shear_flow"),
    ),
    "points": ("spring",),
    "sheets": ("stiffness", "thermal_moment", "forces"),
    "bodies": ("spring",),
}
# Likewise in units of the mean mass.
_MASSES = {
    "zones": ("mass", "cut_mass"),
    "lines": ("mass", "rolling", "pitching"),
    "points": ("mass",),
    "bodies": ("mass",),
}


class Makeup:
    """The coefficients and totals of a plate, which are the same on any mesh of it."""

    def __init__(
        self,
        mesh: Mesh,
        parts: tuple[Part, ...],
        sections: dict[Part | None, Section],
        metres: float,
        material: Material | None = None,
        prestress: Prestress | None = None,
        stretches: bool = False,
        units: tuple[float, float] | None = None,
    ) -> None:
        """`sections` has each region's section, and the plate's own under None. Collective.

        With the `units` of another, the two have coefficients that can be compared.
        """
        zones, givers = _zones(parts, sections, metres)
        lines, points = _attached(parts, Line, "lines"), _attached(parts, Point, "points")
        areas = _zone_areas(mesh, len(zones))
        borders, cut_masses = _cut_regions(parts, metres)
        heaviest = zones["mass"].copy()
        if borders:
            totals, peaks = _cut_masses_by_zone(mesh, borders, cut_masses, len(zones))
            np.divide(totals, areas, out=zones["cut_mass"], where=areas > 0)
            heaviest += peaks
        if not areas[0]:  # regions cover the plate, so its own section must not count as present
            for by_tag in (zones, givers, heaviest):
                by_tag[0] = by_tag[areas.argmax()]
        if zones["hold"].all():
            raise InputError("the clamped regions cover the whole plate, so nothing can vibrate")
        by_zone = [sections[part] for part in givers]
        laws, zones["law"] = _distinct([section.law for section in by_zone])
        bodies = mounted(mesh, parts, zones, points, material, metres)
        if zones["hold"].all():
            raise InputError("bodies cover all of the plate that could bend")

        middles = np.array([middle_of(part, sections) for part in givers])
        faces = np.outer([1, -1], middles) + [(each.thickness or 0) / 2 for each in by_zone]
        of_ribs = add_to_lines(lines, mesh, parts, faces, material, prestress, metres)
        sheets = table("sheets", 0)
        pulled = tuple(
            p.title
            for p in parts
            if isinstance(p.feature, Line) and (p.feature.pull or p.feature.shear_flow)
        )
        if stretches or prestress or pulled:
            sheets = sheets_of(by_zone, givers, middles * metres, prestress, stretches)

        self.metres = metres  # in one length unit
        # One for each zone, and the heights of their middles and their reaches in the length unit.
        self.sections = tuple(each.stretching(metres) if stretches else each for each in by_zone)
        self.middles, self.reaches = middles, np.array([s.reach for s in self.sections]) / metres
        self.mass = float(areas @ (zones["mass"] + zones["cut_mass"])) * metres**2  # in kg
        self.mass += of_ribs + float(bodies["mass"][:, 0, 0].sum())
        for part in parts:
            if isinstance(part.feature, Line):
                self.mass += part.feature.mass_per_length * part.measure * metres
            elif isinstance(part.feature, Point):
                self.mass += part.feature.mass * part.measure
        self.area = float(areas.sum())  # in the length unit
        typical = float(np.prod(zones["stiffness"] ** (areas / self.area)))
        mean_mass = self.mass / (self.area * metres**2) if parts else float(zones["mass"][0])
        self.units = typical, mean_mass = units or (typical, mean_mass)
        # (zones,): the mass per area under the heaviest cut region, in the medium's unit.
        self.heaviest = heaviest / mean_mass
        cuts, loose = (borders, cut_masses / mean_mass), loose_bodies(mesh, parts)
        medium = Medium(laws, zones, lines, points, *cuts, sheets, bodies, loose, stretches, pulled)
        for columns, unit in ((_STIFFNESSES, typical), (_MASSES, mean_mass)):
            for name, fields in columns.items():
                for field in fields:
                    getattr(medium, name)[field] /= unit
        self.medium = medium.in_units_of(metres)
        # The medium's unit of stiffness over that of mass, in length⁴/s².
        self.stiffness_per_mass = typical / mean_mass / metres**4


def _zones(
    parts: tuple[Part, ...], sections: dict[Part | None, Section], metres: float
) -> tuple[Array, list[Part | None]]:
    """Return the table of zones in SI units, and the part that gives each zone its section."""
    zones = table("zones", _tag_count(parts, Region))
    givers: list[Part | None] = [None] * len(zones)
    for part in parts:
        if isinstance(region := part.feature, Region):
            tags = list(part.tags)
            zones["mass"][tags] += region.added_mass(part.measure * metres**2)
            zones["foundation"][tags] += region.foundation
            zones["hold"][tags] |= CONDITIONS[region.hold or "free"]
            for tag in tags if part in sections else ():
                givers[tag] = part
    zones["mass"] += [sections[part].mass for part in givers]
    zones["stiffness"] = [sections[part].stiffness for part in givers]
    return zones, givers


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
