"""The order and the next mesh of a solid, for a tolerance. All is collective.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 8. Along a crease
of exponent s it divides the error by 4^s, and only the children on the crease are split again, so
each level costs twice the last. Hanging nodes add to both error and cost, so a grid of equal boxes
is made anew with smaller ones, where that is about as cheap.
"""

import numpy as np

from platevem import limits
from platevem.adapt.estimator import Assessment
from platevem.adapt.grading import is_singular
from platevem.adapt.planning import Splits, best_levels
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.quality import cell_shapes
from platevem.model.medium import Medium
from platevem.model.reshaping import finer_grid
from platevem.space.exponents import corner_exponents, lowest_in_cells

_WAVE_SCALES = {2: 1.2, 3: 1.8}  # by order: the error in a cell of length ℓ is (κℓ / this)^(2k-2)
_SMOOTH_LEVELS, _CREASE_LEVELS = 1, 2  # the most that one step trusts a prediction for
_HANGING_COST = 2.0  # of a cell of a graded mesh, beside one of a grid
_NEARLY_ALL = 0.75  # of the cells
_LAST_STRIDE, _LONGEST_STRIDE = 2.2, 3.0  # factors on a grid's boxes along each axis


def order_needed(mesh: Mesh, medium: Medium, count: int, tol: float) -> int:
    """The lowest order that should meet the tolerance on the mesh as it is, or else the highest."""
    comm, (measures, _, aspects) = mesh.comm, cell_shapes(mesh)
    volume, surface = comm.sum(np.array([measures.sum(), mesh.topology.boundary.measures.sum()]))
    # Weyl's law, with the shift that a clamped surface gives.
    wavenumber = np.cbrt(6 * np.pi**2 * count / volume) + 0.6 * surface / volume
    phases = wavenumber * np.cbrt(measures * aspects**2)
    exponents = lowest_in_cells(mesh, corner_exponents(mesh, medium))
    for order, scale in _WAVE_SCALES.items():
        powers = 2 * np.minimum(exponents, order - 1)
        layers = np.where(exponents < order - 1, np.maximum(1 / phases, 1), 1)
        if comm.sum((measures * layers) @ (phases / scale) ** powers) <= tol * volume:
            return order
    return limits.MAX_ORDER_3D


def planned_solid(
    mesh: Mesh, medium: Medium, assessment: Assessment, shares: Array, goals: Array, order: int
) -> Mesh:
    """The mesh on which errors `shares` (modes, cells) should sum to `goals`, or come nearer."""
    comm, exponents = mesh.comm, lowest_in_cells(mesh, assessment.exponents)
    on_crease = is_singular(exponents, order)
    counts = np.minimum(assessment.levels_left, np.where(on_crease, _CREASE_LEVELS, _SMOOTH_LEVELS))
    decays = 4.0 ** -np.minimum(exponents, order - 1.25)
    splits = Splits(counts, decays, np.ones(len(counts)), np.where(on_crease, 2.0, 8.0))
    levels = best_levels(comm, shares, goals, splits)
    if not comm.any(on_crease):
        excess = np.max(comm.sum(shares.sum(axis=1)) / goals)
        if grid := _cheaper_grid(mesh, excess ** (1 / (2 * order - 2.5)), levels):
            return grid
    if comm.sum(np.count_nonzero(levels)) > _NEARLY_ALL * mesh.cell_count:
        levels = np.maximum(levels, counts > 0)  # the few cells left would be all hanging nodes
    while True:
        mesh, parents, _ = mesh.split(levels > 0)
        levels = np.minimum(levels[parents] - 1, mesh.levels_left())
        if not comm.any(levels > 0):
            return mesh.rebalanced()
        levels *= is_singular(lowest_in_cells(mesh, corner_exponents(mesh, medium)), order)


def _cheaper_grid(mesh: Mesh, stride: float, levels: Array) -> Mesh | None:
    """With `stride` times the boxes along each axis, unless splits by `levels` are cheaper."""
    split_cells = mesh.comm.sum((8**levels).sum())
    if stride > _LAST_STRIDE:  # too far to predict, so a cheap grid comes between
        stride = min(stride / _LAST_STRIDE**0.75, _LONGEST_STRIDE)
    elif mesh.cell_count * stride**3 > _HANGING_COST * split_cells:
        return None
    return finer_grid(mesh, stride)
