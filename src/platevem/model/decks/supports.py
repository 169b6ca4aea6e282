"""From held nodes to held lines and points, as groups of the deck's mesh.

The nodes that hold their deflection, or both slopes, become groups of nodes, in which `geometry`
finds the rows and areas. A node that holds one slope guides only the edges that run across that
slope, so those edges are listed one by one.
"""

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Component
from platevem.geometry.wording import counted, node_name
from platevem.model.decks.restraint import Restraint, card_at, dyads
from platevem.model.decks.surface import Surface

HELD, LEVEL, GUIDED = "deck: deflection held", "deck: both slopes held", "deck: one slope held"
_SLACK = np.radians(2)
_BEND = np.radians(20)  # between an edge of a curved boundary and the curve at its end
_LEAST_CORNER = np.radians(4)


def add_supports(surface: Surface, restraint: Restraint, holds: list[Component]) -> Array:
    """Add the groups of held nodes and guided edges to the mesh.

    Returns (nodes, 2, 2): the sum of d dᵀ over the slopes d that the held lines at each node fix.
    """
    mesh, ranks = surface.mesh, np.rint(np.trace(restraint.slopes, axis1=1, axis2=2))
    if restraint.deflection[surface.has_node].all():
        raise card_at(holds, mesh.vertices[0], False).refusal(
            "and the other supports hold the deflection of every node, as for stresses in the "
            "plane, so the plate cannot bend"
        )
    for name, nodes in ((HELD, restraint.deflection), (LEVEL, ranks == 2)):
        if nodes.any():
            mesh.node_groups[name] = np.flatnonzero(nodes)
    edges, chords, is_boundary = surface.edges_among(ranks > 0)
    is_guided = _are_guided(restraint, ranks, edges, chords, is_boundary)
    if len(listed := edges[is_guided & (ranks[edges] == 1).any(axis=1)]):
        mesh.facet_groups[GUIDED] = [listed]

    by_lines = np.zeros_like(restraint.slopes)
    np.add.at(by_lines, edges[is_guided], np.eye(2) - _along(chords[is_guided])[:, None])
    held, held_chords, _ = surface.edges_among(restraint.deflection)
    np.add.at(by_lines, held, _along(held_chords)[:, None])
    is_left = ~are_covered(restraint.slopes, by_lines)
    # Second-order nodes do not count.
    is_left &= np.bincount(mesh.vertices, minlength=len(ranks)) > 0
    rigid = mesh.offsets[:-1][surface.cells_among((ranks == 2) & ~restraint.deflection)]
    for node in [*edges[is_left[edges].all(axis=1), 0][:1], *mesh.vertices[rigid[:1]]]:
        raise card_at(holds, node, True).refusal(
            f"holds slopes along a row of nodes or over an area, as at {node_name(mesh, node)}"
        )
    for node in np.flatnonzero(is_left)[:1]:
        mesh.warnings.append(
            f"{card_at(holds, node, True)} holds a slope at {node_name(mesh, node)} alone "
            f"({counted(is_left.sum(), 'such node')} in all). A plate offers no resistance to "
            "turning at a point, so it is left free, even if the plate can then turn as a whole. "
            "The deck's own solver is stiffer there, the less so the finer its mesh. For a bolt "
            'or a pad, add a [[region]] of its true size with hold = "clamped".'
        )
    return by_lines


def is_pinned(surface: Surface, restraint: Restraint, by_lines: Array) -> bool:
    """Whether more than two nodes are held in the plane and yet free to turn.

    Two such nodes only keep the plate from sliding.
    """
    is_pin = ~are_covered(restraint.shifts, by_lines)
    return len(np.intersect1d(np.flatnonzero(is_pin), surface.mesh.vertices)) > 2


def are_covered(held: Array, by_lines: Array) -> Array:
    """Whether the directions that are `held` (nodes, 2, 2) are among those of the lines."""
    is_spanned = np.linalg.det(by_lines) > np.sin(_LEAST_CORNER) ** 2
    ranks = np.rint(np.trace(held, axis1=1, axis2=2))
    is_along = (held * by_lines).sum(axis=(1, 2)) > np.cos(_BEND + _SLACK) ** 2
    return (ranks == 0) | is_spanned | ((ranks == 1) & is_along)


def _are_guided(
    restraint: Restraint, ranks: Array, edges: Array, chords: Array, is_boundary: Array
) -> Array:
    """Whether each edge, with a slope held at both its ends, holds the slope across itself."""
    from_edge, slack, counts = bearings(restraint.slopes, ranks, edges, chords, is_boundary)
    is_across = from_edge > np.pi / 2 - slack
    # A supported edge has no slope along itself, so any other slope clamps it.
    is_skew = is_boundary & restraint.deflection[edges].all(axis=1) & (from_edge > slack)
    return (counts == 0) | ((slack > 0) & (is_across | is_skew))


def bearings(
    held: Array, ranks: Array, edges: Array, chords: Array, is_boundary: Array
) -> tuple[Array, Array, Array]:
    """The angle from each edge to the direction that its ends hold, and the slack on that angle.

    The slack is 0 if the ends disagree. The third array counts the ends that hold just one
    direction. Directions are compared by their doubled angles, which do not depend on their sign.
    """
    ends, counts = held[edges], (ranks[edges] == 1).sum(axis=1)
    doubled = ends[..., 0, 0] - ends[..., 1, 1] + 2j * ends[..., 0, 1]  # 0 for both directions
    from_edge = np.abs(np.angle(doubled.sum(axis=1) / (chords @ [1, 1j]) ** 2)) / 2
    # On a curve the directions turn from end to end, and their mean is the edge's.
    half_turn = np.abs(np.angle(doubled[:, 0] * doubled[:, 1].conj())) / 4
    slack = _SLACK + np.where(counts == 2, half_turn, _BEND * is_boundary)
    return from_edge, slack * (slack <= _SLACK + _BEND), counts


def _along(chords: Array) -> Array:
    return dyads(chords / np.linalg.norm(chords, axis=1, keepdims=True))
