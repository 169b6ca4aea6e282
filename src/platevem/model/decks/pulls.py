"""From forces at nodes and loads on edges to pulls and shear flows along the boundary."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, Component
from platevem.formats.structure import StaticCase
from platevem.geometry.primitives.search import index_of
from platevem.geometry.primitives.vectors import left_of
from platevem.geometry.wording import node_name
from platevem.grouping import components, members_by_label
from platevem.model.decks.shifts import Shifts
from platevem.model.decks.surface import ALIGNED, Surface
from platevem.model.decks.units import Units
from platevem.model.features import Line

_ROUNDED = 2e-3  # of the largest force: they may be written with few digits
_BALANCED = 1e-7
_SMOOTH = np.cos(np.radians(32))  # a sharper turn of the boundary is a corner
_NOT_IN_PLANE = "is a preload that does not act in the plate's plane"


def pulls_of(
    surface: Surface, case: StaticCase, shifts: Shifts, units: Units, purpose: str
) -> tuple[list[Line], list[str]]:
    """Return the lines and any warning, and add their groups, whose names `purpose` ends."""
    if not (case.forces or case.edge_loads):
        return [], []
    rim = surface.rim
    chords = np.diff(surface.points[rim[:, :2]], axis=1)[:, 0]
    frames, forces = _frames(chords), _at_corners(surface, case.forces, shifts)
    loads, is_uneven = _fitted(surface, forces, frames)
    warnings = [
        f"{case.card} has forces that are those of no uniform load along their edges. Each edge "
        "got the mean of the loads at its ends, which the error estimates do not cover."
    ] * is_uneven
    for each in case.edge_loads:
        if ((each.tractions @ surface.normal) ** 2 > ALIGNED * (each.tractions**2).sum(1)).any():
            raise each.card.refusal(_NOT_IN_PLANE)
        keys = [np.sort(ends, axis=1) @ [len(forces), 1] for ends in (each.ends, rim[:, :2])]
        if ((rows := index_of(*keys)) < 0).any():
            raise each.card.refusal("is a preload on an edge inside the plate")
        own = np.einsum("eij,ej->ei", frames[rows], each.tractions @ surface.axes.T)
        np.add.at(loads, rows, own / np.linalg.norm(chords[rows], axis=1)[:, None])
    loads = _balanced(case.card, loads, frames, shifts.free[:, rim[:, :2]].mean(axis=2))
    lines, loaded = list[Line](), np.flatnonzero(loads.any(axis=1))
    keys = (loads[loaded] / np.abs(loads).max(initial=0)).round(9) + 0.0
    for rows in members_by_label(np.unique(keys, axis=0, return_inverse=True)[1].ravel()):
        name = f"deck: edge load {len(lines) + 1}{purpose}"
        surface.mesh.facet_groups[name] = [rim[loaded[rows], :2]]
        pull, flow = (units.kilograms * loads[loaded[rows[0]]]).tolist()
        lines.append(Line(on=name, name=name, pull=pull, shear_flow=flow))
    return lines, warnings


def _frames(chords: Array) -> Array:
    """(..., 2, 2): the whole force on each edge for a unit pull, and for a unit shear flow."""
    return np.stack([-left_of(chords), chords], axis=-2)


def _at_corners(surface: Surface, given: list[Component], shifts: Shifts) -> Array:
    """(nodes, 2): the forces, each at an end of an edge of the boundary that has them at both."""
    mesh, rim, sums = surface.mesh, surface.rim, np.zeros((len(surface.points), 6))

    def refuse(is_refused: Array, cause: str) -> None:
        for node in np.flatnonzero(is_refused)[:1]:
            card = next(each.card for each in given if each.amount and node in each.nodes)
            raise card.refusal(f"{cause}, at {node_name(mesh, node)}")

    for each in given:
        vectors = each.amount * each.directions @ surface.basis.T
        np.add.at(sums[:, 3 * each.is_rotation :][:, :3], each.nodes, vectors)
        if each.arms is not None and not each.is_rotation:
            np.add.at(sums[:, 3:], each.nodes, np.cross(each.arms @ surface.basis.T, vectors))
    sums[:, 3:] /= surface.size
    least = ALIGNED * np.abs(sums).max()
    refuse(np.abs(sums[:, 2:]).max(axis=1) > 10 * least, _NOT_IN_PLANE)
    forces, is_loaded = sums[:, :2], np.abs(sums[:, :2]).max(axis=1) > least
    refuse(is_loaded & ~surface.has_node, "is a preload off the plate")
    is_spread = is_loaded.copy()
    middles = rim[(rim[:, 2] >= 0) & is_loaded[rim[:, 2]]]
    for end in (0, 1):
        np.add.at(forces, middles[:, end], forces[middles[:, 2]] / 2)
        is_spread[middles[:, end]] = True
    forces[middles[:, 2]], is_spread[middles[:, 2]] = 0, False
    is_lone = is_spread.copy()
    is_lone[rim[is_spread[rim[:, :2]].all(axis=1), :2]] = False
    # A force along a direction that an edge holds goes straight into the support.
    unheld = np.eye(2) - shifts.by_lines[is_lone] @ np.linalg.pinv(shifts.by_lines[is_lone], 1e-3)
    left = np.zeros(len(forces))
    left[is_lone] = np.abs(unheld @ forces[is_lone, :, None]).max(axis=(1, 2), initial=0)
    refuse(left > 10 * least, "is a preload at a single point or inside the plate")
    return forces * (is_spread & ~is_lone)[:, None]


def _fitted(surface: Surface, forces: Array, frames: Array) -> tuple[Array, bool]:
    """(edges, 2): the pulls and the shear flows; and whether they vary between the corners.

    The loads are first taken as uniform from corner to corner. What that leaves of each node's
    force is then spread over the edges beside it.
    """
    loads, rim = np.zeros((len(frames), 2)), surface.rim[:, :2]
    if not len(rows := np.flatnonzero(forces.any(axis=1)[rim].all(axis=1))):
        return loads, False
    nodes, ends = np.unique(rim[rows], return_inverse=True)
    ends, frames, forces = ends.reshape(-1, 2), frames[rows], forces[nodes]
    lengths = np.linalg.norm(frames[:, 1], axis=1)
    tangents, after = frames[:, 1] / lengths[:, None], index_of(ends[:, 1], ends[:, 0])
    goes_on = (after >= 0) & ((tangents * tangents[after]).sum(axis=1) > _SMOOTH)
    runs = components(len(rows), np.flatnonzero(goes_on), after[goes_on])
    matrix = np.zeros((len(nodes), runs.max() + 1, 2, 2))
    # A curved edge of second order turns the forces at its ends by its bulge.
    corners, middles = surface.points[rim[rows]], surface.rim[rows, 2]
    bulges = (surface.points[middles] - corners.mean(axis=1)) * (middles >= 0)[:, None]
    shares = frames[:, None] / 2 + _frames(bulges[:, None] * [[2 / 3], [-2 / 3]])
    np.add.at(matrix, (ends, runs[:, None]), shares)
    matrix = matrix.transpose(0, 3, 1, 2).reshape(2 * len(nodes), -1)
    uniform = np.linalg.lstsq(matrix, forces.ravel(), rcond=None)[0]
    rest = forces - (matrix @ uniform).reshape(-1, 2)
    loads[rows] = uniform.reshape(-1, 2)[runs]
    if is_uneven := bool(np.abs(rest).max() > _ROUNDED * np.abs(forces).max()):
        densities = rest / np.bincount(ends.ravel(), lengths.repeat(2) / 2)[:, None]
        own = np.einsum("eij,ej->ei", frames, densities[ends].mean(axis=1))
        loads[rows] += own / lengths[:, None]
    return loads * (np.abs(loads) > ALIGNED * np.abs(loads).max()), is_uneven


def _balanced(card: Card, loads: Array, frames: Array, motions: Array) -> Array:
    """Without the work that rounding or spreading leaves on the `motions` (free, edges, 2)."""
    works = np.einsum("eij,mej->mei", frames, motions) * loads.any(axis=1)[:, None]
    works = works.reshape(len(motions), loads.size)
    total = np.linalg.norm(np.einsum("ei,eij->ej", loads, frames), axis=1).sum()
    excess = works @ loads.ravel()
    if np.abs(excess).max(initial=0) > 5 * _ROUNDED * total:
        raise card.refusal("has loads that are not in balance, and no edge is held against them")
    if np.abs(excess).max(initial=0) <= _BALANCED * total:
        return loads
    return loads - np.linalg.lstsq(works, excess, rcond=None)[0].reshape(-1, 2)
