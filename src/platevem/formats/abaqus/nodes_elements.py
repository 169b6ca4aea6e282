"""The data of *NODE, *SYSTEM and *ELEMENT."""

import re

import numpy as np

from platevem.arrays import Array
from platevem.formats import shapes
from platevem.formats.abaqus.assembly import KEYS_PER_INSTANCE, MEMBER, Instance
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.blocks import Elements
from platevem.formats.frames import GLOBAL, Frame, from_cylindrical, right_handed_axes
from platevem.formats.messages import FormatError, require_all
from platevem.formats.numbering import ABSENT
from platevem.formats.parsing import Rows, whole_numbers

_SURFACES = dict.fromkeys((3, 6), shapes.TRIANGLE) | dict.fromkeys((4, 8, 9), shapes.QUADRILATERAL)
_SOLIDS = dict.fromkeys((4, 10), shapes.TETRAHEDRON) | {5: shapes.PYRAMID}
_SOLIDS |= dict.fromkeys((6, 15), shapes.WEDGE) | dict.fromkeys((8, 20, 27), shapes.HEXAHEDRON)
# The name of a type holds its count of nodes.
_FAMILIES = (
    (re.compile(r"(?:S|STRI|DS|M3D|SFM3D|R3D|CPS|CPE|CPEG|DC2D|AC2D)(\d)"), _SURFACES),
    (re.compile(r"(?:C3D|DC3D|AC3D|SC|CSS)(\d\d?)"), _SOLIDS),
    (re.compile(r"(?:T2D|T3D|R2D|RB2D|RB3D|DC1D)(\d)"), {2: shapes.LINE, 3: shapes.LINE}),
)
_ONE, _TWO = (shapes.Shape(0, count, ()) for count in (1, 2))  # a spring is no edge of the mesh
_DISCRETE = dict.fromkeys(("MASS", "ROTARYI", "SPRING1", "DASHPOT1", "DCOUP3D"), _ONE)
_DISCRETE |= dict.fromkeys(("SPRING2", "SPRINGA", "DASHPOT2", "DASHPOTA"), _TWO)
_BEAM = re.compile(r"(?:B|PIPE)[23]([123])")  # the last digit is the order; 2 has a third node


def read_nodes(
    keyword: Keyword, instance: Instance, system: Frame
) -> tuple[Array, Array, Array, Array]:
    """The nodes' keys (nodes,), global places (nodes, 3) and lines, and any normals (some, 3)."""
    kind = keyword.parameters.get("SYSTEM", "R").upper()
    if kind not in ("R", "C"):
        raise FormatError(
            "only rectangular and cylindrical coordinates are read for *NODE", keyword.line
        )
    rows = keyword.rows(float, 7)
    table = rows.padded(4)
    numbers = whole_numbers(table[:, 0], "the numbers of nodes", rows.lines)
    local = from_cylindrical(*table[:, 1:].T) if kind == "C" else table[:, 1:]
    points = instance.frame.to_global(system.to_global(local))
    normals = rows[rows.counts > 4].padded(7)[:, 4:] @ system.axes @ instance.frame.axes
    return instance.keys(numbers, rows.lines), points, rows.lines, normals


def read_system(keyword: Keyword) -> Frame:
    """The frame of *SYSTEM: an origin, then optionally points on the x axis and in the xy plane."""
    rows = keyword.rows(float, 6, 3)
    if len(rows) == 0:
        return GLOBAL
    origin, on_x = rows[:1].padded(6).reshape(2, 3)
    if rows.counts[0] <= 3:
        return Frame(origin, GLOBAL.axes)
    x = on_x - origin
    if len(rows) == 1:  # z stays as it is
        x[2] = 0
    toward_y = rows[1:].padded(3)[0] - origin if len(rows) > 1 else np.cross([0, 0, 1], x)
    return Frame(origin, right_handed_axes(x, toward_y, keyword.line))


def read_elements(keyword: Keyword, instance: Instance, placed: list[Instance]) -> Elements | None:
    """None for a type that is not known."""
    name = keyword.require("TYPE").upper()
    if name in _DISCRETE:
        return _discrete(keyword, _DISCRETE[name], instance, placed)
    if (known := _element_type(name)) is None:
        return None
    shape, node_count = known
    rows = keyword.rows(int)
    if shape is shapes.LINE:  # the middle node stands between the ends; an orientation may follow
        table, lines = rows.first(1 + node_count, name)[:, [0, 1, node_count]], rows.lines
    else:
        table, lines = _records(rows, 1 + node_count, name)
    keys = instance.keys(table, lines)
    keys[:, 1 + shape.corners :][table[:, 1 + shape.corners :] == 0] = ABSENT
    return Elements(shape, keys[:, 1:], keys[:, 0], lines, int(table.shape[1] > 1 + shape.corners))


def _discrete(
    keyword: Keyword, shape: shapes.Shape, instance: Instance, placed: list[Instance]
) -> Elements | None:
    """Masses and springs, whose nodes may be those of other instances. None if unreadable."""
    owners = {each.name.upper(): each for each in placed if each.name} | {"": instance}
    keys, lines = [], []
    for line, fields in keyword.fields():
        members = [member for word in fields if (member := MEMBER.fullmatch(word.upper()))]
        if len(members) != 1 + shape.corners or any((m[1] or "") not in owners for m in members):
            return None
        keys.append([owners[m[1] or ""].index * KEYS_PER_INSTANCE + int(m[2]) for m in members])
        lines.append(line)
    table = np.array(keys, dtype=np.int64).reshape(-1, 1 + shape.corners)
    return Elements(shape, table[:, 1:], table[:, 0], np.array(lines))


def _element_type(name: str) -> tuple[shapes.Shape, int] | None:
    """The shape and the count of nodes of a type such as S8R; None if it is not read."""
    if beam := _BEAM.match(name):
        return shapes.LINE, 3 if beam[1] == "2" else 2
    for pattern, family in _FAMILIES:
        if (match := pattern.match(name)) and int(match[1]) in family:
            return family[int(match[1])], int(match[1])
    return None


def _records(rows: Rows, width: int, name: str) -> tuple[Array, Array]:
    """The table (elements, width) and each element's first line. An element may span lines."""
    cause = f"an element of type {name} needs {width - 1} nodes"
    filled = rows.starts % width + rows.counts
    valid = filled <= width
    valid[-1:] &= filled[-1:] == width
    first_rows = rows.starts % width == 0
    lines = rows.lines[first_rows]
    require_all(valid, cause, lines[np.cumsum(first_rows) - 1])
    return rows.values.reshape(-1, width), lines
