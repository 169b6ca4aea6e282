"""The supports of a plate by name, with their vertices, edges and cells. All is collective."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from numpy.polynomial.legendre import leggauss

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths, arc_offsets, as_complex
from platevem.geometry.primitives.search import nearest
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import INTERIOR
from platevem.model.features import Line, Point
from platevem.model.holes import means_holes, on_holes
from platevem.model.parts import Part
from platevem.model.places import in_plane
from platevem.model.plate import Plate
from platevem.model.selection import name_among, on_plane
from platevem.space.attachments import marks_of
from platevem.values import equation_in_unit

SPRINGS = ("spring", "rotational_spring", "foundation")
_MOST_PLACES = 2000  # of one table's points. More count as one support
_GAUSS_POINTS = 8  # on an edge


def _none() -> Array:
    return np.zeros(0, dtype=int)


@dataclass
class Support:
    """The arrays are of this rank's entities."""

    name: str
    hold: int
    part: Part | None  # None for a condition on the boundary
    vertices: Array = field(default_factory=_none)  # of a point
    corners: Array = field(default_factory=_none)  # that start its edges
    cells: Array = field(default_factory=_none)
    is_point: bool = False  # whether it is a single one, which takes no moment
    body: int | None = None  # the row in `Medium.bodies` of the one whose springs it is


def supports_of(plate: Plate) -> list[Support]:
    """Those of the boundary first. Several of one name are numbered."""
    mesh = as_polygons(plate.mesh)
    supports = list(_on_boundary(plate))
    bodies = count()
    for part in plate.parts:
        if part.body:
            number, name = next(bodies), part.body.name or part.title
            supports += [Support(name, 0, part, body=number)] * part.body.has_springs
        elif part.feature.hold or any(getattr(part.feature, name, 0) for name in SPRINGS):
            supports += _of_part(mesh, part)
    counts, seen = Counter(support.name for support in supports), Counter[str]()
    for support in supports:
        if counts[name := support.name] > 1:
            seen[name] += 1
            support.name += f"{'.' if name[-1].isdigit() else ' '}{seen[name]}"
    return supports


def centroids_of(mesh: PolygonMesh, supports: list[Support], bodies: Array) -> Array:
    """(supports,) complex: of each one's points, line or area, or the centre of its body."""
    corners, (points, weights) = mesh.corners, leggauss(_GAUSS_POINTS)
    chords, bends = mesh.rings.chords[:, None], corners["bend"][:, None]
    starts, along = as_complex(corners["point"]), arc_offsets(chords, bends, points)
    lengths = arc_lengths(chords, bends)[:, 0] / np.where(corners["tag"] == INTERIOR, 2, 1)
    middles = starts + along @ weights / 2
    centres = starts[mesh.offsets[:-1]] + mesh.rings.centroids
    vertices, owned = as_complex(mesh.topology.points), mesh.topology.vertices.owned
    sums = np.zeros((len(supports), 2), complex)
    for row, support in zip(sums, supports, strict=True):
        for chosen, sizes, places in (
            (support.vertices, owned, vertices),
            (_none() if len(support.cells) else support.corners, lengths, middles),
            (support.cells, mesh.rings.areas, centres),
        ):
            row += sizes[chosen].sum(), sizes[chosen] @ places[chosen]
        if support.body is not None:
            row += 1, as_complex(bodies["centre"][support.body])
    sizes, moments = mesh.comm.sum(sums).T
    return moments / sizes


def _on_boundary(plate: Plate) -> Iterator[Support]:
    """One for each name that was given a condition. An old file has only the conditions."""
    mesh, groups = as_polygons(plate.mesh), plate.mesh.labels.groups
    records, holds = mesh.topology.boundary.records, mesh.boundary_values("hold")
    requests = [*dict.fromkeys(plate.requests), *((name, name) for name in CONDITIONS)]
    named_by = np.full(len(holds), -1)
    for index, (_, name) in enumerate(requests[: -len(CONDITIONS)]):
        if name == "all":
            named_by[named_by < 0] = index
        elif group := name_among(list(groups), name):
            named_by[np.isin(mesh.boundary_values("tag"), groups[group])] = index
        elif means_holes(mesh, name):
            named_by[on_holes(mesh, name, plate.length_unit)] = index
        elif "=" in name and name not in mesh.labels.lost_groups:
            named_by[on_plane(mesh, equation_in_unit(name, plate.length_unit))] = index
    of_lines = plate.makeup.medium.lines["hold"][mesh.corners["line"][records]]
    for index, (condition, name) in enumerate(requests):
        # Round-off may keep a tiny edge off its line.
        named_by[(named_by < 0) & (holds != of_lines) & (holds == CONDITIONS[condition])] = index
        if condition != "free" and mesh.comm.any(named_by == index):
            yield Support(name, CONDITIONS[condition], None, corners=records[named_by == index])


def _of_part(mesh: PolygonMesh, part: Part) -> list[Support]:
    feature, hold = part.feature, CONDITIONS[part.feature.hold or "free"]
    name = feature.name or (part.title if part.title.startswith(feature.kind) else feature.on[0])
    if isinstance(feature, Line):
        corners = np.flatnonzero(np.isin(mesh.corners["line"], part.tags))
        return [Support(name, hold, part, corners=corners)]
    if not isinstance(feature, Point):
        is_covered = np.isin(mesh.zones, part.tags)
        corners = np.flatnonzero(is_covered[mesh.cell_of_corner])
        return [Support(name, hold, part, corners=corners, cells=np.flatnonzero(is_covered))]
    vertices = np.flatnonzero(np.isin(marks_of(mesh), part.tags))
    if part.measure > _MOST_PLACES:
        return [Support(name, hold, part, vertices)]
    # In the order in which they were given, or else by x and y.
    points = mesh.topology.points[vertices]
    places = np.unique(np.concatenate(mesh.comm.allgather(points)), axis=0)
    if feature.at is not None:
        places = places[np.argsort(nearest(in_plane(mesh, feature.at), places)[1], kind="stable")]
    own = [vertices[(points == place).all(axis=1)] for place in places]
    return [Support(name, hold, part, chosen, is_point=True) for chosen in own]
