"""The curves of an answer at its probes and supports: against the frequency, or against time."""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.response.analyses import Random, Shock
from platevem.response.answer import Answer
from platevem.response.job import probe_names
from platevem.response.model import FORCE
from platevem.response.quantities import UNITS
from platevem.response.readings import wanted
from platevem.response.statistics import Values

_KEYS = ("deflection", "acceleration", "stress", "force")
_MOST_INSTANTS = 20_000  # a longer history is thinned out


class Series(NamedTuple):
    """Amplitudes, spectral densities or histories, in SI."""

    variable: str  # "frequency" or "time"
    axis: Array
    # By key, and then by the name of the probe or the support. Amplitudes of scalars are complex.
    curves: dict[str, dict[str, Array]]
    is_density: bool

    def unit(self, key: str) -> str:
        unit = UNITS[key]
        return f"{f'({unit})' if '/' in unit else unit}²/Hz" if self.is_density else unit


def series_of(answer: Answer) -> Series | None:
    """None for a static analysis and for a response spectrum."""
    model, analysis, motion = answer.model, answer.analysis, answer.motion
    is_density, is_history = isinstance(analysis, Random), isinstance(analysis, Shock)
    if isinstance(analysis, Random):
        motion = analysis.spectra(model.rates)
    if not len(motion.axis):
        return None
    stride, done = -(-len(motion.axis) // _MOST_INSTANTS) if is_history else 1, 0
    asked = [each for each in wanted(model, True, answer.lacks_stress) if each[0] in _KEYS]
    pieces: dict[str, list[Array]] = {key: [] for key in _KEYS}
    for piece in motion.pieces():
        for key, quantity in {key: quantity for key, quantity, _ in asked}.items():
            pieces[key].append(quantity.samples_in(piece).coordinates[:, -done % stride :: stride])
        done += piece.deflection.coordinates.shape[1]
    factors, statistic = model.values @ model.weights(analysis.pattern), Values()
    names = np.array(probe_names(model.probes), dtype=object)[model.sites["probe"]]
    curves: dict[str, dict[str, Array]] = {key: {} for key in _KEYS}
    for key, quantity, channels in asked:
        is_amplitude = key == "stress" and not (is_density or is_history)
        samples = factors[channels] @ np.hstack(pieces[key])
        rows = quantity.measured(samples, motion.statistic if is_amplitude else statistic)[:, 0]
        owners = model.support_names if quantity.kind == FORCE else names
        for item, row in zip(channels - model.channels(quantity.kind).start, rows, strict=True):
            row = np.abs(row) ** 2 if is_density else row
            other = curves[key].setdefault(owners[item], row)
            if key == "stress":  # the larger among a probe's cells
                np.maximum(other, row, out=other)
    curves = {key: own for key, own in curves.items() if own}
    return Series("time" if is_history else "frequency", motion.axis[::stride], curves, is_density)
