"""Refinement by several levels at once, as many as the tolerance is predicted to need.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 4. Halving the
cell at a singular point of exponent s divides it by 4^s and adds a cell or two. Splits are taken in
the order of gain over cost until the predicted error meets the goal. That is Dörfler's rule,
applied to present and future cells.
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.grading import Layers, graded, gradings_of, is_singular
from platevem.adapt.marking import bulk
from platevem.adapt.problem import Errors
from platevem.arrays import Array, offsets_of, ranges
from platevem.mesh.base import Mesh
from platevem.parallel.comm import Comm
from platevem.space.dofmap import DofMap
from platevem.space.singular.table import lowest_in_cells

_SMOOTH_LEVELS, _SINGULAR_LEVELS = 2, 48  # the most that one step trusts a prediction for
_COARSE = 4.0  # a cell is too coarse for the waves if it has so many times its share of the goal
_LAYER_SHARE = 1.0  # see `Layers`
_SINGULAR_COST = 0.5  # of a level toward a singular point, beside 1 for a split


class Splits(NamedTuple):
    """What is predicted of splitting each cell again and again. All are (cells,)."""

    counts: Array  # the most levels
    decays: Array  # the factor of each level on the error
    costs: Array  # of the first level
    growths: Array  # the factor on the cost from one level to the next


def best_levels(comm: Comm, shares: Array, goals: Array, splits: Splits) -> Array:
    """(cells,): the levels after which `shares` (targets, cells) sum to `goals`. Collective."""
    # Each candidate is one split: of `cell`, after `level` earlier ones.
    cell = np.repeat(np.arange(len(splits.counts)), splits.counts)
    level, decay = ranges(np.zeros_like(splits.counts), splits.counts), splits.decays[cell]
    gains = shares[:, cell] * decay**level * (1 - decay)
    costs = splits.costs[cell] * splits.growths[cell] ** level
    priorities = (gains / goals[:, None]).sum(axis=0) / costs

    totals, possible = (comm.sum(errors.sum(axis=1)) for errors in (shares, gains))
    # If the candidates cannot reach the goal, taking them all would be waste. Then take enough
    # to leave twice the error that taking all would leave.
    needed = np.minimum(totals - goals, possible - (totals - possible))
    taken = bulk(comm, priorities, gains, np.maximum(needed, possible / 4 * (totals > goals)))
    return np.diff(offsets_of(taken)[offsets_of(splits.counts)])


def planned_plate(dofmap: DofMap, errors: Errors, goals: Array) -> Mesh:
    """The mesh on which the targets' errors should meet the goals. Collective."""
    mesh, order, prospects = dofmap.mesh, dofmap.layout.order, errors.prospects
    exponents = lowest_in_cells(mesh, prospects.exponents)
    at_point = is_singular(exponents, order)
    counts = np.minimum(prospects.levels_left, np.where(at_point, _SINGULAR_LEVELS, _SMOOTH_LEVELS))
    decays = 4.0 ** -np.minimum(exponents, order - 1.5)
    costs = np.where(at_point, _SINGULAR_COST, 1), np.where(at_point, 1, 4.0)
    levels = best_levels(mesh.comm, errors.shares, goals, Splits(counts, decays, *costs))

    # A cell may touch a second, milder singular point, which needs fewer levels for the same gain.
    cells, own = mesh.cell_of_corner, prospects.exponents[mesh.vertex_of_corner]
    depths = np.ceil(levels[cells] * exponents[cells] / own - 1e-9).astype(int)
    depths *= is_singular(own, order)
    # Layers leave a cell nearly as large as it was, and singular functions need true splits.
    is_coarse = (prospects.waves * mesh.cell_count > _COARSE * goals.min())[cells]
    splits = np.where(prospects.is_enriched[mesh.vertex_of_corner], depths, is_coarse)
    gradings = gradings_of(mesh, prospects.exponents, depths, splits)
    return graded(mesh, np.where(at_point, 0, levels), gradings, Layers(order, _LAYER_SHARE))
