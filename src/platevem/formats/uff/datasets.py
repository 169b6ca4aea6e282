"""The datasets of a universal file, and the numbers in them.

pyuff's reader is not used. It drops the last dataset of a file that is cut short, names no line,
and cannot read six complex values at a node.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import CUT_SHORT, FormatError, quoted

_START = re.compile(r"^ {0,4}-1 *\n *(\d+)(b?).*\n", re.MULTILINE | re.IGNORECASE)
_END = re.compile(r"^ {0,4}-1 *\n", re.MULTILINE)
_END_OF_BINARY = re.compile(r" {4}-1 *\n")
# A number that fills its columns touches the one before, so an exponent ends before "digit, point".
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+?(?=\d\.|\D|$))?|nan)")


@dataclass(frozen=True)
class Dataset:
    kind: int
    line: int  # of the file, on which the first of `lines` stands
    text: str

    def numbers(self, start: int, stop: int | None = None, *, least: int = 0) -> Array:
        """All that stand in a slice of its lines."""
        found: list[float] = []
        lines = self.text.split("\n", -1 if stop is None else stop)[start:stop]
        for number, line in enumerate(lines, start=self.line + start):
            plain = line.lower().replace("d", "e")
            if _NUMBER.sub("", plain).strip():
                raise FormatError(f"cannot read {quoted(line.strip())} as numbers", number)
            found += map(float, _NUMBER.findall(plain))
        if len(found) < least:
            raise self.fault(f"needs {least} numbers here, not {len(found)}", start)
        return np.array(found)

    def nodes(self, start: int, width: int) -> tuple[list[int], Array]:
        """From a line on: the labels of nodes, and the (nodes, width) numbers after them."""
        numbers = self.numbers(start)
        labels = numbers[:: 1 + width]
        if len(numbers) % (1 + width) or not np.all((labels % 1 == 0) & (labels >= 0)):
            raise self.fault(f"must have a label and {width} numbers for each node", start)
        return labels.astype(int).tolist(), numbers.reshape(-1, 1 + width)[:, 1:]

    def fault(self, cause: str, offset: int = -1) -> FormatError:
        return FormatError(f"dataset {self.kind} {cause}", self.line + offset)


def is_universal(text: str) -> bool:
    return _START.search(text) is not None


def datasets_in(text: str) -> Iterator[Dataset]:
    """Each stands between two lines that hold only -1."""
    position, line = 0, 1
    while start := _START.search(text, position):
        line += text.count("\n", position, start.end())
        if not (end := (_END_OF_BINARY if start[2] else _END).search(text, start.end())):
            raise FormatError(f"dataset {start[1]} has no end: {CUT_SHORT}", line - 1)
        yield Dataset(int(start[1]), line, text[start.end() : end.start()])
        position, line = end.end(), line + text.count("\n", start.end(), end.end())
