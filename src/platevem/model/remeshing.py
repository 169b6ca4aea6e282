"""A new mesh of well-shaped triangles for the same plate, made from its boundary alone."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.outlines.meshing import mesh_loops
from platevem.geometry.primitives.loops import ArcLoop
from platevem.geometry.primitives.runs import merged_runs
from platevem.geometry.primitives.search import cycles, index_of
from platevem.mesh.distribute import distribute
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import INTERIOR, WholePolygons

_HOLDS = len(CONDITIONS)  # the mesher carries one number for each edge: tag * _HOLDS + hold


def remeshed(mesh: PolygonMesh) -> PolygonMesh | None:
    """The plate with the same outline, labels, tags and holds, meshed anew. Collective.

    None if the mesher cannot follow the outline.
    """
    comm, records = mesh.comm, np.flatnonzero(mesh.corners["tag"] != INTERIOR)
    edges = comm.gather(mesh.corners[records])
    ends = comm.gather(mesh.corners["vertex"][mesh.rings.following[records]])
    try:
        whole = comm.on_root(lambda: _meshed(np.concatenate(edges), np.concatenate(ends)))
    except InputError:
        return None
    fresh = distribute(comm, whole)
    corners = fresh.corners.copy()
    on_boundary = corners["tag"] != INTERIOR
    tags, holds = np.divmod(corners["tag"][on_boundary], _HOLDS)
    corners["tag"][on_boundary], corners["hold"][on_boundary] = tags, holds
    return replace(mesh, cells=fresh.cells, corners=corners)


def _meshed(edges: Array, ends: Array) -> WholePolygons:
    """From the corner records that start the boundary edges, and the vertex keys that end them."""
    sources = edges["tag"].astype(np.int64) * _HOLDS + edges["hold"]
    loops = [
        ArcLoop(edges["point"][ring], edges["bend"][ring], sources[ring])
        for ring in cycles(index_of(ends, edges["vertex"]))
    ]
    return mesh_loops(merged_runs(loops))
