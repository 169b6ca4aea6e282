"""Weyl's law for plates, which links the number of modes to their wave number κ = λ^(1/4):

    4π N ≈ area κ² + Σ β length κ,

summed over the boundary's conditions. It is good to a few percent from some dozens of modes on.
Lengths are in units of the mesh's extent. All is collective.
"""

from dataclasses import dataclass

import numpy as np

from platevem.mesh.base import Mesh
from platevem.mesh.quality import cell_shapes
from platevem.mesh.topology import CONDITIONS

# β. That of a free edge varies a little with Poisson's ratio.
_BOUNDARY_TERMS = {"clamped": -1.763, "supported": -1.0, "guided": 1.0, "free": 1.7}


@dataclass(frozen=True)
class WeylLaw:
    area: float
    boundary: float  # Σ β length

    @staticmethod
    def of(mesh: Mesh) -> "WeylLaw":
        lengths = np.bincount(mesh.boundary_values("hold"), mesh.topology.boundary.measures, 4)
        boundary = sum(beta * lengths[CONDITIONS[name]] for name, beta in _BOUNDARY_TERMS.items())
        area, boundary = mesh.comm.sum(np.array([cell_shapes(mesh)[0].sum(), boundary]))
        return WeylLaw(area / mesh.extent**2, boundary / mesh.extent)

    def count(self, wavenumber: float) -> float:
        return (self.area * wavenumber + self.boundary) * wavenumber / (4 * np.pi)

    def wavenumber(self, count: int) -> float:
        root = np.sqrt(self.boundary**2 + 16 * np.pi * self.area * count)
        return float((root - self.boundary) / (2 * self.area))
