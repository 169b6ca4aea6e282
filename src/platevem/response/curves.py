"""The tables that describe an excitation, and the damping."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.formats.curves import read_curve
from platevem.limits import MAX_MAGNITUDE
from platevem.model import checks
from platevem.parallel.comm import Comm
from platevem.units import FREQUENCY, TIME, Quantity

Rows = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Columns:
    """What a table holds."""

    first: Quantity
    second: Quantity | None  # None for a plain factor

    def rows(self, comm: Comm, key: str, given: Any) -> Rows:
        """From a list of pairs, or from a file, which only rank 0 need see. Collective."""
        if not isinstance(given, str | PathLike):
            with located(key):
                return self.checked(given)

        def read() -> Rows:
            values, lines = read_curve(Path(given), (self.first, self.second))
            return self.checked(values, [f"line {line}" for line in lines])

        with located(key, given):
            return comm.broadcast(comm.on_root(read))

    def checked(self, given: Any, places: list[str] | None = None, least: int = 2) -> Rows:
        what, unit = ("times", "s") if self.first is TIME else ("frequencies", "Hz")
        try:
            rows = np.array(given)
        except ValueError:
            rows = np.zeros(0)
        if (
            rows.dtype.kind not in "iuf"
            or rows.ndim != 2
            or rows.shape[1] != 2
            or len(rows) < least
        ):
            raise InputError(f"it needs at least {least} rows of [{unit}, value]")
        places = places or [f"row {number}" for number in range(1, len(rows) + 1)]
        is_spectrum = self.first is FREQUENCY
        faults = {
            "is not finite, or too large": ~(np.abs(rows) < MAX_MAGNITUDE).all(axis=1),
            "is negative": (rows < 0).any(axis=1) & is_spectrum,
        }
        for fault, is_faulty in faults.items():
            if is_faulty.any():
                raise InputError(f"{places[is_faulty.argmax()]}: a value {fault}")
        if len(falls := np.flatnonzero(np.diff(rows[:, 0]) <= 0)):
            before, after = rows[falls[0] : falls[0] + 2, 0]
            raise InputError(
                f"{places[falls[0] + 1]}: the {what} must rise, but {after:g} {unit} follows "
                f"{before:g} {unit}"
            )
        return tuple(map(tuple, rows.astype(float).tolist()))


def in_log_log(rows: Rows, frequencies: Array) -> Array:
    """Straight between the rows in log-log, or in linear scales beside a 0, and level beyond."""
    table = np.array(rows)
    frequencies = np.clip(frequencies, table[0, 0], table[-1, 0])
    row = np.clip(np.searchsorted(table[:, 0], frequencies), 1, len(table) - 1)
    logs = np.log(np.maximum(table, 1e-300)).T
    curved = np.exp(np.interp(np.log(np.maximum(frequencies, 1e-300)), *logs))
    is_positive = (table[row - 1] > 0).all(axis=1) & (table[row, 1] > 0)
    return np.where(is_positive, curved, np.interp(frequencies, *table.T))


def checked_damping(given: Any) -> float | Rows:
    """One ratio to critical, or rows of [Hz, ratio]."""
    with located("damping"):
        if isinstance(given, list | tuple | np.ndarray):
            damping: float | Rows = Columns(FREQUENCY, None).checked(given, least=1)
        else:
            damping = checks.amount("it", given)
        highest = max(ratio for _, ratio in damping) if isinstance(damping, tuple) else damping
        if highest >= 1:
            raise InputError(f"it is a ratio below 1, such as 0.02 for 2%, not {highest:g}")
    return damping


def damping_at(damping: float | Rows, rates: Array) -> Array:
    """The ratios of modes at these angular frequencies: linear between rows, and level beyond."""
    rows = np.array(damping if isinstance(damping, tuple) else [(0, damping)])
    return np.interp(rates / (2 * np.pi), *rows.T)
