"""All that a case file and its options ask for, ready to be solved."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platevem import api
from platevem.api.solving import solve_with_analyses
from platevem.cases.analyses import job_of
from platevem.cases.building import problem_of
from platevem.cases.options import ACCURACY, FILES, METHOD, chosen
from platevem.response.job import Job


@dataclass(frozen=True)
class Problem:
    plate: api.Plate
    settings: dict[str, Any]  # arguments of `solve`
    job: Job | None
    buckling: dict[str, Any] | None  # those of `buckle`, with the plate if it has another load
    source: str  # the input's name, without its folder

    @staticmethod
    def of(values: dict[str, Any]) -> "Problem":
        """Collective."""
        plate, asked = problem_of(values)
        buckling = asked.pop("buckling", None)
        for changes in values.get("changes", ()):  # those of `Case.changed`
            plate = plate.changed(changes)
            if buckling:
                buckling["plate"] = buckling["plate"].changed(changes)
        if "buckling" in values:  # a case file's table wins over a deck's step
            buckling = (buckling or {}) | values["buckling"]
        settings = asked | chosen(values, ACCURACY, METHOD, FILES)
        source = Path(values.get("case") or values["input"]).name
        return Problem(plate, settings, job_of(values, plate), buckling, source)

    def solved(self, progress: Callable[[api.Step], object] | None = None) -> api.Result:
        """Collective."""
        job = self.job if self.job and self.job.analyses else None
        return solve_with_analyses(
            self.plate, job, self.buckling, progress=progress, source=self.source, **self.settings
        )
