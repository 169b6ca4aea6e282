"""The loads that are in force at the end of some steps: forces, edge loads and temperatures."""

import re
from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.directions import node_axes
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.model import Model
from platevem.formats.abaqus.steps import LOADS, Block, Loading
from platevem.formats.abaqus.surfaces import cells_named, edge_ends, nodes_named, surface_sides
from platevem.formats.deck import Component, shell_shapes
from platevem.formats.frames import unit_vector
from platevem.formats.structure import NO_FORCE, EdgeLoad, StaticCase

_ON_EDGE = re.compile(r"ED(NOR|SHR|LD)([1-4]?)")
_HARMLESS = {"OP", "FOLLOWER", "CONSTANT RESULTANT", "LOAD CASE", "REAL", "TYPE", "NAME"}


def static_case(model: Model, loading: Loading, holds: list[Component]) -> StaticCase:
    """Its faults join the model's obstacles."""
    case = StaticCase(loading.card, holds, model.obstacles, is_nonlinear=loading.is_nonlinear)
    axes = node_axes(model)
    # A step's loads add up, and replace those of earlier steps on the same nodes or edges.
    edge_loads: dict[tuple[str, ...], list[EdgeLoad]] = {}
    for block in loading.blocks:
        for keyword in block.named(*LOADS):
            with model.reading(keyword):
                _require_plain(model, keyword)
        renewed = {each.name for each in block.named(*LOADS) if each.option("OP") == "NEW"}
        forces = [*_forces(model, block, axes)]
        case.forces = [*_not_replaced(case.forces * ("CLOAD" not in renewed), forces), *forces]
        edge_loads = {key: each for key, each in edge_loads.items() if key[0] not in renewed}
        edge_loads |= _edge_loads(model, block)
        if keywords := block.named("TEMPERATURE"):
            earlier = None if "TEMPERATURE" in renewed else case.temperatures
            case.temperatures = _temperatures(model, keywords, earlier)
    case.edge_loads = [load for loads in edge_loads.values() for load in loads]
    if case.temperatures is not None:
        _add_initial_temperatures(model, case, case.temperatures, loading)
    return case


def _add_initial_temperatures(
    model: Model, case: StaticCase, last: Array, loading: Loading
) -> None:
    """In a buckling step of Abaqus, a temperature is itself the change."""
    keywords = [
        k for k, _ in model.named("INITIAL CONDITIONS") if k.option("TYPE") == "TEMPERATURE"
    ]
    initial = np.nan_to_num(_temperatures(model, keywords, None))
    if initial.any() and loading.blocks[-1].named("BUCKLE"):
        initial *= not model.dialect.follows_abaqus(
            loading.card,
            abaqus="its temperature is a change",
            calculix="its temperature counts from the initial one",
        )
    case.temperatures, case.initial_temperatures = np.where(np.isnan(last), initial, last), initial


def _require_plain(model: Model, keyword: Keyword) -> None:
    for name in keyword.parameters.keys() - _HARMLESS:
        raise model.card(keyword).refusal(f"is a preload with {name}")


def _forces(model: Model, block: Block, axes: Array) -> Iterator[Component]:
    for keyword in block.named("CLOAD"):
        with model.reading(keyword):
            for row in keyword.table(3, repeats=True):
                card, freedom = model.card(keyword, row.line), row.whole(1) - 1
                if not 0 <= freedom < 6:
                    raise card.fault("needs a degree of freedom from 1 to 6")
                nodes = nodes_named(model, card, row.word(0), model.instances[-1])
                yield Component(card, nodes, axes[nodes, freedom % 3], freedom > 2, row.real(2, 0))


def _not_replaced(earlier: list[Component], later: list[Component]) -> Iterator[Component]:
    def keys(force: Component) -> list[tuple[int, bool, bytes]]:
        pairs = zip(force.nodes.tolist(), force.directions, strict=True)
        return [(node, force.is_rotation, direction.tobytes()) for node, direction in pairs]

    taken = {key for force in later for key in keys(force)} if earlier else set()
    for force in earlier:
        is_kept = np.array([key not in taken for key in keys(force)], dtype=bool)
        yield force.at(is_kept)


def _edge_loads(model: Model, block: Block) -> dict[tuple[str, ...], list[EdgeLoad]]:
    found: dict[tuple[str, ...], list[EdgeLoad]] = {}
    for keyword in block.named("DLOAD", "DSLOAD"):
        with model.reading(keyword):
            for row in keyword.table(9, repeats=True):
                key = keyword.name, row.word(0).upper(), row.word(1).upper()
                found.setdefault(key, []).extend(_on_edges(model, keyword, row))
    return found


def _on_edges(model: Model, keyword: Keyword, row: Row) -> Iterator[EdgeLoad]:
    """A normal load pushes inward, and a shear acts in the order of the element's nodes."""
    card, top = model.card(keyword, row.line), model.instances[-1]
    if not row.real(2, 0):
        return
    if not (label := _ON_EDGE.fullmatch(row.word(1).upper())):
        raise card.refusal(NO_FORCE)
    if keyword.name == "DSLOAD":
        sides = surface_sides(model, card, row.word(0), top)
    else:
        sides = [(cells_named(model, card, row.word(0), top), int(label[2] or 0))]
    for cells, side in sides:
        ends = edge_ends(model, card, cells, side)
        chords = np.diff(model.mesh.points[ends], axis=1)[:, 0]
        directions = chords / np.linalg.norm(chords, axis=1, keepdims=True)
        if label[1] == "NOR":
            directions = np.cross(shell_shapes(model.mesh, cells).normals, directions)
        elif label[1] == "LD":
            given = np.array([row.real(field, 0) for field in (3, 4, 5)])
            directions = np.tile(unit_vector(given, row.line), (len(cells), 1))
        yield EdgeLoad(card, ends, row.real(2) * directions)


def _temperatures(model: Model, keywords: list[Keyword], earlier: Array | None) -> Array:
    values = np.full(len(model.mesh.points), np.nan) if earlier is None else earlier
    for keyword in keywords:
        with model.reading(keyword):
            _require_plain(model, keyword)
            for row in keyword.table(8, repeats=True):
                card = model.card(keyword, row.line)
                if any(row.real(field, 0) for field in range(2, 8)):
                    raise card.refusal("has several values through the thickness")
                values[nodes_named(model, card, row.word(0), model.instances[-1])] = row.real(1, 0)
    return values
