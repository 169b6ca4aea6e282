"""Distributed meshes of general polyhedra, which are refined by cuts with planes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.element.polyhedron import PolyhedronShapes
from platevem.errors import InputError
from platevem.mesh.eighths import in_eighths
from platevem.mesh.matching import distinct_rows, match_vertices, pair_keys
from platevem.mesh.shells import Shells
from platevem.mesh.solid import SolidMesh, boundary_faces
from platevem.mesh.topology import Batch, Boundary, Topology
from platevem.mesh.whole import INTERIOR

CELL = np.dtype([("count", "<i4"), ("piece", "<i4"), ("level", "<i4")])
_SMALLEST_CELL = 1e-6  # of the coordinates, whose round-off must leave its faces planar


@dataclass(frozen=True, eq=False, repr=False)
class PolyhedronMesh(SolidMesh):
    """Cells are `CELL` records, and corners are `shells.CORNER` records."""

    kind = "polyhedra"

    @property
    def shells(self) -> Shells:
        """Made anew, since its tables are several times the mesh's size."""
        return Shells(self.comm, self.offsets, self.corners)

    def levels_left(self) -> Array:
        smallest = _SMALLEST_CELL * max(np.abs(self.bounds).max(), self.extent)
        return np.log2(np.maximum(self.shells.sizes / smallest, 1)).astype(int)

    def split(self, marked: Array) -> tuple[Self, Array]:
        if self.comm.any(marked & (self.levels_left() == 0)):
            raise InputError("a marked cell is already as small as its coordinates allow")
        shells = self._with_data_at_all_corners()
        marked = self._with_coarser_neighbours(marked, *shells.edges)
        shells, parents = in_eighths(shells, marked)
        cells = self.cells.take(parents)
        cells["count"] = np.diff(shells.offsets)
        cells["level"] += marked[parents]
        return replace(self, cells=cells, corners=shells.corners), parents

    def _with_data_at_all_corners(self) -> Shells:
        """Copy a half-face's data from its first corner to all, as any of them may come first."""
        shells, corners = self.shells, self.corners.copy()
        firsts = self.corners[shells.half_face_starts]
        is_new = (firsts["tag"] != INTERIOR) & ~firsts["normal"].any(axis=1)
        firsts["normal"][is_new] = shells.normals[is_new]
        for name in ("tag", "hold", "normal"):
            corners[name] = firsts[name][shells.half_face]
        return Shells(self.comm, self.offsets, corners)

    _edge_keys = staticmethod(pair_keys)

    def _build_topology(self) -> Topology:
        shells = self.shells
        cell, keys = shells.cell, shells.keys
        half_face, starts = shells.half_face, shells.half_face_starts
        facets, facet_of, unpaired = shells.faces
        on_surface = unpaired[half_face]
        vertices, vertex_of = match_vertices(self.comm, keys, on_surface, shells.points.__getitem__)
        points = np.empty((len(vertices), 3))
        points[vertex_of] = self.corners["point"]

        # Number each cell's vertices by first use, so that congruent cells get the same numbers.
        _, first, use = np.unique(cell << 32 | vertex_of, return_index=True, return_inverse=True)
        first_uses = np.sort(first)
        vertex_starts = np.searchsorted(first_uses, self.offsets)
        in_cell = np.searchsorted(first_uses, first[use]) - vertex_starts[cell]
        following = shells.following
        lowest = np.flatnonzero(keys == np.minimum.reduceat(keys, starts)[half_face])
        is_reversed = keys[following[lowest]] > keys[shells.preceding[lowest]]
        face_starts = np.searchsorted(starts, self.offsets)

        sizes = np.stack([np.diff(rows) for rows in (vertex_starts, face_starts, self.offsets)], 1)
        batches, records = [], []
        for size in np.unique(sizes, axis=0):
            cells = np.flatnonzero((sizes == size).all(axis=1))
            cell_vertices = vertex_of[first_uses[vertex_starts[cells, None] + np.arange(size[0])]]
            half_faces = face_starts[cells, None] + np.arange(size[1])
            entries = self.offsets[cells, None] + np.arange(size[2])
            face_in_cell = half_face[entries] - half_faces[:, :1]
            half_edges = in_cell[entries], in_cell[following[entries]], face_in_cell
            geometry = _geometry(points[cell_vertices], half_edges)
            numbers = cells, cell_vertices, facet_of[half_faces], is_reversed[half_faces]
            batches.append(Batch(*numbers, *geometry))
            records.append(starts[half_faces])
        boundary = boundary_faces(batches, records, self.corners["tag"])
        return Topology(points, vertices, facets, batches, self._with_kept_normals(boundary))

    def _with_kept_normals(self, boundary: Boundary) -> Boundary:
        kept = self.corners["normal"][boundary.records[row_of_entry(boundary.offsets)]]
        normals = np.where(kept.any(axis=1)[:, None], kept, boundary.normals)
        return replace(boundary, normals=normals)


def _geometry(
    points: Array, half_edges: tuple[Array, ...]
) -> tuple[Array, Array, Array, PolyhedronShapes]:
    """Return the last four fields of a `Batch`, from its cells' points (cells, vertices, 3)."""
    origins = points[:, 0].copy()
    positions = points - origins[:, None]
    scales = np.abs(positions).max(axis=(1, 2))
    positions /= scales[:, None, None]
    distinct, shape_of = distinct_rows(np.hstack([positions.reshape(len(points), -1), *half_edges]))
    return origins, scales, shape_of, PolyhedronShapes(positions, *half_edges)[distinct]
