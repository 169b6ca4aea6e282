"""What acts at grid points: constraints, scalar springs and masses."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import by_value
from platevem.formats.deck import Card, Component, Obstacles, point_mass
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record, only_one
from platevem.formats.nastran.selection import selected
from platevem.formats.nastran.statements import Case
from platevem.formats.numbering import ABSENT

_PARALLEL = 1 - 1e-5  # the cosine between two directions that count as one


def holds_of(bulk: Bulk, case: Case | None, obstacles: Obstacles) -> list[Component]:
    holds: list[Component] = []
    numbering = bulk.grids.numbering
    for components, rows in by_value(bulk.grids.column("PS")):
        first = bulk.record(bulk.cards.named("GRID")[rows[0]])
        source = first if first.word("PS") else next(bulk.records("GRDSET"), first)
        grids = np.unique(numbering.find(numbering.numbers[rows]))  # a GRID may be repeated
        with obstacles.gathering():
            holds += _held(bulk, source.card, grids, str(components)) if components else []
    with obstacles.gathering():
        for record in selected(bulk, case, "SPC", ("SPC", "SPC1", "SPCADD")):
            for group in record.groups() if record.name == "SPC" else [record]:
                with obstacles.gathering():
                    holds += _constrained(bulk, group)
    return holds


def scalars_of(bulk: Bulk, kind: str, obstacles: Obstacles) -> list[Component]:
    """The springs for the `kind` ELAS, and the masses for MASS."""
    properties, scalars = bulk.numbered(f"P{kind}"), []
    for record in bulk.elements(f"C{kind}1", f"C{kind}2"):
        with obstacles.gathering():
            source = record
            if record.name.endswith("1"):
                if (number := record.integer("PID", record.number)) not in properties:
                    raise record.card.fault(f"has the property {number}, which no P{kind} defines")
                source = only_one(properties[number])
            scalars.append(replace(_scalar(bulk, record), amount=source.real("VALUE", 0)))
    return scalars


def point_masses_of(bulk: Bulk, obstacles: Obstacles) -> list[Component]:
    masses = []
    for record in bulk.elements("CONM2"):
        with obstacles.gathering():
            grid, system = bulk.grid(record, "G"), record.integer("CID", 0)
            mass, given = record.real("M", 0), np.array(record.reals("X1 X2 X3"))
            axes = bulk.axes_at(record, max(system, 0), grid)
            offset = given - bulk.grids.nodes.points[grid[0]] if system == -1 else given @ axes
            xx, xy, yy, xz, yz, zz = record.reals("I11 I21 I22 I31 I32 I33")
            inertia = axes.T @ np.array([[xx, -xy, -xz], [-xy, yy, -yz], [-xz, -yz, zz]]) @ axes
            parts = point_mass(record.card, grid, mass, inertia)
            masses += [replace(each, arms=offset[None]) for each in parts]
    return masses


def _constrained(bulk: Bulk, record: Record) -> list[Component]:
    """An SPC1, or one half of an SPC. The component 0 or blank is that of a scalar point."""
    words = record.words_from("G")[: 1 if record.name == "SPC" else None]
    numbering = bulk.grids.numbering
    if record.word("C") not in ("", "0"):
        grids = record.members(words, numbering, "a grid point")
        amount = record.real("D", 0) if record.name == "SPC" else 0.0
        holds = _held(bulk, record.card, grids, record.word("C"))
        return [replace(hold, amount=amount) for hold in holds]
    if (numbering.find(np.array([record.integer("G", 0)])) != ABSENT).any():
        raise record.card.fault("names a grid point, but none of its components")
    return []


def _held(bulk: Bulk, card: Card, grids: Array, components: str) -> list[Component]:
    if not set(digits := components.replace(" ", "")) <= set("123456"):
        raise card.fault(f"has the components {components!r}; they must be among 1 to 6")
    axes, numbers = bulk.grids.directions(grids), [int(digit) - 1 for digit in digits]
    return [Component(card, grids, axes[:, number % 3], number > 2) for number in numbers]


def _scalar(bulk: Bulk, record: Record) -> Component:
    """Where a scalar element acts. A blank or 0 for a grid point is the ground."""
    numbers = {end: record.integer(f"C{end}", 0) for end in "12"}
    ends = [end for end in "12" if record.integer(f"G{end}", 0)]
    if not ends or not all(1 <= numbers[end] <= 6 for end in ends):
        raise record.card.refusal("acts on a scalar point")
    held = [_held(bulk, record.card, bulk.grid(record, f"G{k}"), str(numbers[k])) for k in ends]
    (near,), (far,) = held[0], held[-1]
    cosine = abs(near.directions[0] @ far.directions[0])
    if near.is_rotation != far.is_rotation or cosine < _PARALLEL:
        raise record.card.refusal("couples two directions")
    return replace(near, far_ends=far.nodes if far is not near else None)
