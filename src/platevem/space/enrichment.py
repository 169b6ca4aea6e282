"""Chooses the cells that carry the singular functions of each singular point."""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array, rows_of
from platevem.element.arcs import as_complex, as_vectors
from platevem.element.singular_functions import SingularFunctions
from platevem.element.singular_integrals import is_integrable
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import Batch
from platevem.model.medium import Medium
from platevem.parallel.sharing import Sharing

# A cell carries the functions if the point is within this many of its radii. Without them such a
# cell has an error that refinement cannot remove, as new cells of its kind appear further in.
_REACH = 7.3
_FEW_PAIRS = 1_000_000  # of points and cells: trying all is quicker than importing a tree
_SMALLEST = 1e-10  # of its coordinates: in a smaller cell, round-off hides where the point is


class Enrichment:
    """The singular points whose functions this rank's cells carry. Making one is collective."""

    def __init__(self, mesh: Mesh, medium: Medium, singular: Array) -> None:
        """`singular` has the `FUNCTIONS` records of all points that should have functions."""
        self._mesh, comm = mesh, mesh.comm
        # Cells that cannot carry the functions of a point that they touch, which then gets none.
        self.unfit = np.zeros(mesh.local_cell_count, dtype=bool)
        self.point_of_cell = np.full(mesh.local_cell_count, -1)
        # A cell in a gap has an element of its own, and a coupled one other singular functions.
        is_apart = (
            mesh.in_gap | medium.coupled_zones[mesh.zones] if medium.stretches else mesh.in_gap
        )
        if len(singular):
            is_lost = np.zeros(len(singular), dtype=int)
            for batch, touched in self._touched(singular):
                self.unfit[batch.cells] = _is_unfit(batch, touched)
                is_barred = (self.unfit | is_apart)[batch.cells, None]
                is_lost[touched[(touched >= 0) & is_barred]] = 1
            singular = singular[comm.max(is_lost) == 0]
        if len(singular):
            for batch, touched in self._touched(singular):
                at = touched.max(axis=1)
                self.point_of_cell[batch.cells] = np.where(at >= 0, at, _nearby(batch, singular))
            roots = singular["roots"][self.point_of_cell]
            self.point_of_cell[is_apart | ~_is_solved(mesh, medium, roots)] = -1
        self.width = int(singular["count"].max(initial=0))  # the same on all ranks
        is_carrier = self.point_of_cell >= 0
        self.is_special = is_carrier | is_apart  # whether a cell has another element than the plain
        # (facets,): whether the cells on both sides carry the functions of one point.
        self.is_shared = _between_equal(mesh, self.point_of_cell) if self.width else is_carrier[:0]
        used, rows = np.unique(self.point_of_cell[is_carrier], return_inverse=True)
        self._singular, self.point_of_cell[is_carrier] = singular[used], rows
        self.counts = self._singular["count"]
        keys, places = self._singular["key"], as_vectors(self._singular["point"]).__getitem__
        self.sharing = Sharing(comm, keys, np.ones(len(used), dtype=bool), places)

    def at_vertices(self) -> Array:
        """(vertices,): whether each has functions."""
        return rows_of(self._singular["key"], self._mesh.topology.vertices.keys) >= 0

    def remaining(self, exponents: Array) -> Array:
        """The lowest exponents (vertices,) that are left when the functions have taken theirs."""
        rows = rows_of(self._singular["key"], self._mesh.topology.vertices.keys)
        return np.where(rows >= 0, np.append(self._singular["exponent_left"], 0)[rows], exponents)

    def functions(self, batch: Batch, rows: Array, count: int) -> SingularFunctions:
        """For some rows of a batch, whose points all have `count` functions."""
        singular = self._singular[self.point_of_cell[batch.cells[rows]]]
        keys = self._mesh.topology.vertices.keys[batch.vertices[rows]]
        is_apex = keys == singular["key"][:, None]
        vertices = as_complex(batch.shapes.vertices[batch.shape_of[rows]])
        offsets = (singular["point"] - as_complex(batch.origins[rows])) / batch.scales[rows]
        points = np.where(is_apex.any(axis=1), (vertices * is_apex).sum(axis=1), offsets)
        turns = np.angle((vertices.mean(axis=1) - points) / singular["bisector"])
        is_second = singular["is_kink"] & (np.abs(turns) > singular["angle"] / 2)
        return SingularFunctions(
            points,
            np.where(is_second, -singular["bisector"], singular["bisector"]),
            np.where(is_second, 2 * np.pi - singular["angle"], singular["angle"]),
            singular["is_supported"],
            singular["roots"],
            singular["exponents"][:, :count],
            singular["factors"][np.arange(len(rows)), 1 * is_second, :count],
        )

    def _touched(self, singular: Array) -> Iterator[tuple[Batch, Array]]:
        """Each batch, with the row in `singular` of each of its cells' vertices, or -1."""
        rows = rows_of(singular["key"], self._mesh.topology.vertices.keys)
        return ((batch, rows[batch.vertices]) for batch in self._mesh.topology.batches)


