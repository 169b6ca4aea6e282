"""VTK's XML format with raw data appended, in which each rank can write its own part."""

import sys
from pathlib import Path

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.parallel.comm import Comm
from platevem.results.folder import replacing, write_at, writing

_PREFIX = 8  # bytes before each array, which give its size
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_HEAD = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}Endian" header_type="UInt64">
<UnstructuredGrid>
<FieldData>{FieldData}</FieldData>
<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">
<Points>{Points}</Points>
<Cells>{Cells}</Cells>
<PointData Scalars="{scalars}">{PointData}</PointData>
<CellData>{CellData}</CellData>
</Piece>
</UnstructuredGrid>
<AppendedData encoding="raw">
_"""
_TAIL = b"\n</AppendedData>\n</VTKFile>\n"


def write_vtu(comm: Comm, path: Path, sections: dict[str, dict[str, Array]]) -> None:
    """`sections` holds this rank's rows of each array, by XML element and name. Collective."""
    arrays = {name: part for section in sections.values() for name, part in section.items()}
    rows = dict(zip(arrays, comm.sum(np.array([len(a) for a in arrays.values()])), strict=True))
    sizes = comm.sum(np.array([part.nbytes for part in arrays.values()]))
    offsets = offsets_of(_PREFIX + sizes)
    head = _head(sections, rows, dict(zip(arrays, offsets, strict=False)))
    *starts, end = (len(head) + offsets).tolist()

    pieces: list[tuple[int, bytes | memoryview]] = [
        (start + _PREFIX + comm.sum_below(a.nbytes), np.ascontiguousarray(a).ravel().view("B").data)
        for start, a in zip(starts, arrays.values(), strict=True)
    ]
    if comm.rank == 0:
        lengths = (size.to_bytes(_PREFIX, sys.byteorder) for size in sizes.tolist())
        pieces += [(0, head), *zip(starts, lengths, strict=True), (end, _TAIL)]
    with replacing(comm, path) as scratch:
        with comm.shared_errors(), writing(path):
            if comm.rank == 0:
                scratch.write_bytes(b"")
        with comm.shared_errors(), writing(path):
            write_at(scratch, pieces)


def _head(
    sections: dict[str, dict[str, Array]], rows: dict[str, int], offsets: dict[str, int]
) -> bytes:
    """The XML before the raw data, from each array's total count of rows and offset in bytes."""

    def element(name: str, part: Array) -> str:
        return (
            f'\n  <DataArray Name="{name}" type="{_KINDS[part.dtype.kind]}{8 * part.itemsize}" '
            f'NumberOfTuples="{rows[name]}" NumberOfComponents="{int(np.prod(part.shape[1:]))}" '
            f'format="appended" offset="{offsets[name]}"/>'
        )

    return _HEAD.format(
        order=sys.byteorder.title(),
        points=rows["points"],
        cells=rows["types"],
        scalars=next(iter(sections["PointData"])),
        **{
            title: "".join(element(*item) for item in section.items()) + "\n"
            for title, section in sections.items()
        },
    ).encode()
