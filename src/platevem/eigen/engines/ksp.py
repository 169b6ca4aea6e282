"""PETSc's conjugate gradients, for operators that work on NumPy rows."""

from contextlib import ExitStack
from typing import Any

from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.petsc_tools import map_rows
from platevem.eigen.lobpcg import Operator
from platevem.eigen.pairs import RoundOffError
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together


def conjugate_gradients(
    comm: Comm, matrix: Operator, inverse: Operator, loads: Array, tol: float, steps: int
) -> Array:
    sizes = loads.shape[1], int(comm.sum(loads.shape[1]))
    with closing_together(ExitStack()) as stack:
        shell = PETSc.Mat().createPython((sizes, sizes), _Applied(matrix), comm=comm.mpi)
        ksp = PETSc.KSP().create(comm.mpi)
        stack.callback(shell.destroy)
        stack.callback(ksp.destroy)
        shell.setUp()
        ksp.setOperators(shell)
        ksp.setType(PETSc.KSP.Type.CG)
        ksp.setNormType(PETSc.KSP.NormType.NATURAL)
        ksp.setTolerances(rtol=tol, atol=0, max_it=steps)
        ksp.getPC().setType(PETSc.PC.Type.PYTHON)
        ksp.getPC().setPythonContext(_Applied(inverse))

        def solve(load: Any, solution: Any) -> None:
            solution.zeroEntries()
            if load.norm() > 0:
                ksp.solve(load, solution)
                if ksp.getConvergedReason() < 0:
                    raise RoundOffError("round-off kept the static solve from converging")

        return map_rows(solve, shell, loads)


class _Applied:
    """An operator as a matrix or a preconditioner of PETSc's type `python`."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def mult(self, _: Any, vector: Any, product: Any) -> None:
        product.array_w[:] = self._operator(vector.array_r[None])[0]

    apply = mult
