"""SLEPc's shift-and-invert on a symmetric factorisation, which also counts eigenvalues."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.eps import run_eps
from platevem.eigen.engines.interface import Effort
from platevem.eigen.engines.kernel_factors import KernelFactors, suits_the_kernel
from platevem.eigen.engines.options import Support, check_options
from platevem.eigen.engines.petsc_factors import PetscFactors
from platevem.eigen.engines.petsc_tools import default_options, forced_option

# The option for the number of groups of ranks, each of which has an EPS of its own.
PARTITIONS = "eps_krylovschur_partitions"
# SLEPc's own 0.71 would orthogonalise most vectors twice, which takes another product with M.
# In a crowd each step cancels most of its vector, and without that the errors would multiply.
_ETA = 0.1

_SUPPORT = Support(
    "the direct solver",
    # The others cannot deflate, or they fail on close or multiple eigenvalues.
    types=("krylovschur", "lanczos"),
    honoured=("eps_purify", "st_mat_mumps_*", "st_pc_factor_*", "st_ksp_converged_reason"),
    choices={
        "st_type": ("sinvert",),
        "st_matmode": ("copy",),
        "st_ksp_type": ("preonly",),
        "st_pc_type": ("cholesky",),
        "st_pc_factor_mat_solver_type": ("mumps", "petsc"),
    },
    refused={
        "it would spoil the count of eigenvalues, which proves that none is missed": (
            *("st_pc_factor_shift_*", "st_pc_factor_in_place", "st_mat_mumps_icntl_13"),
            *("st_mat_mumps_icntl_24", "st_mat_mumps_cntl_4", "st_mat_mumps_icntl_35"),
        )
    },
)


class ShiftInvert:
    """Lanczos in an EPS, on the factors of K - σM. All methods are collective."""

    def __init__(self, stiffness: Any, mass: Any, dimension: int) -> None:
        eps_type = check_options(_SUPPORT)
        self.size, self.shift = stiffness.size[0], np.nan
        self._defaults: dict[str, object] = {}
        if eps_type == "lanczos":
            self._defaults["eps_lanczos_reorthog"] = "full"
        self._factors: KernelFactors | PetscFactors
        if stiffness.comm.size == 1 and suits_the_kernel(dimension):
            self._factors = KernelFactors(stiffness, mass, eps_type)
        else:
            self._factors = PetscFactors(stiffness, mass, dimension, eps_type)

    def move(self, shift: float) -> None:
        if shift != self.shift:
            self.shift = np.nan
            with default_options(self._defaults), forced_option(PARTITIONS, None):
                self._factors.factorise(shift)
            self.shift = shift

    def count_below(self, shift: float) -> int:
        self.move(shift)
        return self._factors.negative_pivots()

    def solve(self, loads: Array) -> Array:
        return self._factors.solve(loads)

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        eps, database = self._factors.eps, PETSc.Options()
        eps.setDimensions(*self._dimensions(count, effort, self.size - len(known)))
        restarts = database.getInt("eps_max_it", effort.restarts)
        eps.setTolerances(database.getReal("eps_tol", effort.residual), restarts)
        values, vectors = run_eps(eps, start[None], known, None if effort.is_crowded else _ETA)
        return values + (self.shift - eps.getTarget()), vectors

    def close(self) -> None:
        self._factors.close()

    def _dimensions(self, count: int, effort: Effort, room: int) -> tuple[int, int, int]:
        """Return SLEPc's nev, ncv and mpd. Under the user's limits, a run finds fewer pairs."""
        database = PETSc.Options()
        # A long run needs fewer steps for each pair than a short one.
        columns = min(2 * count, int(1.6 * count) + 4) + effort.spare_columns
        if database.hasName("eps_mpd"):
            columns = min(columns, count + database.getInt("eps_mpd"))
        columns = min(max(min(database.getInt("eps_ncv", columns), room), 2), self.size)
        projected = min(database.getInt("eps_mpd", columns), columns)
        if database.hasName("eps_ncv"):
            count = min(count, columns // 2)
        return max(min(count, columns - 1), columns - projected, 1), columns, projected
