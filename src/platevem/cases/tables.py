"""Reads the tables of a case file, and names each in its errors."""

from collections.abc import Collection
from typing import Any

from platevem.errors import InputError, located
from platevem.keys import CONSTANTS, SINGLE_TABLES, TABLES, Table, read_keys
from platevem.values import Keys

_ABOUT_SHIFTS = ("in_plane", "pull", "shear_flow")
_ABOUT_SLOPES = ("slope", "rotat", "rotary", "inertia", "torsion")


def read_tables(kind: str, given: Any, top_level: Collection[str], more: Keys) -> list[Table]:
    listed = [given] if isinstance(given, dict) else given
    if not isinstance(listed, list) or not all(isinstance(table, dict) for table in listed):
        raise InputError(f"'{kind}' must be [[{kind}]] tables")
    tables = []
    for number, table in enumerate(listed, start=1):
        with located(title(kind, number, table)):
            if kind == "point":
                _refuse_at_point(table)
            tables.append(read_keys(table, {**TABLES[kind], **more}, top_level))
            if kind == "outline":
                _require_one_shape(table)
    return tables


def read_single_table(kind: str, given: Any, top_level: Collection[str]) -> Table:
    with located(kind):
        if not isinstance(given, dict):
            raise InputError(f"it must be one table, [{kind}]")
        return read_keys(given, SINGLE_TABLES[kind], top_level)


def read_materials(given: Any, top_level: Collection[str]) -> dict[str, Table]:
    if not isinstance(given, dict) or not all(isinstance(t, dict) for t in given.values()):
        raise InputError("'materials' must be tables with a name each, such as [materials.oak]")
    materials = {}
    for name, table in given.items():
        with located(f"material '{name}'"):
            materials[name] = read_keys(table, CONSTANTS, top_level)
            if missing := [key for key in ("young", "poisson", "density") if key not in table]:
                raise InputError(f"it also needs {' and '.join(map(repr, missing))}")
    return materials


def title(kind: str, number: int, table: Table) -> str:
    """How messages name a table. Loops often share a name, so they go by their numbers."""
    name = table.get("name") if kind != "outline" else None
    return f"{kind} '{name}'" if name and isinstance(name, str) else f"{kind} {number}"


def _refuse_at_point(point: Table) -> None:
    for key in point:
        is_shift = key.replace("-", "_") in _ABOUT_SHIFTS
        if is_shift or any(word in key.lower() for word in _ABOUT_SLOPES):
            from platevem.model.features import NO_SHIFT_AT_A_POINT, NO_SLOPE_AT_A_POINT

            raise InputError(f"'{key}': {NO_SHIFT_AT_A_POINT if is_shift else NO_SLOPE_AT_A_POINT}")


def _require_one_shape(loop: Table) -> None:
    keys = loop.keys() - {"name"}
    is_polygon = isinstance(loop.get("points"), list) and not keys & {"centre", "radius"}
    if not is_polygon and keys != {"centre", "radius"}:
        raise InputError("it needs either 'points', or 'centre' and 'radius'")
