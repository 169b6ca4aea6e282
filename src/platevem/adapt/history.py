"""The record of a run, and the error estimate that it supports."""

from dataclasses import dataclass

import numpy as np

from platevem.adapt.settings import Settings
from platevem.arrays import Array

PHASES = ("assemble", "solve", "estimate", "refine")
_SAFETY = 2.0
_BEYOND_ESTIMATE = 1.0  # a relative error so large says nothing
ROUND_OFF = 2e-12  # the least relative error that is ever claimed


@dataclass(frozen=True)
class Step:
    """One mesh of a run. Arrays have one entry for each mode."""

    cells: int
    dofs: int
    eigenvalues: Array
    error_estimates: Array  # relative; NaN where the run cannot tell
    volume: Array  # Ξ²
    jump: Array  # J²
    stabilisation: Array  # S²
    weighted: Array  # the weighted estimator, from which the error estimate is made
    iterations: int  # of LOBPCG; after a factorisation, those that removed round-off
    seconds: dict[str, float]  # assemble, solve, estimate, and refine to the next mesh

    @property
    def eta2(self) -> Array:
        return self.volume + self.jump + self.stabilisation


def error_factors(
    history: list[Step], eigenvalues: Array, weighted: Array, settings: Settings
) -> Array:
    """What each mode's weighted estimator is multiplied by to bound its relative error.

    The factor should exceed the ratio of the true error to the estimator. Runs on many plates gave
    a ceiling for that ratio at each order. A run can also measure it: between two meshes, the
    eigenvalue changes by about the ratio times the change in the estimator. That is done from the
    latest mesh whose estimator was over twice the present one, and the larger of ceiling and
    measurement counts. While there is no such mesh, a higher ceiling is used.
    """
    order, alpha = settings.order, 1.0
    # The residuals miss more of the error when the stabilisation is very stiff, or very soft.
    ceiling = np.clip(alpha, 1, 4) / 3 if order == 2 else np.clip(alpha, 1, 2)
    ceiling *= np.clip(0.25 / alpha, 1, 4)
    factors = np.full(len(eigenvalues), max(2 * ceiling, 1.5))
    for step in history:
        fall = step.weighted - weighted
        moved = np.abs(step.eigenvalues / eigenvalues - 1) - ROUND_OFF
        has_halved = fall > weighted
        factors[has_halved] = np.maximum(moved[has_halved] / fall[has_halved], ceiling)
    return _SAFETY * factors


def error_estimates(eigenvalues: Array, bounds: Array, algebraic: Array) -> Array:
    """Relative errors, from each mode's own bound and what its eigensolver left.

    If mode j is off by more than its distance from mode i, the two may be in the wrong order. So
    the estimate of mode i is the largest over j of j's bound less that distance.
    """
    gaps = np.abs(eigenvalues[:, None] / eigenvalues - 1)
    estimates = (np.minimum(bounds, _BEYOND_ESTIMATE) - gaps).max(axis=1)
    estimates = estimates + _SAFETY * algebraic + ROUND_OFF
    return np.where(estimates < _BEYOND_ESTIMATE, estimates, np.nan)
