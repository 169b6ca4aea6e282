"""Puts the lines of groups and the borders of regions onto the lines and circles they stand for.

At each false kink a support would hold the slope too, and a rib would not bend as one.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.bent_cells import with_inner_arcs
from platevem.geometry.curves.boundary import COARSE_CIRCLE_TURN
from platevem.geometry.curves.chains import Chains
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE, turn_of
from platevem.geometry.curves.inner_runs import find_runs, onto_runs
from platevem.geometry.curves.notes import inner_move_notes
from platevem.geometry.planar.arcs import bends_through, sagittas
from platevem.geometry.planar.loops import TANGENT
from platevem.geometry.primitives.vectors import angle_between, norm, step_onto
from platevem.geometry.wording import POLYGON_OR_CURVE, at, counted, kept_kinks_note
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.mesh.whole import INTERIOR, WholePolygons
from platevem.notes import Kind, Note


@dataclass(frozen=True)
class InnerEdges:
    corners: Array  # (2, edges) at which each starts in its two cells
    middles: Array  # (edges, 2) the coordinates of its second-order node, or NaN
    is_line: Array  # (edges,) it is in a line, and not only on the border of a region


def with_exact_inner_edges(
    mesh: WholePolygons, edges: InnerEdges, tolerance: float, curve_angle: float | None
) -> WholePolygons:
    ends = mesh.vertices[edges.corners.T]
    gaps = np.nan_to_num(norm(step_onto(edges.middles, *mesh.points[ends.T])))
    has_curves = curve_angle != 0 and (gaps > 8 * tolerance).any()
    curved = np.flatnonzero((gaps > tolerance) & has_curves)
    # A curved edge counts as two, which meet at its second-order node.
    points = np.r_[mesh.points, edges.middles[curved]]
    middles, owners = np.arange(len(mesh.points), len(points)), np.r_[: len(ends), curved]
    halves = np.r_[ends, np.column_stack([middles, ends[curved, 1]])]
    halves[curved, 1] = middles
    chains = Chains(points, halves, max(COARSE_CIRCLE_TURN, turn_of(curve_angle or 0)))
    if not has_curves and not (np.abs(chains.turns[chains.goes_on]) > TANGENT).any():
        return mesh  # exact lines and clear corners
    # Where second-order nodes give the curves, the other edges that have one are straight.
    is_curved = np.isin(owners, curved)
    is_straight = ~is_curved & has_curves & ~np.isnan(edges.middles[owners, 0])
    runs = find_runs(points, chains, tolerance, curve_angle, is_curved, is_straight)

    is_fixed = np.bincount(mesh.vertices[mesh.tags != INTERIOR], minlength=len(points)) > 0
    moved, half_bends = onto_runs(points, chains, runs, is_fixed)
    bends = half_bends[: len(ends)]
    bends[curved] = bends_through(moved[ends[curved, 0]], moved[middles], moved[ends[curved, 1]])
    vertices = moved[: len(mesh.points)]
    shaped, kept = with_inner_arcs(replace(mesh, points=vertices), edges.corners, bends)
    is_guess = ~np.isin(np.arange(len(ends)), curved) & (curve_angle is None)
    notes = (
        *inner_move_notes(mesh.points, vertices),
        *_bend_notes(mesh.points[ends], bends, kept, is_guess),
        *_kink_notes(moved, chains, ends[owners], kept[owners], edges.is_line[owners]),
    )
    return replace(shaped, labels=replace(mesh.labels, notes=(*mesh.labels.notes, *notes)))


def _bend_notes(ends: Array, wanted: Array, kept: Array, is_guess: Array) -> list[str]:
    """`ends` is (edges, 2, 2). An arc is a guess unless its nodes or the user have given it."""

    def edges(chosen: Array, how: str) -> str:
        first = at(ends[chosen.argmax(), 0])
        return f"{counted(chosen.sum(), 'inner edge')} of groups {how}, first at {first}"

    notes: list[str] = []
    if kept.any():
        text = f"Took {edges(kept != 0, 'as circular arcs')}."
        moves = is_guess * sagittas(ends[:, 1] - ends[:, 0], kept)
        guess = Note(text, Kind.INNER_CURVE, moves.max(), remedy=POLYGON_OR_CURVE)
        notes.append(guess if moves.any() else text)
    if (kept != wanted).any():
        text = f"Kept {edges(kept != wanted, 'straight')}, as arcs would cut through cells."
        notes.append(kept_kinks_note(text))
    return notes


def _kink_notes(
    points: Array, chains: Chains, ends: Array, bends: Array, is_line: Array
) -> list[str]:
    """A note on the slight kinks that lines keep. `ends` and `bends` are those of whole edges."""
    links = np.flatnonzero(chains.is_plain)
    pairs = np.array([links, chains.following[links]])
    is_joint = (ends[links // 2] == chains.ends[links, None]).any(axis=1)
    pairs = pairs[:, is_joint & is_line[pairs // 2].all(axis=0) & (pairs[0] < pairs[1] ^ 1)]
    signs, edges = 1 - 2 * (pairs % 2), pairs // 2
    chords = signs[..., None] * (points[ends[edges, 1]] - points[ends[edges, 0]])
    kinks = np.abs(angle_between(*chords) - (signs * bends[edges]).sum(axis=0) / 2)
    if not (is_slight := (kinks > SMOOTH_ANGLE) & (kinks < np.radians(DEFAULT_CURVE_ANGLE))).any():
        return []
    text = (
        f"Kept {counted(is_slight.sum(), 'slight kink')} in inner lines of groups, first at "
        f"{at(points[chains.ends[pairs[0, is_slight][0]]])}: a support there holds the slope too."
    )
    return [kept_kinks_note(text)]
