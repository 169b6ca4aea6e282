"""Chooses the modes and the mesh that meet the analyses' tolerances. All is collective.

The adaptive loop refines for one number of modes. If those are too few, it starts again with more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, pi
from time import perf_counter

import numpy as np

from platevem import limits
from platevem.adapt.buckling import naming_the_factor
from platevem.adapt.loop import Run
from platevem.adapt.plan import Plan, plan_run
from platevem.adapt.problem import Errors
from platevem.adapt.settings import Settings
from platevem.adapt.weyl import WeylLaw
from platevem.arrays import Array
from platevem.eigen.modes import phase
from platevem.eigen.request import Request
from platevem.errors import InputError, SolverError
from platevem.model.plate import eigenvalue_unit, on_mesh
from platevem.response.analyses import LOADS
from platevem.response.answer import Answer
from platevem.response.job import Job
from platevem.response.model import ModalModel
from platevem.response.reduction import reduced
from platevem.response.steering import errors_for
from platevem.space.dofmap import DofMap

_LEAST_MODES = 20
_MOST_UNFORESEEN = 600  # modes, unless the excitation's frequencies alone need more
_FOR_THE_MODES = 0.5  # the share of a tolerance that those left out may take
_GROWTH = 1.4, 3.0  # the least and the most, of their number
_USUAL_POWER = 2.0  # of that number, as which their error falls at best
_FAR_OFF = 1e9
_GOAL = 0.1  # of the tolerance: the eigenvalues' error for which the first mesh is made
_CLOSE = 1e-3  # modes so near to the last one are found too
_MOST_STEPS, _MOST_IN_VAIN = 20, 3
_MOST_DOFS = 1_000_000


@dataclass(frozen=True)
class _Solved:
    dofs: int
    error_estimates: Array


class ResponseProblem:
    """For the adaptive loop. With a `count` of 0 it has static analyses alone."""

    def __init__(self, job: Job, plan: Plan, count: int) -> None:
        self.history: list[_Solved] = []
        self.answers: list[Answer] = []  # on the best mesh so far
        self._job, self._plan, self._count = job, plan, count

    def solve(self, dofmap: DofMap, is_refinement: bool, seconds: dict[str, float]) -> Errors:
        plan, expected = self._plan, self._plan.budget.forecast.eigenvalue
        plate = on_mesh(plan.plate, dofmap.mesh)
        if self.answers and self._count:
            expected = self.answers[0].model.eigenvalues[self._count - 1] / eigenvalue_unit(plate)
        request = Request(self._count, _CLOSE, is_first=not self.answers, expected=expected)
        reduction = reduced(self._job, plate, dofmap, plan.alpha, request, seconds)
        with phase(dofmap.comm, "estimate", seconds):
            answers = [Answer(reduction.model, analysis) for analysis in self._job.analyses]
            errors = errors_for(reduction, answers, plan.goal, _FOR_THE_MODES)
        # Where round-off takes over, a finer mesh may be worse.
        if all(errors.estimates.max() <= step.error_estimates.max() for step in self.history):
            self.answers = answers
        self.history.append(_Solved(dofmap.size, errors.estimates))
        return errors

    @property
    def is_stuck(self) -> bool:
        """Whether the last few meshes have gained next to nothing."""
        worst = [step.error_estimates.max() for step in self.history]
        return min(worst[-_MOST_IN_VAIN:]) > 0.8 * min(worst[:-_MOST_IN_VAIN], default=inf)


def answered(job: Job, max_dofs: int | None = None, earlier: Sequence[Answer] = ()) -> list[Answer]:
    """One answer for each of the job's analyses, all from one model.

    That is the model of an `earlier` answer for the same plate, if it meets their tolerances.
    """
    for model in {id(answer.model): answer.model for answer in earlier}.values():
        if _serves(model, job):
            answers = [Answer(model, analysis) for analysis in job.analyses]
            if all(answer.is_met for answer in answers):
                return answers
    with naming_the_factor(job.plate):
        return _solved(job, max_dofs)


def _serves(model: ModalModel, job: Job) -> bool:
    patterns = {analysis.pattern for analysis in job.analyses}
    has_modes = len(model.eigenvalues) or all(each.reach is None for each in job.analyses)
    has_loads = LOADS not in patterns or model.loads == job.loads
    return bool(
        has_modes and has_loads and patterns <= {*model.patterns} and model.probes == job.probes
    )


def _solved(job: Job, max_dofs: int | None) -> list[Answer]:
    start, count = perf_counter(), _first_count(job)
    answers: list[Answer] = []
    goal, most = _GOAL * min(each.tol for each in job.analyses), max(_MOST_UNFORESEEN, 2 * count)
    before = 0, inf
    while True:
        try:
            asked = Settings(max(count, 1), goal, max_dofs=max_dofs or _MOST_DOFS, solver="direct")
            plan = plan_run(job.plate, asked)
            run = Run(replace(plan, steps=_MOST_STEPS), ResponseProblem(job, plan, count))
            for _ in run:
                found = run.problem.answers
                excess = max(each.excess_of_modes for each in found) / _FOR_THE_MODES
                wanted = _more_modes(count, excess, before, min(most, limits.MAX_MODES))
                if all(each.is_met for each in found) or wanted > count or run.problem.is_stuck:
                    break
        except (InputError, SolverError) as error:
            if not answers or str(error).startswith(tuple(each.kind for each in job.analyses)):
                raise
            reason = f"with {count:,} modes {error}"
            break
        answers, reason = found, run.shortfall or "refinement no longer lowers the error"
        if excess > 1:
            reason = _unsettled(answers, count)
        if wanted == count or all(each.is_met for each in answers):
            break
        count, before = wanted, (count, excess)
    seconds = job.plate.mesh.comm.broadcast(perf_counter() - start)
    for answer in answers:
        answer.seconds, answer.shortfall = seconds, None if answer.is_met else reason
    return answers


def _unsettled(answers: list[Answer], count: int) -> str:
    readings = ((r, answer.allowed) for answer in answers for r in answer.readings.listed)
    keys = dict.fromkeys(
        r.key for r, allowed in readings if r.of_modes.max() > _FOR_THE_MODES * allowed
    )
    return (
        f"the sum of {count:,} modes has not settled for the {', '.join(keys)}, and more would "
        "gain too little. A less sudden or less concentrated load, or more damping, would help"
    )


def _first_count(job: Job) -> int:
    plate, count = job.plate, 0
    weyl = WeylLaw.of(plate.mesh, plate.makeup.medium)
    for analysis in job.analyses:
        if (reach := analysis.reach) is not None:
            own = weyl.count(weyl.wavenumber_at((2 * pi * reach) ** 2 / eigenvalue_unit(plate)))
            if own > limits.MAX_MODES:
                raise InputError(
                    f"{analysis.kind}: it needs the modes up to {reach:.3g} Hz, which are about "
                    f"{own:,.0f}, and the most is {limits.MAX_MODES:,}. Check its frequencies or "
                    "times, and the plate's units"
                )
            count = max(count, ceil(own), _LEAST_MODES)
    return count


def _more_modes(count: int, excess: float, before: tuple[int, float], most: int) -> int:
    """The next number to try, or the same. `before` is an earlier number with its excess."""
    if excess <= 1:
        return count
    power = _USUAL_POWER
    if before[1] < _FAR_OFF:  # then the modes did reach beyond the excitation
        power = float(np.clip(np.log(before[1] / excess) / np.log(count / before[0]), 0.1, power))
    growth = 1.2 * min(excess, _FAR_OFF) ** (1 / power)
    if count > most / 6 and count * growth > 2 * most and excess < _FAR_OFF:
        return count
    return min(ceil(count * np.clip(growth, *_GROWTH)), max(most, count))
