"""Hands the masses and forces at the follower of an RBE3 or a distributing coupling to the plate.

A mass there follows the plane that best fits the nodes. That is a loose body.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.deck import Component, RawDeck
from platevem.formats.structure import Spreader
from platevem.model.bodies import Body
from platevem.model.decks.bodies import name_of
from platevem.model.decks.motions import mass_arguments, matrix_of, node_motions, split
from platevem.model.decks.surface import Surface
from platevem.model.decks.units import Units

_EQUAL = 1e-9  # weights, relative to the largest


def spread(surface: Surface, deck: RawDeck, units: Units) -> list[Body]:
    """Return the bodies that stand for the masses. All else is changed in the deck."""
    bodies, labels = [], np.full(len(surface.points), -1)
    if not deck.spreaders:
        return []
    labels[[each.follower for each in deck.spreaders]] = np.arange(len(deck.spreaders))
    masses = split(deck.masses, labels)
    deck.masses = masses.get(-1, [])
    for case in deck.static_cases:
        forces = split(case.forces, labels)
        case.forces = forces.pop(-1, [])
        for index, own in forces.items():
            case.forces += [
                f for force in own for f in _shares(surface, deck.spreaders[index], force)
            ]
    for index, spreader in enumerate(deck.spreaders):
        with deck.obstacles.gathering():
            _require_alone(surface, deck, spreader)
            if not (own := _carried(surface, spreader, masses.get(index, []))):
                continue
            origin, name = _middle(surface, spreader), name_of(spreader.card)
            matrix = matrix_of(surface, own, origin)
            arguments: dict[str, Any] = mass_arguments(spreader.card, matrix, origin, units)
            bodies.append(Body(**_feet(surface, spreader, index), name=name, **arguments))
    return bodies


def _require_alone(surface: Surface, deck: RawDeck, spreader: Spreader) -> None:
    card, follower = spreader.card, spreader.follower
    if surface.has_node[follower] or not surface.has_node[spreader.nodes].all():
        raise card.refusal("does not lead from nodes of the plate to a node off it")
    holds = [h.at(h.nodes == follower) for h in deck.holds if spreader.turns or not h.is_rotation]
    others = [each.nodes for each in deck.springs] + [each.ends.ravel() for each in deck.bars]
    others += [each.far_ends for each in deck.springs if each.far_ends is not None]
    others += [np.append(tie.nodes, tie.leader) for tie in deck.ties]
    is_shifted = any(len(hold.nodes) and not hold.is_rotation for hold in holds)
    if follower in joined(others) or is_shifted or any(map(surface.bends, holds)):
        raise card.refusal("carries a support, a spring, a bar or a rigid element")


def _carried(surface: Surface, spreader: Spreader, masses: list[Component]) -> list[Component]:
    """Without those that its rotations would move, if these do not follow."""
    for mass in masses:
        if mass.far_ends is not None:
            raise mass.card.refusal("couples two nodes")
        if not spreader.turns and mass.arms is not None and mass.arms.any():
            raise mass.card.refusal("has an offset from a node whose rotations are tied to nothing")
    masses = [mass for mass in masses if spreader.turns or not mass.is_rotation]
    if not spreader.takes_mean:
        return masses
    arm = _middle(surface, spreader) - surface.places(np.array([spreader.follower]))
    return [replace(mass, arms=arm @ surface.basis) for mass in masses]


def _middle(surface: Surface, spreader: Spreader) -> Array:
    return np.append(np.average(surface.points[spreader.nodes], 0, spreader.weights), 0)


def _shares(surface: Surface, spreader: Spreader, force: Component) -> list[Component]:
    """The forces at the nodes that do the same work, along each of the plate's axes."""
    origin = _middle(surface, spreader)
    arms = surface.places(np.append(spreader.nodes, spreader.follower)) - origin
    arms[-1] *= not spreader.takes_mean
    load = surface.basis @ force.directions[0] @ node_motions(arms[-1:], force.is_rotation)[0]
    motions = node_motions(arms[:-1], False)
    fit = np.einsum("n,nij,nik->jk", spreader.weights, motions, motions)
    shares = spreader.weights[:, None] * (motions @ np.linalg.pinv(fit, 1e-12) @ load)
    sizes = np.linalg.norm(shares, axis=1)
    return [
        Component(force.card, np.array([node]), share[None] @ surface.basis / size, False, amount)
        for node, share, size in zip(spreader.nodes, shares, sizes, strict=True)
        if (amount := force.amount * size)
    ]


def _feet(surface: Surface, spreader: Spreader, index: int) -> dict[str, Any]:
    """A group has no order, so unequal weights need the feet's coordinates."""
    nodes, repeats = np.unique(spreader.nodes, return_inverse=True)
    weights = np.bincount(repeats, spreader.weights)
    if np.ptp(weights) > _EQUAL * weights.max():
        return {"feet": surface.mesh.points[nodes], "weights": weights / weights.max()}
    surface.mesh.point_groups[group := f"deck: carried mass {index + 1}"] = nodes
    return {"feet": group, "weights": 1}
