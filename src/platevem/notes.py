"""Notes: sentences on what was done with the input, each with a kind and a size.

A run turns those that can matter at its accuracy into warnings. A plain string is a remark.
"""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Self


class Kind(StrEnum):
    """How a note bears on the eigenvalues. Result files store these values."""

    REMARK = auto()  # it cannot change them
    LOST_GROUP = auto()  # a remark on why the groups in `names` are missing, or all if it is empty
    JOIN = auto()  # a guess at what is joined to what: however near, the other answer is far off
    GUESS = auto()  # any other guess whose effect has no size
    CHANGE = auto()  # they may change by the relative `size`
    STAND_IN = auto()  # such a change, by arcs that stand in for tiny edges
    MOVE = auto()  # the boundary moved by up to `size`
    CURVE = auto()  # such a move, which also smoothed corners away
    FACETS = auto()  # corners of up to `angle` were kept, where a curve `size` away may be meant
    INNER_MOVE = auto()  # points, lines or the borders of regions moved by up to `size`
    PART_MOVE = auto()  # such a move from coordinates that the user gave, and may have meant
    INNER_CURVE = auto()  # such a move, which also smoothed kinks of lines away
    INNER_KINKS = auto()  # lines kept slight kinks, where a curve may be meant


class Note(str):
    """A string that also says how much it matters. Lengths are in the mesh's unit.

    Its warning states the `deed`, or else repeats the note, and ends with the `remedy`.
    """

    kind: Kind
    size: float
    angle: float  # in degrees
    names: tuple[str, ...]
    deed: str
    remedy: str

    def __new__(
        cls,
        text: str,
        kind: Kind = Kind.REMARK,
        size: float = 0.0,
        *,
        angle: float = 0.0,
        names: Iterable[str] = (),
        deed: str = "",
        remedy: str = "",
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.size, note.angle = Kind(kind), float(size), float(angle)
        note.names, note.deed, note.remedy = tuple(names), deed, remedy
        return note


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)
