"""The problem of the lowest modes, for the adaptive loop."""

from dataclasses import replace

import numpy as np

from platevem.adapt.calibration import Calibration
from platevem.adapt.estimator import Assessment, assess
from platevem.adapt.history import (
    Step,
    ceilings_in_cells,
    contradiction,
    error_estimates,
    error_factors,
    known,
    listed_count,
    with_modes,
)
from platevem.adapt.plan import Plan
from platevem.adapt.problem import Errors
from platevem.adapt.start import first_dofmap
from platevem.arrays import Array
from platevem.eigen.modes import Modes, phase, solve_on_mesh
from platevem.eigen.request import Request
from platevem.model.plate import Plate, eigenvalue_unit, on_mesh
from platevem.space.dofmap import DofMap

WIDEST_GAP = 0.05  # above the last mode, in which others are looked for
_CLUSTER = 1e-3  # eigenvalues this close count as one multiple eigenvalue


class ModalProblem:
    """With a `history`, the plan's mesh is the one that follows it. All methods are collective."""

    def __init__(
        self, plan: Plan, history: tuple[Step, ...] = (), fit: Calibration | None = None
    ) -> None:
        self.history = list(history)
        self.last: tuple[Modes, Assessment] | None = None
        self.plan, self._fit, self._comm = plan, fit or Calibration(), plan.plate.mesh.comm
        self._count = plan.modes  # under a limit on the frequency, each mesh corrects it
        self._contradiction = ""

    def solve(self, dofmap: DofMap, is_refinement: bool, seconds: dict[str, float]) -> Errors:
        solution = self.modes_on(dofmap, is_refinement, seconds)
        with phase(self._comm, "estimate", seconds):
            return self.record(solution, seconds)

    def modes_on(self, dofmap: DofMap, is_refinement: bool, seconds: dict[str, float]) -> Modes:
        plan, coarser = self.plan, self.last[0] if self.last and is_refinement else None
        plate = on_mesh(plan.plate, dofmap.mesh)
        request = Request(
            count=self._count,
            gap=self._gap(),
            earlier=(coarser.space, coarser.pairs) if coarser else None,
            is_first=not self.last,
            limit=plan.limit,
            expected=self._expected(plate),
            # The estimate needs the next eigenvalue only on a mesh that is too coarse for the
            # waves, and the forecast makes no such mesh.
            wants_next=not plan.strategy.is_forecast,
        )
        return self.on_mesh(plate, dofmap, request, seconds)

    def on_mesh(
        self, plate: Plate, dofmap: DofMap, request: Request, seconds: dict[str, float]
    ) -> Modes:
        plan = self.plan
        return solve_on_mesh(plate, dofmap, plan.alpha, request, plan.budget.solver, seconds)

    def record(self, solution: Modes, seconds: dict[str, float]) -> Errors:
        """Estimate the errors of a solution, and add it to the history."""
        pairs, assessment = solution.pairs, assess(solution, self._fit)
        weighted = self._comm.sum(assessment.shares.sum(axis=1))
        method = self.plan.alpha.stiffness, bool(self.plan.strategy.theta)
        shares = assessment.shares * ceilings_in_cells(self._fit, solution.space.dofmap, *method)
        ceilings = self._comm.sum(shares.sum(axis=1)) / np.maximum(weighted, 1e-300)
        bounds = self._factors(solution, weighted, ceilings) * weighted
        estimates = error_estimates(pairs.values, bounds, pairs.errors + assessment.round_off)
        if limit := self.plan.limit:
            count = listed_count(pairs.values, estimates, pairs.beyond, limit)
            solution = replace(solution, count=count)
        count, paper = solution.count, assessment.indicators
        history = [with_modes(step, count) for step in self.history]
        doubts = contradiction(history, solution.eigenvalues, estimates[:count])
        if doubts.any():
            self._contradiction = (
                f"two meshes differ in mode {1 + doubts.argmax()} by more than their error "
                "estimates allow, so the estimate now covers both"
            )
        parts = np.array([paper.volume, paper.jump, paper.stabilisation])[:, :count]
        volume, jump, stabilisation = self._comm.sum(parts.sum(axis=2))
        step = Step(
            cells=solution.plate.mesh.cell_count,
            dofs=solution.dofs,
            eigenvalues=solution.eigenvalues,
            error_estimates=known(np.maximum(estimates[:count], doubts)),
            volume=volume,
            jump=jump,
            stabilisation=stabilisation,
            weighted=weighted[:count],
            iterations=pairs.iterations,
            seconds=seconds,
        )
        errors = self._errors(step, pairs.values, replace(assessment, shares=shares), bounds)
        self.history, self.last, self._count = [*history, step], (solution, assessment), count
        return errors

    def _factors(self, solution: Modes, weighted: Array, ceilings: Array) -> Array:
        """What turns E into a bound. The neighbours above the last mode take that mode's factor."""
        count = solution.count
        history = [with_modes(step, count) for step in self.history]
        factors = error_factors(history, solution.eigenvalues, weighted[:count], ceilings[:count])
        return np.pad(factors, (0, len(weighted) - count), mode="edge")

    def _errors(self, step: Step, values: Array, assessment: Assessment, bounds: Array) -> Errors:
        """Each multiple eigenvalue is one target.

        Its modes can be mixed at will, and only the sum of their shares stays the same. That sum
        is scaled to the worst error among them.
        """
        count = len(step.eigenvalues)
        clusters = np.cumsum(np.diff(values, prepend=values[0]) > _CLUSTER * values)
        is_driving = self._driving_modes(values, clusters, bounds, count)
        targets, sizes = np.unique(clusters[is_driving], return_counts=True)
        starts = np.flatnonzero(np.diff(clusters, prepend=-1))
        errors = np.maximum.reduceat(bounds, starts)[targets]
        shares = np.add.reduceat(assessment.shares, starts)[targets]
        shares *= (errors / np.maximum(self._comm.sum(shares.sum(axis=1)), 1e-300))[:, None]
        return Errors(
            estimates=step.error_estimates[is_driving[:count]],
            of_targets=errors,
            shares=shares,
            indicators=sizes @ shares,
            eta2=(np.isin(clusters, targets) / values) @ assessment.indicators.cells,
            prospects=assessment.prospects,
            contradiction=self._contradiction,
        )

    def _driving_modes(self, values: Array, clusters: Array, bounds: Array, count: int) -> Array:
        """The modes to refine for: those asked for, and any that may change places with one."""
        plan = self.plan
        asked = slice(plan.adapt_to - 1, plan.adapt_to) if plan.adapt_to else slice(count)
        is_driving = np.isin(clusters, clusters[asked])
        nearest = values.clip(values[asked][0], max(values[asked][-1], plan.limit))
        gaps = np.abs(nearest / values - 1)
        return is_driving if plan.adapt_to and not plan.goal else is_driving | (gaps <= bounds)

    def _expected(self, plate: Plate) -> float:
        """Roughly the last eigenvalue at unit extent, or 0 if nothing is known of it."""
        if self.history:
            return float(self.history[-1].eigenvalues[-1] / eigenvalue_unit(plate))
        return self.plan.budget.forecast.eigenvalue if plate.mesh.dimension == 2 else 0.0

    def _gap(self) -> float:
        """How far above the last mode to look for others, which refinement may bring below it."""
        plan, is_adaptive = self.plan, self.plan.strategy.is_adaptive
        last = self.history[-1].error_estimates[-1] if self.history and is_adaptive else np.nan
        gap = float(np.fmin(np.maximum(last, _CLUSTER), WIDEST_GAP))
        if plan.limit:  # a mode within the tolerance of the limit may belong below it
            return max(gap, 2 * plan.tol)
        return gap if is_adaptive else 0.0


def solve_first_mesh(plan: Plan) -> Modes:
    """The modes on a plan's first mesh, without an estimate. Collective."""
    return ModalProblem(plan).modes_on(first_dofmap(plan), False, {})
