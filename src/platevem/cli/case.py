"""Case files: the options of the command, and an outline, in TOML."""

import difflib
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from platevem.cli.options import OPTIONS, SUPPORTS
from platevem.errors import InputError

CASE_VERSION = 1
_KINDS = {name: option.kind for name, option in OPTIONS.items()}
_KINDS |= {"input": str, "petsc_options": list, "format_version": int}
_LOOP_KEYS = ("points", "bends", "name", "names", "centre", "radius")
# The keys of a case file that a flag of another name takes the place of.
_REPLACES = {
    "material": {"young", "poisson", "density"},
    "modes": {"max_frequency"},
    "max_frequency": {"modes"},
}
_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    list: "text in quotes, or a list of such",
}


def is_case_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def is_path(name: str) -> bool:
    """The name of a built-in domain has neither a suffix nor a folder."""
    return bool(Path(name).suffix) or Path(name).name != name


def read_case(path: Path) -> dict[str, Any]:
    """The file's values by option name. Its paths count from its own folder."""
    from platevem.formats.source import as_string, as_text, read_bytes

    try:
        table = tomllib.loads(as_string(as_text(read_bytes(path))))
        values: dict[str, Any] = {}
        for key, value in table.items():
            name = _known(key, [*_KINDS, "outline"])
            if name in values:
                raise InputError(f"'{key}' is given twice")
            values[name] = _loops(value) if name == "outline" else _typed(key, value, _KINDS[name])
        if values.pop("format_version", CASE_VERSION) > CASE_VERSION:
            raise InputError("its format_version is newer than this platevem: upgrade it")
        if ("input" in values) == ("outline" in values):
            raise InputError("it needs either 'input' or [[outline]] tables, and not both")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
    if is_path(values.get("input", "")):
        values["input"] = str(path.parent / values["input"])
    if "out" in values:
        values["out"] = str(path.parent / values["out"])
    return values


def overridden(case: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """The values of a case file, with flags from the command line replacing any they contradict."""
    case = dict(case)
    conditions = [option.name for option in SUPPORTS]
    renamed = {name for condition in conditions for name in flags.get(condition, ())}
    for condition in case.keys() & conditions:
        case[condition] = [name for name in case[condition] if name not in renamed]
    for flag in flags.keys() & _REPLACES.keys():
        case = {key: case[key] for key in case.keys() - _REPLACES[flag]}
    return case | flags


def _known(key: str, names: Collection[str], where: str = "") -> str:
    name = key.replace("-", "_")
    if name in names:
        return name
    close = difflib.get_close_matches(name.lower(), names, 1, cutoff=0.5)
    advice = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(names)}"
    if where and name in _KINDS:
        advice = "it belongs above the first [[outline]]"
    raise InputError(f"unknown key '{key}'{where}: {advice}")


def _typed(key: str, value: Any, kind: type) -> Any:
    if kind is list and isinstance(value, str):
        return [value]
    if kind is float and type(value) is int:
        return float(value)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    items = value if isinstance(value, list) else []
    if type(value) is not kind or any(type(item) is not str for item in items):
        raise InputError(f"'{key}' must be {_WORDS[kind]}, not {value!r}")
    return value


def _loops(tables: Any) -> list[dict[str, Any]]:
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("'outline' must be [[outline]] tables, one for each loop")
    for number, table in enumerate(tables, start=1):
        where = f" in outline {number}"
        keys = {_known(key, _LOOP_KEYS, where) for key in table} - {"name"}
        is_polygon = isinstance(table.get("points"), list) and not keys & {"centre", "radius"}
        if not is_polygon and keys != {"centre", "radius"}:
            raise InputError(f"outline {number} needs either 'points', or 'centre' and 'radius'")
        _typed(f"name{where}", table.get("name", ""), str)
        _typed(f"names{where}", table.get("names", []), list)
    return tables
