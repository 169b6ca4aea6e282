"""What one more post would make of a frequency, wherever it stands. All is collective.

With a post at x, the eigenvalues are the roots of Σ uⱼ(x)² / (λⱼ - λ), over all modes of unit mass.
One lies between each two λⱼ.
"""

import numpy as np

from platevem.arrays import Array
from platevem.results.evaluation import evaluated
from platevem.results.outcome import Outcome
from platevem.studies.sampling import spread_points

TOL = 3e-3  # of the modes
_NEARLY = 0.999  # of the highest frequency
_CANDIDATES, _BISECTIONS = 10_000, 24


def modes_for(mode: int) -> int:
    """So many that the upper half of them is stiff beside that one."""
    return 32 + 4 * mode


class Posted:
    def __init__(self, outcome: Outcome, mode: int) -> None:
        """For a mode that is counted from 1, and a result with the `modes_for` it."""
        self.outcome, self.mode, mesh = outcome, mode, outcome.mesh
        points = spread_points(outcome.plate, _CANDIDATES)
        frequencies = np.nan_to_num(self.frequencies(points))
        # A stretch of the next mode's nodal line is often equally good. Its middle is the safest.
        good = np.flatnonzero(frequencies >= _NEARLY * frequencies.max())
        best = good[np.linalg.norm(points[good] - points[good].mean(axis=0), axis=1).argmin()]
        found = mesh.placement.to_file(points[best]), float(frequencies[best])
        self.best, self.frequency = mesh.comm.broadcast(found)

    def frequencies(self, points: Array) -> Array:
        """(points,), in Hz. NaN off the plate."""
        eigenvalues, half = self.outcome.eigenvalues, len(self.outcome.eigenvalues) // 2
        squares = np.square(evaluated(self.outcome, points, "deflection", "mass", None))
        # By Weyl's law, what the sum lacks goes as 1/√λ. The upper half tells its size at x.
        # Beside a support that is too small, so it is kept above its mean.
        flexibilities = 1 / eigenvalues[half:]
        least = flexibilities.sum() / self.outcome.mass
        rest = np.maximum(flexibilities @ squares[half:], least)
        rest /= np.sqrt(eigenvalues[-1] / eigenvalues[half - 1]) - 1
        low, high = (np.full(squares.shape[1], x) for x in eigenvalues[self.mode - 1 :][:2])
        for _ in range(_BISECTIONS if high[0] > (1 + 1e-7) * low[0] else 0):
            middle = (low + high) / 2
            is_above = (squares / (eigenvalues[:, None] - middle)).sum(axis=0) + rest < 0
            low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
        return np.sqrt(low + 0 * squares[0]) / (2 * np.pi)
