"""Solve, estimate, mark, refine: for any `Problem`, as a `Plan` lays down."""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from platevem.adapt.plan import Plan
from platevem.adapt.problem import PHASES, Errors, Problem, Solved
from platevem.adapt.start import first_dofmap, second_start
from platevem.eigen.modes import phase
from platevem.eigen.pairs import PastBucklingError, RoundOffError
from platevem.errors import SolverError
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.space.dofmap import DofMap

_WORTH_A_SOLVE = 1.5  # times the unknowns
_NEAR_ROUND_OFF = 1e-6  # a larger estimate that stops falling has another cause

ProblemT = TypeVar("ProblemT", bound=Problem)


class Run(Generic[ProblemT]):
    """Iterating yields after each solved mesh, and leaves in `shortfall` why a goal was missed."""

    def __init__(self, plan: Plan, problem: ProblemT) -> None:
        self.plan, self.problem, self.comm = plan, problem, plan.plate.mesh.comm
        self.errors: Errors | None = None  # of the last solved mesh
        self.shortfall: str | None = None

    def __iter__(self) -> Iterator[Errors]:
        seconds, is_refinement = dict.fromkeys(PHASES, 0.0), False
        with phase(self.comm, "assemble", seconds):
            dofmap: DofMap | None = first_dofmap(self.plan)
        while dofmap is not None:
            try:
                self.errors = self.problem.solve(dofmap, is_refinement, seconds)
            except PastBucklingError:
                # If an earlier mesh showed that it is not, the negative pivots are round-off.
                if not (self.errors and np.all(self.errors.estimates < 1)):
                    raise
                self.shortfall = f"on the next mesh {RoundOffError()}"
                break
            except SolverError as error:
                if self.errors:
                    self.shortfall = f"on the next mesh {error}"
                    break
                if dofmap := second_start(self.plan, dofmap.mesh):
                    continue
                raise
            yield self.errors
            with phase(self.comm, "refine", seconds):
                if self._is_over(self.errors):
                    break
                is_first = len(self.problem.history) == 1
                fresh = second_start(self.plan, dofmap.mesh) if is_first else None
                dofmap, is_refinement = fresh or self._refined(dofmap, self.errors), not fresh
            seconds = dict.fromkeys(PHASES, 0.0)
        if self.errors and self.errors.contradiction:
            self.shortfall = self.errors.contradiction

    def _is_over(self, errors: Errors) -> bool:
        plan, history = self.plan, self.problem.history
        if plan.goal and (errors.contradiction or np.all(errors.estimates <= plan.goal)):
            return True
        if not plan.strategy.refines:
            reason = "refinement is turned off"
        elif len(history) > plan.steps:
            reason = f"the limit of {plan.steps} steps was reached"
        else:
            # A default run in 3D stops where the next mesh could be only a little finer.
            is_default = bool(plan.goal) and not plan.tol
            return is_default and _WORTH_A_SOLVE * history[-1].dofs > plan.budget.max_dofs
        self.shortfall = reason if plan.tol else None
        return True

    def _refined(self, dofmap: DofMap, errors: Errors) -> DofMap | None:
        """The first of the strategy's finer meshes that fits the budget, or None."""
        plan, budget, mesh = self.plan, self.plan.budget, dofmap.mesh
        self.shortfall = "round-off allows no smaller error on this plate"
        if plan.strategy.is_planned and has_stalled(self.problem.history):
            return None
        for finer in plan.strategy.finer_meshes(dofmap, errors):
            if finer.cell_count == mesh.cell_count and not _raises_orders(dofmap, finer):
                self.shortfall = "the cells that need it cannot be split"
                continue
            # A DofMap takes memory too, so a mesh that is plainly too large is not numbered.
            size = dofmap.size * finer.cell_count // (2 * mesh.cell_count)
            if not (reason := budget.lack_of_room(finer, plan.order, size)):
                numbered = budget.numbered(finer, plan.order, dofmap.singular)
                size, reason = numbered.size, budget.obstacle(numbered)
                if not reason:
                    self.shortfall = None
                    return numbered
            # Without a tolerance, the limit on the unknowns is where the user wants to end.
            is_asked_for = not plan.tol and size > budget.max_dofs
            self.shortfall = None if is_asked_for else f"on the next mesh {reason}"
        return None


def _raises_orders(dofmap: DofMap, finer: Mesh) -> bool:
    """For a mesh with the same cells."""
    wanted = as_polygons(finer).cells["order"].sum() if finer.dimension == 2 else 0
    return bool(dofmap.comm.sum(wanted - dofmap.orders.of_cells.sum()) > 0)


def has_stalled(history: Sequence[Solved]) -> bool:
    """Whether a small estimate has not fallen for two steps, in which the unknowns tripled."""
    worst = np.nan_to_num([step.error_estimates.max() for step in history], nan=np.inf)
    best = int(np.argmin(worst))
    is_long_ago = best < len(history) - 2 and history[-1].dofs > 3 * history[best].dofs
    return is_long_ago and bool(worst[best] < _NEAR_ROUND_OFF)
