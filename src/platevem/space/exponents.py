"""How singular the modes are at each vertex, where they behave as r^(1+s).

In 3D, r is the distance from a crease, whose exponents are those of its cross-section.
"""

from dataclasses import astuple

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import IsotropicLaw
from platevem.mesh.base import Mesh
from platevem.mesh.topology import Corners
from platevem.model.medium import Medium
from platevem.space.junctions import junction_exponents
from platevem.space.williams import CLAMPED, FREE, SMOOTH, singular_exponent


def corner_exponents(mesh: Mesh, medium: Medium) -> Array:
    """(vertices,): the exponent s, or SMOOTH where nothing happens. Collective."""
    if medium.has_tags or not isinstance(law := medium.laws[0], IsotropicLaw):
        return junction_exponents(mesh, medium)
    return _at_vertices(mesh, mesh.boundary_corners(), law.poisson)


def weak_crease_exponents(mesh: Mesh) -> Array:
    """The same of the creases between supported or guided faces alone. Collective."""
    corners = mesh.boundary_corners()
    weak = ~_is_searched(corners)
    return _at_vertices(mesh, Corners(*(rows[weak] for rows in astuple(corners))), 0.0)


def _is_searched(corners: Corners) -> Array:
    """Whether the exponent of each has no closed form."""
    return np.isin(corners.holds, (CLAMPED, FREE)).any(axis=1)


def _at_vertices(mesh: Mesh, corners: Corners, poisson: float) -> Array:
    angles = np.round(corners.angles, 9)
    if mesh.dimension == 3:  # a curved surface has too many to search for each
        degrees = np.degrees(angles).round().clip(1)
        angles = np.where(_is_searched(corners), np.radians(degrees), angles)
    kinds = np.column_stack([angles, np.sort(corners.holds, axis=1)])
    kinds, kind_of = np.unique(kinds, axis=0, return_inverse=True)
    found = [
        singular_exponent(angle, int(first), int(second), poisson)
        for angle, first, second in kinds.tolist()
    ]
    exponents = np.full(len(mesh.topology.vertices), SMOOTH)
    np.minimum.at(exponents, corners.vertices, np.take(found, kind_of.ravel()))
    return mesh.topology.vertices.combine(exponents, np.minimum)


def lowest_in_cells(mesh: Mesh, exponents: Array) -> Array:
    """(cells,): the lowest of the exponents at each cell's vertices."""
    lowest = np.empty(mesh.local_cell_count)
    for batch in mesh.topology.batches:
        lowest[batch.cells] = exponents[batch.vertices].min(axis=1)
    return lowest
