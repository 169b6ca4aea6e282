"""Mode shapes as a polynomial in each cell and values at the vertices, apart from any element."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from platevem.arrays import Array
from platevem.element.polynomials import dimension_of, monomials
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.locate import locate
from platevem.space.forms import Space
from platevem.space.worksets import apply


@dataclass(frozen=True)
class ModeField:
    """In a cell, Π⁰u(x) = coefficients · monomials((x - centroid) @ axes). Local to a rank."""

    mesh: Mesh
    order: int
    centroids: Array  # (cells, d)
    axes: Array  # (cells, d, d)
    coefficients: Array  # (cells, modes, monomials)
    at_vertices: Array  # (vertices of mesh.topology, modes, 1 + d): u and ∇u

    def in_cells(self, cells: Array, points: Array) -> Array:
        """(modes, points): each point's value by the polynomial of the cell given for it."""
        local = np.einsum("pi,pij->pj", points - self.centroids[cells], self.axes[cells])
        return np.einsum("pmk,pk->mp", self.coefficients[cells], monomials(local, self.order))

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points), NaN outside. Collective, with the same points on all ranks."""
        points, comm = self._in_mesh_coordinates(points), self.mesh.comm
        cells = locate(self.mesh, self.centroids, points)
        finder = comm.min(np.where(cells >= 0, comm.rank, comm.size))
        values = np.zeros((self.coefficients.shape[1], len(points)))
        mine = finder == comm.rank
        values[:, mine] = self.in_cells(cells[mine], points[mine])
        return np.where(finder < comm.size, comm.sum(values), np.nan)

    def _in_mesh_coordinates(self, points: ArrayLike) -> Array:
        points = np.atleast_2d(np.asarray(points, dtype=float))
        dimension = self.mesh.dimension
        if points.ndim == 2 and points.shape[1] == 3 and dimension == 2:
            return self.mesh.placement.from_file(points)
        if points.ndim != 2 or points.shape[1] != dimension:
            raise InputError(f"points must have the shape (n, {dimension}), not {points.shape}")
        return points


def mode_field(space: Space, vectors: Array) -> ModeField:
    """The modes in the mesh's own coordinates, each with ∫u² = 1. Collective."""
    mesh, order = space.mesh, space.dofmap.layout.order
    cells, dimension = mesh.local_cell_count, mesh.dimension
    local = space.dofmap.to_local(space.plain(vectors)) / mesh.extent ** (dimension / 2)
    local *= _signs(space, local)[:, None]
    centroids, axes = np.empty((cells, dimension)), np.empty((cells, dimension, dimension))
    coefficients = np.empty((cells, len(vectors), dimension_of(order, dimension)))
    for workset in space.worksets:
        element, scales = workset.element, mesh.extent * workset.scales[:, None]
        centroids[workset.cells] = workset.origins + scales * element.centroids
        axes[workset.cells] = element.axes / scales[..., None]
        projection = apply(element.l2_projector(), local[:, workset.dofs] * workset.factors)
        coefficients[workset.cells] = apply(element.to_monomials, projection).swapaxes(0, 1)
    at_vertices = space.dofmap.at_vertices(local).swapaxes(0, 1).copy()
    at_vertices[..., 1:] /= mesh.extent
    return ModeField(mesh, order, centroids, axes, coefficients, at_vertices)


def _signs(space: Space, local: Array) -> Array:
    """±1 that makes each mode's largest deflection positive.

    A slight tilt of the weights settles ties between mirror images, on any number of ranks alike.
    """
    mesh = space.mesh
    along = (mesh.topology.points - mesh.bounds[0]) @ [1, 0.7, 0.3][: mesh.dimension] / mesh.extent
    tilted = space.dofmap.at_vertices(local)[..., 0] * (1 + 1e-3 * along)
    highest, lowest = (space.comm.max(u.max(axis=1, initial=0)) for u in (tilted, -tilted))
    return np.where(highest >= lowest, 1.0, -1.0)
