"""ParaView interpolates linearly between vertices, so large cells of high order are subdivided."""

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.space.field import ModeField

_EDGES_ACROSS = 40  # split until a square plate has at least this many edges along a side
_MOST_BEND = 0.1  # split an arc that turns by more radians than this
_MOST_SPLITS = 6


def subdivided(field: ModeField) -> tuple[Mesh, Array, Array]:
    """The mesh to show, the parents of its cells, and the modes on it. Collective.

    `parents` (cells,) are indices of the field's own cells, and the modes are (vertices, modes).
    """
    mesh, parents = field.mesh, np.arange(field.mesh.local_cell_count)
    if field.order == 2:
        return mesh, parents, field.at_vertices[..., 0]
    assert isinstance(mesh, PolygonMesh)
    longest = np.sqrt(np.ptp(mesh.bounds, axis=0).prod()) / _EDGES_ACROSS
    for _ in range(_MOST_SPLITS):
        rings = mesh.rings
        coarse = (np.abs(rings.chords) > longest) | (np.abs(mesh.corners["bend"]) > _MOST_BEND)
        if not mesh.comm.any(coarse):
            break
        mesh, pieces, _ = mesh.split(rings.total(coarse) > 0)
        parents = parents[pieces]
    return mesh, parents, _at_vertices(field, mesh, parents)


def _at_vertices(field: ModeField, mesh: PolygonMesh, parents: Array) -> Array:
    """The modes (vertices, modes) on the subdivided mesh.

    An old vertex keeps its value. A new one gets the mean of the adjacent cells' polynomials.
    """
    vertices, old_keys = mesh.topology.vertices, field.mesh.topology.vertices.keys
    new = ~np.isin(mesh.corners["vertex"], old_keys)
    values = field.in_cells(parents[mesh.rings.cell[new]], mesh.corners["point"][new])
    columns = (np.ones(new.sum()), *values)
    sums = [np.bincount(mesh.vertex_of_corner[new], column, len(vertices)) for column in columns]
    totals = vertices.combine(np.stack(sums, axis=1).astype(float))
    modes = totals[:, 1:] / np.maximum(totals[:, :1], 1)
    modes[np.searchsorted(vertices.keys, old_keys)] = field.at_vertices[..., 0]
    return modes
