"""What the solver needs to know of one rank's cells, the same in 2D and 3D.

A facet is an edge in 2D and a face in 3D. Indices are local to the rank.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.local import Shapes
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import Sharing, scramble

# A boundary facet's `hold` is its boundary condition, as one bit for each thing that is held at 0.
DEFLECTION, SLOPE = 1, 2
CONDITIONS = {"clamped": DEFLECTION | SLOPE, "supported": DEFLECTION, "guided": SLOPE, "free": 0}
# Boundary directions closer than this, in radians, are the same.
SMOOTH_ANGLE = 1e-6


@dataclass(frozen=True)
class Batch:
    """Cells with equal numbers of vertices and facets: each is origin + scale * its shape."""

    cells: Array  # (cells,)
    vertices: Array  # (cells, vertices)
    facets: Array  # (cells, facets)
    reversed: Array  # (cells, facets): the cell runs along its edge against the global direction
    origins: Array  # (cells, d)
    scales: Array  # (cells,)
    shape_of: Array  # (cells,) into `shapes`
    shapes: Shapes


@dataclass(frozen=True)
class Boundary:
    """The boundary facets, with their vertices as ragged rows."""

    records: Array  # (facets,) where the mesh keeps each one's tag and hold
    cells: Array  # (facets,)
    facets: Array  # (facets,)
    measures: Array  # (facets,)
    offsets: Array  # (facets + 1,)
    vertices: Array  # (entries,)
    normals: Array  # (entries, d): the facet's outward normal at that vertex


@dataclass(frozen=True)
class Corners:
    """Boundary vertices of this rank at which the direction or the condition changes."""

    vertices: Array  # (corners,)
    angles: Array  # (corners,) inside the plate
    holds: Array  # (corners, 2) of the edges that leave and arrive


@dataclass(frozen=True)
class Topology:
    points: Array  # (vertices, d)
    vertices: Sharing
    facets: Sharing
    batches: list[Batch]
    boundary: Boundary


def match_facets(comm: Comm, keys: Array) -> tuple[Sharing, Array, Array]:
    """Find the facets from their keys, given once for each cell that has the facet.

    Returns the distinct facets, the facet of each key, and whether that key is *lone*: no other
    cell of this rank has it, so it lies on the boundary or faces another rank.
    """
    distinct, facet_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
    return Sharing(comm, distinct, uses == 1), facet_of, uses[facet_of] == 1


def match_vertices(comm: Comm, keys: Array, surface_keys: Array) -> tuple[Sharing, Array]:
    """The distinct vertices among the keys of the cells' corners, and the vertex of each corner.

    Only those with `surface_keys`, which lie on lone facets, can belong to other ranks too.
    """
    distinct, vertex_of = np.unique(keys, return_inverse=True)
    on_surface = np.zeros(len(distinct), dtype=bool)
    on_surface[np.searchsorted(distinct, surface_keys)] = True
    return Sharing(comm, distinct, on_surface), vertex_of


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Representatives of rows that agree to 12 digits, and each row's representative."""
    rounded = np.rint(rows * 2.0**40).astype(np.int64)
    salts = scramble(np.arange(1, rows.shape[1] + 1))
    hashes = scramble(rounded.view(np.uint64) + salts).sum(axis=1)
    _, first, index = np.unique(hashes, return_index=True, return_inverse=True)
    if not np.array_equal(rounded[first][index], rounded):  # two hashes collided
        return np.arange(len(rows)), np.arange(len(rows))
    return first, index
