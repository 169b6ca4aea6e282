"""PETSc's multigrid cycle for the stiffness matrix, on the levels that suit the mesh.

For a coarser level, an octree merges its leaves and a plate keeps fewer of its vertices. Other
solids use GAMG. A higher order first drops to order 2. Small levels are gathered onto fewer ranks.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.assembly.blocked import BlockAssembler
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.engines.engine_petsc import from_rows
from platevem.eigen.engines.gathering import Gathering
from platevem.eigen.engines.petsc_tools import (
    as_vecs,
    default_options,
    direct_solver_options,
    map_rows,
)
from platevem.eigen.multigrid.cellwise import cellwise_stiffness
from platevem.eigen.multigrid.coarsening import WIDTH, Level
from platevem.eigen.multigrid.embedding import embedding
from platevem.eigen.multigrid.smoothers import (
    SMOOTHER,
    Options,
    has_own_smoother,
    high_order_smoothers,
)
from platevem.eigen.multigrid.transfer import carried_over, prolongation
from platevem.eigen.pairs import Eigenpairs
from platevem.element.local import Stabilisation
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

# A level with at most so many unknowns is factorised.
_COARSEST = 1500
# With fewer unknowns than this, a rank's messages cost more than its arithmetic.
_LEAST_SHARE = 4000
# On at most so many ranks, a dense row of a coarse matrix is small beside a rank's share.
_FEW_RANKS = 64
# Below these orders, which stabilise more unknowns as firmly, order 2 gets a factor on α_Δ.
_FIRMER = {3: 2.0, 4: 2.0}
# From this order on, the smoother on boxes multiplies cell by cell.
_CELLWISE_FROM = 5
# A level is visited twice if it has fewer unknowns than the one above by at least this factor.
_WORTH_A_W_CYCLE = 2.5

# For GAMG, PETSc's smoothed aggregation.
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
    """The coarser levels of a stiffness matrix, each a matrix and the interpolation from it.

    The constructor builds those that do not need the finest matrix, so that it can reuse the
    memory of their workspace. `complete` builds the rest. All methods are collective.
    """

    def __init__(self, space: Space, shift: float) -> None:
        dofmap, self._space, self._comm = space.dofmap, space, space.comm
        self._has_high_order = dofmap.layout.order > 2
        lowest = dofmap
        if self._has_high_order:
            lowest = DofMap(space.mesh, 2, dofmap.medium, enriched=False)
        self._order_2 = padding = Padding(lowest)
        # That of the finest level. Above order 2 the smoother works on single unknowns, unpadded.
        self.padding = None if self._has_high_order else padding
        firmness = _FIRMER.get(dofmap.layout.order, 1)
        alpha = replace(space.alpha, stiffness=firmness * space.alpha.stiffness)
        self._levels = list(_mesh_levels(padding, alpha, shift))
        if self._has_high_order and padding.size:
            self._levels.insert(0, (_stiffness(padding, alpha, shift), embedding(space, padding)))
        rows = dofmap.owned_size if self._has_high_order else padding.owned_size
        self.gathering = Gathering(self._comm, rows, dofmap.size, _LEAST_SHARE)

    def to_finest(self, vectors: Array) -> Array:
        """Convert the space's vectors to those of the finest level."""
        return self.gathering.gather(self.padding.pad(vectors) if self.padding else vectors)

    def from_finest(self, padded: Array) -> Array:
        """Convert the vectors of the finest level to the space's."""
        vectors = self.gathering.scatter(padded)
        return self.padding.unpad(vectors) if self.padding else vectors

    def complete(self, stiffness: Any, scales: Array) -> None:
        """Add the finest matrix, which acts on that level's vectors divided by `scales`."""
        space, self._stiffness, self._scales = self._space, stiffness, scales
        if space.mesh.dimension == 2:
            self._levels = list(_vertex_levels(space.dofmap, stiffness, self._scaled_transfer))
        elif self._levels:
            self._levels[0] = self._levels[0][0], self._scaled_transfer(self._levels[0][1])
        self._coarsest = self._levels[-1][0] if self._levels else stiffness
        if self._levels or not self._has_high_order:
            _symmetrise(self._coarsest)
        if not self._levels:
            affine = self.to_finest(space.affine_functions(np.eye(self._order_2.width))) / scales
            _set_near_null_space(stiffness, affine, space.comm.sum(affine @ affine.T))

    def _scaled_transfer(self, transfer: Any) -> Any:
        """Gather and scale the rows of an interpolation to the finest level like its matrix's."""
        transfer = self.gathering.moved(transfer, is_square=False)
        factors = transfer.createVecLeft()
        factors.setArray(1 / self._scales)
        transfer.diagonalScale(factors)
        factors.destroy()
        return transfer

    def carried_over(self, earlier: tuple[Space, Eigenpairs] | None) -> Array:
        """Return a coarser mesh's modes as starting vectors, where they can be interpolated."""
        vectors = carried_over(earlier, self._order_2)
        if not self._has_high_order:
            return self._order_2.unpad(vectors)
        if not self._levels:
            return np.zeros((0, self._space.dofmap.owned_size))
        transfer = self._levels[0][1]
        return self.from_finest(map_rows(transfer.mult, transfer, vectors) * self._scales)

    def give_to(self, pc: Any) -> Options:
        """Make the preconditioner of SLEPc's ST one cycle. Return the options for its set-up."""
        exact = direct_solver_options("mg_coarse_", self._comm.size)
        size, owned = self._coarsest.getSize()[0], self._coarsest.getLocalSize()[0]
        if not self._levels and (size <= _COARSEST or self._has_high_order):
            return _for_st(direct_solver_options("", self._comm.size))
        if not self._levels:
            return _for_st({"pc_type": "gamg"} | SMOOTHER | exact | _AGGREGATION)
        finest, dofmap = self._stiffness, self._space.dofmap
        is_cellwise = dofmap.layout.order >= _CELLWISE_FROM and dofmap.mesh.coarsenable
        if is_cellwise and not has_own_smoother():  # which may need the entries
            finest = cellwise_stiffness(self._space, finest, self.gathering, self._scales)
        _set_levels(pc, finest, self._levels)
        is_alone = size < _LEAST_SHARE and self._comm.max(owned) == size
        smoothers = SMOOTHER
        if self._has_high_order and not has_own_smoother():
            noise = self.to_finest(dofmap.noise(np.arange(1)))
            smoothers = high_order_smoothers(dofmap.layout.order, finest, self._levels, noise)
        if finest is not self._stiffness:
            finest.destroy()  # the smoother has its own reference
        return _for_st(smoothers | (_SOLVE_ALONE if is_alone else exact))

    def close(self) -> None:
        for level in self._levels:
            for matrix in level:
                matrix.destroy()


