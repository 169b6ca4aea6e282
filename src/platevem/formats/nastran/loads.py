"""The loads of a static subcase: forces at grid points, and temperatures."""

import re

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Component, Obstacles
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record
from platevem.formats.nastran.selection import set_number
from platevem.formats.nastran.statements import OTHER_LOADS, Case, Statement
from platevem.formats.structure import NO_FORCE, StaticCase

_LOADS = re.compile(r"(FORCE|MOMENT|PLOAD|RFORCE|ACCEL).*|GRAV|SLOAD|SPCD|LOAD(CY.*)?")
_TEMPERATURES = re.compile(r"TEMP(?!D$).*")


def static_case(bulk: Bulk, case: Case, holds: list[Component], obstacles: Obstacles) -> StaticCase:
    first = next(case[name] for name in ("LOAD", "SUBCASE", *case) if name in case)
    load = StaticCase(first.card, holds, obstacles)
    for name in case.keys() & OTHER_LOADS:
        obstacles.add(case[name].card.refusal(NO_FORCE))
    if statement := case.get("LOAD"):
        with obstacles.gathering():
            load.forces = _forces(bulk, statement, obstacles)
    if statement := case.get("TEMPERATURE"):
        with obstacles.gathering():
            load.temperatures = _temperatures(bulk, statement)
            if statement := case.get("TEMPERATURE INITIAL"):
                load.initial_temperatures = _temperatures(bulk, statement)
    return load


def _forces(bulk: Bulk, statement: Statement, obstacles: Obstacles) -> list[Component]:
    number, forces = set_number(statement), []
    factors = {number: 1.0} if number else {}
    for record in bulk.numbered("LOAD").get(number, [])[:1]:
        factors = {}
        for term in record.groups():
            member = term.integer("L")
            factors[member] = factors.get(member, 0) + record.real("S") * term.real("SI")
    for member, factor in factors.items():
        if not (records := _of_set(bulk, _LOADS, member)):
            raise statement.card.fault(f"needs the set {member} of loads, which the deck lacks")
        for record in records:
            with obstacles.gathering():
                forces += _force(bulk, record, factor)
    return forces


def _force(bulk: Bulk, record: Record, factor: float) -> list[Component]:
    if record.name not in ("FORCE", "FORCE1"):
        raise record.card.refusal(NO_FORCE)
    grid, points = bulk.grid(record, "G"), bulk.grids.nodes.points
    if record.name == "FORCE":
        axes = bulk.axes_at(record, record.integer("CID", 0), grid)
        vector = np.array(record.reals("N1 N2 N3")) @ axes
    else:
        vector = (points[bulk.grid(record, "G2")] - points[bulk.grid(record, "G1")])[0]
    if not (size := float(np.linalg.norm(vector))):
        return []
    amount = factor * record.real("F", 0) * (size if record.name == "FORCE" else 1)
    return [Component(record.card, grid, vector[None] / size, amount=amount)]


def _temperatures(bulk: Bulk, statement: Statement) -> Array:
    number, values = set_number(statement), np.full(len(bulk.mesh.points), np.nan)
    for record in bulk.numbered("TEMPD").get(number, []):
        values[:] = record.real("T")
    for record in _of_set(bulk, _TEMPERATURES, number):
        if record.name != "TEMP":
            raise record.card.refusal(NO_FORCE)
        for entry in record.groups():
            values[bulk.grid(entry, "G")] = entry.real("T")
    if np.isnan(values).all():
        raise statement.card.fault("selects a set that the deck does not have")
    return values


def _of_set(bulk: Bulk, names: re.Pattern[str], number: int) -> list[Record]:
    cards, found = bulk.cards, []
    for name in filter(names.fullmatch, cards.names):
        own = cards.named(name)
        found += [bulk.record(card) for card in own[cards.column(own, 0, int) == number]]
    return found
