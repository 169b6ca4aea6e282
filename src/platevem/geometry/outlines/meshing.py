"""A coarse mesh, mostly of triangles, inside an outline of lines and arcs."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.outlines.boundary import Boundary
from platevem.geometry.outlines.cusps import cut_source, without_cusps
from platevem.geometry.outlines.delaunay import triangulate
from platevem.geometry.outlines.faceted import facet_notes, with_curves
from platevem.geometry.outlines.joining import joined_loops
from platevem.geometry.outlines.seeds import is_tight
from platevem.geometry.outlines.sheet import Sheet
from platevem.geometry.outlines.small_holes import without_small_holes
from platevem.geometry.planar.arcs import LARGEST_BEND, parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop, per_loop
from platevem.geometry.primitives.tolerances import rounding_tolerance
from platevem.geometry.primitives.vectors import cross, dot
from platevem.geometry.raw import Outline, Segment
from platevem.geometry.repair.facets import connected_cells
from platevem.geometry.repair.groups import tags_of
from platevem.limits import require_count
from platevem.mesh.whole import INTERIOR, Groups, Labels, WholePolygons

ARC_STEP = np.radians(30.5)  # the largest bend of an edge
# The same on a circle that is no wider than a cell, which then takes half the cells.
WIDE_ARC_STEP = LARGEST_BEND * (1 + 1e-9)
BYTES_PER_CELL = 1000
_NO_POINTS = np.zeros((0, 2))


def mesh_outline(
    outline: Outline,
    cell_size: float | None = None,
    curve_angle: float | None = None,
    ignore_holes_below: float | None = None,
) -> WholePolygons:
    """Well-shaped triangles with edges of about `cell_size`, and smaller at small features.

    The default size is half the square root of the plate's area. Lines that turn by at most
    `curve_angle` degrees may be taken as a curve. Without it they stay, on a `Sheet` with a note.
    """
    if cell_size is not None and not 0 < cell_size < np.inf:
        raise InputError(f"the cell size is {cell_size:g}; it must be a positive length")
    notes = list(outline.notes)
    rounding = outline.rounding if isinstance(outline, Sheet) else 0.0
    loops, originals = joined_loops(outline.segments, notes, rounding)
    if ignore_holes_below:
        names_of: dict[int, set[str]] = defaultdict(set)
        for segment, original in zip(outline.segments, originals.tolist(), strict=True):
            names_of[original].update(segment.names)
        loops = without_small_holes(loops, ignore_holes_below, names_of, notes)
    tags, groups = _edge_tags(outline.segments, originals, Edges.of_loops(loops).sources)
    parts = zip(loops, per_loop(tags, loops), strict=True)
    loops = [replace(loop, sources=part) for loop, part in parts]
    if curve_angle:
        rounding = rounding or rounding_tolerance(np.array([s.start for s in outline.segments]))
        loops = with_curves(loops, curve_angle, rounding, notes)
    elif curve_angle is None and isinstance(outline, Sheet):
        notes += facet_notes(loops, rounding)
    labels = Labels(groups, tuple(notes), outline.length_unit, is_from_outline=True)
    return replace(mesh_loops(loops, cell_size), labels=labels)


def mesh_loops(
    loops: list[ArcLoop],
    cell_size: float | None = None,
    posts: Array = _NO_POINTS,
    plain_points: Array = _NO_POINTS,
) -> WholePolygons:
    """A mesh inside loops that have the plate on their left. Their sources become the tags.

    `posts` are points inside the loops that must become vertices. At the `plain_points` of the
    loops, nothing changes but the number of the source.
    """
    width = float(np.sqrt(_rough_area(Edges.of_loops(_with_short_arcs(loops, 0)))))
    size = cell_size or width / 2
    require_count(int(3 * min(width / size, 1e15) ** 2), "cells of this size", BYTES_PER_CELL)
    loops, tips = without_cusps(_with_short_arcs(loops, size), size, ARC_STEP, posts)
    boundary = Boundary(_with_short_arcs(loops, size), plain_points)
    points, offsets, vertices, corners = triangulate(boundary, size, posts)

    bends, tags = np.zeros(len(vertices)), np.full(len(vertices), INTERIOR)
    bends[corners] = boundary.bends
    tags[corners] = np.maximum(boundary.sources, INTERIOR)
    if tips:
        cells, following = [], boundary.following
        for number, tip in enumerate(tips):
            cut = np.flatnonzero(boundary.sources == cut_source(number)).tolist()
            new_points, rows = tip.cells([following[cut[-1]], *cut[::-1]], len(points))
            points = np.r_[points, new_points]
            cells += rows
        offsets = np.r_[offsets, offsets[-1] + np.cumsum([len(cell) for cell in cells])]
        added = zip(*chain.from_iterable(cells), strict=True)
        vertices, bends, tags = map(np.append, (vertices, bends, tags), added)
    pieces = connected_cells(offsets, vertices)
    return WholePolygons(points, offsets, vertices, bends, tags, pieces, Labels())


def _with_short_arcs(loops: list[ArcLoop], cell_size: float) -> list[ArcLoop]:
    """The loops with short arcs, and with enough points to enclose a triangle."""
    sizes = np.array([len(loop.bends) for loop in loops])
    edges = Edges.of_loops(loops)
    steps = np.where(is_tight(edges.chords, edges.bends, cell_size), WIDE_ARC_STEP, ARC_STEP)
    counts = parts_within(edges.bends / steps, 1)
    counts = np.maximum(counts, 1 + (sizes == 2).repeat(sizes))
    pairs = zip(loops, per_loop(counts, loops), strict=True)
    return [loop.divided(own) if own.max() > 1 else loop for loop, own in pairs]


def _rough_area(edges: Edges) -> float:
    """The area inside closed loops, with a cap of |chord|² bend / 12 on each short arc."""
    chords = edges.chords
    caps = dot(chords, chords) * edges.bends / 12
    return float((cross(edges.starts - edges.points[0], chords) / 2 + caps).sum())


def _edge_tags(segments: list[Segment], originals: Array, sources: Array) -> tuple[Array, Groups]:
    """The tag of each boundary edge, and the tags of each name.

    A segment that was drawn twice has the names of both copies.
    """
    named: dict[str, list[int]] = {}
    for segment, original in zip(segments, originals, strict=True):
        for name in segment.names:
            named.setdefault(name, []).append(original)
    members = {name: np.isin(sources, chosen) for name, chosen in named.items()}
    return tags_of({name: member for name, member in members.items() if member.any()}, len(sources))
