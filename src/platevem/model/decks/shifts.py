"""From the nodes that are held in the plane to held edges, as groups of the deck's mesh.

A node that is held on no such edge is a *pin*. It holds nothing, as a point cannot be held so.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Component, Obstacles
from platevem.geometry.wording import counted, node_name
from platevem.model.decks.motions import IN_PLANE, node_motions
from platevem.model.decks.restraint import card_at, dyads, restraint_of
from platevem.model.decks.supports import are_covered, bearings
from platevem.model.decks.surface import ALIGNED, Surface


class ShiftGroups(NamedTuple):
    """The names of the nodes that hold both shifts, and of the edges that hold one."""

    both: str
    across: str
    along: str


@dataclass(frozen=True)
class Shifts:
    groups: ShiftGroups
    by_lines: Array  # (nodes, 2, 2): the sum of d dᵀ over the directions that the held edges fix
    free: Array  # (motions, nodes, 2): the rigid motions that those edges leave
    notes: list[str]
    warnings: list[str]


def add_shifts(surface: Surface, holds: list[Component], purpose: str, faults: Obstacles) -> Shifts:
    """`purpose` ends the names of the groups."""
    mesh, restraint = surface.mesh, restraint_of(surface, holds, faults)
    held, kinds = restraint.shifts, ("both shifts", "shift across", "shift along")
    groups = ShiftGroups(*(f"deck: {kind} held{purpose}" for kind in kinds))
    ranks = np.rint(np.trace(held, axis1=1, axis2=2))
    is_area = surface.nodes_within(surface.cells_among(ranks > 0)) & ~restraint.deflection
    for node in np.flatnonzero(is_area)[:1]:
        cause = f"holds the shifts in the plane over an area, as at {node_name(mesh, node)}"
        faults.add(card_at(holds, node, False).refusal(cause))
        ranks[:] = 0  # so that a deck which does not stretch is spared the groups

    edges, chords, is_boundary = surface.edges_among(ranks > 0)
    from_edge, slack, counts = bearings(held, ranks, edges, chords, is_boundary)
    is_across, is_along = from_edge > np.pi / 2 - slack, from_edge < slack
    is_skew = is_boundary & (counts == 2) & ~is_across & ~is_along & (slack > 0)
    for node in edges[is_skew, 0][:1]:
        cause = f"holds a shift at a slant to the boundary, as at {node_name(mesh, node)}"
        faults.add(card_at(holds, node, False).refusal(cause))
    if (ranks == 2).any():
        mesh.node_groups[groups.both] = np.flatnonzero(ranks == 2)
    along, by_lines = dyads(chords / np.linalg.norm(chords, axis=1)[:, None]), np.zeros_like(held)
    for name, chosen, fixed in zip(
        groups[1:], (is_across, is_along), (np.eye(2) - along, along), strict=True
    ):
        if len(listed := edges[chosen & (counts > 0)]):
            mesh.facet_groups[name] = [listed]
        np.add.at(by_lines, edges[chosen | (counts == 0)], fixed[chosen | (counts == 0), None])

    nodes = np.unique(mesh.vertices)
    arms = np.zeros((len(held), 3))
    arms[nodes, :2] = (surface.points[nodes] - surface.points[nodes].mean(axis=0)) / surface.size
    motions = node_motions(arms, False)[:, :2][..., IN_PLANE]
    pins = nodes[~are_covered(held[nodes], by_lines[nodes]) & (ranks[nodes] > 0)]
    # On a curve the nodes have the exact directions, and the edges only their means.
    is_on_line = np.trace(by_lines, axis1=1, axis2=2) > 0
    fixed = held * is_on_line[:, None, None]
    fixed[pins] = by_lines[pins]
    free = _left_free(motions, fixed)
    count = int((ranks[pins] - is_on_line[pins]).sum())
    is_idle = count <= len(free) - len(_left_free(motions, held * (ranks > 0)[:, None, None]))
    remarks = [_of_pins(surface, holds, pins, is_idle)] if len(pins) else []
    free = np.einsum("mk,nik->mni", free, motions)
    return Shifts(groups, by_lines, free, remarks * is_idle, remarks * (not is_idle))


def _left_free(motions: Array, held: Array) -> Array:
    rows = held.any(axis=(1, 2))
    sums = (motions[rows].swapaxes(1, 2) @ held[rows] @ motions[rows]).sum(axis=0)
    weights, vectors = np.linalg.eigh(sums)
    return vectors.T[weights <= 0.01 * ALIGNED * weights[-1]]


def _of_pins(surface: Surface, holds: list[Component], pins: Array, is_idle: bool) -> str:
    text = (
        f"{card_at(holds, pins[0], False)} pins {node_name(surface.mesh, pins[0])} in the plane "
        f"({counted(len(pins), 'such node')} in all)."
    )
    if is_idle:
        return f"{text} That only takes away rigid motion, so it was left out."
    return (
        f"{text} A plate offers no resistance to a force in its plane at a point, so that was "
        "left out. The deck's own solver is stiffer there, the less so the finer its mesh. To "
        "hold the plate, hold a row of nodes."
    )
