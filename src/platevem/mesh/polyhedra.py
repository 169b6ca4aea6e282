"""Distributed meshes of general polyhedra. They are solved as they are, and never refined."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of, row_of_entry
from platevem.element.polyhedron import Faces, PolyhedronShapes
from platevem.errors import InputError
from platevem.mesh.base import NOT_REFINABLE, Mesh
from platevem.mesh.matching import distinct_rows, match_facets, match_vertices
from platevem.mesh.topology import Batch, Boundary, Topology
from platevem.mesh.whole import INTERIOR

CELL = np.dtype([("count", "<i4"), ("piece", "<i4")])
# A corner of one of the cell's faces. A face's first corner holds its tag and hold.
CORNER = np.dtype(
    [("vertex", "<i8"), ("point", "<f8", (3,)), ("face", "<i8"), ("tag", "<i4"), ("hold", "<i4")]
)


@dataclass(frozen=True, eq=False, repr=False)
class PolyhedronMesh(Mesh):
    """A cell's corners list its faces in turn, each counter-clockwise from outside."""

    kind, dimension = "polyhedra", 3
    refinable = False

    def split(self, marked: Array) -> NoReturn:
        raise InputError(NOT_REFINABLE)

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
        cell_sides = np.searchsorted(side_starts, self.offsets)

        sizes = np.stack([np.diff(rows) for rows in (vertex_starts, cell_sides, self.offsets)], 1)
        batches, records = [], []
        for size in np.unique(sizes, axis=0):
            cells = np.flatnonzero((sizes == size).all(axis=1))
            cell_vertices = vertex_of[first_uses[vertex_starts[cells, None] + np.arange(size[0])]]
            sides = cell_sides[cells, None] + np.arange(size[1])
            entries = self.offsets[cells, None] + np.arange(size[2])
            half_edges = in_cell[entries], in_cell[following[entries]], side[entries] - sides[:, :1]
            batches.append(_batch(cells, cell_vertices, facet_of[sides], points, half_edges))
            records.append(side_starts[sides])
        boundary = boundary_faces(batches, records, self.corners["tag"])
        return Topology(points, vertices, facets, batches, boundary)


def _batch(
    cells: Array, vertices: Array, facets: Array, points: Array, half_edges: tuple[Array, ...]
) -> Batch:
    origins = points[vertices[:, 0]]
    positions = points[vertices] - origins[:, None]
    scales = np.abs(positions).max(axis=(1, 2))
    positions /= scales[:, None, None]
    distinct, shape_of = distinct_rows(np.hstack([positions.reshape(len(cells), -1), *half_edges]))
    shapes = PolyhedronShapes(positions, *half_edges)[distinct]
    unreversed = np.zeros(facets.shape, dtype=bool)
    return Batch(cells, vertices, facets, unreversed, origins, scales, shape_of, shapes)


def boundary_faces(batches: list[Batch], records: list[Array], tags: Array) -> Boundary:
    """Collect the boundary. `records` gives for each batch (cells, faces) indices into `tags`."""
    none = np.zeros(0, dtype=np.int64)
    parts = [(none, none, none, np.zeros(0), none, none, np.zeros((0, 3)))]
    for batch, batch_records in zip(batches, records, strict=True):
        rows, faces = np.nonzero(tags[batch_records] != INTERIOR)
        if not len(rows):
            continue
        assert isinstance(batch.shapes, PolyhedronShapes)
        used, shape_of = np.unique(batch.shape_of[rows], return_inverse=True)
        shapes = batch.shapes[used]
        geometry = Faces.of(shapes)
        facet, half_edge = np.nonzero(shapes.faces[shape_of] == faces[:, None])
        by_facet = batch_records[rows, faces], batch.cells[rows], batch.facets[rows, faces]
        areas = geometry.areas[shape_of, faces] * batch.scales[rows] ** 2
        vertices = batch.vertices[rows[facet], shapes.starts[shape_of[facet], half_edge]]
        normals = geometry.normals[shape_of, faces][facet]
        parts.append((*by_facet, areas, np.bincount(facet), vertices, normals))
    columns = map(np.concatenate, zip(*parts, strict=True))
    found, cells, facets, areas, counts, vertices, normals = columns
    return Boundary(found, cells, facets, areas, offsets_of(counts), vertices, normals)
