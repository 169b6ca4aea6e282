"""SLEPc's LOBPCG, on a stiffness matrix that has a unit diagonal.

A smoother divides by the diagonal. So on such a matrix, and only there, |r|²/λ is near the relative
error of an eigenvalue on any mesh, for the residual r that SLEPc measures.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from platevem.arrays import Array
from platevem.eigen.engines.eps import new_eps, read_options, run_eps
from platevem.eigen.engines.options import Support, check_options
from platevem.eigen.engines.petsc_tools import petsc_errors
from platevem.eigen.tolerances import MULTIGRID_ERROR
from platevem.errors import InputError

Tolerances = Callable[[Array], Array]  # the relative error allowed in each of some eigenvalues

SUPPORT = Support(
    solver="the multigrid solver",
    types=("lobpcg",),  # the others take a vector at a time, and may miss a multiple eigenvalue
    default_type="lobpcg",
    honoured=("st_pc_*", "st_mg_*", "st_mat_*", "st_sub_*"),
    choices={"st_type": ("precond",), "st_ksp_type": ("preonly",)},
    refused={
        "the multigrid solver sizes its block of vectors by the modes": (
            *("eps_ncv", "eps_mpd", "eps_lobpcg_blocksize", "eps_lobpcg_restart"),
        ),
        "the multigrid solver stops on the error in the eigenvalues": (
            *("eps_conv_rel", "eps_stop_basic"),
        ),
    },
)
# A tolerance that every residual meets.
_ANY_RESIDUAL = 1e100


def suits_the_options() -> bool:
    """Whether none of the user's options is meant for a factorisation."""
    try:
        check_options(SUPPORT)
    except InputError:
        return False
    return not any(name.startswith(("st_pc_", "st_mat_")) for name in PETSc.Options().getAll())


class PreconditionedEps:
    """An EPS that serves every run, so that `pc` is set up once. All methods are collective."""

    def __init__(self, stiffness: Any, mass: Any, most_iterations: int) -> None:
        self._eps = eps = new_eps(stiffness, mass, SUPPORT.default_type)
        self._mpi = stiffness.comm.tompi4py()
        eps.setLOBPCGRestart(1.0)  # keep the whole block until the end
        eps.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
        eps.setConvergenceTest(SLEPc.EPS.Conv.ABS)
        eps.setTolerances(MULTIGRID_ERROR, most_iterations)
        transformation = eps.getST()
        transformation.setType(SLEPc.ST.Type.PRECOND)
        transformation.setPreconditionerMat(stiffness)
        transformation.getKSP().setOperators(stiffness)
        transformation.getKSP().setType(PETSc.KSP.Type.PREONLY)
        self.pc = transformation.getKSP().getPC()
        self._stop = _BlockStop()
        self.tolerance, self.most_iterations = MULTIGRID_ERROR, most_iterations

    def set_up(self) -> None:
        """Read the user's options, and build the preconditioner that `pc` has been given."""
        read_options(self._eps)
        self._eps.setTrackAll(True)
        self._eps.setMonitor(self._stop.watch)
        self._eps.setStoppingTest(self._stop.decide)
        self.tolerance, self.most_iterations = self._eps.getTolerances()
        with petsc_errors("multigrid could not be set up", self._mpi):
            self._eps.getST().setUp()
            self.pc.setUp()
            # PETSc would put these off until the first cycle, when the default options are gone.
            is_multigrid = self.pc.getType() in (PETSc.PC.Type.MG, PETSc.PC.Type.GAMG)
            for level in range(self.pc.getMGLevels() if is_multigrid else 0):
                self.pc.getMGSmoother(level).setUp()
                self.pc.getMGSmoother(level).getPC().setUpOnBlocks()
            by_vectors = PETSc.PC().createPython(_ByVectors(self.pc), self.pc.comm)
            by_vectors.setOperators(*self.pc.getOperators())
            self._eps.getST().getKSP().setPC(by_vectors)
            by_vectors.destroy()

    def run(
        self, starts: Array, known: Array, tolerances: Tolerances, patience: int
    ) -> tuple[Array, int]:
        """Return improved vectors, M-orthogonal to the known ones, and the number of iterations.

        All vectors are returned, even if they have not converged after `patience` iterations.
        """
        eps, count = self._eps, len(starts)
        eps.setLOBPCGBlockSize(count)
        eps.setDimensions(count, 3 * count, 3 * count)
        eps.setTolerances(self.tolerance, patience)
        self._stop.begin(tolerances, self.tolerance)
        vectors = run_eps(eps, starts, known)[1]
        return vectors[:count], max(eps.getIterationNumber(), 1)

    def close(self) -> None:
        self.pc.destroy()
        self._eps.destroy()


class _ByVectors:
    """A preconditioner that takes a block's vectors one by one.

    On whole blocks, each step of PETSc's cycle makes a matrix, which all ranks must agree on. And
    PETSc 3.25 crashes there on a rank that has no share of a coarse level.
    """

    def __init__(self, pc: Any) -> None:
        self._pc = pc

    def apply(self, _: Any, load: Any, result: Any) -> None:
        self._pc.apply(load, result)

    def view(self, _: Any, viewer: Any) -> None:
        self._pc.view(viewer)


class _BlockStop:
    """Ends LOBPCG when each vector of the block meets its own tolerance, or at the last iteration.

    SLEPc has one tolerance for all, and hands over only the vectors that meet it. So that tolerance
    is lifted for the last iteration.
    """

    def begin(self, tolerances: Tolerances, user_tolerance: float) -> None:
        self._tolerances, self._user_tolerance = tolerances, user_tolerance
        self._residuals: Array | None = None
        self._limits = np.full(1, user_tolerance)
        self._is_near = False
        self._ending: int | None = None

    def watch(
        self, _: Any, _its: int, _converged: int, values: list[Any], errors: list[Any]
    ) -> None:
        ritz, residuals = np.abs(values), np.array(errors)
        self._limits = np.sqrt(self._tolerances(ritz) * ritz)
        # The stop takes effect an iteration later, so the residuals are extrapolated by one.
        gains = 1 if self._residuals is None else residuals / np.maximum(self._residuals, 1e-300)
        self._is_near = bool(np.all(residuals * np.minimum(gains, 1) <= self._limits))
        self._residuals = residuals

    def decide(self, eps: Any, its: int, patience: int, converged: int, count: int) -> int:
        reasons = SLEPc.EPS.ConvergedReason
        if converged >= count or self._ending is not None:
            eps.setTolerances(self._user_tolerance, patience)
            return int(self._ending or reasons.CONVERGED_TOL)
        if self._is_near or its + 1 >= patience:
            self._ending = reasons.CONVERGED_TOL if self._is_near else reasons.DIVERGED_ITS
        eps.setTolerances(self._limits.min() if self._ending is None else _ANY_RESIDUAL, patience)
        return int(reasons.CONVERGED_ITERATING)
