"""Parts and their instances: the keywords of each instance, and its position in space."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from platevem.arrays import Array
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.frames import GLOBAL, Frame, rotation, unit_vector
from platevem.formats.messages import CUT_SHORT, FormatError, quoted, require_all

# Node and element numbers are unique only within an instance. A key is unique in the whole deck:
# key = number + KEYS_PER_INSTANCE * (index of the instance).
KEYS_PER_INSTANCE = 10**10
MEMBER = re.compile(r"(?:(.+)\.)?([0-9]{1,10})")  # a number, perhaps after its instance


@dataclass(frozen=True)
class Instance:
    name: str  # empty for what stands outside all parts
    keywords: list[Keyword]
    frame: Frame = GLOBAL
    index: int = 0

    def keys(self, numbers: Array, lines: Array) -> Array:
        """Keys for numbers (items, ...) of nodes or elements."""
        valid = (numbers >= 0) & (numbers < KEYS_PER_INSTANCE)
        each = valid.all(axis=tuple(range(1, valid.ndim)))
        require_all(each, "the number of a node or an element is out of range", lines)
        return numbers + self.index * KEYS_PER_INSTANCE

    def qualified(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


def instances(keywords: Iterator[Keyword]) -> tuple[list[Instance], list[str]]:
    """The deck's instances, and the names of the parts that have no instance.

    The last instance is unnamed and holds the keywords outside all parts. In a deck without any
    *INSTANCE, each part counts as one instance.
    """
    parts: dict[str, Instance] = {}
    placements, top = [], []
    for keyword in keywords:
        if keyword.name == "PART":
            name = keyword.require("NAME")
            parts[name.upper()] = Instance(name, _body(keyword, keywords))
        elif keyword.name == "INSTANCE":
            placements.append((keyword, _body(keyword, keywords)))
        else:
            top.append(keyword)
    names = [keyword.name for keyword in top]
    if "ASSEMBLY" in names and "END ASSEMBLY" not in names:
        raise _unclosed(top[names.index("ASSEMBLY")])
    placed = [_place(keyword, body, parts) for keyword, body in placements] or parts.values()
    used = {keyword.require("PART").upper() for keyword, _ in placements} or parts.keys()
    everything = [*placed, Instance("", top)]
    return (
        [replace(instance, index=index) for index, instance in enumerate(everything)],
        [part.name for key, part in parts.items() if key not in used],
    )


def _body(opening: Keyword, keywords: Iterator[Keyword]) -> list[Keyword]:
    """Consume and return the keywords up to the *END that closes `opening`."""
    body: list[Keyword] = []
    for keyword in keywords:
        if keyword.name == f"END {opening.name}":
            return body
        if keyword.name == opening.name:
            break
        body.append(keyword)
    raise _unclosed(opening)


def _unclosed(opening: Keyword) -> FormatError:
    return FormatError(f"*{opening.name} has no *END {opening.name}: {CUT_SHORT}", opening.line)


def _place(keyword: Keyword, body: list[Keyword], parts: dict[str, Instance]) -> Instance:
    part = keyword.require("PART")
    if part.upper() not in parts:
        raise FormatError(f"there is no part {quoted(part)}", keyword.line)
    return Instance(keyword.require("NAME"), parts[part.upper()].keywords + body, _frame(keyword))


def _frame(keyword: Keyword) -> Frame:
    """A translation, then a rotation by an angle in degrees about the axis from a to b."""
    rows = keyword.rows(float, 7, 7)
    shift = rows[rows.counts <= 3].padded(3).sum(axis=0)
    rotations = rows[rows.counts > 3].first(7, "a rotation")
    if len(rotations) == 0 or rotations[0, 6] == 0:
        return Frame(shift, GLOBAL.axes)
    a, b = rotations[0, :3], rotations[0, 3:6]
    axes = rotation(unit_vector(b - a, keyword.line), rotations[0, 6])
    return Frame(a + (shift - a) @ axes, axes)
