"""L D Lᵀ of K - σM by the compiled kernel on one rank, inside an EPS."""

import weakref
from typing import Any

import numpy as np
from slepc4py import SLEPc

# isort: split
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.eps import new_shift_invert, read_options
from platevem.eigen.engines.petsc_tools import csr_of, from_csr
from platevem.eigen.engines.supernodal import Factors, Pattern
from platevem.element import kernel

# The options that are meant for a factorisation by PETSc or MUMPS.
_FOR_PETSC = ("st_mat", "st_pc_")


def suits_the_kernel(dimension: int) -> bool:
    """Whether one rank would use the kernel. A solid's large fronts are better left to MUMPS."""
    has_options = any(name.lower().startswith(_FOR_PETSC) for name in PETSc.Options().getAll())
    return dimension == 2 and kernel.is_on() and PETSc.IntType == np.int32 and not has_options


class KernelFactors:
    """The EPS is given K, M and the target σ, and the factors as its preconditioner."""

    def __init__(self, stiffness: Any, mass: Any, eps_type: str) -> None:
        offsets, columns, values = csr_of(stiffness)
        self._stiffness, self._entries, self._type = stiffness, (values, csr_of(mass)[2]), eps_type
        pattern = Pattern(offsets, columns)
        self._factors, self._negatives = Factors(pattern, _minimum_degree(*pattern.graph)), 0
        # Lanczos waits for memory, so it is given only one triangle of M.
        self._mass = mass.convert(PETSc.Mat.Type.SBAIJ, PETSc.Mat())
        self.eps: Any = None

    def factorise(self, shift: float) -> None:
        self._negatives = self._factors.factorise(*self._entries, shift)
        self.eps = self.eps or self._new_eps()
        self.eps.setTarget(shift)

    def negative_pivots(self) -> int:
        return self._negatives

    def solve(self, loads: Array) -> Array:
        return self._factors.solve(loads)

    def close(self) -> None:
        for native in filter(None, (self.eps, self._mass)):
            native.destroy()

    def _new_eps(self) -> Any:
        eps = new_shift_invert(self._stiffness, self._mass, self._type)
        # An unforeseen error skips `close`. PETSc would then call Python after Python has ended.
        weakref.finalize(self, lambda: PETSc.Sys.isFinalized() or eps.destroy())
        eps.getST().setMatMode(SLEPc.ST.MatMode.SHELL)  # K - σM is never stored
        ksp = eps.getST().getKSP()
        ksp.setType(PETSc.KSP.Type.PREONLY)
        ksp.getPC().setType(PETSc.PC.Type.PYTHON)
        ksp.getPC().setPythonContext(SupernodalSolve(self._factors))
        read_options(eps)
        return eps


class SupernodalSolve:
    """The factors as a preconditioner of PETSc's type `python`."""

    def __init__(self, factors: Factors) -> None:
        self._factors = factors

    def apply(self, _: Any, load: Any, solution: Any) -> None:
        solution.array_w[:] = self._factors.solve(load.array_r[None])[0]


def _minimum_degree(starts: Array, neighbours: Array) -> Array:
    """Return an order of a graph's nodes in which elimination fills in little."""
    nodes = len(starts) - 1
    graph = from_csr(
        (nodes, nodes), (starts, neighbours, np.ones(len(neighbours))), PETSc.COMM_SELF
    )
    kind = "amd" if PETSc.Sys.hasExternalPackage("suitesparse") else "qmd"
    rows, columns = graph.getOrdering(kind)
    order = rows.getIndices()
    for native in (graph, rows, columns):
        native.destroy()
    return order
