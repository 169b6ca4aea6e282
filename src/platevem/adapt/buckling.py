"""The problem of the lowest buckling factors, for the adaptive loop. All is collective."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from platevem.adapt.loop import Run
from platevem.adapt.modal import ModalProblem
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.eigen.direct.buckling import TooFewFactorsError
from platevem.eigen.modes import Modes, buckle_on_mesh
from platevem.eigen.pairs import PastBucklingError
from platevem.eigen.request import Request
from platevem.errors import InputError, PlatevemError
from platevem.model.plate import Plate, on_mesh
from platevem.space.dofmap import DofMap
from platevem.space.field import ModeField

# A compression in a small part of the plate may buckle in waves that a first mesh cannot show. So
# many finer ones are tried.
_MOST_SEARCHES = 2
_FOR_A_MESSAGE = Settings(modes=1, tol=1e-4, steps=10, max_dofs=200_000)


@dataclass(frozen=True)
class Buckled:
    plate: Plate  # on the last mesh
    factors: Array  # rising: the positive multiples of the prestress at which the plate buckles
    error_estimates: Array  # relative
    field: ModeField | None  # the shapes, with ∫u² = 1. None if there is no factor
    dofs: int
    tol: float | None
    shortfall: str | None  # why the run ended short of what was asked, if it did
    remark: str | None  # why there are fewer factors than were asked for, if so
    seconds: float

    @property
    def shortfall_message(self) -> str | None:
        return self.shortfall and (
            f"Buckling: the tolerance was not reached: {self.shortfall}. "
            "The factors are the best so far."
        )

    def as_dict(self) -> dict[str, object]:
        estimates = [None if np.isnan(e) else e for e in self.error_estimates.tolist()]
        sizes = {"dofs": self.dofs, "seconds": self.seconds, "shortfall": self.shortfall}
        return {"factors": self.factors.tolist(), "error_estimates": estimates, **sizes}


class BucklingProblem(ModalProblem):
    def on_mesh(
        self, plate: Plate, dofmap: DofMap, request: Request, seconds: dict[str, float]
    ) -> Modes:
        return buckle_on_mesh(plate, dofmap, self.plan.alpha, request, seconds)


def require_prestress(plate: Plate) -> None:
    if not plate.makeup.medium.is_prestressed:
        raise InputError("buckling needs a prestress: forces, a temperature, or a line's pull")


def buckled(plate: Plate, asked: Settings) -> Buckled:
    """For so many `modes`, or all that there are."""
    require_prestress(plate)
    start, searches, remark = perf_counter(), 0, None
    while True:
        plan = plan_run(plate, replace(asked, solver="direct"))
        run = Run(plan, BucklingProblem(plan))
        try:
            for _ in run:
                pass
            break
        except TooFewFactorsError as error:
            if error.is_compressed and plan.strategy.refines and searches < _MOST_SEARCHES:
                plate, searches = on_mesh(plate, plan.plate.mesh.refined()), searches + 1
                continue
            remark, asked = _too_few(error), replace(asked, modes=error.found or None)
            if not error.found:
                none = np.zeros(0), np.zeros(0), None, 0, plan.tol or None, None
                return Buckled(
                    plate, *none, remark, plate.mesh.comm.broadcast(perf_counter() - start)
                )
    assert run.problem.last
    (solution, _), last = run.problem.last, run.problem.history[-1]
    found = last.eigenvalues, last.error_estimates, solution.field, last.dofs, plan.tol or None
    seconds = run.comm.broadcast(perf_counter() - start)
    return Buckled(solution.plate, *found, run.shortfall, remark, seconds)


@contextmanager
def naming_the_factor(plate: Plate) -> Iterator[None]:
    """If the plate proves to be past buckling within the block, find by how much."""
    try:
        yield
    except PastBucklingError as error:
        text = f"{error}, so the plate has no frequencies"
        with suppress(PlatevemError):  # as for a plate that can tilt
            for factor in buckled(plate, _FOR_A_MESSAGE).factors:
                text = "the prestress is too near to buckling to be solved" if factor > 1 else text
                text += f". It buckles at {factor:.4g} times that prestress: scale it below that"
        raise InputError(text) from None


def _too_few(error: TooFewFactorsError) -> str:
    if not error.is_compressed:
        return "The prestress compresses no part of the plate, so no positive multiple buckles it."
    return (
        f"{'No further' if error.found else 'No'} buckling factor was found below "
        f"{error.highest:.2g}. The prestress is mainly a tension."
    )
