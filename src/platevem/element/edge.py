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
def reference_edge(order: int, gauss_points: int) -> ReferenceEdge:
    points, weights = legendre.leggauss(gauss_points)
    size = max(3, order) + 1
    normalised = np.diag(np.sqrt(2 * np.arange(size) + 1.0))
    derivatives = legendre.legder(normalised)
    values, rates = legendre.legval(points, normalised).T, legendre.legval(points, derivatives).T
    ends = [legendre.legval(t, series) for t in (-1, 1) for series in (normalised, derivatives)]
    deflection = np.linalg.inv(np.vstack([ends, np.eye(size - 4, size)]))
    slope = np.linalg.inv(np.vstack([ends[0][:order], ends[2][:order], np.eye(order - 2, order)]))
    return ReferenceEdge(
        points=points,
        weights=weights / 2,
        deflection=values @ deflection,
        deflection_rate=rates @ deflection,
        slope=values[:, :order] @ slope,
        moments=values[:, : order - 1].T * weights / 2,
    )
