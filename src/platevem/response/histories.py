"""The motion under a load that is straight between given instants, and 0 before and after them.

Between two instants a mode's coordinate is exactly

    Y = g - 2ζ ġ / ω + Re(C e^(μt)),      μ = ω (-ζ + i √(1 - ζ²)).

Where g or ġ jumps, the complex *ringing* C gets a kick that keeps Y and Ẏ continuous.
"""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.response.motion import Gains, Motion, Piece, Samples, between_modes
from platevem.response.statistics import Peaks

_NUMBERS_AT_ONCE = 2**17
_MOST_SAMPLES = 1_000_000  # beyond the given instants
_WIDEST_STEP = 0.5  # radians of the highest mode that still rings
_FADED = 7.0  # the logarithm of the factor after which a mode no longer rings
_MOST_PERIODS = 50  # of the lowest mode, for which the ringing after the load is followed
# In units of the last mode's frequency: where the modes that are left out are looked at.
_BEYOND = np.array([1, 1.3, 1.7, 2.3, 3, 4.5, 8])


def transient(rates: Array, ratios: Array, rows: Array, eased: Array | None, tol: float) -> Motion:
    """For modes of these angular frequencies and damping ratios, and `rows` of time and load.

    The accelerations and reactions are those under the `eased` rows, if there are any.
    """
    given = np.union1d(rows[:, 0], () if eased is None else eased[:, 0])
    # Then the modes together are too weak to pass the peak that they had.
    fading = np.log(2 + 2 * np.sqrt(len(rates))) / max((ratios * rates).min(), 1e-300)
    after = min(fading, _MOST_PERIODS * 2 * np.pi / rates[0])
    times = np.union1d(given, _instants(rates, ratios, given[0], given[-1], after, tol))
    warning = (
        f"The damping is so low that the plate still rings {after:.3g} s after the shock. The "
        "peaks are those up to then."
    )

    def pieces() -> Iterator[Piece]:
        sharp = _pieces(rates, ratios, rows, times)
        if eased is None:
            return sharp
        pairs = zip(sharp, _pieces(rates, ratios, eased, times), strict=True)
        return (Piece(own.deflection, other.acceleration, other.deflection) for own, other in pairs)

    return Motion(Peaks(), pieces, times, 2, warnings=(warning,) * bool(after < fading))


def _instants(
    rates: Array, ratios: Array, start: float, end: float, after: float, tol: float
) -> Array:
    """They are closest while the load acts, and part as the high modes die away."""
    delays = np.r_[0, after * np.geomspace(1e-6, 1, 200)]
    ringing = np.where(ratios * rates * delays[:, None] < _FADED, rates, 0).max(axis=1)
    step = np.sqrt(tol)  # in radians. It misses the crest of a sine by tol / 8
    densities = np.maximum(ringing / min(_WIDEST_STEP, 15 * step), 1.5 * rates[0] / step)
    knots = np.r_[start, end + delays]
    counts = np.r_[0, np.cumsum(np.diff(knots) * np.r_[densities[0], densities[:-1]])]
    total = int(min(counts[-1], _MOST_SAMPLES)) + 2
    return np.interp(np.linspace(0, counts[-1], total), counts, knots)


def _pieces(rates: Array, ratios: Array, rows: Array, times: Array) -> Iterator[Piece]:
    count, steps = len(rates), np.diff(times, prepend=times[0])
    widest = np.maximum(steps, np.append(steps[1:], 0))
    loads, slopes, jumps = _load_at(rows, times)
    kinks = np.diff(slopes, prepend=0)
    modes = rates, ratios
    rates = np.r_[rates, rates[-1] * _BEYOND][:, None]
    ratios = np.r_[ratios, ratios[-1:].repeat(len(_BEYOND))][:, None]
    roots = rates * (-ratios + 1j * np.sqrt(1 - ratios**2))
    squares, state, delayed = rates[:count] ** 2, np.zeros_like(roots), np.zeros_like(roots[:count])
    at_once = max(_NUMBERS_AT_ONCE // len(rates), 64)
    for now in (slice(first, first + at_once) for first in range(0, len(times), at_once)):
        real = 2 * ratios * kinks[now] / rates - jumps[now]
        kicks = real + 1j * (kinks[now] + roots.real * real) / roots.imag
        decays = np.exp(roots * steps[now])
        ringing, lag = _accumulated(decays, kicks.copy(), state), 2 * ratios * slopes[now] / rates
        # The derivative of the ringing with respect to μ.
        delayed = _accumulated(decays[:count], steps[now] * (ringing - kicks)[:count], delayed)
        drift = np.abs(delayed).max(axis=1) * rates[:count, 0] / 2
        state, delayed = ringing[:, -1:], delayed[:, -1:]
        excess, speeds = ringing.real - lag, ((roots * ringing).real + slopes[now]) / rates
        # On a steep flank the ringing is large, but cancels against the flank.
        swings = np.minimum(np.abs(ringing) + np.abs(lag), np.hypot(excess, speeds))
        left_out = swings[count:].max(axis=0)
        missed = swings[:count] * np.minimum((rates[:count] * widest[now]) ** 2 / 8, 2)
        g, curving = loads[now], (roots**2 * ringing)[:count].real
        once, of_curving = (np.abs(each).max(axis=1) for each in (excess[:count], curving))
        twice = between_modes(*modes, once, once + drift)
        gains = Gains(np.abs(g).max(keepdims=True), once[:, None], twice)
        deflection = Samples(np.vstack([0 * g, g, g + excess[:count]]), gains, left_out, missed)
        twice = between_modes(*modes, of_curving, of_curving + squares[:, 0] * drift)
        gains = Gains(of_curving[-1:], of_curving[:, None], twice)
        coordinates = np.vstack([g, 0 * g, curving])
        acceleration = Samples(coordinates, gains, squares[-1] * left_out, squares * missed)
        yield Piece(deflection, acceleration)


def _load_at(rows: Array, times: Array) -> tuple[Array, Array, Array]:
    """The load and its slope just after each of the times, and its jump there."""
    given, values = rows.T
    row, is_on = np.searchsorted(given, times, "right") - 1, times < given[-1]
    slopes = np.append(np.diff(values) / np.diff(given), 0)[row]
    jumps = values[0] * (times == given[0]) - values[-1] * (times == given[-1])
    return np.interp(times, given, values) * is_on, slopes, jumps


def _accumulated(factors: Array, kicks: Array, first: Array) -> Array:
    """The states of sᵢ = factorᵢ sᵢ₋₁ + kickᵢ along each row, in place of the kicks.

    Each odd state follows from the odd one before, which is the same problem at half the length.
    """
    kicks[:, :1] += factors[:, :1] * first
    if (count := kicks.shape[1]) > 1:
        odd, before = slice(1, None, 2), slice(0, count - 1, 2)
        paired = kicks[:, odd] + factors[:, odd] * kicks[:, before]
        kicks[:, odd] = _accumulated(factors[:, odd] * factors[:, before], paired, 0 * first)
        kicks[:, 2::2] += factors[:, 2::2] * kicks[:, 1:-1:2]
    return kicks
