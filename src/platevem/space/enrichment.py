"""Chooses the corners at which the space gets singular functions, and those functions.

Between supported or guided edges an exponent s can be as near 0 as the angle is to a straight or a
right one. Halving the corner's cells gains only 4^s, so no mesh would reach a tolerance. All other
pairs of conditions have s ≥ 1/4.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex
from platevem.element.corner_functions import CornerFunctions
from platevem.mesh.base import Mesh
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.space.exponents import GUIDED, SMOOTH, SUPPORTED

MOST_FUNCTIONS = 2  # at one corner; a third has s > 1/2
# Functions are added below these exponents. Nearer to 1 they are almost quadratics, and order 2
# stays the paper's element wherever refinement alone can do.
_LIMIT, _LIMIT_AT_ORDER_2 = 0.85, 0.3


@dataclass(frozen=True)
class Enrichment:
    """Each array has a row for each vertex of this rank."""

    counts: Array  # of the functions
    wave_numbers: Array  # (vertices, MOST_FUNCTIONS)
    bisectors: Array
    angles: Array
    is_sine: Array
    exponents_left: Array  # the lowest exponent that has no function

    def remaining(self, exponents: Array) -> Array:
        """The corners' exponents (vertices,), as far as the functions leave them to the mesh."""
        return np.where(self.counts > 0, self.exponents_left, exponents)

    def functions(self, vertices: Array, count: int) -> CornerFunctions:
        """For cells with these vertices (cells, vertices), of which one has `count` functions."""
        apexes = self.counts[vertices].argmax(axis=1)
        corner = vertices[np.arange(len(vertices)), apexes]
        geometry = self.bisectors[corner], self.angles[corner], self.is_sine[corner]
        return CornerFunctions(apexes, *geometry, self.wave_numbers[corner, :count])


def wanted_enrichment(mesh: Mesh, order: int) -> Enrichment:
    """The functions that each corner of the plate should have. Collective."""
    size, corners = len(mesh.topology.vertices), mesh.boundary_corners()
    chosen = np.isin(corners.holds, (SUPPORTED, GUIDED)).all(axis=1) & (corners.angles > 1)
    vertices, angles, holds = (
        corners.vertices[chosen],
        corners.angles[chosen],
        corners.holds[chosen],
    )

    # Like edges need whole half-waves between them, and unlike edges an odd number of quarters.
    half_waves = np.arange(8) + (holds[:, :1] != holds[:, 1:]) / 2
    waves = half_waves * np.pi / angles[:, None]
    exponents = np.abs(waves - 1)
    is_polynomial = np.abs(exponents - np.rint(exponents)) * angles[:, None] <= SMOOTH_ANGLE
    exponents[is_polynomial] = SMOOTH
    rising = np.argsort(np.round(exponents, 9), axis=1, kind="stable")
    waves, exponents = (np.take_along_axis(a, rising, axis=1) for a in (waves, exponents))
    limit = _LIMIT if order > 2 else _LIMIT_AT_ORDER_2
    counts = (exponents[:, :MOST_FUNCTIONS] < limit).sum(axis=1)

    def on_vertices(values: Array) -> Array:
        spread = np.zeros((size, *values.shape[1:]), values.dtype)
        spread[vertices] = values
        return spread

    return Enrichment(
        counts=on_vertices(counts),
        wave_numbers=on_vertices(waves[:, :MOST_FUNCTIONS]),
        bisectors=on_vertices(_leaving_directions(mesh)[vertices] * np.exp(0.5j * angles)),
        angles=on_vertices(angles),
        is_sine=on_vertices(holds[:, 0] == SUPPORTED),
        exponents_left=on_vertices(exponents[np.arange(len(counts)), counts]),
    )


def crowded_cells(mesh: Mesh, enrichment: Enrichment) -> Array:
    """(cells,): which touch two corners with functions. An element can take only one."""
    at_corner = enrichment.counts[mesh.vertex_of_corner] > 0
    return np.bincount(mesh.cell_of_corner[at_corner], minlength=mesh.local_cell_count) > 1


def enrichment_of(mesh: Mesh, order: int) -> Enrichment:
    """The functions that the mesh's cells can take. Collective."""
    enrichment = wanted_enrichment(mesh, order)
    in_crowded = crowded_cells(mesh, enrichment)[mesh.cell_of_corner]
    crowded = np.bincount(mesh.vertex_of_corner[in_crowded], minlength=len(enrichment.counts))
    enrichment.counts[mesh.topology.vertices.combine(crowded) > 0] = 0
    return enrichment


def _leaving_directions(mesh: Mesh) -> Array:
    """(vertices,): the tangent of the boundary edge that leaves each. Collective."""
    boundary, vertices = mesh.topology.boundary, mesh.topology.vertices
    directions, firsts = np.zeros(len(vertices), complex), boundary.offsets[:-1]
    directions[boundary.vertices[firsts]] = 1j * as_complex(boundary.normals[firsts])
    return vertices.combine(directions)
