"""The lines, cells and numbers of a table, as spreadsheets and rigs save it."""

import csv
import re
from math import isfinite
from pathlib import Path
from unicodedata import normalize

from platevem.errors import InputError
from platevem.formats.source import as_string, as_text, read_bytes
from platevem.units import NUMBER

COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|!|//)")
BRACKETED = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_CELL = re.compile(rf"((?>{NUMBER}))\s*([^\d\s.,].*)?")


def read_lines(path: Path) -> list[str]:
    return normalize("NFKC", as_string(as_text(read_bytes(path)))).splitlines()


def split_cells(line: str, delimiter: str) -> list[str]:
    """A cell in quotes may hold the delimiter."""
    cells = next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def decimal_mark(cells: list[str]) -> str:
    """The other of point and comma may then group thousands."""

    def may_group(mark: str) -> bool:
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d\{mark}eE]).*")
        return all(grouped.fullmatch(cell) for cell in cells if mark in cell)

    has_commas, has_points = (any(mark in cell for cell in cells) for mark in ",.")
    return "," if has_commas and not (has_points and may_group(",")) else "."


def number_and_unit(cell: str, mark: str) -> tuple[float, str]:
    """The unit is whatever follows the number, perhaps nothing."""
    grouping = r"(?<=\d)[ '" + ",."[mark == ","] + r"](?=\d{3}(?!\d))"
    is_grouped = not re.match(r"[-+]?0", cell)
    plain = (re.sub(grouping, "", cell) if is_grouped else cell).replace(",", ".")
    match = _CELL.fullmatch(plain)
    if not match or not isfinite(float(match[1])):
        raise InputError(f"cannot read '{cell}' as a number")
    return float(match[1]), match[2] or ""
