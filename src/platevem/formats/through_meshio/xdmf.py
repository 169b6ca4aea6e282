"""XDMF, from FEniCS, ParaView or meshio. Its cells are VTK's, under other numbers.

meshio reads the arrays, from the file or from HDF5. It takes only files of one grid, though, and
FEniCS gives each set of tags its own.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from meshio.xdmf.main import XdmfReader

from platevem.arrays import Array, offsets_of, ranges, take_rows
from platevem.formats.messages import FormatError, quoted
from platevem.formats.numbering import ABSENT, Numbering
from platevem.formats.parsing import whole_numbers
from platevem.formats.source import as_text, read_bytes
from platevem.formats.through_meshio.calling import quietly
from platevem.formats.vtk.grid import TAG_ARRAYS, Piece, mesh_of
from platevem.geometry.primitives.search import row_keys
from platevem.geometry.raw import RawMesh

# For each name: its number in a mixed list, VTK's type, and the count of nodes unless that varies.
_TYPES = {
    "polyvertex": (1, 2, 0),
    "polyline": (2, 4, 0),
    "polygon": (3, 7, 0),
    "tri": (4, 5, 3),
    "quad": (5, 9, 4),
    "tet": (6, 10, 4),
    "pyramid": (7, 14, 5),
    "wedge": (8, 13, 6),
    "hex": (9, 12, 8),
    "edge_3": (34, 21, 3),
    "quad_9": (35, 28, 9),
    "tri_6": (36, 22, 6),
    "quad_8": (37, 23, 8),
    "tet_10": (38, 24, 10),
    "pyramid_13": (39, 27, 13),
    "wedge_15": (40, 26, 15),
    "wedge_18": (41, 32, 18),
    "hex_20": (48, 25, 20),
    "hex_27": (50, 29, 27),
}
_LONG_FORMS = re.compile("angle|rilateral|rahedron|ahedron")
_MIXED = {number: rest for number, *rest in _TYPES.values()}


def read(path: Path) -> RawMesh:
    text = re.sub(rb"\A\s*<\?xml.*?\?>", b"", as_text(read_bytes(path)), count=1)  # now UTF-8
    with quietly("XDMF mesh"):
        root = ElementTree.fromstring(text)
        grids, arrays = list(_grids(root.findall("Domain/Grid"))), _Arrays(path, root)
        if not grids:
            raise FormatError("the file holds no grid with cells")
        whole = _piece(grids[0], arrays, None)
        keys = Numbering(_keys(whole))
        for grid in grids[1:]:
            _add_grid(whole, keys, _piece(grid, arrays, whole.points))
    return mesh_of([whole])


class _Arrays(XdmfReader):
    def __init__(self, path: Path, root: Element) -> None:
        super().__init__(path)
        self._root = root

    def of(self, element: Element) -> list[Array]:
        for item in element.iter("DataItem"):
            stored = item.attrib.setdefault("Format", "XML")
            if stored == "Binary" or item.get("ItemType", "Uniform") != "Uniform":
                raise FormatError("only plain arrays are read, in XML or HDF5")
            name = (item.text or "").split(":", 1)[0].strip()
            if stored == "XML":
                item.set("Precision", "8")  # the default would cut coordinates to 7 digits
            elif not (self.filename.parent / name).is_file():
                raise FormatError(f"its arrays are in {quoted(name)}, and there is no such file")
        return [self._read_data_item(item, self._root) for item in element.findall("DataItem")]


def _grids(elements: list[Element]) -> Iterator[Element]:
    """The grids that have their own cells. Of steps in time, the first stands for all."""
    for grid in elements:
        if grid.find("Topology") is not None:
            yield grid
        is_series = grid.get("CollectionType", "").lower() == "temporal"
        yield from _grids(grid.findall("Grid")[: 1 if is_series else None])


def _piece(grid: Element, arrays: _Arrays, points: Array | None) -> Piece:
    """A grid without a geometry of its own has the given `points`."""
    topology = grid.findall("Topology")[0]
    piece = Piece(np.zeros((0, 3)), *_cells(topology, arrays))
    if (geometry := grid.find("Geometry")) is not None and len(geometry):
        kind, parts = geometry.get("GeometryType", geometry.get("Type", "XYZ")), arrays.of(geometry)
        own = np.column_stack(
            [part.reshape(-1, len(kind) if len(parts) == 1 else 1) for part in parts]
        )
        piece.points = np.pad(own.astype(float), ((0, 0), (0, 3 - own.shape[1])))
    elif points is not None:
        piece.points = points
    if points is not None and not np.array_equal(points, piece.points, equal_nan=True):
        raise FormatError("its grids have different nodes; save the plate as one grid, or as VTU")
    for attribute in sorted(
        grid.findall("Attribute"), key=lambda a: a.get("Name") not in TAG_ARRAYS
    ):
        is_real = any("Float" in item.attrib.values() for item in attribute)
        if piece.tags is None and attribute.get("Center") == "Cell" and not is_real:
            values = arrays.of(attribute)[0].ravel()
            if len(values) == len(piece.types) and (values == np.rint(values)).all():
                piece.tags = whole_numbers(values, "tags")
                continue
        piece.unused_arrays.append(attribute.get("Name", "unnamed"))
    return piece


def _cells(topology: Element, arrays: _Arrays) -> tuple[Array, Array, Array]:
    """The `types`, `sizes` and `connectivity` of a Piece."""
    name = topology.get("TopologyType", topology.get("Type", ""))
    if (key := _LONG_FORMS.sub("", name.lower())) not in (*_TYPES, "mixed"):
        raise FormatError(f"XDMF's cells of type {quoted(name)} are not read; save as VTU")
    table = whole_numbers(arrays.of(topology)[0], "nodes")
    first = int(topology.get("BaseOffset", 0))
    if key != "mixed":
        _, kind, size = _TYPES[key]
        size = size or int(topology.get("NodesPerElement", table[0].size))
        table = table.reshape(-1, size)
        return np.full(len(table), kind), np.full(len(table), size), table.ravel() - first
    stream, cells, position = table.ravel().tolist(), [], 0
    while position < len(stream):  # where a cell starts is known only from the one before
        if stream[position] not in _MIXED:
            raise FormatError(f"XDMF's cells of type {stream[position]} are not read; save as VTU")
        kind, size = _MIXED[stream[position]]
        start, size = position + 1 + (not size), size or max(stream[position + 1], 0)
        cells.append((kind, size, start))
        position = start + size
    if position > len(stream):
        raise FormatError("the list of mixed cells ends within a cell")
    types, sizes, starts = np.array(cells).T
    return types, sizes, table.ravel()[ranges(starts, sizes)] - first


def _keys(piece: Piece) -> Array:
    return row_keys(offsets_of(piece.sizes), piece.connectivity).view(np.int64)


def _add_grid(whole: Piece, keys: Numbering, other: Piece) -> None:
    """Add the cells of another grid. Those among the first grid's `keys` give only their tags."""
    places = keys.find(_keys(other))
    own, given = (0 * p.types if p.tags is None else p.tags for p in (whole, other))
    new, known = np.flatnonzero(places == ABSENT), places != ABSENT
    if (own[places[known]] * given[known]).any():
        other.unused_arrays.append("further tags of the cells")
    else:
        own[places[known]] += given[known]
    entries = take_rows(offsets_of(other.sizes), new)[1]
    whole.types = np.r_[whole.types, other.types[new]]
    whole.sizes = np.r_[whole.sizes, other.sizes[new]]
    whole.connectivity = np.r_[whole.connectivity, other.connectivity[entries]]
    whole.tags = np.r_[own, given[new]]
    whole.unused_arrays += other.unused_arrays
