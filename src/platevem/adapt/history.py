"""The record of a run, and the error estimate that it supports."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.adapt.calibration import (
    FIRM_ALPHA,
    LEAST_ERROR,
    MEASURED_MARGIN,
    SOLVER_MARGIN,
    UNMEASURED_MARGIN,
    Calibration,
)
from platevem.arrays import Array
from platevem.space.dofmap import DofMap

_BEYOND_ESTIMATE = 1.0  # a relative error so large says nothing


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
    weighted: Array  # the weighted estimator E, from which the error estimate is made
    iterations: int  # of LOBPCG; after a factorisation, those that removed round-off
    seconds: dict[str, float]  # assemble, solve, estimate, and refine to the next mesh

    @property
    def eta2(self) -> Array:
        return self.volume + self.jump + self.stabilisation


def with_modes(step: Step, count: int) -> Step:
    """The step with so many modes: cut short, or filled with NaN."""
    arrays = {name: value for name, value in vars(step).items() if isinstance(value, np.ndarray)}
    filled = {name: np.append(row, np.full(count, np.nan))[:count] for name, row in arrays.items()}
    return replace(step, **filled)


def ceiling_for(
    fit: Calibration, dimension: int, order: int, alpha: float, has_theta: bool
) -> float:
    """The highest ratio of the true error to E that was seen with a method."""
    ceiling = (fit.ceilings_2d if dimension == 2 else fit.ceilings_3d)[order - 2]
    soft, stiff = fit.soft_alphas[0], 1.0
    if order > 2:
        soft, stiff = fit.soft_alphas[dimension - 1], FIRM_ALPHA[dimension]
        ceiling *= fit.doerfler if has_theta else 1
    # The residuals miss more of the error when the stabilisation is very stiff, or very soft.
    return ceiling * max(1, np.sqrt(alpha / stiff), soft / alpha)


def ceilings_in_cells(fit: Calibration, dofmap: DofMap, alpha: float, has_theta: bool) -> Array:
    """(cells,): that of each one's order."""
    orders, order_of = np.unique(dofmap.orders.of_cells, return_inverse=True)
    found = [ceiling_for(fit, dofmap.mesh.dimension, k, alpha, has_theta) for k in orders]
    return np.array(found)[order_of]


def error_factors(
    history: list[Step], eigenvalues: Array, weighted: Array, ceilings: Array
) -> Array:
    """What each mode's weighted estimator is multiplied by to bound its relative error.

    The factor should exceed the ratio of the true error to the estimator. Runs on many plates gave
    a ceiling for that ratio at each order. A run can also measure it: between two meshes, the
    eigenvalue changes by about the ratio times the change in the estimator. That is done from the
    latest mesh whose estimator was over twice the present one, and the larger of ceiling and
    measurement counts. While there is no such mesh, a higher ceiling is used.
    """
    factors = UNMEASURED_MARGIN * ceilings
    for step in history:
        fall = step.weighted - weighted
        moved = np.abs(1 - eigenvalues / step.eigenvalues) - LEAST_ERROR
        has_halved = fall > weighted
        measured = moved[has_halved] / fall[has_halved]
        factors[has_halved] = np.maximum(MEASURED_MARGIN * measured, ceilings[has_halved])
    return factors


def contradiction(history: list[Step], eigenvalues: Array, estimates: Array) -> Array:
    """(modes,): a wider estimate where an earlier mesh contradicts these, and else 0.

    Two intervals λ / (1 ± estimate) that do not meet cannot both hold the true value. Nothing
    tells which one does, so the estimate must allow for either.
    """
    errors = np.zeros(len(eigenvalues))
    for step in history:
        ratios, earlier = eigenvalues / step.eigenvalues, step.error_estimates
        is_above = ratios * (1 - earlier) > 1 + estimates
        is_below = ratios * (1 + earlier) < 1 - estimates
        allowed = np.maximum(np.abs(ratios - 1) + ratios * earlier, estimates)
        errors = np.where(is_above | is_below, np.maximum(errors, allowed), errors)
    return errors


def listed_count(eigenvalues: Array, estimates: Array, beyond: float, limit: float) -> int:
    """How many modes to list under a limit: all that may lie below it, and one at least.

    So as not to cut a multiple eigenvalue in two, the list goes on to a gap that is wider than the
    errors beside it. Failing that, it ends at the gap that comes nearest to being so.
    """
    errors = np.nan_to_num(estimates, nan=_BEYOND_ESTIMATE)
    last = np.flatnonzero(eigenvalues <= limit * (1 + errors)).max(initial=0)
    gaps = np.append(eigenvalues[1:], beyond) / eigenvalues - 1
    clarity = gaps / np.maximum(errors, np.append(errors[1:], 0))
    return int(1 + last + np.minimum(clarity[last:], 1).argmax())


def error_estimates(eigenvalues: Array, bounds: Array, algebraic: Array) -> Array:
    """Relative errors, from each mode's own bound and what eigensolver and round-off left.

    If mode j is off by more than its distance from mode i, the two may be in the wrong order. So
    the estimate of mode i is the largest over j of j's bound less that distance.
    """
    bounds = np.minimum(bounds, 1)
    errors = np.array([np.max(bounds - np.abs(value / eigenvalues - 1)) for value in eigenvalues])
    errors = np.minimum(errors + SOLVER_MARGIN * algebraic, 0.5)
    # Bounds are relative to the computed eigenvalue, and the true one may be that much lower.
    return known(errors / (1 - errors) + LEAST_ERROR)


def known(estimates: Array) -> Array:
    """The estimates, with NaN for those that are too large to mean anything."""
    return np.where(estimates < _BEYOND_ESTIMATE, estimates, np.nan)
