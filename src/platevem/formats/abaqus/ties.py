"""Rigid bodies, couplings, and the rigid links of *MPC."""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import joined
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.model import Model
from platevem.formats.abaqus.surfaces import nodes_named, weighted_nodes
from platevem.formats.deck import Component
from platevem.formats.structure import ALL_FREEDOMS, Spreader, Tie

_PINNED = (0, 1, 2)


def ties_of(model: Model) -> list[Tie]:
    ties: list[Tie] = []
    readers = {"RIGID BODY": _rigid_body, "KINEMATIC COUPLING": _kinematic, "MPC": _links}
    for keyword, instance in model.named(*readers):
        with model.reading(keyword):
            model.require_known(keyword)
            ties += readers[keyword.name](model, keyword, instance)
    for keyword, instance, kind in _couplings(model, "KINEMATIC"):
        with model.reading(keyword):
            card, leader = model.card(keyword), _node(model, keyword, instance, "REF NODE")
            nodes, _ = weighted_nodes(model, card, keyword.require("SURFACE"), instance)
            ties.append(Tie(card, leader, nodes, _freedoms(kind.table(2, repeats=True), 0)))
    return ties


def spreaders_of(model: Model) -> list[Spreader]:
    spreaders = []
    for keyword, instance, kind in _couplings(model, "DISTRIBUTING"):
        with model.reading(keyword):
            card, follower = model.card(keyword), _node(model, keyword, instance, "REF NODE")
            nodes, weights = weighted_nodes(model, card, keyword.require("SURFACE"), instance)
            rotations = set(_freedoms(kind.table(2, repeats=True), 0)) - set(_PINNED)
            if len(rotations) not in (0, 3):
                raise card.refusal("couples only some of the rotations")
            spreaders.append(Spreader(card, follower, nodes, weights, bool(rotations)))
    for keyword, instance in model.named("DISTRIBUTING COUPLING"):
        with model.reading(keyword):
            spreaders.append(_by_element(model, keyword, instance))
    return spreaders


def with_rotation_nodes(model: Model, parts: list[Component]) -> list[Component]:
    """In CalculiX, the translations of a rigid body's ROT NODE are the body's rotations."""
    for keyword, instance in model.named("RIGID BODY"):
        if "ROT NODE" in keyword.parameters:
            with model.reading(keyword):
                stand_in, own = (
                    _node(model, keyword, instance, f"{n} NODE") for n in ("ROT", "REF")
                )
                parts = [each for part in parts for each in _as_rotation(part, stand_in, own)]
    return parts


def _as_rotation(part: Component, stand_in: int, own: int) -> list[Component]:
    """CalculiX gives neither node a rotation of its own."""
    is_there = part.nodes == stand_in
    if part.far_ends is not None or not (is_there | (part.nodes == own)).any():
        return [part]
    is_kept = ~is_there & ~(part.is_rotation & (part.nodes == own))
    turned = Component(part.card, np.array([own]), part.directions[is_there], True, part.amount)
    return [part.at(is_kept)] * bool(is_kept.any()) + [turned] * bool(
        is_there.any() and not part.is_rotation
    )


def _rigid_body(model: Model, keyword: Keyword, instance: Instance) -> list[Tie]:
    card, sets = model.card(keyword), []
    for name in ("NSET", "TIE NSET", "PIN NSET"):
        if word := keyword.parameters.get(name):
            freedoms = _PINNED if name == "PIN NSET" else ALL_FREEDOMS
            sets.append((nodes_named(model, card, word, instance), freedoms))
    if "ELSET" in keyword.parameters:
        blocks = model.groups.elements(model.element_set(keyword, instance))
        nodes = np.unique(joined(block.corners(model.nodes).ravel() for _, block in blocks))
        sets.append((nodes, ALL_FREEDOMS))
    if not sets or not len(sets[0][0]):
        raise card.fault("needs a set of nodes or of elements")
    has_leader = "REF NODE" in keyword.parameters
    leader = _node(model, keyword, instance, "REF NODE") if has_leader else int(sets[0][0][0])
    return [Tie(card, leader, nodes, freedoms) for nodes, freedoms in sets]


