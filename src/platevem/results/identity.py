"""Whether two plates are the same problem, whatever their meshes and their round-off."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from itertools import zip_longest
from math import isclose
from typing import Any

import numpy as np

from platevem.mesh.base import Mesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.cuts import Borders
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.notes import Kind
from platevem.results.moments import Moments, Waves

_SAME_PLACE = 1e-9  # of the plate's size
_SAME_NUMBER = 1e-11  # a deck's amounts, or a solid's thickness, are computed
_MOST_MOVED = 1e-5  # of the size: how far any release has moved a part onto something near it
_NEAR_ZERO = {"angle": 90, "bends": 90}  # such numbers may be round-off in place of 0
_COORDINATES = ("at", "points", "centre", "feet", "centre_of_mass", "offset")


def difference(saved: Plate, fresh: Plate) -> str | None:
    """What is first found to differ, as a clause on the saved plate. Collective."""
    if saved.mesh.dimension != fresh.mesh.dimension:
        return f"its first mesh is in {saved.mesh.dimension}D, not {fresh.mesh.dimension}D"
    size = max(saved.mesh.extent, fresh.mesh.extent)
    return (
        _in_features(saved.parts, fresh.parts, size)
        or _in_places(saved, fresh)
        or _in_section(saved, fresh)
    )


def changed_value(saved: Any, fresh: Any, names: Iterable[str]) -> str | None:
    """The first of these attributes that differs, as a clause."""
    for name in names:
        if not _agree(old := getattr(saved, name), new := getattr(fresh, name), name, _NEAR_ZERO):
            return f"it has {name} {old}, not {new}"
    return None


def _in_section(saved: Plate, fresh: Plate) -> str | None:
    names = ["material", "poisson", "thickness", "angle", "plies", "stretching", "prestress"]
    is_turned = not np.allclose(saved.mesh.placement.axes, fresh.mesh.placement.axes, 0, 1e-9)
    if is_turned and not fresh.makeup.medium.is_bare:
        return "it has other axes in its plane, from which coordinates and angles count"
    return changed_value(saved, fresh, names + ["length_unit"] * bool(fresh.material))


def _in_features(saved: tuple[Part, ...], fresh: tuple[Part, ...], size: float) -> str | None:
    """What the user gave. Names change nothing, nor does that of a group with the same place."""
    scales = _NEAR_ZERO | dict.fromkeys(_COORDINATES, size)
    for old, new in zip_longest(saved, fresh):
        if old is None or new is None:
            return f"it has {old.title}, which is now gone" if old else f"it lacks {new.title}"
        if (old.feature.kind, type(old.body)) != (new.feature.kind, type(new.body)):
            return f"it has {old.title} in place of {new.title}"
        if bool(old.feature.on) != bool(new.feature.on):
            return f"{new.title} differs in on"
        before, after = old.body or old.feature, new.body or new.feature
        for name in (f.name for f in fields(after) if f.name not in ("name", "on")):
            if not _agree(getattr(before, name), getattr(after, name), name, scales):
                return f"{new.title} differs in {name}"
    return None


def _agree(old: Any, new: Any, name: str, scales: dict[str, Any]) -> bool:
    """Equal but for round-off. That of a number is relative to itself, or to its name's scale."""
    if is_dataclass(old) and type(old) is type(new):
        names = (field.name for field in fields(old))
        return all(_agree(getattr(old, n), getattr(new, n), n, scales) for n in names)
    if isinstance(old, tuple | list) and isinstance(new, tuple | list):
        pairs = zip(old, new, strict=False)
        return len(old) == len(new) and all(_agree(*pair, name, scales) for pair in pairs)
    if isinstance(old, float | int) and isinstance(new, float | int):
        return isclose(old, new, rel_tol=_SAME_NUMBER, abs_tol=_SAME_NUMBER * scales.get(name, 0))
    return bool(old == new)


def _in_places(saved: Plate, fresh: Plate) -> str | None:
    """The outline, the supports, and the parts on groups, which only the meshes can tell."""
    size = max(saved.mesh.extent, fresh.mesh.extent)
    before, after = Waves(saved.mesh, size), Waves(fresh.mesh, size)
    noise = _SAME_PLACE + 16 * np.finfo(float).eps * np.abs(fresh.mesh.bounds).max() / size
    # Arcs that stand in for facets are a little shorter than those.
    noise += sum(2 * note.size + 1e-6 for note in saved.mesh.notes if note.kind == Kind.STAND_IN)
    old, new = before.of_boundary(), after.of_boundary()
    whole = [list(CONDITIONS.values())]
    if old.merged(whole).differ(new.merged(whole), noise).any():
        return "its outline differs"
    moved = _moved_in_one_alone(saved.mesh, fresh.mesh) / size
    slack = noise + min(moved, 2 * _MOST_MOVED)
    if old.differ(new, noise).any():
        # A held line may lie on the boundary in one mesh, and just beside it in the other.
        holds = [plate.makeup.medium.lines["hold"] for plate in (saved, fresh)]
        if not (moved and holds[1].any()) or (
            old.differ(new, slack).any()
            and before.of_held_edges(holds[0]).differ(after.of_held_edges(holds[1]), slack).any()
        ):
            return "its supports differ"
    for kind in ("point", "line", "region"):
        rows = [i for i, p in enumerate(fresh.parts) if p.feature.kind == kind and p.feature.on]
        if rows:
            old, new = _of_parts(before, saved, kind, rows), _of_parts(after, fresh, kind, rows)
            if (is_other := old.differ(new, slack)).any():
                return f"{fresh.parts[rows[is_other.argmax()]].title} covers another place"
    return None


def _of_parts(waves: Waves, plate: Plate, kind: str, rows: list[int]) -> Moments:
    tags = [tag for part in plate.parts if part.feature.kind == kind for tag in part.tags]
    by_tag = waves.of_tags(kind, 1 + max(tags, default=0))
    parts = [plate.parts[row] for row in rows]
    moments = by_tag.merged([part.tags for part in parts])
    if cut := [index for index, part in enumerate(parts) if part.border]:
        found = waves.of_borders(Borders([parts[index].border for index in cut]))
        moments.values[cut], moments.measures[cut] = found.values, found.measures
    return moments


def _moved_in_one_alone(saved: Mesh, fresh: Mesh) -> float:
    """How far parts were moved onto what they nearly touch, where the two did not do the same."""
    kinds = Kind.JOIN, Kind.PART_MOVE, Kind.INNER_MOVE
    notes = set(saved.notes) ^ set(fresh.notes)
    # The notes of old files give one digit.
    return 1.5 * max((note.size for note in notes if note.kind in kinds), default=0)
