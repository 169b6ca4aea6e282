"""The tables of a case file: outlines, parts, materials, plies, loads, probes and analyses."""

from collections.abc import Collection, Mapping
from typing import Any

from platevem import units
from platevem.errors import InputError, located
from platevem.units import ACCELERATION, ANGLE, FREQUENCY, LENGTH, MASS, MODULUS, TIME
from platevem.values import Reader, curve, nested, one, read_damping, row, typed, unknown_key

Table = dict[str, Any]
Keys = Mapping[str, type | Reader]

FEATURES = {
    **{"point": "points", "line": "lines", "region": "regions"},
    **{"body": "bodies", "column": "columns"},
}
YOUNG = row("one modulus, or two: ALONG,ACROSS", (MODULUS,), (MODULUS, MODULUS))
EXPANSION = row("one value, or two: ALONG,ACROSS", (units.EXPANSION,), (units.EXPANSION,) * 2)
CONSTANTS: Keys = {
    "young": YOUNG,
    "poisson": float,
    "density": one(units.DENSITY),
    "shear": one(MODULUS),
    "expansion": EXPANSION,
}
_PLY: Keys = {"angle": one(ANGLE), "material": str, "thickness": one(LENGTH)}


def read_plies(value: Any) -> str | list[Table]:
    """The short form as it is, or a table for each ply."""
    if isinstance(value, str):
        return value
    if not isinstance(value, list):
        raise InputError("it must list angles or tables, or be a lay-up such as '[0/±45/90]s'")
    plies = []
    for number, ply in enumerate(value, start=1):
        with located(f"ply {number}"):
            plies.append(read_keys(ply if isinstance(ply, dict) else {"angle": ply}, _PLY))
    return plies


_PROFILE: Keys = {
    "shape": str,
    **dict.fromkeys(("width", "height", "web", "flange", "offset"), one(LENGTH)),
    "area": one(units.AREA),
    **dict.fromkeys(("inertia", "polar", "torsion"), one(units.SECOND_MOMENT)),
}


def _read_section(value: Any) -> Any:
    """The library refuses what is no table."""
    return read_keys(value, _PROFILE) if isinstance(value, dict) else value


def _read_feet(value: Any) -> Any:
    return value if isinstance(value, str) else nested(LENGTH)(value)


_CURVE: Keys = {
    "points": nested(LENGTH),
    "bends": nested(ANGLE),
    "centre": nested(LENGTH),
    "radius": one(LENGTH),
}
_FEATURE: Keys = {"on": list, "name": str, "hold": str}
TABLES: Mapping[str, Keys] = {
    "outline": {**_CURVE, "name": str, "names": list},
    "point": {"at": nested(LENGTH), **_FEATURE, "spring": one(units.SPRING), "mass": one(MASS)},
    "line": {
        **_CURVE,
        **_FEATURE,
        "spring": one(units.LINE_SPRING),
        "rotational_spring": one(units.ROTATIONAL_SPRING),
        "bending_stiffness": one(units.RIB_STIFFNESS),
        "torsion_stiffness": one(units.RIB_STIFFNESS),
        "mass_per_length": one(units.MASS_PER_LENGTH),
        **{"section": _read_section, "material": str, "side": str, "in_plane": str},
        **dict.fromkeys(("pull", "shear_flow"), one(units.FORCE_PER_LENGTH)),
    },
    "region": {
        **_CURVE,
        **_FEATURE,
        **_PLY,
        "plies": read_plies,
        "mass": one(MASS),
        "mass_per_area": one(units.MASS_PER_AREA),
        "foundation": one(units.FOUNDATION),
        **{"side": str, "offset": one(LENGTH)},
    },
    "body": {
        **{"feet": _read_feet, **_CURVE, "on": list, "name": str},
        **{"mass": one(MASS), "centre_of_mass": nested(LENGTH), "inertia": nested(units.INERTIA)},
        **{"spring": one(units.SPRING), "rotational_spring": nested(units.BODY_SPRING)},
    },
    "column": {
        **{"at": nested(LENGTH), "size": nested(LENGTH), "angle": one(ANGLE)},
        **dict.fromkeys(("radius", "below", "above"), one(LENGTH)),
        **{"material": str, "name": str},
    },
    "load": {
        **{"at": nested(LENGTH), **_CURVE, "on": list, "name": str},
        "force": one(units.FORCE),
        "force_per_length": one(units.FORCE_PER_LENGTH),
        "pressure": one(units.PRESSURE),
        "acceleration": one(units.ACCELERATION),
    },
    "probe": {"at": nested(LENGTH), "name": str},
}
_DYNAMIC: Keys = {"tol": float, "damping": read_damping}
ANALYSES: Mapping[str, Keys] = {
    "static": {"tol": float},
    "harmonic": {
        **{"frequencies": nested(FREQUENCY), "range": nested(FREQUENCY)},
        **{"base": one(ACCELERATION), **_DYNAMIC},
    },
    "random": {
        **{"base_psd": curve(FREQUENCY, units.ACCELERATION_PSD), "load_psd": curve(FREQUENCY)},
        **_DYNAMIC,
    },
    "shock": {
        **{"pulse": str, "base_peak": one(ACCELERATION), "duration": one(TIME)},
        **{"base_history": curve(TIME, ACCELERATION), "load_history": curve(TIME)},
        **{"base_spectrum": curve(FREQUENCY, ACCELERATION), **_DYNAMIC},
    },
}
SINGLE_TABLES: Mapping[str, Keys] = {
    **ANALYSES,
    "prestress": {"forces": nested(units.FORCE_PER_LENGTH), "temperature": one(units.WARMING)},
    "buckling": {"modes": int, "tol": float},
}
_ABOUT_SHIFTS = ("in_plane", "pull", "shear_flow")
_ABOUT_SLOPES = ("slope", "rotat", "rotary", "inertia", "torsion")


def read_keys(table: Table, keys: Keys, top_level: Collection[str] = ()) -> Table:
    """A table's values by name. TOML puts a key of `top_level` here if it stands too low."""
    values = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name in values:
            raise InputError(f"'{key}' is given twice")
        if name not in keys and name in top_level:
            raise InputError(f"unknown key '{key}': it belongs above the first table of the file")
        if name not in keys:
            raise unknown_key(key, keys)
        values[name] = typed(key, value, keys[name])
    return values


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
