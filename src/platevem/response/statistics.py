"""How an analysis turns the samples of a vector into one number: a value, an amplitude or an RMS.

Samples are (..., components, n). Each method gives (..., m), where m is n or 1.
"""

from typing import ClassVar

import numpy as np

from platevem.arrays import Array

# From a strain as in `model.stresses` to a, b and c in the normal strain a + b cos 2θ + c sin 2θ.
_BY_DIRECTION = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2**0.5]]) / 2
_TRIALS, _NEWTON_STEPS = 24, 4


class Values:
    """Each sample by itself."""

    is_signed: ClassVar = True
    takes_peak: ClassVar = False  # over the samples, once their errors are known

    def length(self, samples: Array) -> Array:
        if samples.shape[-2] == 1:
            return np.abs(samples[..., 0, :])
        return np.sqrt(np.einsum("...cn,...cn->...n", samples, samples.conj()).real)

    def stretch(self, strains: Array) -> Array:
        """The largest normal strain in any direction."""
        mean, *rest = np.moveaxis(_BY_DIRECTION @ strains, -2, 0)
        return np.abs(mean) + np.hypot(*rest)


class Peaks(Values):
    """The samples are instants."""

    is_signed, takes_peak = False, True


class Amplitudes(Values):
    """The samples are complex amplitudes, and the largest value in the cycle counts."""

    is_signed = False

    def length(self, samples: Array) -> Array:
        return np.sqrt((super().length(samples) ** 2 + np.abs(np.square(samples).sum(axis=-2))) / 2)

    def stretch(self, strains: Array) -> Array:
        terms = _BY_DIRECTION @ strains
        return _largest(np.einsum("...in,...jn->ij...n", terms, terms.conj()).real)


class RootMeanSquares(Values):
    """The samples are uncorrelated parts of one whole."""

    is_signed = False

    def length(self, samples: Array) -> Array:
        return np.sqrt(np.square(samples).sum(axis=(-2, -1)))[..., None]

    def stretch(self, strains: Array) -> Array:
        terms = _BY_DIRECTION @ strains
        return _largest(np.einsum("...in,...jn->ij...", terms, terms))[..., None]


def _largest(squares: Array) -> Array:
    """The root of the largest v·squares v over v = (1, cos φ, sin φ), for squares (3, 3, ...)."""
    mean = squares[0, 0] + (squares[1, 1] + squares[2, 2]) / 2
    first = 2 * (squares[0, 1] - 1j * squares[0, 2])
    second = (squares[1, 1] - squares[2, 2]) / 2 - 1j * squares[1, 2]

    def waves(angles: Array) -> tuple[Array, Array]:
        turns = np.exp(1j * angles)
        return first * turns, second * turns**2

    # The second harmonic has two crests, and the first may tip the balance either way.
    trials = (2 * np.pi * np.arange(_TRIALS) / _TRIALS).reshape(2, -1, *[1] * mean.ndim)
    heights = np.add(*waves(trials)).real
    best = np.take_along_axis(trials + 0 * heights, heights.argmax(axis=1)[:, None], 1)[:, 0]
    for _ in range(_NEWTON_STEPS):
        once, twice = waves(best)
        bend = np.maximum((once + 4 * twice).real, 1e-300)
        best = best - np.clip((once + 2 * twice).imag, -0.2 * bend, 0.2 * bend) / bend
    highest = np.maximum(np.add(*waves(best)).real.max(axis=0), heights.max(axis=(0, 1)))
    return np.sqrt(np.maximum(mean + highest, 0))
