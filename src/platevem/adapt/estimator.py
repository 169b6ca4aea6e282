"""The paper's estimator η², and the same terms weighted to track the eigenvalue's error."""

from dataclasses import dataclass

import numpy as np

from platevem.adapt.residuals import residuals
from platevem.arrays import Array
from platevem.eigen.modes import Solution
from platevem.mesh.corners import SMOOTH, corner_exponents
from platevem.mesh.polygons import PolygonMesh
from platevem.parallel.comm import Comm


@dataclass(frozen=True)
class Indicators:
    """The paper's Ξ², J² and S² in each cell of this rank, each (modes, cells)."""

    volume: Array
    jump: Array
    stabilisation: Array
    _comm: Comm

    @property
    def cells(self) -> Array:
        """(modes, cells): η_K²."""
        return self.volume + self.jump + self.stabilisation

    @property
    def eta2(self) -> Array:
        """(modes,): η², summed over all ranks. Collective."""
        return self._comm.sum(self.cells.sum(axis=1))

    def _first(self, count: int) -> "Indicators":
        return Indicators(
            self.volume[:count], self.jump[:count], self.stabilisation[:count], self._comm
        )


@dataclass(frozen=True)
class Assessment:
    """All that is known of a solution's error, also for the neighbours above its last mode."""

    indicators: Indicators
    shares: Array  # (modes, cells): each cell's part of the eigenvalue's relative error
    noise: Array  # (cells,) the round-off in the assembled matrix, relative to an eigenvalue
    exponents: Array  # (corner records,) of the singularity there; empty in 3D


def assess(solution: Solution) -> Assessment:
    """Collective."""
    space, pairs = solution._space, solution._pairs
    terms, unit = residuals(space, pairs.values, pairs.vectors), solution.plate._eigenvalue_unit
    jump = terms.moment + terms.shear
    indicators = Indicators(
        unit * terms.volume, unit * jump, unit * terms.stabilisation, space.comm
    )

    # A residual of degree k resolves h/k rather than h, hence a power of k for each of h.
    k = space.numbering.layout.order
    shares = 2 * terms.volume / k**8 + terms.moment / k**2 + 4 * terms.shear / k**6
    shares = (shares + terms.stabilisation) / pairs.values[:, None]
    exponents = np.zeros(0)
    if isinstance(space.mesh, PolygonMesh):
        # The residual of r^(1+s) falls with s², but its error only with s.
        exponents = corner_exponents(space.mesh, space.poisson)
        shares *= np.maximum(1, 0.5 / lowest_in_cells(space.mesh, exponents))
    return Assessment(indicators, shares, (terms.noise.T / pairs.values).max(axis=1), exponents)


def lowest_in_cells(mesh: PolygonMesh, exponents: Array) -> Array:
    return np.minimum(np.minimum.reduceat(exponents, mesh.offsets[:-1]), SMOOTH)
