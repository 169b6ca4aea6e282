"""What the meshes of a solid have in common: faces on the boundary, and edges."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from platevem.arrays import Array, joined, next_in_row, offsets_of, pieces_like
from platevem.element.polyhedron import PolyhedronShapes
from platevem.mesh.base import Mesh
from platevem.mesh.topology import Batch, Boundary, SolidEdges
from platevem.mesh.whole import INTERIOR
from platevem.parallel.sharing import Sharing


@dataclass(frozen=True, eq=False, repr=False)
class SolidMesh(Mesh):
    dimension = 3

    @cached_property
    def solid_edges(self) -> SolidEdges:
        topology = self.topology
        vertices, boundary = topology.vertices, topology.boundary
        pairs = [_edge_vertices(batch) for batch in topology.batches]
        listed = joined(pairs).reshape(-1, 2)
        keys, first, edge_of = np.unique(
            self._edge_keys(*vertices.keys[listed.T]), return_index=True, return_inverse=True
        )
        ends = np.sort(listed[first], axis=1)
        is_shared = vertices.combine(np.ones(len(vertices), dtype=int)) > 1
        rims = boundary.vertices, boundary.vertices[next_in_row(boundary.offsets)]
        return SolidEdges(
            sharing=Sharing(self.comm, keys, is_shared[ends].all(axis=1)),
            ends=ends,
            of_batches=pieces_like(edge_of, [pair[..., 0] for pair in pairs]),
            reversed=[pair[..., 0] > pair[..., 1] for pair in pairs],
            of_boundary=np.searchsorted(keys, self._edge_keys(*vertices.keys[np.array(rims)])),
        )

    @staticmethod
    @abstractmethod
    def _edge_keys(starts: Array, ends: Array) -> Array:
        """From the keys of their vertices, in either order."""


def _edge_vertices(batch: Batch) -> Array:
    """(cells, edges, 2)"""
    edges = cast(PolyhedronShapes, batch.shapes).edges[batch.shape_of]
    return batch.vertices[np.arange(len(edges))[:, None, None], edges]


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
        geometry = shapes.face_geometry()
        facet, half_edge = np.nonzero(shapes.faces[shape_of] == faces[:, None])
        by_facet = batch_records[rows, faces], batch.cells[rows], batch.facets[rows, faces]
        areas = geometry.areas[shape_of, faces] * batch.scales[rows] ** 2
        vertices = batch.vertices[rows[facet], shapes.starts[shape_of[facet], half_edge]]
        normals = geometry.normals[shape_of, faces][facet]
        parts.append((*by_facet, areas, np.bincount(facet), vertices, normals))
    columns = map(np.concatenate, zip(*parts, strict=True))
    found, cells, facets, areas, counts, vertices, normals = columns
    return Boundary(found, cells, facets, areas, offsets_of(counts), vertices, normals)
