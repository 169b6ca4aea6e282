"""Solve, estimate, mark, refine."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platevem.adapt.estimator import Assessment, assess
from platevem.adapt.history import PHASES, ROUND_OFF, Step, error_estimates, error_factors
from platevem.adapt.marking import doerfler
from platevem.adapt.planning import first_mesh, planned_mesh, spare_levels
from platevem.adapt.settings import DEFAULT_THETA, Settings
from platevem.arrays import Array
from platevem.errors import InputError, SolverError
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.polyhedra import NOT_REFINABLE
from platevem.solver.capacity import bytes_needed, obstacle
from platevem.solver.constraints import rigid_motions
from platevem.solver.lobpcg import ROUND_OFF_FAILURE
from platevem.solver.numbering import Numbering
from platevem.solver.plate import Plate
from platevem.solver.solution import Solution, is_direct, phase, solve_on_mesh
from platevem.solver.system import Request

_AIM = 0.6  # of the tolerance, since a predicted error may be off
_CLUSTER = 1e-3  # eigenvalues this close are one multiple eigenvalue
_WIDEST_GAP = 0.05
_MOST_STEPS = 200  # toward a tolerance, where the user sets no limit
_UNSOUND = 1e-6  # an eigensolver error at which round-off has won
_ROUND_OFF_REASON = "round-off allows no smaller error on this plate"


@dataclass(frozen=True)
class State:
    """A solved mesh."""

    solution: Solution
    assessment: Assessment
    factors: Array  # from the weighted estimator to the error bound, also for the neighbours
    bounds: Array  # relative errors, also for the neighbours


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

    def __iter__(self) -> Iterator[State]:
        seconds = dict.fromkeys(PHASES, 0.0)
        with phase(self.comm, "assemble", seconds):
            numbering: Numbering | None = self._first_numbering()
        while numbering is not None:
            try:
                self.state = self._record(self._solve(numbering, seconds), seconds)
            except SolverError as error:
                if self.state is None:
                    raise
                self.shortfall = f"on the next mesh {error}"
                return
            yield self.state
            with phase(self.comm, "refine", seconds):
                numbering = self._next_numbering(self.state)
            seconds = dict.fromkeys(seconds, 0.0)

    def _first_numbering(self) -> Numbering:
        mesh, settings = self.plate.mesh, self.settings
        numbering = Numbering(mesh, self.order)
        least = self.modes + len(rigid_motions(mesh)[0])
        may_refine = settings.refine != "none" and not self.is_resumed
        # A mode needs some dozens of unknowns before its estimate is of any use.
        enough = 40 * least if self._is_planned() else least
        while may_refine and numbering.size < enough:
            finer = Numbering(numbering.mesh.refined(), self.order)
            if numbering.size >= least and self._obstacle(finer):
                break
            numbering = finer
        if numbering.size < least:
            raise InputError(
                f"the mesh has {numbering.size} free unknowns at order {self.order}, too few for "
                f"{least} modes: use a finer mesh or a higher order, or allow refinement"
            )
        if may_refine and self._is_planned():
            assert isinstance(numbering.mesh, PolygonMesh) and settings.tol
            graded = first_mesh(numbering.mesh, self.plate.poisson, settings.tol)
            if graded is not numbering.mesh:
                finer = Numbering(graded, self.order)
                numbering = numbering if self._obstacle(finer) else finer
        if reason := self._obstacle(numbering):
            raise InputError(f"the first mesh is too large: {reason}")
        return numbering

    def first_solution(self) -> Solution:
        """The modes on the first mesh, without an estimate."""
        return self._solve(self._first_numbering(), {})

    def _solve(self, numbering: Numbering, seconds: dict[str, float]) -> Solution:
        settings, modes, last = self.settings, self.modes, self.state
        earlier = (last.solution._space.numbering, last.solution._pairs) if last else None
        plate, request = self.plate._on(numbering.mesh), Request(modes, self._gap(), earlier)
        solution = solve_on_mesh(
            plate, numbering, settings.alpha, request, settings.solver, seconds
        )
        pairs = solution._pairs
        if not (np.all(pairs.errors < _UNSOUND) and np.all(pairs.values > 0)):
            raise SolverError(ROUND_OFF_FAILURE)
        return solution

    def _record(self, solution: Solution, seconds: dict[str, float]) -> State:
        settings, modes, pairs = self.settings, self.modes, solution._pairs
        with phase(self.comm, "estimate", seconds):
            assessment = assess(solution)
            weighted = self.comm.sum(assessment.shares.sum(axis=1))
            factors = error_factors(
                self.history,
                solution.eigenvalues,
                weighted[:modes],
                self.order,
                settings.alpha_stiffness,
            )
            factors = np.pad(factors, (0, len(weighted) - modes), mode="edge")
            bounds = factors * weighted
            paper = assessment.indicators
            parts = np.array([paper.volume, paper.jump, paper.stabilisation])[:, :modes]
            volume, jump, stabilisation = self.comm.sum(parts.sum(axis=2))
        self.history.append(
            Step(
                cells=solution.plate.mesh.cell_count,
                dofs=solution.dofs,
                eigenvalues=solution.eigenvalues,
                error_estimates=error_estimates(pairs.values, bounds, pairs.errors)[:modes],
                volume=volume,
                jump=jump,
                stabilisation=stabilisation,
                weighted=weighted[:modes],
                iterations=pairs.iterations,
                seconds=seconds,
            )
        )
        return State(solution, assessment, factors, bounds)

    def _gap(self) -> float:
        """How far above the last mode another must be refined for, as it may belong below."""
        if self.settings.refine != "adaptive":
            return 0.0
        if not self.history:
            return _WIDEST_GAP
        return float(np.fmin(max(self.history[-1].error_estimates[-1], _CLUSTER), _WIDEST_GAP))

    def _next_numbering(self, state: State) -> Numbering | None:
        """None when the run is over."""
        tol, mesh = self.settings.tol, state.solution.plate.mesh
        estimates = self.history[-1].error_estimates
        if tol and np.all(estimates[self._driving_modes(state)[: self.modes]] <= tol):
            return None
        if reason := self._limit_reached(mesh):
            self.shortfall = reason if tol else None
            return None
        self.shortfall = _ROUND_OFF_REASON
        for finer in self._finer_meshes(state):
            numbering = Numbering(finer, self.order)
            self.shortfall = self._obstacle(numbering)
            if self.shortfall is None:
                return numbering
            self.shortfall = f"on the next mesh {self.shortfall}"
            if not tol and numbering.size > (self.settings.max_dofs or numbering.size):
                self.shortfall = None
        return None

    def _limit_reached(self, mesh: Mesh) -> str | None:
        settings = self.settings
        if settings.refine == "none":
            return "refinement is turned off" if mesh.refinable else NOT_REFINABLE
        steps = _MOST_STEPS if settings.steps is None and settings.tol else settings.steps
        if steps is not None and len(self.history) > steps:
            return f"the limit of {steps} steps was reached"
        return None

    def _finer_meshes(self, state: State) -> Iterator[Mesh]:
        """The next mesh, then smaller ones in case that is too large. None past round-off."""
        mesh, assessment, settings = state.solution.plate.mesh, state.assessment, self.settings
        driving = self._driving_modes(state)
        spare = spare_levels(mesh, assessment.noise)
        together = self._clusters(state)[driving]
        together = together / together.sum(axis=1, keepdims=True)
        shares = together @ (state.factors[:, None] * assessment.shares)
        floors = ROUND_OFF + 2 * self.comm.sum(shares[:, spare == 0].sum(axis=1))
        totals = self.comm.sum(shares.sum(axis=1))
        if (settings.tol and np.all(totals <= floors)) or not self.comm.any(spare):
            return
        if settings.refine == "uniform":
            yield mesh.refined(spare > 0)
            return
        if self._is_planned():
            assert isinstance(mesh, PolygonMesh) and settings.tol
            goals = _AIM * np.maximum(settings.tol, 1.4 * floors)
            if np.all(totals <= goals):
                return
            for part in (1, 1 / 2, 1 / 4):  # of the digits that are missing
                nearer = goals * np.maximum(totals / goals, 1) ** (1 - part)
                yield planned_mesh(mesh, assessment, shares, nearer, spare, self.order)
        if self.order == 2 and (mesh.dimension == 2 or settings.theta):
            shares = together @ (assessment.indicators.cells.T / state.solution._pairs.values).T
        indicators = shares.sum(axis=0) * (spare > 0)
        yield mesh.refined(
            doerfler(self.comm, indicators, settings.theta or DEFAULT_THETA) & (spare > 0)
        )

    def _is_planned(self) -> bool:
        """Order 2, a θ of the user's, or no tolerance: those keep to one level a step."""
        settings = self.settings
        is_open = settings.refine == "adaptive" and settings.theta is None and self.order > 2
        return is_open and settings.tol is not None

    def _clusters(self, state: State) -> Array:
        """(modes, modes): which share an eigenvalue, so that only their sum has a meaning."""
        values = state.solution._pairs.values
        cluster = np.cumsum(np.diff(values, prepend=0) > _CLUSTER * values)
        return cluster[:, None] == cluster

    def _driving_modes(self, state: State) -> Array:
        """The modes to refine for: those asked for, and any that may change places with one."""
        values, adapt_to = state.solution._pairs.values, self.settings.adapt_to
        asked = slice(adapt_to - 1, adapt_to) if adapt_to else slice(self.modes)
        driving = self._clusters(state)[asked].any(axis=0)
        gaps = np.abs(values[asked, None] / values - 1).min(axis=0)
        return driving if adapt_to and not self.settings.tol else driving | (gaps <= state.bounds)

    def _obstacle(self, numbering: Numbering) -> str | None:
        size, max_dofs = numbering.size, self.settings.max_dofs
        if max_dofs is not None and size > max_dofs:
            return f"{size:,} unknowns pass the limit of {max_dofs:,}"
        direct = is_direct(numbering.mesh, size, self.modes, self.settings.solver)
        needed = bytes_needed(numbering.mesh.dimension, self.order, size, self.modes, direct)
        return obstacle(self.comm, size, needed)
