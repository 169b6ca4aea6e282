"""Functions on a mesh in a form that needs no element: cell by cell, and at the vertices."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from platevem.arrays import Array, offsets_of, ranges, take_rows
from platevem.element.polynomials import derivatives_along, monomials
from platevem.element.singular_parts import PART, derivatives_at
from platevem.errors import InputError
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.locate import locate
from platevem.model.stresses import COMPONENTS

_NUMBERS_AT_ONCE = 2**20  # in a temporary array
_MOST_IN_A_ROW = 256  # points
_SINGULAR_AT_ONCE = 1024  # points


class SingularParts(NamedTuple):
    """What the singular functions add to the cells' polynomials: amplitude × (φ - a polynomial)."""

    counts: Array  # (cells,) of the entries that each has, cell after cell
    functions: Array  # (entries,) `PART` records
    polynomials: Array  # (entries, monomials)
    amplitudes: Array  # (entries, modes)

    @staticmethod
    def none(cells: int, modes: int, terms: int) -> "SingularParts":
        empty = np.zeros(0, PART), np.zeros((0, terms)), np.zeros((0, modes))
        return SingularParts(np.zeros(cells, np.int32), *empty)

    def of_cells(self, cells: Array) -> "SingularParts":
        entries = take_rows(offsets_of(self.counts), cells)[1]
        return SingularParts(self.counts[cells], *(rows[entries] for rows in self[1:]))


