"""Numbers in text, parsed without a Python loop, and the lines on which they stand."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.formats.messages import FormatError, quoted, require_all

SPACE, LINE_FEED = ord(" "), ord("\n")
_FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")
_LARGEST_WHOLE = 2**53
_GRAMMAR = {
    int: rb"[+-]?\d{1,15}",
    float: rb"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][+-]?\d++)?|nan|inf(?:inity)?)",
}


def word_starts(text: bytes) -> Array:
    """The positions at which words begin."""
    visible = np.frombuffer(b" " + text, np.uint8) > SPACE
    return np.flatnonzero(visible[1:] > visible[:-1])


def line_ends(text: bytes) -> Array:
    """The positions of the line feeds."""
    return np.flatnonzero(np.frombuffer(text, np.uint8) == LINE_FEED)


def parse_numbers(text: bytes, kind: type, count: int, first_line: int = 1) -> Array:
    """The `count` words of the text as numbers of a kind, `int` or `float`."""
    if count == 0:
        return np.zeros(0, kind)
    values: Array
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # NumPy 1 only warns of a word that it cannot read
        try:
            values = np.fromstring(text.translate(_FORTRAN_EXPONENTS), kind, sep=" ")
        except (ValueError, DeprecationWarning):
            values = np.zeros(0, kind)
    # NumPy clips whole numbers that overflow.
    if len(values) != count or (kind is int and not _fits(values).all()):
        raise _bad_word(text, kind, first_line)
    return values


def whole_numbers(values: Array, what: str, lines: Array | None = None) -> Array:
    """Convert values (items, ...) to integers; refuse reals that are not whole."""
    if values.dtype.kind == "f":
        whole = _fits(values) & (values == np.rint(values))
        each = whole.all(axis=tuple(range(1, whole.ndim)))
        require_all(each, f"{what} must be whole numbers", lines)
    return values.astype(np.int64, copy=False)


@dataclass(frozen=True)
class Rows:
    """The numbers in a text, with a row for each line that is not blank."""

    values: Array
    starts: Array  # (rows,) into `values`
    counts: Array  # (rows,) how many numbers each has
    lines: Array  # (rows,) their line numbers in the file

    @classmethod
    def parse(cls, text: bytes, kind: type, first_line: int = 1) -> "Rows":
        words = word_starts(text)
        counts = np.diff(np.searchsorted(words, line_ends(text)), prepend=0, append=len(words))
        filled = np.flatnonzero(counts)
        values = parse_numbers(text, kind, len(words), first_line)
        return cls(values, offsets_of(counts)[filled], counts[filled], filled + first_line)

    @classmethod
    def after_keyword(cls, keyword: bytes, text: bytes, kind: type) -> "Rows":
        """The numbers after `keyword` on each line that begins with it. Other lines are ignored."""
        characters = np.frombuffer(text + bytes(len(keyword) + 1), np.uint8).copy()
        ends, words = line_ends(text), np.append(word_starts(text), len(text))
        heads = words[np.searchsorted(words, np.append(0, ends[:-1] + 1))]
        chosen = (heads < ends) & (characters[heads + len(keyword)] <= SPACE)
        for place, letter in enumerate(keyword):
            chosen &= characters[heads + place] == letter
        characters[heads[chosen, None] + np.arange(len(keyword))] = SPACE
        kept = np.repeat(chosen, np.diff(ends, prepend=-1))
        kept[ends] = True
        return cls.parse(characters[: len(text)][kept].tobytes(), kind)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Array) -> "Rows":
        return Rows(self.values, self.starts[rows], self.counts[rows], self.lines[rows])

    def first(self, width: int, what: str) -> Array:
        """The first numbers (rows, width) of each row."""
        require_all(self.counts >= width, f"{what} needs {width} numbers", self.lines)
        return self.values[self.starts[:, None] + np.arange(width)]

    def padded(self, width: int) -> Array:
        """The first numbers (rows, width) of each row, and zeros where it ends early."""
        present = np.arange(width) < self.counts[:, None]
        table = np.zeros(present.shape, self.values.dtype)
        table[present] = self.values[(self.starts[:, None] + np.arange(width))[present]]
        return table

    def points(self) -> Array:
        """Rows of two or three coordinates. What follows them, such as a colour, is left out."""
        return self.first(3 if (self.counts > 2).any() else 2, "a vertex")


def _fits(values: Array) -> Array:
    """Whether each value is in the range where a float64 holds every integer exactly."""
    return (values > -_LARGEST_WHOLE) & (values < _LARGEST_WHOLE)


def _bad_word(text: bytes, kind: type, first_line: int) -> FormatError:
    wanted = "a whole number" if kind is int else "a number"
    word = re.search(rb"(?i)(?<!\S)(?!%s(?!\S))\S+" % _GRAMMAR[kind], text)
    if word is None:
        return FormatError(f"expected {wanted}", first_line)
    line = first_line + text.count(b"\n", 0, word.start())
    return FormatError(f"expected {wanted}, found {quoted(word[0])}", line)
