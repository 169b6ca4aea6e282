"""What holds and loads a deck's plate in its plane, for its modes or for its buckling."""

from dataclasses import dataclass

import numpy as np

from platevem.formats.deck import Component, Obstacles, RawDeck, Stock
from platevem.formats.structure import StaticCase
from platevem.geometry.wording import node_name
from platevem.model.decks.pulls import pulls_of
from platevem.model.decks.shifts import ShiftGroups, add_shifts
from platevem.model.decks.surface import ALIGNED, Surface
from platevem.model.decks.units import Units
from platevem.model.features import Line

_UNIFORM = 1e-4  # of the change of temperature


@dataclass(frozen=True)
class Plane:
    """The last three count only if the shifts are solved for, which the user may bring about."""

    groups: ShiftGroups
    pulls: list[Line]
    temperature: float | None
    faults: list[str]
    notes: list[str]
    warnings: list[str]

    @property
    def is_loaded(self) -> bool:
        return bool(self.pulls or self.temperature)


def plane_of(
    surface: Surface,
    deck: RawDeck,
    case: StaticCase | None,
    units: Units,
    common: Obstacles,
    stretches: bool,
    purpose: str,
) -> Plane:
    """`common` has the faults that hold under any case. Those that count join the case's."""
    faults, obstacles = Obstacles(), case.obstacles if case else deck.obstacles
    shifts = add_shifts(surface, case.holds if case else deck.holds, purpose, faults)
    pulls, temperature, warnings = list[Line](), None, shifts.warnings
    if case:
        for hold in (hold for hold in case.holds if hold.amount):
            obstacles.add(hold.card.refusal("preloads the plate by moving a support"))
        with obstacles.gathering():
            pulls, doubts = pulls_of(surface, case, shifts, units, purpose)
            warnings = warnings + doubts
        with obstacles.gathering():
            temperature = _temperature(surface, deck, case)
        if case.is_nonlinear and stretches and (pulls or temperature):
            warnings.append(
                f"{case.card} is nonlinear, and its preload bends this plate. It was taken as "
                "linear, which holds while the deflection is small beside the thickness."
            )
    errors = common.errors + faults.errors
    for error in errors if stretches or pulls or temperature else ():
        obstacles.add(error)
    texts = [f"{error.card} {error.cause}" for error in errors]
    return Plane(shifts.groups, pulls, temperature, texts, shifts.notes, warnings)


def add_common_faults(surface: Surface, deck: RawDeck, faults: Obstacles) -> None:
    """Of the sections and the springs. At a single node, a spring in the plane is like a pin."""
    for shell in (shell for shell in deck.cover.shells if shell.has_own_membrane):
        faults.add(shell.card.refusal("stretches with another material than it bends, or none"))
    has_spring, springs = np.zeros(len(surface.points), dtype=bool), list[Component]()
    for spring in (each for each in deck.springs if each.amount and not each.is_rotation):
        if ((spring.directions @ surface.normal) ** 2 < 1 - ALIGNED).any():
            has_spring[spring.nodes] = True
            has_spring[spring.nodes if spring.far_ends is None else spring.far_ends] = True
            springs.append(spring)
    if springs and len(surface.edges_among(has_spring)[0]):
        faults.add(springs[0].card.refusal("is among a row of springs in a plane that stretches"))


def _temperature(surface: Surface, deck: RawDeck, case: StaticCase) -> float | None:
    """Its rise. None if nothing expands."""
    stocks = [layer.stock for shell in deck.cover.shells for layer in shell.layers]
    known = [s for s in stocks + [bars.stock for bars in deck.bars] if isinstance(s, Stock)]
    if case.temperatures is None or all(stock.expansion == (0, 0) for stock in known):
        return None
    nodes, start = np.unique(surface.mesh.vertices), case.initial_temperatures
    rests = {stock.unstrained_at for stock in known if stock.expansion != (0, 0)}
    if start is None and len(rests) > 1:
        raise case.card.refusal("warms materials that have different reference temperatures")
    rises = case.temperatures[nodes] - (rests.pop() if start is None else start[nodes])
    for node in nodes[np.isnan(rises)][:1]:
        raise case.card.fault(f"has no temperature for {node_name(surface.mesh, node)}")
    if np.ptp(rises) > _UNIFORM * np.abs(rises).max():
        place = node_name(surface.mesh, nodes[np.abs(rises - np.median(rises)).argmax()])
        raise case.card.refusal(f"has a temperature that varies over the plate, as at {place}")
    for stock in known if rises.any() else ():
        if stock.expansion is None or any(stock.skew):
            raise stock.card.refusal(
                "is anisotropic or has an expansion that varies, and is warmed"
            )
    return float(rises.mean()) or None
