"""Whether to factorise or to use multigrid. The choice does not depend on the number of ranks."""

from math import inf

import numpy as np

from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.space.dofmap import DofMap
from platevem.space.forms import has_tiny_cells

SOLVERS = ("auto", "direct", "multigrid")
# Unknowns beyond which multigrid is the faster on a plate.
_PLATES_FROM = 20_000
# The same on a plate with cells below that share of its extent, which takes more iterations.
_GRADED_FROM, _TINY_CELL = 100_000, 1e-4
_SMALLEST_CELL = 1e-9  # of the extent; interpolation needs the digits of its edges
_MOST_PLATE_MODES = 10  # more of them share the cost of the factors, which then win
# By order, the unknowns beyond which multigrid is the faster in 3D: on an octree, on other solids,
# and for each mode. Its smoother works less well with each order.
_SOLIDS_FROM = {
    2: (8_000, 150_000, 2000),
    3: (12_000, 80_000, 4000),
    4: (16_000, 80_000, 8000),
    5: (8_000, 80_000, 8000),
    6: (8_000, inf, 10_000),
    7: (16_000, inf, 12_000),
    8: (16_000, inf, 16_000),
}
_MOST_STRETCH = 3.0  # of cells on which the smoother still works
_SLOWDOWN_POWER = 1.3  # of the worst aspect ratio. Usual tetrahedra then need 270,000 unknowns
_MOST_SLENDERNESS = 10.0  # of a plate


def is_direct(
    mesh: Mesh, order: int, unknowns: int, modes: int, solver: str, dofmap: DofMap | None = None
) -> bool:
    """Without the `dofmap`, some reasons against multigrid are not seen. Collective."""
    if solver == "multigrid" and mesh.comm.mpi is None:
        raise InputError("solver: multigrid needs PETSc, which is not installed")
    if solver == "multigrid":
        return unknowns < 20 * modes + 200  # too small for a block of vectors
    if solver == "direct" or mesh.comm.mpi is None:
        return True
    if mesh.dimension == 2:
        is_worth_it = order == 2 and unknowns >= _PLATES_FROM and modes <= _MOST_PLATE_MODES
        return not (is_worth_it and _suits_multigrid(mesh, unknowns, dofmap))
    # The factors of a slender body stay small, and its eigenvalues are often too close for LOBPCG.
    sides, stretch = mesh.proportions()
    on_octree, on_others, a_mode = _SOLIDS_FROM[order]
    threshold = max(on_octree if mesh.coarsenable else on_others, a_mode * modes)
    bulk = unknowns * np.sqrt(np.prod(sides / sides.max()))
    if stretch > _MOST_STRETCH or bulk < threshold:
        return True
    return order > 2 and bulk < threshold * _slowdown(mesh)


def _slowdown(solid: Mesh) -> float:
    """How much slower multigrid is above order 2, where one flat cell holds the smoother up."""
    if solid.coarsenable:
        return 1.0
    worst = solid.comm.max(solid.cell_shapes()[2].max(initial=1))
    return float(max(worst / _MOST_STRETCH, 1) ** _SLOWDOWN_POWER)


def _suits_multigrid(plate: Mesh, unknowns: int, dofmap: DofMap | None) -> bool:
    from platevem.eigen.multigrid.preconditioned import suits_the_options

    sides, stretch = plate.proportions()
    if stretch > _MOST_STRETCH or sides.max() > _MOST_SLENDERNESS * sides.min():
        return False
    smallest = plate.comm.min(as_polygons(plate).sizes.min(initial=np.inf)) / plate.extent
    if smallest < (_TINY_CELL if unknowns < _GRADED_FROM else _SMALLEST_CELL):
        return False
    # Only the direct solver has singular functions, and keeps round-off out of tiny cells.
    if dofmap and (dofmap.enrichment.width or has_tiny_cells(dofmap)):
        return False
    if dofmap and not dofmap.medium.is_bare:  # ribs, steps and a grain slow the smoother down
        return False
    return suits_the_options()
