"""Grades a plate's mesh toward singular points: by layers where cells suit them, else by splits."""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array, rows_of
from platevem.mesh.base import Mesh
from platevem.mesh.layers import suits_layers
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.medium import Medium

# A singular point.
POINT = np.dtype(
    [
        ("key", "<i8"),
        ("place", "<c16"),
        ("exponent", "<f8"),
        ("is_enriched", "?"),  # as in `Prospects`
        ("tips", "<f8"),  # as in `View`
    ]
)

_HALVED_FROM = np.radians(75)  # a cell's angle at the point
_HALVINGS = 3
# Of the extent. On shorter edges, round-off in the vertices kinks a rib enough to lock its shifts.
_SMALLEST_WITH_RIBS = 1e-17


class Descendants(NamedTuple):
    """A refinement of some mesh, whose cells are still on their ancestors' ranks."""

    mesh: PolygonMesh
    ancestors: Array  # (cells,)

    @staticmethod
    def of(mesh: PolygonMesh) -> "Descendants":
        """Before any refinement, when each cell is its own ancestor."""
        return Descendants(mesh, np.arange(mesh.local_cell_count))

    def then(self, mesh: PolygonMesh, parents: Array) -> "Descendants":
        return Descendants(mesh, self.ancestors[parents])

    def split(self, levels: Array) -> "Descendants":
        """With each cell split so many times over. Collective."""
        finer = self
        while self.mesh.comm.any(levels > 0):
            mesh, parents = finer.mesh.split(levels > 0)
            finer, levels = finer.then(mesh, parents), levels[parents] - 1
        return finer

    def narrowed(self, keys: Array, widest: float) -> "Descendants":
        """With the cells' angles at some vertices halved until none is wider. Collective."""
        finer = self
        for _ in range(_HALVINGS):
            mesh, apexes = finer.mesh, _apexes(finer.mesh, keys)[1]
            is_wide = (mesh.rings.angles[apexes] > widest) & ~mesh.in_gap[mesh.rings.cell[apexes]]
            if not mesh.comm.any(is_wide):
                break
            finer = finer.then(*mesh.halved(apexes[is_wide]))
        return finer


def levels_left(mesh: Mesh, medium: Medium) -> Array:
    """(cells,): how often each may still be split."""
    left = mesh.levels_left()
    if not medium.lines["axial_stiffness"].any():
        return left
    depths = np.log2(as_polygons(mesh).sizes / (_SMALLEST_WITH_RIBS * mesh.extent))
    return np.minimum(left, depths.clip(0).astype(int))


def is_singular(exponents: Array, order: Array | int) -> Array:
    """Whether points of these exponents slow the convergence of an order enough to be graded."""
    return exponents < (order - 1) / 2


def graded(finer: Descendants, points: Array, counts: Array, ratios: Array) -> Descendants:
    """With `counts` layers at the `POINT`s, or as many splits as shrink the cells as far.

    Collective.
    """
    comm, levels = finer.mesh.comm, -counts * np.log2(ratios)
    while (levels > 0).any():
        keys = points["key"][levels > 0]
        # Singular functions reach over several cells, which must be about as long as wide.
        needs_splits = points["is_enriched"][levels > 0].astype(int)
        finer = finer.narrowed(keys[needs_splits == 0], _HALVED_FROM)
        mesh, (at, apexes) = finer.mesh, _apexes(finer.mesh, keys)
        cells = mesh.cell_of_corner[apexes]
        needs_splits[at[~suits_layers(mesh.rings, apexes) | mesh.in_gap[cells]]] = 1
        needs_splits = comm.max(needs_splits)
        if not needs_splits.any():
            break
        marked = np.zeros(mesh.local_cell_count, dtype=int)
        marked[cells[needs_splits[at] > 0]] = 1
        finer = finer.split(marked)
        shrunk = np.zeros(len(keys))
        shrunk[at[marked[cells] > 0]] = 1
        levels[levels > 0] -= comm.max(shrunk * needs_splits)
    counts = np.ceil(levels / -np.log2(ratios) - 0.3).clip(0).astype(int)
    if not counts.any():
        return finer
    rows = rows_of(points["key"], finer.mesh.corners["vertex"])
    return finer.then(*finer.mesh.layered(np.append(counts, 0)[rows], np.append(ratios, 1)[rows]))


def _apexes(mesh: PolygonMesh, keys: Array) -> tuple[Array, Array]:
    """For the cell corners at some vertices: the row of each one's key, and the corner."""
    rows = rows_of(keys, mesh.corners["vertex"])
    return rows[rows >= 0], np.flatnonzero(rows >= 0)
