"""L D Lᵀ of K - σM by MUMPS, or else by PETSc itself, inside an EPS."""

from contextlib import nullcontext, suppress
from typing import Any

from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.eps import new_shift_invert, read_options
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


class PetscFactors:
    """One EPS serves all shifts, so that it analyses one pattern. All methods are collective.

    The EPS is given K - σM and the target 0, since SLEPc starts afresh for each new target. To
    save memory that matrix takes the place of K, until `close`.
    """

    def __init__(self, stiffness: Any, mass: Any, dimension: int, eps_type: str) -> None:
        self._stiffness, self._mass, self._type = stiffness, mass, eps_type
        self._mpi = stiffness.comm.tompi4py()
        self._defaults = direct_solver_options("st_", self._mpi.size)
        if self._mpi.size == 1:
            self._defaults["st_pc_type"] = "cholesky"
        if "mumps" in self._defaults.values():
            # On a plate the ordering AMF gives no more fill than PORD, in a quarter of the time.
            mumps = _MUMPS_DEFAULTS | ({"icntl_7": 2} if dimension == 2 else {})
            self._defaults |= {f"st_mat_mumps_{name}": value for name, value in mumps.items()}
        self.eps: Any = None
        self._applied: list[float] = [0.0]  # the shifts that the stiffness has had
        self._saved: Any = None

    def factorise(self, shift: float) -> None:
        self._form_shifted(shift)
        workspace = None
        for _ in range(_MUMPS_RETRIES):
            with default_options(self._defaults):
                workspace = self._attempt(workspace)
            if workspace is None:
                return
        raise SolverError(f"MUMPS ran out of workspace, even with {workspace}% extra")

    def negative_pivots(self) -> int:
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

    def close(self) -> None:
        self._form_shifted(0.0)
        for native in filter(None, (self.eps, self._saved)):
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

    @property
    def _pc(self) -> Any:
        return self.eps.getST().getKSP().getPC()

    @property
    def _is_mumps(self) -> bool:
        return bool(self._pc.getFactorSolverType() == "mumps")

    def _attempt(self, workspace: int | None) -> int | None:
        """Return None on success, or else the extra workspace in percent for another attempt."""
        self.eps = self.eps or self._new_eps()
        self.eps.setOperators(self._stiffness, self._mass)
        forced = forced_option("st_mat_mumps_icntl_14", workspace) if workspace else nullcontext()
        try:
            with forced, petsc_errors("the factorisation failed", self._mpi):
                self.eps.getST().setUp()
        except SolverError as error:
            code, extra = self._mumps_state()
            self.eps.destroy()
            if code in _MUMPS_WORKSPACE_ERRORS:
                return max(4 * extra, 50)
            if code in _MUMPS_MEMORY_ERRORS:
                raise SolverError("the factorisation ran out of memory") from error
            raise
        return None

    def _new_eps(self) -> Any:
        eps = new_shift_invert(self._stiffness, self._mass, self._type)
        read_options(eps)
        return eps

    def _mumps_state(self) -> tuple[int, int]:
        """Return INFOG(1), which all ranks share, and the extra workspace; zeros without MUMPS."""
        with suppress(PETSc.Error):
            if self._is_mumps:
                with borrowed(self._pc.getFactorMatrix()) as factors:
                    return factors.getMumpsInfog(1), factors.getMumpsIcntl(14)
        return 0, 0
