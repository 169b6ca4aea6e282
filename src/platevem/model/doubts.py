"""Warnings that a mesh may not be read as the user means it. All is collective."""

from platevem.mesh.base import Mesh
from platevem.model.selection import ONLY_FACES, name_among
from platevem.model.supports import Requests
from platevem.units import METRES

# Few plates are wider or narrower than this, in metres.
_WIDEST, _NARROWEST = 60.0, 5e-4
# A drawing often keeps the unit of its program's template. So that unit is also doubted if the
# plate is thicker than this in metres, or more than so many thicknesses across.
_THICKEST_DRAWN, _SLENDEREST_DRAWN = 0.9, 5000
# A solid that is at least so many thicknesses across looks like a plate.
_FLAT = 10


def length_unit_warnings(mesh: Mesh, thickness: float) -> list[str]:
    """Warn of a missing or unlikely length unit, for a plate whose user has not given one."""
    stated = mesh.labels.length_unit
    unit, span = stated or "m", mesh.extent
    size = f"{span:.4g} {unit} across and {thickness:.4g} {unit} thick"
    advice = f"Give the right unit, or confirm this one, with --length-unit ({', '.join(METRES)})."
    is_unlikely = span * METRES[unit] > _WIDEST
    if stated and mesh.labels.is_from_outline:
        is_unlikely |= thickness * METRES[unit] > _THICKEST_DRAWN
        is_unlikely |= span * METRES[unit] < _NARROWEST or span > _SLENDEREST_DRAWN * thickness
    if stated and is_unlikely:
        return [f"By the file's own unit the plate is {size}, which is unlikely. {advice}"]
    if not stated and (is_unlikely or mesh.labels.lacks_unit):
        return [f"No length unit is stated, so the plate was taken as {size}. {advice}"]
    return []


def flat_solid_warnings(mesh: Mesh) -> list[str]:
    """Warn if a solid has the proportions of a plate, judged by its surface and its volume."""
    face = mesh.comm.sum(mesh.topology.boundary.measures.sum()) / 2
    if face**0.5 < _FLAT * mesh.measure() / face:
        return []
    return [
        "The solid is as flat as a plate, but Δ²u = λu was solved in 3D, which is no plate's "
        "equation. For its bending modes give --material, or read it with as_plate=True."
    ]


def partly_held_warnings(mesh: Mesh, requests: Requests) -> list[str]:
    """Warn of each supported group of a solid that has more in it than faces of the boundary."""
    held = (name for condition, name in requests if condition != "free")
    groups = (name_among(list(mesh.labels.lost_groups), name) for name in held)
    return [
        f"The group '{group}' is held only where it covers faces of the boundary. {ONLY_FACES}."
        for group in filter(None, groups)
    ]
