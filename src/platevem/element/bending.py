"""The bending law: the moments with which a plate resists being curved."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array


@dataclass(frozen=True)
class BendingLaw:
    """An isotropic law at unit stiffness. The elements know it only through its two methods.

    Both take curvatures ∇²p as an array (d, d, cells, terms, polynomials).
    """

    poisson: float = 0.0

    def moments(self, hessians: Array) -> Array:
        """M = (1 - ν) ∇²p + ν Δp I, in the same shape."""
        spherical = np.multiply.outer(np.eye(len(hessians)), np.trace(hessians))
        return (1 - self.poisson) * hessians + self.poisson * spherical

    def energy_rows(self, hessians: Array) -> Array:
        """(cells, rows, polynomials): rows whose squares sum to the energy density M : ∇²p."""
        dimension, shear = len(hessians), 1 - self.poisson
        rows = [np.sqrt(shear / dimension + self.poisson) * np.trace(hessians)]
        for i, j in zip(*np.triu_indices(dimension, 1), strict=True):
            rows.append(np.sqrt(shear / dimension) * (hessians[i, i] - hessians[j, j]))
            rows.append(np.sqrt(2 * shear) * hessians[i, j])
        return np.concatenate(rows, axis=1)
