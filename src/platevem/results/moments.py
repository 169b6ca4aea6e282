"""Integrals over a plate's boundary and parts, which are the same on every mesh of that plate.

They are those of plane waves exp(i k·x), from long to short. Low polynomials would not do: they
cannot tell a ring of holes from the same ring turned by half a pitch. All is collective.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.element.arcs import arc_lengths, arc_steps, arc_tangents, as_vectors
from platevem.geometry.planar.arcs import equal_parts, parts_within
from platevem.geometry.primitives.vectors import norm
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import CONDITIONS
from platevem.mesh.whole import INTERIOR
from platevem.model.cuts import Borders

_WAVENUMBERS = 2 * 1.5 ** np.arange(12)  # over the size of the plate
# Irrational steps give directions that no symmetry of a plate maps onto each other.
_DIRECTIONS = np.cos(np.outer(1 + np.arange(len(_WAVENUMBERS)), np.sqrt([2, 3, 5])) * np.pi)
_DIRECTIONS /= norm(_DIRECTIONS)[:, None]
_SIDEWAYS = np.array([0.36, 0.28, 0.2])  # a weight 1 + a·n tells the two sides of a slit apart
_GAUSS_POINTS = 6  # exact to round-off where the phase and the tangent turn by `_LARGEST_TURN`
_LARGEST_TURN = 1.0
_ENDS = 8  # what the ends and corners of a curve add to the change of its integrals


@dataclass(frozen=True)
class Moments:
    """Of several sets, such as the edges under each condition, on the plate at unit size."""

    values: Array  # (sets, waves)
    measures: Array  # (sets,): the number of points, the length of edges or the area of faces

    def merged(self, chosen: Sequence[Sequence[int]]) -> "Moments":
        """With one set for each list of these sets."""
        values = [self.values[list(rows)].sum(axis=0) for rows in chosen]
        measures = [self.measures[list(rows)].sum() for rows in chosen]
        return Moments(np.reshape(values, (-1, len(_WAVENUMBERS))), np.array(measures))

    def differ(self, other: "Moments", move: float) -> Array:
        """(sets,): whether they differ by more than moving each point that far could explain."""
        slopes = np.outer(np.maximum(self.measures, other.measures), _WAVENUMBERS) + _ENDS
        return (np.abs(self.values - other.values) > 2 * move * slopes).any(axis=1)


class Waves:
    """The waves on one mesh. Those of two meshes compare if they have the same `size`."""

    def __init__(self, mesh: Mesh, size: float) -> None:
        self.mesh, self._size = mesh, size
        # They are fixed in the file's space, since the axes of a tilted plate are a choice.
        axes = mesh.placement.axes
        self._vectors = _WAVENUMBERS[:, None] * _DIRECTIONS @ axes.T
        self._sideways = axes @ _SIDEWAYS

    def of_boundary(self) -> Moments:
        """A set for each hold."""
        mesh = self.mesh
        if not isinstance(mesh, PolygonMesh):
            return self._over_faces(mesh.boundary_values("hold"))
        records, holds = mesh.topology.boundary.records, mesh.boundary_values("hold")
        return self._over_edges(records, holds, len(CONDITIONS), 1, self._sideways)

    def of_held_edges(self, holds_of_lines: Array) -> Moments:
        """A set for each hold, of the boundary and the inner lines alike."""
        corners = self.mesh.corners
        is_inner = corners["tag"] == INTERIOR
        holds = np.where(is_inner, holds_of_lines[corners["line"]], corners["hold"])
        return self._along(np.flatnonzero(holds), holds, len(CONDITIONS))

    def of_tags(self, kind: str, count: int) -> Moments:
        """A set for each tag of the points, the lines or the regions."""
        mesh, corners = self.mesh, self.mesh.corners
        assert isinstance(mesh, PolygonMesh)
        if kind == "line":
            return self._along(np.flatnonzero(corners["line"]), corners["line"], count)
        if kind == "region":
            # The weight a·n alone cancels on the border between two zones of one region.
            records = np.flatnonzero(mesh.parts_zones() | (corners["tag"] != INTERIOR))
            zones = mesh.zones[mesh.cell_of_corner[records]]
            return self._over_edges(records, zones, count, 0, self._sideways)
        marks = np.zeros(len(mesh.topology.points), dtype=int)
        marks[mesh.vertex_of_corner] = corners["mark"]
        marked = np.flatnonzero(marks * mesh.topology.vertices.owned)
        points, ones = mesh.topology.points[marked] / self._size, np.ones((len(marked), 1))
        values = [self._sums(points[:, None], ones, k, marks[marked], count) for k in self._vectors]
        return self._total(values, np.bincount(marks[marked], minlength=count))

    def of_borders(self, borders: Borders) -> Moments:
        """A set for each cut region, with the values that `of_tags` would give it.

        By Green's formula ∮ a·n exp(i k·x) ds is a·k / k_y times the same for a = (0, 1).
        """
        cuts = borders.cuts(as_polygons(self.mesh))
        graphs = cuts.graphs.moved(cuts.origins[cuts.graphs.owners])
        starts, ends = np.where(
            graphs.signs > 0, [graphs.starts, graphs.ends], [graphs.ends, graphs.starts]
        )
        arcs = as_vectors(starts), ends - starts, graphs.signs * graphs.bends
        found = self._over_arcs(*arcs, cuts.regions[graphs.owners], borders.count, 0, np.eye(2)[1])
        factors = self._vectors @ self._sideways / self._vectors[:, 1]
        return Moments(found.values * factors, found.measures)

    def _along(self, records: Array, sets: Array, count: int) -> Moments:
        """Each edge counts once, though an inner one has two records."""
        shares = np.where(self.mesh.corners["tag"][records] == INTERIOR, 0.5, 1)
        return self._over_edges(records, sets[records], count, shares, np.zeros(2))

    def _over_edges(
        self, records: Array, sets: Array, count: int, constant: Array | float, sideways: Array
    ) -> Moments:
        """∫ (constant + sideways·n) exp(i k·x) ds over the edges that leave these records."""
        corners, chords = self.mesh.corners[records], as_polygons(self.mesh).rings.chords[records]
        arcs = corners["point"], chords, corners["bend"]
        return self._over_arcs(*arcs, sets, count, constant, sideways)

    def _over_arcs(
        self,
        starts: Array,
        chords: Array,
        bends: Array,
        sets: Array,
        count: int,
        constant: Array | float,
        sideways: Array,
    ) -> Moments:
        chords = chords / self._size
        lengths = arc_lengths(chords, bends)
        edges, fractions, weights = _quadrature(lengths * _WAVENUMBERS[-1] + np.abs(bends))
        chords, bends = chords[edges, None], bends[edges, None]
        starts = starts[edges, None] / self._size
        points = starts + as_vectors(arc_steps(chords, bends, fractions))
        normals = as_vectors(-1j * arc_tangents(chords, bends, 2 * fractions - 1))
        factors = np.broadcast_to(constant, len(lengths))[edges, None] + normals @ sideways
        weights = weights * lengths[edges, None] * factors
        values = [self._sums(points, weights, k, sets[edges], count) for k in self._vectors]
        return self._total(values, np.bincount(sets, lengths, count))

    def _over_faces(self, holds: Array) -> Moments:
        """By Stokes, ∮ exp(i k·x) (k × n)·dx round a flat face is -i |k × n|² ∫ exp(i k·x) dA.

        So the edges of the faces will do, whatever their shapes.
        """
        topology, boundary, count = self.mesh.topology, self.mesh.topology.boundary, len(CONDITIONS)
        starts = topology.points[boundary.vertices] / self._size
        chords = starts[next_in_row(boundary.offsets)] - starts
        middles, sets = (starts + chords / 2)[:, None], holds[row_of_entry(boundary.offsets)]
        across = np.cross(boundary.normals, chords) * (1 + boundary.normals @ _SIDEWAYS)[:, None]
        values = []
        for k in self._vectors:
            weights = across @ k / (k @ k) * np.sinc(chords @ k / (2 * np.pi))
            values.append(self._sums(middles, weights[:, None], k, sets, count))
        return self._total(values, np.bincount(holds, boundary.measures, count) / self._size**2)

    @staticmethod
    def _sums(points: Array, weights: Array, k: Array, sets: Array, count: int) -> Array:
        """(count,): Σ weight exp(i k·x) over the rows (rows, nodes) of each set."""
        terms = (weights * np.exp(1j * (points @ k))).sum(axis=1)
        return np.bincount(sets, terms.real, count) + 1j * np.bincount(sets, terms.imag, count)

    def _total(self, values: list[Array], measures: Array) -> Moments:
        comm = self.mesh.comm
        return Moments(comm.sum(np.column_stack(values)), comm.sum(measures.astype(float)))


def _quadrature(turns: Array) -> tuple[Array, Array, Array]:
    """Gauss's rule on short pieces of edges: each one's edge, and its fractions and weights."""
    counts = parts_within(turns, _LARGEST_TURN)
    edges, starts = equal_parts(counts)
    nodes, weights = legendre.leggauss(_GAUSS_POINTS)
    halves = 0.5 / counts[edges, None]
    return edges, starts[:, None] + halves * (1 + nodes), halves * weights
