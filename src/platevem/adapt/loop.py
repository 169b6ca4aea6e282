"""Solve, estimate, mark, refine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from platevem.adapt.budget import Budget
from platevem.adapt.estimator import Assessment, assess
from platevem.adapt.history import (
    PHASES,
    Step,
    contradiction,
    error_estimates,
    error_factors,
    has_stalled,
    known,
    listed_count,
    with_modes,
)
from platevem.adapt.preparation import eigenvalue_limit
from platevem.adapt.settings import Settings
from platevem.adapt.start import first_dofmap, second_start
from platevem.adapt.strategy import (
    CLUSTER,
    State,
    driving_modes,
    finer_meshes,
    is_forecast,
    is_planned,
)
from platevem.adapt.weyl import WeylLaw
from platevem.arrays import Array
from platevem.eigen.modes import Modes, phase, solve_on_mesh
from platevem.eigen.request import Request
from platevem.errors import SolverError
from platevem.model.plate import Plate, eigenvalue_unit, on_mesh
from platevem.space.dofmap import DofMap

WIDEST_GAP = 0.05  # above the last mode, in which others are looked for
_MOST_STEPS = 200  # toward a tolerance, where the user sets no limit
_WORTH_A_SOLVE = 1.5  # times the unknowns
_ROUND_OFF_REASON = "round-off allows no smaller error on this plate"


class Run:
    """Iterating yields each solved mesh, and leaves in `shortfall` why the goal was missed.

    `settings` are resolved. With a `history`, the plate's mesh is the one that follows it.
    """

    def __init__(self, plate: Plate, settings: Settings, history: list[Step] | None = None) -> None:
        assert settings.modes and settings.order
        self.plate, self.settings, self.comm = plate, settings, plate.mesh.comm
        self.modes, self.order = settings.modes, settings.order
        self.is_resumed, self.history = history is not None, list(history or [])
        self.shortfall: str | None = None
        self.state: State | None = None
        self._budget = Budget(plate, settings)
        self._limit = eigenvalue_limit(plate, settings)
        self._is_nested = False  # whether the next mesh is a refinement of the last
        self._contradicted = 0  # a mode on which two meshes cannot both be right, counted from 1

    def __iter__(self) -> Iterator[State]:
        yield from self._states()
        if self._contradicted:
            self.shortfall = (
                f"two meshes differ in mode {self._contradicted} by more than their error "
                "estimates allow, so the estimate now covers both"
            )

    def _states(self) -> Iterator[State]:
        seconds = dict.fromkeys(PHASES, 0.0)
        with phase(self.comm, "assemble", seconds):
            dofmap: DofMap | None = first_dofmap(self.plate.mesh, self._budget, self.is_resumed)
        while dofmap is not None:
            try:
                self.state = self._record(self._solve(dofmap, seconds), seconds)
            except SolverError as error:
                if self.state is not None:
                    self.shortfall = f"on the next mesh {error}"
                    return
                dofmap = second_start(dofmap.mesh, self._budget)
                if dofmap is None:
                    raise
                continue
            yield self.state
            with phase(self.comm, "refine", seconds):
                dofmap = self._next_dofmap(self.state)
            seconds = dict.fromkeys(seconds, 0.0)

    def first_solution(self) -> Modes:
        """The modes on the first mesh, without an estimate."""
        return self._solve(first_dofmap(self.plate.mesh, self._budget, self.is_resumed), {})

    def _solve(self, dofmap: DofMap, seconds: dict[str, float]) -> Modes:
        settings, modes, last = self.settings, self.modes, self.state
        coarser = last.solution if last and self._is_nested else None
        earlier = (coarser.space.dofmap, coarser.pairs) if coarser else None
        plate = on_mesh(self.plate, dofmap.mesh)
        request = Request(modes, self._gap(), earlier, not last, self._limit, self._expected())
        # The estimate needs that only on a mesh too coarse for the waves, which no forecast one is.
        request = replace(request, wants_next=not is_forecast(settings, dofmap.mesh))
        return solve_on_mesh(plate, dofmap, settings.alpha, request, settings.solver, seconds)

    def _record(self, solution: Modes, seconds: dict[str, float]) -> State:
        pairs = solution.pairs
        with phase(self.comm, "estimate", seconds):
            assessment = assess(solution)
            weighted, bounds, estimates = self._errors(solution, assessment)
            if self._limit:
                count = listed_count(pairs.values, estimates, pairs.beyond, self._limit)
                solution = replace(solution, count=count)
            self.modes = modes = solution.count
            self.settings = replace(self.settings, modes=modes)
            self.history = [with_modes(step, modes) for step in self.history]
            doubts = contradiction(self.history, solution.eigenvalues, estimates[:modes])
            if doubts.any():
                self._contradicted = 1 + int(doubts.argmax())
            paper = assessment.indicators
            parts = np.array([paper.volume, paper.jump, paper.stabilisation])[:, :modes]
            volume, jump, stabilisation = self.comm.sum(parts.sum(axis=2))
        self.history.append(
            Step(
                cells=solution.plate.mesh.cell_count,
                dofs=solution.dofs,
                eigenvalues=solution.eigenvalues,
                error_estimates=known(np.maximum(estimates[:modes], doubts)),
                volume=volume,
                jump=jump,
                stabilisation=stabilisation,
                weighted=weighted[:modes],
                iterations=pairs.iterations,
                seconds=seconds,
            )
        )
        return State(solution, assessment, bounds, self._limit)

    def _errors(self, solution: Modes, assessment: Assessment) -> tuple[Array, Array, Array]:
        """For all pairs: the weighted estimator, each one's own bound, and the error estimates."""
        pairs, modes = solution.pairs, solution.count
        weighted = self.comm.sum(assessment.shares.sum(axis=1))
        history = [with_modes(step, modes) for step in self.history]
        latest, dimension = (solution.eigenvalues, weighted[:modes]), self.plate.mesh.dimension
        factors = error_factors(history, *latest, self.settings, dimension)
        bounds = np.pad(factors, (0, len(weighted) - modes), mode="edge") * weighted
        algebraic = pairs.errors + assessment.round_off
        return weighted, bounds, error_estimates(pairs.values, bounds, algebraic)

    def _expected(self) -> float:
        """Roughly the last eigenvalue at unit extent, or 0."""
        if self.history:
            return float(self.history[-1].eigenvalues[-1] / eigenvalue_unit(self.plate))
        mesh, medium = self.plate.mesh, self.plate.body.medium
        return WeylLaw.of(mesh, medium).eigenvalue(self.modes) if mesh.dimension == 2 else 0.0

    def _gap(self) -> float:
        """How far above the last mode to look for others, which refinement may bring below it."""
        is_adaptive = self.settings.refine == "adaptive"
        last = self.history[-1].error_estimates[-1] if self.history and is_adaptive else np.nan
        gap = float(np.fmin(np.maximum(last, CLUSTER), WIDEST_GAP))
        if self._limit:  # modes that meet the tolerance may still belong below it
            return max(gap, 2 * (self.settings.tol or 0))
        return gap if is_adaptive else 0.0

    def _next_dofmap(self, state: State) -> DofMap | None:
        """None when the run is over."""
        tol, goal, mesh = self.settings.tol, self.settings.goal, state.solution.plate.mesh
        driving = driving_modes(state, self.settings)[: self.modes]
        estimates = self.history[-1].error_estimates[driving]
        if goal and (self._contradicted or np.all(estimates <= goal)):
            return None
        if reason := self._limit_reached():
            self.shortfall = reason if tol else None
            return None
        if len(self.history) == 1 and (fresh := second_start(mesh, self._budget)):
            return fresh
        self._is_nested, self.shortfall = True, _ROUND_OFF_REASON
        if is_planned(self.settings) and has_stalled(self.history):
            return None
        for finer in finer_meshes(state, self.settings):
            if finer.cell_count == mesh.cell_count:
                self.shortfall = "the cells that need it cannot be split"
                continue
            # A DofMap takes memory too, so a mesh that is plainly too large is not numbered.
            size = state.solution.dofs * finer.cell_count // (2 * mesh.cell_count)
            if not (reason := self._budget.lack_of_room(finer, size)):
                dofmap = self._budget.numbered(finer)
                size, reason = dofmap.size, self._budget.obstacle(dofmap)
                if not reason:
                    self.shortfall = None
                    return dofmap
            is_asked_for = not tol and size > (self.settings.max_dofs or size)
            self.shortfall = None if is_asked_for else f"on the next mesh {reason}"
        return None

    def _limit_reached(self) -> str | None:
        settings = self.settings
        if settings.refine == "none":
            return "refinement is turned off"
        steps = _MOST_STEPS if settings.steps is None and settings.tol else settings.steps
        if steps is not None and len(self.history) > steps:
            return f"the limit of {steps} steps was reached"
        if settings.aim and _WORTH_A_SOLVE * self.history[-1].dofs > (settings.max_dofs or 0):
            return "a default run does not creep up on its limit"
        return None
