"""What the components that a deck holds at a node mean for a plate's deflection and slopes."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, Component, Obstacles
from platevem.geometry.wording import node_name
from platevem.model.decks.surface import ALIGNED, Surface


@dataclass(frozen=True)
class Restraint:
    """What is held at each node. The matrices project onto the held directions in the plane."""

    deflection: Array  # (nodes,)
    slopes: Array  # (nodes, 2, 2)
    shifts: Array  # (nodes, 2, 2)


def restraint_of(surface: Surface, holds: list[Component], obstacles: Obstacles) -> Restraint:
    basis = surface.basis
    moves, turns = (basis @ held_spans(surface, holds, kind) @ basis.T for kind in (False, True))
    for spans, is_rotation in ((moves, False), (turns, True)):
        spans[~surface.has_node] = 0
        share = spans[:, 2, 2]
        for node in np.flatnonzero(np.minimum(share, 1 - share) > ALIGNED)[:1]:
            cause = f"holds {node_name(surface.mesh, node)} at a slant to the plate"
            obstacles.add(card_at(holds, node, is_rotation).refusal(cause))
    quarter_turn = np.array([[0.0, 1], [-1, 0]])  # from the axis of a rotation to its slope
    slopes = quarter_turn @ turns[:, :2, :2] @ quarter_turn.T
    return Restraint(moves[:, 2, 2] > 0.5, slopes, moves[:, :2, :2])


def held_spans(surface: Surface, holds: list[Component], is_rotation: bool) -> Array:
    """(nodes, 3, 3): the projection onto the translations, or the rotations, that are held."""
    spans = np.zeros((len(surface.points), 3, 3))
    for hold in holds:
        if hold.is_rotation == is_rotation:
            spans[hold.nodes] += dyads(hold.directions)
    held = np.flatnonzero(spans.any(axis=(1, 2)))
    weights, vectors = np.linalg.eigh(spans[held])
    spans[held] = (vectors * (weights > 10 * ALIGNED)[:, None]) @ vectors.swapaxes(1, 2)
    return spans


def are_held(spans: Array, vectors: Array) -> Array:
    """Whether each vector lies in the span beside it, as `held_spans` gives them."""
    return (spans * dyads(vectors)).sum(axis=(1, 2)) >= (1 - ALIGNED) * (vectors**2).sum(axis=1)


def card_at(holds: list[Component], node: int, is_rotation: bool) -> Card:
    """The last card that acts at a node. An earlier one may be only a default for all nodes."""
    return next(h.card for h in holds[::-1] if h.is_rotation == is_rotation and node in h.nodes)


def dyads(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]
