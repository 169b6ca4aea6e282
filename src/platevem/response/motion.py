"""How the coordinates of a `ModalModel` move under an excitation of unit pattern.

The *coordinates* are the factors on the rigid acceleration, on the static shape of all the modes
left out, and on each mode's own static shape. So a mode that follows the load has the load's value.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.response.statistics import Amplitudes, RootMeanSquares, Values

# A mode must lie so far above a steady frequency to follow it nearly statically.
CLEARANCE = 1.25
_ENDLESS = 1e30  # the excess of a mode that is left out although it may resonate
_ONE = np.ones(1)


class Gains(NamedTuple):
    """The sizes that carry a mesh's errors into a response. Their last axis is as its numbers'.

    A mode's *excess* is its coordinate less the load's value.
    """

    of_load: Array
    once: Array  # (modes, m): of the excess
    # (modes, modes): of the excess that one mode's excess would cause in another, as a load. Under
    # sines it is None, as it is then the product of the two.
    twice: Array | None = None


class Samples(NamedTuple):
    """Of the deflection, or of the acceleration."""

    coordinates: Array  # (2 + modes, n)
    gains: Gains
    left_out: Array  # (m,): the largest excess of any mode that is left out
    missed: Array | None = None  # (modes, n): by how much each may rise between the samples


class Piece(NamedTuple):
    """Consecutive samples. Only a history has several pieces."""

    deflection: Samples
    acceleration: Samples
    eased: Samples | None = None  # the deflection for the reactions, if that is another


@dataclass(frozen=True)
class Motion:
    statistic: Values
    pieces: Callable[[], Iterable[Piece]]
    axis: Array  # the samples' frequencies or times, if they have any
    # The power of a mode's frequency by which its part of the acceleration outgrows its static one.
    steepness: int = 0
    least_error: float = 0.0  # relative, from the treatment of the excitation
    warnings: tuple[str, ...] = ()


def at_rest(modes: int) -> Motion:
    gains = Gains(_ONE, np.zeros((modes, 1)))
    samples = Samples(np.r_[0, np.ones(1 + modes)][:, None], gains, 0 * _ONE)
    return Motion(Values(), lambda: [Piece(samples, _scaled(samples, 0 * _ONE))], np.zeros(0))


def steady(rates: Array, ratios: Array, frequencies: Array, amplitudes: Array | float) -> Motion:
    """Under sines. The modes have these angular frequencies and damping ratios."""
    pair = _transfer(rates, ratios, 2 * np.pi * frequencies)
    both = _scaled(pair[0], amplitudes * _ONE), _scaled(pair[1], amplitudes * _ONE)
    return Motion(Amplitudes(), lambda: [Piece(*both)], frequencies)


def noisy(rates: Array, ratios: Array, frequencies: Array, powers: Array) -> Motion:
    """Under noise that has these mean squares at the frequencies."""
    pair = _transfer(rates, ratios, 2 * np.pi * frequencies)
    excess = pair[0].coordinates[2:] - 1

    def summed(samples: Samples) -> Samples:
        coordinates, (of_load, once, _), left_out, _ = _scaled(samples, np.sqrt(powers))
        root = root_of((coordinates @ coordinates.conj().T).real)
        twice = np.sqrt(once**2 @ np.abs(excess.T) ** 2)
        # An error in a frequency moves its peak, and changes the whole only as far as the two are
        # correlated. Away from other modes, that is far less.
        moved = (coordinates @ (excess**2 * coordinates[1]).conj().T).real
        sizes = np.linalg.norm(root, axis=1, keepdims=True) + 1e-300
        correlated = np.linalg.norm(np.linalg.pinv(root / sizes, 1e-5) @ (moved / sizes), axis=0)
        norms = [np.linalg.norm(each, axis=-1, keepdims=True) for each in (of_load, once, left_out)]
        np.fill_diagonal(twice, np.minimum(np.diag(twice), correlated + norms[1][:, 0]))
        return Samples(root, Gains(norms[0], norms[1], twice), norms[2])

    deflection, acceleration = map(summed, pair)
    return Motion(
        RootMeanSquares(), lambda: [Piece(deflection, acceleration)], np.zeros(0), 0, 1e-7
    )


def between_modes(rates: Array, ratios: Array, once: Array, own: Array) -> Array:
    """`Gains.twice` for a passing load, from `once` and from its own diagonal, both (modes,).

    Each of two modes rings at its frequency, and the other passes that on as it would a sine.
    """
    shares = rates / rates[:, None]
    passed = once * np.abs(1 / (1 - shares**2 + 2j * ratios[:, None] * shares + 1e-100) - 1)
    return np.minimum(passed + passed.T, np.sqrt(np.outer(own, own)))


def combined_peaks(
    rates: Array, ratios: Array, peaks: Array, highest: float, last: float
) -> Motion:
    """By the complete quadratic combination, for a response spectrum with `peaks` at the modes.

    Above its `highest` angular frequency, modes move with the supports, at its `last` value.
    """
    is_free = rates <= highest
    one, other, r = ratios[:, None], ratios, rates / rates[:, None]
    spreads = (1 - r**2) ** 2 + 4 * one * other * r * (1 + r**2) + 4 * (one**2 + other**2) * r**2
    correlations = 8 * np.sqrt(one * other) * (one + r * other) * r**1.5 / spreads  # Der Kiureghian
    free = np.pad((peaks * is_free)[:, None] * root_of(correlations), ((2, 0), (0, 0)))
    squares = np.r_[0, 0, rates**2 * is_free]
    deflection = np.column_stack([free, last * np.r_[0, 1, ~is_free]])
    acceleration = np.column_stack([-squares[:, None] * free, last * np.r_[1, squares[1:]]])
    left_out = np.where(is_free[-1:], _ENDLESS, 0)

    def gains(of_load: float, once: Array) -> Gains:
        twice = between_modes(rates, ratios, once, once / (2 * ratios))
        return Gains(of_load * _ONE, once[:, None], twice)

    once = (peaks + last) * is_free
    both = (
        Samples(deflection, gains(last, once), left_out),
        Samples(acceleration, gains(0, squares[2:] * once), left_out),
    )
    return Motion(RootMeanSquares(), lambda: [Piece(*both)], np.zeros(0))


def _transfer(rates: Array, ratios: Array, driving: Array) -> tuple[Samples, Samples]:
    shares = driving / rates[:, None]
    factors = 1 / (1 - shares**2 + 2j * ratios[:, None] * shares)
    excess, ones = np.abs(factors - 1), np.ones(len(driving))
    left_out = np.where(CLEARANCE * shares[-1] < 1, excess[-1], _ENDLESS)
    deflection = Samples(np.vstack([0 * ones, ones, factors]), Gains(ones, excess), left_out)
    acceleration = _scaled(deflection, -(driving**2))
    acceleration.coordinates[0] = 1
    return deflection, acceleration


def _scaled(samples: Samples, factors: Array) -> Samples:
    sizes = np.abs(factors)
    gains = Gains(sizes * samples.gains.of_load, sizes * samples.gains.once)
    return Samples(samples.coordinates * factors, gains, sizes * samples.left_out)


def root_of(covariance: Array) -> Array:
    """R with R Rᵀ as given, whose rows may differ vastly in size."""
    sizes = np.sqrt(np.diag(covariance))
    units = np.where(sizes > 0, sizes, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(units, units))
    return sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0))
