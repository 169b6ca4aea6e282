"""*BEAM SECTION and *BEAM GENERAL SECTION, with the keywords that place them."""

import re
from itertools import takewhile

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.beam_shapes import cross_section
from platevem.formats.abaqus.directions import given_normals
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.materials import stock_named
from platevem.formats.abaqus.model import Model
from platevem.formats.blocks import Elements
from platevem.formats.deck import Card, Stock
from platevem.formats.numbering import ABSENT
from platevem.formats.structure import Bars

BEAM_SECTIONS = ("BEAM SECTION", "BEAM GENERAL SECTION")
_MOVES = ("BEAM SECTION OFFSET", "CENTROID")
_OPTIONS = re.compile(
    r"BEAM SECTION OFFSET|CENTROID|SHEAR CENTER|SECTION POINTS|TRANSVERSE.*|DAMPING"
)
_IN_SPACE = re.compile(r"(B|PIPE)3[123][HR]?")
_PARALLEL = 1e-6
_SAME = np.cos(np.radians(1))


def bars_of(model: Model) -> list[Bars]:
    """An element that several sections name belongs to the last."""
    bars, is_taken = [], np.zeros(model.groups.element_count, bool)
    for keyword, instance in reversed(list(model.named(*BEAM_SECTIONS))):
        with model.reading(keyword):
            members = model.element_set(keyword, instance)
            if not len(members):
                raise model.card(keyword).fault("needs a set of beam elements")
            for kind, block in model.groups.elements(members[~is_taken[members]]):
                if not _IN_SPACE.fullmatch(kind):
                    raise model.card(keyword).refusal(f"has elements of the type {kind}")
                bars.append(_bars(model, keyword, instance, block))
            is_taken[members] = True
    return bars[::-1]


def _bars(model: Model, keyword: Keyword, instance: Instance, block: Elements) -> Bars:
    card, (section, rows) = model.card(keyword), cross_section(model, keyword)
    later = (each for each in instance.keywords if each.line > keyword.line)
    for option in takewhile(lambda each: _OPTIONS.fullmatch(each.name), later):
        if option.name in _MOVES:
            section = section.about([-option.first_row(2).real(axis, 0) for axis in (0, 1)])
    if "MATERIAL" in keyword.parameters or keyword.name == "BEAM SECTION":
        stock = stock_named(model, keyword.require("MATERIAL"))
    else:
        stock, rows = _own_material(card, keyword, rows)
    toward = np.array([0.0, 0, -1])
    if rows and len(rows[0].words) < 3:
        raise model.card(keyword, rows[0].line).fault("needs the three components of its axis 1")
    if rows and any(given := [rows[0].real(axis, 0) for axis in range(3)]):
        toward = np.array(given)
    ends = block.corners(model.nodes)
    axes = _axes(model, card, block, ends, toward @ instance.frame.axes)
    return Bars(card, stock, section, ends, axes, np.zeros((len(ends), 2, 3)), np.zeros(len(ends)))


def _own_material(card: Card, keyword: Keyword, rows: list[Row]) -> tuple[Stock, list[Row]]:
    """From the line after the direction, which may be blank. Returns the lines before it too."""
    if not 1 <= len(rows) <= 2:
        raise card.fault("needs one line of moduli, after that of its axis 1")
    young, shear, expansion = rows[-1].real(0), rows[-1].real(1), rows[-1].real(2, 0)
    density = keyword.number("DENSITY").real(0, 0)
    return Stock(card, (young, young), 0, density, shear, expansion=(expansion,) * 2), rows[:-1]


def _axes(model: Model, card: Card, block: Elements, ends: Array, toward: Array) -> Array:
    """(bars, 2, 3): n₁, and n₂ = t × n₁. An element's extra node wins over the section's axis."""
    start, end = model.nodes.points[ends.T]
    extra = _extra_nodes(model, block.numbers)
    toward = np.where(extra[:, None] == ABSENT, toward, model.nodes.points[extra] - start)
    second = np.cross(end - start, toward)
    sizes = np.linalg.norm([end - start, toward, second], axis=2)
    if (sizes[2] <= _PARALLEL * sizes[0] * sizes[1]).any():
        raise card.fault("has an element without length, or one that runs along its axis 1")
    second /= sizes[2, :, None]
    for keyword, normals in given_normals(model):
        distinct = np.unique(normals[normals.any(axis=1)].round(6), axis=0)
        if (second @ distinct.T < _SAME * np.linalg.norm(distinct, axis=1)).any():
            raise model.card(keyword).refusal("has normals that may turn the section of a beam")
    return np.stack([np.cross(second, (end - start) / sizes[0, :, None]), second], axis=1)


def _extra_nodes(model: Model, keys: Array) -> Array:
    """The node that follows each element's own, or ABSENT."""
    found = np.full(len(keys), ABSENT)
    for keyword, instance in model.named("ELEMENT"):
        if _IN_SPACE.fullmatch(kind := keyword.option("TYPE")):
            rows, place = keyword.rows(int), 4 if "32" in kind else 3
            rows = rows[rows.counts > place]
            table = rows.padded(place + 1)[:, [0, place]].astype(int)
            elements, nodes = instance.keys(table, rows.lines)[table[:, 1] > 0].T
            is_own = np.isin(elements, keys)
            indices = model.nodes.find(nodes[is_own])
            if (indices == ABSENT).any():
                raise model.card(keyword).fault("orients a beam by a node that is not defined")
            order = np.argsort(keys)
            found[order[np.searchsorted(keys[order], elements[is_own])]] = indices
    return found
