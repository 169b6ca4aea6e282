"""ParaView interpolates linearly between vertices, so large cells of high order are subdivided."""

from collections.abc import Callable
from math import prod

import numpy as np

from platevem import limits
from platevem.arrays import Array, joined
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.space.field import ModeField

_EDGES_ACROSS = {2: 40, 3: 10}  # split until a square or a cube has this many edges along a side
_EDGES_A_WAVE = 8  # and the shortest wave has this many
_MOST_BEND = 0.1  # split an arc that turns by more radians than this
_MOST_NEW_SOLIDS = 20_000  # in one split
_MOST_SPLITS = 6
_MODES_AT_ONCE = 32
_BYTES_A_VALUE = 40  # for a vertex and a mode, with its cell's indicator and the copies to write


def subdivided(field: ModeField, wavelength: float) -> tuple[Mesh, Array, Array]:
    """The mesh to show, the parents of its cells, and the modes on it. Collective.

    `parents` (cells,) are indices of the field's own cells, and the modes are (vertices, modes).
    """
    if field.order == 2:
        return field.mesh, np.arange(field.mesh.local_cell_count), field.at_vertices[..., 0]
    mesh, parents = finer_cells(field.mesh, wavelength)
    return mesh, parents, _at_vertices(field, mesh, parents)


def finer_cells(mesh: Mesh, wavelength: float) -> tuple[Mesh, Array]:
    """The first two of those. Collective."""
    parents = np.arange(mesh.local_cell_count)
    width = np.ptp(mesh.bounds, axis=0).prod() ** (1 / mesh.dimension)
    longest = min(width / _EDGES_ACROSS[mesh.dimension], wavelength / _EDGES_A_WAVE)
    for _ in range(_MOST_SPLITS):
        if not mesh.comm.any(coarse := _too_coarse(mesh, longest)):
            break
        mesh, pieces = mesh.split(coarse)
        parents = parents[pieces]
    return mesh, parents


def _too_coarse(mesh: Mesh, longest: float) -> Array:
    """(cells,). Collective."""
    if isinstance(mesh, PolygonMesh):
        coarse = (mesh.edge_lengths > longest) | (np.abs(mesh.corners["bend"]) > _MOST_BEND)
        return mesh.rings.total(coarse) > 0
    coarse = (mesh.cell_shapes()[0] > longest**3) & (mesh.levels_left() > 0)
    return coarse & (8 * mesh.comm.sum(coarse.sum()) <= _MOST_NEW_SOLIDS)


def shifts_at_vertices(field: ModeField, mesh: Mesh, parents: Array) -> Array:
    """(vertices, modes, 2) on the subdivided mesh. Collective."""
    everywhere = np.ones(len(mesh.topology.vertices), dtype=bool)
    return _means(field, mesh, parents, everywhere, ModeField.shifts, (2,))


def typical_wavelengths(field: ModeField) -> Array:
    """(modes,): 2π ‖u‖ / ‖∇u‖, roughly, from a point near each corner of a cell. Collective."""
    mesh = as_polygons(field.mesh)
    cells = mesh.cell_of_corner
    points = (field.centroids[cells] + mesh.corners["point"]) / 2
    areas = (mesh.rings.areas / mesh.cells["count"])[cells]
    values, slopes = (
        mesh.comm.sum(np.square(field.derivatives(cells, points, degree)).sum(axis=2) @ areas)
        for degree in (0, 1)
    )
    return 2 * np.pi * np.sqrt(values / slopes)


def _at_vertices(field: ModeField, mesh: Mesh, parents: Array) -> Array:
    """The modes (vertices, modes) on the subdivided mesh. An old vertex keeps its value."""
    keys, old_keys = mesh.topology.vertices.keys, field.mesh.topology.vertices.keys
    modes = _means(field, mesh, parents, ~np.isin(keys, old_keys), ModeField.in_cells)
    modes[np.searchsorted(keys, old_keys)] = field.at_vertices[..., 0]
    return modes


def _means(
    field: ModeField,
    mesh: Mesh,
    parents: Array,
    is_wanted: Array,
    sampled: Callable[[ModeField, Array, Array], Array],
    shape: tuple[int, ...] = (),
) -> Array:
    """(vertices, modes, *shape): at those wanted, the mean of the adjacent cells' polynomials."""
    topology = mesh.topology
    vertices, targets = topology.vertices, joined(batch.vertices for batch in topology.batches)
    cells = joined(batch.cells.repeat(batch.vertices.shape[1]) for batch in topology.batches)
    cells, targets = parents[cells[is_wanted[targets]]], targets[is_wanted[targets]]
    count, points = field.coefficients.shape[1], topology.points[targets]
    ranks = mesh.comm.ranks_on_node()
    with mesh.comm.shared_errors():
        needed = _BYTES_A_VALUE * len(vertices) * count * prod(shape) * ranks
        limits.require_memory(needed, f"{count:,} shapes for ParaView", ranks)

    def totals(rows: Array) -> Array:
        sums = [np.bincount(targets, row, len(vertices)) for row in rows]
        return vertices.combine(np.stack(sums, axis=1).astype(float))

    adjacent = np.maximum(totals(np.ones((1, len(targets)))), 1)
    means = np.empty((len(vertices), count, *shape), order="F")
    for start in range(0, count, _MODES_AT_ONCE):
        part = slice(start, start + _MODES_AT_ONCE)
        values = sampled(field.only(part), cells, points)
        for component in np.ndindex(shape):
            means[:, part][(..., *component)] = totals(values[(..., *component)]) / adjacent
    return means
