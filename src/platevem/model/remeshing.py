"""A new mesh of well-shaped triangles for the same plate, made from its skeleton alone.

The *skeleton* is all that the cells must follow: the boundary, the lines, the borders between zones
and the marked vertices.
"""

from dataclasses import replace
from math import inf
from typing import cast

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.errors import InputError
from platevem.geometry.outlines.meshing import WIDE_ARC_STEP
from platevem.geometry.outlines.simplifying import simplified
from platevem.geometry.planar.arcs import parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.faces import face_loops
from platevem.geometry.planar.runs import merged_runs
from platevem.geometry.primitives.search import nearest
from platevem.geometry.primitives.tolerances import round_off, sites_of
from platevem.geometry.repair.facets import connected_cells
from platevem.geometry.sketches.arrangement import Arrangement, arranged
from platevem.geometry.sketches.stitching import mesh_faces
from platevem.mesh.distribute import distribute
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS, DEFLECTION, SLOPE
from platevem.mesh.whole import INTERIOR, WholePolygons
from platevem.notes import Kind, Note

_HOLDS = len(CONDITIONS)  # the mesher keeps one number for each edge: tag * _HOLDS + hold
_NO_CURVES = Edges.of_segments([])


class Skeleton:
    def __init__(
        self, extent: float, edges: Array, ends: Array, zones: Array, marked: Array
    ) -> None:
        """Build it from the cell corners that start its half-edges, and the marked ones."""
        codes = np.maximum(edges["tag"].astype(np.int64) * _HOLDS + edges["hold"], INTERIOR)
        columns = np.column_stack([codes, edges["line"], zones])
        # (kinds, 3): the boundary's tag and hold or INTERIOR, the line, the zone.
        self.kinds, sources = np.unique(columns, axis=0, return_inverse=True)
        points = np.r_[edges["point"], ends]
        joints = sites_of(points).reshape(2, -1).T
        loops = merged_runs(face_loops(Edges(points, joints, edges["bend"], sources.ravel())))

        marked = marked[np.unique(marked["vertex"], return_index=True)[1]]
        halves = Edges.of_loops(loops)
        points = np.r_[halves.points, marked["point"]]
        used, joints = np.unique(sites_of(points), return_inverse=True)
        # The sources of the half-edges are rows of `kinds`, and their points include `places`.
        self.halves = replace(halves, points=points[used], joints=joints[halves.joints])
        self.places, self.marks, self.extent = marked["point"], marked["mark"], extent

    @property
    def rim(self) -> Edges:
        """The half-edges on the boundary of the plate."""
        return self.halves[self.kinds[self.halves.sources, 0] != INTERIOR]

    @property
    def firm_edges(self) -> Edges:
        """All half-edges but those of a free boundary that carries no line."""
        codes, lines, _ = self.kinds[self.halves.sources].T
        return self.halves[(codes == INTERIOR) | (codes % _HOLDS > 0) | (lines > 0)]

    def simplify(self, width: float, change: float) -> int:
        """Put arcs in place of tiny edges as `simplified` does, and count those that are saved."""
        codes, lines, _ = self.kinds[self.halves.sources].T
        has_paradox = (codes != INTERIOR) & np.isin(codes % _HOLDS, (DEFLECTION, SLOPE))
        old, posts = self.halves, nearest(self.halves.points, self.places)[1]
        self.halves = simplified(old, has_paradox | (lines > 0), posts, width, change) or old
        return len(old) - len(self.halves)

    def with_curves(self, curves: Edges, points: Array, coarseness: float = 1) -> Arrangement:
        """Lay curves and points over the skeleton. `coarseness` multiplies the tolerances."""
        return arranged(self.halves, self.rim, curves, points, coarseness * self.extent)

    def meshed(self, arrangement: Arrangement, cell_size: float | None = None) -> WholePolygons:
        """A mesh that follows the skeleton and the new curves and points, which get no tags yet."""
        old, new = arrangement.old, arrangement.new[arrangement.is_fresh]
        joints, bends = np.r_[new.joints, new.joints[:, ::-1]], np.r_[new.bends, -new.bends]
        sources = np.r_[old.sources, np.full(len(bends), -1)]
        halves = Edges(old.points, np.r_[old.joints, joints], np.r_[old.bends, bends], sources)
        kinds = np.r_[self.kinds, [(INTERIOR, 0, -1)]][np.r_[sources, -1]]
        posts = nearest(old.points, np.r_[self.places, arrangement.places])[1]
        hubs = np.r_[posts, _ends(old), _ends(arrangement.new)]
        whole = mesh_faces(halves, kinds[:-1, 0] == INTERIOR, hubs, cell_size)

        tags, lines, left = kinds[whole.tags].T
        parts = connected_cells(whole.offsets, whole.vertices, left >= 0)
        zones = np.zeros(parts.max() + 1, dtype=int)
        zones[parts[row_of_entry(whole.offsets)[left >= 0]]] = left[left >= 0]
        marks = np.zeros(len(whole.points), dtype=int)
        if len(self.marks):
            distances, closest = nearest(self.places, whole.points)
            marks = np.where(distances <= 256 * round_off(whole.points), self.marks[closest], 0)
        return replace(whole, tags=tags, lines=lines, zones=zones[parts], marks=marks)


