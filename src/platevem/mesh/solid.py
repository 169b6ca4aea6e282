"""What the meshes of a solid have in common: their edges, and their boundary."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from platevem.arrays import Array, joined, next_in_row, offsets_of, pieces_like, row_of_entry
from platevem.element.polyhedron import PolyhedronShapes
from platevem.mesh.base import Mesh
from platevem.mesh.matching import match_facets, midpoints
from platevem.mesh.topology import SMOOTH_ANGLE, Batch, Boundary, Corners, SolidEdges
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
        places = midpoints(topology.points, *ends.T)
        return SolidEdges(
            sharing=Sharing(self.comm, keys, is_shared[ends].all(axis=1), places),
            ends=ends,
            of_batches=pieces_like(edge_of, [pair[..., 0] for pair in pairs]),
            reversed=[pair[..., 0] > pair[..., 1] for pair in pairs],
            of_boundary=np.searchsorted(keys, self._edge_keys(*vertices.keys[np.array(rims)])),
        )

    def boundary_corners(self) -> Corners:
        """Each *crease*, an edge at which the direction or the condition changes, at its ends."""
        return self._creases

    @cached_property
    def _creases(self) -> Corners:
        topology, boundary = self.topology, self.topology.boundary
        rims = np.array([boundary.vertices, boundary.vertices[next_in_row(boundary.offsets)]])
        keys = self._edge_keys(*topology.vertices.keys[rims])
        sharing, edge_of, _ = match_facets(self.comm, keys, midpoints(topology.points, *rims))
        # The normal and the hold of the face that runs along each edge, and of the other.
        beside, own = np.zeros((len(sharing), 2, 4)), 1 * (rims[0] > rims[1])
        holds = self.boundary_values("hold")[row_of_entry(boundary.offsets)]
        beside[edge_of, own] = np.column_stack([boundary.normals, holds])
        other = sharing.combine(beside)[edge_of, 1 - own]
        chords = topology.points[rims[1]] - topology.points[rims[0]]
        sines = (np.cross(boundary.normals, other[:, :3]) * chords).sum(axis=1)
        cosines = (boundary.normals * other[:, :3]).sum(axis=1) * np.linalg.norm(chords, axis=1)
        angles = np.pi - np.arctan2(sines, cosines)
        angles[angles < SMOOTH_ANGLE] = 2 * np.pi  # the front of a slit
        changes = (np.abs(angles - np.pi) > SMOOTH_ANGLE) | (holds != other[:, 3])
        pairs = np.column_stack([holds, other[:, 3].astype(int)])
        return Corners(rims[0, changes], angles[changes], pairs[changes])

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