def _for_st(defaults: Options) -> Options:
    """Put the prefix of SLEPc's ST on the defaults, and on the user's options that lack it."""
    database = PETSc.Options()
    names = [name for name in database.getAll() if name.startswith(("mg_", "pc_"))]
    given = {name: database.getString(name) or None for name in names}
    return {f"st_{name}": value for name, value in (defaults | given).items()}


def _mesh_levels(fine: Padding, alpha: Stabilisation, shift: float) -> Iterator[tuple[Any, Any]]:
    """Yield the matrix of each coarser mesh, and the interpolation from it."""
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
    dofmap: DofMap, stiffness: Any, scaled: Callable[[Any], Any]
) -> Iterator[tuple[Any, Any]]:
    """Yield the Galerkin matrix of ever fewer vertices, and the interpolation from them."""
    fine, matrix = Level.finest(dofmap), stiffness
    while fine.sizes[1] > _COARSEST:
        coarse, rows = fine.coarsened(_LEAST_SHARE)
        if not 0 < coarse.sizes[1] < fine.sizes[1]:
            return
        transfer = from_rows(rows, (fine.sizes, coarse.sizes), stiffness.comm)
        transfer.setBlockSizes(WIDTH, WIDTH)
        if matrix is stiffness:
            transfer = scaled(transfer)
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
    """Average with the transpose: on an unsymmetric pattern, nested dissection may never end."""
    transposed = matrix.transpose(PETSc.Mat())
    matrix.axpy(1.0, transposed)
    matrix.scale(0.5)
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    transposed.destroy()


def _set_levels(pc: Any, stiffness: Any, levels: list[tuple[Any, Any]]) -> None:
    """Set up W-cycles: the spaces are not nested, so V-cycles would worsen with every level."""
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