def _ends(drawing: Edges) -> Array:
    """The joints at which a curve ends: an odd number of edges with one source meet there."""
    keys, uses = np.unique(drawing.sources[:, None] << 32 | drawing.joints, return_counts=True)
    return keys[uses % 2 == 1] % 2**32


def skeleton_of(mesh: PolygonMesh) -> Skeleton | None:
    """Gather the mesh's skeleton on rank 0. The other ranks get None. Collective."""
    comm, corners = mesh.comm, mesh.corners
    records = np.flatnonzero(mesh.on_skeleton())
    edges = comm.gather(corners[records])
    ends = comm.gather(corners["point"][mesh.rings.following[records]])
    zones = comm.gather(mesh.cells["zone"][mesh.cell_of_corner[records]])
    marked = comm.gather(corners[corners["mark"] > 0])
    extent, gathered = mesh.extent, (edges, ends, zones, marked)
    return comm.on_root(lambda: Skeleton(extent, *map(np.concatenate, gathered)))


def remeshed(
    mesh: PolygonMesh, most_cells: float = inf, change: float = 0.0, modes: int = 1
) -> PolygonMesh | None:
    """The plate with the same skeleton, labels, tags and holds, meshed anew. Collective.

    Runs of tiny edges may become arcs, if the eigenvalues of so many `modes` stay within a relative
    `change`. None if the mesher cannot follow the skeleton, or needs more cells than allowed.
    """
    comm, saved = mesh.comm, 0
    try:
        skeleton = cast(Skeleton, skeleton_of(mesh))  # for rank 0 alone
        if change:
            width = np.sqrt(mesh.measure() / (4 * np.pi * modes))  # over Weyl's wave number
            saved = comm.broadcast(comm.on_root(lambda: skeleton.simplify(width, change)))
        whole = comm.on_root(lambda: _within(skeleton, most_cells))
    except InputError:
        return None
    if comm.broadcast(whole is None):
        return None
    if saved:
        text = (
            "Arcs stand for runs of tiny edges, which changes the eigenvalues by less than a "
            f"relative {change:.1g}."
        )
        remedy = "For a smaller error, solve afresh without --resume."
        notes = *mesh.notes, Note(text, Kind.STAND_IN, change, remedy=remedy)
        mesh = replace(mesh, labels=replace(mesh.labels, notes=notes))
    return in_place_of(mesh, whole)


def in_place_of(mesh: PolygonMesh, whole: WholePolygons | None) -> PolygonMesh:
    """Distribute rank 0's result of `Skeleton.meshed`, with the labels of `mesh`. Collective."""
    fresh = distribute(mesh.comm, whole)
    corners = fresh.corners.copy()
    on_boundary = corners["tag"] != INTERIOR
    tags, holds = np.divmod(corners["tag"][on_boundary], _HOLDS)
    corners["tag"][on_boundary], corners["hold"][on_boundary] = tags, holds
    return replace(mesh, cells=fresh.cells, corners=corners)


def _within(skeleton: Skeleton, most_cells: float) -> WholePolygons | None:
    """Mesh the skeleton, or return None if that takes more than `most_cells`."""
    # Each edge needs about one triangle, a post two and an arc round a hole three. Too many of
    # them rule it out before meshing.
    bends = skeleton.halves.bends
    posts = len(skeleton.halves.points) - len(np.unique(skeleton.halves.joints))
    is_wide = bends < -WIDE_ARC_STEP
    if parts_within(bends, WIDE_ARC_STEP) @ (1 + 2 * is_wide) + 2 * posts > most_cells:
        return None
    whole = skeleton.meshed(skeleton.with_curves(_NO_CURVES, _NO_CURVES.points))
    return whole if len(whole.pieces) <= most_cells else None
