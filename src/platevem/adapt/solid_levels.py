"""The next mesh of a solid, for a tolerance. All is collective.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 8. Along a crease
of exponent s it divides the error by 4^s, and only the children on the crease are split again, so
each level costs twice the last. Hanging nodes add to both error and cost, so a grid of equal boxes
is made anew with smaller ones, where the creases are mild and that is about as cheap.
"""

import numpy as np

from platevem.adapt.grading import is_singular
from platevem.adapt.levels import Splits, best_levels
from platevem.adapt.problem import Errors
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.model.reshaping import finer_grid
from platevem.space.dofmap import DofMap
from platevem.space.singular.table import lowest_in_cells

_SMOOTH_LEVELS, _CREASE_LEVELS = 1, 2  # the most that one step trusts a prediction for
_MILD_EXPONENT = 1.5  # a crease with a lower one is always graded
_HANGING_COST = 2.0  # of a cell of a graded mesh, beside one of a grid
_NEARLY_ALL = 0.75  # if this share of the cells is to be split, all are
# A *stride* is the factor by which a new grid has more boxes along each axis.
_LAST_STRIDE, _LONGEST_STRIDE = 2.2, 3.0  # the most for a last grid, and for any
_STRIDES = 1.02 ** np.arange(1, 160)  # those that are tried
_FAR = 8  # levels of splits, which a grid is compared with
_GRID_SLACK = 1.3  # on the goals, as a short stride is well predicted and boxes are rounded up
_SLOWER = 0.25  # off each cell's rate, as creases also slow the cells near them


def planned_solid(dofmap: DofMap, errors: Errors, goals: Array) -> Mesh:
    """The mesh on which the targets' errors should meet the goals, or come nearer to them."""
    mesh, order, shares = dofmap.mesh, dofmap.layout.order, errors.shares
    comm, prospects = mesh.comm, errors.prospects
    exponents = lowest_in_cells(mesh, prospects.exponents)
    on_crease = is_singular(exponents, order)
    counts = np.minimum(prospects.levels_left, np.where(on_crease, _CREASE_LEVELS, _SMOOTH_LEVELS))
    decays = 4.0 ** -np.minimum(exponents, order - 1.25)
    splits = Splits(counts, decays, np.ones(len(counts)), np.where(on_crease, 2.0, 8.0))
    may_regrid = mesh.coarsenable and not comm.any(on_crease & (exponents < _MILD_EXPONENT))
    if may_regrid and (grid := _cheaper_grid(mesh, shares, goals, splits)):
        return grid
    levels = best_levels(comm, shares, goals, splits)
    if comm.sum(np.count_nonzero(levels)) > _NEARLY_ALL * mesh.cell_count:
        levels = np.maximum(levels, counts > 0)  # the few cells left would be all hanging nodes
    while True:
        mesh, parents = mesh.split(levels > 0)
        levels = np.minimum(levels[parents] - 1, mesh.levels_left())
        if not comm.any(levels > 0):
            return mesh.rebalanced()
        levels *= is_singular(lowest_in_cells(mesh, dofmap.singular.exponents(mesh)), order)


def _cheaper_grid(mesh: Mesh, shares: Array, goals: Array, splits: Splits) -> Mesh | None:
    """A finer grid, unless splits would reach the goals at less cost."""
    comm, powers = mesh.comm, np.log2(splits.decays) + _SLOWER
    errors = comm.sum(np.array([shares @ stride**powers for stride in _STRIDES]))
    is_enough = (errors <= _GRID_SLACK * goals).all(axis=1)
    if not is_enough.any():
        return None
    stride, growths = _STRIDES[is_enough.argmax()], splits.growths
    levels = best_levels(comm, shares, goals, splits._replace(counts=_FAR * (splits.counts > 0)))
    split_cells = comm.sum(np.sum(1 + 7 * (growths**levels - 1) / (growths - 1)))
    if mesh.cell_count * stride**3 > _HANGING_COST * split_cells:
        return None
    if stride > _LAST_STRIDE:  # too far to predict, so a cheap grid comes between
        stride = min(stride / _LAST_STRIDE**0.75, _LONGEST_STRIDE)
    return finer_grid(mesh, stride)
