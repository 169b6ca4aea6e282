"""The modes of a plate on one mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct import DirectSystem
from platevem.eigen.engine import engine_for
from platevem.eigen.lobpcg import Eigenpairs
from platevem.eigen.system import Request, System
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate, bending_law, eigenvalue_unit
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import DofMap
from platevem.space.field import ModeField, mode_field
from platevem.space.forms import Space, Stabilisation
from platevem.space.plateaus import find_plateaus

SOLVERS = ("auto", "direct", "multigrid")
# Unknowns in 3D beyond which multigrid is the faster: geometric, and algebraic.
_GEOMETRIC_FROM, _ALGEBRAIC_FROM = 8_000, 150_000
_MOST_STRETCH = 3.0  # of boxes on which the smoother still works


@dataclass(frozen=True)
class Modes:
    """The lowest `count` elastic modes on the plate's mesh as it is, each with ∫u² = 1."""

    plate: Plate
    space: Space
    pairs: Eigenpairs  # at unit extent, with any close neighbours above the last mode
    count: int

    @property
    def eigenvalues(self) -> Array:
        return eigenvalue_unit(self.plate) * self.pairs.values[: self.count]

    @property
    def dofs(self) -> int:
        return self.space.dofmap.size

    @property
    def rigid_modes(self) -> int:
        return len(self.space.rigid_modes)

    @cached_property
    def field(self) -> ModeField:
        """Collective on first use."""
        return mode_field(self.space, self.pairs.vectors[: self.count])


def is_direct(mesh: Mesh, unknowns: int, modes: int, solver: str) -> bool:
    if solver == "multigrid" and mesh.comm.mpi is None:
        raise InputError("solver: multigrid needs PETSc, which is not installed")
    if solver == "multigrid":
        return unknowns < 20 * modes + 200  # too small for a block of vectors
    threshold = _GEOMETRIC_FROM if mesh.coarsenable else _ALGEBRAIC_FROM
    if solver == "direct" or mesh.dimension == 2 or mesh.comm.mpi is None:
        return True
    # The factors of a slender body stay small, and its eigenvalues are often too close for LOBPCG.
    sides, stretch = mesh.proportions()
    return stretch > _MOST_STRETCH or unknowns * np.sqrt(np.prod(sides / sides.max())) < threshold


def solve_on_mesh(
    plate: Plate,
    dofmap: DofMap,
    alpha: Stabilisation,
    request: Request,
    solver: str,
    seconds: dict[str, float],
) -> Modes:
    """Assemble and solve, and add the time taken to `seconds`. Collective."""
    system: System
    with phase(dofmap.comm, "assemble", seconds):
        if is_direct(plate.mesh, dofmap.size, request.count, solver):
            system = DirectSystem(Space(dofmap, bending_law(plate), alpha, find_plateaus(dofmap)))
        else:
            from platevem.eigen.iterative import MultigridSystem

            system = MultigridSystem(Space(dofmap, bending_law(plate), alpha))
    with closing_together(system), phase(dofmap.comm, "solve", seconds):
        pairs = system.solve(request)
    return Modes(plate, system.space, pairs, request.wanted(pairs.values))


@contextmanager
def phase(comm: Comm, name: str, seconds: dict[str, float]) -> Iterator[None]:
    """Time a block, which is also a stage of PETSc's log."""
    with engine_for(comm).stage(comm, name):
        start = perf_counter()
        yield
        seconds[name] = seconds.get(name, 0.0) + perf_counter() - start
