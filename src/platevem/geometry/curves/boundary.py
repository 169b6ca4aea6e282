"""Replaces the boundary edges of a 2D mesh by the lines and smooth curves that they stand for."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, next_in_row
from platevem.errors import InputError
from platevem.geometry.curves.bent_cells import broken_cells, divided
from platevem.geometry.curves.from_midnodes import midnode_gaps, trace_from_midnodes
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE, trace_from_vertices, turn_of
from platevem.geometry.curves.notes import boundary_move_notes, boundary_notes
from platevem.geometry.curves.spans import Spans
from platevem.geometry.planar.arcs import LARGEST_BEND, equal_parts, parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.search import cycles
from platevem.geometry.primitives.tolerances import node_tolerances, round_off, zigzag_tolerance
from platevem.geometry.raw import RawMesh
from platevem.geometry.wording import cell_name
from platevem.mesh.whole import INTERIOR, WholePolygons

# By default a whole loop on one circle may turn more sharply, given enough edges. Meshers give
# small holes very few, while a plate in the shape of an octagon is usually meant as one.
COARSE_CIRCLE_TURN = np.radians(59)
FEWEST_HOLE_EDGES, FEWEST_OUTER_EDGES = 7, 12


def with_exact_boundary(
    raw: RawMesh, mesh: WholePolygons, middles: Array, tolerance: float, curve_angle: float | None
) -> WholePolygons:
    """The mesh with its boundary nodes moved onto lines and arcs, and its curved edges bent.

    `middles` (boundary edges, 2) holds the coordinates of each edge's second-order node, or NaN.
    """
    ends = mesh.vertices[next_in_row(mesh.offsets)]
    edges = np.flatnonzero(mesh.tags != INTERIOR)
    starts = mesh.vertices[edges]
    leaving = np.zeros(len(mesh.points), dtype=np.int64)
    leaving[starts] = np.arange(len(edges))
    following = leaving[ends[edges]]
    points = mesh.points[starts]
    tolerance = max(tolerance, zigzag_tolerance(points, following))
    tolerances = node_tolerances(mesh.points, mesh.vertices, ends, tolerance)[starts]

    rings, resolution = cycles(following), round_off(points)
    traced, guessed = [], []
    for ring in rings:
        # Second-order nodes that all lie on their edges tell nothing about the curve.
        gaps = midnode_gaps(points[ring], middles[ring])
        if curve_angle != 0 and (gaps > 8 * tolerances[ring]).any():
            traced.append(trace_from_midnodes(points[ring], middles[ring], tolerances[ring]))
        else:
            traced.append(trace_polygon(points[ring], tolerances[ring], curve_angle))
            guessed += traced[-1:] if curve_angle is None else []
    loops = []
    for ring, spans in zip(rings, traced, strict=True):
        loop = spans.edges(resolution)
        loop = replace(loop, sources=edges[ring][loop.sources])
        loops.append(loop.divided(parts_within(loop.bends, LARGEST_BEND)))
    shaped = _with_loops(mesh, loops)
    if len(broken := broken_cells(shaped)):
        raise InputError(
            f"the boundary was taken as a curve, which cuts through "
            f"{cell_name(raw, broken.min())}: mesh the curve more finely, "
            "or keep its edges straight with --curve-angle 0"
        )
    moves = boundary_move_notes(points[np.concatenate(rings)], traced, loops)
    notes = (*mesh.labels.notes, *moves, *boundary_notes(traced, guessed))
    return replace(shaped, labels=replace(mesh.labels, notes=notes))


def trace_polygon(points: Array, tolerances: Array, curve_angle: float | None) -> Spans:
    spans = Spans(points, tolerances, np.zeros(len(points), dtype=bool))
    if curve_angle is None and _is_coarse_circle(spans):
        trace_from_vertices(spans, COARSE_CIRCLE_TURN)
    elif curve_angle != 0:
        trace_from_vertices(spans, turn_of(curve_angle or DEFAULT_CURVE_ANGLE))
    return spans


def _is_coarse_circle(spans: Spans) -> bool:
    """Whether the whole loop lies on one circle, and has enough edges to be meant as one."""
    turns = spans.loop.kinks
    return (
        len(turns) >= (FEWEST_HOLE_EDGES if turns.sum() < 0 else FEWEST_OUTER_EDGES)
        and np.abs(turns).max() <= COARSE_CIRCLE_TURN
        and spans.circle_fit(np.arange(len(turns))) is not None
    )


def _with_loops(mesh: WholePolygons, loops: list[ArcLoop]) -> WholePolygons:
    """The mesh with each boundary edge replaced by the parts of the loops that come from it."""
    edges = Edges.of_loops(loops)
    order = np.argsort(edges.sources, kind="stable")
    counts = np.maximum(np.bincount(edges.sources, minlength=len(mesh.tags)), 1)
    parents, fractions = equal_parts(counts)
    vertices, tags, added = mesh.vertices[parents], mesh.tags[parents], fractions > 0
    vertices[added] = len(mesh.points) + np.arange(added.sum())
    points = np.r_[mesh.points, np.empty((added.sum(), 2))]
    points[vertices[tags != INTERIOR]] = edges.points[order]
    bends = np.zeros(len(vertices))
    bends[tags != INTERIOR] = edges.bends[order]
    return replace(divided(mesh, counts, points, vertices), bends=bends)
