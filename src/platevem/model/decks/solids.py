"""Turns a deck of solids into one of shells.

A *column* is the set of nodes over one node of the plate's face, which is their *foot*. What acts
on any of them acts on the plate at the foot.
"""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, joined
from platevem.errors import InputError
from platevem.formats.deck import Component, Cover, RawDeck, Stock
from platevem.geometry.primitives.search import least_of_each, nearest, points_in_balls
from platevem.geometry.primitives.vectors import norm, step_onto
from platevem.geometry.raw import Outline, RawMesh
from platevem.geometry.solids.flattening import flattened
from platevem.geometry.wording import node_name
from platevem.model.decks.restraint import dyads
from platevem.model.decks.supports import are_covered
from platevem.model.decks.surface import ALIGNED, Surface

_IN_COLUMN = 1e-3  # of the thickness
_BESIDE_EDGE = 0.35  # of its length


def as_shells(deck: RawDeck) -> RawDeck:
    flat = flattened(deck.mesh)
    if isinstance(flat, Outline):
        raise InputError(
            "neither face of the solids fills their outline. Leave out --from-deck, and describe "
            "the plate by options"
        )
    columns = _Columns(deck.mesh, Surface(flat))
    holds, pin_offset = columns.holds(deck.holds)
    cover = _cover(deck.cover, flat)
    cover.offsets[:] = pin_offset * np.sign(columns.surface.areas)
    springs = [*map(columns.moved, deck.springs)]
    # Within the thickness, the height of a mass counts as little as the plate's own rotary inertia.
    masses = [replace(columns.moved(mass), arms=mass.arms) for mass in deck.masses]
    for card in (each.card for kind in (deck.bars, deck.ties, deck.spreaders) for each in kind):
        deck.obstacles.add(card.refusal("is attached to solids"))
    for case in deck.static_cases:
        if case.has_loads or any(hold.amount for hold in case.holds):
            case.obstacles.add(case.card.refusal("preloads solids"))
        case.holds, case.forces, case.edge_loads, case.temperatures = holds, [], [], None
    shells = RawDeck(flat, cover, holds, springs, masses, deck.request, deck.obstacles)
    shells.buckling = deck.buckling and replace(deck.buckling, holds=holds)
    return shells


def _cover(solids: Cover, flat: RawMesh) -> Cover:
    cover = Cover.of(flat)
    for shell in solids.shells:
        stock = shell.layers[0].stock
        has_grain = isinstance(stock, Stock) and stock.shear is not None
        if has_grain or len(shell.layers) > 1 or stock != solids.shells[0].layers[0].stock:
            raise shell.card.refusal("gives solids more than one isotropic material")
    for shell in solids.shells[:1]:
        layer = replace(shell.layers[0], thickness=flat.thickness or 0)
        cover.add(replace(shell, layers=(layer,)), np.arange(len(cover.chosen)))
        cover.masses[:] = solids.masses.mean()
    return cover


class _Columns:
    """The nodes of the solids, each over or under a place on the surface."""

    def __init__(self, solids: RawMesh, surface: Surface) -> None:
        self.surface, self._solids, self._thickness = surface, solids, surface.mesh.thickness or 0
        self._places, heights = solids.points @ surface.axes.T, solids.points @ surface.normal
        low, high = heights[solids.vertices].min(), heights[solids.vertices].max()
        self._heights = (heights - (low + high) / 2) / self._thickness
        own = np.flatnonzero(surface.has_node)
        distances, closest = nearest(surface.points[own], self._places)
        self._is_within = np.abs(self._heights) < 0.5 + _IN_COLUMN
        is_in_column = self._is_within & (distances < _IN_COLUMN * self._thickness)
        self._feet = np.where(is_in_column, own[closest], -1)

    def moved(self, component: Component) -> Component:
        """Return a spring or mass at the feet of its nodes, with their heights as its arms."""
        if component.far_ends is not None or (self._feet[component.nodes] < 0).any():
            raise component.card.refusal("is not at a node that both faces of the solids have")
        arms = self._thickness * self._heights[component.nodes, None] * self.surface.normal
        arms += 0 if component.arms is None else component.arms
        return replace(component, nodes=self._feet[component.nodes], arms=arms)

    def holds(self, given: list[Component]) -> tuple[list[Component], float]:
        """Return the constraints at the feet, and how far off its middle they pin the plate.

        A column that is held in the plane at two heights cannot tilt, so that slope is held.
        """
        given = [hold for hold in given if not hold.is_rotation]  # solids have no rotations
        surface, holds = self.surface, []
        held_feet = self._feet[joined(hold.nodes for hold in given)]
        is_held = np.isin(np.arange(len(surface.points)), held_feet)
        moments = np.zeros((3, len(surface.points), 2, 2))
        for hold in given:
            rows, feet = self._under(hold, is_held)
            holds.append(replace(hold, nodes=feet, directions=hold.directions[rows]))
            shifts = dyads(hold.directions[rows] @ surface.axes.T)
            heights = self._heights[hold.nodes[rows], None, None]
            for power, moment in enumerate(moments):
                np.add.at(moment, feet, shifts * heights**power)
        held = np.flatnonzero(np.trace(moments[0], axis1=1, axis2=2) > ALIGNED)
        if not len(held):
            return holds, 0.0
        count, first, second = moments[:, held]
        inverse = np.linalg.pinv(count, ALIGNED, hermitian=True)
        spreads, slopes = np.linalg.eigh(second - first @ inverse @ first)
        rows, columns = np.nonzero(spreads > 100 * _IN_COLUMN**2)
        axes = np.cross(surface.normal, slopes[rows, :, columns] @ surface.axes)
        for column in (0, 1):  # a component lists a node once
            chosen = columns == column
            holds.append(Component(given[-1].card, held[rows[chosen]], axes[chosen], True))
        level = np.zeros_like(count)
        np.add.at(level, rows, dyads(slopes[rows, :, columns]))
        pins = (inverse @ first)[~are_covered(inverse @ count, level)]
        return holds, self._thickness * float(np.abs(pins).max(initial=0))

    def _under(self, hold: Component, is_held: Array) -> tuple[Array, Array]:
        """Pairs of a row of the hold and a node under it: its foot, or the ends of an edge."""
        feet = self._feet[hold.nodes]
        direct = np.flatnonzero(feet >= 0)
        others = np.flatnonzero((feet < 0) & self._is_within[hold.nodes])
        if not len(others):
            return direct, feet[direct]
        edges, chords, _ = self.surface.edges_among(is_held)
        starts, ends = self.surface.points[edges.T]
        lengths, places = norm(chords), self._places[hold.nodes[others]]
        edge, row = points_in_balls(starts + chords / 2, 0.7 * lengths, places)
        gaps = norm(step_onto(places[row], starts[edge], ends[edge])) / lengths[edge]
        best = least_of_each(row, gaps)
        best = best[gaps[best] < _BESIDE_EDGE]
        for node in hold.nodes[np.delete(others, row[best])][:1]:
            place = node_name(self._solids, node)
            raise hold.card.refusal(f"holds {place}, which only one face of the solids has")
        rows = np.r_[direct, others[row[best]].repeat(2)]
        return rows, np.r_[feet[direct], edges[edge[best]].ravel()]
