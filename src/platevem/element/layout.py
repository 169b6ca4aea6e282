"""The unknowns of one cell, in order: of its vertices, its edges in 3D, its facets, and its own."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.polynomials import dimension_of, exponents

# Irrational, so that no mesh has the one direction in which `frames_across` fails.
_TWIST = np.array([1, np.sqrt(2), np.pi / 4])


class Counts(NamedTuple):
    """What a cell has. The edges of a polygon count as its facets."""

    vertices: int
    facets: int
    edges: int = 0


@dataclass(frozen=True)
class Layout:
    """A vertex has u and ∇u. All other unknowns are means against orthonormal polynomials.

    A facet has those of u and then of ∂ₙu, and a cell those of u. An edge in 3D has those of u, and
    then for each degree those of the two slopes across it, along `frames_across`.
    """

    dimension: int
    order: int

    @property
    def per_vertex(self) -> int:
        return 1 + self.dimension

    @property
    def deflection_moments(self) -> int:
        """On a facet."""
        return dimension_of(self.order - 4, self.dimension - 1)

    @property
    def slope_moments(self) -> int:
        """On a facet."""
        return dimension_of(self.order - 3, self.dimension - 1)

    @property
    def per_facet(self) -> int:
        return self.deflection_moments + self.slope_moments

    @property
    def edge_components(self) -> Array:
        """What each unknown of an edge is a mean of: 0 for u, and 1 and 2 for the slopes."""
        in_2d = Layout(2, self.order)
        components = [0] * in_2d.deflection_moments + [1, 2] * in_2d.slope_moments
        return np.array(components * (self.dimension == 3), dtype=int)

    @property
    def per_edge(self) -> int:
        return len(self.edge_components)

    @property
    def per_cell(self) -> int:
        return dimension_of(self.order - 4, self.dimension)

    def is_slope(self, counts: Counts) -> Array:
        """Which unknowns of a cell are derivatives, and so scale with its size."""
        vertex, facet = np.arange(self.per_vertex), np.arange(self.per_facet)
        edge, cell = self.edge_components > 0, np.zeros(self.per_cell, dtype=bool)
        return _tiled(counts, vertex > 0, edge, facet >= self.deflection_moments, cell)

    def at_orders(self, orders: Array | int) -> tuple[Array, Array]:
        """Which unknowns of a facet, and which of a cell, remain at some orders up to this one."""
        degrees = self._facet_powers().sum(axis=1)
        of_facet = degrees + np.where(np.arange(self.per_facet) < self.deflection_moments, 4, 3)
        of_cell = exponents(self.order, self.dimension)[: self.per_cell].sum(axis=1) + 4
        return of_facet <= np.asarray(orders)[..., None], of_cell <= np.asarray(orders)[..., None]

    def families(self, counts: Counts) -> Array:
        """A number for each unknown, which those share that a rotation mixes."""
        degrees = self._facet_powers().sum(axis=1)
        kinds = np.arange(self.per_vertex) > 0, self._edge_degrees(), degrees
        in_cell = exponents(self.order, self.dimension)[: self.per_cell].sum(axis=1)
        kinds_and_degrees = 2 * _tiled(counts, *kinds, in_cell) + self.is_slope(counts)
        widths = self.per_vertex, self.per_edge, self.per_facet, self.per_cell
        sizes = np.repeat(widths, [counts.vertices, counts.edges, counts.facets, 1])
        return 2 * self.order * np.arange(len(sizes)).repeat(sizes) + kinds_and_degrees

    def facet_signs(self) -> Array:
        """The factor on each unknown of a facet that is seen from its other side."""
        is_slope = np.arange(self.per_facet) >= self.deflection_moments
        return (-1.0) ** (self._facet_powers()[:, 0] + is_slope)

    def edge_signs(self) -> Array:
        """The same for an edge that is run the other way."""
        return (-1.0) ** (self._edge_degrees() + (self.edge_components == 1))

    def _facet_powers(self) -> Array:
        powers = exponents(self.order, self.dimension - 1)
        return np.vstack([powers[: self.deflection_moments], powers[: self.slope_moments]])

    def _edge_degrees(self) -> Array:
        deflections = np.count_nonzero(self.edge_components == 0)
        return np.r_[:deflections, np.arange(self.per_edge - deflections) // 2]


def frames_across(directions: Array) -> Array:
    """(..., 2, 3): two unit vectors that make a right-handed frame with each unit direction.

    They depend smoothly on the direction alone, so all cells of an edge or a face agree on them.
    Reversing the direction reverses only the first. Across a coordinate axis they are axes too.
    """
    first = np.cross(_TWIST * np.roll(directions, 1, axis=-1) ** 2, directions)
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return np.stack([first, np.cross(directions, first)], axis=-2)


def _tiled(counts: Counts, vertex: Array, edge: Array, facet: Array, cell: Array) -> Array:
    repeats = (vertex, counts.vertices), (edge, counts.edges), (facet, counts.facets), (cell, 1)
    return np.concatenate([np.tile(*repeat) for repeat in repeats])
