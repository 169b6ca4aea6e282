"""Checks the values that a user gave for a point, line or region, and converts them."""

from collections.abc import Iterable
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from platevem.errors import InputError
from platevem.geometry.primitives.tolerances import LARGEST_COORDINATE
from platevem.limits import require_between
from platevem.model.material import Material

Places = tuple[tuple[float, ...], ...]


def settle(frozen: object, **values: Any) -> None:
    """Set fields of a frozen dataclass while it is being made."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def number(name: str, value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def amount(name: str, value: Any) -> float:
    """Check a spring, a mass or a rib's stiffness, which may be 0 but not negative."""
    if number(name, value) < 0:
        raise InputError(f"{name} must not be negative, and is {value:g}")
    if value:
        require_between(name, value, 1e-50, 1e50)
    return float(value)


def signed(name: str, value: Any) -> float:
    """The same for a load, which may have either sign."""
    return float(np.copysign(amount(name, abs(number(name, value))), value))


def places(name: str, value: Any) -> Places:
    """Check the coordinates of one point or several: two each in the plane, or three in space."""
    try:
        points = np.atleast_2d(np.array(value))
    except ValueError:
        points = np.zeros(0)
    is_sound = points.dtype.kind in "iuf" and points.ndim == 2 and points.shape[1] in (2, 3)
    if not (is_sound and points.size and np.all(np.abs(points) < LARGEST_COORDINATE)):
        raise InputError(f"{name} must be a point [x, y] or a list of such, not {value!r}")
    return tuple(map(tuple, points.astype(float).tolist()))


def names(value: Any) -> tuple[str, ...]:
    """Check the argument `on`, which is one name or several."""
    listed = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(name, str) and name for name in listed):
        raise InputError(f"on must be a name or a list of names, not {value!r}")
    return tuple(listed)


def material_of(value: Any) -> Material | None:
    if isinstance(value, str):
        return Material.named(value)
    if value is not None and not isinstance(value, Material):
        raise InputError(f"material must be a Material or the name of one, not {value!r}")
    return value
