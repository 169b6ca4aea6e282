"""A rank's cells as its part of VTK's arrays."""

import numpy as np

from platevem.arrays import Array, joined
from platevem.element.polyhedron import PolyhedronShapes
from platevem.mesh.base import Mesh
from platevem.mesh.octree import OctreeMesh
from platevem.mesh.topology import Batch

_POLYGON, _TETRAHEDRON, _HEXAHEDRON, _POLYHEDRON = 7, 10, 12, 42
# Where VTK's corners are among a cell's vertices.
_CORNERS = {_TETRAHEDRON: [0, 2, 1, 3], _HEXAHEDRON: [0, 1, 3, 2, 4, 5, 7, 6]}


def vtk_cells(mesh: Mesh) -> tuple[Array, dict[str, Array]]:
    """This rank's cell indices in the order written, and the arrays by VTK's names. Collective."""
    comm, batches, numbers = mesh.comm, mesh.topology.batches, _global_numbers(mesh)
    kinds = [_kind(mesh, batch) for batch in batches]
    vertices, faces = [], []
    for batch, kind in zip(batches, kinds, strict=True):
        listed = numbers[batch.vertices]
        vertices.append(listed[:, _CORNERS[kind]] if kind in _CORNERS else listed)
        faces.append(_face_streams(batch, listed) if kind == _POLYHEDRON else listed[:, :0])

    def by_cell(values: list[int]) -> Array:
        """One value for each batch, repeated for each of its cells."""
        return joined([np.full(len(b.cells), v) for b, v in zip(batches, values, strict=True)])

    def ends(blocks: list[Array]) -> Array:
        """Where each cell's entries end in the array of all ranks; -1 if it has none."""
        lengths = by_cell([block.shape[1] for block in blocks])
        return np.where(lengths > 0, comm.sum_below(lengths.sum()) + np.cumsum(lengths), -1)

    arrays = {
        "connectivity": joined(vertices),
        "offsets": ends(vertices),
        "types": by_cell(kinds).astype(np.uint8),
    }
    if comm.any(_POLYHEDRON in kinds):
        arrays |= {"faces": joined(faces), "faceoffsets": ends(faces)}
    return joined([batch.cells for batch in batches]), arrays


def _global_numbers(mesh: Mesh) -> Array:
    """Each vertex's index in the file, where the ranks list their owned vertices in rank order."""
    vertices = mesh.topology.vertices
    first = mesh.comm.sum_below(vertices.owned.sum())
    return vertices.from_owner(first + np.cumsum(vertices.owned) - 1)


def _kind(mesh: Mesh, batch: Batch) -> int:
    if mesh.dimension == 2:
        return _POLYGON
    count = batch.vertices.shape[1]
    if count == 8 and isinstance(mesh, OctreeMesh):
        return _HEXAHEDRON
    return _TETRAHEDRON if count == 4 else _POLYHEDRON


def _face_streams(batch: Batch, vertices: Array) -> Array:
    """A row for each cell: its number of faces, then each face's size and vertices."""
    assert isinstance(batch.shapes, PolyhedronShapes)
    faces, starts = batch.shapes.faces[batch.shape_of], batch.shapes.starts[batch.shape_of]
    (cells, half_edges), face_count = faces.shape, batch.facets.shape[1]
    rows = np.arange(cells)[:, None]
    sizes = np.bincount((rows * face_count + faces).ravel()).reshape(cells, face_count)
    streams = np.empty((cells, 1 + face_count + half_edges), dtype=np.int64)
    streams[:, 0] = face_count
    streams[rows, np.cumsum(1 + sizes, axis=1) - sizes] = sizes
    streams[rows, 2 + faces + np.arange(half_edges)] = vertices[rows, starts]
    return streams
