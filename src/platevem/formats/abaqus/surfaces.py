"""The nodes and the edges of shells that a coupling or a load names."""

import re
from contextlib import suppress

import numpy as np

from platevem.arrays import Array, joined, next_in_row, take_rows
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Card, shell_shapes
from platevem.formats.messages import FormatError
from platevem.formats.numbering import ABSENT

_SIDE = re.compile(r"([ES])([1-6])")


def nodes_named(model: Model, card: Card, word: str, instance: Instance) -> Array:
    with suppress(FormatError):
        nodes = model.groups.node_sets.named(word, instance, 0)
        if len(nodes) and (nodes != ABSENT).all():
            return nodes
    raise card.fault(f"names {word!r}, and the deck defines no such node")


def cells_named(model: Model, card: Card, word: str, instance: Instance) -> Array:
    members = joined([])
    with suppress(FormatError):
        members = model.groups.element_sets.named(word, instance, 0)
    if (members == ABSENT).any() or not len(members):
        raise card.fault(f"names {word!r}, and the deck defines no such element")
    if len(cells := model.groups.cells(members)) < len(members) or model.dimension != 2:
        raise card.refusal("names elements other than shells")
    return cells


def edge_ends(model: Model, card: Card, cells: Array, side: int) -> Array:
    """(cells, 2): the nodes of each cell's side with this number, which counts from 1."""
    mesh = model.mesh
    if not (side >= 1 and (side <= np.diff(mesh.offsets)[cells]).all()):
        raise card.fault(f"names the edge {side}, which its elements do not have")
    corners = mesh.offsets[cells] + side - 1
    return mesh.vertices[np.column_stack([corners, next_in_row(mesh.offsets)[corners]])]


def surface_sides(model: Model, card: Card, name: str, user: Instance) -> list[tuple[Array, int]]:
    """Cells with the number of their side, which is 0 for a face."""
    keyword, instance = _surface(model, card, name, user)
    if keyword.option("TYPE", "ELEMENT") != "ELEMENT":
        raise card.refusal("needs a surface of elements")
    sides = []
    for row in keyword.table(2, repeats=True):
        label = _SIDE.fullmatch(row.word(1).upper())
        if not label and row.word(1).upper() not in ("", "SPOS", "SNEG"):
            raise card.refusal(f"has a surface with the side {row.word(1)}")
        # CalculiX numbers a shell's two faces first.
        faces = 2 if label and label[1] == "S" and not model.dialect.is_abaqus else 0
        side = max(int(label[2]) - faces, 0) if label else 0
        sides.append((cells_named(model, card, row.word(0), instance), side))
    return sides


def weighted_nodes(model: Model, card: Card, name: str, user: Instance) -> tuple[Array, Array]:
    """Those of a surface, each with its share of the area or the length."""
    (keyword, instance), mesh = _surface(model, card, name, user), model.mesh
    nodes, weights = [], []
    if keyword.option("TYPE") == "NODE":
        for row in keyword.table(2, repeats=True):
            nodes.append(nodes_named(model, card, row.word(0), instance))
            weights.append(np.full(len(nodes[-1]), row.real(1, 0) or 1))
    else:
        for cells, side in surface_sides(model, card, name, user):
            if side:
                ends = edge_ends(model, card, cells, side)
                sizes = np.linalg.norm(np.diff(mesh.points[ends], axis=1)[:, 0], axis=1)
                own, counts = ends.ravel(), np.full(len(cells), 2)
            else:
                sizes = np.linalg.norm(shell_shapes(mesh, cells).areas, axis=1)
                offsets, corners = take_rows(mesh.offsets, cells)
                own, counts = mesh.vertices[corners], np.diff(offsets)
            nodes.append(own)
            weights.append((sizes / counts).repeat(counts))
    if not nodes:
        raise card.fault(f"has the surface {name!r}, which is empty")
    distinct, labels = np.unique(joined(nodes), return_inverse=True)
    return distinct, np.bincount(labels, np.concatenate(weights))


def _surface(model: Model, card: Card, name: str, user: Instance) -> tuple[Keyword, Instance]:
    for keyword, instance in model.named("SURFACE"):
        if instance.qualified(keyword.require("NAME")).upper() == user.qualified(name).upper():
            if keyword.parameters.keys() & {"COMBINE", "CROP"}:
                raise card.refusal(f"has the surface {name!r}, which is made of others")
            return keyword, instance
    raise card.fault(f"has the surface {name!r}, which the deck does not define")
