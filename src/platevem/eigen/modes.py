"""The modes of a plate on one mesh."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter

import numpy as np

from platevem.arrays import Array
from platevem.eigen.capacity import Room, bytes_needed
from platevem.eigen.choice import is_direct
from platevem.eigen.direct.buckling import lowest_factors
from platevem.eigen.direct.solver import DirectSystem
from platevem.eigen.engines.interface import engine_for
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.prestress import Doubts, Prestressed, prestressed
from platevem.eigen.request import Request
from platevem.eigen.system import System
from platevem.element.local import Stabilisation
from platevem.errors import SolverError
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import DofMap
from platevem.space.field import ModeField
from platevem.space.forms import Space
from platevem.space.inertia import Inertia, inertia_of
from platevem.space.projection import mode_field
from platevem.space.residuals import Residuals, residuals

_NO_SHIFT = 1e-4  # of a mode's largest unknown


@dataclass(frozen=True)
class Eigenvectors:
    """The modes without their space, which takes far more memory."""

    dofmap: DofMap
    alpha: Stabilisation
    may_change_basis: bool
    pairs: Eigenpairs

    def space(self) -> Space:
        """Without any prestress. Collective."""
        return Space(self.dofmap, self.alpha, self.may_change_basis)


@dataclass(frozen=True)
class Modes:
    """The lowest `count` elastic modes on the plate's mesh as it is, each with b(u, u) = 1.

    If the space `buckles`, their eigenvalues are the buckling factors, and they have no masses.
    """

    plate: Plate
    space: Space
    pairs: Eigenpairs  # at unit extent, with any close neighbours above the last mode
    count: int
    doubts: Doubts | None = None  # of all `pairs`, under a computed prestress

    @property
    def unit(self) -> float:
        """Of the pairs' values."""
        return 1.0 if self.space.buckles else eigenvalue_unit(self.plate)

    @property
    def eigenvalues(self) -> Array:
        return self.unit * self.pairs.values[: self.count]

    @property
    def eigenvectors(self) -> Eigenvectors:
        space = self.space
        return Eigenvectors(space.dofmap, space.alpha, space.may_change_basis, self.pairs)

    @property
    def dofs(self) -> int:
        return self.space.dofmap.size

    @property
    def rigid_modes(self) -> int:
        return len(self.space.rigid_motions.pieces)

    @property
    def has_shifts(self) -> bool:
        """Whether any of the `pairs` moves in the plane by more than round-off. Collective."""
        dofmap, vectors = self.space.dofmap, self.pairs.vectors
        if not dofmap.shifts:
            return False
        shifts = np.abs(vectors[:, dofmap.is_shift[dofmap.owned_dofs]]).max(axis=1, initial=0)
        largest = np.abs(vectors).max(axis=1, initial=0)
        return bool(np.any(dofmap.comm.max(shifts) > _NO_SHIFT * dofmap.comm.max(largest)))

    @cached_property
    def residuals(self) -> Residuals:
        """Of all `pairs`. Collective on first use."""
        return residuals(self.space, self.pairs.values, self.pairs.vectors)

    @cached_property
    def field(self) -> ModeField:
        """With ∫u² + |s|² = 1 in the mesh's coordinates. Collective on first use."""
        mesh, inertia = self.plate.mesh, self._inertia
        factors = inertia.signs / np.sqrt(inertia.squares * mesh.extent**mesh.dimension)
        return mode_field(self.space, self.pairs.vectors[: self.count], factors)

    @property
    def effective_mass_fractions(self) -> Array:
        """b(u, 1)² / (b(u, u) b(1, 1)). The medium's mean mass is 1. Collective on first use."""
        mesh = self.plate.mesh
        return self._inertia.momenta[:, 0] ** 2 * mesh.extent**mesh.dimension / self.plate.area

    @property
    def participations(self) -> Array:
        """(modes, 1 + d) in SI: b(u, 1) and b(u, x - the centre of mass), at unit modal mass."""
        plate, mesh = self.plate, self.plate.mesh
        lengths = np.r_[1, [mesh.extent * plate.makeup.metres] * mesh.dimension]
        mass = plate.mass / plate.area * mesh.extent**mesh.dimension
        return self._inertia.momenta * lengths * np.sqrt(mass)

    @property
    def modal_masses(self) -> Array:
        """b(u, u) in kg, where ∫u² = 1 in the mesh's coordinates. Collective on first use."""
        return self.plate.mass / self.plate.area / self._inertia.squares

    @property
    def in_plane_fractions(self) -> Array:
        """The share of b(u, u) that the shifts have by themselves. Collective on first use."""
        return self._inertia.in_plane

    @cached_property
    def _inertia(self) -> Inertia:
        return inertia_of(self.space, self.pairs.vectors[: self.count])


def solve_on_mesh(
    plate: Plate,
    dofmap: DofMap,
    alpha: Stabilisation,
    request: Request,
    solver: str,
    seconds: dict[str, float],
) -> Modes:
    """Assemble and solve, and add the time taken to `seconds`. Collective."""
    mesh, comm = plate.mesh, dofmap.comm
    problem = mesh, dofmap.layout.order, dofmap.size, request.count

    def solved(assemble: Callable[[], System]) -> Modes:
        with phase(comm, "assemble", seconds):
            system = assemble()
        with closing_together(system), phase(comm, "solve", seconds):
            pairs = system.solve(request)
        return Modes(plate, system.space, pairs, request.wanted(pairs.values))

    if not is_direct(*problem, solver, dofmap):
        from platevem.eigen.multigrid.solver import MultigridSystem

        # A solid's factors at order 2 cost far more than any number of cycles that might be lost.
        has_fallback = solver == "auto" and (mesh.dimension == 2 or dofmap.layout.order > 2)
        if has_fallback:
            has_fallback = not Room(comm).obstacle(dofmap.size, bytes_needed(*problem, True))
        try:
            return solved(lambda: MultigridSystem(Space(dofmap, alpha), has_fallback))
        except SolverError:
            if not has_fallback:
                raise
    with prestressed_on(dofmap, alpha, seconds) as state:
        modes = solved(lambda: DirectSystem(state.for_vibration()))
        with phase(comm, "estimate", seconds):
            return replace(modes, doubts=state.doubts(modes.space, modes.pairs.vectors))


def buckle_on_mesh(
    plate: Plate, dofmap: DofMap, alpha: Stabilisation, request: Request, seconds: dict[str, float]
) -> Modes:
    """The same for the buckling factors. Collective."""
    with prestressed_on(dofmap, alpha, seconds) as state, phase(dofmap.comm, "solve", seconds):
        pairs = lowest_factors(space := state.for_buckling(), request)
        return Modes(plate, space, pairs, request.count, state.doubts(space, pairs.vectors))


@contextmanager
def prestressed_on(
    dofmap: DofMap, alpha: Stabilisation, seconds: dict[str, float]
) -> Iterator[Prestressed]:
    """For the direct solver. The static solve counts as assembly."""
    with ExitStack() as stack:
        with phase(dofmap.comm, "assemble", seconds):
            state = stack.enter_context(prestressed(Space(dofmap, alpha, may_change_basis=True)))
        yield state


@contextmanager
def phase(comm: Comm, name: str, seconds: dict[str, float]) -> Iterator[None]:
    """Time a block, which is also a stage of PETSc's log."""
    with engine_for(comm).stage(comm, name):
        start = perf_counter()
        yield
        seconds[name] = seconds.get(name, 0.0) + perf_counter() - start
