"""Refinement by several levels at once, as many as the tolerance is predicted to need.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 4. Splitting the
cell at a corner of exponent s divides it by 4^s and adds three cells. Splits are taken by gain
over cost until the predicted error meets the goal: Dörfler's rule, over present and future cells.
"""

import numpy as np

from platevem.adapt.estimator import Assessment
from platevem.adapt.marking import bulk
from platevem.arrays import Array, offsets_of, ranges
from platevem.element.bending import BendingLaw
from platevem.mesh.base import Mesh
from platevem.space.enrichment import Enrichment
from platevem.space.exponents import SMOOTH, corner_exponents, lowest_in_cells

_SMOOTH_LEVELS, _CORNER_LEVELS = 2, 48  # the most that one step trusts a prediction for
_TOLERABLE_NOISE = 0.005  # round-off that the solver's corrections still remove
_FIRST_LEVELS = 4
_STRONG = 1.2  # corners of a lower exponent are graded before the first solve


def levels_left(mesh: Mesh, noise: Array) -> Array:
    """How often each cell can still be split before round-off takes over."""
    return np.where(noise < _TOLERABLE_NOISE, mesh.levels_left(), 0)


def first_mesh(mesh: Mesh, law: BendingLaw, tol: float, order: int) -> Mesh:
    """A few levels toward the singular corners, so that the first solve sees their surroundings."""
    enrichment = Enrichment(mesh, order)
    for _ in range(_FIRST_LEVELS):
        if mesh.comm.any(enrichment.unfit):
            mesh = mesh.refined(enrichment.unfit)
            enrichment = Enrichment(mesh, order)
    exponents = corner_exponents(mesh, law)
    is_enriched = enrichment.remaining(exponents) != exponents
    exponents = np.where(is_enriched, SMOOTH, exponents)[mesh.vertex_of_corner]
    wanted = np.log2(mesh.edge_lengths / mesh.extent) + np.log2(0.01 / tol) / (2 * exponents)
    levels = np.where(exponents < _STRONG, np.clip(wanted / 4, 0, _FIRST_LEVELS), 0).astype(int)
    return mesh.graded(np.zeros(mesh.local_cell_count, dtype=int), levels)


def planned_mesh(
    mesh: Mesh, assessment: Assessment, shares: Array, goals: Array, left: Array, order: int
) -> Mesh:
    """The mesh on which errors `shares` (modes, cells) should sum to `goals`. Collective."""
    exponents = lowest_in_cells(mesh, assessment.exponents)
    at_corner = exponents < (order - 1) / 2
    counts = np.minimum(left, np.where(at_corner, _CORNER_LEVELS, _SMOOTH_LEVELS))
    # Each candidate is one split: of `cell`, after `level` earlier ones.
    cell = np.repeat(np.arange(len(counts)), counts)
    level = ranges(np.zeros_like(counts), counts)
    decay = 4.0 ** -np.minimum(exponents, order - 1.5)[cell]
    gains = shares[:, cell] * decay**level * (1 - decay)
    priorities = (gains / goals[:, None]).sum(axis=0) / np.where(at_corner[cell], 1, 4.0**level)

    totals, possible = (mesh.comm.sum(errors.sum(axis=1)) for errors in (shares, gains))
    # If the candidates cannot reach the goal, taking them all would be waste. Then take enough
    # to leave twice the error that taking all would leave.
    needed = np.minimum(totals - goals, possible - (totals - possible))
    taken = bulk(mesh.comm, priorities, gains, np.maximum(needed, possible / 4 * (totals > goals)))
    levels = np.diff(offsets_of(taken)[offsets_of(counts)])
    toward = at_corner[mesh.cell_of_corner] & (
        assessment.exponents[mesh.vertex_of_corner] < (order - 1) / 2
    )
    return mesh.graded(np.where(at_corner, 0, levels), toward * levels[mesh.cell_of_corner])
