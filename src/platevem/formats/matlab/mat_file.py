"""MAT files of versions 5 to 7: their real matrices and cell arrays.

`scipy.io.loadmat` is not used because it trusts the type codes and sizes in a file, so that a
damaged one can end the process or exhaust its memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import CUT_SHORT, FormatError
from platevem.formats.source import require_memory_to_parse

# A matrix, the cells of a cell array in MATLAB's order, or None for any other class.
Value = Array | list["Value"] | None

_HEADER_SIZE = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CELL_CLASS, _NUMBER_CLASSES, _COMPLEX_FLAG = 1, range(6, 16), 0x800
_MAX_DEPTH = 2  # polyhedra are cells of cells


def variables(data: bytes) -> dict[str, Value]:
    if data.startswith(b"MATLAB 7.3"):
        raise FormatError("MAT files of version 7.3 are not read; use save(..., '-v7')")
    if not (order := _BYTE_ORDERS.get(data[_HEADER_SIZE - 4 : _HEADER_SIZE])):
        raise FormatError("this is not a MAT file of version 5 to 7; use save(..., '-v7')")
    found = {}
    for kind, body in _elements(memoryview(data)[_HEADER_SIZE:], order):
        for inner_kind, matrix in _inflated(body, order) if kind == _COMPRESSED else [(kind, body)]:
            if inner_kind != _MATRIX:
                raise FormatError("a variable is damaged")
            name, value = _matrix(matrix, order, depth=0)
            found[name] = value
    return found


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each data element."""
    position = 0
    while position < len(data):
        if position + 8 > len(data):
            raise FormatError(f"a variable is incomplete: {CUT_SHORT}")
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes, packed into the tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        start = position + 8
        if start + size > len(data):
            raise FormatError(f"a variable claims {size:,} bytes: it is damaged, or {CUT_SHORT}")
        yield kind, data[start : start + size]
        position = start + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    try:
        _, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(data, 8))
        require_memory_to_parse(size)
        decoder = zlib.decompressobj()
        element = decoder.decompress(data, size + 16)
        if decoder.eof:  # only then has the checksum been verified
            return _elements(memoryview(element), order)
    except (zlib.error, struct.error):
        pass
    raise FormatError("a compressed variable is damaged")


def _matrix(data: memoryview, order: str, depth: int) -> tuple[str, Value]:
    """The name and the value of a variable, which lies inside `depth` cell arrays."""
    parts = list(_elements(data, order))
    if not parts:
        return "", np.zeros((0, 0))
    if len(parts) < 3 or len(parts[0][1]) != 8:
        raise FormatError("the header of a variable is damaged")
    (_, flag_bytes), (_, shape_bytes), (_, name_bytes), *content = parts
    flags, _ = struct.unpack(f"{order}II", flag_bytes)
    name, matrix_class = bytes(name_bytes).decode("latin-1"), flags & 0xFF
    is_cell = matrix_class == _CELL_CLASS and depth < _MAX_DEPTH
    if not is_cell and (matrix_class not in _NUMBER_CLASSES or flags & _COMPLEX_FLAG):
        return name, None
    shape = struct.unpack_from(f"{order}{len(shape_bytes) // 4}I", shape_bytes)
    if is_cell and len(content) == math.prod(shape):
        return name, [_matrix(body, order, depth + 1)[1] for _, body in content]
    if not is_cell and len(content) == 1 and content[0][0] in _NUMBER_TYPES:
        kind, body = content[0]
        dtype = np.dtype(order + _NUMBER_TYPES[kind])
        if len(body) == math.prod(shape) * dtype.itemsize:
            return name, np.frombuffer(body, dtype).reshape(shape, order="F")
    raise FormatError("a variable does not have the size that its header gives")
