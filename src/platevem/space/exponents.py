"""How singular the modes are at each vertex, where they behave as r^(1+s).

In 3D, r is the distance from a crease, whose exponents are those of its cross-section.
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import IsotropicLaw
from platevem.mesh.base import Mesh
from platevem.model.medium import Medium
from platevem.space.junctions import junction_exponents
from platevem.space.williams import CLAMPED, FREE, SMOOTH, singular_exponent


def corner_exponents(mesh: Mesh, medium: Medium) -> Array:
    """(vertices,): the exponent s, or SMOOTH where nothing happens. Collective."""
    if medium.has_tags or not isinstance(law := medium.laws[0], IsotropicLaw):
        return junction_exponents(mesh, medium)
    corners = mesh.boundary_corners()
    angles = np.round(corners.angles, 9)
    if mesh.dimension == 3:  # a curved surface has many, and these pairs take a search for each
        is_searched = np.isin(corners.holds, (CLAMPED, FREE)).any(axis=1)
        angles = np.where(is_searched, np.radians(np.degrees(angles).round().clip(1)), angles)
    kinds = np.column_stack([angles, np.sort(corners.holds, axis=1)])
    kinds, kind_of = np.unique(kinds, axis=0, return_inverse=True)
    found = [
        singular_exponent(angle, int(first), int(second), law.poisson)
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
