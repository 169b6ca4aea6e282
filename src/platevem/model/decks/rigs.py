"""Sorts a deck's ties into rigs, and resolves those that are no bodies.

A *rig* is a set of nodes that move as one rigid body. Its nodes on the plate are *welded* if their
slopes follow it too, and else *pinned*. Its *riders* lie off the plate. A *stalk* is a rig with
one node on the plate.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.deck import Card, Component, Obstacles, RawDeck
from platevem.formats.structure import ALL_FREEDOMS, Tie
from platevem.geometry.wording import node_name
from platevem.grouping import components
from platevem.model.decks.motions import BENDING, IN_PLANE, node_motions
from platevem.model.decks.restraint import held_spans
from platevem.model.decks.surface import ALIGNED, Surface

TIES_SHIFTS = "ties or holds shifts in the plane of a plate that stretches"


@dataclass(frozen=True)
class Rig:
    card: Card
    welded: Array
    pinned: Array
    riders: Array
    post: Array | None = None  # (2,): where a support on a rider holds its deflection

    @property
    def feet(self) -> Array:
        return np.union1d(self.welded, self.pinned)


def resolve_ties(
    surface: Surface, deck: RawDeck, in_plane: Obstacles
) -> tuple[list[Rig], list[Component]]:
    """Return the rigs that are bodies, and the holds that the others hand on to their nodes.

    What a stalk carries is moved to the plate, in the deck. `in_plane` gathers what matters only if
    the shifts do.
    """
    if not deck.ties:
        return [], []
    ties, holds = _without_grounded(surface, deck.ties, deck.holds)
    spans = [held_spans(surface, deck.holds + holds, kind) for kind in (False, True)]
    bodies, carriers = [], np.arange(len(surface.points))
    for rig in _rigs(surface, ties, deck.obstacles, in_plane):
        with deck.obstacles.gathering():
            if len(rig.feet) == 1 and len(rig.welded):
                holds += _held_stalk(surface, rig, spans)
                carriers[rig.riders] = rig.welded[0]
            elif grounded := _held_body(surface, rig, spans, in_plane):
                holds += grounded
            else:
                bodies.append(replace(rig, post=_post(surface, rig, spans, in_plane)))
    _move_to_carriers(surface, deck, carriers)
    return bodies, holds


def _without_grounded(
    surface: Surface, ties: list[Tie], given: list[Component]
) -> tuple[list[Tie], list[Component]]:
    """A tie whose leader is held in all six ways holds its nodes, which may lead other ties."""
    holds: list[Component] = []
    while True:
        spans = sum(held_spans(surface, given + holds, kind) for kind in (False, True))
        is_fixed = np.trace(spans, axis1=1, axis2=2) > 5.5
        if not (grounded := [tie for tie in ties if is_fixed[tie.leader]]):
            return ties, holds
        ties = [tie for tie in ties if not is_fixed[tie.leader]]
        for tie in grounded:
            holds += [Component(tie.card, tie.nodes, tie.along(n), n > 2) for n in tie.freedoms]


def _rigs(
    surface: Surface, ties: list[Tie], obstacles: Obstacles, in_plane: Obstacles
) -> list[Rig]:
    """Those with a node on the plate."""
    count, welds, pins = len(surface.points), list[Tie](), list[Tie]()
    for tie in ties:
        with obstacles.gathering():
            if (is_weld := _is_weld(surface, tie)) is None:
                in_plane.add(tie.card.refusal(TIES_SHIFTS))
            else:
                (welds if is_weld else pins).append(tie)
    leaders = joined(np.full(len(tie.nodes), tie.leader) for tie in welds)
    labels = components(count, leaders, joined(tie.nodes for tie in welds))
    is_rigid = np.zeros(count, dtype=bool)
    is_rigid[joined([leaders, *(tie.nodes for tie in welds)])] = True
    is_rigid[[tie.leader for tie in pins]] = True
    owners = np.where(is_rigid, labels, -1)
    for tie in pins:
        label = labels[tie.leader]
        for node in tie.nodes[~np.isin(owners[tie.nodes], (-1, label))][:1]:
            place = node_name(surface.mesh, node)
            obstacles.add(tie.card.refusal(f"is hinged to another rigid element at {place}"))
        owners[tie.nodes] = label
    cards = {labels[tie.leader]: tie.card for tie in (*welds, *pins)[::-1]}
    rigs, tied = [], np.flatnonzero(owners >= 0)
    for label, card in sorted(cards.items()):
        nodes = tied[owners[tied] == label]
        on_plate, is_welded = surface.has_node[nodes], is_rigid[nodes]
        if on_plate.any():
            welded, pinned = nodes[on_plate & is_welded], nodes[on_plate & ~is_welded]
            rigs.append(Rig(card, welded, pinned, nodes[~on_plate]))
    return rigs


def _is_weld(surface: Surface, tie: Tie) -> bool | None:
    """Whether it ties the slopes beside the translations. None if it acts in the plane alone."""
    if tie.freedoms == ALL_FREEDOMS:
        return True
    shares = {n: (tie.along(n) @ surface.normal) ** 2 for n in tie.freedoms}
    zero = np.zeros(len(tie.nodes))
    across = sum((share for n, share in shares.items() if n < 3), zero)
    tilts = sum((1 - share for n, share in shares.items() if n > 2), zero)
    is_on_plate = surface.has_node[tie.nodes].all()
    if is_on_plate and (across + tilts < ALIGNED).all():
        if abs(surface.places(np.array([tie.leader]))[0, 2]) < ALIGNED * surface.size:
            return None
    elif {0, 1, 2} <= shares.keys():
        if (tilts > 2 - ALIGNED).all():
            return True
        if is_on_plate and (tilts < ALIGNED).all():
            return False
    digits = "".join(str(n + 1) for n in tie.freedoms)
    raise tie.card.refusal(f"ties only the components {digits} of its nodes")


def _held(surface: Surface, rig: Rig, spans: list[Array], nodes: Array) -> tuple[Array, Array]:
    """The projection (6, 6) onto what the holds at some nodes fix, and the origin for that.

    Its rotations count by the distance through which they move the rig's farthest node.
    """
    origin = np.append(surface.points[rig.feet].mean(axis=0), 0)
    sums, reach = np.zeros((6, 6)), _reach(surface, rig, origin)
    for is_rotation in (False, True):
        own = np.setdiff1d(nodes, rig.pinned) if is_rotation else nodes
        motions = node_motions((surface.places(own) - origin) / reach, is_rotation)
        held = surface.basis @ spans[is_rotation][own] @ surface.basis.T
        sums += (motions.swapaxes(1, 2) @ held @ motions).sum(axis=0)
    weights, vectors = np.linalg.eigh(sums)
    return (vectors * (weights > ALIGNED)) @ vectors.T, origin


def _reach(surface: Surface, rig: Rig, origin: Array) -> float:
    arms = surface.places(np.union1d(rig.feet, rig.riders)) - origin
    return max(float(np.linalg.norm(arms, axis=1).max()), 1e-3 * surface.size)


def _held_stalk(surface: Surface, rig: Rig, spans: list[Array]) -> list[Component]:
    held, _ = _held(surface, rig, spans, np.union1d(rig.welded, rig.riders))
    if np.abs(held[:3, 3:5]).max() ** 2 > ALIGNED or np.abs(held[2, 5]) ** 2 > ALIGNED:
        raise rig.card.refusal("is held at the end of an arm")
    holds = []
    for is_rotation, block in enumerate((held[:3, :3], held[3:, 3:])):
        weights, vectors = np.linalg.eigh(block)
        for direction in vectors.T[weights > 0.5] @ surface.basis:
            holds.append(Component(rig.card, rig.welded, direction[None], bool(is_rotation)))
    return holds


def _held_body(
    surface: Surface, rig: Rig, spans: list[Array], in_plane: Obstacles
) -> list[Component]:
    """The holds at its nodes if it can neither rise nor tilt, and else none. Riders get all."""
    held, _ = _held(surface, rig, spans, np.union1d(rig.feet, rig.riders))
    is_held = held.diagonal() > 1 - ALIGNED
    if not is_held[BENDING].all():
        return []
    if not is_held.all():
        in_plane.add(rig.card.refusal(TIES_SHIFTS))
    holds = []
    for motion in ALL_FREEDOMS:
        own = rig.welded if motion > 2 else rig.feet
        nodes = np.union1d(rig.riders, own) if is_held.all() or motion in BENDING else rig.riders
        directions = np.tile(surface.basis[motion % 3], (len(nodes), 1))
        holds.append(Component(rig.card, nodes, directions, motion > 2))
    return holds


def _post(surface: Surface, rig: Rig, spans: list[Array], in_plane: Obstacles) -> Array | None:
    """The plate's own nodes keep their holds. Those of the riders may fix one deflection."""
    held, origin = _held(surface, rig, spans, rig.riders)
    if np.abs(held[np.ix_(BENDING, IN_PLANE)]).max() ** 2 > ALIGNED:
        raise rig.card.refusal("is held along the plate at a height")
    if held[0, 0] + held[1, 1] > ALIGNED:
        in_plane.add(rig.card.refusal(TIES_SHIFTS))
    if (rank := round(held.diagonal()[BENDING].sum())) == 0:
        return None
    if rank > 1 or held[2, 2] < ALIGNED:
        raise rig.card.refusal("is held against tilting, and yet free to move")
    return origin[:2] + _reach(surface, rig, origin) * held[2, [4, 3]] * [-1, 1] / held[2, 2]


def _move_to_carriers(surface: Surface, deck: RawDeck, carriers: Array) -> None:
    """`carriers` has for each node the one that it is moved to."""
    points = surface.mesh.points

    def moved(part: Component) -> Component:
        nodes, far_ends = carriers[part.nodes], part.far_ends
        far_ends = None if far_ends is None else carriers[far_ends]
        if np.array_equal(nodes, part.nodes) and np.array_equal(far_ends, part.far_ends):
            return part
        arms = points[part.nodes] - points[nodes] + (0 if part.arms is None else part.arms)
        return replace(part, nodes=nodes, far_ends=far_ends, arms=arms)

    deck.masses, deck.springs = [*map(moved, deck.masses)], [*map(moved, deck.springs)]
    for case in deck.static_cases:
        case.forces = [*map(moved, case.forces)]
    for index, bars in enumerate(deck.bars):
        offsets = bars.offsets + points[bars.ends] - points[carriers[bars.ends]]
        deck.bars[index] = replace(bars, ends=carriers[bars.ends], offsets=offsets)
