"""PETSc's multigrid cycle for the stiffness matrix, on the levels that suit the mesh.

An octree merges its leaves, and a plate keeps fewer of its vertices. Other solids use GAMG.
A higher order first drops to order 2. Small levels are gathered onto fewer ranks.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.assembly.blocked import BlockAssembler
from platevem.eigen.assembly.padding import NoPadding, Padding
from platevem.eigen.engines.engine_petsc import from_rows
from platevem.eigen.engines.gathering import Gathering
from platevem.eigen.engines.petsc_tools import (
    as_vecs,
    default_options,
    direct_solver_options,
    map_rows,
)
from platevem.eigen.multigrid.coarsening import WIDTH, Level
from platevem.eigen.multigrid.embedding import embedding
from platevem.eigen.multigrid.smoothers import SMOOTHER, Options, raised_smoothers
from platevem.eigen.multigrid.transfer import carried_over, prolongation
from platevem.eigen.pairs import Eigenpairs
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space, Stabilisation

_COARSEST = 1500  # unknowns that are factorised in no time
_LEAST_SHARE = 4000  # unknowns of a rank, below which its messages cost more than its arithmetic
_FEW_RANKS = 64  # on which a dense row of a coarse matrix is small beside a rank's share
_FIRMER = 2.0  # on the stabilisation below a higher order, which has more unknowns to stabilise
_WORTH_A_W_CYCLE = 2.5  # with less coarsening, visiting a level twice costs too much

_AGGREGATION: Options = {
    "pc_gamg_coarse_eq_limit": _COARSEST,
    "pc_gamg_aggressive_coarsening": 0,
    "pc_gamg_use_sa_esteig": 0,  # those estimates are for another smoother
    "pc_mg_cycle_type": "w",
    "mg_levels_ksp_chebyshev_esteig": "0,0.1,0,1.1",
}
# Where one rank has the whole coarsest level, the others need not hear of its solves.
_SOLVE_ALONE: Options = {
    "mg_coarse_ksp_type": "preonly",
    "mg_coarse_pc_type": "bjacobi",
    "mg_coarse_sub_pc_type": "cholesky",
    "mg_coarse_sub_pc_factor_mat_ordering_type": "nd",
    "mg_coarse_sub_pc_factor_zeropivot": 0,
}


class Hierarchy:
    """The levels below a stiffness matrix. All methods are collective.

    Those that need no matrix come first, so that the large matrices can take their workspace.
    """

    def __init__(self, space: Space, shift: float) -> None:
        dofmap, self._space, self._comm = space.dofmap, space, space.comm
        self._is_raised = dofmap.layout.order > 2
        lowest = DofMap(space.mesh, 2, dofmap.medium, enriched=False) if self._is_raised else dofmap
        self._lowest = padding = Padding(lowest)
        self.padding = NoPadding(dofmap) if self._is_raised else padding  # of the finest level
        firmness = _FIRMER if self._is_raised else 1
        alpha = replace(space.alpha, stiffness=firmness * space.alpha.stiffness)
        self._levels = list(_mesh_levels(padding, alpha, shift))
        if self._is_raised and padding.size:
            self._levels.insert(0, (_stiffness(padding, alpha, shift), embedding(space, padding)))
        rows = dofmap.owned_size if self._is_raised else padding.owned_size
        self.gathering = Gathering(self._comm, rows, dofmap.size, _LEAST_SHARE)

    def pad(self, vectors: Array) -> Array:
        """From the space's vectors to those of the finest level."""
        return self.gathering.there(self.padding.pad(vectors))

    def cut(self, padded: Array) -> Array:
        return self.padding.cut(self.gathering.back(padded))

    def complete(self, stiffness: Any, scales: Array) -> None:
        """The stiffness acts on padded vectors that are divided by `scales`."""
        space, self._stiffness, self._scales = self._space, stiffness, scales
        if space.mesh.dimension == 2:
            self._levels = list(_vertex_levels(space.dofmap, stiffness, self._to_finest))
        elif self._levels:
            self._levels[0] = self._levels[0][0], self._to_finest(self._levels[0][1])
        self._coarsest = self._levels[-1][0] if self._levels else stiffness
        if self._levels or not self._is_raised:
            _symmetrise(self._coarsest)
        if not self._levels:
            affine = self.pad(space.affine_functions(np.eye(self._lowest.width))) / scales
            _set_near_null_space(stiffness, affine, space.comm.sum(affine @ affine.T))

    def _to_finest(self, transfer: Any) -> Any:
        """An interpolation to the stiffness matrix's vectors, from one to the padded."""
        transfer = self.gathering.moved(transfer, is_square=False)
        factors = transfer.createVecLeft()
        factors.setArray(1 / self._scales)
        transfer.diagonalScale(factors)
        factors.destroy()
        return transfer

    def carried_over(self, earlier: tuple[DofMap, Eigenpairs] | None) -> Array:
        """A coarser mesh's modes as starting vectors, where they can be interpolated."""
        vectors = carried_over(earlier, self._lowest)
        if not self._is_raised:
            return self._lowest.cut(vectors)
        if not self._levels:
            return np.zeros((0, self._space.dofmap.owned_size))
        transfer = self._levels[0][1]
        return self.cut(map_rows(transfer.mult, transfer, vectors) * self._scales)

    def give_to(self, pc: Any) -> Options:
        """Make `pc`, of an ST, one cycle. Returns the options with which to set it up."""
        exact = direct_solver_options("mg_coarse_", self._comm.size)
        size, owned = self._coarsest.getSize()[0], self._coarsest.getLocalSize()[0]
        if not self._levels and (size <= _COARSEST or self._is_raised):
            return _for_st(direct_solver_options("", self._comm.size))
        if not self._levels:
            return _for_st({"pc_type": "gamg"} | SMOOTHER | exact | _AGGREGATION)
        _set_levels(pc, self._stiffness, self._levels)
        is_alone = size < _LEAST_SHARE and self._comm.max(owned) == size
        smoothers, dofmap = SMOOTHER, self._space.dofmap
        if self._is_raised:
            noise = self.pad(dofmap.noise(np.arange(1)))
            smoothers = raised_smoothers(dofmap.layout.order, self._stiffness, self._levels, noise)
        return _for_st(smoothers | (_SOLVE_ALONE if is_alone else exact))

    def close(self) -> None:
        for level in self._levels:
            for matrix in level:
                matrix.destroy()


