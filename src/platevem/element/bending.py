"""The bending law: the moments with which a plate resists being curved."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from platevem.arrays import Array

_ROOT_2 = np.sqrt(2)
# The tensors whose components (xx, yy, √2 xy) are the unit vectors.
UNIT_TENSORS = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], np.array([[0, 1], [1, 0]]) / _ROOT_2])
# A stiffness matrix within this relative distance of an isotropic one is isotropic.
_ROUND_OFF = 1e-13
_DIRECTIONS = np.pi * np.arange(720) / 720


@dataclass(frozen=True)
class IsotropicLaw:
    """A law at unit stiffness. The plain elements know a law only through its two methods.

    Both take curvatures ∇²p as an array (d, d, cells, terms, polynomials).
    """

    poisson: float = 0.0

    softest: ClassVar[float] = 1.0
    roots: ClassVar[tuple[complex, ...]] = 0j, 0j

    @property
    def matrix(self) -> tuple[tuple[float, ...], ...]:
        """In 2D, as in `AnisotropicLaw`."""
        return (1, self.poisson, 0), (self.poisson, 1, 0), (0, 0, 1 - self.poisson)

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


@dataclass(frozen=True)
class AnisotropicLaw:
    """Any law of a plate: (M_xx, M_yy, √2 M_xy) = matrix @ (p_xx, p_yy, √2 p_xy).

    It is at unit stiffness if the geometric mean of `stiffness_by_direction` is 1.
    """

    matrix: tuple[tuple[float, ...], ...]

    @property
    def softest(self) -> float:
        """About the least stiffness in any direction: a mean that no rotation changes."""
        return float(np.mean(stiffness_by_direction(np.array(self.matrix)) ** -8) ** (-1 / 8))

    @cached_property
    def roots(self) -> tuple[complex, ...]:
        """The two κ with |κ| < 1 for which any f(z + κ conj z) solves div div M = 0."""
        (xx, mixed, x_twist), (_, yy, y_twist), (_, _, twist) = self.matrix
        quartic = yy, 2 * _ROOT_2 * y_twist, 2 * (mixed + twist), 2 * _ROOT_2 * x_twist, xx
        slopes = np.roots(quartic)  # the μ of f(x + μy)
        return tuple((1j - slope) / (1j + slope) for slope in slopes[slopes.imag > 0].tolist())

    def moments(self, hessians: Array) -> Array:
        xx, yy, xy = np.tensordot(self.matrix, _components(hessians), 1)
        return np.array([[xx, xy / _ROOT_2], [xy / _ROOT_2, yy]])

    def energy_rows(self, hessians: Array) -> Array:
        root = np.linalg.cholesky(self.matrix).T
        return np.concatenate(np.tensordot(root, _components(hessians), 1), axis=1)


BendingLaw = IsotropicLaw | AnisotropicLaw


def normalised(matrix: Array) -> tuple[BendingLaw, float]:
    """Split a stiffness matrix into a law of unit stiffness, and a factor on it."""
    isotropic = IsotropicLaw(round(float(matrix[0, 1] / matrix[0, 0]), 14))
    if np.abs(matrix / matrix[0, 0] - isotropic.matrix).max() < _ROUND_OFF:
        return isotropic, float(matrix[0, 0])
    stiffness = np.exp(np.log(stiffness_by_direction(matrix)).mean())
    return AnisotropicLaw(tuple(map(tuple, (matrix / stiffness).tolist()))), float(stiffness)


def turning(angles: Array | float) -> Array:
    """(..., 3, 3): from a tensor's components (xx, yy, √2 xy) to those in axes turned that far."""
    cos, sin = np.cos(angles), np.sin(angles)
    mixed = _ROOT_2 * cos * sin
    rows = [[cos**2, sin**2, mixed], [sin**2, cos**2, -mixed], [-mixed, mixed, cos**2 - sin**2]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def stiffness_by_direction(matrix: Array) -> Array:
    """What a plane wave meets, in evenly spaced directions."""
    curvatures = turning(_DIRECTIONS)[:, 0]
    return np.einsum("ai,ij,aj->a", curvatures, matrix, curvatures)


def _components(hessians: Array) -> Array:
    return np.array([hessians[0, 0], hessians[1, 1], _ROOT_2 * hessians[0, 1]])
