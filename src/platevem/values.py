"""Readers of the values in flags, case files and the library's arguments, which may carry units.

A length with a unit stays a `Length` until the plate's own unit is known. All else becomes SI.
"""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, is_dataclass, replace
from fractions import Fraction
from typing import Any

from platevem.errors import InputError, located
from platevem.units import AREA, FREQUENCY, LENGTH, METRES, NUMBER, SECOND_MOMENT, Quantity

Reader = Callable[[Any], Any]
Keys = Mapping[str, type | Reader]

_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    list: "text in quotes, or a list of such",
}
_POWERS = {LENGTH: 1, AREA: 2, SECOND_MOMENT: 4}
_EQUATION = re.compile(rf"([-+*.\d\sxyzXYZ]+=)\s*({NUMBER}\s*(?:{'|'.join(METRES)}))\s*")


@dataclass(frozen=True)
class Length:
    metres: Fraction
    power: int = 1  # of the length, as in an area


def one(quantity: Quantity) -> Reader:
    def read(value: Any) -> float | Length:
        if type(value) not in (int, float, str):
            raise InputError(f"it must be {quantity.name}, with or without a unit, not {value!r}")
        with suppress(ValueError, OverflowError):
            return float(value)
        amount = quantity.read(str(value))
        return Length(amount, _POWERS[quantity]) if quantity in _POWERS else float(amount)

    return read


def nested(quantity: Quantity) -> Reader:
    """Lists of any shape, which the library checks."""

    def read(value: Any) -> Any:
        if isinstance(value, list):
            return [read(item) for item in value]
        return value if type(value) in (int, float) else one(quantity)(value)

    return read


def row(form: str, *layouts: tuple[Quantity, ...]) -> Reader:
    """A list with the quantities of one of `layouts`. A single value stands for itself."""

    def read(value: Any) -> Any:
        items = value if isinstance(value, list) else [value]
        for layout in layouts:
            if len(layout) == len(items):
                found = [one(quantity)(item) for quantity, item in zip(layout, items, strict=True)]
                return found if len(found) > 1 else found[0]
        raise InputError(f"it takes {form}, not {','.join(map(str, items)) or 'nothing'}")

    return read


def rows(read_row: Reader) -> Reader:
    """One row or several."""

    def read(value: Any) -> list[Any]:
        are_several = isinstance(value, list) and all(isinstance(item, list) for item in value)
        return [read_row(item) for item in (value if are_several else [value])]

    return read


def curve(first: Quantity, second: Quantity | None = None) -> Reader:
    """Rows of two values, or the name of a file. Without a `second`, that is a plain number."""
    readers = one(first), one(second) if second else lambda item: typed("value", item, float)

    def read(value: Any) -> Any:
        if isinstance(value, str):
            return value
        if not isinstance(value, list) or not all(
            isinstance(r, list) and len(r) == 2 for r in value
        ):
            raise InputError(
                "it must be rows of two values, as in [[1, 2], [3, 4]], or a file's name"
            )
        return [[reader(item) for reader, item in zip(readers, r, strict=True)] for r in value]

    return read


def read_damping(value: Any) -> Any:
    """A ratio, perhaps in percent, or rows of a frequency and a ratio."""
    if isinstance(value, list):
        rows = [
            [r[0], read_damping(r[1])] if isinstance(r, list) and len(r) == 2 else r for r in value
        ]
        return curve(FREQUENCY)(rows)
    with suppress(ValueError):
        if isinstance(value, str):
            return float(value[:-1]) / 100 if value.endswith("%") else float(value)
    if type(value) not in (int, float):
        raise InputError(f"it must be a ratio such as 0.02, or rows of [Hz, ratio], not {value!r}")
    return float(value)


def typed(key: str, value: Any, kind: type | Reader) -> Any:
    """The value of a key in a case file."""
    if not isinstance(kind, type):
        with located(f"'{key}'"):
            return kind(value)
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


def unknown_key(key: str, names: Collection[str]) -> InputError:
    close = difflib.get_close_matches(key.replace("-", "_").lower(), names, 1, cutoff=0.5)
    advice = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(names)}"
    return InputError(f"unknown key '{key}': {advice}")


def read_names(given: Any) -> list[str]:
    """One name, or a list of them."""
    names = given if isinstance(given, list) else [given]
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"expected one or more names, not {given!r}")
    return [name.strip() for name in names]


def in_unit(value: Any, unit: str) -> Any:
    """With each `Length`, also within lists, tables and parts, as a number of that unit."""
    if isinstance(value, Length):
        if unit not in METRES:
            raise InputError(f"there is no length unit '{unit}'; there are {', '.join(METRES)}")
        return float(value.metres / LENGTH.read(f"1 {unit}") ** value.power)
    if isinstance(value, dict):
        return {key: in_unit(item, unit) for key, item in value.items()}
    if not has_length(value):
        return value
    if isinstance(value, list | tuple):
        return [in_unit(item, unit) for item in value]
    return replace(value, **in_unit(vars(value), unit))


def has_length(value: Any) -> bool:
    """A tuple of numbers has been checked, and is not searched."""
    if isinstance(value, list) or (isinstance(value, tuple) and value and is_dataclass(value[0])):
        return any(map(has_length, value))
    if isinstance(value, dict) or hasattr(value, "__dataclass_fields__"):
        parts = value if isinstance(value, dict) else vars(value)
        return isinstance(value, Length) or any(map(has_length, parts.values()))
    return False


def with_units(given: Mapping[str, Any], keys: Keys) -> dict[str, Any]:
    """Some arguments, with those that have text where a quantity belongs read as in a case file."""
    found = dict(given)
    for name, value in given.items():
        if _has_text(value) and not isinstance(reader := keys.get(name, str), type):
            found[name] = typed(name, as_in_toml(value), reader)
    return found


def settle_units(frozen: object, keys: Keys) -> bool:
    """Read the fields of a dataclass that is being made, and say whether all are plain numbers.

    If not, it is made again, and checked, once the plate's unit is known.
    """
    vars(frozen).update(with_units(vars(frozen), keys))
    return not has_length(frozen)


def as_in_toml(value: Any) -> Any:
    """With lists for tuples and arrays, and Python's own numbers."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return [as_in_toml(item) for item in value] if isinstance(value, list | tuple) else value


def _has_text(value: Any) -> bool:
    return isinstance(value, str) or (
        isinstance(value, list | tuple) and any(map(_has_text, value))
    )


def equation_in_unit(name: str, unit: str) -> str:
    """An equation such as "x=30cm" without its unit. Any other name stays as it is."""
    match = _EQUATION.fullmatch(name)
    return f"{match[1]}{in_unit(one(LENGTH)(match[2]), unit)!r}" if match else name
