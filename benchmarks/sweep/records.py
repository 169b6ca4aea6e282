"""What became of one seed, and which promises it broke. Errors and estimates are relative."""

import json
from dataclasses import asdict, dataclass, field
from math import isfinite, isnan
from typing import Any

ALWAYS_REACHED = 1e-6  # in 2D a run must not fall short of this tolerance, or of a looser one
TIGHTEST_REFERENCE = 1e-10


@dataclass(frozen=True)
class StepRecord:
    dofs: int
    eigenvalues: list[float]
    estimates: list[float]  # NaN where the run cannot tell
    errors: list[float] = field(default_factory=list)  # empty without a reference
    slopes: dict[str, list[float]] = field(default_factory=dict)  # see `slopes_of`, for a refit


@dataclass(frozen=True)
class Record:
    seed: int
    family: str = "unknown"
    description: str = ""
    dimension: int = 2
    exact: bool = False
    tol: float | None = None
    status: int = 1  # as the command's
    message: str = ""  # the shortfall or the exception, or why there is no reference
    steps: list[StepRecord] = field(default_factory=list)
    uncertainties: list[float] = field(default_factory=list)  # of the reference, for each mode
    seconds: float = 0.0
    reference_seconds: float = 0.0
    is_moved: bool = False  # a gap was closed, with a warning; the reference is the closed plate's

    @property
    def above_estimate(self) -> list[tuple[int, int]]:
        """The steps and modes whose error exceeds its estimate, however the reference errs."""
        return [
            (index, mode)
            for index, step in enumerate(self.steps)
            for mode, error in enumerate(step.errors)
            if error > step.estimates[mode] + self.uncertainties[mode]
        ]

    @property
    def above_tolerance(self) -> bool:
        if self.status != 0 or self.tol is None:
            return False
        return any(error > self.tol + uncertainty for error, _, uncertainty in self._final)

    @property
    def gave_up_early(self) -> bool:
        """A sum of modes that does not settle is a stated limit, and no fault."""
        is_short = self.status == 3 and "has not settled" not in self.message
        return is_short and self.dimension == 2 and (self.tol or 0) >= ALWAYS_REACHED

    @property
    def unchecked(self) -> bool:
        """There is an answer, but no reference that can be trusted as far as its estimates."""
        if self.status not in (0, 3) or (self.exact and self._final):
            return False
        return not self._final or any(
            isnan(uncertainty) or uncertainty > max(estimate, TIGHTEST_REFERENCE)
            for _, estimate, uncertainty in self._final
        )

    @property
    def is_checked(self) -> bool:
        """Every mode of the answer has both an estimate and a reference to hold it against."""
        estimates = [estimate for _, estimate, _ in self._final]
        return bool(estimates) and not (self.unchecked or any(map(isnan, estimates)))

    @property
    def sharpness(self) -> list[float]:
        """Final estimate / error, of the modes whose error the reference resolves tenfold."""
        return [
            estimate / error
            for error, estimate, uncertainty in self._final
            if error >= 10 * uncertainty and not isnan(estimate)
        ]

    @property
    def violations(self) -> list[str]:
        found = []
        if self.above_estimate:
            index, mode = min(self.above_estimate, key=lambda at: self._cover(*at))
            step = self.steps[index]
            found.append(
                f"error {step.errors[mode]:.2e} above estimate {step.estimates[mode]:.2e} "
                f"(mode {mode + 1}, mesh {index + 1} of {len(self.steps)})"
            )
        if self.above_tolerance:
            found.append(f"error {max(self.steps[-1].errors):.2e} above the tolerance")
        if self.status in (1, 2) or self.gave_up_early:
            found.append(f"status {self.status}: {self.message}")
        return found

    def as_json(self) -> str:
        """One line, with null for NaN."""
        return json.dumps(_finite({**asdict(self), "violations": self.violations}))

    @property
    def _final(self) -> list[tuple[float, float, float]]:
        """Error, estimate and uncertainty for each mode of the answer, if it has a reference."""
        if self.status not in (0, 3) or not self.uncertainties:
            return []
        last = self.steps[-1]
        return list(zip(last.errors, last.estimates, self.uncertainties, strict=True))

    def _cover(self, index: int, mode: int) -> float:
        return self.steps[index].estimates[mode] / self.steps[index].errors[mode]


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value
