"""Refinement by several levels at once, as many as the tolerance is predicted to need.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 4. Halving the
cell at a corner of exponent s divides it by 4^s and adds a cell or two. Splits are taken by gain
over cost until the predicted error meets the goal: Dörfler's rule, over present and future cells.
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.estimator import Assessment
from platevem.adapt.grading import Layers, corner_records, graded, is_singular
from platevem.adapt.marking import bulk
from platevem.arrays import Array, offsets_of, ranges
from platevem.mesh.base import Mesh
from platevem.parallel.comm import Comm
from platevem.space.exponents import lowest_in_cells

_SMOOTH_LEVELS, _CORNER_LEVELS = 2, 48  # the most that one step trusts a prediction for
_NOTABLE = 4.0  # a cell's error on waves, over its even share of the goal
_LAYER_SHARE = 1.0
_CORNER_COST = 0.5  # of a level, beside 1 for a split


class Splits(NamedTuple):
    """What is predicted of splitting each cell again and again. All are (cells,)."""

    counts: Array  # the most levels
    decays: Array  # the factor of each level on the error
    costs: Array  # of the first level
    growths: Array  # the factor on the cost from one level to the next


def best_levels(comm: Comm, shares: Array, goals: Array, splits: Splits) -> Array:
    """(cells,): the levels after which errors (modes, cells) should sum to `goals`. Collective."""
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


def planned_mesh(
    mesh: Mesh, assessment: Assessment, shares: Array, goals: Array, order: int
) -> Mesh:
    """The mesh on which errors `shares` (modes, cells) should sum to `goals`. Collective."""
    exponents = lowest_in_cells(mesh, assessment.exponents)
    at_corner = is_singular(exponents, order)
    counts = np.minimum(assessment.levels_left, np.where(at_corner, _CORNER_LEVELS, _SMOOTH_LEVELS))
    decays = 4.0 ** -np.minimum(exponents, order - 1.5)
    costs = np.where(at_corner, _CORNER_COST, 1), np.where(at_corner, 1, 4.0)
    levels = best_levels(mesh.comm, shares, goals, Splits(counts, decays, *costs))

    # A cell may touch a second corner, which needs fewer levels for the same gain.
    cells, own = mesh.cell_of_corner, assessment.exponents[mesh.vertex_of_corner]
    depths = np.ceil(levels[cells] * exponents[cells] / own - 1e-9).astype(int)
    depths *= is_singular(own, order)
    # Layers leave a cell nearly as large as it was, and corner functions need true splits.
    is_coarse = (assessment.waves * mesh.cell_count > _NOTABLE * goals.min())[cells]
    splits = np.where(assessment.is_enriched[mesh.vertex_of_corner], depths, is_coarse)
    corners = corner_records(mesh, assessment.exponents, depths, splits)
    return graded(mesh, np.where(at_corner, 0, levels), corners, Layers(order, _LAYER_SHARE))
