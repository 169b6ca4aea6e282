"""Turns the groups of a deck's held nodes into one group for each condition. Collective."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS, DEFLECTION, SLOPE
from platevem.mesh.whole import Groups, Overlay
from platevem.model.decks.supports import GUIDED, HELD, LEVEL
from platevem.model.places import Group, known_name
from platevem.model.selection import select

_NAMES = {bits: f"deck: {condition}" for condition, bits in CONDITIONS.items() if bits}
_AREA = "deck: clamped area"


def with_conditions(
    mesh: PolygonMesh, overridden: list[str]
) -> tuple[PolygonMesh, dict[str, list[str]]]:
    """Return the mesh with a group for each condition, and the groups' names by condition.

    The groups leave out what the user's `overridden` names cover. "all" is the whole boundary.
    """
    held, level, guided = (Group(mesh, name) for name in (HELD, LEVEL, GUIDED))
    rim = DEFLECTION * held.boundary_edges + SLOPE * (level.boundary_edges | guided.boundary_edges)
    lines = DEFLECTION * held.inner_edges + SLOPE * (level.inner_edges | guided.inner_edges)
    posts, cells = DEFLECTION * held.lone_nodes(), held.cells.astype(int)
    for name in overridden:
        if name == "all":
            rim[:] = 0
        elif known_name(mesh, name) is None:
            rim[mesh.topology.boundary.records[select(mesh, name)]] = 0
        else:
            group = Group(mesh, name)
            rim[group.boundary_edges] = lines[group.inner_edges] = 0
            posts[group.nodes] = cells[group.held_cells()] = 0

    labels, corners, records = mesh.labels, mesh.corners.copy(), mesh.cells.copy()
    overlays = {n: own for n, own in labels.overlays.items() if n not in (HELD, LEVEL, GUIDED)}
    if held.overlay != Overlay():  # second-order nodes that are held, though their edges are not
        overlays[_NAMES[DEFLECTION]] = held.overlay
    labels = replace(
        labels,
        groups=_split(mesh, corners["tag"], labels.groups, rim, _NAMES),
        line_groups=_split(mesh, corners["line"], labels.line_groups, lines, _NAMES),
        point_groups=_split(mesh, corners["mark"], labels.point_groups, posts, _NAMES),
        region_groups=_split(mesh, records["zone"], labels.region_groups, cells, {1: _AREA}),
        overlays=overlays,
    )
    present = {*labels.groups, *labels.inner_names}
    names = {
        c: [_NAMES[bits]] * (_NAMES[bits] in present) for c, bits in CONDITIONS.items() if bits
    }
    names["clamped"] += [_AREA] * (_AREA in present)
    return replace(mesh, cells=records, corners=corners, labels=labels), names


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
        name: (*own, *numbers[np.isin(new[:, 1], own)].tolist())
        for name, own in groups.items()
        if name not in (HELD, LEVEL, GUIDED)
    }
    added = {name: tuple(numbers[new[:, 0] == kind].tolist()) for kind, name in names.items()}
    return split | {name: own for name, own in added.items() if own}
