"""Refinement by several levels at once, as many as the tolerance is predicted to need.

Splitting a smooth cell divides its error by 4^(k-1) and multiplies its cost by 4. Splitting the
cell at a corner of exponent s divides it by 4^s and adds three cells. Splits are taken by gain
over cost until the predicted error meets the goal: Dörfler's rule, over present and future cells.
"""

import numpy as np

from platevem.adapt.estimator import Assessment, lowest_in_cells
from platevem.adapt.marking import bulk
from platevem.arrays import Array, offsets_of, ranges
from platevem.mesh.base import Mesh
from platevem.mesh.corners import corner_exponents
from platevem.mesh.octree import MIN_WIDTH, OctreeMesh
from platevem.mesh.polygons import PolygonMesh

_SMOOTH_LEVELS, _CORNER_LEVELS = 2, 48  # the most that one step trusts a prediction for
_SMALLEST_CELL = 1e-25  # of the extent, with coordinates in twice the working precision
_TOLERABLE_NOISE = 0.005  # round-off that the solver's corrections still remove
_FIRST_LEVELS = 4
_STRONG = 1.2  # corners of a lower exponent are graded before the first solve


def spare_levels(mesh: Mesh, noise: Array) -> Array:
    """How often each cell can still be split before round-off takes over."""
    if isinstance(mesh, OctreeMesh):
        return np.log2(mesh.widths // MIN_WIDTH).astype(int)
    assert isinstance(mesh, PolygonMesh)
    levels = np.log2(mesh.sizes / (_SMALLEST_CELL * mesh.extent))
    return np.where(noise < _TOLERABLE_NOISE, np.maximum(levels, 0), 0).astype(int)


def first_mesh(mesh: PolygonMesh, poisson: float, tol: float) -> PolygonMesh:
    """A few levels toward the singular corners, so that the first solve sees their surroundings."""
    exponents = corner_exponents(mesh, poisson)
    sizes = np.abs(mesh.rings.chords) / mesh.extent
    wanted = np.log2(sizes) + np.log2(0.01 / tol) / (2 * exponents)
    levels = np.where(exponents < _STRONG, np.clip(wanted / 4, 0, _FIRST_LEVELS), 0).astype(int)
    return mesh.graded(np.zeros(mesh.local_cell_count, dtype=int), levels)


def planned_mesh(
    mesh: PolygonMesh, assessment: Assessment, shares: Array, goals: Array, spare: Array, order: int
) -> PolygonMesh:
    """The mesh on which errors `shares` (modes, cells) should sum to `goals`. Collective."""
    exponents = lowest_in_cells(mesh, assessment.exponents)
    at_corner = exponents < (order - 1) / 2
    counts = np.minimum(spare, np.where(at_corner, _CORNER_LEVELS, _SMOOTH_LEVELS))
    cell = np.repeat(np.arange(len(counts)), counts)
    level = ranges(np.zeros_like(counts), counts)
    decay = 4.0 ** -np.minimum(exponents, order - 1.5)[cell]
    gains = shares[:, cell] * decay**level * (1 - decay)
    priorities = (gains / goals[:, None]).sum(axis=0) / np.where(at_corner[cell], 1, 4.0**level)

    totals, possible = (mesh.comm.sum(errors.sum(axis=1)) for errors in (shares, gains))
    # Far from the goal, splitting everything would be waste: take most of what there is.
    needed = np.minimum(totals - goals, possible - (totals - possible))
    taken = bulk(mesh.comm, priorities, gains, np.maximum(needed, possible / 4 * (totals > goals)))
    levels = np.diff(offsets_of(taken)[offsets_of(counts)])
    toward = at_corner[mesh.rings.cell] & (assessment.exponents < (order - 1) / 2)
    return mesh.graded(np.where(at_corner, 0, levels), toward * levels[mesh.rings.cell])
