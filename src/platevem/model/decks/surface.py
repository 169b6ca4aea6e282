"""A deck's mesh as it lies in its plane."""

from functools import cached_property

import numpy as np

from platevem.arrays import Array, next_in_row
from platevem.formats.deck import Component
from platevem.geometry.primitives.polygons import signed_areas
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
        self.has_node = np.zeros(len(mesh.points), dtype=bool)
        self.has_node[used] = True
        # Negative where a cell's own normal points the other way.
        self.areas = signed_areas(mesh.offsets, self.points[mesh.vertices])

    def bends(self, component: Component) -> bool:
        """Whether a component acts on the deflection or on a slope."""
        shares = (component.directions @ self.normal) ** 2
        return bool(((1 - shares if component.is_rotation else shares) > ALIGNED).any())

    def wavenumber(self, mode: int) -> float:
        """Estimate the wavenumber of the mode with this number, by Weyl's law."""
        return float(np.sqrt(4 * np.pi * (mode + 2) / np.abs(self.areas).sum()))

    def edges_among(self, nodes: Array) -> tuple[Array, Array, Array]:
        """The edges (edges, 2) with both ends in a mask, their chords, and which are boundary."""
        ends = self._edges[nodes[self._edges].all(axis=1)]
        edges, counts = np.unique(np.sort(ends, axis=1), axis=0, return_counts=True)
        chords = self.points[edges[:, 1]] - self.points[edges[:, 0]]
        kept = chords.any(axis=1)
        return edges[kept], chords[kept], counts[kept] == 1

    @cached_property
    def _edges(self) -> Array:
        vertices = self.mesh.vertices
        return np.column_stack([vertices, vertices[next_in_row(self.mesh.offsets)]])
