"""Turns the groups of a deck's held nodes into one group for each condition. Collective."""

from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.wording import at
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import ALONG, CONDITIONS, DEFLECTION, IN_PLANE, NORMAL, SLOPE
from platevem.mesh.whole import Groups, Overlay
from platevem.model.decks.shifts import ShiftGroups
from platevem.model.decks.supports import GUIDED, HELD, LEVEL
from platevem.model.features import Line
from platevem.model.places import Group, known_name
from platevem.model.selection import select

_NAMES = {bits: f"deck: {condition}" for condition, bits in CONDITIONS.items() if bits}
_AREA = "deck: clamped area"
_IN_PLANE = {1 + bits: f"deck: {kind} in the plane" for kind, bits in IN_PLANE.items()}


def with_conditions(
    mesh: PolygonMesh, overridden: list[str], shifts: ShiftGroups | None, spent: set[str], unit: str
) -> tuple[PolygonMesh, dict[str, list[str]], list[Line]]:
    """Return the mesh with a group for each condition, their names by condition, and some lines.

    The lines are the edges that hold the `shifts` otherwise than their condition implies. All leave
    out what the user's `overridden` names cover, where "all" is the whole boundary. The `spent`
    groups are dropped.
    """
    held, level, guided = (Group(mesh, name) for name in (HELD, LEVEL, GUIDED))
    rim = DEFLECTION * held.boundary_edges + SLOPE * (level.boundary_edges | guided.boundary_edges)
    lines = DEFLECTION * held.inner_edges + SLOPE * (level.inner_edges | guided.inner_edges)
    posts, cells = DEFLECTION * held.lone_nodes(), held.cells.astype(int)
    in_plane = np.zeros((2, len(rim)), dtype=int)  # on the boundary, and inside
    if shifts:
        in_plane = _other_than_implied(mesh, shifts, np.array([rim, lines]), held.cells)
    for name in overridden:
        if name == "all":
            rim[:] = in_plane[0] = 0
        elif known_name(mesh, name) is None:
            chosen = mesh.topology.boundary.records[select(mesh, name, unit)]
            rim[chosen] = in_plane[0, chosen] = 0
        else:
            group = Group(mesh, name)
            rim[group.boundary_edges] = lines[group.inner_edges] = 0
            in_plane[:, group.boundary_edges | group.inner_edges] = 0
            posts[group.nodes] = cells[group.held_cells()] = 0
    if shifts:
        _require_held(mesh, (cells > 0) & ~Group(mesh, shifts.both).cells)

    spent = spent | {HELD, LEVEL, GUIDED}
    labels, corners, records = mesh.labels, mesh.corners.copy(), mesh.cells.copy()
    overlays = {n: own for n, own in labels.overlays.items() if n not in spent}
    if held.overlay != Overlay():  # second-order nodes that are held, though their edges are not
        overlays[_NAMES[DEFLECTION]] = held.overlay
    on_rim = _split(mesh, corners["tag"], labels.groups, rim, _NAMES)
    inside = _split(mesh, corners["line"], labels.line_groups, lines, _NAMES)
    if shifts:
        on_rim = _split(mesh, corners["tag"], on_rim, in_plane[0], _IN_PLANE)
        inside = _split(mesh, corners["line"], inside, in_plane[1], _IN_PLANE)
    groups = {
        "groups": on_rim,
        "line_groups": inside,
        "point_groups": _split(mesh, corners["mark"], labels.point_groups, posts, _NAMES),
        "region_groups": _split(mesh, records["zone"], labels.region_groups, cells, {1: _AREA}),
    }
    kept: dict[str, Any] = {
        kind: {name: tags for name, tags in own.items() if name not in spent}
        for kind, own in groups.items()
    }
    labels = replace(labels, **kept, overlays=overlays)
    present = {*labels.groups, *labels.inner_names}
    names = {
        c: [_NAMES[bits]] * (_NAMES[bits] in present) for c, bits in CONDITIONS.items() if bits
    }
    names["clamped"] += [_AREA] * (_AREA in present)
    kinds = {kind: _IN_PLANE[1 + bits] for kind, bits in IN_PLANE.items()}
    holding = [Line(on=n, name=n, in_plane=kind) for kind, n in kinds.items() if n in present]
    return replace(mesh, cells=records, corners=corners, labels=labels), names, holding


def _other_than_implied(
    mesh: PolygonMesh, shifts: ShiftGroups, holds: Array, cells: Array
) -> Array:
    """(2, corners): 1 + what each edge holds of the shifts, or 0 if its `holds` imply just that."""
    both, across, along = (
        np.array([group.boundary_edges, group.inner_edges])
        for group in (Group(mesh, name) for name in shifts)
    )
    bits = NORMAL * (both | across) + ALONG * (both | along)
    is_clamped = mesh.over_edges(cells[mesh.cell_of_corner].astype(int), np.maximum) > 0
    return (1 + bits) * ((bits != holds * (holds != DEFLECTION)) & ~is_clamped)


def _require_held(mesh: PolygonMesh, is_loose: Array) -> None:
    """A clamped region is always held in the plane."""
    own = sorted(mesh.corners["point"][is_loose[mesh.cell_of_corner]].tolist())[:1]
    for point in sorted(each for some in mesh.comm.allgather(own) for each in some)[:1]:
        raise InputError(
            f"the deck clamps an area at {at(mesh.placement.to_file(np.array(point)))} and lets it "
            "slide, which cannot be modelled in a plate that stretches or has a preload"
        )


def _split(
    mesh: PolygonMesh, tags: Array, groups: Groups, kinds: Array, names: dict[int, str]
) -> Groups:
    """Make a group of the entries of each nonzero kind, and return all the groups.

    Those entries get new tags, in place, and stay in the groups that they were in.
    """
    pairs = np.column_stack([kinds, tags])[kinds > 0]
    new = np.unique(np.concatenate(mesh.comm.allgather(np.unique(pairs, axis=0))), axis=0)
    first = 1 + int(mesh.comm.max(tags.max(initial=0)))
    numbers = first + np.arange(len(new))
    tags[kinds > 0] = numbers[np.searchsorted(new @ [first, 1], pairs @ [first, 1])]
    split = {
        name: (*own, *numbers[np.isin(new[:, 1], own)].tolist()) for name, own in groups.items()
    }
    added = {name: tuple(numbers[new[:, 0] == kind].tolist()) for kind, name in names.items()}
    return split | {name: own for name, own in added.items() if own}
