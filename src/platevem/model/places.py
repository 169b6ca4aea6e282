"""Where a point, line or region lies: on entities of the mesh, or at coordinates of its own.

A *feature* is a `Point`, `Line` or `Region` as the user gave it. Its *place* is the feature with
its location in the plane of the mesh, from which `placing` makes a part. A *lone* node of a group
lies on none of the group's edges or cells. The *overlay* of a group has the points and segments
that belong to it but not to the mesh, such as a layer of a drawing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.geometry.planar.arcs import centre_of
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import Segment
from platevem.geometry.wording import at
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.whole import Overlay
from platevem.model.bodies import Body, Column
from platevem.model.features import Feature, Line, Point, Region
from platevem.model.holes import means_holes, require_none_left_out
from platevem.model.parts import Part
from platevem.model.selection import name_among, select, suggestion

_OFF_PLANE = 1e-4  # of the extent


@dataclass
class Place:
    """A feature and its location. `members` are cell corners, or for a region cells."""

    feature: Feature
    title: str
    members: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    points: Array = field(default_factory=lambda: np.zeros((0, 2)))
    segments: list[Segment] = field(default_factory=list)  # of a line, or round a region
    # The condition, if the place comes from a support on a group. Then a part that lies off the
    # plate is left out with a note, and not refused.
    condition: str | None = None
    cut: Part | None = None  # the part of a cut region, which then has no segments
    body: Body | Column | None = None  # as in `Part`


class Group:
    """All that a name stands for in a mesh. Every method is collective."""

    def __init__(self, mesh: PolygonMesh, name: str) -> None:
        self._mesh, labels = mesh, mesh.labels
        self.name = name = known_name(mesh, name) or name
        if name in labels.lost_groups:
            raise InputError(
                f"this mesh was made for another plate, and has lost the inner parts of the group "
                f"'{name}': start from the mesh as it was read"
            )
        self.overlay = overlay = labels.overlays.get(name, Overlay())
        self.segments = [Segment((a, b), (c, d), bend) for a, b, c, d, bend in overlay.segments]
        self.nodes = np.isin(mesh.corners["mark"], labels.point_groups.get(name, ()))
        self.inner_edges = np.isin(mesh.corners["line"], labels.line_groups.get(name, ()))
        self.boundary_edges = np.isin(mesh.corners["tag"], labels.groups.get(name, ()))
        self.cells = np.isin(mesh.cells["zone"], labels.region_groups.get(name, ()))

    def held_cells(self) -> Array:
        """(cells,): the cells that a support on the group holds.

        Files may give a curve and a surface the same name or number. Then only the curve is meant.
        """
        has_nodes = self.name in self._mesh.labels.point_groups
        has_edges = self.name in {**self._mesh.labels.groups, **self._mesh.labels.line_groups}
        return self.cells & (has_nodes or not has_edges)

    def lone_nodes(self) -> Array:
        """(corners,): whether each is at a node of the group that is on no edge or held cell."""
        mesh, edges = self._mesh, self.inner_edges | self.boundary_edges
        is_used = np.zeros(len(mesh.topology.vertices), dtype=np.int8)
        is_used[mesh.vertex_of_corner[edges | self.held_cells()[mesh.cell_of_corner]]] = 1
        is_used[mesh.vertex_of_corner[mesh.rings.following[edges]]] = 1
        is_used = mesh.topology.vertices.combine(is_used, np.maximum)
        return self.nodes & (is_used == 0)[mesh.vertex_of_corner]

    def lone_points(self) -> Array:
        """(points, 2): the points of the overlay, without the centres of its circles."""
        points = np.array(self.overlay.points).reshape(-1, 2)
        for arc in (segment for segment in self.segments if segment.bend):
            start = np.array(arc.start)
            centre = centre_of(start, np.array(arc.end), arc.bend)
            points = points[norm(points - centre) > 1e-9 * norm(start - centre)]
        return points

    def first_lone_place(self) -> str | None:
        """The coordinates of the first lone node or point, for a message; None if there is none."""
        mesh = self._mesh
        own = sorted(mesh.corners["point"][self.lone_nodes()].tolist())[:1]
        places = sorted(sum(mesh.comm.allgather(own), self.lone_points().tolist()))
        return at(mesh.placement.to_file(np.array(places[0]))) if places else None


def known_name(mesh: PolygonMesh, name: str) -> str | None:
    """The group that a name stands for, perhaps in other capitals; None if there is none."""
    return name_among([*mesh.labels.groups, *mesh.labels.inner_names], name)


def place_of(mesh: PolygonMesh, given: Feature | Body | Column, title: str, unit: str) -> Place:
    """Look up the feature's groups, or bring its coordinates into the plane. Collective."""
    if isinstance(given, Body | Column):
        return replace(place_of(mesh, given.place, title, unit), body=given)
    feature, place = given, Place(given, title)
    with located(title):
        for name in feature.on:
            _add_named(mesh, place, name, unit)
        if isinstance(feature, Point):
            if feature.at is not None:
                place.points = in_plane(mesh, feature.at)
        elif not feature.on:
            place.segments = _segments(mesh, feature)
            if not place.segments:
                place.members = np.arange(mesh.local_cell_count)
    return place


