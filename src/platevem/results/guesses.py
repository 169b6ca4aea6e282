"""Turns the notes on moves and guesses into warnings, if they can matter. All is collective.

They are weighed against the plate's supports and parts, and against the accuracy of the run.
"""

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import CONDITIONS, SMOOTH_ANGLE
from platevem.mesh.whole import INTERIOR
from platevem.notes import Kind, Note

_STIFFER = "A support or rib along a line with kinks is stiffer than along a smooth curve."


def guess_warnings(mesh: Mesh, tol: float, best: float = 1.0) -> tuple[str, ...]:
    """The mesh's own warnings, and one for each note that matters at this relative accuracy.

    A move of a part that the user placed is held against the `best` error estimate too.
    """
    warnings = list(mesh.warnings)
    for note in mesh.notes:
        if (effect := _effect(mesh, note, tol, best)) is not None:
            warnings.append(" ".join(filter(None, [note.deed or note, effect, note.remedy])))
    return tuple(dict.fromkeys(warnings))


def _effect(mesh: Mesh, note: Note, tol: float, best: float) -> str | None:
    """What the warning says of the note's effect, which may be nothing. None if it is harmless."""
    corners = mesh.corners
    match note.kind:
        case Kind.REMARK | Kind.LOST_GROUP:
            return None
        case Kind.JOIN | Kind.GUESS:
            return ""
        case Kind.STAND_IN:
            return "" if note.size > tol else None
        case Kind.CHANGE:
            return _change("That", note.size, tol)
        case Kind.MOVE:
            return _move(mesh, "That moved the boundary", note.size, tol)
        case Kind.CURVE:
            paradox = _paradox(mesh, corners["hold"][corners["bend"] != 0])
            return paradox or _move(mesh, "That moved the boundary", note.size, tol)
        case Kind.FACETS:
            paradox = _paradox(mesh, _holds_at_slight_corners(mesh, note.angle))
            return paradox or _move(mesh, "A curve moves the boundary", note.size, tol)
        case Kind.INNER_MOVE:
            return _inner_move(mesh, note.size, tol)
        case Kind.PART_MOVE:
            return _inner_move(mesh, note.size, min(tol, best))
        case Kind.INNER_CURVE:
            is_arc = (corners["line"] > 0) & (corners["bend"] != 0) & (corners["tag"] == INTERIOR)
            return _STIFFER if mesh.comm.any(is_arc) else _inner_move(mesh, note.size, tol)
        case Kind.INNER_KINKS:
            is_line = (corners["line"] > 0) & (corners["tag"] == INTERIOR)
            return _STIFFER if mesh.comm.any(is_line) else None


def _holds_at_slight_corners(mesh: Mesh, degrees: float) -> Array:
    """In a solid, those of all faces."""
    if mesh.dimension == 3:
        return mesh.boundary_values("hold")
    corners = mesh.boundary_corners()
    turns = np.abs(corners.angles - np.pi)
    return corners.holds[(turns > SMOOTH_ANGLE) & (turns <= 1.001 * np.radians(degrees))]


def _paradox(mesh: Mesh, holds: Array) -> str | None:
    """Babuška's: a polygon does not tend to its curve if it holds just one of u and ∂ₙu."""
    names = [name for name in ("supported", "guided") if mesh.comm.any(holds == CONDITIONS[name])]
    if not names:
        return None
    return (
        f"On a {' or '.join(names)} edge, corners and a smooth curve give different eigenvalues, "
        "however slight the corners are."
    )


def _inner_move(mesh: Mesh, distance: float, tol: float) -> str | None:
    """It changes nothing on a plate without parts. Both sides of a line count as boundary."""
    corners = mesh.corners
    is_line = corners["line"] > 0
    if not mesh.comm.any(is_line.any() | corners["mark"].any() | mesh.cells["zone"].any()):
        return None
    lengths = as_polygons(mesh).edge_lengths[is_line & (corners["tag"] == INTERIOR)]
    lines = mesh.comm.sum(lengths.sum())
    return _move(mesh, "That moved them", distance, tol, lines)


def _move(mesh: Mesh, deed: str, distance: float, tol: float, lines: float = 0.0) -> str | None:
    """As λ goes with |Ω|^(-4/d), a move δ of all the boundary changes it by (4/d) δ |∂Ω| / |Ω|.

    The volume comes from d |Ω| = ∮ x·n. The length of the `lines` is added to |∂Ω|.
    """
    topology, boundary = mesh.topology, mesh.topology.boundary
    weights = (boundary.measures / np.diff(boundary.offsets))[row_of_entry(boundary.offsets)]
    heights = ((topology.points[boundary.vertices] - mesh.bounds[0]) * boundary.normals).sum(axis=1)
    surface, flux = mesh.comm.sum(np.array([weights.sum(), weights @ heights]))
    change = 4 * distance * (surface + lines) / flux
    return _change(f"{deed} by up to {distance:.2g}, and", change, tol)


def _change(subject: str, change: float, tol: float) -> str | None:
    if change <= tol:
        return None
    return (
        f"{subject} may change the eigenvalues by a relative {change:.1g}, which the error "
        "estimates do not cover."
    )
