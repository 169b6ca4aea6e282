"""The exponents along the creases of a solid, which are those of their cross-sections."""

from typing import cast

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw, IsotropicLaw
from platevem.mesh.base import Mesh
from platevem.space.singular.williams import CLAMPED, FREE, SMOOTH, singular_exponent


def crease_exponents(mesh: Mesh, law: BendingLaw, only_weak: bool = False) -> Array:
    """(vertices,): the lowest of the creases at each, or SMOOTH. Collective.

    The *weak* creases lie between supported or guided faces, and their s can be near 0.
    """
    creases = mesh.boundary_corners()
    is_weak = ~np.isin(creases.holds, (CLAMPED, FREE)).any(axis=1)
    # The others need a search for each angle, and a curved surface has too many distinct ones.
    rounded = np.radians(np.degrees(creases.angles.round(9)).round().clip(1))
    angles = np.where(is_weak, creases.angles.round(9), rounded)
    chosen = is_weak | (not only_weak)
    kinds = np.column_stack([angles, np.sort(creases.holds, axis=1)])[chosen]
    kinds, kind_of = np.unique(kinds, axis=0, return_inverse=True)
    found = [
        singular_exponent(angle, int(first), int(second), cast(IsotropicLaw, law).poisson)
        for angle, first, second in kinds.tolist()
    ]
    exponents = np.full(len(mesh.topology.vertices), SMOOTH)
    np.minimum.at(exponents, creases.vertices[chosen], np.take(found, kind_of.ravel()))
    return mesh.topology.vertices.combine(exponents, np.minimum)
