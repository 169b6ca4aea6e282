"""The Object File Format: counts, vertices and polygons, one to a line."""

import re
from pathlib import Path

import numpy as np

from platevem.arrays import ranges
from platevem.formats.blocks import Polytopes, build_mesh
from platevem.formats.messages import CUT_SHORT, FormatError, require_all
from platevem.formats.numbering import Nodes
from platevem.formats.parsing import Rows, whole_numbers
from platevem.formats.source import as_text, read_bytes, truncation_notes
from platevem.geometry.raw import RawMesh

_HEADER = re.compile(rb"(?i)(\s*)(?:ST)?C?N?OFF([ \t]+BINARY)?")


def read(path: Path) -> RawMesh:
    rows = Rows.parse(_without_header(as_text(read_bytes(path))), float)
    vertex_count, face_count = _counts(rows)
    nodes = Nodes.consecutive(rows[1 : 1 + vertex_count].points(), first=0)
    faces = rows[1 + vertex_count : 1 + vertex_count + face_count]
    sizes = whole_numbers(faces.values[faces.starts], "counts of vertices", faces.lines)
    complete = (sizes >= 0) & (sizes < faces.counts)  # a colour may follow the vertices
    require_all(complete, "the face does not have the vertices that it counts", faces.lines)
    vertices = faces.values[ranges(faces.starts + 1, sizes)]
    vertices = whole_numbers(vertices, "the vertices of a face", faces.lines.repeat(sizes))
    mesh = build_mesh(nodes, [Polytopes(sizes, vertices, np.arange(face_count), faces.lines)])
    mesh.notes += truncation_notes(path)
    return mesh


def _without_header(text: bytes) -> bytes:
    text = re.sub(rb"#.*", b"", text)
    header = _HEADER.match(text)
    if header is None:
        raise FormatError("an OFF file starts with the word OFF, and this one does not")
    if header[2]:
        raise FormatError("binary OFF is not read; save it as text")
    return header[1] + text[header.end() :]


def _counts(rows: Rows) -> tuple[int, int]:
    """The counts of vertices and of faces, checked against the count of lines that follow."""
    if len(rows) == 0:
        raise FormatError(f"the counts of vertices and faces are missing: {CUT_SHORT}")
    vertices, faces, edges = whole_numbers(rows[:1].padded(3), "counts", rows.lines)[0].tolist()
    if min(vertices, faces) < 0 or len(rows) - 1 - vertices - faces not in (0, max(edges, 0)):
        cause = f"{vertices:,} vertices and {faces:,} faces should follow, "
        raise FormatError(cause + f"but {len(rows) - 1:,} lines do", int(rows.lines[0]))
    return vertices, faces