def _kinematic(model: Model, keyword: Keyword, instance: Instance) -> list[Tie]:
    card, leader = model.card(keyword), _node(model, keyword, instance, "REF NODE")
    rows_by_name: dict[str, list[Row]] = {}
    for row in keyword.table(3, repeats=True):
        rows_by_name.setdefault(row.word(0).upper(), []).append(row)
    return [
        Tie(card, leader, nodes_named(model, card, name, instance), _freedoms(rows, 1))
        for name, rows in rows_by_name.items()
    ]


def _links(model: Model, keyword: Keyword, instance: Instance) -> list[Tie]:
    """The first node follows the second. Two sets would pair up in an order that is not kept."""
    ties = []
    for row in keyword.table(16, repeats=True):
        card = model.card(keyword, row.line)
        if row.word(0).upper() != "BEAM" or not model.dialect.follows_abaqus(
            card, abaqus="a BEAM is rigid", calculix="a BEAM keeps only its length"
        ):
            raise card.refusal(f"is of the type {row.word(0)}")
        nodes, leaders = (nodes_named(model, card, row.word(n), instance) for n in (1, 2))
        if len(leaders) > 1:
            raise card.refusal("pairs two sets of nodes")
        ties.append(Tie(card, int(leaders[0]), nodes))
    return ties


def _by_element(model: Model, keyword: Keyword, instance: Instance) -> Spreader:
    card, blocks = (
        model.card(keyword),
        [*model.groups.elements(model.element_set(keyword, instance))],
    )
    if [(kind, len(block.numbers)) for kind, block in blocks] != [("DCOUP3D", 1)]:
        raise card.fault("needs a set of one DCOUP3D element")
    rows = keyword.table(2, repeats=True)
    sets = [nodes_named(model, card, row.word(0), instance) for row in rows]
    weights = np.repeat([row.real(1, 1) for row in rows], [len(nodes) for nodes in sets])
    if not len(weights) or weights.min() <= 0:
        raise card.fault("needs nodes with positive weights")
    turns = model.dialect.follows_abaqus(
        card,
        abaqus="its node shifts and turns with the others",
        calculix="its node takes the mean shift of the others",
    )
    follower = int(blocks[0][1].corners(model.nodes)[0, 0])
    return Spreader(card, follower, joined(sets), weights, turns, takes_mean=not turns)


def _couplings(model: Model, kind: str) -> Iterator[tuple[Keyword, Instance, Keyword]]:
    """Each *COUPLING of a kind, with the keyword after it, which says so."""
    for instance in model.instances:
        for keyword, after in zip(instance.keywords, [*instance.keywords[1:], None], strict=False):
            if keyword.name != "COUPLING":
                continue
            if after is None or after.name not in ("KINEMATIC", "DISTRIBUTING"):
                model.obstacles.add(model.card(keyword).fault("needs *KINEMATIC or *DISTRIBUTING"))
            elif after.name == kind:
                yield keyword, instance, after


def _node(model: Model, keyword: Keyword, instance: Instance, parameter: str) -> int:
    card = model.card(keyword)
    if len(nodes := nodes_named(model, card, keyword.require(parameter), instance)) > 1:
        raise card.fault(f"needs one node as its {parameter}, and has {len(nodes)}")
    return int(nodes[0])


def _freedoms(rows: list[Row], field: int) -> tuple[int, ...]:
    """Each row has a range of them from this field on. None at all stands for all six."""
    chosen: set[int] = set()
    for row in rows:
        first = row.whole(field, 0)
        chosen.update(range(first - 1, row.whole(field + 1, 0) or first) if first else ALL_FREEDOMS)
    return tuple(sorted(chosen.intersection(ALL_FREEDOMS))) or ALL_FREEDOMS
