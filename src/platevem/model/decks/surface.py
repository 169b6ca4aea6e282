"""A deck's mesh as it lies in its plane."""

from functools import cached_property

import numpy as np

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.formats.deck import Component
from platevem.geometry.primitives.polygons import signed_areas
from platevem.geometry.primitives.search import unpaired
from platevem.geometry.primitives.tolerances import rounding_tolerance
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.well_formed import used_nodes, well_formed
from platevem.geometry.repair2d.plane import plane_coordinates

# The squared sine of an angle below which a direction lies in the plane, or along its normal.
ALIGNED = 1e-5


class Surface:
    def __init__(self, mesh: RawMesh) -> None:
        self.mesh, used = mesh, used_nodes(well_formed(mesh))
        tolerance = rounding_tolerance(mesh.points[used])
        self.points, placement = plane_coordinates(mesh, used, tolerance, [])
        self.axes = np.array(placement[1:]) if placement else np.eye(2, 3)
        self.normal = np.cross(*self.axes)
        self.basis = np.vstack([self.axes, self.normal])
        self._level = float(np.mean(mesh.points[used] @ self.normal))
        self.has_node = np.zeros(len(mesh.points), dtype=bool)
        self.has_node[used] = True
        # Negative where a cell's own normal points the other way.
        self.areas = signed_areas(mesh.offsets, self.points[mesh.vertices])

    @cached_property
    def size(self) -> float:
        return float(np.sqrt(np.abs(self.areas).sum()))

    def places(self, nodes: Array) -> Array:
        """(nodes, 3): in the plate's axes, with their heights above the plane of its nodes."""
        heights = (self.mesh.points[nodes] @ self.normal - self._level) * ~self.has_node[nodes]
        return np.column_stack([self.points[nodes], heights])

    def in_space(self, points: Array) -> Array:
        return points @ self.axes + self._level * self.normal

    def bends(self, component: Component) -> bool:
        """Whether a component acts on the deflection or on a slope."""
        shares = (component.directions @ self.normal) ** 2
        return bool(((1 - shares if component.is_rotation else shares) > ALIGNED).any())

    def wavenumber(self, mode: int) -> float:
        """Estimate the wavenumber of the mode with this number, by Weyl's law."""
        return float(np.sqrt(4 * np.pi * (mode + 2) / np.abs(self.areas).sum()))

    def edges_among(self, nodes: Array) -> tuple[Array, Array, Array]:
        """The edges (edges, 2) with both ends in a mask, their chords, and which are boundary."""
        ends = self.edges[nodes[self.edges].all(axis=1)]
        edges, counts = np.unique(np.sort(ends, axis=1), axis=0, return_counts=True)
        chords = self.points[edges[:, 1]] - self.points[edges[:, 0]]
        kept = chords.any(axis=1)
        return edges[kept], chords[kept], counts[kept] == 1

    def cells_among(self, nodes: Array) -> Array:
        """(cells,): whether all corners of each are in a mask."""
        return np.logical_and.reduceat(nodes[self.mesh.vertices], self.mesh.offsets[:-1])

    def nodes_within(self, cells: Array) -> Array:
        """(nodes,): whether the cells of a mask surround each."""
        is_within, corners = np.zeros_like(self.has_node), cells[row_of_entry(self.mesh.offsets)]
        if cells.any():
            is_within[self.mesh.vertices[corners]] = True
            is_within[self.mesh.vertices[~corners]] = is_within[self.rim[:, 0]] = False
        return is_within

    @cached_property
    def rim(self) -> Array:
        """(edges, 3): the boundary with the plate on its left, by start, end and middle or -1."""
        mesh, edges = self.mesh, self.edges
        own = unpaired(np.sort(edges, axis=1) @ [len(self.points), 1]) & np.not_equal(*edges.T)
        is_reversed = self.areas[row_of_entry(mesh.offsets)[own], None] < 0
        middles = np.full(own.sum(), -1) if mesh.midnodes is None else mesh.midnodes[own]
        return np.column_stack([np.where(is_reversed, edges[own, ::-1], edges[own]), middles])

    @cached_property
    def edges(self) -> Array:
        """(corners, 2): the edge that leaves each corner of each cell."""
        vertices = self.mesh.vertices
        return np.column_stack([vertices, vertices[next_in_row(self.mesh.offsets)]])
