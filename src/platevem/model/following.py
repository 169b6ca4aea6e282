"""Makes a mesh follow the points, lines and regions that are given by coordinates.

A mesh *follows* them if it has vertices at the points, and edges along the lines and borders. One
that does so already keeps its cells. Any other is meshed anew, about as finely. All is collective.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, TooNarrowError
from platevem.geometry.outlines.joining import JOINING
from platevem.geometry.planar.arcs import parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.tolerances import sites_of
from platevem.geometry.sketches.arrangement import RESOLUTION, Arrangement
from platevem.geometry.wording import at, stray_support_note
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.whole import WholePolygons
from platevem.model.cutting import overhang_note
from platevem.model.features import Line, Point, Region
from platevem.model.loads import Load
from platevem.model.moves import is_firm, move_notes
from platevem.model.places import Place
from platevem.model.remeshing import Skeleton, in_place_of, skeleton_of
from platevem.model.tracing import Tracer
from platevem.notes import Note

_MOST_ON_ONE_RANK = 4000  # cells that rank 0 makes; all ranks split them into a finer mesh
_SIDE = 1.52  # of an equilateral triangle of unit area
_FEW_CELLS = 50  # a mesh with no more cells is replaced at the mesher's default size


def followed(mesh: PolygonMesh, places: list[Place]) -> tuple[PolygonMesh, list[Array]]:
    """Return a mesh that follows the places, and for each the cell corners or cells it covers."""
    try:
        return _followed(mesh, places, coarseness=1)
    except TooNarrowError:
        # Crossings may lie too close to mesh. A wider tolerance merges them, and leaves a note.
        return _followed(mesh, places, coarseness=10)


def _followed(
    mesh: PolygonMesh, places: list[Place], coarseness: float
) -> tuple[PolygonMesh, list[Array]]:
    comm, skeleton = mesh.comm, cast(Skeleton, skeleton_of(mesh))  # for rank 0 alone
    curves, points = _curves(places), np.concatenate([place.points for place in places])
    owners = np.repeat(np.arange(len(places)), [len(place.points) for place in places])
    firm = np.array([bool(place.body) or is_firm(place.feature) for place in places])

    def lay() -> tuple[Arrangement, list[Note]]:
        laid = skeleton.with_curves(curves.numbered(), points, coarseness)
        chosen = firm[curves.sources], firm[owners]
        moves = move_notes(skeleton, laid, curves, points, chosen, mesh.placement.to_file)
        return replace(laid, new=replace(laid.new, sources=curves.sources[laid.new.sources])), moves

    laid, moves = comm.broadcast(comm.on_root(lay))
    notes = [*moves, *_remarks(mesh, places, laid, points, owners)]

    laid, owners = replace(laid, places=laid.places[laid.is_placed]), owners[laid.is_placed]

    # Edges below the tolerance of the search, as in a strongly graded mesh, cannot be told apart.
    is_traceable = comm.min(mesh.edge_lengths.min(initial=np.inf)) > RESOLUTION / 10 * mesh.extent
    members = _traced(mesh, places, laid, owners) if is_traceable else None
    if members is None:
        if not mesh.labels.is_from_outline:
            notes.append(
                "The cells do not follow the points, lines and regions, so "
                "new ones were made for the same shape."
            )
        size, levels = _fineness(mesh)
        mesh = in_place_of(mesh, comm.on_root(lambda: _meshed(skeleton, laid, size)))
        for _ in range(levels):
            mesh = mesh.refined()
        members = _traced(mesh, places, laid, owners)
    if members is None:
        text = "the mesh cannot follow the points, lines and regions: they lie too close"
        raise TooNarrowError(text)
    return replace(mesh, labels=replace(mesh.labels, notes=(*mesh.notes, *notes))), members


def _curves(places: list[Place]) -> Edges:
    """The segments of all places, in arcs of half a turn at most. The sources number the places."""
    curves = Edges.of_segments([segment for place in places for segment in place.segments])
    owners = np.repeat(np.arange(len(places)), [len(place.segments) for place in places])
    curves = replace(curves, sources=owners)
    wide = np.flatnonzero(parts_within(curves.bends, np.pi * (1 + 1e-9)) > 1)
    curves = curves.halved(wide, curves.middles)
    return curves[curves.lengths > 0]


def _remarks(
    mesh: PolygonMesh, places: list[Place], laid: Arrangement, points: Array, owners: Array
) -> list[str]:
    """Return notes on the parts that lie off the plate. A place wholly off it is refused."""
    notes: list[str] = []
    to_file = mesh.placement.to_file
    for index in np.unique(owners[~laid.is_placed]):
        place, where = places[index], at(to_file(points[(owners == index) & ~laid.is_placed][0]))
        if not place.condition:
            low, high = mesh.bounds_in_file()
            raise InputError(
                f"{place.title}: {where} is off the plate, or in a hole. The plate's vertices lie "
                f"between {at(low)} and {at(high)}"
            )
        text = f"Left out a part of {place.title}, off the plate at {where}."
        notes.append(stray_support_note(text))
    lengths = laid.new.lengths
    for index, place in enumerate(places):
        is_own = laid.new.sources == index
        if place.segments and not is_own.any():
            raise InputError(f"{place.title} is too small: below {RESOLUTION:g} of the plate")
        if isinstance(place.feature, Region) and place.segments and _is_flat(laid.new[is_own]):
            raise InputError(
                f"{place.title} is too narrow: below {JOINING:g} of the plate. Give it as a line"
            )
        is_off = is_own & ~laid.is_inside
        if isinstance(place.feature, Line) and is_off.any():
            where = at(to_file(laid.new.middles[is_off][0]))
            if np.array_equal(is_off, is_own) and not place.feature.on:
                raise InputError(f"{place.title} lies off the plate, as at {where}")
            share = lengths[is_off].sum() / lengths[is_own].sum()
            part = "a part" if place.feature.on else f"{100 * share:.3g}%"
            text = f"Left out {part} of {place.title}, off the plate at {where}."
            notes.append(stray_support_note(text) if place.condition else text)
        elif isinstance(place.feature, Region) and place.feature.mass and is_off.any():
            notes.append(overhang_note(place))
    return notes


def _is_flat(loop: Edges) -> bool:
    """Whether a loop has collapsed to a line, so that it runs back along each of its edges."""
    return bool(np.all(np.bincount(sites_of(loop.middles)) != 1))


def _fineness(mesh: PolygonMesh) -> tuple[float | None, int]:
    """The size of new cells, and how often they must be split to be as fine as the old."""
    areas = mesh.rings.areas
    area, squares = mesh.comm.sum(np.array([areas.sum(), areas @ areas]))
    count = area**2 / squares  # of equal cells as large as the typical one
    levels = int(np.ceil(np.log(max(count / _MOST_ON_ONE_RANK, 1)) / np.log(4)))
    count /= 0.75 * 4**levels if levels else 1  # a triangle splits in three
    return (_SIDE * np.sqrt(area / count) if mesh.cell_count > _FEW_CELLS else None), levels


def _meshed(skeleton: Skeleton, laid: Arrangement, size: float | None) -> WholePolygons:
    try:
        return skeleton.meshed(laid, size)
    except InputError as error:
        raise type(error)(f"with its points, lines and regions, {error}") from None


def _traced(
    mesh: PolygonMesh, places: list[Place], laid: Arrangement, owners: Array
) -> list[Array] | None:
    """Return the cell corners or cells of each place; None if the mesh does not follow them all."""
    tracer, lines = Tracer(mesh), laid.new[laid.is_inside]
    point_rows, vertices, counts = tracer.vertices_at(laid.places)
    line_rows, records, is_covered = tracer.edges_on(lines)
    if not (counts.all() and is_covered.all()):
        return None
    if counts.max(initial=0) > 1:
        raise InputError(
            f"{places[owners[counts.argmax()]].title}: {at(laid.places[counts.argmax()])} is on a "
            "slit, or where two parts touch; move it to one side"
        )
    members = []
    for index, place in enumerate(places):
        if isinstance(place.feature, Point):
            _require_distinct(place, laid.places[owners == index])
            own = vertices[owners[point_rows] == index]
            members.append(np.flatnonzero(np.isin(mesh.vertex_of_corner, own)))
        elif isinstance(place.feature, Line):
            members.append(records[lines.sources[line_rows] == index])
        elif place.cut:
            members.append(place.members)
        else:
            windings = tracer.windings(laid.new[laid.new.sources == index])
            low = -mesh.comm.min(windings.min(initial=0))
            high = mesh.comm.max(windings.max(initial=0))
            if low + high > 1 and not place.feature.on:
                raise InputError(f"{place.title}: its loop crosses itself")
            members.append(np.flatnonzero(windings))
    return members


def _require_distinct(place: Place, points: Array) -> None:
    """Refuse a spring, mass or force that lists a point twice, as its tag would count it once."""
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    point = cast(Point, place.feature)
    has_amount = point.spring or point.mass or place.title.startswith(Load.kind)
    if counts.max(initial=0) > 1 and has_amount and not point.on:
        raise InputError(f"{place.title}: it lists {at(distinct[counts.argmax()])} twice")
