"""A table with a row for each place, such as a list of sensors or a pick-and-place file."""

import csv
import difflib
import re
from collections.abc import Collection
from pathlib import Path

from platevem.errors import InputError, located
from platevem.formats.spreadsheets import (
    BRACKETED,
    COMMENT,
    decimal_mark,
    number_and_unit,
    read_lines,
    split_cells,
)

Row = dict[str, float | str]

_SYNONYMS = {
    **{
        axis: rf"(pos|position|mid|cent(er|re)|location)_?{axis}|{axis}_?(pos|position|coord\w*)"
        for axis in "xyz"
    },
    "name": "ref|refdes|reference|designator|label|sensor",
    "turn": "rot|rotation|orientation",
    "mass": "weight",
}
# A unit without brackets, as in "mass_g". Any other ending makes another heading, as in "X ref".
_ENDING = re.compile(
    r"(?i)(.+?)(?:[\s_/]+in)?[\s_/]+"
    r"((?:[cmuµμ]?m|in|inch|inches|mils?|ft|[mk]?g|grams?|t|lbf?|oz|k?N|[kMG]?Pa|psi|deg|rad|°)"
    r"(?:[/*].+)?)"
)
_SPELLINGS = {"inch": "in", "inches": "in", "mils": "mil", "MM": "mm", "degrees": "deg", "-": ""}
_SPELLINGS |= {"gram": "g", "grams": "g"}
_STATED_UNIT = re.compile(r"(?i)\bunits?(?: used)?\s*[=:]\s*(\w+)")  # above the headings
_LINES_TO_SNIFF = 200


def read_places(
    path: Path, numbers: Collection[str] = (), texts: Collection[str] = ("name",)
) -> dict[int, Row]:
    """The rows by their lines, each with x, y, and what it has of `numbers` and `texts`.

    A number with a unit, in its cell or heading, is text such as "2.5 mm", for `values.one`.
    Other columns are passed over. Errors name the line; the caller names the file.
    """
    lines, numbers = read_lines(path), ["x", "y", *numbers]
    try:
        first, delimiter, headings = _headings(lines)
        cells = {
            number: split_cells(line.strip() if delimiter == " " else line, delimiter)
            for number, line in enumerate(lines[first:], start=first + 1)
            if line.strip() and (not COMMENT.match(line) or re.match(r"#\w", line))  # as in "#1"
        }
    except csv.Error as error:
        raise InputError(f"it is no table of text ({error})") from None
    with located(f"line {first}"):
        columns = _columns(headings, [*numbers, *texts])
    if stated := _STATED_UNIT.search("\n".join(lines[: first - 1])):
        for axis in columns.keys() & set("xyz"):
            columns[axis] = columns[axis][0], columns[axis][1] or stated[1]
    numeric = [index for key, (index, _) in columns.items() if key in numbers]
    mark = decimal_mark([own[i] for own in cells.values() for i in numeric if i < len(own)])
    rows: dict[int, Row] = {}
    for number, own in cells.items():
        if not any(own):
            continue
        with located(f"line {number}"):
            if any(own[len(headings) :]) or (delimiter == " " and len(own) < len(headings)):
                raise InputError(f"it has {len(own)} cells under {len(headings)} headings")
            row = rows[number] = {}
            for key, (index, unit) in columns.items():
                with located(f"'{headings[index]}'"):
                    if cell := "".join(own[index : index + 1]):
                        row[key] = _amount(cell, unit, mark) if key in numbers else cell
                    elif key in ("x", "y"):
                        raise InputError("the cell is empty")
    if not rows:
        raise InputError(f"it has no places below its headings in line {first}")
    return rows


def _headings(lines: list[str]) -> tuple[int, str, list[str]]:
    """The number of the first line that names x and y, its delimiter, and its cells."""
    for number, line in enumerate(lines[:_LINES_TO_SNIFF], start=1):
        line = COMMENT.sub("", line) if line.startswith("# ") else line
        for delimiter in ";\t|, ":
            cells = split_cells(line.strip() if delimiter == " " else line, delimiter)
            if {"x", "y"} <= {_key_and_unit(cell)[0] for cell in cells}:
                return number, delimiter, cells
    raise InputError("it needs a line of headings that names x and y, such as: name,x (mm),y (mm)")


def _columns(headings: list[str], keys: list[str]) -> dict[str, tuple[int, str]]:
    """The index and the unit of each key's column."""
    columns: dict[str, tuple[int, str]] = {}
    found = [_key_and_unit(heading) for heading in headings]
    absent = [key for key in keys if key not in dict(found)]
    for index, (key, unit) in enumerate(found):
        if key in columns:
            both = f"'{headings[columns[key][0]]}' and '{headings[index]}'"
            raise InputError(f"{both} both give the {key}: rename one of them")
        if key in keys:
            columns[key] = index, unit
        elif close := difflib.get_close_matches(key, absent, 1, cutoff=0.8):
            raise InputError(f"unknown heading '{headings[index]}': did you mean '{close[0]}'?")
    return columns


def _key_and_unit(heading: str) -> tuple[str, str]:
    unit = ""
    if bracketed := BRACKETED.search(heading):
        heading, unit = BRACKETED.sub("", heading), bracketed[1] or bracketed[2] or ""
    elif ending := _ENDING.fullmatch(heading):
        heading, unit = ending.groups()
    key = re.sub(r"[\s_-]+", "_", heading.strip().lower())
    usual = (name for name, others in _SYNONYMS.items() if re.fullmatch(others, key))
    return next(usual, key), unit.strip()


def _amount(cell: str, unit: str, mark: str) -> float | str:
    number, own_unit = number_and_unit(cell, mark)
    unit = _SPELLINGS.get(own_unit or unit, own_unit or unit)
    return f"{number!r} {unit}" if unit else number
