"""Selects facets of the boundary by name: by a group, holes, or an equation such as "y=0"."""

import difflib
import re

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.holes import means_holes, on_holes
from platevem.notes import Kind
from platevem.values import equation_in_unit

ONLY_FACES = (
    "In 3D only those can be held: name them by a plane such as z=0, or by a group of their own. "
    "If this is a plate, give it a material"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = re.compile(rf"([+-]|^)(?:({_NUMBER})?\*?([xyz])|({_NUMBER}))")
# Coordinates may be written with six digits, and so be off by this share of the extent.
_ROUNDING = 1e-5


def select(mesh: Mesh, name: str, unit: str) -> Array:
    """Return which facets of `mesh.topology.boundary` a name covers. Collective."""
    groups = mesh.labels.groups
    if group := name_among(list(groups), name):
        return np.isin(mesh.boundary_values("tag"), groups[group])
    if means_holes(mesh, name):
        return on_holes(as_polygons(mesh), name, unit)
    if "=" not in name:
        raise _no_group(mesh, name)
    chosen = on_plane(mesh, equation_in_unit(name, unit))
    if not mesh.comm.any(chosen):
        low, high = mesh.bounds_in_file()
        spans = (f"{a:g} ≤ {axis} ≤ {b:g}" for axis, a, b in zip("xyz", low, high, strict=False))
        raise InputError(f"no part of the boundary lies on {name}. The mesh has {', '.join(spans)}")
    return chosen


def on_plane(mesh: Mesh, equation: str) -> Array:
    """Return on which boundary facets a linear equation in x, y and z holds. Collective."""
    normal, offset = _in_mesh_coordinates(mesh, equation)
    boundary = mesh.topology.boundary
    points = mesh.topology.points[boundary.vertices]
    sizes = boundary.measures[row_of_entry(boundary.offsets)] ** (1 / (mesh.dimension - 1))
    reach = np.abs(mesh.bounds).max()
    tolerance = np.minimum(_ROUNDING * max(mesh.extent, min(reach, 10 * mesh.extent)), sizes / 100)
    near = np.abs(points @ normal + offset) <= tolerance + 1e-14 * reach
    parallel = np.abs(boundary.normals @ normal) > 1 - 1e-4  # an arc may have its ends on a line
    return np.logical_and.reduceat(near & parallel, boundary.offsets[:-1])


def name_among(names: list[str], name: str) -> str | None:
    """Return the name that matches exactly, or else the only one that matches in any case."""
    alike = {name} if name in names else {n for n in names if n.lower() == name.strip().lower()}
    return alike.pop() if len(alike) == 1 else None


def suggestion(name: str, names: list[str]) -> str:
    """Return the words that offer the most similar other name in a message, if one is close."""
    close = difflib.get_close_matches(name, [other for other in names if other != name], 1)
    return f" (did you mean '{close[0]}'?)" if close else ""


def _no_group(mesh: Mesh, name: str) -> InputError:
    labels = mesh.labels
    if mesh.dimension == 3 and (group := name_among(list(labels.lost_groups), name)):
        return InputError(f"the group '{group}' covers no face of the boundary. {ONLY_FACES}")
    names = list(dict.fromkeys([*labels.groups, *labels.inner_names * (mesh.dimension == 2)]))
    # The file's reader may have noted why it dropped the group.
    causes = [
        note.rstrip(".")
        for note in mesh.notes
        if note.kind == Kind.LOST_GROUP
        and not note.size
        and (not note.names or name_among(list(note.names), name))
    ]
    if names or not causes:
        causes.append(f"The groups are: {', '.join(names)}" if names else "The mesh has no groups")
    return InputError(
        f"there is no boundary group '{name}'{suggestion(name, names)}"
        + "".join(f". {cause}" for cause in causes)
        + ". You can also use 'all', or a line or plane such as y=0"
    )


def _in_mesh_coordinates(mesh: Mesh, equation: str) -> tuple[Array, float]:
    """Return the unit normal n and offset c with which the equation reads n·x + c = 0."""
    left, _, right = equation.partition("=")
    coefficients = _linear_form(left, equation) - _linear_form(right, equation)
    normal, offset = mesh.placement.plane_from_file(coefficients[:3], coefficients[3])
    length = np.linalg.norm(normal)
    if not length > 1e-6 * np.linalg.norm(coefficients[:3]):
        raise InputError(f"{equation} does not pick out a line or plane of this mesh")
    return normal / length, offset / length


def _linear_form(side: str, equation: str) -> Array:
    """Return the coefficients of x, y, z and 1 on one side of an equation."""
    text = "".join(side.lower().split())
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        raise InputError(f"cannot read '{equation}' as a line or plane, such as y=0 or x+2y=1")
    coefficients = np.zeros(4)
    for sign, factor, axis, constant in (term.groups() for term in terms):
        coefficients["xyz".index(axis) if axis else 3] += float(sign + (factor or constant or "1"))
    return coefficients
