"""Mode shapes as a polynomial in each cell and values at the vertices, which need no element."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from platevem.arrays import Array, ranges
from platevem.element.polynomials import dimension_of, monomials
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.locate import locate
from platevem.space.forms import Space
from platevem.space.worksets import CellFunctions, apply

_MODES_AT_ONCE = 64
_NUMBERS_AT_ONCE = 2**20  # in a temporary array
_MOST_IN_A_ROW = 256  # points


@dataclass(frozen=True)
class ModeField:
    """In a cell, Π⁰u(x) = coefficients · monomials((x - centroid) @ axes). Local to a rank."""

    mesh: Mesh
    order: int  # the highest. A cell of a lower one has zeros for its last coefficients
    centroids: Array  # (cells, d)
    axes: Array  # (cells, d, d)
    coefficients: Array  # (cells, modes, monomials)
    at_vertices: Array  # (vertices of mesh.topology, modes, 1 + d): u and ∇u

    def only(self, modes: slice | Array) -> "ModeField":
        coefficients, at_vertices = self.coefficients[:, modes], self.at_vertices[:, modes]
        return replace(self, coefficients=coefficients, at_vertices=at_vertices)

    def in_cells(self, cells: Array, points: Array) -> Array:
        """(modes, points): each point's value by the polynomial of its cell, or 0 for cell -1."""
        _, modes, terms = self.coefficients.shape
        values, rows = np.zeros((modes, len(cells))), _rows_by_cell(cells)
        width = rows.shape[1]
        at_once = max(_NUMBERS_AT_ONCE // (modes * terms + width * (modes + terms)), 1)
        for start in range(0, len(rows), at_once):
            some = rows[start : start + at_once]
            own = cells[some[:, 0]]
            local = (points[some] - self.centroids[own, None]) @ self.axes[own]
            products = self.coefficients[own] @ monomials(local, self.order).swapaxes(1, 2)
            values[:, some] = products.swapaxes(0, 1)
        return values

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points), NaN outside. Collective, with the same points on all ranks."""
        points, comm = self._in_mesh_coordinates(points), self.mesh.comm
        cells = locate(self.mesh, self.centroids, points)
        finder = comm.min(np.where(cells >= 0, comm.rank, comm.size))
        values = comm.sum(self.in_cells(np.where(finder == comm.rank, cells, -1), points))
        values[:, finder == comm.size] = np.nan
        return values

    def _in_mesh_coordinates(self, points: ArrayLike) -> Array:
        points = np.atleast_2d(np.asarray(points, dtype=float))
        dimension = self.mesh.dimension
        if points.ndim == 2 and points.shape[1] == 3 and dimension == 2:
            return self.mesh.placement.from_file(points)
        if points.ndim != 2 or points.shape[1] != dimension:
            raise InputError(f"points must have the shape (n, {dimension}), not {points.shape}")
        return points


def _rows_by_cell(cells: Array) -> Array:
    """The indices of the points that have a cell, in rows that each lie in one cell.

    A row then takes one matrix product. A cell's last row is filled up with its last point.
    """
    located = np.flatnonzero(cells >= 0)
    by_cell = located[np.argsort(cells[located], kind="stable")]
    _, firsts, counts = np.unique(cells[by_cell], return_index=True, return_counts=True)
    width = int(np.clip(len(by_cell) // max(len(counts), 1), 1, _MOST_IN_A_ROW))
    rows = -(-counts // width)
    starts = firsts.repeat(rows) + width * ranges(np.zeros_like(rows), rows)
    lasts = (firsts + counts - 1).repeat(rows)
    return by_cell[np.minimum(starts[:, None] + np.arange(width), lasts[:, None])]


def mode_field(space: Space, vectors: Array, squares: Array) -> ModeField:
    """The modes in the mesh's own coordinates, scaled from ∫u² = `squares` to 1. Collective."""
    mesh, order = space.mesh, space.dofmap.layout.order
    cells, dimension = mesh.local_cell_count, mesh.dimension
    centroids, axes = np.empty((cells, dimension)), np.empty((cells, dimension, dimension))
    for workset in space.worksets:
        element, scales = workset.element, mesh.extent * workset.scales[:, None]
        centroids[workset.cells] = workset.origins + scales * element.centroids
        axes[workset.cells] = element.axes / scales[..., None]
    coefficients = np.zeros((cells, len(vectors), dimension_of(order, dimension)))
    at_vertices = np.empty((len(mesh.topology.points), len(vectors), 1 + dimension))
    for start in range(0, len(vectors), _MODES_AT_ONCE):
        modes = slice(start, start + _MODES_AT_ONCE)
        scaled = vectors[modes] / np.sqrt(squares[modes, None])
        _project(space, scaled, coefficients[:, modes], at_vertices[:, modes])
    return ModeField(mesh, order, centroids, axes, coefficients, at_vertices)


def _project(space: Space, vectors: Array, coefficients: Array, at_vertices: Array) -> None:
    """Fill in the two arrays of a field for some modes. Collective."""
    mesh = space.mesh
    local = space.local_values(vectors) / mesh.extent ** (mesh.dimension / 2)
    local *= _signs(space, local)[:, None]
    for workset in space.worksets:
        u = workset.functions(local[:, workset.dofs])
        has_tips = space.dofmap.tips.in_cells[workset.cells].any()
        values = _through_vertices(u, workset.vertices.shape[1]) if has_tips else u.values
        values = apply(workset.element.to_monomials, values).swapaxes(0, 1)
        coefficients[workset.cells, :, : values.shape[2]] = values
    at_vertices[:] = space.dofmap.at_vertices(local).swapaxes(0, 1)
    at_vertices[..., 1:] /= mesh.extent


def _through_vertices(u: CellFunctions, vertices: int) -> Array:
    """The polynomial nearest to Π⁰u that has u's values at the vertices.

    Π⁰u itself is far off at a singular point, where a user looks for the value at a mass or a post.
    """
    deflections = slice(0, 3 * vertices, 3)
    at_vertices = u.element.interpolation[:, deflections, : u.values.shape[2]]
    misses = u.unknowns[..., deflections] - apply(at_vertices, u.values)
    return u.values + apply(np.linalg.pinv(at_vertices, 1e-2), misses)


def _signs(space: Space, local: Array) -> Array:
    """±1 that makes each mode's largest deflection positive.

    Mirror images would tie, so the deflections are weighted by a slight ramp across the plate.
    """
    mesh = space.mesh
    along = (mesh.topology.points - mesh.bounds[0]) @ [1, 0.7, 0.3][: mesh.dimension] / mesh.extent
    tilted = space.dofmap.at_vertices(local)[..., 0] * (1 + 1e-3 * along)
    highest, lowest = (space.comm.max(u.max(axis=1, initial=0)) for u in (tilted, -tilted))
    return np.where(highest >= lowest, 1.0, -1.0)
