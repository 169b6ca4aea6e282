"""Interpolation from one octree to a finer one: between multigrid levels, and between steps."""

from typing import Any, cast

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.eigen.blocked import Padding
from platevem.eigen.engine_petsc import from_rows
from platevem.mesh.octree import CORNERS, OctreeMesh


def prolongation(coarse: Padding, fine: Padding) -> Any:
    """u(x) = Σ wᵢ (uᵢ + ½ ∇uᵢ·(x - xᵢ)) and ∇u(x) = Σ wᵢ ∇uᵢ, with trilinear weights wᵢ.

    That is exact for quadratics. The result is a PETSc matrix on padded vectors. Collective.
    """
    mesh = cast(OctreeMesh, fine.numbering.mesh)
    owned = mesh.topology.vertices.owned
    points, rows = mesh.lattice_points()[owned], fine.numbers[owned]
    anchors, widths, columns = _enclosing_leaves(coarse, points)

    offsets = (points - anchors)[:, None] - widths[:, None, None] * CORNERS
    weights = np.prod(1 - np.abs(offsets) / widths[:, None, None], axis=2)
    vertex, corner = np.nonzero(weights)
    weights = weights[vertex, corner, None]
    reach = offsets[vertex, corner] * np.array(mesh.spacing) / mesh.extent
    values = np.hstack([weights.repeat(4, axis=1), weights * reach / 2])
    rows = rows[vertex][:, [0, 1, 2, 3, 0, 0, 0]]
    columns = columns[vertex, corner][:, [0, 1, 2, 3, 1, 2, 3]]
    kept = (rows >= 0) & (columns >= 0) & (values != 0)
    entries = values[kept], (rows[kept] - fine.first, columns[kept])
    local = sparse.csr_matrix(entries, shape=(fine.local_size, coarse.size))
    sizes = (fine.local_size, fine.size), (coarse.local_size, coarse.size)
    return from_rows(local, sizes, mesh.comm.mpi)


def _enclosing_leaves(coarse: Padding, points: Array) -> tuple[Array, Array, Array]:
    """The smallest leaf at each lattice point: anchor, width, and (8, 4) corner unknowns."""
    mesh = cast(OctreeMesh, coarse.numbering.mesh)
    width_or_none = np.append(mesh.widths, np.iinfo(np.int64).max)
    octants = np.argmin([mesh.ask(points - c, width_or_none.take) for c in CORNERS], axis=0)
    numbers = coarse.numbers[mesh.corner_vertices].reshape(-1, 32)
    table = np.vstack([np.column_stack([mesh.anchors, mesh.widths, numbers]), np.zeros(36, int)])
    leaves = mesh.ask(points - CORNERS[octants], table.__getitem__)
    return leaves[:, :3], leaves[:, 3], leaves[:, 4:].reshape(-1, 8, 4)
