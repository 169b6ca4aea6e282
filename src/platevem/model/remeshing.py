"""A new mesh of well-shaped triangles for the same plate, made from its boundary alone."""

from dataclasses import replace
from math import inf

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.outlines.meshing import LEAN_ARC_STEP, mesh_loops
from platevem.geometry.primitives.loops import ArcLoop, parts_within
from platevem.geometry.primitives.runs import merged_runs
from platevem.geometry.primitives.search import cycles, index_of
from platevem.mesh.distribute import distribute
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import INTERIOR, WholePolygons

_HOLDS = len(CONDITIONS)  # the mesher carries one number for each edge: tag * _HOLDS + hold


def remeshed(
    mesh: PolygonMesh, most_cells: float = inf, is_lean: bool = False
) -> PolygonMesh | None:
    """The plate with the same outline, labels, tags and holds, meshed anew. Collective.

    None if the mesher cannot follow the outline, or needs more cells than allowed.
    """
    comm, records = mesh.comm, np.flatnonzero(mesh.corners["tag"] != INTERIOR)
    edges = comm.gather(mesh.corners[records])
    ends = comm.gather(mesh.corners["vertex"][mesh.rings.following[records]])
    whole = comm.on_root(lambda: _meshed(_outline(edges, ends), most_cells, is_lean))
    if comm.broadcast(whole is None):
        return None
    fresh = distribute(comm, whole)
    corners = fresh.corners.copy()
    on_boundary = corners["tag"] != INTERIOR
    tags, holds = np.divmod(corners["tag"][on_boundary], _HOLDS)
    corners["tag"][on_boundary], corners["hold"][on_boundary] = tags, holds
    return replace(mesh, cells=fresh.cells, corners=corners)


def _outline(gathered_edges: list[Array], gathered_ends: list[Array]) -> list[ArcLoop]:
    """From the corner records that start the boundary edges, and the vertex keys that end them."""
    edges, ends = np.concatenate(gathered_edges), np.concatenate(gathered_ends)
    sources = edges["tag"].astype(np.int64) * _HOLDS + edges["hold"]
    loops = [
        ArcLoop(edges["point"][ring], edges["bend"][ring], sources[ring])
        for ring in cycles(index_of(ends, edges["vertex"]))
    ]
    return merged_runs(loops)


def _meshed(loops: list[ArcLoop], most_cells: float, is_lean: bool) -> WholePolygons | None:
    # There is about a triangle or more for each edge, so many edges settle it without meshing.
    if sum(parts_within(loop.bends, LEAN_ARC_STEP).sum() for loop in loops) > most_cells:
        return None
    try:
        whole = mesh_loops(loops, is_lean=is_lean)
    except InputError:
        return None
    return whole if len(whole.pieces) <= most_cells else None
