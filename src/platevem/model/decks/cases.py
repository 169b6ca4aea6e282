"""Holds a deck's static cases against those of its modes and its buckling."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.deck import Component, Obstacles, RawDeck
from platevem.formats.structure import StaticCase
from platevem.model.decks.plane import Plane, add_common_faults, plane_of
from platevem.model.decks.restraint import held_spans
from platevem.model.decks.surface import ALIGNED, Surface
from platevem.model.decks.units import Units

_FOR_BUCKLING = " for buckling"


@dataclass(frozen=True)
class Buckles:
    plane: Plane
    count: int | None


def planes_of(
    surface: Surface,
    deck: RawDeck,
    given: list[Component],
    units: Units,
    faults: Obstacles,
    stretches: bool,
) -> tuple[Plane, Buckles | None]:
    """`given` are the first of the deck's holds, which it had before its ties handed any on.

    A buckling step that cannot be used is left out with a warning.
    """
    add_common_faults(surface, deck, faults)

    def plane(case: StaticCase | None, of_shapes: list[Component], purpose: str) -> Plane:
        if case and not case.has_loads:
            case = replace(case, holds=[*of_shapes, *(hold for hold in case.holds if hold.amount)])
        if case:
            _require_alike(surface, deck, case, of_shapes, stretches)
            case = replace(case, holds=case.holds + deck.holds[len(given) :])
        return plane_of(surface, deck, case, units, faults, stretches, purpose)

    of_modes = plane(deck.preload, given, "")
    if (asked := deck.buckling) is None:
        return of_modes, None
    load, own = asked.load, plane(asked.load, asked.holds, _FOR_BUCKLING)
    if _differences(surface, asked.holds, given)[0].any():
        load.obstacles.add(load.card.refusal("buckles on other supports than the modes have"))
    if load.obstacles or not own.is_loaded:
        causes = [f"{error.card} {error.cause}" for error in load.obstacles.errors]
        cause = "; ".join(causes) or f"{load.card} has no load in the plane"
        surface.mesh.warnings.append(f"The deck's buckling is left out: {cause}.")
        return of_modes, None
    return of_modes, Buckles(own, asked.count)


def _require_alike(
    surface: Surface, deck: RawDeck, case: StaticCase, of_shapes: list[Component], stretches: bool
) -> None:
    """Unless they are coupled, the shifts take the static case's holds and the bending its own."""
    if case.holds is of_shapes:
        return
    differs = np.any(_differences(surface, case.holds, of_shapes), axis=0)
    tied = joined(np.append(tie.nodes, tie.leader) for tie in deck.ties)
    if differs.any() if stretches else differs[tied].any():
        cause = "has other supports than the step that it preloads, with offsets or ties"
        case.obstacles.add(case.card.refusal(cause))


def _differences(
    surface: Surface, first: list[Component], second: list[Component]
) -> tuple[Array, Array]:
    """(nodes,): where two sets of holds differ in bending, and where in the shifts."""
    moves, turns = (
        held_spans(surface, first, kind) - held_spans(surface, second, kind)
        for kind in (False, True)
    )
    moves, turns = (np.abs(surface.basis @ x @ surface.basis.T) > ALIGNED for x in (moves, turns))
    return moves[:, 2, 2] | turns[:, :2, :2].any(axis=(1, 2)), moves[:, :2, :2].any(axis=(1, 2))
