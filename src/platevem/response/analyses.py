"""The four analyses, as the user asks for them. Each gives the `Motion` of some modes.

Modes are given by their *rates*, which are their angular frequencies.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from platevem import limits, units
from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.keys import ANALYSES
from platevem.model import checks
from platevem.model.checks import settle
from platevem.parallel.comm import Comm
from platevem.response import motion
from platevem.response.curves import Columns, Rows, checked_damping, damping_at, in_log_log
from platevem.response.frequencies import catching_peaks, quadrature
from platevem.response.histories import transient
from platevem.response.motion import Motion
from platevem.values import with_units

# The two *patterns* in which a plate is excited: by its loads, or by 1 m/s² of its supports.
LOADS, BASE = "loads", "base"
DEFAULT_TOL, LEAST_TOL = 1e-2, 1e-7
_RESONANCE = 2e-3  # the relative distance of a frequency from a mode that it needs damping for
_USUAL_DAMPING = 0.05  # of a response spectrum, where it only tells which modes count as close
# After an instant drop, no number of modes settles the accelerations and reactions. So those are
# taken for a sawtooth that drops within this share of its duration.
_DROP = 0.04
_PULSES = ("half-sine", "sawtooth")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    tol: float = DEFAULT_TOL

    kind: ClassVar[str]
    tables: ClassVar[dict[str, Columns]] = {}  # the fields that may be read from a file

    def __post_init__(self) -> None:
        limits.require_between("tol", self.tol, LEAST_TOL * (1 - 1e-9), 1)

    @classmethod
    def of(cls, comm: Comm, **given: Any) -> "Analysis":
        """With its tables read and checked. Collective."""
        given = {key: value for key, value in given.items() if value is not None}
        with located(cls.kind):
            given = with_units(given, ANALYSES[cls.kind])
            for key in given.keys() & cls.tables.keys():
                given[key] = cls.tables[key].rows(comm, key, given[key])
            return cls(**given)

    @property
    def pattern(self) -> str:
        return LOADS

    @property
    def reach(self) -> float | None:
        """The frequency up to which it plainly needs the modes, or None if it needs none."""
        return None

    def motion(self, rates: Array) -> Motion:
        return motion.at_rest(len(rates))

    def _one_of(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise InputError(f"it needs just one of {', '.join(keys[:-1])} and {keys[-1]}")


@dataclass(frozen=True, kw_only=True)
class Static(Analysis):
    kind: ClassVar = "static"


@dataclass(frozen=True, kw_only=True)
class Dynamic(Analysis):
    damping: float | Rows = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, damping=checked_damping(self.damping))

    def _ratios(self, rates: Array, is_driven: Array) -> Array:
        """The modes' damping. Those that are driven at their own frequency must have some."""
        ratios = damping_at(self.damping, rates)
        if (is_endless := is_driven & (ratios < 1e-9)).any():
            raise InputError(
                f"{self.kind}: the plate resonates at {rates[is_endless][0] / (2 * np.pi):.4g} Hz "
                "with no damping, so its response has no bound. Give a damping, such as 0.02"
            )
        return ratios


@dataclass(frozen=True, kw_only=True)
class Harmonic(Dynamic):
    frequencies: Sequence[float] | None = None  # Hz
    range: Sequence[float] | None = None
    base: float | None = None  # m/s²

    kind: ClassVar = "harmonic"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._one_of("frequencies", "range")
        key = "range" if self.frequencies is None else "frequencies"
        given = getattr(self, key)
        listed = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
        values = [checks.amount(f"each of {key}", value) for value in listed]
        limits.require_at_most(len(values), limits.MAX_FREQUENCIES, key)
        if not values or (key == "range" and len(values) != 2):
            raise InputError(f"{key} must be a list of {'two ' * (key == 'range')}values in Hz")
        places = [f"{key}: value {number}" for number in range(1, len(values) + 1)]
        Columns(units.FREQUENCY, None).checked([(value, 0) for value in values], places, least=1)
        settle(self, **{key: tuple(values)})
        if self.base is not None:
            settle(self, base=checks.signed("base", self.base))

    @property
    def pattern(self) -> str:
        return LOADS if self.base is None else BASE

    @property
    def reach(self) -> float:
        return 2 * max(self.frequencies or self.range or ())

    def motion(self, rates: Array) -> Motion:
        natural = rates / (2 * np.pi)
        if self.range:
            ratios = self._ratios(rates, (natural >= self.range[0]) & (natural <= self.range[1]))
            frequencies = catching_peaks(self.range[0], self.range[1], natural, ratios)
        else:
            frequencies = np.array(self.frequencies)
            is_near = np.abs(frequencies / natural[:, None] - 1) < _RESONANCE
            ratios = self._ratios(rates, is_near.any(axis=1))
        return motion.steady(rates, ratios, frequencies, 1.0 if self.base is None else self.base)


