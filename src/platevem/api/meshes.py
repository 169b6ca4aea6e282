"""Meshes that need no file. Each is collective over `comm`, by default all processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import radians
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platevem import limits
from platevem.api.preparing import whole_mesh
from platevem.arrays import Array, offsets_of
from platevem.errors import InputError
from platevem.geometry.raw import Outline, RawMesh, Segment
from platevem.keys import OF_MESHES
from platevem.mesh.base import Mesh
from platevem.mesh.distribute import distribute
from platevem.mesh.whole import WholeMesh
from platevem.model.domains import build_domain
from platevem.parallel.comm import communicator
from platevem.units import METRES
from platevem.values import has_length, in_unit, settle_units, with_units


def domain(
    name: str,
    *,
    cells: str | None = None,
    size: int | None = None,
    sides: Sequence[float] | None = None,
    radius: float | None = None,
    length_unit: str | None = None,
    comm: Any = None,
) -> Mesh:
    """A built-in mesh: square, rectangle, lshape, disc, wing, cube or fichera.

    A rectangle needs its two `sides`, and a disc may have a `radius`. `cells` is square, crossed,
    triangle or voronoi. `size` counts them per unit length, shorter side or radius. A
    `length_unit` becomes the plate's, and lengths with units are converted to it, or else to m.
    """
    given = with_units({"sides": sides, "radius": radius}, OF_MESHES)
    sides, radius = in_unit(given, length_unit or "m").values()
    mesh = build_domain(communicator(comm), name, cells, size, sides, radius)
    return _with_unit(mesh, length_unit, has_length(given))


def mesh_from_arrays(
    points: ArrayLike,
    cells: Sequence[Any] | Array,
    *,
    groups: Mapping[str, Sequence[Any] | Array] | None = None,
    node_groups: Mapping[str, Sequence[int] | Array] | None = None,
    cell_groups: Mapping[str, Sequence[int] | Array] | None = None,
    curve_angle: float | None = None,
    comm: Any = None,
) -> Mesh:
    """A mesh from rank 0's arrays, checked and repaired as a file would be.

    A polygon is a list of indices into `points`, from 0, and a polyhedron a list of such faces.
    Each of `groups` lists edges, or in 3D boundary faces, in the same way. Each of `node_groups`
    lists indices into `points`, and each of `cell_groups`, in 2D only, indices into `cells`.
    """

    def build() -> WholeMesh:
        try:
            raw = _raw_mesh(points, cells, groups or {})
            raw.node_groups, raw.cell_groups = _index_lists(node_groups), _index_lists(cell_groups)
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(f"these arrays are no mesh: {error}") from error
        if raw.cell_groups and raw.cell_offsets is not None:
            raise InputError("groups of cells have no meaning in 3D")
        return whole_mesh(raw, curve_angle, None)

    ranks = communicator(comm)
    return distribute(ranks, ranks.on_root(build))


@dataclass(frozen=True)
class Loop:
    """A closed curve of lines and arcs. Edge i runs from point i to the next.

    `bends` gives the degrees through which each edge turns, positive to the left: 0 for a line.
    `name` is a group for the whole loop, and `names` one for each edge, or "" for none.
    """

    points: Sequence[Sequence[float]]
    bends: Sequence[float] | None = None
    name: str = ""
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        settle_units(self, OF_MESHES)

    @staticmethod
    def circle(centre: Sequence[float], radius: float, name: str = "") -> "Loop":
        if has_length(given := with_units({"centre": centre, "radius": radius}, OF_MESHES)):
            return _Circle((), name=name, **given)
        centre, radius = given.values()
        limits.require_between("a circle's radius", radius, 0)
        x, y = _numbers([centre], "a circle's centre", (1, 2))[0]
        return Loop([(x + radius, y), (x - radius, y)], bends=(180, 180), name=name)


@dataclass(frozen=True)
class _Circle(Loop):
    """One whose points wait for the unit of its lengths."""

    centre: Any = None
    radius: Any = None


def mesh_from_outline(
    loops: Sequence[Loop],
    *,
    cell_size: float | None = None,
    ignore_holes_below: float | None = None,
    length_unit: str | None = None,
    comm: Any = None,
) -> Mesh:
    """Triangles inside closed loops. A loop inside another is a hole.

    Holes that are less wide than `ignore_holes_below` are left out. `length_unit` is as for a
    `domain`.
    """
    sizes = {"cell_size": cell_size, "ignore_holes_below": ignore_holes_below}
    given = with_units(sizes, OF_MESHES) | {"loops": list(loops)}
    cell_size, ignore_holes_below, loops = in_unit(given, length_unit or "m").values()

    def build() -> WholeMesh:
        segments = [segment for loop in loops for segment in _segments(loop)]
        return whole_mesh(Outline(segments), None, cell_size, ignore_holes_below)

    ranks = communicator(comm)
    return _with_unit(distribute(ranks, ranks.on_root(build)), length_unit, has_length(given))


def _with_unit(mesh: Mesh, unit: str | None, is_converted: bool) -> Mesh:
    if not (unit or is_converted):
        return mesh
    if (unit := unit or "m") not in METRES:
        raise InputError(f"there is no length unit '{unit}'; there are {', '.join(METRES)}")
    return replace(mesh, labels=replace(mesh.labels, length_unit=unit, is_converted=is_converted))


def _segments(loop: Loop) -> list[Segment]:
    loop = Loop.circle(loop.centre, loop.radius, loop.name) if isinstance(loop, _Circle) else loop
    count = len(loop.points)
    points = _numbers(loop.points, "a loop's points", (count, 2))
    bends = _numbers([0] * count if loop.bends is None else loop.bends, "its bends", (count,))
    names = [""] * count if loop.names is None else loop.names
    if isinstance(names, str) or len(names) != count:
        raise InputError(f"a loop of {count} points needs {count} names, one for each edge")
    if any(abs(bend) >= 360 for bend in bends):
        raise InputError("an edge must bend by less than 360 degrees")
    edges = zip(points, points[1:] + points[:1], bends, names, strict=True)
    return [
        Segment(tuple(start), tuple(end), radians(bend), tuple(filter(None, (loop.name, name))))
        for start, end, bend, name in edges
    ]


def _raw_mesh(points: ArrayLike, cells: Any, groups: Mapping[str, Any]) -> RawMesh:
    coordinates = np.array(points, dtype=float)
    if coordinates.ndim != 2 or coordinates.shape[1] not in (2, 3):
        raise ValueError(f"points must have the shape (n, 2) or (n, 3), not {coordinates.shape}")
    cell_offsets, cell_count = None, len(cells)
    if len(cells) and np.ndim(cells[0][0]):
        cell_offsets = offsets_of(np.fromiter(map(len, cells), int))
        cells = list(chain.from_iterable(cells))
    facet_groups = {
        name: [_indices([f for f in facets if len(f) == n]) for n in sorted(set(map(len, facets)))]
        for name, facets in groups.items()
    }
    for name, blocks in facet_groups.items():
        if cell_offsets is None and any(block.shape[1] != 2 for block in blocks):
            raise ValueError(f"each edge of group {name!r} must have 2 nodes")
    offsets = offsets_of(np.fromiter(map(len, cells), int))
    vertices = _indices(list(chain.from_iterable(cells)))
    raw = RawMesh(coordinates, offsets, vertices, cell_offsets, facet_groups=facet_groups)
    raw.node_numbers, raw.cell_numbers = np.arange(len(coordinates)), np.arange(cell_count)
    return raw


def _index_lists(groups: Mapping[str, Any] | None) -> dict[str, Array]:
    return {name: _indices(members).ravel() for name, members in (groups or {}).items()}


def _indices(values: Any) -> Array:
    indices = np.array(values)
    if indices.size and indices.dtype.kind not in "iu":
        raise TypeError(f"indices must be integers, not {indices.dtype}")
    return indices.astype(np.int64)


def _numbers(values: Any, what: str, shape: tuple[int, ...]) -> list[Any]:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.shape != shape or not np.isfinite(array).all():
        kind = "pairs of numbers" if len(shape) == 2 else f"{shape[0]} numbers"
        raise InputError(f"{what} must be {kind}, not {values!r}")
    return array.tolist()