@dataclass(frozen=True)
class ModeField:
    """In a cell, Π⁰u(x) = coefficients · monomials((x - centroid) @ axes). Local to a rank."""

    mesh: Mesh
    order: int  # the highest. A cell of a lower one has zeros for its last coefficients
    centroids: Array  # (cells, d)
    axes: Array  # (cells, d, d)
    coefficients: Array  # (cells, modes, monomials)
    at_vertices: Array  # (vertices of mesh.topology, modes, 1 + d): u and ∇u
    singular: SingularParts
    # With stretching, (cells, modes, 5, monomials): the two shifts, and the strain that the forces
    # in the plane cause, as (xx, yy, √2 xy).
    in_plane: Array | None = None

    def only(self, modes: slice | Array) -> "ModeField":
        return replace(
            self,
            coefficients=self.coefficients[:, modes],
            at_vertices=self.at_vertices[:, modes],
            singular=self.singular._replace(amplitudes=self.singular.amplitudes[:, modes]),
            in_plane=None if self.in_plane is None else self.in_plane[:, modes],
        )

    def paired(self, cells: Array, modes: Array) -> "ModeField":
        """A field of one mode, whose cell i is `cells[i]` with the mode `modes[i]`."""
        singular = self.singular.of_cells(cells)
        own = np.take_along_axis(singular.amplitudes, modes.repeat(singular.counts)[:, None], 1)
        return replace(
            self,
            centroids=self.centroids[cells],
            axes=self.axes[cells],
            coefficients=self.coefficients[cells, modes, None],
            singular=singular._replace(amplitudes=own),
            in_plane=None,
        )

    def in_cells(self, cells: Array, points: Array) -> Array:
        """(modes, points): each point's value by the polynomial of its cell, or 0 for cell -1."""
        return self._polynomials(cells, points, 0)[..., 0]

    def derivatives(self, cells: Array, points: Array, degree: int) -> Array:
        """The same with the singular functions, as (modes, points, components).

        By the `degree`, those are u, ∇u or (u_xx, u_yy, u_xy).
        """
        found = self._polynomials(cells, points, degree)
        is_singular = np.append(self.singular.counts, 0)[cells] > 0
        for start in range(0, np.count_nonzero(is_singular), _SINGULAR_AT_ONCE):
            some = np.flatnonzero(is_singular)[start : start + _SINGULAR_AT_ONCE]
            singular = self.singular.of_cells(cells[some])
            rows = np.arange(len(some)).repeat(singular.counts)
            bases = self._bases(cells[some], points[some, None], degree)[rows, 0]
            excess = derivatives_at(singular.functions, points[some][rows], degree)
            excess -= np.einsum("ekm,em->ek", bases, singular.polynomials)
            parts = singular.amplitudes[..., None] * excess[:, None]
            found[:, some] += sums_by_label(rows, len(some), parts).swapaxes(0, 1)
        return found

    def shifts(self, cells: Array, points: Array) -> Array:
        """(modes, points, 2), as `in_cells`."""
        return self._in_plane(cells, points, slice(2))

    def deformations(self, cells: Array, points: Array, reaches: Array) -> Array:
        """(modes, points, 3 or 6), as in `model.stresses`, with the `reaches` of the zones."""
        curvatures = self.derivatives(cells, points, 2) / COMPONENTS
        if self.in_plane is None:
            return curvatures
        lengths = reaches[np.append(self.mesh.zones, 0)[cells], None]
        return np.dstack([curvatures, self._in_plane(cells, points, slice(2, 5)) / lengths])

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points), NaN outside. Collective, with the same points on all ranks."""
        points = self.in_mesh_coordinates(points)
        cells = self.cells_at(points)
        return self.on_all_ranks(cells, self.derivatives(cells, points, 0))[..., 0]

    def cells_at(self, points: Array) -> Array:
        """Each point's cell on one rank, and -1 on the others. Collective."""
        comm, cells = self.mesh.comm, locate(self.mesh, self.centroids, points)
        finder = comm.min(np.where(cells >= 0, comm.rank, comm.size))
        return np.where(finder == comm.rank, cells, -1)

    def on_all_ranks(self, cells: Array, values: Array) -> Array:
        """From this rank's values in the `cells_at` some points. NaN outside. Collective."""
        values = self.mesh.comm.sum(values)
        values[:, self.mesh.comm.max(cells) < 0] = np.nan
        return values

    def in_mesh_coordinates(self, points: ArrayLike) -> Array:
        points = np.atleast_2d(np.asarray(points, dtype=float))
        dimension = self.mesh.dimension
        if points.ndim == 2 and points.shape[1] == 3 and dimension == 2:
            return self.mesh.placement.from_file(points)
        if points.ndim != 2 or points.shape[1] != dimension:
            raise InputError(f"points must have the shape (n, {dimension}), not {points.shape}")
        return points

    def _in_plane(self, cells: Array, points: Array, components: slice) -> Array:
        count, modes, terms = self.coefficients.shape
        width = len(range(5)[components])
        if self.in_plane is None:
            return np.zeros((modes, len(cells), width))
        listed = self.in_plane[:, :, components].reshape(count, modes * width, terms)
        values = replace(self, coefficients=listed).in_cells(cells, points)
        return values.reshape(modes, width, len(cells)).swapaxes(1, 2)

    def _polynomials(self, cells: Array, points: Array, degree: int) -> Array:
        _, modes, terms = self.coefficients.shape
        values, rows = np.zeros((modes, len(cells), 1 + degree)), _rows_by_cell(cells)
        width = rows.shape[1] * (1 + degree)
        at_once = max(_NUMBERS_AT_ONCE // (modes * terms + width * (modes + terms)), 1)
        for start in range(0, len(rows), at_once):
            some = rows[start : start + at_once]
            own = cells[some[:, 0]]
            bases = self._bases(own, points[some], degree).reshape(len(own), width, terms)
            products = self.coefficients[own] @ bases.swapaxes(1, 2)
            values[:, some] = products.swapaxes(0, 1).reshape(modes, *some.shape, -1)
        return values

    def _bases(self, cells: Array, points: Array, degree: int) -> Array:
        """(cells, n, components, monomials): their derivatives at points (cells, n, d)."""
        axes = self.axes[cells, None]
        bases = monomials((points - self.centroids[cells, None]) @ axes[:, 0], self.order)
        if not degree:
            return bases[:, :, None]
        along = derivatives_along(np.eye(2)[None], self.order)[:, 0]

        def gradients(rows: Array) -> Array:
            return axes @ np.tensordot(rows, along, (-1, 1))

        slopes = gradients(bases)
        if degree == 1:
            return slopes
        of_x, of_y = gradients(slopes[:, :, 0]), gradients(slopes[:, :, 1])
        return np.stack([of_x[:, :, 0], of_y[:, :, 1], of_x[:, :, 1]], axis=2)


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
