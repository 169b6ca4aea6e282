"""Wavefront OBJ: polygons and polylines, whose groups name cells and edges."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.formats.blocks import Elements, Polytopes, add_cells, add_facets, build_mesh
from platevem.formats.messages import require_all, unused_notes_by_kind
from platevem.formats.numbering import Nodes
from platevem.formats.parsing import Rows, line_ends
from platevem.formats.shapes import LINE
from platevem.formats.source import as_text, join_lines, read_bytes, truncation_notes
from platevem.geometry.raw import RawMesh

_CONTINUED = re.compile(rb"\\(?:(?<=\\)[ \t]*\n.*?(?=[ \t]*\n))+")
_TEXTURE_AND_NORMAL = re.compile(rb"/[-\d/]*")
_GROUP = re.compile(rb"\n[ \t]*[go](?!\S)(.*)")
_OTHER_STATEMENT = re.compile(rb"\n[ \t]*+(?!(?:[vflgos]|v[tnp])\s)(\S+)")
_UNUSED = {"materials": "mtllib|usemtl", "free-form curves and surfaces": "curv|surf"}


def read(path: Path) -> RawMesh:
    text = re.sub(rb"#.*", b"", as_text(read_bytes(path)))
    if b"\\" in text:
        text = join_lines(_CONTINUED, text).replace(b"\\", b" ")
    vertices = Rows.after_keyword(b"v", text, float)
    nodes = Nodes.consecutive(vertices.points(), first=1)
    indices_only = _TEXTURE_AND_NORMAL.sub(b"", text)
    faces = Rows.after_keyword(b"f", indices_only, int)
    numbers = 1 + np.arange(len(faces))
    cells = Polytopes(faces.counts, _absolute(faces, vertices), numbers, faces.lines)
    mesh = build_mesh(nodes, [cells])
    for name, members in _grouped(text, faces.lines):
        add_cells(mesh, name, members)
    if re.search(rb"\n[ \t]*l\s", text):
        _name_edges(mesh, nodes, text, Rows.after_keyword(b"l", indices_only, int), vertices)
    others = [word.decode() for word in _OTHER_STATEMENT.findall(b"\n" + text)]
    if lost := sorted({"surf", "fo", "F", "call"}.intersection(others)):
        mesh.warnings.append(
            f"The surfaces of the file's '{lost[0]}' statements are left out. If they are a part "
            "of the plate, export all of it as polygons ('f')."
        )
    mesh.notes += unused_notes_by_kind(others, _UNUSED, "other statements") + truncation_notes(path)
    return mesh


def _absolute(rows: Rows, vertices: Rows) -> Array:
    """The rows' vertex numbers from 1. In the file, -1 is the last vertex defined so far."""
    defined = np.searchsorted(vertices.lines, rows.lines).repeat(rows.counts)
    return np.where(rows.values < 0, defined + 1 + rows.values, rows.values)


def _name_edges(mesh: RawMesh, nodes: Nodes, text: bytes, polylines: Rows, vertices: Rows) -> None:
    require_all(polylines.counts >= 2, "a line needs 2 vertices", polylines.lines)
    numbers = _absolute(polylines, vertices)
    row = row_of_entry(np.append(polylines.starts, len(numbers)))
    starts = np.flatnonzero(row[1:] == row[:-1])
    lines = polylines.lines[row[starts]]
    edges = Elements(LINE, numbers[starts[:, None] + [0, 1]], row[starts] + 1, lines).corners(nodes)
    is_named = np.zeros(len(edges), dtype=bool)
    for name, members in _grouped(text, lines):
        add_facets(mesh, name, edges[members])
        is_named[members] = True
    if not is_named.all():
        mesh.notes.append("The file's lines outside any group are not used.")


def _grouped(text: bytes, lines: Array) -> Iterator[tuple[str, Array]]:
    """Each name of a `g` or `o` statement, with the indices of the `lines` before the next one."""
    if groups := list(_GROUP.finditer(b"\n" + text)):
        group_lines = 1 + np.searchsorted(line_ends(text), [group.start() for group in groups])
        parts = np.split(np.arange(len(lines)), np.searchsorted(lines, group_lines))[1:]
        for group, members in zip(groups, parts, strict=True):
            yield from ((name, members) for name in group[1].decode().split())
