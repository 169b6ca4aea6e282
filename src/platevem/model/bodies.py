"""Rigid bodies on a plate, and columns, which are such bodies on springs.

Lengths are in the plate's length unit, and all else is SI.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.keys import TABLES
from platevem.limits import require_magnitude
from platevem.model import checks
from platevem.model.checks import settle
from platevem.model.features import Point, Region, title_of
from platevem.model.material import Material
from platevem.values import settle_units

Tensor = float | Sequence[float] | Sequence[Sequence[float]]


@dataclass(frozen=True)
class Body:
    """A rigid body, pinned at three or more `feet` or welded over a footprint.

    The feet are points, or the name of a group of them. A footprint is given as a `Region`'s place.
    `centre_of_mass` is [x, y, height above the middle plane], by default the middle of the feet or
    the footprint. `inertia` is about it: [Ixx, Iyy], perhaps with Izz, or the whole tensor.

    `spring` and `rotational_spring` hold that middle to the ground. The second is one value, or
    [about x, about y], or a matrix.

    With `weights`, one for all feet or one for each, it is *loose*: it stiffens nothing, and moves
    as the plane that fits its feet best by least squares.
    """

    feet: Sequence[Sequence[float]] | str | None = None
    _: KW_ONLY
    points: Sequence[Sequence[float]] | None = None
    bends: Sequence[float] | None = None
    centre: Sequence[float] | None = None
    radius: float | None = None
    on: str | Sequence[str] = ()
    name: str = ""
    mass: float = 0.0  # kg
    centre_of_mass: Sequence[float] | None = None
    inertia: Tensor = 0.0  # kg·m²
    spring: float = 0.0  # N/m
    rotational_spring: Tensor = 0.0  # N·m/rad
    weights: float | Sequence[float] | None = None

    kind: ClassVar = "body"

    def __post_init__(self) -> None:
        with located(title_of(self)):
            if not settle_units(self, TABLES[self.kind]):
                return
            has_footprint = any(x is not None for x in (self.points, self.centre, self.radius))
            if (self.feet is None) != (has_footprint or bool(self.on)):
                raise InputError("it needs either 'feet', or a footprint as a region has its place")
            if not isinstance(self.feet, str | None):
                settle(self, feet=checks.places("feet", self.feet))
            if isinstance(place := _checked_place(self), Region):
                settle(self, **{n: getattr(place, n) for n in ("points", "bends", "centre")})
            settle(self, on=place.on if self.on else ())
            if self.centre_of_mass is not None:
                centre, *others = checks.places("centre_of_mass", self.centre_of_mass)
                if others:
                    raise InputError("centre_of_mass must be one point, [x, y, height]")
                settle(self, centre_of_mass=(*centre, 0.0)[:3])
            settle(self, **{n: checks.amount(n, getattr(self, n)) for n in ("mass", "spring")})
            settle(self, inertia=_tensor("inertia", self.inertia, 3))
            settle(self, rotational_spring=_tensor("rotational_spring", self.rotational_spring, 2))
            if self.weights is not None:
                settle(self, weights=self._checked_weights())

    def _checked_weights(self) -> tuple[float, ...]:
        if self.feet is None or self.has_springs:
            raise InputError("'weights' go with 'feet', and with no springs")
        weights = np.array(self.weights, object).ravel().tolist()
        if len(weights) != 1 and (isinstance(self.feet, str) or len(weights) != len(self.feet)):
            raise InputError("weights must be one number, or one for each foot that is a point")
        for weight in weights:
            require_magnitude("each of weights", weight)
        return tuple(map(float, weights))

    @property
    def place(self) -> Point | Region:
        """Its feet or its footprint, as a feature that does nothing."""
        if isinstance(self.feet, str):
            return Point(on=self.feet, name=self.name)
        if self.feet is not None:
            return Point(self.feet, name=self.name)
        circle: dict[str, Any] = {"centre": self.centre, "radius": self.radius}
        return Region(self.points, self.bends, **circle, on=self.on, name=self.name)

    @property
    def has_springs(self) -> bool:
        return bool(self.spring or np.any(self.rotational_spring))


@dataclass(frozen=True)
class Column:
    """A column or a standoff `at` each of some points, whose far ends are clamped.

    Its section has a `radius`, or a `size` along x and y, which `angle` turns in degrees. It is
    `below` the plate and `above` it by these lengths, and is by default of the plate's material.
    """

    at: Sequence[float] | Sequence[Sequence[float]]
    _: KW_ONLY
    size: float | Sequence[float] | None = None
    radius: float | None = None
    angle: float = 0.0
    below: float | None = None
    above: float | None = None
    material: Material | None = None
    name: str = ""

    kind: ClassVar = "column"
    has_springs: ClassVar = True

    def __post_init__(self) -> None:
        with located(title_of(self)):
            if not settle_units(self, TABLES[self.kind]):
                return
            at = checks.places("at", self.at)
            if len(at[0]) != 2:
                raise InputError("at must have two coordinates, x and y in the plate's plane")
            if (self.size is None) == (self.radius is None):
                raise InputError("it needs either a 'size' or a 'radius'")
            if self.below is None and self.above is None:
                raise InputError("it needs its length 'below' the plate, 'above' it, or both")
            for name in ("radius", "below", "above"):
                if getattr(self, name) is not None:
                    require_magnitude(name, getattr(self, name))
            if self.size is not None:
                is_listed = isinstance(self.size, list | tuple | np.ndarray)
                sizes: Any = self.size if is_listed else [self.size] * 2
                if len(sizes) != 2:
                    raise InputError(f"size must be one length, or two, not {self.size!r}")
                for size in sizes:
                    require_magnitude("size", size)
                settle(self, size=tuple(map(float, sizes)))
            angle, material = checks.number("angle", self.angle), checks.material_of(self.material)
            settle(self, at=at, angle=angle, material=material)
            _checked_place(self)

    def each(self) -> list["Column"]:
        """One for each of its places."""
        return [replace(self, at=point) for point in np.array(self.at).tolist()]

    @property
    def place(self) -> Region:
        """The footprint at the first of its places."""
        centre = np.array(self.at)[0]
        if self.radius:
            return Region(centre=centre.tolist(), radius=self.radius, name=self.name)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * np.array(self.size) / 2
        return Region((centre + corners @ self._axes).tolist(), name=self.name)

    def as_body(self, material: Material | None, metres: float) -> Body:
        """At the first of its places. The springs are Σ EA/L and Σ 4EI/L."""
        if (material := self.material or material) is None:
            raise InputError("a column needs a plate with a material and a thickness")
        if self.radius:
            area, spans = np.pi * self.radius**2, np.full(2, 3**0.5 * self.radius)
        else:
            area, spans = float(np.prod(np.array(self.size))), np.array(self.size)
        per_length = material.moduli[0] * sum(1 / n for n in (self.below, self.above) if n)
        bending = self._axes.T @ np.diag(area * spans[::-1] ** 2 / 12) @ self._axes
        place = self.place
        return Body(
            points=place.points,
            centre=place.centre,
            radius=place.radius,
            spring=per_length * area * metres,
            rotational_spring=(4 * per_length * bending * metres**3).tolist(),
        )

    @property
    def _axes(self) -> Array:
        cos, sin = np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle))
        return np.array([[cos, sin], [-sin, cos]])


def _checked_place(body: Body | Column) -> Point | Region:
    try:
        return body.place
    except InputError as error:  # which names a point or a region first
        raise InputError(str(error).split(": ", 1)[-1]) from None


def _tensor(name: str, given: Any, size: int) -> tuple[tuple[float, ...], ...]:
    """A symmetric matrix, from itself, its diagonal or one value for x and y. The rest is 0."""
    try:
        values = np.array(given)
    except ValueError:
        values = np.array(None)
    values = np.full(2, values) if values.ndim == 0 else values
    is_sound = values.dtype.kind in "iuf" and 2 <= len(values) <= size
    if not (is_sound and values.shape in [(len(values),) * n for n in (1, 2)]):
        raise InputError(f"{name} must be [about x, about y], or a matrix, not {given!r}")
    matrix = np.diag(values) if values.ndim == 1 else values
    for entry in matrix.ravel().tolist():
        checks.signed(f"each of {name}", entry)
    slack = 1e-6 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
        raise InputError(f"{name} must be symmetric, and not negative about any axis")
    return tuple(map(tuple, np.pad((matrix + matrix.T) / 2, (0, size - len(matrix))).tolist()))
