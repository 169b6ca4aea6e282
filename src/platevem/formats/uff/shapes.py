"""The mode shapes in the datasets 55 and 2414 of a universal file."""

from math import isclose
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError
from platevem.formats.sensors import SensorTable
from platevem.formats.uff.datasets import Dataset, datasets_in
from platevem.formats.uff.nodes import metres_in, nodes_in
from platevem.units import METRES

_NORMAL_MODE, _COMPLEX_MODES = 2, (3, -3, 7)  # types of analysis
_VECTORS = (0, 2, 3)  # unknown, translations, and translations with rotations
_MOTIONS = (0, 1, 8, 11, 12, 93, 95, 96)  # displacement, velocity, acceleration, or not said
_COMPLEX_NUMBERS = (5, 6)
_AT_NODES = 1


class _Mode(NamedTuple):
    dataset: Dataset
    frequency: float
    labels: list[int]
    values: Array  # (labels, 3)


def shapes_in(text: str) -> SensorTable:
    """At the nodes that any mode has values for, by rising label. The labels are their names."""
    datasets = list(datasets_in(text))
    modes = [mode for each in datasets if each.kind in (55, 2414) and (mode := _mode(each))]
    if not modes:
        kinds = ", ".join(map(str, sorted({dataset.kind for dataset in datasets})))
        raise FormatError(
            "it has no mode shapes, which are the translations of normal or complex modes in a "
            f"dataset 55 or 2414. Its datasets are {kinds}"
        )
    labels = sorted({label for mode in modes for label in mode.labels})
    nodes = nodes_in(datasets, set(labels))
    kind = np.result_type(*{mode.values.dtype for mode in modes})
    shapes = np.full((len(modes), len(labels), 3), np.nan, kind)
    for shape, mode in zip(shapes, modes, strict=True):
        if missing := set(mode.labels) - nodes.keys():
            raise mode.dataset.fault(
                f"has values at node {min(missing)}, which no dataset 15 or 2411 places. "
                "Export the geometry into the same file"
            )
        # Dataset 2414 is global. So is 55 by its description, but programs also use a node's axes.
        turned = [label for label in mode.labels if not nodes[label].has_global_axes]
        if turned and mode.dataset.kind == 55:
            raise mode.dataset.fault(
                f"has values at node {turned[0]}, whose displacement system is turned or unknown. "
                "Programs differ on which axes then count: export the shapes in global coordinates"
            )
        shape[np.searchsorted(labels, mode.labels)] = mode.values
    points, unit = _in_known_unit(np.array([nodes[n].point for n in labels]), metres_in(datasets))
    frequencies = np.array([mode.frequency for mode in modes])
    names = tuple(map(str, labels))
    return SensorTable(points, shapes, frequencies if frequencies.any() else None, unit, names)


def _mode(dataset: Dataset) -> _Mode | None:
    """None if it holds something else, such as stresses or a static deflection."""
    is_55 = dataset.kind == 55
    if not is_55 and dataset.numbers(2, 3, least=1)[0] != _AT_NODES:
        return None
    line = 5 if is_55 else 8
    _, analysis, layout, quantity, numbers, count = dataset.numbers(line, line + 1, least=6)[:6]
    is_mode = analysis in (_NORMAL_MODE, *_COMPLEX_MODES)
    if not (is_mode and layout in _VECTORS and quantity in _MOTIONS and count in (3, 6)):
        return None
    if is_55:
        first = 8 if dataset.numbers(6, 7, least=2)[1] <= 6 else 9
        reals = dataset.numbers(7, first, least=2 - (analysis == _NORMAL_MODE))
        hertz, eigenvalue = reals[0], reals[:2]
    else:
        first, reals = 13, dataset.numbers(11, 13, least=8)
        hertz, eigenvalue = reals[1], reals[6:8]
    if analysis != _NORMAL_MODE:
        hertz = np.hypot(*eigenvalue) / (2 * np.pi)
    is_complex = numbers in _COMPLEX_NUMBERS
    labels, values = dataset.nodes(first, int(count) * (1 + is_complex))
    if len(set(labels)) < len(labels):
        raise dataset.fault("has a node twice")
    if not labels:
        raise dataset.fault("has no values")
    values = values[:, ::2] + 1j * values[:, 1::2] if is_complex else values
    # The frequency of a rigid mode is often a little below 0.
    return _Mode(dataset, abs(hertz), labels, values[:, :3])


def _in_known_unit(points: Array, metres: float | None) -> tuple[Array, str | None]:
    if metres is None:
        return points, None
    for name, size in METRES.items():
        if isclose(size, metres, rel_tol=1e-5):
            return points, name
    return points * metres, "m"
