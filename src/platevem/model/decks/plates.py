"""Makes the plate of a deck's description, with the user's overrides. Collective."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from platevem.errors import InputError
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.decks.description import Description
from platevem.model.decks.holding import with_conditions
from platevem.model.decks.layups import Overrides, line_of, sections_of
from platevem.model.decks.plane import Plane
from platevem.model.features import Line, Region
from platevem.model.material import Material
from platevem.model.plate import Plate, on_mesh
from platevem.model.prestress import Prestress
from platevem.model.supports import requests_of

_SECTION = ("thickness", "material", "angle", "plies")
_CONSTANTS = tuple(field.name for field in fields(Material))


def plate_of(mesh: PolygonMesh, own: Description, plane: Plane, overrides: dict[str, Any]) -> Plate:
    """`plane` is that of the deck's modes or of its buckling."""
    arguments = {name: value for name, value in overrides.items() if value is not None}
    unit = own.units.length
    if own.patches and arguments.setdefault("length_unit", unit) != unit:
        raise InputError("give a deck's length unit to read_deck, as its numbers depend on it")
    has_materials = any(map(arguments.get, ("material", "plies", "regions", *_CONSTANTS)))
    for kind in ("points", "lines", "regions", "bodies"):
        given = arguments.get(kind, ())
        arguments[kind] = list(given) if isinstance(given, Iterable) else [given]
    arguments["prestress"] = _prestress(arguments.get("prestress"), plane.temperature)
    changes = _overrides(own, plane, arguments)
    if changes.has_shifts and plane.faults:
        raise InputError(plane.faults[0])

    requests = requests_of({name: arguments.pop(name, ()) for name in CONDITIONS})
    spent = {*own.plane.groups, *(own.buckling.plane.groups if own.buckling else ())}
    shifts = plane.groups if changes.has_shifts else None
    names, unit = [name for _, name in requests], arguments.get("length_unit", unit)
    mesh, supports, holding = with_conditions(mesh, names, shifts, spent, unit)
    for condition, name in requests:
        supports.setdefault(condition, []).append(name)
    section, regions, warnings = _sections(own, changes)
    if changes.has_shifts:
        mesh = replace(mesh, labels=replace(mesh.labels, notes=(*mesh.notes, *plane.notes)))
        warnings += plane.warnings
    mesh = mesh.with_warnings([*mesh.warnings, *warnings])

    ribs = [line_of(rib, own.units, changes) for rib in own.ribs]
    features: dict[str, Any] = {"points": own.points, "regions": regions, "bodies": own.bodies}
    features["lines"] = own.lines + ribs + holding + plane.pulls
    for kind, listed in features.items():
        arguments[kind] = [*listed, *arguments[kind]]
    arguments.update(supports, **section)
    plate = Plate(mesh, **arguments)
    if own.patches and not has_materials:  # the deck's have been judged in its own units
        plate = on_mesh(plate, plate.mesh.with_warnings(mesh.warnings))
    return plate


def _prestress(given: Any, temperature: float | None) -> Any:
    """The user's, with the deck's temperature unless it has its own."""
    if isinstance(given, Prestress) and given.temperature is None:
        return replace(given, temperature=temperature)
    return Prestress(temperature=temperature) if given is None and temperature else given


def _overrides(own: Description, plane: Plane, arguments: dict[str, Any]) -> Overrides:
    """Takes what concerns the sections out of the arguments."""
    constants = {name: arguments.pop(name) for name in _CONSTANTS if name in arguments}
    section = {name: arguments.pop(name) for name in _SECTION if name in arguments}
    is_warmed = getattr(arguments["prestress"], "temperature", None) is not None
    lines = [line for line in arguments["lines"] + plane.pulls if isinstance(line, Line)]
    regions = [region for region in arguments["regions"] if isinstance(region, Region)]
    causes = [own.stretches, arguments.get("stretching"), is_warmed]
    causes += [line.pull or line.shear_flow or line.is_one_sided for line in lines]
    causes += [region.is_one_sided for region in regions]
    return Overrides(Region(**section), constants, any(causes), is_warmed, bool(plane.temperature))


def _sections(
    own: Description, overrides: Overrides
) -> tuple[dict[str, Any], list[Region], list[str]]:
    """Returns as `sections_of`."""
    if own.patches:
        return sections_of(own.patches, own.units, overrides, own.token_mass, own.has_plugs)
    if own.ribs or own.has_plugs:
        raise InputError("the deck has bars or rigid elements, so its shells need sections too")
    given = {name: getattr(overrides.section, name) for name in _SECTION}
    section = {name: value for name, value in given.items() if value is not None}
    constants = overrides.constants
    if material := overrides.section.material:
        constants = vars(material) | constants
    if constants.keys() <= {"poisson"}:
        return section | constants, [], []
    if missing := sorted({"young", "poisson", "density"} - constants.keys()):
        raise InputError(f"the deck has no sections, so {' and '.join(missing)} must be given")
    return section | {"material": Material(**constants)}, [], []
