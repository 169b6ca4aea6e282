"""An orthonormal polynomial basis on each cell, from quadrature on its boundary alone."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb

import numpy as np

from platevem.arrays import Array
from platevem.element import kernel


def dimension_of(degree: int, dimension: int) -> int:
    """The number of monomials up to a degree; none for a negative one."""
    return comb(degree + dimension, dimension) if degree >= 0 else 0


@cache
def exponents(degree: int, dimension: int) -> Array:
    """(monomials, dimension) by rising degree: 1, x, y, x², xy, y², ..."""
    powers = [p for p in product(range(degree, -1, -1), repeat=dimension) if sum(p) <= degree]
    return np.array(sorted(powers, key=sum))


def monomials(points: Array, degree: int) -> Array:
    """(..., monomials) at points (..., dimension)."""
    return np.ascontiguousarray(np.moveaxis(monomial_rows(points, degree), 0, -1))


def monomial_rows(points: Array, degree: int) -> Array:
    """The same as (monomials, ...), which saves a copy."""
    coordinates = np.moveaxis(points, -1, 0)
    values = np.empty((dimension_of(degree, len(coordinates)), *points.shape[:-1]))
    values[0] = 1
    for index, (lower, axis) in enumerate(_recurrence(degree, len(coordinates)), start=1):
        np.multiply(values[lower], coordinates[axis], out=values[index, ...])
    return values


def monomial_sums(points: Array, weights: Array, degree: int) -> Array:
    """(cells, monomials, m): Σ weight × monomial, for points (cells, n, 2) and (cells, n, m)."""
    if not kernel.is_on():
        return monomial_rows(points, degree).swapaxes(0, 1) @ weights
    sums = np.empty((len(points), dimension_of(degree, 2), weights.shape[2]))
    arrays = map(kernel.doubles, (points, weights))
    kernel.call_with_scratch("monomial_sums", *weights.shape, degree, *arrays, sums)
    return sums


@dataclass(frozen=True)
class Basis:
    """Polynomials q with (1/|K|) ∫ qᵢ qⱼ = δᵢⱼ, by rising degree, for a batch of cells.

    They combine monomials of ξ = (x - centroid) @ axes, in which the cell has the inertia of a
    ball. That keeps thin cells as well conditioned as round ones.
    """

    degree: int
    measures: Array  # (cells,)
    centroids: Array  # (cells, d)
    axes: Array  # (cells, d, d)
    to_monomials: Array  # (cells, monomials, polynomials)
    derivatives: Array  # (d, cells, polynomials, polynomials) coefficients of ∂q/∂xᵢ

    def at(self, points: Array) -> Array:
        """(cells, ..., polynomials) at points (cells, ..., d)."""
        listed = points.reshape(len(points), -1, points.shape[-1])
        values = monomials((listed - self.centroids[:, None]) @ self.axes, self.degree)
        return (values @ self.to_monomials).reshape(*points.shape[:-1], -1)

    def aspect_ratios(self) -> Array:
        """(cells,): the longest axis of the ellipse of inertia over the shortest."""
        return np.linalg.cond(self.axes)

    def hessians(self) -> Array:
        """(d, d, cells, polynomials of two degrees less, polynomials) coefficients of ∇²q."""
        rows = dimension_of(self.degree - 2, len(self.derivatives))
        return self.derivatives[:, None, :, :rows] @ self.derivatives[None]


def orthonormal_basis(points: Array, weighted_normals: Array, degree: int) -> Basis:
    """The basis of cells given by a quadrature rule on their boundary, both (cells, points, d).

    The rule must be exact for twice the degree. The cells need not be convex.
    """
    moments = _gram(points, np.einsum("cqd,cqd->cq", points, weighted_normals), 1)
    measures = moments[:, 0, 0]
    centroids = moments[:, 0, 1:] / measures[:, None]
    inertia = moments[:, 1:, 1:] / measures[:, None, None]
    inertia -= centroids[:, :, None] * centroids[:, None]
    axes = np.linalg.inv(2 * np.linalg.cholesky(inertia)).swapaxes(1, 2)

    centred = points - centroids[:, None]
    flux = np.einsum("cqd,cqd->cq", centred, weighted_normals) / measures[:, None]
    from_monomials = _cholesky(_gram(centred @ axes, flux, degree)).swapaxes(1, 2)
    to_monomials = np.linalg.inv(from_monomials)
    derivatives = from_monomials @ derivatives_along(axes, degree) @ to_monomials
    return Basis(degree, measures, centroids, axes, to_monomials, derivatives)


def derivatives_along(axes: Array, degree: int) -> Array:
    """(d, cells, monomials, monomials): ∂/∂xᵢ of the monomials of ξ = x @ axes."""
    return np.tensordot(axes.swapaxes(0, 1), _monomial_derivatives(degree, axes.shape[1]), 1)


def _cholesky(grams: Array) -> Array:
    """On a thin and bent cell some polynomials vanish to round-off. Those get a small norm."""
    try:
        return np.linalg.cholesky(grams)
    except np.linalg.LinAlgError:
        least = 1e-14 * np.trace(grams, axis1=1, axis2=2)
        lowest = np.linalg.eigvalsh(grams)[:, 0]
        lift = np.where(lowest < least, least + 2 * np.abs(lowest), 0)
        return np.linalg.cholesky(grams + lift[:, None, None] * np.eye(grams.shape[1]))


def _gram(points: Array, flux: Array, degree: int) -> Array:
    """∫_K mᵢ mⱼ by Euler's identity: ∫_K f = ∮ f x·n / (d + p), for f homogeneous of degree p."""
    dimension = points.shape[-1]
    degrees = exponents(degree, dimension).sum(axis=1)
    values = monomials(points, degree)
    on_boundary = (values * flux[..., None]).swapaxes(1, 2) @ values
    return on_boundary / (dimension + degrees[:, None] + degrees)


@cache
def _monomial_derivatives(degree: int, dimension: int) -> Array:
    """(d, monomials, monomials): column j holds the derivative of monomial j."""
    powers = exponents(degree, dimension)
    lowered = powers - np.eye(dimension, dtype=int)[:, None]
    matches = (powers[None, :, None] == lowered[:, None]).all(axis=-1)
    return matches * powers.T[:, None].astype(float)


@cache
def _recurrence(degree: int, dimension: int) -> list[tuple[int, int]]:
    """For each monomial but the first, an earlier one and the coordinate that multiplies it."""
    derivatives = _monomial_derivatives(degree, dimension)
    axes = exponents(degree, dimension).argmax(axis=1)
    return [(int(derivatives[axis, :, j].argmax()), int(axis)) for j, axis in enumerate(axes) if j]


def affine_in_basis(centroids: Array, axes: Array, to_monomials: Array) -> Array:
    """(cells, 1 + d, 1 + d): as columns, 1 and the coordinates in a `Basis` with these fields."""
    width = 1 + centroids.shape[1]
    in_monomials = np.tile(np.eye(width), (len(axes), 1, 1))
    in_monomials[:, 0, 1:], in_monomials[:, 1:, 1:] = centroids, np.linalg.inv(axes)
    return np.linalg.solve(to_monomials[:, :width, :width], in_monomials)
