"""The modes of a plate on one mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter

from numpy.typing import ArrayLike

from platevem.arrays import Array
from platevem.eigen.direct import DirectSystem
from platevem.eigen.engine import engine_for
from platevem.eigen.lobpcg import Eigenpairs
from platevem.eigen.system import Request, System
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.octree import OctreeMesh
from platevem.model.plate import Plate
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import Numbering
from platevem.space.field import ModeField, mode_field
from platevem.space.forms import Space, Stabilisation
from platevem.space.plateaus import find_plateaus

SOLVERS = ("auto", "direct", "multigrid")
# Unknowns in 3D beyond which multigrid is the faster: geometric, and algebraic.
_GEOMETRIC_FROM, _ALGEBRAIC_FROM = 8_000, 150_000


@dataclass(frozen=True)
class Solution:
    """The lowest elastic modes on the plate's mesh as it is, each with ∫u² = 1."""

    plate: Plate
    _space: Space
    _pairs: Eigenpairs  # at unit extent, with any close neighbours above the last mode
    _count: int

    @property
    def eigenvalues(self) -> Array:
        return self.plate._eigenvalue_unit * self._pairs.values[: self._count]

    @property
    def dofs(self) -> int:
        """The number of free unknowns."""
        return self._space.numbering.size

    @property
    def rigid_modes(self) -> int:
        return len(self._space.rigid_modes)

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points): Π⁰u, or NaN outside. Collective, with the same points on all ranks."""
        return self._field.evaluate(points)

    @cached_property
    def _field(self) -> ModeField:
        return mode_field(self._space, self._pairs.vectors[: self._count])


def is_direct(mesh: Mesh, unknowns: int, modes: int, solver: str) -> bool:
    if solver == "multigrid" and mesh.comm.mpi is None:
        raise InputError("solver: multigrid needs PETSc, which is not installed")
    if solver == "multigrid":
        return unknowns < 20 * modes + 200  # too small for a block of vectors
    threshold = _GEOMETRIC_FROM if isinstance(mesh, OctreeMesh) else _ALGEBRAIC_FROM
    return (
        solver == "direct" or mesh.dimension == 2 or mesh.comm.mpi is None or unknowns < threshold
    )


def solve_on_mesh(
    plate: Plate,
    numbering: Numbering,
    alpha: Stabilisation,
    request: Request,
    solver: str,
    seconds: dict[str, float],
) -> Solution:
    """Assemble and solve, and add the time taken to `seconds`. Collective."""
    system: System
    with phase(numbering.comm, "assemble", seconds):
        if is_direct(plate.mesh, numbering.size, request.count, solver):
            system = DirectSystem(Space(numbering, plate.poisson, alpha, find_plateaus(numbering)))
        else:
            from platevem.eigen.iterative import MultigridSystem

            system = MultigridSystem(Space(numbering, plate.poisson, alpha))
    with closing_together(system), phase(numbering.comm, "solve", seconds):
        pairs = system.solve(request)
    values = pairs.values - system.shift
    errors = pairs.errors * pairs.values / values
    pairs = replace(pairs, values=values, errors=errors, beyond=pairs.beyond - system.shift)
    return Solution(plate, system.space, pairs, request.count)


@contextmanager
def phase(comm: Comm, name: str, seconds: dict[str, float]) -> Iterator[None]:
    """Time a block, which is also a stage of PETSc's log."""
    with engine_for(comm).stage(name):
        start = perf_counter()
        yield
        seconds[name] = seconds.get(name, 0.0) + perf_counter() - start
