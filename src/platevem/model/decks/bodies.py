"""Turns a deck's rigs into bodies, with the masses and the springs that they carry."""

from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, Component, Obstacles, RawDeck
from platevem.model.bodies import Body
from platevem.model.decks.footprints import Plugs, footprint_of
from platevem.model.decks.motions import BENDING, IN_PLANE, mass_arguments, matrix_of, split
from platevem.model.decks.restraint import are_held, held_spans
from platevem.model.decks.rigs import TIES_SHIFTS, Rig
from platevem.model.decks.surface import Surface
from platevem.model.decks.units import Units
from platevem.model.features import Point

_IN_LINE = 1e-3  # the width of a set of feet over its length
_UNCOUPLED = 5e-3  # of a term that joins two motions, over the mean of their own


def bodies_of(
    surface: Surface, deck: RawDeck, rigs: list[Rig], units: Units, in_plane: Obstacles
) -> tuple[list[Body], list[Point], Plugs]:
    """With the posts under them. What they carry is taken out of the deck."""
    bodies, posts, plugs, mesh = [], [], Plugs(surface), surface.mesh
    if not rigs:
        return [], [], plugs
    labels = np.full(len(surface.points), -1)
    for index, rig in enumerate(rigs):
        labels[rig.riders] = index
    springs = split([_from_riders(surface, deck, each, labels) for each in deck.springs], labels)
    for index, rig in enumerate(rigs):
        labels[rig.welded] = index
    masses = split(deck.masses, labels)
    deck.masses, deck.springs = masses.get(-1, []), springs.get(-1, [])
    for index, rig in enumerate(rigs):
        group = f"deck: body {index + 1}"
        with deck.obstacles.gathering():
            place: dict[str, Any] = {"name": name_of(rig.card)}
            if footprint := footprint_of(surface, rig):
                mesh.cell_groups[group], post = plugs.fill(rig, footprint)
                middle, place["on"] = footprint.middle, group
                if len(post):
                    mesh.point_groups[name := f"deck: post {index + 1}"] = post
                    posts.append(Point(on=name, name=name, hold="supported"))
            else:
                mesh.point_groups[group], place["feet"] = _feet(surface, rig), group
                middle = surface.points[rig.feet].mean(axis=0)
            origin = np.append(middle, 0)
            for part in (each for each in masses.get(index, []) if each.far_ends is not None):
                raise part.card.refusal("couples two nodes")
            inertia = matrix_of(surface, masses.get(index, []), origin)
            place |= mass_arguments(rig.card, inertia, origin, units)
            if own := springs.get(index):
                size = float(np.ptp(surface.points[rig.feet], axis=0).max())
                stiffness = matrix_of(surface, own, origin)
                place |= _spring_arguments(own[0].card, stiffness, size, units, in_plane)
            bodies.append(Body(**place))
    return bodies, posts, plugs


def name_of(card: Card) -> str:
    return f"deck: {card.title}, line {card.line}"


def are_in_line(points: Array) -> bool:
    spans = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(points) < 3 or bool(spans[1] <= _IN_LINE * spans[0])


def _feet(surface: Surface, rig: Rig) -> Array:
    if are_in_line(surface.points[rig.feet]):
        raise rig.card.refusal("ties nodes of the plate that lie in one line")
    if rig.post is not None:
        raise rig.card.refusal("stands on feet and is held at a node off the plate")
    if len(rig.welded) > 1:
        surface.mesh.warnings.append(
            f"{rig.card} ties the slopes at single nodes. A plate offers no resistance to turning "
            "at a point, so they were taken as pinned feet. The deck's own solver is stiffer "
            "there, the less so the finer its mesh. For welded feet, tie the nodes of their area."
        )
    return rig.feet


def _from_riders(surface: Surface, deck: RawDeck, spring: Component, labels: Array) -> Component:
    """A spring between riders and held nodes, as one from the riders to the ground."""
    near, far = spring.nodes, spring.far_ends
    if far is None or (labels[[near, far]] < 0).all():
        return spring
    is_near, points = labels[near] >= 0, surface.mesh.points
    places = points[near] + (0 if spring.arms is None else spring.arms)
    near, far = np.where(is_near, [near, far], [far, near])
    shifts, turns = (held_spans(surface, deck.holds, kind)[far] for kind in (False, True))
    is_anchored = are_held(turns if spring.is_rotation else shifts, spring.directions)
    if spring.arms is not None and not spring.is_rotation:
        moments = np.cross(places - points[far], spring.directions)
        is_anchored &= are_held(turns, moments) | (
            np.abs(moments).max(axis=1) < 1e-9 * surface.size
        )
    if not is_anchored.all():
        deck.obstacles.add(spring.card.refusal("joins two nodes that can both move"))
    arms = None if spring.arms is None else places - points[near]
    return replace(spring, nodes=near, far_ends=None, arms=arms)


def _spring_arguments(
    card: Card, matrix: Array, size: float, units: Units, in_plane: Obstacles
) -> dict[str, object]:
    """A body's springs act at its middle, and each on one kind of motion."""
    if np.linalg.eigvalsh(matrix)[0] < -1e-9 * np.abs(matrix).max():
        raise card.refusal("is a negative spring")
    own = np.sqrt(np.abs(matrix.diagonal()))
    own[3:5] = np.maximum(own[3:5], own[2] * size / 2)
    is_coupled = np.abs(matrix) > _UNCOUPLED * np.outer(own, own) + 1e-9 * size * own[:3].max() ** 2
    if is_coupled[np.ix_(BENDING, IN_PLANE)].any() or is_coupled[2, 3:5].any():
        raise card.refusal("holds a rigid body off the middle of its feet, or at a height")
    if own[:2].any():
        in_plane.add(card.refusal(TIES_SHIFTS))
    turning = units.kilograms * units.metres**2 * matrix[3:5, 3:5]
    return {"spring": units.kilograms * matrix[2, 2], "rotational_spring": turning.tolist()}
