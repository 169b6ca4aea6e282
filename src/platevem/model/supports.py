"""Finds what the names given for each boundary condition hold. All is collective."""

from collections.abc import Iterable

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.wording import stray_support_note
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import Overlay
from platevem.model.holes import require_none_left_out
from platevem.model.places import Place, known_name, places_held
from platevem.model.selection import select

Names = str | Iterable[str]
Requests = list[tuple[str, str]]  # each a condition and a name


def requests_of(names: dict[str, Names]) -> Requests:
    return [
        (condition, str(name))
        for condition, given in names.items()
        for name in ([given] if isinstance(given, str) else given or ())
    ]


def boundary_holds(mesh: Mesh, requests: Requests, unit: str) -> Array:
    """The hold of each boundary facet. `unit` is the plate's."""
    everywhere = list({condition: 0 for condition, name in requests if name == "all"})
    if len(everywhere) > 1:
        raise InputError(f"'all' cannot be both {everywhere[0]} and {everywhere[1]}")
    default = CONDITIONS[everywhere[0] if everywhere else "free"]
    holds = np.full(len(mesh.topology.boundary.facets), default)
    named_by = np.full(len(holds), -1)
    for index, (condition, name) in enumerate(requests):
        require_none_left_out(mesh, name, unit)
        group = _inner_group(mesh, name)
        if name == "all" or (group and group not in mesh.labels.groups and condition != "free"):
            continue
        chosen = select(mesh, name, unit)
        rival = mesh.comm.max(named_by[chosen & (holds != CONDITIONS[condition])].max(initial=-1))
        if rival >= 0:
            both = "{} (by '{}') and {} (by '{}')".format(*requests[rival], condition, name)
            raise InputError(f"part of the boundary is both {both}")
        holds[chosen], named_by[chosen] = CONDITIONS[condition], index
    return holds


def inner_holds(mesh: PolygonMesh, requests: Requests) -> tuple[list[Place], list[str]]:
    """Return the places that the named groups hold inside the plate, and notes on what is lost."""
    places: list[Place] = []
    notes: list[str] = []
    for condition, name in requests:
        if condition != "free" and (group := _inner_group(mesh, name)):
            own = places_held(mesh, name, condition)
            if stray := mesh.labels.overlays.get(group, Overlay()).off_plane:
                if not own and group not in mesh.labels.groups:
                    raise InputError(f"the group '{group}' has {stray}, off the plate's plane")
                text = f"Left out a part of group '{group}', off the plate's plane: {stray}."
                notes.append(stray_support_note(text))
            places += own
    return places, notes


def _inner_group(mesh: Mesh, name: str) -> str | None:
    """The group that a name stands for, if it has members inside the plate; else None."""
    if name == "all" or not isinstance(mesh, PolygonMesh):
        return None
    group = known_name(mesh, name)
    return group if group in mesh.labels.inner_names else None
