"""PETSc multigrid for the stiffness matrix: geometric on an octree, algebraic elsewhere."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.eigen.blocked import Padding, blocked_stiffness
from platevem.eigen.petsc_tools import (
    as_vecs,
    default_options,
    direct_solver_options,
    petsc_errors,
)
from platevem.eigen.transfer import prolongation
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

_COARSEST = 1500  # unknowns that are factorised in no time
_WORTH_A_W_CYCLE = 2.5  # with less coarsening, visiting a level twice costs too much

# Unlike Gauss-Seidel, this smoother is the same on any partition.
_SMOOTHER: dict[str, object] = {
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": 3,
    "mg_levels_ksp_chebyshev_esteig": "0,0.1,0,1.1",
    "mg_levels_esteig_ksp_type": "cg",
    "mg_levels_esteig_ksp_max_it": 10,
    "mg_levels_pc_type": "pbjacobi",
}
_AGGREGATION: dict[str, object] = {
    "pc_gamg_coarse_eq_limit": _COARSEST,
    "pc_gamg_aggressive_coarsening": 0,
    "pc_mg_cycle_type": "w",
}


@contextmanager
def multigrid(space: Space, padding: Padding, stiffness: Any, shift: float) -> Iterator[Any]:
    """A PETSc preconditioner that is one cycle on padded vectors. Collective."""
    with closing_together(ExitStack()) as stack:

        def owned(petsc_object: Any) -> Any:
            stack.callback(petsc_object.destroy)
            return petsc_object

        pc = owned(PETSc.PC().create(stiffness.comm))
        options = _SMOOTHER | direct_solver_options("mg_coarse_", space.comm.size)
        levels = [padding, *map(Padding, _coarser_dofmaps(space.dofmap))]
        if len(levels) > 1:
            spaces = (Space(level.dofmap, space.law, space.alpha) for level in levels[1:])
            matrices = [stiffness]
            for coarse, level in zip(spaces, levels[1:], strict=True):
                matrices.append(owned(blocked_stiffness(coarse, level, shift)))
            matrices[-1] = owned(_by_entries(matrices[-1]))
            transfers = [owned(prolongation(coarse, fine)) for fine, coarse in pairwise(levels)]
            _set_geometric(pc, matrices[::-1], transfers[::-1])
        else:
            _set_algebraic(pc, owned(_by_entries(stiffness)), space, padding)
            options |= _AGGREGATION
        with (
            default_options(options),
            petsc_errors("multigrid could not be set up", space.comm.mpi),
        ):
            pc.setFromOptions()
            pc.setUp()
            _set_up_smoothers(pc)
        yield pc


def _coarser_dofmaps(dofmap: DofMap) -> Iterator[DofMap]:
    while dofmap.size > _COARSEST:
        mesh = dofmap.mesh.coarsened()
        if mesh is None or not (dofmap := DofMap(mesh, dofmap.layout.order, enriched=False)).size:
            return
        yield dofmap


def _set_geometric(pc: Any, matrices: list[Any], transfers: list[Any]) -> None:
    """Each level has its own discretisation, coarsest first.

    The spaces are not nested, so the iteration count of V-cycles grows with every level. That of
    W-cycles does not.
    """
    pc.setOperators(matrices[-1])
    pc.setType(PETSc.PC.Type.MG)
    pc.setMGLevels(len(matrices))
    for level, matrix in enumerate(matrices):
        pc.getMGSmoother(level).setOperators(matrix)
    for level, transfer in enumerate(transfers, start=1):
        pc.setMGInterpolation(level, transfer)
        fine, coarse = transfer.getSize()
        if fine > _WORTH_A_W_CYCLE * coarse:
            pc.setMGCycleTypeOnLevel(level, PETSc.PC.MGCycleType.W)


def _set_algebraic(pc: Any, matrix: Any, space: Space, padding: Padding) -> None:
    """GAMG, with the affine functions as near null space."""
    affine = padding.pad(space.affine_functions(np.eye(padding.width)))
    affine = np.linalg.solve(np.linalg.cholesky(space.comm.sum(affine @ affine.T)), affine)
    with as_vecs(matrix, affine) as vecs:
        near_null = PETSc.NullSpace().create(vectors=vecs, comm=matrix.comm)
        matrix.setNearNullSpace(near_null)
        near_null.destroy()
    pc.setOperators(matrix)
    pc.setType(PETSc.PC.Type.GAMG)


def _by_entries(matrix: Any) -> Any:
    """An AIJ copy, which Cholesky and GAMG need."""
    copy = matrix.convert(PETSc.Mat.Type.AIJ, PETSc.Mat())
    copy.setOption(PETSc.Mat.Option.SPD, True)
    return copy


def _set_up_smoothers(pc: Any) -> None:
    """PETSc would put this off until the first cycle, when the default options are gone."""
    for level in range(pc.getMGLevels()):
        pc.getMGSmoother(level).setUp()
