"""A CSV file that says where the sensors are: a name, x, y and perhaps z in each row."""

import csv
import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.formats.places import Row, read_places
from platevem.formats.spreadsheets import (
    COMMENT,
    decimal_mark,
    number_and_unit,
    read_lines,
    split_cells,
)
from platevem.units import LENGTH, METRES


def read_sensors(path: Path, length_unit: str) -> tuple[list[str], Array, list[int]]:
    """The names, which may be empty, the points (n, 2 or 3) in that unit, and their lines."""
    rows = _without_headings(read_lines(path)) or read_places(path, ["z"])
    axes = "xyz" if any("z" in row for row in rows.values()) else "xy"
    points = []
    for line, row in rows.items():
        with located(f"line {line}"):
            if missing := [axis for axis in axes if axis not in row]:
                raise InputError(f"it has no {missing[0]}, though other lines have")
            points.append([_length(row[axis], length_unit) for axis in axes])
    return [str(row.get("name", "")) for row in rows.values()], np.array(points), list(rows)


def _without_headings(lines: list[str]) -> dict[int, Row]:
    """Nothing, unless the first row is a name and two or three numbers."""
    used = {n: line.strip() for n, line in enumerate(lines, start=1) if _is_row(line)}
    for delimiter in ";\t|, ":
        try:
            table = {number: split_cells(line, delimiter) for number, line in used.items()}
        except csv.Error:
            break
        first = next(iter(table.values()), [])[1:]
        if len(first) in (2, 3) and all(re.fullmatch(r"[-+]?[.,]?\d\S*( \D+)?", c) for c in first):
            mark = decimal_mark([cell for cells in table.values() for cell in cells[1:]])
            return {number: _row(number, cells, mark) for number, cells in table.items()}
    return {}


def _is_row(line: str) -> bool:
    """A sensor may be called #1."""
    return bool(line.strip(" \t,;")) and not (COMMENT.match(line) and not re.match(r"#\d", line))


def _row(line: int, cells: list[str], mark: str) -> Row:
    with located(f"line {line}"):
        if len(cells) not in (3, 4):
            raise InputError(f"it must have a name, x, y and perhaps z, not {len(cells)} cells")
        row: Row = {"name": cells[0]}
        for axis, cell in zip("xyz", cells[1:], strict=False):
            number, unit = number_and_unit(cell, mark)
            row[axis] = f"{number!r} {unit}" if unit else number
    return row


def _length(given: float | str, unit: str) -> float:
    if isinstance(given, str):
        return float(LENGTH.read(given) / Fraction(repr(METRES[unit])))
    return given
