"""Gives a plate's points, lines and regions their tags on the mesh. All is collective."""

from dataclasses import replace
from itertools import chain

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths
from platevem.errors import InputError
from platevem.geometry.wording import at
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import INTERIOR
from platevem.model.bodies import Column
from platevem.model.features import NO_SLOPE_AT_A_POINT, Line, Point
from platevem.model.parts import Part
from platevem.model.places import Group, Place, known_name

_FIELDS = {"point": "mark", "line": "line", "region": "zone"}


def placed(
    given: PolygonMesh, places: list[Place], notes: list[str]
) -> tuple[PolygonMesh, tuple[Part, ...]]:
    """Return a mesh that follows the places and has tags for them alone, and their parts."""
    mesh = _untagged(given, notes)
    if not places:
        return mesh, ()
    # For each kind and tag, the indices of the places that cover it.
    covers: dict[str, list[set[int]]] = {kind: [set()] for kind in _FIELDS}
    _tag(mesh, covers, places, [place.members for place in places])
    if any(len(place.points) or place.segments for place in places):
        from platevem.model.following import followed  # the mesher is slow to import

        mesh, members = followed(mesh, places)
        _tag(mesh, covers, places, members)
    parts = _parts(mesh, covers, places)
    for part in parts:
        if isinstance(part.feature, Line) and part.feature.hold:
            is_held = np.isin(mesh.corners["line"], part.tags) & (mesh.corners["tag"] != INTERIOR)
            mesh.corners["hold"][is_held] |= CONDITIONS[part.feature.hold]
    return mesh, parts


def _untagged(mesh: PolygonMesh, notes: list[str]) -> PolygonMesh:
    """Return the mesh without its inner groups. Its arrays are cleared in place.

    The names of groups that lose members are recorded, so that a later support on one is refused
    instead of holding only its boundary.
    """
    labels = mesh.labels
    lost = [n for n in labels.inner_names if n not in labels.groups or _has_more(mesh, n)]
    labels = replace(labels, point_groups={}, line_groups={}, region_groups={}, overlays={})
    labels = replace(labels, lost_groups=tuple(lost), notes=(*labels.notes, *notes))
    bare = replace(mesh, labels=labels)
    vars(bare)["topology"] = mesh.topology
    bare.corners["mark"] = bare.corners["line"] = bare.cells["zone"] = 0
    return bare


def _has_more(mesh: PolygonMesh, name: str) -> bool:
    """Whether a boundary group also has inner edges, cells or points that a support would hold."""
    if name in mesh.labels.lost_groups:
        return True
    group = Group(mesh, name)
    has_inner = group.inner_edges.any() | group.held_cells().any() | group.lone_nodes().any()
    return mesh.comm.any(has_inner) or name in mesh.labels.overlays


def tags_in(mesh: PolygonMesh, kind: str) -> Array:
    """Those of a kind of part: for regions in each cell, and else in each cell corner."""
    return (mesh.cells if kind == "region" else mesh.corners)[_FIELDS[kind]]


def _tag(
    mesh: PolygonMesh, covers: dict[str, list[set[int]]], places: list[Place], members: list[Array]
) -> None:
    """Give the members of each place new tags, in place: one for each tag that they had."""
    for index, (place, chosen) in enumerate(zip(places, members, strict=True)):
        if place.cut:
            continue
        tags, table = tags_in(mesh, place.feature.kind), covers[place.feature.kind]
        old = np.unique(np.concatenate(mesh.comm.allgather(np.unique(tags[chosen]))))
        tags[chosen] = len(table) + np.searchsorted(old, tags[chosen])
        table += [table[tag] | {index} for tag in old]


def _parts(
    mesh: PolygonMesh, covers: dict[str, list[set[int]]], places: list[Place]
) -> tuple[Part, ...]:
    """Return the part of each place. The tags that are still in use are renumbered in place."""
    corners, vertices = mesh.corners, mesh.topology.vertices
    uses = np.bincount(mesh.vertex_of_corner, minlength=len(vertices))[mesh.vertex_of_corner]
    lengths = arc_lengths(mesh.rings.chords, corners["bend"])
    weights = {
        "point": vertices.owned[mesh.vertex_of_corner] / uses,
        "line": lengths / np.where(corners["tag"] == INTERIOR, 2, 1),
        "region": mesh.rings.areas,
    }
    tags_of: list[list[int]] = [[] for _ in places]
    measures = np.zeros(len(places))
    for kind, table in covers.items():
        tags = tags_in(mesh, kind)
        totals = mesh.comm.sum(np.bincount(tags, weights[kind], len(table)).astype(float))
        used = np.union1d(0, np.flatnonzero(totals))
        tags[:] = np.searchsorted(used, tags)
        for new, old in enumerate(used):
            for index in table[old]:
                tags_of[index].append(new)
                measures[index] += np.rint(totals[old]) if kind == "point" else totals[old]
    parts = []
    found = {place.title for place, covered in zip(places, tags_of, strict=True) if covered}
    for place, covered, measure in zip(places, tags_of, measures, strict=True):
        if place.cut:
            parts.append(place.cut)
        elif covered:
            found_part = Part(place.feature, place.title, tuple(covered), float(measure))
            parts.append(replace(found_part, body=place.body))
            _refuse_slope_at_point(mesh, place, covered)
        elif not place.condition or not _holds_other(mesh, place, found):
            where = (
                f" at {at(np.array(place.body.at)[0])}" if isinstance(place.body, Column) else ""
            )
            raise InputError(f"{place.title}{where} covers no part of the plate")
    return tuple(parts)


def _holds_other(mesh: PolygonMesh, place: Place, found: set[str]) -> bool:
    """Whether the supported group that a place comes from holds anything else of the plate.

    `found` has the titles of the places that cover something.
    """
    return place.title in found or known_name(mesh, place.feature.on[0]) in mesh.labels.groups


def _refuse_slope_at_point(mesh: PolygonMesh, place: Place, tags: list[int]) -> None:
    if isinstance(place.feature, Point) and place.condition not in (None, "supported"):
        own = mesh.corners["point"][np.isin(mesh.corners["mark"], tags)].tolist()
        first = min(chain.from_iterable(mesh.comm.allgather(sorted(own)[:1])))
        where = at(mesh.placement.to_file(np.array(first)))
        raise InputError(f"{place.title} has a lone node at {where}, and {NO_SLOPE_AT_A_POINT}")
