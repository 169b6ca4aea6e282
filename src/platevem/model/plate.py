"""The problem: a mesh, how it is held, what it is made of, and what it carries."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import IsotropicLaw
from platevem.errors import InputError, located
from platevem.keys import PLY
from platevem.limits import (
    MAX_BODIES,
    MAX_LINES,
    MAX_POINTS,
    MAX_REGIONS,
    require_at_most,
    require_magnitude,
)
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.bodies import Body, Column
from platevem.model.checks import material_of, number
from platevem.model.crowding import require_uncrowded
from platevem.model.cutting import cut_where_possible
from platevem.model.doubts import flat_solid_warnings, length_unit_warnings, partly_held_warnings
from platevem.model.features import Feature, Line, Point, Region, title_of
from platevem.model.makeup import Makeup
from platevem.model.material import Material, require_poisson
from platevem.model.parameters import LISTS, Arguments, with_values
from platevem.model.parts import Part
from platevem.model.places import Place, place_of
from platevem.model.placing import placed
from platevem.model.plausibility import unit_warnings
from platevem.model.plies import Plies, plies_of
from platevem.model.prestress import Prestress
from platevem.model.section import Layup, Section, section_of
from platevem.model.stretching import lost_pulls
from platevem.model.supports import Names, Requests, boundary_holds, inner_holds, requests_of
from platevem.units import METRES
from platevem.values import in_unit, with_units

Kind = TypeVar("Kind", Point, Line, Region, Body, Column)


class Plate:
    """A plate, or in 3D a body on which Δ²u = λu is solved. Collective.

    Each of `clamped`, `supported`, `guided` and `free` takes one name or several: "all", a group
    of the mesh, or a line or plane such as "y=0". A specific name wins over "all", and boundary
    left unnamed is free.

    With a `material` and a `thickness` (in the mesh's `length_unit`), eigenvalues are ω² in
    s⁻². Without them D = ρt = 1, and `poisson` is 0 unless given. `angle` turns the material's
    first axis from x toward y, in degrees, and `plies` make a laminate, from the bottom up.

    `points`, `lines` and `regions` add supports, springs, masses, ribs and other sections.
    The plate's `mesh` follows them, but for regions that only add mass, and so may have other cells
    than the one given. `bodies` and `columns` are rigid where they meet it.

    With `stretching` the modes have shifts in the plane too. A part on one side turns it on. A
    `prestress`, or a line's pull, changes the stiffness against bending.
    """

    def __init__(
        self,
        mesh: Mesh,
        *,
        clamped: Names = (),
        supported: Names = (),
        guided: Names = (),
        free: Names = (),
        material: Material | str | None = None,
        thickness: float | str | None = None,
        length_unit: str | None = None,
        poisson: float | None = None,
        angle: float = 0.0,
        plies: Plies | None = None,
        points: Iterable[Point] = (),
        lines: Iterable[Line] = (),
        regions: Iterable[Region] = (),
        bodies: Iterable[Body] = (),
        columns: Iterable[Column] = (),
        stretching: bool | None = None,
        prestress: Prestress | None = None,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise InputError(f"a plate needs a mesh, as read_mesh gives, not {mesh!r}")
        self.length_unit = unit = length_unit or mesh.labels.length_unit or "m"
        if unit not in METRES:
            raise InputError(f"there is no length unit '{unit}'; there are {', '.join(METRES)}")
        if mesh.labels.is_converted and unit != mesh.labels.length_unit:
            raise InputError(
                f"the mesh was made in {mesh.labels.length_unit} from lengths with units: give "
                f"length_unit='{unit}' where it is made"
            )
        own = in_unit(with_units({"thickness": thickness, "angle": angle}, PLY), unit)
        self.angle, self.plies = (
            number("angle", own["angle"]),
            plies_of(in_unit(plies_of(plies), unit)),
        )
        self.points = _listed(points, Point, MAX_POINTS, unit)
        self.lines = _listed(lines, Line, MAX_LINES, unit)
        self.regions = _listed(regions, Region, MAX_REGIONS, unit)
        self.bodies = _listed(bodies, Body, MAX_BODIES, unit)
        self.columns = _listed(columns, Column, MAX_BODIES, unit)
        count = len(self.bodies) + sum(len(column.at) for column in self.columns)
        require_at_most(count, MAX_BODIES, "bodies and columns")
        if not isinstance(prestress, Prestress | None):
            raise InputError(f"prestress must be a Prestress, not {prestress!r}")
        self.prestress, self.stretching = prestress, _stretching(self, stretching)
        if mesh.dimension == 3:
            given = {"material": material, "thickness": thickness, "length unit": length_unit}
            _refuse_in_3d(self, given | {"poisson": poisson or None})
        has_sized_plies = self.plies is not None and all(ply.thickness for ply in self.plies)
        if material is not None and thickness is None and not has_sized_plies:
            own["thickness"] = mesh.labels.thickness
        self.material, self.thickness = _material_and_thickness(
            self, material_of(material), own["thickness"]
        )
        self.poisson = _poisson(self.material, poisson)
        names = {"clamped": clamped, "supported": supported, "guided": guided, "free": free}
        self.requests = requests = requests_of(names)
        self.given_mesh: Mesh | None = mesh  # with its inner groups; a file does not keep it
        self.mesh: Mesh
        self.parts: tuple[Part, ...] = ()
        if isinstance(mesh, PolygonMesh):
            self.mesh, self.parts = placed(*own_places(self))
        else:
            self.mesh = mesh.with_boundary_values("hold", boundary_holds(mesh, requests, unit))
        self.makeup = makeup_of(self)
        doubts = _doubts(self, requests, has_unit=bool(length_unit))
        self.mesh = self.mesh.with_warnings([*mesh.warnings, *doubts])

    @property
    def mass(self) -> float:
        """The mass in kg, with all that is attached."""
        return self.makeup.mass

    @property
    def area(self) -> float:
        """The area, or in 3D the volume, measured in the length unit."""
        return self.makeup.area

    def changed(self, values: Mapping[str, Any]) -> "Plate":
        """Return a variant, with values under such keys as "thickness" and "NAME.at". Collective.

        They are those of `Result.sensitivities`, and any other argument of a part.
        """
        if not isinstance(values, Mapping):
            raise InputError(f'changed takes a dict such as {{"thickness": 2}}, not {values!r}')
        return remade(self, with_values(arguments_of(self), values))

    def refined(self, marked: Array | None = None) -> "Plate":
        """Return the plate with this rank's marked cells split, or all cells. Collective."""
        return on_mesh(self, self.mesh.refined(marked))

    def boundary_measures(self) -> dict[str, float]:
        """Return the length, in 3D the area, of boundary under each condition. Collective."""
        holds, measures = self.mesh.boundary_values("hold"), self.mesh.topology.boundary.measures
        totals = self.mesh.comm.sum(np.bincount(holds, measures, 4).astype(float))
        return {name: float(totals[hold]) for name, hold in CONDITIONS.items()}


def arguments_of(plate: Plate) -> Arguments:
    """All that would make it again, but for its mesh and the conditions of its boundary."""
    names = ("material", "thickness", "length_unit", "angle", "plies", "prestress", *LISTS)
    poisson = None if plate.material else plate.poisson
    found = {name: getattr(plate, name) for name in names}
    return found | {"poisson": poisson, "stretching": plate.stretching or None}


def remade(plate: Plate, arguments: Arguments) -> Plate:
    """With other `arguments_of`, on the mesh that it was given. Collective."""
    if plate.given_mesh is None:
        raise InputError("a file keeps only the last mesh: change the plate as it was first made")
    held: Arguments = {k: [name for own, name in plate.requests if own == k] for k in CONDITIONS}
    return Plate(plate.given_mesh, **arguments | held)


def own_places(plate: Plate) -> tuple[PolygonMesh, list[Place], list[str]]:
    """Return the given mesh with its boundary held, the places on it, and notes. Collective."""
    given = plate.given_mesh
    assert isinstance(given, PolygonMesh)
    unit = plate.length_unit
    mesh = given.with_boundary_values("hold", boundary_holds(given, plate.requests, unit))
    places = [place_of(mesh, *titled, unit) for titled in _titled(plate)]
    implied, notes = inner_holds(mesh, plate.requests)
    require_uncrowded(mesh, places + implied)
    own_mass = _own_section(plate).mass
    notes += cut_where_possible(mesh, places, own_mass, _metres(plate), plate.stretching)
    return mesh, places + implied, notes


def eigenvalue_unit(plate: Plate) -> float:
    """Return the factor from the medium's eigenvalues at unit extent to the plate's own."""
    return plate.makeup.stiffness_per_mass / plate.mesh.extent**4


def on_mesh(plate: Plate, mesh: Mesh) -> Plate:
    """Return the same plate on another mesh, which must already have its supports and tags."""
    moved = copy.copy(plate)
    moved.mesh = mesh
    return moved


def with_parts(plate: Plate, mesh: Mesh, parts: tuple[Part, ...]) -> Plate:
    """Give a plate without parts those of a saved one, on a mesh with their tags. Collective."""
    plate = on_mesh(plate, mesh)
    own = [part.feature for part in parts if part.title.startswith(part.feature.kind)]
    plate.points = tuple(feature for feature in own if isinstance(feature, Point))
    plate.lines = tuple(feature for feature in own if isinstance(feature, Line))
    plate.regions = tuple(feature for feature in own if isinstance(feature, Region))
    plate.bodies = tuple(part.body for part in parts if isinstance(part.body, Body))
    plate.columns = tuple(part.body for part in parts if isinstance(part.body, Column))
    plate.parts = parts
    plate.makeup = makeup_of(plate)
    return plate


def _listed(features: Any, kind: type[Kind], most: int, unit: str) -> tuple[Kind, ...]:
    listed = tuple(features) if isinstance(features, Iterable) else (features,)
    plural = f"{kind.kind}s".replace("ys", "ies")
    require_at_most(len(listed), most, plural)
    for feature in listed:
        if not isinstance(feature, kind):
            raise InputError(f"{plural} must be a list of {kind.__name__}s, not {features!r}")
    return tuple(in_unit(feature, unit) for feature in listed)


def _titled(plate: Plate) -> list[tuple[Feature | Body | Column, str]]:
    """A column is listed once for each of its places."""
    kinds: list[Any] = [plate.points, plate.lines, plate.regions, plate.bodies, plate.columns]
    return [
        (each, title_of(given, number))
        for kind in kinds
        for number, given in enumerate(kind, start=1)
        for each in (given.each() if isinstance(given, Column) else [given])
    ]


def _stretching(plate: Plate, asked: bool | None) -> bool:
    if not isinstance(asked, bool | np.bool_ | None):
        raise InputError(f"stretching must be true or false, not {asked!r}")
    kinds: list[Any] = [plate.lines, plate.regions]
    titles = [title_of(x, n) for kind in kinds for n, x in enumerate(kind, 1) if x.is_one_sided]
    if titles and asked is not None and not asked:
        raise InputError(f"{titles[0]} lies on one side, so stretching cannot be false")
    return bool(asked or titles)


def _refuse_in_3d(plate: Plate, given: dict[str, Any]) -> None:
    given = given | {"angle": plate.angle or None, "plies": plate.plies}
    given |= {"stretching": plate.stretching or None, "prestress": plate.prestress}
    given |= {title: feature for feature, title in _titled(plate)}
    for name, value in given.items():
        if value is not None:
            raise InputError(
                f"{name} has no meaning in 3D, where Δ²u = λu is solved as it is. The command "
                "takes a file's flat solid as a plate if it has a material, and read_mesh does "
                "with as_plate=True"
            )


def _doubts(plate: Plate, requests: Requests, has_unit: bool) -> list[str]:
    """Return the warnings about the plate's units, materials and groups. Collective."""
    mesh, thickness = plate.mesh, plate.thickness
    if mesh.dimension == 3:
        return flat_solid_warnings(mesh) + partly_held_warnings(mesh, requests)
    doubts = length_unit_warnings(mesh, thickness) if thickness and not has_unit else []
    materials = (material for section in plate.makeup.sections for material in section.materials)
    return [*doubts, *unit_warnings(materials), *lost_pulls(mesh, plate.parts, plate.makeup.medium)]


def _material_and_thickness(
    plate: Plate, material: Material | None, thickness: float | None
) -> tuple[Material | None, float | None]:
    """Check both. By default they are the lowest ply's material and the sum over all plies."""
    if thickness is not None:
        require_magnitude("thickness", thickness)
    if material is None and thickness is None and not any(p.material for p in plate.plies or ()):
        if plate.plies or plate.angle:
            raise InputError("angle and plies need a material and a thickness")
        return None, None
    plies = Layup(material, thickness, plate.angle, plate.plies).stack()
    return material or plies[0].material, thickness or sum(ply.thickness or 0 for ply in plies)


def _poisson(material: Material | None, poisson: float | None) -> float:
    if poisson is not None:
        require_poisson(poisson)
        if material is not None:
            raise InputError("poisson is given twice: by itself, and in the material")
    return float(material.poisson if material else poisson or 0)


def _metres(plate: Plate) -> float:
    """Those in one length unit. Without a material, no unit is converted."""
    return METRES[plate.length_unit] if plate.material else 1.0


def _layup(plate: Plate) -> Layup:
    return Layup(plate.material, plate.thickness, plate.angle, plate.plies)


def _own_section(plate: Plate) -> Section:
    if plate.material is None:
        return Section(IsotropicLaw(plate.poisson))
    return section_of(_layup(plate), _metres(plate))


def makeup_of(plate: Plate, units: tuple[float, float] | None = None) -> Makeup:
    """Sum the sections and parts. Collective."""
    metres, layup = _metres(plate), _layup(plate)
    sections: dict[Part | None, Section] = {None: _own_section(plate)}
    for part in plate.parts:
        if isinstance(region := part.feature, Region) and region.has_section:
            with located(part.title):
                if plate.material is None:
                    raise InputError(
                        "for another section, the plate needs a material and thickness"
                    )
                sections[part] = section_of(layup.changed_by(region), metres)
    in_plane = plate.prestress, plate.stretching
    return Makeup(plate.mesh, plate.parts, sections, metres, plate.material, *in_plane, units)
