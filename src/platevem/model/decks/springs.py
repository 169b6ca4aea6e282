"""Turns a deck's springs into springs from the plate's nodes to the ground, or leaves them out."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, Component, RawDeck
from platevem.geometry.raw import RawMesh
from platevem.model.decks.restraint import are_held, held_spans
from platevem.model.decks.surface import Surface
from platevem.notes import Kind, Note

# A spring is left out only if that changes the eigenvalues by less than these shares. The estimate
# for levers is far too high, so their limit is wider.
_SLIGHT, _SLIGHT_LEVER = 0.02, 0.1
_NO_ARM = 1e-9  # of the plate's size: a shorter arm counts as none


@dataclass(frozen=True)
class Yardstick:
    """The scales of the plate by which a spring is judged negligible, in the deck's units."""

    stiffness: float  # the least bending stiffness D
    wavenumber: float  # about that of the highest mode
    springs: Array  # (nodes,) the stiffness of the springs that resist the deflection
    turning: float  # about the least moment for each radian with which the plate resists turning

    @staticmethod
    def of(
        surface: Surface, stiffness: float, modes: int, springs: Array, held: Array, slopes: Array
    ) -> "Yardstick":
        """`held` marks the nodes without deflection, and `slopes` is what `add_supports` gives."""
        area = np.abs(surface.areas).sum()
        # The plate yields by bending, or by rocking on its springs. A support is a stiff spring.
        weights = np.maximum(springs, 0) + 1e3 * held * stiffness / area
        rocking = stiffness * slopes.sum(axis=0)
        if weights.any():
            arms = surface.points - np.average(surface.points, axis=0, weights=weights)
            rocking += (weights * arms.T) @ arms
        turning = float(np.clip(np.linalg.eigvalsh(rocking)[0], 1e-100 * stiffness, stiffness))
        return Yardstick(stiffness, surface.wavenumber(modes), springs, turning)


def leave_out(mesh: RawMesh, card: Card, cause: str, change: float, most: float = _SLIGHT) -> None:
    """Leave out a card with a note, or refuse it if the eigenvalues' relative `change` is large."""
    if change > most:
        raise card.refusal(cause)
    mesh.notes.append(Note(f"{card} {cause}, which was left out.", Kind.CHANGE, change))


def grounded_springs(surface: Surface, deck: RawDeck) -> tuple[list[Component], list[Component]]:
    """Return the springs that act on bending, each at its node on the plate, and the levers.

    A spring k along d, on a rigid arm a, stretches by d·u + (a × d)·θ. If the shift d·u is held,
    it is a rotational spring. Otherwise it ties the rotation to that shift, and is a *lever*.
    """
    springs = [each for each in deck.springs if each.amount]
    if not springs:
        return [], []
    shifts, turns = (held_spans(surface, deck.holds, kind) for kind in (False, True))
    offset = float(np.median(deck.cover.offsets * np.sign(surface.areas)))
    least = _NO_ARM * surface.size
    grounded, levers = [], []
    for given in springs:
        spring, anchors, anchor_arms = _seen_from_plate(surface, given)
        nodes, directions, arms = spring.nodes, spring.directions, spring.arms
        assert arms is not None
        is_anchored = anchors is None or are_held(
            (turns if spring.is_rotation else shifts)[anchors], directions
        )
        if anchors is not None and not spring.is_rotation:
            far_moments = np.cross(anchor_arms, directions)
            is_anchored &= are_held(turns[anchors], far_moments) | (_norm(far_moments) < least)
        if surface.bends(spring):
            if not np.all(is_anchored):
                deck.obstacles.add(spring.card.refusal("joins two nodes that can both move"))
                continue
            grounded += _part(spring, surface.has_node[nodes])
        if spring.is_rotation:
            continue
        # A shift that is not held is that of the middle surface, which may be offset.
        is_shift_held = are_held(shifts[nodes], directions) & is_anchored
        arms = arms - offset * ~is_shift_held[:, None] * surface.normal
        moments = np.cross(arms, directions) @ surface.axes.T @ surface.axes
        acts = surface.has_node[nodes] & (_norm(moments) > least) & ~are_held(turns[nodes], moments)
        for row in np.flatnonzero(acts & is_shift_held):
            length = float(_norm(moments[row]))
            axis, amount = moments[[row]] / length, spring.amount * length**2
            grounded.append(Component(spring.card, nodes[[row]], axis, True, amount))
        levers += _part(replace(spring, arms=moments), acts & ~is_shift_held)
    return grounded, levers


def leave_out_levers(
    surface: Surface, deck: RawDeck, levers: list[Component], yardstick: Yardstick
) -> None:
    """Leave out the levers if their effect is slight, and else add obstacles.

    In place of its arm a, each lever has the part of a × d that lies in the plane.
    """
    aside = [each for each in levers if surface.bends(each)]
    across = [each for each in levers if not surface.bends(each)]
    if aside:
        farthest = max(aside, key=lambda each: _norm(each.arms).max())
        change = 2 * _norm(farthest.arms).max() * yardstick.wavenumber
        with deck.obstacles.gathering():
            leave_out(deck.mesh, farthest.card, "acts on an arm beside its node", change)
    if across:
        turning = sum(abs(each.amount) * (_norm(each.arms) ** 2).sum() for each in across)
        cause = "acts along the plate on an arm, and so couples bending and stretching"
        with deck.obstacles.gathering():
            leave_out(deck.mesh, across[0].card, cause, turning / yardstick.turning, _SLIGHT_LEVER)


def _seen_from_plate(surface: Surface, spring: Component) -> tuple[Component, Array | None, Array]:
    """The spring at its end on the plate, the nodes at its other end, and the arms from those."""
    nodes, far_ends = spring.nodes, spring.far_ends
    arms = far_arms = np.zeros((len(nodes), 3)) if spring.arms is None else spring.arms
    if far_ends is not None:
        if spring.arms is not None:
            far_arms = arms + surface.mesh.points[nodes] - surface.mesh.points[far_ends]
        is_near = surface.has_node[nodes]
        nodes, far_ends = np.where(is_near, [nodes, far_ends], [far_ends, nodes])
        arms, far_arms = np.where(is_near[:, None], [arms, far_arms], [far_arms, arms])
    return replace(spring, nodes=nodes, far_ends=None, arms=arms), far_ends, far_arms


def _part(spring: Component, rows: Array) -> list[Component]:
    """The spring at the chosen nodes alone, as a list that is empty if there are none."""
    return [spring.at(rows)] * bool(rows.any())


def _norm(vectors: Array | None) -> Array:
    assert vectors is not None
    return np.linalg.norm(vectors, axis=-1)
