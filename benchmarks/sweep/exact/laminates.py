"""Navier's solution for a cross-ply rectangle that stretches, under uniform forces Nx and Ny.

Its edges are simply supported, and held along themselves in the plane. Each pair of wave numbers
has u = W sin αx sin βy, s_x = U cos αx sin βy and s_y = V sin αx cos βy.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

_HALF_WAVES = 30


@dataclass(frozen=True)
class Laminate:
    """In SI. Each ply has Q₁₁, Q₂₂, Q₁₂ and Q₆₆ along the sides, and a density."""

    sides: tuple[float, float]
    faces: np.ndarray  # (plies + 1,): their heights above the plane in which the edges are held
    plies: np.ndarray  # (plies, 5)
    forces: tuple[float, float] = (0, 0)

    def eigenvalues(self, count: int) -> np.ndarray:
        found = [
            eigh(stiffness + np.diag([work, 0, 0])[np.ix_(moves, moves)], mass, eigvals_only=True)
            for stiffness, mass, work, moves in self._waves()
        ]
        return np.sort(np.concatenate(found))[:count]

    def buckling_factors(self, count: int) -> np.ndarray:
        waves = [(stiffness, work) for stiffness, _, work, moves in self._waves() if moves[0]]
        factors = [-1 / (np.linalg.inv(k)[0, 0] * work) for k, work in waves if work < 0]
        return np.sort(factors)[:count]

    def _waves(self) -> list[tuple[np.ndarray, np.ndarray, float, list[bool]]]:
        """The two matrices on those of W, U and V that move, and the work of the forces on W."""
        powers = np.arange(1, 4)[:, None]
        (xx, yy, mixed, shear, density) = (np.diff(self.faces**powers) / powers @ self.plies).T
        laws = np.array([[xx, mixed, 0 * xx], [mixed, yy, 0 * xx], [0 * xx, 0 * xx, shear]])
        law = np.block([[laws[..., 0], -laws[..., 1]], [-laws[..., 1], laws[..., 2]]])
        height, found = density[1] / density[0], []
        for m, n in np.ndindex(_HALF_WAVES, _HALF_WAVES):
            a, b = np.pi * np.array([m, n]) / self.sides
            strains = [[0, -a, 0], [0, 0, -b], [0, b, a]]
            curvatures = [[-a * a, 0, 0], [-b * b, 0, 0], [2 * a * b, 0, 0]]
            motions = np.array([[1, 0, 0], [-height * a, 1, 0], [-height * b, 0, 1]])
            both, moves = np.array(strains + curvatures), [m * n > 0, n > 0, m > 0]
            own, work = np.ix_(moves, moves), self.forces[0] * a * a + self.forces[1] * b * b
            if any(moves):
                mass = density[0] * motions.T @ motions
                found.append(((both.T @ law @ both)[own], mass[own], work, moves))
        return found
