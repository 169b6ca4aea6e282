"""Notes on the points, lines and regions that were moved onto what they nearly touch.

Such a move hardly changes the effect of a mass or a spring. Supports, ribs and changes of section
are called *firm* here: two of them that touch stiffen the plate far more than with any gap between
them, however narrow. A move that closes such a gap gets a stronger note.
"""

from collections.abc import Callable

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import distances, points_on_edges, projected
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import points_in_balls
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.sketches.arrangement import Arrangement
from platevem.geometry.wording import at
from platevem.model.features import Feature, Line, Region
from platevem.model.remeshing import Skeleton
from platevem.notes import Kind, Note

_DEED = "Points, or corners of lines and regions, were moved onto what they nearly touch."
_JOINED = (
    " That joined a support, a rib or a step to another at {}, and however narrow the gap was, the "
    "plate may be far stiffer without it."
)
_REMEDY = "Give their coordinates with more digits"


def is_firm(feature: Feature) -> bool:
    if isinstance(feature, Line):
        is_rib = feature.section or feature.bending_stiffness or feature.torsion_stiffness
        return bool(feature.hold or is_rib or feature.in_plane)
    return bool(feature.hold or (isinstance(feature, Region) and feature.has_section))


def move_notes(
    skeleton: Skeleton,
    laid: Arrangement,
    curves: Edges,
    points: Array,
    firm: tuple[Array, Array],
    to_file: Callable[[Array], Array],
) -> list[Note]:
    """Return a note on the largest move, if anything has moved.

    `laid` is the arrangement of `curves` and `points`, and `firm` flags the firm ones of each.
    """
    firm_curves, firm_points = firm
    noise = 1e-12 * skeleton.extent + 1e-15 * np.abs(skeleton.halves.points).max()
    bent, places, misses = _bent_curves(laid, curves)
    given = np.r_[points, curves.points, places]
    moves = np.r_[norm(laid.places - points), laid.vertex_moves, misses]
    is_firm_vertex = np.isin(np.arange(len(curves.points)), curves.joints[firm_curves])
    may_join = np.r_[firm_points, is_firm_vertex, firm_curves[bent]]
    given, moves, may_join = (column[moves > noise] for column in (given, moves, may_join))
    if not len(moves):
        return []
    # A point outside the plate was meant to lie on the boundary, so its move closes no gap.
    may_join &= winding_numbers(given, *skeleton.rim.arcs) != 0
    edges = skeleton.firm_edges, curves[firm_curves]
    posts = np.r_[skeleton.places, points[firm_points]]
    joins = may_join & _passes_beside(given, 2 * moves, noise, edges, posts)

    text = (
        f"Moved points or corners of lines and regions onto what they nearly touch, by at "
        f"most {moves.max():.1g} at {at(to_file(given[moves.argmax()]))}."
    )
    if not joins.any():
        return [Note(text, Kind.PART_MOVE, moves.max(), deed=_DEED, remedy=f"{_REMEDY}.")]
    deed = _DEED + _JOINED.format(at(to_file(given[(moves * joins).argmax()])))
    remedy = f"{_REMEDY} if they should touch, or else part them further."
    return [Note(text, Kind.JOIN, moves.max(), deed=deed, remedy=remedy)]


def _bent_curves(laid: Arrangement, curves: Edges) -> tuple[Array, Array, Array]:
    """Measure how far the curves whose ends stayed were bent to pass through nearby points.

    For the start and the middle of each of their edges, returns the given curve, the nearest point
    of that curve, and the distance to it.
    """
    pieces = laid.new[~laid.vertex_moves[curves.joints[laid.new.sources]].any(axis=1)]
    sources, points = np.tile(pieces.sources, 2), np.r_[pieces.starts, pieces.middles]
    steps = projected(curves[sources], points)[1]
    return sources, points + steps, norm(steps)


def _passes_beside(
    places: Array, reach: Array, noise: float, drawings: tuple[Edges, ...], points: Array
) -> Array:
    """Whether an edge or a point lies within reach of each place, and does not touch it."""
    rows, near = points_in_balls(places, reach, points)
    found = [rows[norm(points[near] - places[rows]) > noise]]
    for drawing in drawings:
        edges, rows = points_on_edges(drawing, places, reach)
        found.append(rows[distances(drawing[edges], places[rows]) > noise])
    return np.isin(np.arange(len(places)), np.concatenate(found))
