"""A deck's springs and masses as points and lines on groups of its mesh."""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import by_value
from platevem.formats.deck import Component, RawDeck, Stock
from platevem.geometry.primitives.vectors import left_of
from platevem.geometry.wording import node_name
from platevem.grouping import components
from platevem.model.decks.restraint import Restraint, are_held, card_at, dyads, held_spans
from platevem.model.decks.springs import Yardstick, leave_out
from platevem.model.decks.supports import are_covered
from platevem.model.decks.surface import ALIGNED, Surface
from platevem.model.decks.units import Units
from platevem.model.features import Line, Point

_ACROSS = np.cos(np.radians(22)) ** 2  # the least share of a spring that turns about an edge


def normal_amounts(surface: Surface, parts: list[Component], kind: str) -> Array:
    """(nodes,): the sum of the springs, or of the masses, that act on each node's deflection.

    Each counts with its squared cosine to the plate's normal. These shares of a mass's three
    components add up to 1, also on a tilted plate. A spring at a slant would stretch the plate.
    """
    amounts = np.zeros(len(surface.points))
    for each in parts:
        if not each.is_rotation:
            shares = (each.directions @ surface.normal) ** 2
            if kind == "spring" and (np.minimum(shares, 1 - shares) > ALIGNED).any():
                raise each.card.refusal("acts at a slant to the plate")
            np.add.at(amounts, each.nodes, each.amount * shares)
    return amounts


def points_of(surface: Surface, parts: list[Component], kind: str, units: Units) -> list[Point]:
    """Return a `Point` for each distinct amount, with its group. `kind` is "spring" or "mass"."""
    amounts, points = normal_amounts(surface, parts, kind), []
    # Nodes at one place become one vertex, which must carry their sum.
    nodes = np.flatnonzero(amounts)
    _, firsts, sites = np.unique(surface.points[nodes], True, True, axis=0)
    nodes, sums = nodes[firsts], np.bincount(sites.ravel(), amounts[nodes])
    for node in nodes[sums < 0][:1]:
        raise card_at(parts, node, False).refusal(f"is a negative {kind}")
    for number, (amount, members) in enumerate(_alike(sums), start=1):
        name = f"deck: {kind} {number}"
        surface.mesh.point_groups[name] = nodes[members]
        in_si = units.kilograms * amount
        spring, mass = (in_si, 0) if kind == "spring" else (0, in_si)
        points.append(Point(on=name, name=name, spring=spring, mass=mass))
    return points


def lines_of(
    surface: Surface,
    springs: list[Component],
    restraint: Restraint,
    yardstick: Yardstick,
    units: Units,
) -> list[Line]:
    """Return the rotational springs at rows of boundary nodes as lines, and add their groups.

    Each spring is spread over the edges beside its node. Any other is left out or refused.
    """
    springs = [each for each in springs if each.is_rotation]
    tensors = np.zeros((len(surface.points), 2, 2))
    for each in springs:
        np.add.at(tensors, each.nodes, each.amount * dyads(each.directions @ surface.axes.T))
    sizes = np.trace(tensors, axis1=1, axis2=2)
    has_spring = np.abs(sizes) > ALIGNED * max((abs(each.amount) for each in springs), default=0)
    edges, chords, is_boundary = surface.edges_among(has_spring)
    lengths = np.linalg.norm(chords, axis=1)
    about = (tensors[edges] * dyads(chords / lengths[:, None])[:, None]).sum(axis=(2, 3))
    is_row = is_boundary & (about > _ACROSS * sizes[edges] / 2).all(axis=1)
    edges, lengths, about = edges[is_row], lengths[is_row], about[is_row]
    # The part of a spring that resists the slope along an edge has no effect if that edge is
    # supported. On any other edge, this part must be small.
    is_idle = restraint.deflection[edges] | (about > _ACROSS * sizes[edges])
    along = dyads(chords[is_row] / lengths[:, None])[:, None]
    axes, reach = np.zeros((2, *tensors.shape))
    np.add.at(axes, edges, along)
    np.add.at(reach, edges, along * lengths[:, None, None, None])
    is_placed = np.bincount(edges[is_idle], minlength=len(sizes)) > 0
    is_placed |= np.linalg.det(axes) > 0.5  # two rows meet, and each takes one axis of the spring
    is_placed |= np.trace(restraint.slopes, axis1=1, axis2=2) > 1.5
    if len(left := np.flatnonzero(has_spring & ~is_placed)):
        used = np.zeros(len(sizes))
        np.maximum.at(used, edges, about)
        change = _change_without(np.abs(sizes - used)[left], left, edges, lengths, yardstick)
        node = left[used[left].argmin()]
        place = node_name(surface.mesh, node)
        cause = f"is a rotational spring at {place}, in no row on the boundary"
        if used[node]:
            cause = f"also resists turning about the normal of its row, as at {place}"
        leave_out(surface.mesh, card_at(springs, node, True), cause, change)
    # A node shares its spring among the edges that turn about the same axis.
    per_length = (about / (reach[edges] * along).sum(axis=(2, 3))).sum(axis=1)
    lines = []
    for number, (amount, members) in enumerate(_alike(per_length), start=1):
        name = f"deck: rotational spring {number}"
        surface.mesh.facet_groups[name] = [edges[members]]
        in_si = amount * units.kilograms * units.metres
        lines.append(Line(on=name, name=name, rotational_spring=in_si))
    return lines


