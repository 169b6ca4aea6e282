"""What acts at nodes: boundary conditions, springs and masses."""

from collections.abc import Iterable, Iterator

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.directions import axes_of_card, node_axes
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Card, Component, point_mass
from platevem.formats.frames import GLOBAL
from platevem.formats.messages import FormatError
from platevem.formats.numbering import ABSENT

_TYPES = {
    **{"ENCASTRE": "123456", "PINNED": "123", "XSYMM": "156", "YSYMM": "246", "ZSYMM": "345"},
    **{"XASYMM": "234", "YASYMM": "135", "ZASYMM": "126"},
}
_ELEMENTS = {"MASS": ["MASS"], "ROTARY INERTIA": ["ROTARYI"]}
_ELEMENTS["SPRING"] = ["SPRING1", "SPRING2", "SPRINGA"]


def holds_of(model: Model, boundaries: list[tuple[Keyword, Instance]]) -> list[Component]:
    axes, holds = node_axes(model), []
    for keyword, instance in boundaries:
        with model.reading(keyword):
            # A line has the nodes, a range of freedoms, and how far a step moves them.
            for row in keyword.table(4, repeats=True):
                card = model.card(keyword, row.line)
                nodes = model.groups.node_sets.named(row.word(0), instance, row.line)
                if (nodes == ABSENT).any() or not len(nodes):
                    raise card.fault(f"holds {row.word(0)!r}, and the deck defines no such node")
                freedoms, moved = _freedoms(card, row), _distance(row)
                holds += [
                    Component(card, nodes, axes[nodes, n % 3], n > 2, moved) for n in freedoms
                ]
    return holds


def springs_of(model: Model) -> list[Component]:
    springs = []
    for keyword, instance, kind, ends in _assigned(model, "SPRING"):
        with model.reading(keyword):
            springs.append(_spring(model, keyword, instance, kind, ends))
    return springs


def masses_of(model: Model) -> list[Component]:
    masses = []
    for keyword, _, kind, ends in _assigned(model, "MASS", "ROTARY INERTIA"):
        with model.reading(keyword):
            mass, inertia = 0.0, np.zeros((3, 3))
            if kind == "MASS":
                mass = keyword.first_row(1).real(0, 0)
            else:
                xx, yy, zz, xy, xz, yz = (keyword.first_row(6).real(n, 0) for n in range(6))
                inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
            masses += point_mass(model.card(keyword), ends[:, 0], mass, inertia)
    return masses


def _spring(
    model: Model, keyword: Keyword, instance: Instance, kind: str, ends: Array
) -> Component:
    """Its freedom counts along its ORIENTATION or else the global axes, never a *TRANSFORM's."""
    card, points = model.card(keyword), model.nodes.points
    # A line of freedoms, blank for SPRINGA, precedes the stiffness, a frequency and a temperature.
    rows = keyword.table(3, repeats=True)
    if len(rows) != (1 if kind == "SPRINGA" else 2):
        raise card.refusal("has other than one stiffness")
    near, far = ends[:, 0], ends[:, 1] if ends.shape[1] == 2 else None
    if kind == "SPRINGA":
        spans = points[ends[:, -1]] - points[near]
        if not spans.any(axis=1).all():
            raise card.fault("needs a degree of freedom, or two nodes at different places")
        directions = spans / np.linalg.norm(spans, axis=1, keepdims=True)
        return Component(card, near, directions, False, rows[0].real(0), far)
    freedoms = keyword.table(2, 3)[0]
    number = freedoms.whole(0)
    if not 1 <= number <= 6 or freedoms.real(1, number) not in (0, number):
        raise card.refusal("couples two directions")
    orientation = axes_of_card(model, keyword, instance, GLOBAL)
    directions = orientation.axes_at(points[near])[:, (number - 1) % 3]
    return Component(card, near, directions, number > 3, rows[1].real(0), far)


def _distance(row: Row) -> float:
    """By which a support moves. Only a preload asks, so one that cannot be read is NaN."""
    try:
        return row.real(3, 0)
    except FormatError:
        return np.nan


def _freedoms(card: Card, row: Row) -> Iterable[int]:
    """From 0. Those beyond the sixth, such as the temperature, move nothing."""
    if digits := _TYPES.get(row.word(1).upper()):
        if row.is_name(2) or row.real(2, 0):
            raise card.fault(f"has a range of freedoms that begins with {row.word(1)}")
        return [int(digit) - 1 for digit in digits]
    first = row.whole(1)
    if (last := row.whole(2, 0) or first) < first:
        raise card.fault(f"needs a rising range of freedoms, not {first} to {last}")
    return range(max(first, 1) - 1, min(last, 6))


def _assigned(model: Model, *names: str) -> Iterator[tuple[Keyword, Instance, str, Array]]:
    """Each such keyword, with the type and the nodes (elements, 1 or 2) of each of its blocks.

    An element that several of them name belongs to the last.
    """
    found, is_taken = [], np.zeros(model.groups.element_count, bool)
    for keyword, instance in reversed(list(model.named(*names))):
        with model.reading(keyword):
            members = model.element_set(keyword, instance)
            kinds = {kind for kind, _ in model.groups.elements(members)}
            if not kinds or not kinds <= set(_ELEMENTS[keyword.name]):
                raise model.card(keyword).fault("needs a set of elements of its own kind")
            for kind, block in model.groups.elements(members[~is_taken[members]]):
                found.append((keyword, instance, kind, block.corners(model.nodes)))
            is_taken[members] = True
    return reversed(found)