def _for_st(defaults: Options) -> Options:
    """The options under the prefix of SLEPc's ST. The user's count also without that prefix."""
    database = PETSc.Options()
    names = [name for name in database.getAll() if name.startswith(("mg_", "pc_"))]
    given = {name: database.getString(name) or None for name in names}
    return {f"st_{name}": value for name, value in (defaults | given).items()}


def _mesh_levels(fine: Padding, alpha: Stabilisation, shift: float) -> Iterator[tuple[Any, Any]]:
    """The matrix of each coarser mesh, and the interpolation from it."""
    while fine.dofmap.size > _COARSEST and (mesh := fine.dofmap.mesh.coarsened()) is not None:
        mesh = mesh.rebalanced(max(fine.width * mesh.cell_count // _LEAST_SHARE, 1))
        coarse = Padding(DofMap(mesh, 2, fine.dofmap.medium, enriched=False))
        if not coarse.size:
            return
        transfer = prolongation(coarse, fine)
        yield _stiffness(coarse, alpha, shift), transfer
        fine = coarse


def _stiffness(level: Padding, alpha: Stabilisation, shift: float) -> Any:
    return BlockAssembler(Space(level.dofmap, alpha), level).stiffness(shift)


def _vertex_levels(
    dofmap: DofMap, stiffness: Any, to_finest: Callable[[Any], Any]
) -> Iterator[tuple[Any, Any]]:
    """The same for ever fewer vertices, whose matrices are Galerkin products."""
    fine, matrix = Level.finest(dofmap), stiffness
    while fine.sizes[1] > _COARSEST:
        coarse, rows = fine.coarsened(_LEAST_SHARE)
        if not 0 < coarse.sizes[1] < fine.sizes[1]:
            return
        transfer = from_rows(rows, (fine.sizes, coarse.sizes), stiffness.comm)
        transfer.setBlockSizes(WIDTH, WIDTH)
        if matrix is stiffness:
            transfer = to_finest(transfer)
        matrix = _galerkin_product(matrix, transfer)
        yield matrix, transfer
        fine = coarse


def _galerkin_product(matrix: Any, transfer: Any) -> Any:
    is_dense_faster = 1 < matrix.comm.size <= _FEW_RANKS
    with default_options({"matptap_via": "nonscalable"} if is_dense_faster else {}):
        product = matrix.ptap(transfer)
    coarse = product.duplicate(copy=True)  # a product holds on to its workspace
    product.destroy()
    return coarse


def _symmetrise(matrix: Any) -> None:
    """On a pattern that is not quite symmetric, PETSc's nested dissection may never end."""
    transposed = matrix.transpose(PETSc.Mat())
    matrix.axpy(1.0, transposed)
    matrix.scale(0.5)
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    transposed.destroy()


def _set_levels(pc: Any, stiffness: Any, levels: list[tuple[Any, Any]]) -> None:
    """The spaces are not nested, so V-cycles would need more iterations with every level."""
    pc.setType(PETSc.PC.Type.MG)
    pc.setMGLevels(len(levels) + 1)
    pc.getMGSmoother(len(levels)).setOperators(stiffness)
    for level, (matrix, transfer) in enumerate(reversed(levels)):
        pc.getMGSmoother(level).setOperators(matrix)
        pc.setMGInterpolation(level + 1, transfer)
        fine, coarse = transfer.getSize()
        if fine > _WORTH_A_W_CYCLE * coarse:
            pc.setMGCycleTypeOnLevel(level + 1, PETSc.PC.MGCycleType.W)


def _set_near_null_space(stiffness: Any, vectors: Array, gram: Array) -> None:
    with as_vecs(stiffness, np.linalg.solve(np.linalg.cholesky(gram), vectors)) as vecs:
        near_null = PETSc.NullSpace().create(vectors=vecs, comm=stiffness.comm)
        stiffness.setNearNullSpace(near_null)
        near_null.destroy()
