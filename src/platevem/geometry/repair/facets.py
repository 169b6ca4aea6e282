"""Facets, the edges of polygons or the faces of polyhedra, as rows of nodes."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of, row_of_entry, take_rows
from platevem.geometry.primitives.search import equal_pairs, row_keys
from platevem.geometry.raw import RawMesh
from platevem.grouping import components


@dataclass(frozen=True)
class Facets:
    """Each facet once for every cell that has it."""

    offsets: Array  # (facets + 1,) into `nodes`
    nodes: Array
    cells: Array  # (facets,)

    @classmethod
    def of_polygons(cls, offsets: Array, nodes: Array) -> "Facets":
        """The edge that leaves each corner."""
        ends = np.column_stack([nodes, nodes[next_in_row(offsets)]])
        return cls(2 * np.arange(len(nodes) + 1), ends.ravel(), row_of_entry(offsets))

    @classmethod
    def of_cells(cls, raw: RawMesh) -> "Facets":
        """The faces of a mesh of solids. Of a mesh of polygons, each cell is its own one face."""
        count = len(raw.offsets) - 1
        cells = np.arange(count) if raw.cell_offsets is None else row_of_entry(raw.cell_offsets)
        return cls(raw.offsets, raw.vertices, cells)

    def take(self, chosen: Array) -> "Facets":
        offsets, entries = take_rows(self.offsets, chosen)
        return Facets(offsets, self.nodes[entries], self.cells[chosen])

    def keys(self, names: Array | None = None) -> Array:
        """A hash of each facet's set of nodes, or of `names[nodes]` if names are given."""
        return row_keys(self.offsets, self.nodes if names is None else names[self.nodes])


def without_repeats(offsets: Array, nodes: Array) -> tuple[Array, Array]:
    """Drop each corner that has the same node as the next one in its polygon.

    Returns the new offsets, and the indices into `nodes` of the corners that remain.
    """
    kept = nodes != nodes[next_in_row(offsets)]
    return offsets_of(kept)[offsets], np.flatnonzero(kept)


def reversed_rows(offsets: Array, flip: Array) -> Array:
    """The permutation of the entries that reverses the rows flagged in `flip`."""
    rows, entries = row_of_entry(offsets), np.arange(offsets[-1])
    return np.where(flip[rows], (offsets[:-1] + offsets[1:] - 1)[rows] - entries, entries)


def connected_cells(offsets: Array, nodes: Array, is_barrier: Array | None = None) -> Array:
    """(cells,): the same number for polygons that are linked by edges other than barriers."""
    edges = Facets.of_polygons(offsets, nodes)
    pairs = np.array(equal_pairs(edges.keys()))
    pairs = pairs if is_barrier is None else pairs[:, ~is_barrier[pairs[0]]]
    return components(len(offsets) - 1, *edges.cells[pairs])
