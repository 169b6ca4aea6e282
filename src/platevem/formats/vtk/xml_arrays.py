"""The markup of VTK's XML files, and their arrays: text, base64 or raw, compressed or not."""

import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np

from platevem.arrays import Array
from platevem.formats.cursor import Cursor
from platevem.formats.messages import CUT_SHORT, FormatError, quoted
from platevem.formats.parsing import parse_numbers, word_starts
from platevem.formats.source import as_text, require_memory_to_parse

_APPENDED = re.compile(rb"""<AppendedData\s+encoding\s*=\s*["'](raw|base64)["']\s*>\s*_""")
_NUMBER_TYPE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class Document:
    def __init__(self, data: bytes) -> None:
        appended = _APPENDED.search(data)
        self._raw = appended is not None and appended[1] == b"raw"
        if not self._raw:
            data = as_text(data)
            appended = _APPENDED.search(data)
        self._appended = b""
        if appended:
            self._appended, closed, _ = data[appended.end() :].rpartition(b"</AppendedData>")
            if not closed:
                raise FormatError(f"the appended data have no end: {CUT_SHORT}")
            data = as_text(data[: appended.start()]) + b"</VTKFile>"
        self.root = _parse(data)
        self._byte_order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._header_type = "i8" if self.root.get("header_type") == "UInt64" else "u4"
        arrays = self.root.iterfind(".//*[@offset]")
        self._offsets = sorted({len(self._appended), *(count_in(a, "offset") for a in arrays)})

    def values(self, array: Element) -> Array:
        """The numbers of a DataArray, flat, as int64 or float64."""
        type_name = array.get("type", "")
        try:
            if not _NUMBER_TYPE.fullmatch(type_name):
                raise FormatError(f"{quoted(type_name)} is not a type of number")
            return self._decode(array, np.dtype(type_name.lower()))
        except (FormatError, binascii.Error, zlib.error, lzma.LZMAError) as error:
            raise FormatError(f"in the array {quoted(array.get('Name', ''))}: {error}") from None

    def _decode(self, array: Element, dtype: np.dtype) -> Array:
        # The data may stand before or after the array's own child elements.
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if array.get("format", "ascii") == "ascii":
            return parse_numbers(text, float if dtype.kind == "f" else int, len(word_starts(text)))
        if array.get("format") == "appended":
            start = count_in(array, "offset")
            end = self._offsets[bisect_right(self._offsets, start, hi=len(self._offsets) - 1)]
            stored = self._appended[start:end] if self._raw else _base64(self._appended[start:end])
        else:
            stored = _base64(text)
        data = self._unpack(Cursor(stored, self._byte_order))
        return Cursor(data, self._byte_order).take(len(data) // dtype.itemsize, dtype, "numbers")

    def _unpack(self, cursor: Cursor) -> bytes:
        """An array's bytes, decompressed. A header gives their size, or the sizes of the blocks."""
        byte = np.dtype("u1")
        if not (compressor := self.root.get("compressor")):
            (size,) = cursor.take(1, self._header_type, "sizes").tolist()
            return cursor.records(size, byte, "bytes").tobytes()
        if compressor not in _DECOMPRESSORS:
            raise FormatError(f"{quoted(compressor)} is not read; save with ZLib, LZMA or none")
        count, usual, last = cursor.take(3, self._header_type, "sizes").tolist()
        stored_sizes = cursor.take(count, self._header_type, "sizes").tolist()
        sizes = [usual] * (count - 1) + [last or usual] if count else []
        require_memory_to_parse(sum(map(abs, sizes)))
        blocks = []
        for stored_size, size in zip(stored_sizes, sizes, strict=True):
            block = cursor.records(stored_size, byte, "bytes")
            decoder = _DECOMPRESSORS[compressor]()
            blocks.append(decoder.decompress(block.tobytes(), abs(size) + 1))
            if len(blocks[-1]) != size or not decoder.eof:
                raise FormatError("a compressed block does not have the size that its header gives")
        return b"".join(blocks)


def count_in(element: Element, attribute: str) -> int:
    text = element.get(attribute, "0").strip()
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise FormatError(f"{attribute} must be a whole number, not {quoted(text)}")
    return int(text)


def _parse(text: bytes) -> Element:
    if b"<!ENTITY" in text:
        raise FormatError("XML entities have no place in a VTK file")
    try:
        # The text is UTF-8 by now, whatever it declares.
        return ElementTree.fromstring(re.sub(rb"\A(\s*)<\?xml.*?\?>", rb"\1", text, count=1))
    except ElementTree.ParseError as error:
        cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise FormatError(cause, error.position[0]) from None


def _base64(text: bytes) -> bytes:
    """Decode base64 in parts: a header and its data may each have their own padding."""
    return b"".join(binascii.a2b_base64(part + b"==") for part in text.split(b"="))
