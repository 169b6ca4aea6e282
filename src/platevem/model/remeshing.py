"""A new mesh of well-shaped triangles for the same plate, made from its boundary alone."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.outlines.meshing import mesh_loops
from platevem.geometry.primitives.loops import ArcLoop, arc_lengths
from platevem.geometry.primitives.search import cycles, index_of
from platevem.geometry.primitives.tolerances import round_off, sites_of
from platevem.mesh.distribute import distribute
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS, SMOOTH_ANGLE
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
    points = np.concatenate([loop.points for loop in loops])
    is_knot = np.concatenate([_knots(loop, round_off(points)) for loop in loops])
    # Where loops touch, and across a slit, both sides keep a point that either needs.
    sites = sites_of(points)
    is_knot = np.bincount(sites, is_knot)[sites] > 0
    flags = np.split(is_knot, np.cumsum([len(loop.bends) for loop in loops])[:-1])
    return mesh_loops([_merged(loop, knots) for loop, knots in zip(loops, flags, strict=True)])


def _knots(loop: ArcLoop, resolution: float) -> Array:
    """Whether the line or circle, the tag or the hold changes at each point, beyond round-off."""
    lengths = arc_lengths(loop.chords, loop.bends)
    shorter, curvatures = np.minimum(lengths, np.roll(lengths, 1)), loop.bends / lengths
    changes = np.abs(loop.kinks) + np.abs(curvatures - np.roll(curvatures, 1)) * shorter
    is_knot = changes > np.minimum(16 * resolution / shorter, SMOOTH_ANGLE / 10)
    is_knot |= loop.sources != np.roll(loop.sources, 1)

    # The chord of a nearly whole circle does not fix it well, so arcs end after each half turn.
    first = int(is_knot.argmax())
    is_knot[first] = True
    is_knot, turned = np.roll(is_knot, -first), np.abs(np.roll(loop.bends, -first))
    turned = np.cumsum(turned) - turned
    turned -= turned[is_knot][np.cumsum(is_knot) - 1]
    half_turns = np.floor(turned / np.pi + 1e-9)
    return np.roll(is_knot | (np.diff(half_turns, prepend=0) > 0), first)


def _merged(loop: ArcLoop, is_knot: Array) -> ArcLoop:
    """The loop with one edge from each knot to the next."""
    knots = np.flatnonzero(is_knot)
    bends = np.add.reduceat(np.roll(loop.bends, -knots[0]), knots - knots[0])
    return ArcLoop(loop.points[knots], bends, loop.sources[knots])
