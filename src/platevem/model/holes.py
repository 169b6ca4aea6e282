"""Holes as groups: "holes" for all, and "holes:d=3.2" or "holes:d<1mm" for round ones by size."""

import re
from collections.abc import Callable

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.mesh.base import Mesh
from platevem.mesh.holes import SAME_SIZE, Hole, by_size, group_name, holes_of, mean_size
from platevem.mesh.polygons import PolygonMesh
from platevem.notes import Kind
from platevem.units import LENGTH
from platevem.values import in_unit, one

_HOLES = re.compile(r"(?i)\s*holes\s*(?::(.*))?")
_SIZE = re.compile(r"\s*[dD]\s*([<>]?=|[<>])\s*(\S.*)")
_MOST_LISTED = 20


def means_holes(mesh: Mesh, name: str) -> bool:
    """A group of the file wins, in whatever capitals."""
    if not isinstance(mesh, PolygonMesh) or not _HOLES.fullmatch(name):
        return False
    own = (*mesh.labels.groups, *mesh.labels.inner_names)
    return name.strip().lower() not in map(str.lower, own)


def on_holes(mesh: PolygonMesh, name: str, unit: str) -> Array:
    """Return which boundary edges are rims of the holes that a name means. Collective."""
    is_meant = _test_of(name, unit)
    holes, first = holes_of(mesh)
    rims = [hole.edges for hole in holes if is_meant(hole.diameter)]
    if not rims:
        raise InputError(f"no hole matches '{name}'. {_sizes(holes)}")
    return np.isin(first + np.arange(len(mesh.topology.boundary.records)), np.concatenate(rims))


def require_none_left_out(mesh: Mesh, name: str, unit: str) -> None:
    """Refuse a name that covers holes which were left out as too small."""
    for note in (note for note in mesh.notes if note.kind == Kind.LOST_GROUP and note.size):
        if means_holes(mesh, name):
            prefix = group_name(0)[:-1]
            lost = [float(n.removeprefix(prefix)) for n in note.names if n.startswith(prefix)]
            is_lost = any(map(_test_of(name, unit), [None, *lost]))
        else:
            is_lost = name.strip().lower() in map(str.lower, note.names)
        if is_lost:
            raise InputError(
                f"'{name}' has holes that --ignore-holes-below {note.size:g} left out. Give a "
                f"lower size, or name only the holes that stay, as by 'holes:d>={note.size:g}'"
            )


def _test_of(name: str, unit: str) -> Callable[[float | None], bool]:
    """Whether the name means a hole of some diameter, which is None if the hole is not round."""
    if ":" not in name:
        return lambda diameter: True
    if not (match := _SIZE.fullmatch(name.partition(":")[2])):
        raise InputError(
            f"cannot read '{name}' as holes of a size, such as holes:d=3.2 or holes:d>3"
        )
    with located(f"'{name}'"):
        size = in_unit(one(LENGTH)(match[2]), unit)
        if not 0 <= size < np.inf:
            raise InputError("a diameter must be a positive length")

    def is_meant(diameter: float | None) -> bool:
        if diameter is None:
            return False
        is_same = abs(diameter - size) <= SAME_SIZE * size
        return ("=" if is_same else "<" if diameter < size else ">") in match[1]

    return is_meant


def _sizes(holes: list[Hole]) -> str:
    if not holes:
        return "The plate has none"
    rounds = [own for own in by_size(holes) if own[0].diameter]
    sizes = [f"{group_name(mean_size(own)[0])} ({len(own):,})" for own in rounds]
    sizes[_MOST_LISTED:] = ["more that info lists"] * (len(sizes) > _MOST_LISTED)
    if others := len(holes) - sum(map(len, rounds)):
        sizes.append(f"not round ({others:,})")
    return f"There are: {', '.join(sizes)}"
