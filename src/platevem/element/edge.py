"""The traces of the 2D element on the reference edge [-1, 1]."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array


@dataclass(frozen=True)
class ReferenceEdge:
    """Shape functions at Gauss points, each (points, functions).

    The deflection has degree max(3, k). Its unknowns are u and du/dt at the start, the same at
    the end, then the moments. The normal slope has degree k - 1, with its values at the start
    and at the end, then the moments.
    """

    points: Array
    weights: Array  # they sum to 1
    deflection: Array
    deflection_rate: Array  # d/dt
    slope: Array
    moments: Array  # (k - 1, points): from values to means against the Legendre polynomials


@cache
def edge_series(order: int) -> tuple[Array, Array, Array]:
    """The shape functions of deflection and slope, and d/dt, each (terms, functions or terms).

    The terms are the Legendre polynomials with unit mean square, to degree max(3, k).
    """
    size = max(3, order) + 1
    normalised = _normalised(size)
    derivatives = legendre.legder(normalised)
    ends = [legendre.legval(t, series) for t in (-1, 1) for series in (normalised, derivatives)]
    deflection = np.linalg.inv(np.vstack([ends, np.eye(size - 4, size)]))
    slope = np.linalg.inv(np.vstack([ends[0][:order], ends[2][:order], np.eye(order - 2, order)]))
    derivative = np.linalg.solve(normalised, np.eye(size, size - 1) @ derivatives)
    return deflection, np.eye(size, order) @ slope, derivative


@cache
def series_by_order(highest: int) -> tuple[Array, Array]:
    """The first two of `edge_series` for each order, filled with zeros to the highest's shape."""
    tables = [np.zeros((highest + 1, *series.shape)) for series in edge_series(highest)[:2]]
    for order in range(2, highest + 1):
        for table, series in zip(tables, edge_series(order), strict=False):
            table[order, : series.shape[0], : series.shape[1]] = series
    return tables[0], tables[1]


@cache
def reference_edge(order: int, gauss_points: int) -> ReferenceEdge:
    return _with_rule(order, *legendre.leggauss(gauss_points))


@cache
def crowded_edge(order: int, count: int) -> ReferenceEdge:
    """Gauss's points moved toward the ends, for integrands that go as powers of the distance."""
    points, weights = legendre.leggauss(count)
    moved = points * (15 - 10 * points**2 + 3 * points**4) / 8
    return _with_rule(order, moved, weights * 15 / 8 * (1 - points**2) ** 2)


def _with_rule(order: int, points: Array, weights: Array) -> ReferenceEdge:
    deflection, slope, _ = edge_series(order)
    normalised = _normalised(len(deflection))
    values = legendre.legval(points, normalised).T
    return ReferenceEdge(
        points=points,
        weights=weights / 2,
        deflection=values @ deflection,
        deflection_rate=legendre.legval(points, legendre.legder(normalised)).T @ deflection,
        slope=values @ slope,
        moments=values[:, : order - 1].T * weights / 2,
    )


def _normalised(size: int) -> Array:
    return np.diag(np.sqrt(2 * np.arange(size) + 1.0))
