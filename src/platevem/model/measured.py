"""Mode shapes as a test on the bench gives them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.checks import settle
from platevem.units import METRES


@dataclass(frozen=True, eq=False, repr=False)
class Measured:
    """Shapes at points, in any scale. They are real or complex, and NaN where not measured."""

    points: Array  # (n, 2 or 3), in the coordinates of the plate's file
    shapes: Array  # (modes, n) across the plate, or (modes, n, 3) along the file's x, y and z
    frequencies: Array | None = None  # (modes,) in Hz
    length_unit: str | None = None  # of the points; None for that of the plate
    names: tuple[str, ...] = ()  # of the points, if they have any

    def __post_init__(self) -> None:
        points = checked_points("points", self.points)
        shapes = _checked_shapes(self.shapes, len(points))
        settled = {
            "points": points,
            "shapes": shapes,
            "frequencies": _checked_frequencies(self.frequencies, len(shapes)),
            "names": _checked_names(self.names, len(points)),
        }
        if self.length_unit not in (None, *METRES):
            raise InputError(
                f"length_unit must be one of {', '.join(METRES)}, not {self.length_unit!r}"
            )
        settle(self, **settled)

    def __repr__(self) -> str:
        return f"<measured: {len(self.shapes)} shapes at {len(self.points)} points>"


def checked_points(name: str, given: Any) -> Array:
    points = _numbers(name, given)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise InputError(f"{name} must have the shape (n, 2) or (n, 3), not {points.shape}")
    if not (is_finite := np.isfinite(points).all(axis=1)).all():
        raise InputError(f"{name}: point {is_finite.argmin() + 1} is not finite")
    return points


def _checked_shapes(given: Any, count: int) -> Array:
    shapes = _numbers("shapes", given, may_be_complex=True)
    if shapes.shape[1:] not in ((count,), (count, 3)) or not len(shapes):
        raise InputError(
            f"for {count} points, shapes must have the shape (modes, {count}) or "
            f"(modes, {count}, 3), not {shapes.shape}"
        )
    rows = shapes.reshape(len(shapes), -1)
    faults = {
        "has an infinite value": np.isinf(rows).any(axis=1),
        "has no measured value": np.isnan(rows).all(axis=1),
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise InputError(f"shape {is_faulty.argmax() + 1} {fault}")
    return shapes


def _checked_frequencies(given: Any, count: int) -> Array | None:
    if given is None:
        return None
    frequencies = _numbers("frequencies", given)
    if frequencies.shape != (count,):
        raise InputError(
            f"for {count} shapes, frequencies must have the shape ({count},), "
            f"not {frequencies.shape}"
        )
    if not (is_sound := np.isfinite(frequencies) & (frequencies >= 0)).all():
        raise InputError(
            f"the frequency of shape {is_sound.argmin() + 1} is negative or not finite"
        )
    return frequencies


def _checked_names(given: Any, count: int) -> tuple[str, ...]:
    is_list = isinstance(given, list | tuple | np.ndarray)
    if not is_list or len(given) not in (0, count) or not all(isinstance(n, str) for n in given):
        raise InputError(f"names must be a list of {count} texts, one for each point")
    return tuple(map(str, given))


def _numbers(name: str, given: Any, may_be_complex: bool = False) -> Array:
    """A copy, so that the caller's array may change afterwards."""
    try:
        values = np.array(given)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if values.dtype.kind not in "iuf" + "c" * may_be_complex:
        raise InputError(f"{name} must be an array of {'real ' * (not may_be_complex)}numbers")
    return values.astype(complex if values.dtype.kind == "c" else float)
