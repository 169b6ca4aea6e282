"""Compares two sets of shapes by the modal assurance criterion (MAC), and pairs them.

The modes of a multiple eigenvalue can be mixed at will. So they are first turned, together, toward
the other set's shapes that are most like them. All is collective.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.measured import Measured
from platevem.results.bench.sensors import frame_of, motions_at, placed
from platevem.results.evaluation import evaluated
from platevem.results.outcome import Outcome
from platevem.studies.multiples import multiples
from platevem.studies.sampling import motions, spread_points
from platevem.units import METRES

_LEAST_POINTS, _POINTS_A_MODE = 4000, 20
_LEAST_OVERLAP = 0.1  # of the larger plate
_ALIKE = 0.5  # the least MAC of a pair
_ROUND_OFF = 1e-7  # of the largest motion: a mode with less at all sensors is at rest there


class _Compared(NamedTuple):
    macs: Array  # (the first's modes, the second's)
    signs: Array  # likewise, of their products
    turn: Array  # (modes, modes): from the first's own to those that were compared


@dataclass(frozen=True)
class Matched:
    """A result's modes in the order of some other shapes."""

    outcome: Outcome
    order: Array  # the index of each one's partner, or -1
    macs: Array  # of each pair, or without a partner the best that there was
    mixes: Array  # (shapes, modes): the partners, with their signs

    @property
    def signs(self) -> Array:
        own = self.mixes[np.arange(len(self.order)), self.order]
        return np.where(own < 0, -1, 1) * (self.order >= 0)

    @property
    def eigenvalues(self) -> Array:
        return self._ordered(self.outcome.eigenvalues)

    @property
    def frequencies(self) -> Array | None:
        hertz = self.outcome.frequencies
        return None if hertz is None else self._ordered(hertz)

    @property
    def error_estimates(self) -> Array:
        return self._ordered(self.outcome.error_estimates)

    def deflections(self, points: Array) -> Array:
        values = self.mixes @ evaluated(self.outcome, points, "deflection", None, None)
        return np.where(self.order[:, None] < 0, np.nan, values)

    def _ordered(self, values: Array) -> Array:
        return np.append(values, np.nan)[self.order]


def macs(first: Outcome, second: Outcome | Measured) -> Array:
    return _compared(first, second).macs


def matched(outcome: Outcome, reference: Outcome | Measured) -> Matched:
    macs, signs, turn = _compared(outcome, reference)
    own, others = linear_sum_assignment(macs * (macs >= _ALIKE), maximize=True)
    own, others = (indices[macs[own, others] >= _ALIKE] for indices in (own, others))
    order, best, mixes = np.full(macs.shape[1], -1), macs.max(axis=0), np.zeros(macs.shape[::-1])
    order[others], best[others] = own, macs[own, others]
    mixes[others] = signs[own, others, None] * turn[own]
    return Matched(outcome, order, best, mixes)


def _compared(first: Outcome, second: Outcome | Measured) -> _Compared:
    own, others = (
        _at_sensors(first, second) if isinstance(second, Measured) else _on_both(first, second)
    )
    is_known, others = ~np.isnan(others), np.nan_to_num(others)
    # A complex shape is nearly real, once its phase is taken out.
    real = (others * np.exp(-0.5j * np.angle(np.square(others).sum(axis=1, keepdims=True)))).real
    real = real if np.iscomplexobj(others) else others
    runs = _runs(second) if isinstance(second, Outcome) else []
    turn = _turn(_runs(first), own, real, is_known, runs)
    own = turn @ own
    if runs:
        real = others = _turn(runs, others, own, np.ones(own.shape, bool), []) @ others
    sizes = np.square(own) @ is_known.T
    sizes[sizes <= _ROUND_OFF**2 * sizes.max()] = np.inf
    sizes *= np.maximum(np.square(np.abs(others)).sum(axis=1), 1e-300)
    macs = np.minimum(np.square(np.abs(own @ others.T)) / sizes, 1)
    return first.mesh.comm.broadcast(_Compared(macs, np.where(own @ real.T < 0, -1, 1), turn))


def _runs(outcome: Outcome) -> list[Array]:
    return multiples(outcome.eigenvalues, outcome.error_estimates)


def _turn(
    runs: list[Array], own: Array, others: Array, is_known: Array, other_runs: list[Array]
) -> Array:
    """An orthogonal matrix. Its rows keep near the identity's, or follow a multiple mode."""
    turn = np.eye(len(own))
    for run in runs:
        directions = np.zeros((len(others) + len(run), len(run)))  # each as long as it is alike
        for row, shape, known in zip(directions, others, is_known, strict=False):
            mix = np.linalg.lstsq(own[run][:, known].T, shape[known], rcond=_ROUND_OFF)[0]
            if mix.any():
                row[:] = (mix @ own[run] @ shape) / (shape @ shape) * mix / np.linalg.norm(mix)
        best = np.sort(np.argsort(-np.linalg.norm(directions, axis=1))[: len(run)])
        left, _, right = np.linalg.svd(directions[best])
        block = left @ right
        if not any(np.isin(best, other).all() for other in other_runs):
            block = block[linear_sum_assignment(np.abs(block).T, maximize=True)[1]]
        turn[np.ix_(run, run)] = block * np.where(np.diag(block) < 0, -1, 1)[:, None]
    return turn


def _on_both(first: Outcome, second: Outcome) -> tuple[Array, Array]:
    """Each (modes, samples), evenly over what both plates cover."""
    if first.mesh.dimension != second.mesh.dimension:
        raise InputError("the modes of a plate cannot be compared with those of a solid")
    modes = max(len(first.eigenvalues), len(second.eigenvalues))
    points = spread_points(first.plate, max(_LEAST_POINTS, _POINTS_A_MODE * modes))
    points = first.mesh.placement.to_file(points)
    ratio = _ratio(first.plate.length_unit, second)
    own, others = motions(first, points), motions(second, points * ratio)
    is_on_first = ~np.isnan(own[0, :, 0])
    is_common = is_on_first & ~np.isnan(others[0, :, 0])
    of_second = first.plate.area * ratio**first.mesh.dimension / second.plate.area
    if is_common.sum() * min(of_second, 1) < _LEAST_OVERLAP * is_on_first.sum():
        raise InputError("the two plates hardly overlap: check their coordinates and length units")
    return own[:, is_common].reshape(len(own), -1), others[:, is_common].reshape(len(others), -1)


def _at_sensors(outcome: Outcome, measured: Measured) -> tuple[Array, Array]:
    if outcome.mesh.dimension == 3:
        raise InputError("measured shapes are compared with a plate, and this is a solid")
    titles = [f"sensor '{name}'" for name in measured.names]
    titles = titles or [f"sensor {index + 1}" for index in range(len(measured.points))]
    points, shapes = measured.points * _ratio(measured.length_unit, outcome), measured.shapes
    found = motions_at(outcome.field, placed(outcome.field, titles, points, titles).places)
    if shapes.ndim == 2:
        return found[..., 2], shapes
    # Programs write zeros for a direction that was not measured.
    shapes = np.where(np.nan_to_num(shapes).any(axis=0), shapes, np.nan)
    return (found @ frame_of(outcome.mesh)).reshape(len(found), -1), shapes.reshape(len(shapes), -1)


def _ratio(unit: str | None, outcome: Outcome) -> float:
    """From a length in that unit to one in the plate's."""
    return METRES[unit] / METRES[outcome.plate.length_unit] if unit else 1.0
