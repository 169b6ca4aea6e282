"""Finds the vertices, edges and cells of a mesh that lie at points, on lines and in loops."""

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths, arc_offsets, as_complex, as_vectors
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import distances, points_on_edges
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import points_in_balls
from platevem.geometry.primitives.tolerances import NOISE, round_off
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.slivers import first_largest
from platevem.mesh.whole import INTERIOR

_COVERED = 1 - 1e-6  # the share of a line that the edges on it must make up


class Tracer:
    """Searches one mesh. Creating it is collective."""

    def __init__(self, mesh: PolygonMesh) -> None:
        self._mesh, rings, bends = mesh, mesh.rings, mesh.corners["bend"]
        self.reach = NOISE * mesh.extent + 16 * round_off(mesh.bounds)
        self._lengths = arc_lengths(rings.chords, bends)
        middles = as_complex(mesh.corners["point"]) + arc_offsets(rings.chords, bends, 0.0)
        self._middles = as_vectors(middles)
        # A point in each cell, just inside its longest edge. The centroid may lie outside the cell.
        longest = first_largest(self._lengths, rings.cell) if len(bends) else rings.cell
        inward = 1e-3j * rings.areas / np.conj(rings.chords[longest])
        self._inner_points = as_vectors(middles[longest] + inward)
        self._by_x = np.argsort(self._inner_points[:, 0])
        self._rising_x = self._inner_points[self._by_x, 0]

    def vertices_at(self, places: Array) -> tuple[Array, Array, Array]:
        """Find the vertices at the places. Collective.

        Returns the pairs of a place and a local vertex, and each place's count over all ranks.
        """
        topology, radii = self._mesh.topology, np.full(len(places), self.reach)
        rows, vertices = points_in_balls(places, radii, topology.points)
        counts = np.bincount(rows[topology.vertices.owned[vertices]], minlength=len(places))
        return rows, vertices, self._mesh.comm.sum(counts)

    def edges_on(self, lines: Edges) -> tuple[Array, Array, Array]:
        """Find the mesh's edges that lie on the lines. Collective.

        Returns the pairs of a line and a cell corner, and whether the edges cover each line.
        """
        corners = self._mesh.corners
        rows, records = points_on_edges(lines, self._middles, self.reach)
        for ends in (np.arange(len(corners)), self._mesh.rings.following):
            is_on = distances(lines[rows], corners["point"][ends[records]]) <= self.reach
            rows, records = rows[is_on], records[is_on]
        shares = self._lengths[records] / np.where(corners["tag"][records] == INTERIOR, 2, 1)
        covered = self._mesh.comm.sum(np.bincount(rows, shares, len(lines)).astype(float))
        return rows, records, covered >= _COVERED * lines.lengths

    def windings(self, loops: Edges) -> Array:
        """(cells,): how often loops that the mesh follows wind around each cell."""
        counts = np.zeros(len(self._inner_points), dtype=int)
        if len(loops):
            middles, radii = loops.middles, loops.lengths[:, None] / 2
            low, high = (middles - radii).min(axis=0), (middles + radii).max(axis=0)
            near = self._by_x[slice(*np.searchsorted(self._rising_x, [low[0], high[0]]))]
            heights = self._inner_points[near, 1]
            near = near[(heights > low[1]) & (heights < high[1])]
            counts[near] = winding_numbers(self._inner_points[near], *loops.arcs)
        return counts
