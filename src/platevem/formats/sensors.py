"""A CSV file with a row for each sensor: its name, its place, and each mode's value there."""

import csv
import re
from cmath import isinf
from io import StringIO
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError, quoted
from platevem.units import METRES

Row = tuple[int, list[str]]  # a line's number, and its cells

# A spreadsheet takes these for the start of a formula, unless an apostrophe comes first.
_NEEDS_APOSTROPHE = re.compile(r"'*\s*[-=+@]")
_COORDINATE = re.compile(r"(?i)([xyz])(?:[\s_/]*[(\[]?\s*(\w+)\s*[)\]]?)?")
_MODE = re.compile(r"(?i)((?:mode|shape)[\s_]*\d*)(?:[\s_]+([xyz]))?")
_FREQUENCIES = re.compile(r"(?i)(f|freq|frequency|frequencies)([\s_]*[(\[]?hz[)\]]?)?")


class SensorTable(NamedTuple):
    """The fields of a `Measured`, not yet checked."""

    points: Array
    shapes: Array
    frequencies: Array | None
    length_unit: str | None
    names: tuple[str, ...]


def as_csv(table: SensorTable) -> str:
    axes = [""] if table.shapes.ndim == 2 else [" x", " y", " z"]
    coordinates = [f"{axis} ({table.length_unit})" for axis in "xyz"[: table.points.shape[1]]]
    modes = [f"mode {index + 1}{axis}" for index in range(len(table.shapes)) for axis in axes]
    text = StringIO()
    # All text is quoted, so that no other delimiter can split a formula off a name.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["name", *coordinates, *modes])
    if table.frequencies is not None:
        frequencies = table.frequencies.repeat(len(axes)).tolist()
        writer.writerow(["frequency (Hz)", *[""] * len(coordinates), *frequencies])
    values = table.shapes.swapaxes(0, 1).reshape(len(table.points), -1)
    for name, numbers in zip(table.names, np.hstack([table.points, values]).tolist(), strict=True):
        writer.writerow(["'" + name if _NEEDS_APOSTROPHE.match(name) else name, *numbers])
    return text.getvalue()


def from_csv(text: str) -> SensorTable:
    """What `as_csv` writes, also as a person types it or a spreadsheet saves it again."""
    (line, headings), *rows = _table(text)
    unit, dimension = _coordinates(headings, line)
    width = _columns_of_a_mode(headings[1 + dimension :], line)
    has_points = any("." in cell for _, cells in rows for cell in cells[1:])
    names, sensors, frequencies = [], [], None
    for line, (name, *cells) in rows:
        if len(cells) >= len(headings):
            raise FormatError(f"it has {len(cells) + 1} cells under {len(headings)} headings", line)
        numbers = np.full(len(headings) - 1, np.nan, complex)
        numbers[: len(cells)] = [_number(cell, has_points, line) for cell in cells]
        place, values = numbers[:dimension], numbers[dimension:].reshape(-1, width)
        if np.isnan(place).all() and _FREQUENCIES.fullmatch(name.strip()) and frequencies is None:
            frequencies = np.fmax.reduce(values.real, axis=1)
            if np.isnan(frequencies).any() or (values.real < frequencies[:, None]).any():
                raise FormatError("each mode needs one frequency", line)
        elif np.isnan(place).any() or place.imag.any():
            raise FormatError(f"{quoted(name)} needs {dimension} coordinates", line)
        else:
            names.append(name.removeprefix("'") if _NEEDS_APOSTROPHE.match(name) else name)
            sensors.append(numbers)
    if not sensors:
        raise FormatError("it has no sensors")
    points, values = np.hsplit(np.array(sensors), [dimension])
    shapes = values.reshape(len(points), -1, width).swapaxes(0, 1)
    shapes = shapes if shapes.imag.any() else shapes.real
    shapes = shapes[..., 0] if width == 1 else shapes
    return SensorTable(points.real, shapes, frequencies, unit, tuple(names))


def _table(text: str) -> list[Row]:
    """From the headings on, by the delimiter with which the second of them is x."""
    for delimiter in ",;\t|":
        reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows: list[Row] = []
        try:
            for cells in reader:
                while cells and not cells[-1].strip():
                    cells.pop()
                is_first = len(cells) > 2 and re.match(r"(?i)x(?![a-z])", cells[1])
                if cells and (rows or is_first):
                    rows.append((reader.line_num, cells))
        except csv.Error as error:
            raise FormatError(f"it is no table ({error})", reader.line_num) from None
        if rows:
            return rows
    raise FormatError(
        "it is neither a universal file nor a table with the headings name, x, y, mode 1, ..."
    )


def _coordinates(headings: list[str], line: int) -> tuple[str | None, int]:
    """Their unit, and how many there are."""
    found = [match for cell in headings[1:4] if (match := _COORDINATE.fullmatch(cell.strip()))]
    if "".join(match[1].lower() for match in found) not in ("xy", "xyz"):
        raise FormatError("the headings after the name must be x, y and perhaps z", line)
    units = {match[2] and match[2].lower().replace("µ", "u") for match in found}
    if len(units) > 1 or not units <= {None, *METRES}:
        raise FormatError(f"the coordinates need one unit of {', '.join(METRES)}, or none", line)
    return units.pop(), len(found)


def _columns_of_a_mode(headings: list[str], line: int) -> int:
    found = [match for cell in headings if (match := _MODE.fullmatch(cell.strip()))]
    axes, modes = [(match[2] or "").lower() for match in found], [match[1] for match in found]
    if found and len(found) == len(headings):
        if not any(axes):
            return 1
        if axes == [*"xyz"] * (len(axes) // 3) and modes[::3] == modes[1::3] == modes[2::3]:
            return 3
    raise FormatError(
        "the headings after the coordinates must be 'mode 1', 'mode 2', ... or "
        "'mode 1 x', 'mode 1 y', 'mode 1 z', ...",
        line,
    )


def _number(cell: str, has_points: bool, line: int) -> complex:
    """NaN for an empty cell. A comma is a decimal one, unless the file has decimal points."""
    plain = re.sub(r"\s*([-+])\s*", r"\1", cell if has_points else cell.replace(",", ".")).strip()
    try:
        value = complex(re.sub("i$", "j", plain) or "nan")
    except ValueError:
        value = complex("inf")
    if isinf(value):
        raise FormatError(f"cannot read {quoted(cell)} as a number", line)
    return value