def places_held(mesh: PolygonMesh, name: str, condition: str) -> list[Place]:
    """The places that a support on a group holds besides the boundary. Collective."""
    group, comm = Group(mesh, name), mesh.comm
    title, places = f"group '{group.name}'", []
    if group.first_lone_place():
        nodes, point = np.flatnonzero(group.lone_nodes()), Point(on=name, hold="supported")
        places.append(Place(point, title, nodes, group.lone_points(), condition=condition))
    if comm.any(group.inner_edges.any()) or group.segments:
        line, edges = Line(on=name, hold=condition), np.flatnonzero(group.inner_edges)
        places.append(Place(line, title, edges, segments=group.segments, condition=condition))
    if comm.any((cells := group.held_cells()).any()):
        if condition == "guided":
            raise InputError(f"{title} covers cells, which can be clamped but not guided")
        region = Region(on=name, hold="clamped")
        places.append(Place(region, title, np.flatnonzero(cells), condition=condition))
    return places


def _add_named(mesh: PolygonMesh, place: Place, name: str, unit: str) -> None:
    """Add to a place what a group, a layer or a selection of the boundary covers."""
    feature, boundary = place.feature, mesh.topology.boundary.records
    is_equation = "=" in name and not known_name(mesh, name)
    if (is_holes := means_holes(mesh, name)) and not isinstance(feature, Line):
        raise InputError(
            f"'{name}' stands for the rims of holes, whose middles are not on the plate. Hold them "
            "as supported or clamped, or put a line on them: a screw's mass, spring or force, "
            "divided by π d, is the line's mass_per_length, spring or force_per_length"
        )
    if isinstance(feature, Line):  # only a line takes a rim
        require_none_left_out(mesh, name, unit)
    if isinstance(feature, Line) and (name == "all" or is_equation or is_holes):
        chosen = boundary if name == "all" else boundary[select(mesh, name, unit)]
        place.members = np.union1d(place.members, chosen)
        return
    if known_name(mesh, name) is None:
        names = list(dict.fromkeys([*mesh.labels.groups, *mesh.labels.inner_names]))
        known = f"There are: {', '.join(names)}" if names else "The mesh has none"
        raise InputError(f"there is no group or layer '{name}'{suggestion(name, names)}. {known}")
    group = Group(mesh, name)
    if stray := group.overlay.off_plane:
        raise InputError(f"the group '{group.name}' has {stray}, off the plate's plane")
    if isinstance(feature, Point):
        members, lacking = group.nodes, "nodes, points or circles"
        place.points = np.r_[place.points, np.reshape(group.overlay.points, (-1, 2))]
        has_geometry = bool(group.overlay.points)
    elif isinstance(feature, Line):
        members, lacking = group.inner_edges | group.boundary_edges, "edges or lines"
        if lone := group.first_lone_place():
            raise InputError(
                f"the group '{group.name}' has a lone node at {lone}, which a line cannot take: "
                "use a point on the group"
            )
        place.segments += group.segments
        has_geometry = bool(group.segments)
    else:
        members, lacking = group.cells, "cells or loops"
        has_geometry = bool(group.segments) and group.name not in mesh.labels.region_groups
        place.segments += _loops(group.segments) if has_geometry else []
    if not mesh.comm.any(members.any()) and not has_geometry:
        is_rim = group.name in mesh.labels.groups and not isinstance(feature, Line)
        advice = ", only boundary. For a layer of a drawing, name it in overlays" * is_rim
        raise InputError(f"the group '{group.name}' has no {lacking}{advice}")
    place.members = np.union1d(place.members, np.flatnonzero(members))


def _loops(segments: list[Segment]) -> list[Segment]:
    """The segments of a layer, directed so that they have their inside on the left."""
    from platevem.geometry.outlines.joining import joined_loops  # it is slow to import

    return Edges.of_loops(joined_loops(segments, [])[0]).segments()


def _segments(mesh: PolygonMesh, feature: Line | Region) -> list[Segment]:
    if feature.centre is not None and feature.radius:
        points = in_plane(mesh, [feature.centre]) + np.outer([1, -1], [feature.radius, 0])
        bends = np.array([np.pi, np.pi])
    elif feature.points is not None:
        points, bends = in_plane(mesh, feature.points), np.radians(feature.bends or ())
    else:
        return []
    edges = zip(points.tolist(), np.roll(points, -1, axis=0).tolist(), bends, strict=False)
    return [Segment(tuple(start), tuple(end), bend) for start, end, bend in edges]


def in_plane(mesh: PolygonMesh, given: Sequence[object]) -> Array:
    """Return the points in the plate's plane. Three coordinates are those of the file."""
    points, placement = np.array(given, dtype=float), mesh.placement
    if points.shape[1] == 2:
        return points
    flat = placement.from_file(points)
    heights = norm(placement.origin + flat @ placement.axes - points)
    if heights.max() > _OFF_PLANE * mesh.extent + (mesh.labels.thickness or 0):
        place = at(points[heights.argmax()])
        raise InputError(f"{place} lies {heights.max():.3g} off the plate's plane")
    return flat
