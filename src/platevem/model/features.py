"""What holds a plate or is attached to it, at points, along lines and over regions.

A *feature* is a `Point`, `Line` or `Region` as the user gives it, before it is placed on a mesh.
Lengths are in the plate's length unit, and all else is SI.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from platevem.errors import InputError, located
from platevem.keys import TABLES
from platevem.limits import require_magnitude
from platevem.mesh.topology import IN_PLANE
from platevem.model import checks
from platevem.model.checks import settle
from platevem.model.material import Material
from platevem.model.plies import Plies, plies_of
from platevem.model.profiles import SIDES, Profile, profile_of, side_of
from platevem.values import settle_units

NO_SLOPE_AT_A_POINT = (
    "a slope cannot be held at a point, where a plate offers no resistance to turning: "
    "use a clamped region of the true size, as under a bolt head, or a column, or a body"
)
NO_SHIFT_AT_A_POINT = (
    "a point cannot be held or pulled in the plane, where a plate offers it no resistance: "
    "use a line of the true length"
)


@dataclass(frozen=True)
class Point:
    """A support, a `spring` (N/m) or a `mass` (kg) at each of some points.

    They are `at` one point or several, or `on` a group of nodes or a layer of the drawing.
    """

    at: Sequence[float] | Sequence[Sequence[float]] | None = None
    _: KW_ONLY
    on: str | Sequence[str] = ()
    name: str = ""
    hold: str | None = None
    spring: float = 0.0
    mass: float = 0.0

    kind: ClassVar = "point"
    amounts: ClassVar = ("spring", "mass")

    def __post_init__(self) -> None:
        with located(title_of(self)):
            if not settle_units(self, TABLES[self.kind]):
                return
            if self.hold in ("clamped", "guided"):
                raise InputError(NO_SLOPE_AT_A_POINT)
            _settle_shared(self, ("supported",))
            if (self.at is None) != bool(self.on):
                raise InputError("it needs either 'at' or 'on'")
            settle(self, at=None if self.at is None else checks.places("at", self.at))


@dataclass(frozen=True)
class Line:
    """A support, springs, a rib or a mass along a line, inside the plate or on its boundary.

    It runs through `points`, with `bends` in degrees as in a `Loop`, and is closed if it has as
    many bends as points. Or it is the circle of a `centre` and `radius`. Or it lies `on` a group or
    layer, on "all" the boundary, or where the boundary meets an equation such as "y=0".

    A rib is given by its `section`, `material` and `side`, or in the middle plane by its two
    stiffnesses. `pull` acts outward on the boundary, and `shear_flow` along it with the plate on
    the left.
    """

    points: Sequence[Sequence[float]] | None = None
    bends: Sequence[float] | None = None
    _: KW_ONLY
    centre: Sequence[float] | None = None
    radius: float | None = None
    on: str | Sequence[str] = ()
    name: str = ""
    hold: str | None = None  # supported, guided or clamped
    spring: float = 0.0  # N/m for each metre
    rotational_spring: float = 0.0  # N·m/rad for each metre
    bending_stiffness: float = 0.0  # a rib's EI, in N·m²
    torsion_stiffness: float = 0.0  # its GJ, in N·m²
    mass_per_length: float = 0.0  # kg/m
    section: Mapping[str, Any] | Profile | None = None  # with the keys of a `Profile`
    material: Material | None = None  # of that, by default the plate's
    side: str | None = None  # top, bottom or centre
    in_plane: str | None = None  # held, normal, along or free; by default as `hold` implies
    pull: float = 0.0  # N/m
    shear_flow: float = 0.0  # N/m

    kind: ClassVar = "line"
    amounts: ClassVar = (
        *("spring", "rotational_spring", "bending_stiffness", "torsion_stiffness"),
        "mass_per_length",
    )

    def __post_init__(self) -> None:
        with located(title_of(self)):
            with located("section"):
                settle(self, section=profile_of(self.section))
            if not settle_units(self, TABLES[self.kind]):
                return
            _settle_shared(self, ("supported", "guided", "clamped"))
            if _settle_curve(self) != 1:
                raise InputError("it needs one of 'points', 'centre' with 'radius', and 'on'")
            if self.in_plane is not None and self.in_plane not in [*IN_PLANE]:
                raise InputError(f"in_plane must be {' or '.join(IN_PLANE)}, not {self.in_plane!r}")
            settle(self, **{n: checks.signed(n, getattr(self, n)) for n in ("pull", "shear_flow")})
            settle(self, material=checks.material_of(self.material), side=side_of(self.side))
            self._check_rib()

    @property
    def profile(self) -> Profile | None:
        return profile_of(self.section)

    @property
    def is_one_sided(self) -> bool:
        return bool(self.profile and (self.profile.offset or SIDES[self.side or "centre"]))

    def _check_rib(self) -> None:
        if (profile := self.profile) is None:
            if self.material or self.side:
                raise InputError("'material' and 'side' go with a rib's 'section'")
        elif self.bending_stiffness or self.torsion_stiffness:
            raise InputError("a rib takes either a 'section' or its stiffnesses, and not both")
        elif self.side == "centre" and profile.offset:
            raise InputError("a rib with an offset does not lie in the centre")
        elif self.side == "top" and (profile.offset or 0) < 0:
            raise InputError("a rib with a negative offset does not lie on top")
        elif self.is_one_sided and not (profile.shape or profile.offset):
            raise InputError("on one side, a section without a shape needs its centroid's offset")


@dataclass(frozen=True)
class Region:
    """Another section, a mass, a foundation or a clamp over a part of the plate.

    It lies within the loop of `points` and `bends`, within the circle of a `centre` and `radius`,
    or `on` a group of cells or a layer of the drawing. With none of these it is the whole plate.
    Where regions overlap, the later one gives the section, and masses and foundations add up.

    The change of thickness lies on one `side`, or by default evenly on both. Or the section's own
    middle has an `offset` above the plate's.
    """

    points: Sequence[Sequence[float]] | None = None
    bends: Sequence[float] | None = None
    _: KW_ONLY
    centre: Sequence[float] | None = None
    radius: float | None = None
    on: str | Sequence[str] = ()
    name: str = ""
    thickness: float | None = None  # this and the next three are by default the plate's
    material: Material | None = None
    angle: float | None = None
    plies: Plies | None = None
    mass: float = 0.0  # kg in all
    mass_per_area: float = 0.0  # kg/m²
    foundation: float = 0.0  # N/m³
    hold: str | None = None  # clamped
    side: str | None = None  # top, bottom or centre
    offset: float | None = None

    kind: ClassVar = "region"
    amounts: ClassVar = ("mass", "mass_per_area", "foundation")

    def __post_init__(self) -> None:
        with located(title_of(self)):
            settle(self, plies=plies_of(self.plies))
            if not settle_units(self, TABLES[self.kind]):
                return
            _settle_shared(self, ("clamped",))
            if _settle_curve(self) > 1:
                raise InputError("it takes only one of 'points', 'centre' with 'radius', and 'on'")
            if self.thickness is not None:
                require_magnitude("thickness", self.thickness)
            angle = None if self.angle is None else checks.number("angle", self.angle)
            material = checks.material_of(self.material)
            settle(self, angle=angle, material=material, side=side_of(self.side))
            if self.offset is not None:
                settle(self, offset=checks.number("offset", self.offset))
            if self.side and (self.offset is not None or not (self.thickness or self.plies)):
                raise InputError("'side' goes with a 'thickness' or 'plies', and with no 'offset'")

    @property
    def is_one_sided(self) -> bool:
        return bool(self.offset or SIDES[self.side or "centre"])

    @property
    def has_section(self) -> bool:
        return (self.thickness, self.material, self.angle, self.plies, self.offset) != (None,) * 5

    @property
    def is_only_mass(self) -> bool:
        has_more = self.has_section or self.foundation or self.hold
        return bool(self.mass or self.mass_per_area) and not has_more

    def added_mass(self, area: float) -> float:
        """In kg/m², if it covers so many m² of the plate."""
        return self.mass_per_area + self.mass / area


Feature = Point | Line | Region


class Named(Protocol):
    kind: ClassVar[str]

    @property
    def name(self) -> str: ...


def title_of(feature: Named, number: int | None = None) -> str:
    """Return what messages call a feature: its name, or else its number among its kind."""
    if feature.name:
        return f"{feature.kind} '{feature.name}'"
    return f"a {feature.kind}" if number is None else f"{feature.kind} {number}"


def _settle_shared(feature: Feature, holds: tuple[str, ...]) -> None:
    """Check and normalise the fields that all features have."""
    if not isinstance(feature.name, str):
        raise InputError(f"name must be text, not {feature.name!r}")
    if feature.hold is not None and feature.hold not in holds:
        raise InputError(f"hold must be {' or '.join(holds)}, not {feature.hold!r}")
    amounts = {name: checks.amount(name, getattr(feature, name)) for name in feature.amounts}
    settle(feature, on=checks.names(() if feature.on is None else feature.on), **amounts)


def _settle_curve(feature: Line | Region) -> int:
    """Check and normalise a feature's curve. Return in how many ways its place is given."""
    if (feature.centre is None) != (feature.radius is None):
        raise InputError("a circle needs both 'centre' and 'radius'")
    if feature.centre is not None:
        require_magnitude("radius", feature.radius)
        centre, *others = checks.places("centre", feature.centre)
        if others:
            raise InputError(f"centre must be one point, not {feature.centre!r}")
        settle(feature, centre=centre)
    if feature.points is not None:
        points = checks.places("points", feature.points)
        settle(feature, points=points, bends=_bends(feature, len(points)))
    elif feature.bends is not None:
        raise InputError("'bends' needs 'points'")
    return (feature.points is not None) + (feature.centre is not None) + bool(feature.on)


def _bends(feature: Line | Region, points: int) -> tuple[float, ...]:
    counts = (points,) if isinstance(feature, Region) else (points - 1, points)
    given = [0.0] * counts[0] if feature.bends is None else feature.bends
    if not isinstance(given, list | tuple | np.ndarray) or len(given) not in counts:
        raise InputError(f"its {points} points need {counts[0]} bends, one for each edge")
    bends = tuple(checks.number("each of bends", bend) for bend in given)
    if any(abs(bend) >= 360 for bend in bends):
        raise InputError("an edge must bend by less than 360 degrees")
    if points < (least := 3 if isinstance(feature, Region) and not any(bends) else 2):
        raise InputError(f"it needs at least {least} points, and has {points}")
    return bends