def _between_equal(mesh: Mesh, values: Array) -> Array:
    """(facets,): whether all cells of each have the same of some values (cells,). Collective."""
    mesh, values = as_polygons(mesh), values[mesh.cell_of_corner]
    spreads = np.zeros(len(mesh.topology.facets), dtype=int)
    highest, lowest = (mesh.over_edges(values, each) for each in (np.maximum, np.minimum))
    spreads[mesh.edges.of_corner] = highest - lowest
    return spreads == 0


def _is_solved(mesh: Mesh, medium: Medium, roots: Array) -> Array:
    """(cells,): whether functions with these roots (cells, 2) solve each cell's equation."""
    zones, of_laws = medium.in_cells(mesh), np.array([law.roots for law in medium.laws])
    return (of_laws[zones["law"]] == roots).all(axis=1) & (zones["hold"] == 0)


def _is_unfit(batch: Batch, touched: Array) -> Array:
    """Whether each cell touches two singular points, or one that is too near its other edges."""
    is_unfit, rows = (touched >= 0).sum(axis=1) > 1, np.flatnonzero((touched >= 0).any(axis=1))
    vertices = as_complex(batch.shapes.vertices[batch.shape_of[rows]])
    apexes = np.take_along_axis(vertices, touched[rows].argmax(axis=1)[:, None], axis=1)
    is_unfit[rows] |= ~is_integrable(vertices - apexes)
    return is_unfit


def _nearby(batch: Batch, singular: Array) -> Array:
    """For each cell the nearest point, if the cell should carry its functions, and else -1."""
    vertices = as_complex(batch.shapes.vertices)[batch.shape_of]
    origins, scales, middles = as_complex(batch.origins), batch.scales, vertices.mean(axis=1)
    radii = scales * np.abs(vertices - middles[:, None]).max(axis=1)
    centres = origins + scales * middles
    distances, nearest = two_nearest(singular["point"], centres)
    # A cell halfway between two points takes neither, so that round-off breaks no symmetry.
    is_near = distances[:, 0] < np.minimum(_REACH * radii, (1 - 1e-6) * distances[:, 1])
    rows = np.flatnonzero(is_near & (radii > _SMALLEST * np.abs(centres)))

    offsets = (singular["point"][nearest[rows, 0]] - origins[rows]) / scales[rows]
    chords = np.roll(vertices[rows], -1, axis=1) - vertices[rows]
    is_convex = (np.angle(chords / np.roll(chords, 1, axis=1)) > -0.1).all(axis=1)
    rays = vertices[rows] - offsets[:, None]
    rows = rows[is_convex & is_integrable(rays) & (np.abs(rays).min(axis=1) > 1e-3)]
    chosen = np.full(len(scales), -1)
    chosen[rows] = nearest[rows, 0]
    return chosen


def two_nearest(points: Array, centres: Array) -> tuple[Array, Array]:
    """The distances (centres, 2) to the two nearest points, and which those are."""
    if len(points) * len(centres) < _FEW_PAIRS:
        distances = np.abs(centres[:, None] - np.append(points, np.inf))
        nearest = np.argsort(distances, axis=1)[:, :2]
        return np.take_along_axis(distances, nearest, axis=1), nearest
    from scipy.spatial import KDTree

    return KDTree(as_vectors(points)).query(as_vectors(centres), k=2)
