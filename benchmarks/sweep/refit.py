"""Fits the constants of the error estimate to the records of a sweep.

The estimates should be as low as they can be while each stays a margin above its true error. In
the logarithms of estimates and constants that is nearly a linear program. It holds only near the
present constants, so one fit changes none by more than a factor, and a large change takes several.
"""

import re
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from benchmarks.sweep.records import Record
from benchmarks.sweep.slopes import constants_of, with_constants
from platevem.adapt import calibration
from platevem.adapt.calibration import Calibration

MARGIN = 1.5  # the least ratio of an estimate to its error, which leaves room for unseen plates
MOST_CHANGE = 1.5  # of a constant in one fit
ENOUGH_PLATES = 30  # a constant that matters on fewer may only change toward higher estimates
_MATTERS = 0.05  # the slope from which a constant matters on a plate
_INERTIA = 0.05  # the share of its effect that a change must gain, or else it is not made
_UNCOVERED = 1e3  # the cost of an estimate that stays below the margin, beside 1 for the mean


@dataclass(frozen=True)
class Refit:
    constants: dict[str, float]
    plates: dict[str, int]  # on how many each constant matters
    before: np.ndarray  # estimate / error, of each mode on each mesh
    after: np.ndarray  # the same, as predicted for the new constants

    def table(self) -> str:
        old = constants_of(Calibration())
        rows = [("Constant", "Plates", "Present", "Refitted"), ("---",) * 4]
        rows += [(name, self.plates[name], old[name], new) for name, new in self.constants.items()]
        for title, summary in (("least", np.min), ("median", np.median)):
            ratios = (f"{summary(each):.2f}" for each in (self.before, self.after))
            rows.append((f"Estimate/error: {title}", "", *ratios))
        return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)

    def write(self, path: Path) -> None:
        """A copy of the module `platevem.adapt.calibration` with the new values."""
        text = Path(calibration.__file__).read_text(encoding="utf-8")
        for name, value in asdict(with_constants(Calibration(), self.constants)).items():
            text = re.sub(rf"(?m)^(    {name}: [^=]+= ).*$", rf"\g<1>{value}", text)
        path.write_text(text, encoding="utf-8")


def refit(records: list[Record]) -> Refit:
    old = constants_of(Calibration())
    seeds, covers, slopes = _samples(records, list(old))
    plates = np.array([len(set(seeds[np.abs(column) > _MATTERS])) for column in slopes.T])
    # The unknowns are the rise and the fall of each constant's logarithm, and the worst deficit.
    effects, inertia = slopes.mean(axis=0), _INERTIA * np.abs(slopes).mean(axis=0) + 1e-9
    costs = np.r_[effects + inertia, inertia - effects, _UNCOVERED]
    is_allowed = np.tile(plates >= ENOUGH_PLATES, 2) | (np.r_[effects, -effects] > 0)
    bounds = [(0, most) for most in np.log(MOST_CHANGE) * is_allowed] + [(0, None)]
    gains = np.column_stack([slopes, -slopes, np.ones(len(slopes))])
    solution = linprog(costs, -gains, np.log(covers / MARGIN), bounds=bounds).x
    changes = solution[: len(old)] - solution[len(old) : -1]
    new = {n: float(f"{old[n] * np.exp(x):.3g}") for n, x in zip(old, changes, strict=True)}
    counts = dict(zip(old, plates.tolist(), strict=True))
    return Refit(new, counts, covers, covers * np.exp(slopes @ changes))


def _samples(records: list[Record], names: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The seed, estimate / error and slopes of each known estimate whose error is resolved."""
    rows = [
        [record.seed, estimate / error]
        + [step.slopes[name][mode] if name in step.slopes else 0 for name in names]
        for record in records
        for step in record.steps
        for mode, (estimate, error) in enumerate(zip(step.estimates, step.errors, strict=False))
        if step.slopes and np.isfinite(estimate) and error >= 10 * record.uncertainties[mode]
    ]
    if not rows:
        raise ValueError("no plate of these seeds has both an estimate and a measurable error")
    table = np.array(rows)
    return table[:, 0], table[:, 1], table[:, 2:]
