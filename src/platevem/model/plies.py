"""The plies of a laminate, and the code in which lay-ups are written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from platevem.errors import InputError
from platevem.keys import PLY
from platevem.limits import require_magnitude
from platevem.model.checks import material_of, number, settle
from platevem.model.material import Material
from platevem.values import settle_units

MOST_PLIES = 10_000
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛ−", "0123456789s-", "° ")
_ANGLE = re.compile(r"(±|∓|\+-|-\+|[+-]?)(\d+\.?\d*|\.\d+)(?:_(\d{1,5}))?")
_GROUP = re.compile(r"[\[(]([^\[\]()]+)[\])]_?(\d{0,5})(s?)(?:_?(\d{1,5}))?t?", re.IGNORECASE)
_SIGNS = {"±": (1, -1), "+-": (1, -1), "∓": (-1, 1), "-+": (-1, 1), "-": (-1,)}


@dataclass(frozen=True)
class Ply:
    """One ply of a laminate, turned by `angle` degrees from the section's own angle.

    Without a `material` it has the section's. Plies without a `thickness` share equally what the
    others leave of the section's.
    """

    angle: float = 0.0
    material: Material | None = None
    thickness: float | None = None

    def __post_init__(self) -> None:
        if not settle_units(self, PLY):
            return
        settle(self, angle=number("a ply's angle", self.angle), material=material_of(self.material))
        if self.thickness is not None:
            require_magnitude("a ply's thickness", self.thickness)


Plies = str | Sequence[float | Ply]


def plies_of(given: Any) -> tuple[Ply, ...] | None:
    """Return plies from the bottom up, given angles, `Ply`s or a code such as "[0/±45/90]s"."""
    if given is None:
        return None
    listed = _angles(given) if isinstance(given, str) else given
    if not isinstance(listed, Iterable) or not 0 < len(listed := list(listed)) <= MOST_PLIES:
        raise InputError(
            f"plies must list 1 to {MOST_PLIES:,} angles, or be a lay-up such as '[0/±45/90]s'"
        )
    return tuple(ply if isinstance(ply, Ply) else Ply(ply) for ply in listed)


def _angles(code: str) -> list[float]:
    """Expand a code, from the innermost brackets. After a bracket, n repeats and s mirrors."""
    text = re.sub(r"(?<=[\d°])(?=[₀-₉])", "_", code).translate(_SUBSCRIPTS)
    text = text.replace("+/-", "±").replace("-/+", "∓")

    def listed(group: str) -> list[float]:
        found = [_ANGLE.fullmatch(part) for part in re.split("[/,]", group)]
        if not all(found):
            raise InputError(
                f"cannot read the plies '{code}': write them as in '[0_2/±45/(0/90)3]s'"
            )
        parts = [match.groups() for match in found if match]
        return [
            factor * float(size) + 0.0
            for sign, size, count in parts
            for factor in _SIGNS.get(sign, (1,)) * int(count or 1)
        ]

    def expanded(match: re.Match[str]) -> str:
        angles, before, after = listed(match[1]), int(match[2] or 1), int(match[4] or 1)
        if len(angles) * before * after > MOST_PLIES:
            raise InputError(f"'{code}' has more than {MOST_PLIES:,} plies")
        angles *= before
        return "/".join(f"{a:.12f}" for a in (angles + angles[::-1] * bool(match[3])) * after)

    while (simpler := _GROUP.sub(expanded, text)) != text:
        text = simpler
    angles = listed(text)
    if max(map(abs, angles)) > 180:  # "902" may be 90₂ that has lost its subscript
        raise InputError(f"'{code}' has an angle beyond 180 degrees; write two plies as 90_2")
    return angles
