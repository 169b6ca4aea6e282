"""A position in a file that mixes lines of text with counted arrays, in text or in binary."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from platevem import limits
from platevem.arrays import Array
from platevem.formats.messages import CUT_SHORT, FormatError
from platevem.formats.parsing import line_ends, parse_numbers, word_starts


class Cursor:
    """`byte_order` is "<" or ">" if the arrays are binary, and None if they are text."""

    def __init__(self, data: bytes, byte_order: str | None = None) -> None:
        self.data = data
        self.byte_order = byte_order
        self.position = 0

    def line(self) -> int | None:
        """The number of the line on which the next word stands; None in a binary file."""
        if self.byte_order:
            return None
        position = self._word_position(self._next_word())
        return min(int(np.searchsorted(self._line_ends, position)) + 1, len(self._line_ends))

    def lines(self, count: int) -> Array | None:
        """The line numbers of the next `count` items, one to a line; None in a binary file."""
        first = self.line()
        return None if first is None else first + np.arange(min(count, len(self._line_ends)))

    def read_line(self) -> bytes:
        """The next line that is not blank, stripped; empty at the end of the file."""
        while self.position < len(self.data):
            end = self.data.find(b"\n", self.position) + 1 or len(self.data)
            text, self.position = self.data[self.position : end].strip(), end
            if text:
                return text
        return b""

    def take(self, count: int, dtype: DTypeLike, what: str, width: int = 1) -> Array:
        """The next `count` items of `width` numbers, flat, as int64 or float64.

        `dtype` is how a binary file stores each number. `what` names the items in messages.
        """
        stored = np.dtype(dtype)
        kind = float if stored.kind == "f" else int
        if self.byte_order:
            return self.records(count, np.dtype((stored, (width,))), what).astype(kind).ravel()
        first = self._next_word()
        self.require(count, (len(self._words) - first) // width, what)
        line, end = self.line() or 1, self._word_position(first + count * width)
        text, self.position = self.data[self._word_position(first) : end], end
        return parse_numbers(text, kind, count * width, line)

    def records(self, count: int, dtype: np.dtype, what: str) -> Array:
        """The next `count` binary records, not copied."""
        self.require(count, (len(self.data) - self.position) // dtype.itemsize, what)
        ordered = dtype.newbyteorder(">" if self.byte_order == ">" else "<")
        values = np.frombuffer(self.data, ordered, count, self.position)
        self.position += count * dtype.itemsize
        return values

    def require(self, count: int, room: int, what: str) -> None:
        """Refuse a count of items that the rest of the file has no room for."""
        if not 0 <= count <= room:
            cause = f"{count:,} {what} should follow, but do not: the count is wrong or {CUT_SHORT}"
            raise FormatError(cause, self.line())
        limits.require_count(count, what, 8)

    def _next_word(self) -> int:
        return int(np.searchsorted(self._words, self.position))

    def _word_position(self, word: int) -> int:
        return int(self._words[word]) if word < len(self._words) else len(self.data)

    @cached_property
    def _words(self) -> Array:
        return word_starts(self.data)

    @cached_property
    def _line_ends(self) -> Array:
        return line_ends(self.data)
