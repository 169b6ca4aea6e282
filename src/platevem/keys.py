"""The keys of parts, materials and analyses, each with the reader of its value.

They are those of a case file's tables, and of the library's classes and functions.
"""

from collections.abc import Collection, Mapping
from typing import Any

from platevem import units
from platevem.errors import InputError, located
from platevem.units import ACCELERATION, ANGLE, FREQUENCY, LENGTH, MASS, MODULUS, TIME
from platevem.values import Keys, curve, nested, one, read_damping, row, typed, unknown_key

Table = dict[str, Any]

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
PLY: Keys = {"angle": one(ANGLE), "material": str, "thickness": one(LENGTH)}


def read_plies(value: Any) -> str | list[Table]:
    """The short form as it is, or a table for each ply."""
    if isinstance(value, str):
        return value
    if not isinstance(value, list):
        raise InputError("it must list angles or tables, or be a lay-up such as '[0/±45/90]s'")
    plies = []
    for number, ply in enumerate(value, start=1):
        with located(f"ply {number}"):
            plies.append(read_keys(ply if isinstance(ply, dict) else {"angle": ply}, PLY))
    return plies


PROFILE: Keys = {
    "shape": str,
    **dict.fromkeys(("width", "height", "web", "flange", "offset"), one(LENGTH)),
    "area": one(units.AREA),
    **dict.fromkeys(("inertia", "polar", "torsion"), one(units.SECOND_MOMENT)),
}


def _read_section(value: Any) -> Any:
    """The library refuses what is no table."""
    return read_keys(value, PROFILE) if isinstance(value, dict) else value


def _read_feet(value: Any) -> Any:
    return value if isinstance(value, str) else nested(LENGTH)(value)


_CURVE: Keys = {
    "points": nested(LENGTH),
    "bends": nested(ANGLE),
    "centre": nested(LENGTH),
    "radius": one(LENGTH),
}
_FEATURE: Keys = {"on": list, "name": str, "hold": str}
OF_MESHES: Keys = {
    **dict.fromkeys(("cell_size", "join", "ignore_holes_below"), one(LENGTH)),
    **{**_CURVE, "sides": nested(LENGTH), "curve_angle": one(ANGLE)},
}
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
        **PLY,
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
        "weights": lambda weights: weights,  # the library checks them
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
