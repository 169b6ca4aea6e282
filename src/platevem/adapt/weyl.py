"""Weyl's law for plates, which links the number of modes to their wave number κ:

    4π N ≈ area κ² + Σ β length κ,

summed over the boundary's conditions. It is good to a few percent from some dozens of modes on.
In each zone κ⁴ = (λ m - k) / D, and the law takes the mean of κ². A point support takes away one
mode. Lengths are in units of the mesh's extent.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.medium import Medium
from platevem.space.holds import holds_of
from platevem.space.terms.cells import springs_and_masses

# β. That of a free edge varies a little with Poisson's ratio.
_BOUNDARY_TERMS = {"clamped": -1.763, "supported": -1.0, "guided": 1.0, "free": 1.7}
# The same for each side of an inner line.
_INNER_TERMS = {"clamped": -1.763, "supported": -1.38, "guided": -0.38, "free": 0.0}
_HALVINGS = 60


@dataclass(frozen=True)
class WeylLaw:
    area: float  # without the clamped regions
    boundary: float  # Σ β length
    posts: int
    shares: Array  # (zones,) of the area
    stiffnesses: Array  # (zones,) D
    springs: Array  # (zones,) k
    masses: Array  # (zones,) m

    @staticmethod
    def of(mesh: Mesh, medium: Medium) -> "WeylLaw":
        """Collective."""
        zones, holds = medium.in_units_of(mesh.extent).zones, holds_of(mesh, medium)
        areas = np.bincount(mesh.zones, mesh.cell_shapes()[0] * ~holds.of_cells, len(zones))
        edges, bits = holds.half_facets, holds.of_facets[holds.half_facets.facets]
        on_boundary = np.isin(edges.facets, mesh.topology.boundary.facets)
        betas = np.where(on_boundary, _by_hold(_BOUNDARY_TERMS)[bits], _by_hold(_INNER_TERMS)[bits])
        boundary = betas @ (edges.measures * ~holds.of_cells[edges.cells])
        posts = mesh.topology.vertices.owned[holds.posts].sum()
        *areas, boundary, posts = mesh.comm.sum(np.r_[areas, boundary, posts].astype(float))
        area, shares = sum(areas) / mesh.extent**2, np.array(areas) / sum(areas)
        by_zone = shares, zones["stiffness"], *springs_and_masses(zones)
        return WeylLaw(area, boundary / mesh.extent, int(posts), *by_zone)

    def count(self, wavenumber: float) -> float:
        """N for a κ."""
        return (self.area * wavenumber + self.boundary) * wavenumber / (4 * np.pi) - self.posts

    def wavenumber(self, count: int) -> float:
        """κ for an N."""
        root = np.sqrt(self.boundary**2 + 16 * np.pi * self.area * (count + self.posts))
        return float((root - self.boundary) / (2 * self.area))

    def in_zones(self, eigenvalue: float) -> Array:
        """(zones,): κ, or 0 where no wave runs."""
        loads = np.maximum(eigenvalue * self.masses - self.springs, 0)
        return (loads / self.stiffnesses) ** 0.25 * (self.shares > 0)

    def wavenumber_at(self, eigenvalue: float) -> float:
        """The root mean square of κ over the zones."""
        return float(np.sqrt(self.shares @ self.in_zones(eigenvalue) ** 2))

    def eigenvalue(self, count: int) -> float:
        """The λ of that mode, by bisection between the values that each zone alone would give."""
        wavenumber, present = self.wavenumber(count), self.shares > 0
        bounds = (wavenumber**4 * self.stiffnesses + self.springs)[present] / self.masses[present]
        low, high = bounds.min(), bounds.max()
        for _ in range(_HALVINGS if low < high else 0):
            middle = np.sqrt(low * high)
            low, high = (middle, high) if self.wavenumber_at(middle) < wavenumber else (low, middle)
        return float(high)


def _by_hold(terms: dict[str, float]) -> Array:
    return np.array([terms[name] for name in sorted(terms, key=CONDITIONS.__getitem__)])
