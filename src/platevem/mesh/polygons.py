"""Distributed meshes of polygons."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from platevem.arrays import Array, previous_in_row
from platevem.element.arcs import arc_lengths, arc_steps, arc_tangents, as_vectors
from platevem.element.polygon import PolygonShapes
from platevem.mesh.base import Mesh
from platevem.mesh.diagonals import cut_to_star_shapes
from platevem.mesh.layers import cut_layers, halve_corners
from platevem.mesh.matching import distinct_rows, match_vertices
from platevem.mesh.rings import Rings
from platevem.mesh.slivers import halvings_left, is_tip, spans_gap
from platevem.mesh.splitting import Edges, split_cells
from platevem.mesh.topology import SMOOTH_ANGLE, Batch, Boundary, Corners, Topology
from platevem.mesh.whole import INTERIOR

# A cell's `order` is 0, unless a run has chosen one for each cell.
CELL = np.dtype([(name, "<i4") for name in ("count", "level", "piece", "zone", "order")])
_SMALLEST_CELL = 1e-25  # of the extent, with coordinates in twice the working precision


@dataclass(frozen=True, eq=False, repr=False)
class PolygonMesh(Mesh):
    """Cells are `CELL` records, and corners are `rings.CORNER` records, counter-clockwise."""

    kind, dimension = "polygons", 2

    @cached_property
    def rings(self) -> Rings:
        return Rings(self.offsets, self.corners)

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.comm, self.rings)

    @property
    def edge_lengths(self) -> Array:
        """(corners,): the straight length of the edge that leaves each."""
        return np.abs(self.rings.chords)

    @cached_property
    def sizes(self) -> Array:
        """(cells,): the longest edge of each."""
        return np.maximum.reduceat(self.edge_lengths, self.offsets[:-1])

    def spans(self) -> Array:
        is_arc = self.corners["bend"] != 0
        arcs, chords = self.corners[is_arc, None], self.rings.chords[is_arc, None]
        # An arc reaches farthest where its tangent runs along an axis.
        turns = np.pi / 2 * np.arange(-4, 5) - np.angle(chords)
        fractions = np.clip(0.5 + turns / arcs["bend"], 0, 1)
        farthest = arcs["point"] + as_vectors(arc_steps(chords, arcs["bend"], fractions))
        points = np.concatenate([self.topology.points, farthest.reshape(-1, 2)])
        return np.ptp(self.box_around(points), axis=0)

    def measure(self) -> float:
        return float(self.comm.sum(self.rings.areas.sum()))

    @property
    def zones(self) -> Array:
        return self.cells["zone"]

    def skeleton_facets(self) -> Array:
        return np.unique(self.edges.of_corner[self.on_skeleton()])

    def on_skeleton(self) -> Array:
        """(corners,): whether its edge is boundary, on a line or between zones. Collective."""
        return (self.corners["tag"] != INTERIOR) | (self.corners["line"] > 0) | self.parts_zones()

    @cached_property
    def in_gap(self) -> Array:
        return spans_gap(self.rings, self.on_skeleton())

    def at_cusps(self) -> Array:
        return is_tip(self.rings)

    def parts_zones(self) -> Array:
        """(corners,): whether the edge that leaves each has unlike zones beside it. Collective."""
        zones = self.cells["zone"][self.cell_of_corner]
        if not self.comm.any(zones):
            return np.zeros(len(zones), dtype=bool)
        return self.over_edges(zones, np.maximum) != -self.over_edges(-zones, np.maximum)

    def over_edges(self, values: Array, operation: np.ufunc) -> Array:
        """(corners,): the values of an edge's two records, merged as by max. Collective."""
        merged = np.empty(len(self.edges.sharing), values.dtype)
        merged[self.edges.of_corner] = values
        operation.at(merged, self.edges.of_corner, values)
        return self.edges.sharing.combine(merged, operation)[self.edges.of_corner]

    def boundary_corners(self) -> Corners:
        topology = self.topology
        # For each vertex: its angle, and 1 + the holds of the edges that leave it and arrive.
        sums = np.zeros((len(topology.vertices), 3))
        sums[:, 0] = np.bincount(self.vertex_of_corner, self.rings.angles, len(sums))
        ends = topology.boundary.vertices.reshape(-1, 2)
        sums[ends[:, 0], 1] = sums[ends[:, 1], 2] = 1 + self.boundary_values("hold")
        angles, leaving, arriving = topology.vertices.combine(sums).T
        angles[np.abs(angles - 2 * np.pi) < SMOOTH_ANGLE / 10] = 2 * np.pi
        changes = (np.abs(angles - np.pi) > SMOOTH_ANGLE) | (leaving != arriving)
        vertices = np.flatnonzero((leaving > 0) & changes)
        return Corners(vertices, angles[vertices], sums[vertices, 1:].astype(int) - 1)

    def proportions(self) -> tuple[Array, float]:
        """The box is a grid with as many cells and boundary edges, so holes make it slender."""
        firsts, counts = self.offsets[:-1], self.cells["count"]
        positions = self.rings.positions
        positions = positions - (np.add.reduceat(positions, firsts) / counts).repeat(counts)
        # The sum and the difference of the vertices' two principal moments.
        sums = np.add.reduceat(np.abs(positions) ** 2, firsts)
        differences = np.abs(np.add.reduceat(positions**2, firsts))
        squares = (sums + differences) / np.maximum(sums - differences, 1e-12 * sums)
        edges = np.count_nonzero(self.corners["tag"] != INTERIOR)
        square, edges = self.comm.sum(np.array([squares.sum(), edges]))
        length = edges / 4 + np.sqrt(max(edges**2 / 16 - self.cell_count, 0))
        return np.array([length, self.cell_count / length]), np.sqrt(square / self.cell_count)

    def levels_left(self) -> Array:
        left = np.log2(self.sizes / (_SMALLEST_CELL * self.extent))
        return np.clip(left, 0, halvings_left(self.rings)).astype(int)

    def split(self, marked: Array) -> tuple[Self, Array]:
        marked = self._with_coarser_neighbours(marked, self.edges.sharing, self.edges.of_corner)
        rings, parents = cut_to_star_shapes(self.rings, marked & ~self.in_gap)
        was_cut = self.comm.any(len(parents) > len(marked))
        edges = Edges.of(self.comm, rings) if was_cut else self.edges
        to_split = marked[parents] & (halvings_left(rings) > 0)
        in_gap = self.in_gap[parents]
        rings, pieces = split_cells(self.comm, rings, edges, to_split, in_gap)
        mesh, parents = self._with_rings(rings, parents[pieces])
        mesh.cells["level"] += marked[parents]
        return mesh, parents

    def halved(self, apexes: Array) -> tuple[Self, Array]:
        """With some cell corners halved, one in a cell. Also the cells' parents. Collective."""
        return self._with_rings(*halve_corners(self.rings, self.edges, apexes))

    def layered(self, counts: Array, ratios: Array) -> tuple[Self, Array]:
        """With so many layers at each cell corner, and the cells' parents. Collective.

        Each layer leaves a triangle that is smaller by the ratio. Both arrays are (corners,), and
        the same for all corners at a vertex.
        """
        apexes = np.flatnonzero(counts)
        sides = self.edge_lengths[[apexes, previous_in_row(self.offsets)[apexes]]]
        keys = np.unique(np.concatenate(self.comm.allgather(self.corners["vertex"][apexes])))
        vertex = np.searchsorted(keys, self.corners["vertex"][apexes])
        extremes, lengths = np.zeros((len(keys), 2)), np.ones(len(counts))
        np.maximum.at(extremes, vertex, np.column_stack([sides.max(0), 1 / sides.min(0)]))
        longest, per_shortest = self.comm.max(extremes)[vertex].T
        lengths[apexes] = np.sqrt(longest / per_shortest)
        return self._with_rings(*cut_layers(self.rings, self.edges, counts, ratios, lengths))

    def has_own_orders(self) -> bool:
        return self.comm.any(self.cells["order"])

    def with_orders(self, orders: Array | int) -> Self:
        """The same mesh, with these orders in its cells' records."""
        mesh = copy.copy(self)
        vars(mesh)["cells"] = self.cells.copy()
        mesh.cells["order"] = orders
        return mesh

    def _with_rings(self, rings: Rings, parents: Array) -> tuple[Self, Array]:
        cells = self.cells.take(parents)
        cells["count"] = np.diff(rings.offsets)
        return replace(self, cells=cells, corners=rings.corners), parents

    def _build_topology(self) -> Topology:
        keys, places = self.corners["vertex"], self.corners["point"].__getitem__
        vertices, vertex_of = match_vertices(self.comm, keys, self.edges.unpaired, places)
        points = np.empty((len(vertices), 2))
        points[vertex_of] = self.corners["point"]
        counts = self.cells["count"]
        batches = [self._batch(np.flatnonzero(counts == n), vertex_of) for n in np.unique(counts)]
        boundary = self.half_edges(np.flatnonzero(self.corners["tag"] != INTERIOR), vertex_of)
        return Topology(points, vertices, self.edges.sharing, batches, boundary)

    def _batch(self, cells: Array, vertex_of: Array) -> Batch:
        count = int(self.cells["count"][cells[0]])
        starts, steps = self.offsets[cells, None], np.arange(count)
        # Congruent cells should start at the same corner: the lowest in a direction that no
        # grid follows.
        first = (self.rings.positions[starts + steps] * (1 - 0.371j)).real.argmin(axis=1)
        entries = starts + (first[:, None] + steps) % count
        positions = self.rings.positions[entries]
        positions -= positions[:, :1].copy()
        scales = np.abs(positions).max(axis=1)
        vertices = as_vectors(positions / scales[:, None])
        bends = self.corners["bend"][entries]
        distinct, shape_of = distinct_rows(np.hstack([vertices.reshape(len(cells), -1), bends]))
        return Batch(
            cells=cells,
            vertices=vertex_of[entries],
            facets=self.edges.of_corner[entries],
            reversed=self.edges.reversed[entries],
            origins=self.corners["point"][entries[:, 0]],
            scales=scales,
            shape_of=shape_of,
            shapes=PolygonShapes(vertices[distinct], bends[distinct]),
        )

    def half_edges(self, records: Array, vertex_of: Array) -> Boundary:
        """The edges that leave some cell corners, as their cells see them."""
        chords, bends = self.rings.chords[records], self.corners["bend"][records]
        tangents = arc_tangents(chords[:, None], bends[:, None], np.array([-1.0, 1.0]))
        return Boundary(
            records=records,
            cells=self.rings.cell[records],
            facets=self.edges.of_corner[records],
            measures=arc_lengths(chords, bends),
            offsets=2 * np.arange(len(records) + 1),
            vertices=vertex_of[np.stack([records, self.rings.following[records]], axis=1).ravel()],
            normals=as_vectors(-1j * tangents.ravel()),
        )


def as_polygons(mesh: Mesh) -> PolygonMesh:
    """The same mesh, in code that only a plate reaches."""
    assert isinstance(mesh, PolygonMesh)
    return mesh
