"""The nodes of a universal file, with their coordinate systems and their unit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.formats.frames import GLOBAL, Frame, right_handed_axes
from platevem.formats.uff.datasets import Dataset

_CARTESIAN = 0
_ROUNDING = 1e-4  # of numbers with six digits


class Node(NamedTuple):
    point: Array  # (3,)
    has_global_axes: bool  # whether its displacement system is parallel to the global one


def nodes_in(datasets: Sequence[Dataset], wanted: set[int]) -> dict[int, Node]:
    """Those of the wanted labels that the datasets 15 and 2411 have, in the global system."""
    frames = _frames(datasets)
    nodes: dict[int, Node] = {}
    for dataset in (each for each in datasets if each.kind in (15, 2411)):
        for label, row in zip(*dataset.nodes(0, 6), strict=True):
            if label not in wanted:
                continue
            # Dataset 2411 has global coordinates, whichever system it names for them.
            if (of_point := frames.get(row[0] if dataset.kind == 15 else 0)) is None:
                cause = "is not Cartesian" if row[0] in frames else "the file does not define"
                raise dataset.fault(
                    f"has node {label} in the coordinate system {row[0]:g}, which {cause}. "
                    "Export the geometry in global coordinates"
                )
            point, own = of_point.to_global(row[3:]), frames.get(row[1])
            is_parallel = own is not None and np.allclose(own.axes, GLOBAL.axes, atol=_ROUNDING)
            earlier = nodes.get(label, Node(point, is_parallel))
            if np.abs(earlier.point - point).max() > _ROUNDING * np.abs(point).max():
                raise dataset.fault(f"gives node {label} a second place")
            nodes[label] = Node(point, is_parallel and earlier.has_global_axes)
    return nodes


def metres_in(datasets: Sequence[Dataset]) -> float | None:
    """The size of the file's length unit, if it declares one."""
    metres = None
    for dataset in datasets:
        if dataset.kind in (156, 164):  # 156 is the older form
            factor = dataset.numbers(1, least=1)[0]
            if not 0 < factor < np.inf:
                raise dataset.fault(f"has the length factor {factor:g}", 1)
            if metres and abs(metres * factor - 1) > _ROUNDING:
                raise dataset.fault("changes the length unit within the file")
            metres = 1 / factor
    return metres


def _frames(datasets: Sequence[Dataset]) -> dict[float, Frame | None]:
    """By their labels, with None for a cylindrical or spherical system, or one that rests on it."""
    # Many programs call the global system 1, and define none.
    frames: dict[float, Frame | None] = {0: GLOBAL, 1: GLOBAL}
    for dataset in datasets:
        if dataset.kind == 2420:
            frames.update(_by_matrices(dataset))
        elif dataset.kind == 18:
            for start in range(0, dataset.text.count("\n"), 4):
                label, kind, reference = dataset.numbers(start, start + 1, least=3)[:3]
                if reference not in frames:
                    raise dataset.fault(f"uses the system {reference:g} before defining it", start)
                base = frames[reference] if kind == _CARTESIAN else None
                frames[label] = _by_points(dataset, start + 2, base) if base else None
    return frames


def _by_points(dataset: Dataset, start: int, base: Frame) -> Frame:
    """From its origin, a point on its x axis and a point in its xz plane."""
    points = dataset.numbers(start, start + 2, least=9)[:9].reshape(3, 3)
    origin, on_x, in_xz = base.to_global(points)
    x, z, minus_y = right_handed_axes(on_x - origin, in_xz - origin, dataset.line + start)
    return Frame(origin, np.array([x, -minus_y, z]))


def _by_matrices(dataset: Dataset) -> Iterator[tuple[float, Frame | None]]:
    """The rows of each are its three axes and its origin."""
    for start in range(2, dataset.text.count("\n"), 6):
        label, kind = dataset.numbers(start, start + 1, least=2)[:2]
        rows = dataset.numbers(start + 2, start + 6, least=12)[:12].reshape(4, 3)
        if not np.allclose(rows[:3] @ rows[:3].T, np.eye(3), atol=10 * _ROUNDING):
            raise dataset.fault(f"gives the system {label:g} axes that are not orthonormal", start)
        yield label, Frame(rows[3], rows[:3]) if kind == _CARTESIAN else None
