"""Gmsh's MSH format: its sections, and its physical groups."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import NO_CELLS, add_cells, add_lower_groups, build_mesh, top_dimension
from platevem.formats.cursor import Cursor
from platevem.formats.gmsh.elements import TaggedBlock
from platevem.formats.gmsh.version2 import Version2
from platevem.formats.gmsh.version4 import Version4
from platevem.formats.messages import CUT_SHORT, FormatError, quoted, unused_notes
from platevem.formats.numbering import Nodes
from platevem.formats.source import as_string, as_text, read_bytes
from platevem.geometry.raw import RawMesh
from platevem.notes import Kind, Note

_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)[ \t]+([01])[ \t]+([48])[ \t\r]*\n")
_BYTE_ORDERS = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}
_Names = dict[tuple[int, int], str]  # by dimension and physical tag


def read(path: Path) -> RawMesh:
    cursor, reader = _open(read_bytes(path))
    names: _Names = {}
    skipped = []
    for section in _sections(cursor):
        if section == "PhysicalNames":
            names |= _physical_names(cursor)
        elif section in reader.sections:
            reader.sections[section]()
        else:
            _skip(cursor, section)
            if section not in ("MeshFormat", "Comments"):
                skipped.append(f"${section}")
    if reader.nodes is None or not reader.blocks:
        raise FormatError(f"there are no nodes or no elements: it is not meshed, or {CUT_SHORT}")
    blocks = [block.elements for block in reader.blocks]
    if (dimension := top_dimension(blocks)) < 2:
        raise FormatError(
            f"{NO_CELLS}; once there is a physical group, Gmsh saves only the elements "
            "in groups, so put the surface in one too"
        )
    cells, indices = reader.cells([block for block in blocks if block.dimension == dimension])
    mesh = build_mesh(reader.nodes, cells + [b for b in blocks if b.dimension < dimension])
    _add_groups(mesh, reader.nodes, reader.blocks, indices, names)
    mesh.notes += unused_notes("other sections", skipped)
    return mesh


def _open(data: bytes) -> tuple[Cursor, Version2 | Version4]:
    header = _HEADER.search(data)
    if header and header[2] == b"1":
        if not (byte_order := _BYTE_ORDERS.get(data[header.end() : header.end() + 4])):
            raise FormatError("the header of this binary file is damaged")
        cursor = Cursor(data, byte_order)
    else:
        cursor = Cursor(as_text(data))
        header = _HEADER.search(cursor.data)
    if header is None:
        raise FormatError("this is not a Gmsh mesh: it has no valid $MeshFormat section")
    cursor.position = header.start()
    if header[1] in (b"2", b"2.0", b"2.1", b"2.2"):
        return cursor, Version2(cursor)
    if header[1] == b"4.1":
        return cursor, Version4(cursor, size_type=f"i{header[3].decode()}")
    raise FormatError(f"Gmsh format {quoted(header[1])} is not read; save as version 4.1 or 2.2")


def _sections(cursor: Cursor) -> Iterator[str]:
    """Yield each section's name, and check its $End line once the caller has read its content."""
    while True:
        line, opening = cursor.line(), cursor.read_line()
        if not opening:
            return
        if not re.fullmatch(rb"\$\w+", opening):
            raise FormatError(f"expected a section, found {quoted(opening)}", line)
        name = opening[1:].decode()
        yield name
        line, closing = cursor.line(), cursor.read_line()
        if closing != b"$End" + opening[1:]:
            found = f", found {quoted(closing)}" if closing else f": {CUT_SHORT}"
            raise FormatError(f"expected $End{name}{found}", line)


def _skip(cursor: Cursor, section: str) -> None:
    end = cursor.data.find(f"$End{section}".encode(), cursor.position)
    cursor.position = end if end >= 0 else len(cursor.data)


def _physical_names(cursor: Cursor) -> _Names:
    start = cursor.position
    _skip(cursor, "PhysicalNames")
    text = as_string(cursor.data[start : cursor.position])
    entries = re.findall(r'(?m)^[ \t]*(\d)[ \t]+-?(\d{1,18})[ \t]+"?([^"\r\n]+)', text)
    return {(int(dimension), int(tag)): name for dimension, tag, name in entries}


def _add_groups(
    mesh: RawMesh, nodes: Nodes, blocks: list[TaggedBlock], indices: list[Array], names: _Names
) -> None:
    """`indices` has, for each block of the highest dimension, its elements' places in the mesh."""
    dimension = top_dimension([block.elements for block in blocks])

    def names_of(block: TaggedBlock) -> list[str]:
        return [names.get((block.elements.dimension, tag), str(tag)) for tag in block.physical_tags]

    lower = [block for block in blocks if block.elements.dimension < dimension]
    add_lower_groups(mesh, nodes, [(name, b.elements) for b in lower for name in names_of(b)])
    regions = defaultdict(list)
    top = (block for block in blocks if block.elements.dimension == dimension)
    for block, cells in zip(top, indices, strict=True):
        for name in names_of(block):
            regions[name].append(cells)
    if dimension == 2:
        for name, parts in regions.items():
            add_cells(mesh, name, np.concatenate(parts))
    elif len(regions) > 1:
        mesh.notes += unused_notes("divisions into regions", sorted(regions))
    if not (filled := {name for block in blocks for name in names_of(block)}) and names:
        text = (
            "The file's groups are empty: in format 2.2, Gmsh drops them with SaveAll. Save again "
            "in format 4.1, or with Mesh.SaveAll = 0 and the surface in a group too."
        )
        mesh.notes.append(Note(text, Kind.LOST_GROUP))
    elif empty := sorted({*names.values()} - filled):
        text = f"The file's groups ({', '.join(empty)}) have a name, but no elements."
        mesh.notes.append(Note(text, Kind.LOST_GROUP, names=empty))
