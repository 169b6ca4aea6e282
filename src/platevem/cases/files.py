"""Case files: the options of the command, and tables, in TOML."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from platevem.cases.options import KINDS, SUPPORTS
from platevem.cases.repeating import place_keys, repeated
from platevem.cases.tables import read_materials, read_single_table, read_tables
from platevem.errors import InputError
from platevem.keys import ANALYSES, CONSTANTS, SINGLE_TABLES, TABLES, read_keys
from platevem.limits import MAX_CASE_POINTS, require_at_most
from platevem.values import unknown_key

CASE_VERSION = 1
_KINDS = KINDS | {"input": str, "overlays": list, "petsc_options": list, "format_version": int}
# The keys of a case file that a flag of another name takes the place of.
_REPLACES = {
    "material": set(CONSTANTS),
    "modes": {"max_frequency"},
    "max_frequency": {"modes"},
}
_QUOTED_PATH = re.compile(
    r"(?m)^[ \t]*(?:input|out|at|\w+_(?:psd|history|spectrum))[ \t]*=[ \t]*"
    r'"(?P<path>[^"\n]*)"(?=\s|#)'
)
_POINT = re.compile(r"""\[\s*["']?[-+.\d]""")
_MEANT_ESCAPES = re.compile(r"\\(\\|u[\da-fA-F]{4}|U[\da-fA-F]{8})")


def is_case_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def is_path(name: str, folder: Path = Path()) -> bool:
    """A bare word is a path only if `folder` has such a file, and no built-in domain that name."""
    if Path(name).suffix or Path(name).name != name:
        return True
    if not os.path.isfile(folder / name):
        return False
    from platevem.model.domains import DOMAINS

    return name not in DOMAINS


def read_values(path: Path) -> dict[str, Any]:
    """The file's values by option name, and its own name as `case`. Paths count from its folder."""
    from platevem.formats.source import as_string, as_text, read_bytes

    try:
        table = _parsed(as_string(as_text(read_bytes(path))))
        tables = {kind: table.pop(kind) for kind in (*TABLES, "materials") if kind in table}
        singles = {kind: table.pop(kind) for kind in SINGLE_TABLES if kind in table}
        for key in table:
            if key.replace("-", "_") not in _KINDS:
                raise unknown_key(key, [*_KINDS, *TABLES, *SINGLE_TABLES, "materials"])
        values = read_keys(table, _KINDS)
        if values.pop("format_version", CASE_VERSION) > CASE_VERSION:
            raise InputError("its format_version is newer than this platevem: upgrade it")
        values["materials"] = read_materials(tables.pop("materials", {}), _KINDS)
        values |= {kind: _tables(kind, given, path.parent) for kind, given in tables.items()}
        for kind, given in singles.items():
            own = values[kind] = read_single_table(kind, given, _KINDS)
            files = (key for key, value in own.items() if isinstance(value, str) and key != "pulse")
            own |= {key: _from_folder(path.parent, own[key]) for key in files}
        if ("input" in values) == ("outline" in values):
            raise InputError("it needs either 'input' or [[outline]] tables, and not both")
        if is_path(values.get("input", ""), path.parent) or "\\" in values.get("input", ""):
            found = _from_folder(path.parent, values["input"])
            values["input"] = found if is_path(found) else os.path.join(os.curdir, found)
        if "out" in values:
            values["out"] = _from_folder(path.parent, values["out"])
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
    return values | {"case": str(path)}


def _tables(kind: str, given: Any, folder: Path) -> list[dict[str, Any]]:
    tables = []
    for number, table in enumerate(read_tables(kind, given, _KINDS, place_keys(kind)), start=1):
        if isinstance(table.get("at"), str):
            table["at"] = _from_folder(folder, table["at"])
        tables += repeated(kind, number, table)
    return tables


def _parsed(text: str) -> dict[str, Any]:
    # Parsing a million points would take many seconds.
    require_at_most(len(_POINT.findall(text)), MAX_CASE_POINTS, "points in one case file")
    # Between double quotes TOML takes a backslash for an escape, which may or may not be valid.
    for match in _QUOTED_PATH.finditer(text):
        if "\\" in _MEANT_ESCAPES.sub("", written := match["path"]):
            line, cure = text.count("\n", 0, match.end()) + 1, re.sub(r"\\+", "/", written)
            raise InputError(
                f'line {line}: "{written}" is a Windows path, and between double quotes TOML '
                f"takes each backslash for an escape. Write it with forward slashes, as "
                f'"{cure}", or between single quotes'
            )
    return tomllib.loads(text)


def _from_folder(folder: Path, name: str) -> str:
    """A case file may have been written on Windows, and run elsewhere."""
    if os.name == "nt" or os.path.exists(folder / name):
        return str(folder / name)
    if re.match(r"[A-Za-z]:[\\/]|\\\\", name):
        raise InputError(
            f"{name} is a Windows path, which this system does not have: give the path from the "
            "case file's folder (under WSL, the drive C: is /mnt/c)"
        )
    return str(folder / name.replace("\\", "/"))


def overridden(case: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """The values of a case file, with flags from the command line replacing any they contradict."""
    case = dict(case)
    conditions = [option.name for option in SUPPORTS]
    renamed = {name for condition in conditions for name in flags.get(condition, ())}
    for condition in case.keys() & conditions:
        case[condition] = [name for name in case[condition] if name not in renamed]
    for kind in case.keys() & ANALYSES.keys() if "damping" in flags else ():
        case[kind] = {key: value for key, value in case[kind].items() if key != "damping"}
    for flag in flags.keys() & _REPLACES.keys():
        case = {key: case[key] for key in case.keys() - _REPLACES[flag]}
    return case | flags
