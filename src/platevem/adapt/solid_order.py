"""The order of a solid, and how many boxes suit it. All is collective.

The errors that are forecast here choose only the order. If they are off, that costs time.
"""

from math import inf

import numpy as np

from platevem import limits
from platevem.adapt.budget import Budget
from platevem.adapt.calibration import Calibration
from platevem.arrays import Array
from platevem.eigen.capacity import matrix_entries
from platevem.eigen.choice import is_direct
from platevem.mesh.base import Mesh
from platevem.mesh.topology import CONDITIONS
from platevem.space.singular.table import SingularPoints, lowest_in_cells

HIGHEST_BY_DIGITS = 4  # the order, before any forecast
_LOWEST_TO_REFINE = 4  # a lower order is taken only if the mesh is fine enough for it
# Beyond this aspect ratio, higher orders give each cell modes of its own, all with one eigenvalue.
_FLATTEST = 8.0
_MOST_GRID_DOFS = 480_000  # of a new grid
# By order, with room for one refinement of some boxes.
_DOFS_A_BOX = {2: 16, 3: 32, 4: 64, 5: 120, 6: 190, 7: 280, 8: 400}
# Weyl's law: the wave number rises by this times the surface over the volume, by its condition.
_SHIFTS = {"clamped": 0.52, "supported": 0.26, "guided": -0.26, "free": -0.26}
_LEAST_WAVENUMBER = 0.5  # of that without those shifts, which overshoot on a thin body
# By order: a wave's error in a cell is (κℓ / this)^(2k-2).
_WAVE_SCALES = {2: 1.1, 3: 1.8, 4: 3.7, 5: 5.1, 6: 6.4, 7: 7.5, 8: 8.5}
# A crease adds this times (sκℓ / k²)^2s / (κℓ)² in its cells: on a free solid, and on a held one.
_CREASE_WEIGHTS = 5.0, 45.0
_MULTIGRID_COSTS = {5: 0.5, 6: 0.5}  # of a matrix entry by order, beside 1 for all other solves
_OVERSHOOT = 2.0  # on the cells of a refinement, which aims below the goal and is rounded up
_SPLIT_COST = 4.0  # of a cell that splits make: for hanging nodes, neighbours and the steps between
_LEAST_EXPONENT, _NEWTON_STEPS = 0.2, 4  # in the search for the size of the cells on creases


def most_boxes(budget: Budget, order: int) -> int:
    """Of a new grid."""
    return int(min(_MOST_GRID_DOFS, budget.max_dofs)) // _DOFS_A_BOX.get(order, 1)


def solid_order(mesh: Mesh, singular: SingularPoints, budget: Budget, goal: float) -> int:
    """The order that should meet the goal soonest, with its first solve and its last."""
    comm, (measures, _, aspects) = mesh.comm, mesh.cell_shapes()
    holds, areas = mesh.boundary_values("hold"), mesh.topology.boundary.measures
    surfaces = comm.sum(np.array([areas @ (holds == CONDITIONS[name]) for name in _SHIFTS]))
    volume = comm.sum(measures.sum())
    in_bulk = np.cbrt(6 * np.pi**2 * budget.modes / volume)
    shift = surfaces @ list(_SHIFTS.values()) / volume
    wavenumber = max(in_bulk + shift, _LEAST_WAVENUMBER * in_bulk)
    weight = np.interp(surfaces[:2].sum() / surfaces.sum(), (0, 1), _CREASE_WEIGHTS)
    phases, shares = wavenumber * np.cbrt(measures * aspects**2), measures / (volume * goal)
    exponents = lowest_in_cells(mesh, singular.exponents(mesh))

    def cost(order: int) -> float:
        factors = shares * Calibration.ceilings_3d[order - 2]
        of_waves = factors * (phases / _WAVE_SCALES[order]) ** (2 * order - 2)
        of_creases = weight * factors / phases**2 * (exponents < order - 1)
        of_creases *= (exponents * phases / order**2) ** (2 * exponents)
        growth = _growth(mesh, order, of_waves, of_creases, exponents)
        if growth and order < _LOWEST_TO_REFINE:
            return inf
        unknowns = int(growth * mesh.cell_count * _DOFS_A_BOX[order] / 2)
        if not is_direct(mesh, order, unknowns, budget.modes, budget.solver):
            growth *= _MULTIGRID_COSTS.get(order, 1)
        return matrix_entries(mesh, order) * (1 + growth)

    highest = HIGHEST_BY_DIGITS if comm.any(aspects > _FLATTEST) else limits.MAX_ORDER_3D
    return min(range(limits.MIN_ORDER, highest + 1), key=cost)


def _growth(mesh: Mesh, order: int, of_waves: Array, of_creases: Array, exponents: Array) -> float:
    """The cost of the last mesh over this one's, or 0 if its errors, over the goal, are below 1."""
    comm, powers = mesh.comm, 2 * np.maximum(exponents, _LEAST_EXPONENT)
    waves, creases = comm.sum(np.array([of_waves.sum(), of_creases.sum()]))
    if waves + creases <= 1:
        return 0.0
    # The factors by which the cells must shrink: everywhere, and along the creases.
    stride = depth = max(waves ** (1 / (2 * order - 2)), 1)
    on_creases = 0.0  # about so many of the present cells have the error that is left
    for _ in range(_NEWTON_STEPS):
        left = of_creases * depth**-powers
        total, slope, squares = comm.sum(np.array([left.sum(), left @ powers, left @ left]))
        if total > 1:
            depth, on_creases = depth * total ** (total / slope), total**2 / squares
    # A split along a crease adds seven cells, of which two are split again.
    graded = _SPLIT_COST * (stride**3 + 7 * (depth - stride) * on_creases / mesh.cell_count)
    return float(_OVERSHOOT * (min(graded, depth**3) if mesh.coarsenable else graded))
