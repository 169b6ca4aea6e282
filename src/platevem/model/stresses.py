"""From a section's curvature to its moments, strains and stresses, as matrices.

A tensor is (xx, yy, √2 xy) here, so that its length does not change when it is turned. The
curvature is ∇²u in 1/m, the moment is -𝐃 ∇²u, and z counts upward from the middle.

With stretching, a *deformation* has three more components after the curvature: the strain 𝐀⁻¹N of
the forces in the plane, over the section's *reach*, which is half its thickness.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array

# The factors from such a tensor to its components, and to a strain's with the shear as an angle.
COMPONENTS, STRAIN_COMPONENTS = np.array([1, 1, 0.5**0.5]), np.array([1, 1, 2**0.5])
# The length of this times a stress is von Mises's.
VON_MISES = np.array([[1, 1, 0], [3**0.5, -(3**0.5), 0], [0, 0, 6**0.5]]) / 2


@dataclass(frozen=True, eq=False)
class Layers:
    """The plies of a section, from the bottom up."""

    strains: Array  # (plies + 1, 3, components of a deformation) on their faces
    stiffnesses: Array  # (plies, 3, 3) in the plate's axes
    turns: Array  # (plies, 3, 3) from those to each ply's own

    @property
    def surface_strains(self) -> Array:
        """(2, 3, 3): on the top and on the bottom."""
        return self.strains[[-1, 0]]

    @property
    def surface_stresses(self) -> Array:
        return self.stiffnesses[[-1, 0]] @ self.surface_strains

    @property
    def ply_strains(self) -> Array:
        """(plies, 3, 3): in each ply's own axes, on its face that is strained more."""
        return self.turns @ self._outer_strains

    @property
    def ply_stresses(self) -> Array:
        return self.turns @ self.stiffnesses @ self._outer_strains

    @property
    def _outer_strains(self) -> Array:
        sizes = np.linalg.norm(self.strains, axis=(1, 2))
        is_top = sizes[1:] >= (1 - 1e-9) * sizes[:-1]  # the middle ply would tie
        return self.strains[np.arange(len(is_top)) + is_top]
