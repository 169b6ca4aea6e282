"""A table of two columns, such as a spectrum or a history, as spreadsheets and rigs save it."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.formats.spreadsheets import (
    BRACKETED,
    COMMENT,
    decimal_mark,
    number_and_unit,
    read_lines,
    split_cells,
)
from platevem.units import Quantity

Row = tuple[int, list[str]]  # a line's number, and its cells

_MISSING = re.compile(r"(?i)[-+]?(nan|inf(inity)?|n/?a|null|#n/a|#[a-z/0]+[!?])")  # a number
_STARTS_WITH_NUMBER = re.compile(r"""[\s"']*[-+]?[.,]?\d""")
_LINES_TO_SNIFF = 200


def read_curve(path: Path, quantities: tuple[Quantity, Quantity | None]) -> tuple[Array, list[int]]:
    """The rows (n, 2) in the quantities' first units, and the line of each.

    Lines of text may come first. Those with two cells may give the columns' units.
    """
    lines = read_lines(path)
    numeric = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    delimiter = _delimiter(numeric[-_LINES_TO_SNIFF:])
    rows = [(n, _cells(line, delimiter)) for n, line in enumerate(lines, start=1)]
    rows = [(n, cells) for n, cells in rows if cells]
    is_data = [_is_data(lines[n - 1], cells) for n, cells in rows]
    if not any(is_data):
        raise InputError("it has no line with two numbers")
    header, data = rows[: is_data.index(True)], rows[is_data.index(True) :]
    data = [(n, cells) for n, cells in data if not COMMENT.match(lines[n - 1])]
    while data[-1][1][0][0].isalpha() and not _MISSING.fullmatch(data[-1][1][0]):
        data.pop()  # a remark below the table, such as its overall level
    units = [_unit_in(header, column, each) for column, each in enumerate(quantities)]
    mark = decimal_mark([cell for _, cells in data for cell in cells])
    values = np.empty((len(data), 2))
    for row, (number, cells) in enumerate(data):
        try:
            if len(cells) != 2:
                raise InputError(f"it must have two numbers, not {len(cells)}")
            values[row] = [
                _value(*each, mark) for each in zip(cells, quantities, units, strict=True)
            ]
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return values, [number for number, _ in data]


def _delimiter(lines: list[str]) -> str:
    """A comma between digits may be a decimal one, so it is the last choice."""
    for delimiter in (";", "\t", "|"):
        if 2 * sum(delimiter in line.strip() for line in lines) > len(lines):
            return delimiter
    is_spaced = [re.search(r"[^\s,]\s+[-+.\d]", line.strip()) is not None for line in lines]
    has_quotes = any('"' in line for line in lines)
    return " " if 2 * sum(is_spaced) > len(lines) and not has_quotes else ","


def _cells(line: str, delimiter: str) -> list[str]:
    if COMMENT.match(line):
        line = COMMENT.sub("", line, count=1)
    if delimiter == " ":  # a unit or a word belongs to what stands before it
        cells = re.split(r"\s{2,}|(?<=[\])])\s|\s(?=[-+.\d])", line.strip())
        cells = line.split() if len(cells) == 1 and len(line.split()) == 2 else cells
    else:
        cells = split_cells(line, delimiter)
    return [cell.strip() for cell in cells if cell.strip()]


def _is_data(line: str, cells: list[str]) -> bool:
    """A title may start with a number too. A faulty first row must not pass for a heading."""
    if COMMENT.match(line):
        return False
    is_plain = re.fullmatch(r"[-+.,\deE]+", cells[0]) is not None
    if len(cells) == 1:  # with an empty cell, or else it may be the number of rows
        return is_plain and line.strip(" ") != cells[0]
    return is_plain or all(_STARTS_WITH_NUMBER.match(c) or _MISSING.fullmatch(c) for c in cells)


def _value(cell: str, quantity: Quantity | None, unit: float, mark: str) -> float:
    number, own_unit = number_and_unit(cell, mark)
    if not own_unit:
        return unit * number
    if quantity is None:
        raise InputError(f"cannot read '{cell}' as a number")
    return float(quantity.read(f"{number!r} {own_unit}"))


def _unit_in(header: list[Row], column: int, quantity: Quantity | None) -> float:
    """The size of the unit that the lowest heading of a column names, and else 1."""
    headings = [(number, cells[column]) for number, cells in header if len(cells) == 2]
    for number, heading in reversed(headings[-2:]):
        bracketed = [first or second for first, second in BRACKETED.findall(heading)]
        endings = [heading[found.end() :] for found in re.finditer(r"^|[\s_/]+", heading)]
        for text in [*bracketed, *endings]:
            with suppress(InputError):
                if quantity and text[:1] not in "0123456789":
                    return float(quantity.read(f"1 {_usual(text)}"))
        is_factor = quantity is None and set(bracketed) <= {"-", "1", "1/Hz", ""}
        if bracketed and not is_factor:
            wanted = "a plain factor on the loads"
            if quantity:
                wanted = f"{quantity.name}, in a unit such as {', '.join(quantity.units)}"
            raise InputError(f"line {number}: '{heading}' must be {wanted}")
    return 1.0


def _usual(unit: str) -> str:
    """A unit as `units` spells it."""
    unit = re.sub(r"(?i)(k?)hz", lambda found: found[1].lower() + "Hz", unit)
    unit = re.sub(
        r"(?i)^(?:(m)(?:illi)?)?s(?:ec(?:ond)?s?)?$", lambda f: "ms" if f[1] else "s", unit
    )
    unit = re.sub(r"(?i)\bsec(?=\b|\d)", "s", unit)
    return re.sub(r"(?i)^g(rms|n|'s)", "g", unit).replace("_per_", "/").replace("_", "/")
