"""Distributed meshes of general polyhedra. They are solved as they are, and never refined."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from platevem.arrays import Array, next_in_row, previous_in_row, row_of_entry
from platevem.element.polyhedron import PolyhedronShapes
from platevem.errors import InputError
from platevem.mesh.base import NOT_REFINABLE
from platevem.mesh.matching import distinct_rows, match_facets, match_vertices
from platevem.mesh.solid import SolidMesh, boundary_faces
from platevem.mesh.topology import Batch, Topology

CELL = np.dtype([("count", "<i4"), ("piece", "<i4")])
# A corner of one of the cell's faces. A face's first corner holds its tag and hold.
CORNER = np.dtype(
    [("vertex", "<i8"), ("point", "<f8", (3,)), ("face", "<i8"), ("tag", "<i4"), ("hold", "<i4")]
)


@dataclass(frozen=True, eq=False, repr=False)
class PolyhedronMesh(SolidMesh):
    """A cell's corners list its faces in turn, each counter-clockwise from outside."""

    kind = "polyhedra"
    refinable = False

    def split(self, marked: Array) -> NoReturn:
        raise InputError(NOT_REFINABLE)

    @staticmethod
    def _edge_keys(starts: Array, ends: Array) -> Array:
        return np.minimum(starts, ends) << 32 | np.maximum(starts, ends)

    def _build_topology(self) -> Topology:
        cell, keys = row_of_entry(self.offsets), self.corners["vertex"]
        opens_side = np.diff(self.corners["face"], prepend=-1) != 0
        opens_side[self.offsets[:-1]] = True
        side, side_starts = np.cumsum(opens_side) - 1, np.flatnonzero(opens_side)
        facets, facet_of, lone = match_facets(self.comm, self.corners["face"][side_starts])
        vertices, vertex_of = match_vertices(self.comm, keys, keys[lone[side]])
        points = np.empty((len(vertices), 3))
        points[vertex_of] = self.corners["point"]

        # Number each cell's vertices by first use, so that congruent cells get the same numbers.
        _, first, use = np.unique(cell << 32 | vertex_of, return_index=True, return_inverse=True)
        first_uses = np.sort(first)
        vertex_starts = np.searchsorted(first_uses, self.offsets)
        in_cell = np.searchsorted(first_uses, first[use]) - vertex_starts[cell]
        following = next_in_row(np.append(side_starts, len(keys)))
        lowest = np.flatnonzero(keys == np.minimum.reduceat(keys, side_starts)[side])
        preceding = previous_in_row(np.append(side_starts, len(keys)))
        is_reversed = keys[following[lowest]] > keys[preceding[lowest]]
        cell_sides = np.searchsorted(side_starts, self.offsets)

        sizes = np.stack([np.diff(rows) for rows in (vertex_starts, cell_sides, self.offsets)], 1)
        batches, records = [], []
        for size in np.unique(sizes, axis=0):
            cells = np.flatnonzero((sizes == size).all(axis=1))
            cell_vertices = vertex_of[first_uses[vertex_starts[cells, None] + np.arange(size[0])]]
            sides = cell_sides[cells, None] + np.arange(size[1])
            entries = self.offsets[cells, None] + np.arange(size[2])
            half_edges = in_cell[entries], in_cell[following[entries]], side[entries] - sides[:, :1]
            batches.append(
                _batch(
                    cells, cell_vertices, facet_of[sides], is_reversed[sides], points, half_edges
                )
            )
            records.append(side_starts[sides])
        boundary = boundary_faces(batches, records, self.corners["tag"])
        return Topology(points, vertices, facets, batches, boundary)


def _batch(
    cells: Array,
    vertices: Array,
    facets: Array,
    is_reversed: Array,
    points: Array,
    half_edges: tuple[Array, ...],
) -> Batch:
    origins = points[vertices[:, 0]]
    positions = points[vertices] - origins[:, None]
    scales = np.abs(positions).max(axis=(1, 2))
    positions /= scales[:, None, None]
    distinct, shape_of = distinct_rows(np.hstack([positions.reshape(len(cells), -1), *half_edges]))
    shapes = PolyhedronShapes(positions, *half_edges)[distinct]
    return Batch(cells, vertices, facets, is_reversed, origins, scales, shape_of, shapes)
