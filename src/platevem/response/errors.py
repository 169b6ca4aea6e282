"""Bounds on the channels' errors: those of the mesh, and those of the modes that are left out."""

import numpy as np

from platevem.arrays import Array
from platevem.response.calibration import (
    LEAST_UPPER,
    LEFT_OUT_MARGIN,
    MESH_MARGIN,
    UPPER_SHARE,
)
from platevem.response.model import DEFLECTION, ModalModel, by_cluster
from platevem.response.motion import Gains


class Contents:
    """How much of each mode there is in a pattern, and in each channel."""

    def __init__(self, model: ModalModel, pattern: str) -> None:
        self._model, self.static = model, model.patterns.index(pattern)
        self.modes = slice(len(model.patterns), None)
        of_modes, starts = model.values[..., 2 * len(model.patterns) :], model.cluster_starts
        self._terms = of_modes * model.amplitudes[self.static]
        self.in_pattern = by_cluster(model.amplitudes[self.static], starts)  # (modes,)
        self.in_channels = by_cluster(np.linalg.norm(of_modes, axis=1), starts)  # (channels, modes)

    def mesh_errors(self, gains: Gains) -> Array:
        """(channels, m). Both the solution and the dual are a static part plus the modes' excesses.

        So the product of their errors has four parts. Within each, the modes' terms have all signs,
        and their squares are summed.
        """
        model, static, modes = self._model, self.static, self.modes
        once, in_channels = gains.once**2, self.in_channels**2
        between = np.square(model.with_modes[:, modes] * self.in_pattern)
        if gains.twice is None:
            of_both = once / gains.of_load.clip(1e-100) ** 2 * (between @ once)
        else:
            of_both = (between * gains.twice**2).sum(axis=1, keepdims=True)
        squares = [
            np.square(model.with_duals[:, static, None] * gains.of_load),
            np.square(model.with_duals[:, modes] * self.in_pattern) @ once,
            in_channels * model.with_modes[:, static] ** 2 @ once,
            in_channels @ of_both,
        ]
        return MESH_MARGIN * np.sqrt(squares).sum(axis=0)

    def remainders(self, steepness: int) -> Array:
        """(channels,): what the modes that are left out add at most, for an excess of 1.

        By Abel's summation that is set by the static remainders after each of them, and those are
        taken to be no larger than after the upper modes. A deflection's fall at least as 1/ω.
        """
        model, rates = self._model, self._model.rates
        if not len(rates):
            return np.zeros(len(model.values))
        lasts = np.r_[model.cluster_starts[1:], len(rates)] - 1
        lasts = lasts[
            (rates[lasts] >= UPPER_SHARE * rates[-1]) | (lasts >= len(rates) - LEAST_UPPER)
        ]
        statics = model.values[..., len(model.patterns) + self.static, None]
        sizes = np.linalg.norm(statics - np.cumsum(self._terms, axis=2)[..., lasts], axis=1)
        sizes[model.channels(DEFLECTION)] *= (rates[lasts] / rates[-1]) ** max(steepness, 1)
        return LEFT_OUT_MARGIN * sizes.max(axis=1)

    def between_samples(self, channels: Array, missed: Array) -> Array:
        """(channels, n): by how much they may rise between the samples of a history."""
        return self.in_channels[channels] * self.in_pattern @ missed
