"""How notes and errors name places, and what the warnings about moves and guesses say.

Places are in the file's own numbers and coordinates.
"""

from collections.abc import Iterable

import numpy as np

from platevem.arrays import Array
from platevem.geometry.raw import RawMesh
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.notes import Kind, Note

_MORE_DIGITS = "Write the coordinates with more digits."
POLYGON_OR_CURVE = (
    "If the polygon is meant, give --curve-angle 0; to confirm the curve, give --curve-angle "
    "another value."
)


def counted(count: int | np.integer, noun: str, plural: str | None = None) -> str:
    """A count with its noun, as in "1 cell" or "1,200 cells"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def at(point: Array) -> str:
    """The coordinates of a point, as in "(0.5, 1)". Adding 0.0 turns -0 into 0."""
    return "(" + ", ".join(f"{coordinate + 0.0:.8g}" for coordinate in point) + ")"


def node_name(raw: RawMesh, node: int | np.integer) -> str:
    number = node + 1 if raw.node_numbers is None else raw.node_numbers[node]
    return f"node {number} at {at(raw.points[node])}"


def cell_number(raw: RawMesh, cell: int | np.integer) -> int:
    return int(cell + 1 if raw.cell_numbers is None else raw.cell_numbers[cell])


def cell_name(raw: RawMesh, cell: int | np.integer) -> str:
    offsets = raw.offsets if raw.cell_offsets is None else raw.offsets[raw.cell_offsets]
    nodes = np.unique(raw.vertices[offsets[cell] : offsets[cell + 1]])
    return f"cell {cell_number(raw, cell)} near {at(raw.points[nodes].mean(axis=0))}"


def overlap(raw: RawMesh, *cells: int | np.integer) -> str:
    return f"{listed(cell_name(raw, cell) for cell in sorted(cells))} overlap"


def repeats_note(raw: RawMesh, cells: Array) -> str:
    """The note on cells that listed a node twice in a row."""
    first = cell_name(raw, cells[0])
    return f"Removed repeated nodes from {counted(len(cells), 'cell')}, first {first}."


def lost_groups_note(names: list[str], cause: str, advice: str) -> Note:
    """The note on groups that were left out. The `cause` continues the sentence that names them."""
    text = f"Left out the group{'s' * (len(names) > 1)} {listed(map(repr, names))}{cause}. {advice}"
    return Note(text, Kind.LOST_GROUP, names=names)


def rounding_note(text: str, distance: float) -> Note:
    """The note on boundary nodes that were moved onto lines, curves or planes."""
    deed = "Boundary nodes were taken as rounded, and put back in line."
    return Note(text, Kind.MOVE, distance, deed=deed, remedy=_MORE_DIGITS)


def inner_rounding_note(text: str, distance: float) -> Note:
    """The note on inner nodes of groups that were moved onto lines or circles."""
    return Note(text, Kind.INNER_MOVE, distance, remedy=_MORE_DIGITS)


def guessed_curve_note(text: str, distance: float) -> Note:
    """The note on curves that were guessed from the vertices of a boundary."""
    deed = "Straight boundary edges were taken as a curve."
    return Note(text, Kind.CURVE, distance, deed=deed, remedy=POLYGON_OR_CURVE)


def kept_facets_note(text: str, distance: float, degrees: float) -> Note:
    """The note on a drawing's edges that would be curves with this --curve-angle."""
    deed = "Straight edges that look like facets of a curve were solved as a polygon."
    remedy = (
        f"For the curve give --curve-angle {degrees:g}; to confirm the polygon, --curve-angle 0."
    )
    return Note(text, Kind.FACETS, distance, angle=degrees, deed=deed, remedy=remedy)


def kept_kinks_note(text: str) -> Note:
    """The note on inner lines of a mesh that were not made smooth."""
    deed = "Inner lines of the mesh have slight kinks."
    remedy = "If a curve is meant, give the line by its points and bends."
    return Note(text, Kind.INNER_KINKS, deed=deed, remedy=remedy)


def tangent_note(text: str, degrees: float, distance: float) -> Note:
    """The note on kinks of an outline that were smoothed away."""
    kind = Kind.CURVE if np.radians(degrees) > SMOOTH_ANGLE else Kind.MOVE
    deed = f"Joints of the outline with kinks of up to {degrees:.2g} degrees were made tangent."
    remedy = "Draw them tangent with more digits, or as clear corners."
    return Note(text, kind, distance, deed=deed, remedy=remedy)


def seam_note(text: str) -> Note:
    deed = "Duplicated nodes between patches of the mesh were merged, so the patches act as one."
    remedy = "If a cut was meant, move its two sides apart; if not, merge the nodes in the file."
    return Note(text, Kind.JOIN, deed=deed, remedy=remedy)


def slit_note(text: str) -> Note:
    deed = "Duplicated nodes along a cut were kept apart, so the cut is solved as a slit."
    remedy = "If it is not meant, merge those nodes in the file."
    return Note(text, Kind.JOIN, deed=deed, remedy=remedy)


def pinch_note(text: str) -> Note:
    """The note on cells that share a node and no more. Other solvers join them there."""
    remedy = "No force passes between them there. If it should, join them by a narrow bridge."
    return Note(text, Kind.JOIN, remedy=remedy)


def gap_note(text: str, width: float) -> Note:
    """The note on gaps in an outline that were closed unasked."""
    deed = "Gaps between segments of the outline were closed."
    remedy = "Make the ends meet, or for a drawing confirm it with a --join above that."
    return Note(text, Kind.MOVE, width, deed=deed, remedy=remedy)


def contact_note(text: str, width: float) -> Note:
    """The note on parts of an outline that were taken to touch."""
    deed = (
        "Parts of the outline that nearly touch were taken to touch, so nothing passes between "
        "them."
    )
    remedy = "If a bridge or a gap is meant there, draw it wider; if not, give more digits."
    return Note(text, Kind.JOIN, width, deed=deed, remedy=remedy)


def stray_support_note(text: str) -> Note:
    """The note on a held group that lies partly off the plate."""
    deed = "A held group lists nodes or edges that are not on the plate, and those hold nothing."
    remedy = "If they are tied to the plate in the file, name the places where they hold it."
    return Note(text, Kind.JOIN, deed=deed, remedy=remedy)
