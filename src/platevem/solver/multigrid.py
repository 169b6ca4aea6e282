"""PETSc multigrid for the stiffness matrix: geometric on an octree, algebraic elsewhere."""

from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from platevem.arrays import Array
from platevem.mesh.octree import OctreeMesh
from platevem.solver.engine_petsc import (
    Matrix,
    as_vecs,
    assemble,
    default_options,
    direct_solver_options,
    map_rows,
    petsc_errors,
)
from platevem.solver.numbering import Numbering
from platevem.solver.space import Space
from platevem.solver.system import System
from platevem.solver.transfer import distributed, prolongation

_COARSEST = 1500  # unknowns that are factorised in no time
_WORTH_A_W_CYCLE = 2.5  # with less coarsening, visiting a level twice costs too much


class GeometricMultigrid:
    """PCMG on octrees coarsened from the leaves, each with its own discretisation.

    The spaces are not nested, so the iteration count of V-cycles grows with every level. That of
    W-cycles does not.
    """

    def __init__(self, system: System) -> None:
        self._owned: list[Matrix] = []
        self._stiffness = system.stiffness.native
        numberings, matrices, transfers = [system.space.numbering], [self._stiffness], []
        while numberings[-1].size > _COARSEST and (coarse := _coarsened(numberings[-1])):
            space = Space(coarse, system.space.poisson, system.space.alpha)
            (matrix,) = assemble(coarse, space.blocks(1, system.shift))
            self._owned += [matrix, prolongation(coarse, numberings[-1])]
            numberings.append(coarse)
            matrices.append(matrix.native)
            transfers.append(self._owned[-1].native)

        self._pc = pc = PETSc.PC().create(self._stiffness.comm)
        pc.setOperators(self._stiffness)
        pc.setType(PETSc.PC.Type.MG)
        pc.setMGLevels(len(matrices))
        for level, matrix in enumerate(reversed(matrices)):
            pc.getMGSmoother(level).setOperators(matrix)
            if level:
                pc.setMGInterpolation(level, transfers[-level])
                if numberings[-1 - level].size > _WORTH_A_W_CYCLE * numberings[-level].size:
                    pc.setMGCycleTypeOnLevel(level, PETSc.PC.MGCycleType.W)
        coarsest = "mg_coarse_" if transfers else "mg_levels_0_"
        _set_up(pc, _SMOOTHER | direct_solver_options(coarsest, system.space.comm.size))

    def apply(self, loads: Array) -> Array:
        return map_rows(self._pc.apply, self._stiffness, loads)

    def close(self) -> None:
        self._pc.destroy()
        for matrix in self._owned:
            matrix.close()


class AlgebraicMultigrid:
    """GAMG, with the affine functions as near null space.

    It aggregates whole vertices, so it works on a copy of the matrix in which the held unknowns
    of partly free vertices are put back, on the diagonal.
    """

    def __init__(self, system: System) -> None:
        space, stiffness = system.space, system.stiffness.native
        free = space.numbering.constraints.free[space.mesh.topology.vertices.owned]
        is_free = free[free.any(axis=1)].ravel()
        self._positions, self._size = np.flatnonzero(is_free), len(is_free)
        self._matrix = self._padded(stiffness, is_free, space)
        self._matrix.setBlockSize(free.shape[1])
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)

        affine = self._pad(space.affine_functions(np.eye(free.shape[1])))
        affine = np.linalg.solve(np.linalg.cholesky(space.comm.sum(affine @ affine.T)), affine)
        with as_vecs(self._matrix, affine) as vecs:
            near_null = PETSc.NullSpace().create(vectors=vecs, comm=stiffness.comm)
            self._matrix.setNearNullSpace(near_null)
            near_null.destroy()
        self._pc = PETSc.PC().create(stiffness.comm)
        self._pc.setOperators(self._matrix)
        self._pc.setType(PETSc.PC.Type.GAMG)
        coarsest = direct_solver_options("mg_coarse_", space.comm.size)
        _set_up(self._pc, _SMOOTHER | _AGGREGATION | coarsest)

    def apply(self, loads: Array) -> Array:
        return map_rows(self._pc.apply, self._matrix, self._pad(loads))[:, self._positions]

    def close(self) -> None:
        self._pc.destroy()
        self._matrix.destroy()

    def _pad(self, vectors: Array) -> Array:
        padded = np.zeros((len(vectors), self._size))
        padded[:, self._positions] = vectors
        return padded

    def _padded(self, stiffness: Any, is_free: Array, space: Space) -> Any:
        first, size = space.comm.sum_below(self._size), int(space.comm.sum(self._size))
        count = len(self._positions)
        entries = np.ones(count), first + self._positions, np.arange(count + 1)
        rows = sparse.csr_matrix(entries, shape=(count, size))
        selection = distributed(rows, (self._size, size), space.comm.mpi)
        padded = stiffness.ptap(selection)
        rows = sparse.csr_matrix(sparse.eye(self._size, size, first).multiply(~is_free[:, None]))
        held = distributed(rows, (self._size, size), space.comm.mpi)
        held.axpy(1.0, padded)
        selection.destroy()
        padded.destroy()
        return held


# On an AIJ matrix, SOR relaxes the unknowns of a vertex together.
_SMOOTHER: dict[str, object] = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}
_AGGREGATION: dict[str, object] = {
    "pc_gamg_coarse_eq_limit": _COARSEST,
    "pc_mg_cycle_type": "w",
}


def multigrid(system: System) -> GeometricMultigrid | AlgebraicMultigrid:
    is_octree = isinstance(system.space.mesh, OctreeMesh)
    return GeometricMultigrid(system) if is_octree else AlgebraicMultigrid(system)


def _coarsened(numbering: Numbering) -> Numbering | None:
    assert isinstance(numbering.mesh, OctreeMesh)
    mesh = numbering.mesh.coarsened()
    coarse = mesh and Numbering(mesh, numbering.layout.order)
    return coarse if coarse and coarse.size else None


def _set_up(pc: Any, defaults: dict[str, object]) -> None:
    with default_options(defaults), petsc_errors("multigrid could not be set up"):
        pc.setFromOptions()
        pc.setUp()
