"""From a file's own numbers for its nodes or elements, which may be sparse, to indices."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError

ABSENT = -1


class Numbering:
    """Finds the position of a number in `numbers`. `label` formats a number for messages."""

    def __init__(self, numbers: Array, label: Callable[[int], str] = str) -> None:
        self.numbers = numbers
        self.label = label
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]

    def find(self, numbers: Array) -> Array:
        """The index of each number where it first occurs, or ABSENT."""
        if len(self.numbers) == 0:
            return np.full(numbers.shape, ABSENT)
        if self._has_no_gaps:
            places = numbers - self._sorted[0]
        else:
            places = np.searchsorted(self._sorted, numbers)
        places = places.clip(0, len(self.numbers) - 1)
        return np.where(self._sorted[places] == numbers, self._order[places], ABSENT)

    def between(self, first: int, last: int, step: int) -> Array:
        """The indices of those among first, first + step, ..., last that exist."""
        start, stop = np.searchsorted(self._sorted, [first, last + 1])
        numbers = self._sorted[start:stop]
        return self.find(numbers[(numbers - first) % step == 0])

    @cached_property
    def _has_no_gaps(self) -> bool:
        return bool((np.diff(self._sorted) == 1).all())


class Nodes(Numbering):
    """Numbered points. A number may be repeated only for the same point."""

    def __init__(
        self,
        numbers: Array,
        points: Array,
        lines: Array | None = None,
        label: Callable[[int], str] = str,
    ) -> None:
        super().__init__(numbers, label)
        self.points = points
        first = self.find(numbers)
        repeats = np.flatnonzero(first != np.arange(len(numbers)))
        for node in repeats[(points[repeats] != points[first[repeats]]).any(axis=1)][:1]:
            cause = f"node {label(numbers[node])} is defined twice, at different places"
            raise FormatError(cause, None if lines is None else int(lines[node]))

    @classmethod
    def consecutive(cls, points: Array, first: int) -> "Nodes":
        """Points that are numbered first, first + 1, ... in their order."""
        return cls(first + np.arange(len(points)), points)

    def after(self, earlier: "Nodes | None") -> "Nodes":
        """These nodes, with those of an earlier section of the file if there is one."""
        if earlier is None:
            return self
        return Nodes(np.r_[earlier.numbers, self.numbers], np.r_[earlier.points, self.points])

    def require(self, numbers: Array, offsets: Array, cells: Array, lines: Array | None) -> Array:
        """The indices of the node `numbers`, or an error that names a cell with an undefined node.

        The cell with the number `cells[i]` uses `numbers[offsets[i] : offsets[i + 1]]`.
        """
        indices = self.find(numbers)
        for entry in np.flatnonzero(indices == ABSENT)[:1]:
            row = np.searchsorted(offsets, entry, side="right") - 1
            cell, node = self.label(cells[row]), self.label(numbers[entry])
            cause = f"cell {cell} uses node {node}, which the file does not define"
            raise FormatError(cause, None if lines is None else int(lines[row]))
        return indices
