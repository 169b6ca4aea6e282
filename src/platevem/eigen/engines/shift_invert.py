"""SLEPc's shift-and-invert on a symmetric factorisation, which also counts eigenvalues."""

from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
from slepc4py import SLEPc

# isort: split
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.eps import new_eps, read_options, run_eps
from platevem.eigen.engines.interface import Effort
from platevem.eigen.engines.options import Support, check_options
from platevem.eigen.engines.petsc_tools import (
    borrowed,
    default_options,
    direct_solver_options,
    forced_option,
    map_block,
    map_rows,
    petsc_errors,
)
from platevem.errors import SolverError

# The option for the number of groups of ranks, each of which has an EPS of its own.
PARTITIONS = "eps_krylovschur_partitions"

# Values of INFOG(1), from the MUMPS users' guide.
_MUMPS_WORKSPACE_ERRORS = (-8, -9, -14, -15, -17, -20)
_MUMPS_MEMORY_ERRORS = (-5, -7, -13, -19)
# After so many shifts the matrix is saved, which costs memory but stops round-off from growing.
_SHIFTS_IN_PLACE = 3
# The most attempts at a factorisation, each with more workspace.
_MUMPS_RETRIES = 6
_MUMPS_DEFAULTS = {
    # Without pivoting the factors have one pattern at all shifts, and no scaling or matching helps.
    **{"cntl_1": 0, "icntl_6": 0, "icntl_8": 0, "icntl_12": 1},
    "icntl_13": 1,  # ScaLAPACK would not count the negative pivots of the last front
}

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
    """The factors of K - σM in an EPS, which serves all shifts so that it analyses one pattern.

    The EPS is given K - σM and the target 0, since SLEPc starts afresh for each new target. To
    save memory that matrix takes the place of K, until `close`. All methods are collective.
    """

    def __init__(self, stiffness: Any, mass: Any, dimension: int) -> None:
        self._type = check_options(_SUPPORT)
        self._stiffness, self._mass = stiffness, mass
        self._mpi = self._stiffness.comm.tompi4py()
        self.size, self.shift = self._stiffness.size[0], np.nan
        self._defaults = direct_solver_options("st_", self._mpi.size)
        if self._type == "lanczos":
            self._defaults["eps_lanczos_reorthog"] = "full"
        if self._mpi.size == 1:
            self._defaults["st_pc_type"] = "cholesky"
        if "mumps" in self._defaults.values():
            # On a plate the ordering AMF gives no more fill than PORD, in a quarter of the time.
            mumps = _MUMPS_DEFAULTS | ({"icntl_7": 2} if dimension == 2 else {})
            self._defaults |= {f"st_mat_mumps_{name}": value for name, value in mumps.items()}
        self._eps: Any = None
        self._applied: list[float] = [0.0]  # the shifts that the stiffness has had
        self._saved: Any = None

    def move(self, shift: float) -> None:
        if shift == self.shift:
            return
        self._form_shifted(shift)
        workspace = None
        for _ in range(_MUMPS_RETRIES):
            with default_options(self._defaults):
                workspace = self._factorise(workspace)
            if workspace is None:
                self.shift = shift
                return
        raise SolverError(f"MUMPS ran out of workspace, even with {workspace}% extra")

    def count_below(self, shift: float) -> int:
        self.move(shift)
        with borrowed(self._pc.getFactorMatrix()) as factors:
            # PETSc's call would have MUMPS look for null pivots, and mistake small ones for them.
            return int(factors.getMumpsInfog(12) if self._is_mumps else factors.getInertia()[0])

    def solve(self, loads: Array) -> Array:
        if len(loads) < 2 or not self._is_mumps:
            with borrowed(self._pc) as pc:
                return map_rows(pc.apply, self._stiffness, loads)
        # Each column of a block costs MUMPS a fraction of a single solve.
        with borrowed(self._pc.getFactorMatrix()) as factors:
            return map_block(factors.matSolve, self._stiffness, loads)

    def run(self, count: int, start: Array, known: Array, effort: Effort) -> tuple[Array, Array]:
        eps, database = self._eps, PETSc.Options()
        eps.setDimensions(*self._dimensions(count, effort, self.size - len(known)))
        restarts = database.getInt("eps_max_it", effort.restarts)
        eps.setTolerances(database.getReal("eps_tol", effort.residual), restarts)
        values, vectors = run_eps(eps, start[None], known)
        return values + self.shift, vectors

    def close(self) -> None:
        self._form_shifted(0.0)
        for native in filter(None, (self._eps, self._saved)):
            native.destroy()

    def _form_shifted(self, shift: float) -> None:
        """Overwrite the stiffness with K - σM: by adding to it, or later from a saved copy."""
        same, applied = PETSc.Mat.Structure.SAME_NONZERO_PATTERN, self._applied
        if shift == applied[-1]:
            return
        if self._saved:
            self._saved.copy(self._stiffness, same)
            applied.pop()
        elif len(applied) > _SHIFTS_IN_PLACE:
            self._saved = self._stiffness.duplicate(copy=True)
        self._stiffness.axpy(applied[-1] - shift, self._mass, same)
        self._stiffness.stateIncrease()  # MPIAIJ's sum omits it, and the old factors would stay
        self._stiffness.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        applied.append(shift)

    def _dimensions(self, count: int, effort: Effort, room: int) -> tuple[int, int, int]:
        """Return SLEPc's nev, ncv and mpd. Under the user's limits, a run finds fewer pairs."""
        database = PETSc.Options()
        columns = 2 * count + effort.spare_columns
        if database.hasName("eps_mpd"):
            columns = min(columns, count + database.getInt("eps_mpd"))
        columns = min(max(min(database.getInt("eps_ncv", columns), room), 2), self.size)
        projected = min(database.getInt("eps_mpd", columns), columns)
        if database.hasName("eps_ncv"):
            count = min(count, columns // 2)
        return max(min(count, columns - 1), columns - projected, 1), columns, projected

    @property
    def _pc(self) -> Any:
        return self._eps.getST().getKSP().getPC()

    @property
    def _is_mumps(self) -> bool:
        return bool(self._pc.getFactorSolverType() == "mumps")

    def _factorise(self, workspace: int | None) -> int | None:
        """Return None on success, or else the extra workspace in percent for another attempt."""
        self._eps = self._eps or self._new_eps()
        self._eps.setOperators(self._stiffness, self._mass)
        forced = forced_option("st_mat_mumps_icntl_14", workspace) if workspace else nullcontext()
        try:
            with forced, petsc_errors("the factorisation failed", self._mpi):
                self._eps.getST().setUp()
        except SolverError as error:
            code, extra = self._mumps_state()
            self._eps.destroy()
            self.shift = np.nan
            if code in _MUMPS_WORKSPACE_ERRORS:
                return max(4 * extra, 50)
            if code in _MUMPS_MEMORY_ERRORS:
                raise SolverError("the factorisation ran out of memory") from error
            raise
        return None

    def _new_eps(self) -> Any:
        eps = new_eps(self._stiffness, self._mass, self._type)
        eps.setTarget(0.0)
        eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
        eps.setPurify(False)  # polishing purifies a whole block of vectors at once
        st = eps.getST()
        st.setType(SLEPc.ST.Type.SINVERT)
        st.setTransform(True)
        with forced_option(PARTITIONS, None):
            read_options(eps)
        return eps

    def _mumps_state(self) -> tuple[int, int]:
        """Return INFOG(1), which all ranks share, and the extra workspace; zeros without MUMPS."""
        with suppress(PETSc.Error):
            if self._is_mumps:
                with borrowed(self._pc.getFactorMatrix()) as factors:
                    return factors.getMumpsInfog(1), factors.getMumpsIcntl(14)
        return 0, 0
