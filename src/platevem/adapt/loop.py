"""Solve, estimate, mark, refine."""

from collections.abc import Iterator

import numpy as np

from platevem.adapt.estimator import assess
from platevem.adapt.history import PHASES, Step, error_estimates, error_factors, has_stalled
from platevem.adapt.planning import first_mesh
from platevem.adapt.settings import Settings
from platevem.adapt.strategy import (
    CLUSTER,
    State,
    driving_modes,
    finer_meshes,
    is_planned,
    starts_on_given_cells,
)
from platevem.eigen.capacity import Room, bytes_needed
from platevem.eigen.modes import Modes, is_direct, phase, solve_on_mesh
from platevem.eigen.system import Request
from platevem.errors import InputError, SolverError
from platevem.mesh.base import NOT_REFINABLE, Mesh
from platevem.model.plate import Plate, bending_law, on_mesh
from platevem.model.reshaping import reshaped
from platevem.space.dofmap import DofMap

_WIDEST_GAP = 0.05
_MOST_STEPS = 200  # toward a tolerance, where the user sets no limit
_MOST_BOXES = 30_000  # of a new grid in 3D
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
        self._room = Room(self.comm)

    def __iter__(self) -> Iterator[State]:
        seconds = dict.fromkeys(PHASES, 0.0)
        with phase(self.comm, "assemble", seconds):
            dofmap: DofMap | None = self._first_dofmap()
        while dofmap is not None:
            try:
                self.state = self._record(self._solve(dofmap, seconds), seconds)
            except SolverError as error:
                if self.state is None:
                    if (dofmap := self._in_place_of_given(dofmap.mesh)) is None:
                        raise
                    continue
                self.shortfall = f"on the next mesh {error}"
                return
            yield self.state
            with phase(self.comm, "refine", seconds):
                dofmap = self._next_dofmap(self.state)
            seconds = dict.fromkeys(seconds, 0.0)

    def _first_dofmap(self) -> DofMap:
        mesh, settings = self.plate.mesh, self.settings
        may_refine = settings.refine != "none" and not self.is_resumed
        if may_refine and not starts_on_given_cells(settings, mesh.dimension):
            mesh = self._reshaped(mesh) or mesh
        return self._fine_enough(mesh, may_refine)

    def _reshaped(self, mesh: Mesh) -> Mesh | None:
        """Better cells in place of stretched ones, if the limits leave room for them."""
        fresh = reshaped(mesh, min(_MOST_BOXES, (self.settings.max_dofs or 10**9) // 16))
        return None if fresh is None or self._obstacle(self._dofmap(fresh)) else fresh

    def _in_place_of_given(self, mesh: Mesh) -> DofMap | None:
        """A new first mesh, where the run began on stretched cells and has a tolerance to meet."""
        settings = self.settings
        may_reshape = settings.tol and settings.refine != "none" and settings.steps != 0
        if may_reshape and starts_on_given_cells(settings, mesh.dimension):
            fresh = self._reshaped(mesh)
            return self._fine_enough(fresh, may_refine=True) if fresh else None
        return None

    def _fine_enough(self, mesh: Mesh, may_refine: bool) -> DofMap:
        """A first mesh, refined as far as is plainly needed before any solve."""
        settings, dofmap = self.settings, self._dofmap(mesh)
        least = self.modes + len(dofmap.rigid_motions[0])
        # A mode needs some dozens of unknowns before its estimate is of any use.
        enough = 40 * least if is_planned(settings) else least
        while may_refine and dofmap.size < enough:
            finer = self._dofmap(dofmap.mesh.refined())
            if dofmap.size >= least and self._obstacle(finer):
                break
            dofmap = finer
        if dofmap.size < least:
            raise InputError(
                f"the mesh has {dofmap.size} free unknowns at order {self.order}, too few for "
                f"{least} modes: use a finer mesh or a higher order, or allow refinement"
            )
        if may_refine and is_planned(settings):
            assert settings.tol
            graded = first_mesh(dofmap.mesh, bending_law(self.plate), settings.tol, self.order)
            if graded is not dofmap.mesh:
                finer = self._dofmap(graded)
                dofmap = dofmap if self._obstacle(finer) else finer
        if reason := self._obstacle(dofmap):
            raise InputError(f"the first mesh is too large: {reason}")
        return dofmap

    def _dofmap(self, mesh: Mesh) -> DofMap:
        # Multigrid's matrix has room for u and ∇u alone.
        return DofMap(mesh, self.order, enriched=self.settings.solver != "multigrid")

    def first_solution(self) -> Modes:
        """The modes on the first mesh, without an estimate."""
        return self._solve(self._first_dofmap(), {})

    def _solve(self, dofmap: DofMap, seconds: dict[str, float]) -> Modes:
        settings, modes, last = self.settings, self.modes, self.state
        earlier = (last.solution.space.dofmap, last.solution.pairs) if last else None
        if last and last.solution.plate.mesh.notes != dofmap.mesh.notes:  # reshaped, not refined
            earlier = None
        plate, request = (
            on_mesh(self.plate, dofmap.mesh),
            Request(modes, self._gap(), earlier, not last),
        )
        alpha, solver = settings.alpha, settings.solver
        return solve_on_mesh(plate, dofmap, alpha, request, solver, seconds)

    def _record(self, solution: Modes, seconds: dict[str, float]) -> State:
        settings, modes, pairs = self.settings, self.modes, solution.pairs
        with phase(self.comm, "estimate", seconds):
            assessment = assess(solution)
            weighted = self.comm.sum(assessment.shares.sum(axis=1))
            factors = error_factors(self.history, solution.eigenvalues, weighted[:modes], settings)
            bounds = np.pad(factors, (0, len(weighted) - modes), mode="edge") * weighted
            algebraic = pairs.errors + assessment.round_off
            paper = assessment.indicators
            parts = np.array([paper.volume, paper.jump, paper.stabilisation])[:, :modes]
            volume, jump, stabilisation = self.comm.sum(parts.sum(axis=2))
        self.history.append(
            Step(
                cells=solution.plate.mesh.cell_count,
                dofs=solution.dofs,
                eigenvalues=solution.eigenvalues,
                error_estimates=error_estimates(pairs.values, bounds, algebraic)[:modes],
                volume=volume,
                jump=jump,
                stabilisation=stabilisation,
                weighted=weighted[:modes],
                iterations=pairs.iterations,
                seconds=seconds,
            )
        )
        return State(solution, assessment, bounds)

    def _gap(self) -> float:
        """How far above the last mode to look for others, which refinement may bring below it."""
        if self.settings.refine != "adaptive":
            return 0.0
        if not self.history:
            return _WIDEST_GAP
        return float(np.fmin(max(self.history[-1].error_estimates[-1], CLUSTER), _WIDEST_GAP))

    def _next_dofmap(self, state: State) -> DofMap | None:
        """None when the run is over."""
        tol, mesh = self.settings.tol, state.solution.plate.mesh
        estimates = self.history[-1].error_estimates
        if tol and np.all(estimates[driving_modes(state, self.settings)[: self.modes]] <= tol):
            return None
        if reason := self._limit_reached(mesh):
            self.shortfall = reason if tol else None
            return None
        if len(self.history) == 1 and (fresh := self._in_place_of_given(mesh)):
            return fresh
        self.shortfall = _ROUND_OFF_REASON
        if is_planned(self.settings) and has_stalled(self.history):
            return None
        for finer in finer_meshes(state, self.settings):
            # A DofMap takes memory too, so a mesh that is plainly too large is not numbered.
            size = state.solution.dofs * finer.cell_count // (2 * mesh.cell_count)
            if not (reason := self._lack_of_room(finer, size)):
                dofmap = self._dofmap(finer)
                size, reason = dofmap.size, self._obstacle(dofmap)
                if not reason:
                    self.shortfall = None
                    return dofmap
            is_asked_for = not tol and size > (self.settings.max_dofs or size)
            self.shortfall = None if is_asked_for else f"on the next mesh {reason}"
        return None

    def _limit_reached(self, mesh: Mesh) -> str | None:
        settings = self.settings
        if settings.refine == "none":
            return "refinement is turned off" if mesh.refinable else NOT_REFINABLE
        steps = _MOST_STEPS if settings.steps is None and settings.tol else settings.steps
        if steps is not None and len(self.history) > steps:
            return f"the limit of {steps} steps was reached"
        return None

    def _obstacle(self, dofmap: DofMap) -> str | None:
        size, max_dofs = dofmap.size, self.settings.max_dofs
        if max_dofs is not None and size > max_dofs:
            return f"{size:,} unknowns pass the limit of {max_dofs:,}"
        return self._lack_of_room(dofmap.mesh, size)

    def _lack_of_room(self, mesh: Mesh, size: int) -> str | None:
        direct = is_direct(mesh, size, self.modes, self.settings.solver)
        needed = bytes_needed(mesh, self.order, size, self.modes, direct)
        return self._room.obstacle(size, needed)
