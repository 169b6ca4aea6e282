"""Fits some numbers of a plate to measured frequencies, by least squares in their logarithms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.measured import Measured
from platevem.model.parameters import value_of, with_factors
from platevem.model.plate import Plate, arguments_of, remade
from platevem.results.outcome import Outcome
from platevem.studies.matching import matched
from platevem.studies.sensitivities import sensitivities

# The logarithms are held to their start as by a guess with this deviation. That only matters for
# what the frequencies leave open.
_GUESS = 2.0
_LAST_STEP, _MOST_SOLVES = 3e-3, 20  # the step after that would be about its square
_UNFIXED = 0.1  # a larger relative uncertainty
_MISFIT = 3.0  # times the accuracy


@dataclass(frozen=True)
class Fitted:
    values: dict[str, Any]
    uncertainties: dict[str, float]  # relative standard deviations
    unfixed: tuple[str, ...]
    residuals: Array  # of each measured frequency: the computed one over it, less 1
    modes: Array  # the index of each one's mode
    warnings: tuple[str, ...]
    plate: Plate
    outcome: Outcome
    solves: int


class _Trial(NamedTuple):
    plate: Plate
    outcome: Outcome
    modes: Array  # that of each measured frequency
    misfits: Array  # the logarithms of their ratios


def fitted(
    plate: Plate,
    hertz: Array,
    shapes: Measured | None,
    keys: Sequence[str],
    accuracy: float,
    solved: Callable[[Plate], Outcome],
) -> Fitted:
    """`hertz` are those of the `shapes`, or else of the lowest modes, with NaN if not measured.

    Collective.
    """
    start, is_known, trials = arguments_of(plate), ~np.isnan(hertz), dict[bytes, _Trial | None]()

    def trial(x: Array) -> _Trial | None:
        """The unknowns are 1 + the logarithms, as SciPy's steps are relative to their size."""
        x = plate.mesh.comm.broadcast(x)
        if x.tobytes() not in trials:
            try:
                factors = dict(zip(keys, np.exp(x - 1).tolist(), strict=True))
                varied = remade(plate, with_factors(start, factors))
                modes = _modes(outcome := solved(varied), shapes)[: len(hertz)][is_known]
                computed = np.sqrt(outcome.eigenvalues[modes]) / (2 * np.pi)
                trials[x.tobytes()] = _Trial(
                    varied, outcome, modes, np.log(computed / hertz[is_known])
                )
            except InputError:  # such as a material that cannot be, so the step was too long
                if not trials:
                    raise
                trials[x.tobytes()] = None
        return trials[x.tobytes()]

    def residuals(x: Array) -> Array:
        misfits = own.misfits if (own := trial(x)) else np.nan * hertz[is_known]
        return plate.mesh.comm.broadcast(np.r_[misfits, accuracy / _GUESS * (x - 1)])

    def jacobian(x: Array) -> Array:
        own = trial(x)
        assert own
        slopes = sensitivities(own.outcome)
        rows = np.array([slopes[key][own.modes] for key in keys]).T
        return plate.mesh.comm.broadcast(np.r_[rows, accuracy / _GUESS * np.eye(len(keys))])

    stops = {"xtol": _LAST_STEP / len(keys) ** 0.5, "ftol": None, "gtol": 1e-15}
    found = least_squares(residuals, np.ones(len(keys)), jacobian, max_nfev=_MOST_SOLVES, **stops)
    best = trial(found.x)
    assert best
    misfits, spare = best.misfits, len(best.misfits) - len(keys)
    scatter = max(accuracy, np.sqrt(misfits @ misfits / spare) if spare > 0 else 0)
    deviations = scatter * np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    unfixed = tuple(key for key, own in zip(keys, deviations, strict=True) if own > _UNFIXED)
    residual, modes = np.full(len(hertz), np.nan), np.full(len(hertz), -1)
    residual[is_known], modes[is_known] = np.expm1(misfits), best.modes
    return Fitted(
        values={key: value_of(arguments_of(best.plate), key) for key in keys},
        uncertainties=dict(zip(keys, deviations.tolist(), strict=True)),
        unfixed=unfixed,
        residuals=residual,
        modes=modes,
        warnings=_warnings(unfixed, residual, accuracy, found.success, best.outcome),
        plate=best.plate,
        outcome=best.outcome,
        solves=len(trials),
    )


def _modes(outcome: Outcome, shapes: Measured | None) -> Array:
    if shapes is None:
        return np.arange(len(outcome.eigenvalues))
    pairs = matched(outcome, shapes)
    for index in np.flatnonzero(pairs.order < 0)[:1]:
        raise InputError(
            f"the measured shape {index + 1} has no partner among the {len(outcome.eigenvalues)} "
            f"lowest modes, where its best MAC is {pairs.macs[index]:.2f}. Leave it out, or ask "
            "for more modes"
        )
    return pairs.order


def _warnings(
    unfixed: tuple[str, ...], residuals: Array, accuracy: float, has_ended: bool, outcome: Outcome
) -> tuple[str, ...]:
    texts = [] if has_ended else [f"The fit had not settled after {_MOST_SOLVES} solves."]
    if unfixed:
        texts.append(
            f"These frequencies cannot fix {', '.join(unfixed)}: other values match them as "
            "well. Vary fewer constants, or measure more modes."
        )
    if abs(residuals[worst := np.nanargmax(np.abs(residuals))]) > _MISFIT * accuracy:
        texts.append(
            f"Frequency {worst + 1} is still off by {residuals[worst]:+.2%}, far more than the "
            "accuracy. A mode may have been missed, or the model lacks something of the real plate."
        )
    return (*texts, *filter(None, [outcome.shortfall_message]))