def _change_without(
    amounts: Array, nodes: Array, edges: Array, lengths: Array, yardstick: Yardstick
) -> float:
    """Estimate by what share the eigenvalues fall without the rotational springs at some nodes.

    The change is small if the springs are weak compared with the plate. At a row of `edges` they
    resist the slope along the row. There it is also small if the row's springs on the deflection
    are much stiffer than they are, or so stiff that the row hardly moves.
    """
    beside_plate = amounts.sum() / yardstick.turning
    count, springs = len(yardstick.springs), yardstick.springs[nodes]
    spacings = np.bincount(edges.ravel(), lengths.repeat(2) / 2, count)
    if not (spacings[nodes].all() and (springs > 0).all()):
        return float(beside_plate)
    rows = components(count, *edges.T)
    waves = np.maximum(yardstick.wavenumber, 4 / np.bincount(rows, spacings)[rows[nodes]])
    of_edge = yardstick.stiffness * waves**3 * spacings[nodes]
    return float(min(beside_plate, (np.minimum(amounts * waves**2, of_edge) / springs).max()))


def carried_masses(surface: Surface, deck: RawDeck) -> list[Component]:
    """Return the masses that the plate carries. Those at held nodes off the plate are dropped."""
    carried = []
    if not all(surface.has_node[each.nodes].all() for each in deck.masses):
        spans = [held_spans(surface, deck.holds, is_rotation) for is_rotation in (False, True)]
    for each in deck.masses:
        with deck.obstacles.gathering():
            if (is_off := ~surface.has_node[each.nodes]).any():
                moves = ~are_held(spans[each.is_rotation][each.nodes], each.directions)
                moves |= ~are_held(spans[True][each.nodes], _turning_axes(each))
                for node in each.nodes[is_off & (moves | (each.far_ends is not None))][:1]:
                    place = node_name(surface.mesh, node)
                    raise each.card.refusal(f"is at {place}, no node of the plate")
                each = each.at(~is_off)
            if each.far_ends is not None and surface.bends(each):
                raise each.card.refusal("couples two nodes")
            carried.append(each)
    return carried


def leave_out_inertias(
    surface: Surface, deck: RawDeck, masses: list[Component], slopes: Array, wavenumber: float
) -> None:
    """Leave out the rotary inertias and offsets at single nodes if they are slight, or refuse them.

    They do nothing where lines hold the `slopes`. A mode moves about a quarter of the plate's mass.
    """
    masses = [each for each in masses if _turning_axes(each).any()]
    if not masses:
        return
    moving, changes = max(_own_mass(surface, deck) / 4, 1e-100), []
    for each in masses:
        axes = _turning_axes(each) @ surface.axes.T
        arms, amount = np.linalg.norm(axes, axis=1), abs(each.amount)
        turned = dyads(left_of(axes) / np.maximum(arms, 1e-300)[:, None])
        phases = wavenumber * arms * ~are_covered(turned, slopes[each.nodes])
        across = np.abs(each.directions @ surface.normal) * (not each.is_rotation)
        changes.append(
            amount * (phases**2 / moving + 2 * across * phases / (moving + amount)).sum()
        )
    if sum(changes) > ALIGNED**2:
        cause = "has a rotary inertia or an offset at a single node, and no feet or footprint"
        leave_out(surface.mesh, masses[int(np.argmax(changes))].card, cause, sum(changes))


def _turning_axes(mass: Component) -> Array:
    """(nodes, 3): a rotation θ of each node moves the mass by the product of θ and this."""
    if mass.is_rotation:
        return mass.directions
    return np.cross(0 * mass.directions if mass.arms is None else mass.arms, mass.directions)


def _own_mass(surface: Surface, deck: RawDeck) -> float:
    """Roughly that of the shells."""
    cover = deck.cover
    weights = [
        sum(each.thickness * each.stock.density for each in layers if isinstance(each.stock, Stock))
        for layers in (shell.layers for shell in cover.shells)
    ]
    return float(np.abs(surface.areas) @ (np.append(weights, 0)[cover.chosen] + cover.masses))


def _alike(amounts: Array) -> Iterator[tuple[float, Array]]:
    """Yield each distinct positive amount, to about 7 digits, with the indices that have it."""
    kept = np.flatnonzero(amounts > 0)
    for _, members in by_value(np.rint(1e7 * np.log(amounts[kept])).astype(int)):
        yield float(amounts[kept[members]].mean()), kept[members]
