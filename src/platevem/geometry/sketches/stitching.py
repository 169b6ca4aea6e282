"""Meshes the faces between half-edges, and joins them along the inner lines.

To the mesher an inner line is a slit. Its two sides mostly get the same vertices, and any that only
one side has become hanging nodes.
"""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of, ranges
from platevem.geometry.outlines.meshing import mesh_loops
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.faces import face_loops
from platevem.geometry.planar.projection import projected
from platevem.geometry.primitives.tolerances import round_off
from platevem.geometry.repair.facets import connected_cells
from platevem.grouping import components
from platevem.mesh.whole import INTERIOR, WholePolygons


def mesh_faces(
    halves: Edges, is_inner: Array, hubs: Array, cell_size: float | None
) -> WholePolygons:
    """A mesh in which an edge's tag is the half-edge that it lies on.

    The `hubs` are those of the drawing's points at which something ends or stands. Each becomes a
    vertex, also if it is on no edge.
    Each half-edge that `is_inner` must have a twin, which runs the other way.
    """
    parts = _without_lenses(halves.numbered(), is_inner)
    # Each part has a source of its own, or the mesher might merge them again.
    loops = face_loops(parts.numbered())
    posts = halves.points[np.setdiff1d(hubs, halves.joints)]
    whole = mesh_loops(loops, cell_size, posts, np.delete(parts.points, hubs, axis=0))
    whole = replace(whole, tags=np.append(parts.sources, INTERIOR)[whole.tags])
    if not is_inner.any():
        return whole
    whole = _stitched(whole, halves, is_inner)
    return replace(whole, pieces=connected_cells(whole.offsets, whole.vertices))


def _without_lenses(halves: Edges, is_inner: Array) -> Edges:
    """With the arcs halved that share both ends with another edge, as the mesher sees chords."""
    ends = np.sort(halves.joints)
    _, chord, uses = np.unique(ends @ [2**32, 1], return_inverse=True, return_counts=True)
    edges = np.flatnonzero((uses[chord] > 1 + is_inner) & (halves.bends != 0))
    sides = np.sign(halves.bends * (halves.joints[:, 1] - halves.joints[:, 0]))
    shapes = np.column_stack([chord, sides * np.abs(halves.bends).round(9)])[edges]
    _, firsts, middle = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    points = np.r_[halves.points, halves.middles[edges[firsts]]]
    return halves.cut(points, edges, np.full(len(edges), 0.5), len(halves.points) + middle.ravel())


def _leaders(halves: Edges, is_inner: Array) -> Array:
    """For each inner half-edge, the one among it and its twin that leaves the lower joint."""
    inner, signs = np.flatnonzero(is_inner), np.sign(np.diff(halves.joints).ravel())
    order = inner[np.lexsort(((signs * halves.bends)[inner], *np.sort(halves.joints[inner]).T))]
    pairs = order.reshape(-1, 2)
    leaders = np.full(len(is_inner), -1)
    leaders[pairs] = np.where(signs[pairs[:, :1]] > 0, pairs[:, :1], pairs[:, 1:])
    return leaders


def _stitched(whole: WholePolygons, halves: Edges, is_inner: Array) -> WholePolygons:
    """A *station* is a place on an inner line at which either side has a vertex."""
    corners = np.flatnonzero((whole.tags != INTERIOR) & is_inner[whole.tags])
    ends = whole.vertices[np.stack([corners, next_in_row(whole.offsets)[corners]])].ravel()
    lines = np.tile(_leaders(halves, is_inner)[whole.tags[corners]], 2)
    fractions = projected(halves[lines], whole.points[ends])[0]
    order = np.lexsort((fractions, lines))
    gaps = np.diff(fractions[order], prepend=0) * halves.lengths[lines[order]]
    is_first = (np.diff(lines[order], prepend=-1) > 0) | (gaps > 256 * round_off(whole.points))
    station_of, stations = np.empty_like(order), order[is_first]
    station_of[order] = np.cumsum(is_first) - 1
    glued = components(len(whole.points), ends, ends[stations[station_of]])

    # Each edge on a line becomes one edge for each step from its first station to its last.
    first, last = station_of.reshape(2, -1)
    steps, counts = np.abs(last - first), np.ones(len(whole.vertices), dtype=int)
    counts[corners] = steps
    places, signs = offsets_of(counts), np.sign(last - first).repeat(steps)
    passed = first.repeat(steps) + signs * ranges(np.zeros_like(steps), steps)
    starts, stops = stations[passed], stations[passed + signs]
    vertices, bends = whole.vertices.repeat(counts), whole.bends.repeat(counts)
    on_lines = ranges(places[corners], steps)
    vertices[on_lines] = ends[starts]
    bends[on_lines] = halves.bends[lines[starts]] * (fractions[stops] - fractions[starts]) + 0.0
    return replace(
        whole,
        points=whole.points[np.unique(glued, return_index=True)[1]],
        offsets=places[whole.offsets],
        vertices=glued[vertices],
        bends=bends,
        tags=whole.tags.repeat(counts),
    )