@dataclass(frozen=True, kw_only=True)
class Random(Dynamic):
    base_psd: Rows | None = None  # Hz and g²/Hz
    load_psd: Rows | None = None  # Hz, and the square of the factor on the loads for each Hz

    kind: ClassVar = "random"
    tables: ClassVar = {
        "base_psd": Columns(units.FREQUENCY, units.ACCELERATION_PSD),
        "load_psd": Columns(units.FREQUENCY, None),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._one_of(*self.tables)
        if not any(density for _, density in self.rows):
            raise InputError("the spectrum is 0 at all frequencies")

    @property
    def rows(self) -> Rows:
        return self.base_psd or self.load_psd or ()

    @property
    def pattern(self) -> str:
        return BASE if self.base_psd else LOADS

    @property
    def reach(self) -> float:
        return 2 * self._knots[-1]

    def motion(self, rates: Array, weighted: bool = False) -> Motion:
        """If `weighted`, that of the rate of change, over 2π."""
        ratios, (frequencies, weights) = self._rule(rates)
        powers = weights * self.densities(frequencies) * frequencies ** (2 * weighted)
        return motion.noisy(rates, ratios, frequencies, powers)

    def spectra(self, rates: Array) -> Motion:
        """Its amplitudes are the roots of the spectral densities."""
        ratios, knots = self._rule(rates)[0], self._knots
        peaks = catching_peaks(knots[0], knots[-1], rates / (2 * np.pi), ratios)
        frequencies = np.union1d(knots, peaks)
        return motion.steady(rates, ratios, frequencies, np.sqrt(self.densities(frequencies)))

    def densities(self, frequencies: Array) -> Array:
        """Of the pattern's factor, in SI."""
        return in_log_log(self.rows, frequencies) * (units.GRAVITY**2 if self.base_psd else 1)

    @property
    def _knots(self) -> Array:
        """The rows' frequencies, without those at either end between which there is no power."""
        knots, densities = np.array(self.rows).T
        first, last = np.flatnonzero(densities)[[0, -1]]
        return knots[max(first - 1, 0) : last + 2]

    def _rule(self, rates: Array) -> tuple[Array, tuple[Array, Array]]:
        natural, knots = rates / (2 * np.pi), self._knots
        is_near = (natural > (1 - _RESONANCE) * knots[0]) & (natural < (1 + _RESONANCE) * knots[-1])
        ratios = self._ratios(rates, is_near)
        return ratios, quadrature(knots, natural, ratios)


@dataclass(frozen=True, kw_only=True)
class Shock(Dynamic):
    pulse: str | None = None
    base_peak: float | None = None  # m/s²
    duration: float | None = None  # s
    base_history: Rows | None = None  # s and m/s²
    load_history: Rows | None = None  # s, and the factor on the loads
    base_spectrum: Rows | None = None  # Hz and m/s²

    kind: ClassVar = "shock"
    tables: ClassVar = {
        "base_history": Columns(units.TIME, units.ACCELERATION),
        "load_history": Columns(units.TIME, None),
        "base_spectrum": Columns(units.FREQUENCY, units.ACCELERATION),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._one_of("pulse", *self.tables)
        if self.pulse is None:
            if (self.base_peak, self.duration) != (None, None):
                raise InputError("base_peak and duration go with a pulse")
            return
        if self.pulse not in _PULSES:
            raise InputError(f"pulse must be {' or '.join(_PULSES)}, not {self.pulse!r}")
        if self.base_peak is None or self.duration is None:
            raise InputError("a pulse needs its base_peak and its duration")
        limits.require_magnitude("duration", self.duration)
        settle(self, base_peak=checks.signed("base_peak", self.base_peak))

    @property
    def pattern(self) -> str:
        return LOADS if self.load_history else BASE

    @property
    def reach(self) -> float:
        if self.base_spectrum:
            return 1.1 * self.base_spectrum[-1][0]
        return 4 / float(np.ptp(self.history[:, 0]))

    @property
    def history(self) -> Array:
        """(rows, 2) of time and the pattern's factor, unless it has a spectrum."""
        if self.pulse == "half-sine":
            shares = np.linspace(0, 1, 2 * int(8 / np.sqrt(self.tol)) + 1)
            shape = np.column_stack([shares, np.sin(np.pi * np.minimum(shares, 1 - shares))])
        elif self.pulse == "sawtooth":  # it rises to its peak, and ends there
            shape = np.array([[0.0, 0.0], [1.0, 1.0]])
        else:
            return np.array(self.base_history or self.load_history)
        return shape * [self.duration, self.base_peak]

    def motion(self, rates: Array) -> Motion:
        ratios = damping_at(self.damping, rates)
        if not (rows := self.base_spectrum):
            history, eased = self.history, None
            if self.pulse == "sawtooth":
                eased = np.vstack([history * (1 - _DROP / 2), history[1] * [1 + _DROP / 2, 0]])
            of_chords = (np.pi / len(history)) ** 2 / 4 * (self.pulse == "half-sine")
            return replace(
                transient(rates, ratios, history, eased, self.tol), least_error=of_chords
            )
        natural = rates / (2 * np.pi)
        if natural[0] < rows[0][0]:
            raise InputError(
                f"shock: base_spectrum starts at {rows[0][0]:g} Hz, above the plate's lowest mode "
                f"at {natural[0]:.4g} Hz"
            )
        ratios, (highest, last) = np.where(ratios > 0, ratios, _USUAL_DAMPING), rows[-1]
        peaks = in_log_log(rows, natural)
        return motion.combined_peaks(rates, ratios, peaks, 2 * np.pi * highest, last)


KINDS: dict[str, type[Analysis]] = {kind.kind: kind for kind in (Static, Harmonic, Random, Shock)}
