"""Hands the masses and forces at the follower of an RBE3 or a distributing coupling to the plate.

A mass there follows the plane that best fits the nodes. On three nodes that is a body on feet.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.deck import Component, RawDeck
from platevem.formats.structure import Spreader
from platevem.geometry.primitives.search import nearest
from platevem.geometry.primitives.vectors import cross
from platevem.model.bodies import Body
from platevem.model.decks.bodies import are_in_line, name_of
from platevem.model.decks.motions import mass_arguments, matrix_of, node_motions, split
from platevem.model.decks.surface import Surface
from platevem.model.decks.units import Units
from platevem.notes import Kind, Note

_TURNS = 24  # of the triangles that are tried


def spread(surface: Surface, deck: RawDeck, units: Units, wavenumber: float) -> list[Body]:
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
            if are_in_line(surface.points[spreader.nodes]):
                deck.masses += _along_line(surface, spreader, own, wavenumber)
                continue
            group, origin = f"deck: carried mass {index + 1}", _middle(surface, spreader)
            surface.mesh.point_groups[group] = _feet(surface, spreader, wavenumber)
            matrix = matrix_of(surface, own, origin)
            arguments: dict[str, Any] = mass_arguments(spreader.card, matrix, origin, units)
            bodies.append(Body(group, name=name_of(spreader.card), **arguments))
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


def _feet(surface: Surface, spreader: Spreader, wavenumber: float) -> Array:
    """Up to four nodes, or else three of them that weigh a curvature most nearly as all do."""
    nodes, places = np.unique(spreader.nodes), surface.points[spreader.nodes]
    if len(nodes) == 3:
        return nodes
    middle = _middle(surface, spreader)[:2]
    moments = np.cov(places.T, aweights=spreader.weights, bias=True)
    taken = "as a rigid body on its four nodes, which raises the modes that twist them"
    if len(nodes) > 4:
        nodes = _triangle(spreader.nodes, places - middle, moments)
        taken = "as a rigid body on three of its nodes, which is right while they move as a plane"
    _note(surface, spreader, taken, wavenumber**2 * np.trace(moments))
    return nodes


def _triangle(nodes: Array, arms: Array, moments: Array) -> Array:
    """The nodes nearest to a triangle that has the same second moments as they all have."""
    angles = 2 * np.pi / 3 * (np.arange(_TURNS)[:, None] / _TURNS + np.arange(3))
    circle = np.sqrt(2) * np.column_stack([np.cos(angles.ravel()), np.sin(angles.ravel())])
    whitened = np.linalg.solve(np.linalg.cholesky(moments), arms.T).T
    chosen = nearest(whitened, circle)[1].reshape(-1, 3)
    corners = whitened[chosen]
    areas = cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1))
    is_flat = np.abs(total := areas.sum(axis=1)) < 1e-3
    weights = areas / np.where(is_flat, 1, total)[:, None]
    found = np.einsum("tc,tci,tcj->tij", weights, corners, corners)
    # Unequal weights would bring the mass to bear on fewer points.
    misfits = np.linalg.norm(found - np.eye(2), axis=(1, 2)) + (weights**2).sum(axis=1)
    return nodes[chosen[np.where(is_flat, np.inf, misfits).argmin()]]


def _along_line(
    surface: Surface, spreader: Spreader, masses: list[Component], wavenumber: float
) -> list[Component]:
    """Shared among nodes in one line, by their weights. Each keeps the arm from their middle."""
    middle, shares = _middle(surface, spreader), spreader.weights / spreader.weights.sum()
    arm = (surface.places(np.array([spreader.follower])) - middle) @ surface.basis
    radius = np.linalg.norm(surface.points[spreader.nodes] - middle[:2], axis=1).max()
    if radius:
        taken = "as point masses at its nodes, which lowers the modes that move them unequally"
        _note(surface, spreader, taken, (wavenumber * radius) ** 2)
    return [
        replace(
            mass,
            nodes=np.array([node]),
            amount=share * mass.amount,
            arms=arm + (0 if mass.arms is None else mass.arms),
        )
        for mass in masses
        for node, share in zip(spreader.nodes, shares, strict=True)
    ]


def _note(surface: Surface, spreader: Spreader, taken: str, size: float) -> None:
    text = f"The mass on {spreader.card} was taken {taken}."
    remedy = "The error estimates do not cover that. It is exact on three nodes."
    surface.mesh.notes.append(Note(text, Kind.STAND_IN, min(size, 1), remedy=remedy))
