"""The singular functions at a corner between edges that are supported or guided, and at a kink.

With z = r e^(iθ), and θ measured from a wedge's first edge, let g(κ) = (z + κ conj z)^(1+s). It
solves the plate's equation for both `roots` κ₁, κ₂ of the law. So does, with any factors A and B,

    φ = Re(A g(κ₁) + B g[κ₁, κ₂]),

where the divided difference keeps its sense as the roots meet. For an isotropic law both are 0, and
the two terms go as r^(1+s) e^(iaθ) with the wave numbers a = 1 ± s.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from platevem.arrays import Array


@dataclass(frozen=True)
class SingularFunctions:
    """For each cell of a batch, the functions of one singular point, which is their *apex*."""

    points: Array  # (cells,) the apex in the cell's own frame, a complex number
    bisectors: Array  # (cells,) the direction that halves the cell's wedge, a complex number
    angles: Array  # (cells,) the wedge's angle
    is_supported: Array  # (cells, 2) the first and the second edge; the others are guided
    roots: Array  # (cells, 2) of the law
    exponents: Array  # (cells, functions)
    factors: Array  # (cells, functions, 2): A and B

    def __getitem__(self, cells: Array) -> "SingularFunctions":
        return SingularFunctions(**{name: rows[cells] for name, rows in vars(self).items()})

    def polar_angles(self, rays: Array, first_edges: Array) -> Array:
        """θ of points (cells, edges, points) that run round each cell, as rays from the apex.

        It is continued along the outline from the first edge, which leaves the apex if the cell
        has it as a vertex. So no branch cut crosses a cell.
        """
        edges = rays.shape[1]
        order = (first_edges[:, None] + np.arange(edges))[..., None] % edges
        turns = np.angle(np.take_along_axis(rays, order, axis=1) / self.bisectors[:, None, None])
        turns = np.unwrap(turns.reshape(len(rays), -1)).reshape(rays.shape)
        middle = (turns.min(axis=(1, 2), keepdims=True) + turns.max(axis=(1, 2), keepdims=True)) / 2
        turns += self.angles[:, None, None] / 2 - 2 * np.pi * np.rint(middle / (2 * np.pi))
        return np.take_along_axis(turns, np.argsort(order, axis=1), axis=1)

    def derivatives(self, rays: Array, polar_angles: Array, degree: int) -> Array:
        """All derivatives of one degree: (2, ..., 2, cells, edges, points, functions).

        A derivative lowers the power of g, and multiplies it by a function that is linear in κ.
        """
        back = (np.exp(0.5j * self.angles) / self.bisectors)[:, None, None, None]  # x + iy to z
        first, second = self.roots.T[..., None, None, None] * back**2
        s, angles = self.exponents[:, None, None], polar_angles[..., None]
        powers = 1 - degree + s
        plain = _polar(np.abs(rays[..., None]) ** powers, powers * angles)
        ratios = _polar(1.0, -2 * angles)  # conj z / z
        if self.roots.any():
            plain *= (1 + first * ratios) ** powers
            ratios /= 1 + first * ratios
        divided = plain * ratios * _secant(powers, (second - first) * ratios)

        falling = np.prod([np.ones_like(s), *(1 - i + s for i in range(degree))], axis=0)
        result = np.empty((*[2] * degree, *plain.shape))
        for axes in product(range(2), repeat=degree):
            a, b = np.moveaxis(self.factors, 2, 0)[:, :, None, None] * falling
            for rate in (back * 1j**axis for axis in axes):
                a = a * (rate + first * rate.conj()) + b * rate.conj()
                b = b * (rate + second * rate.conj())
            result[axes] = (a * plain + b * divided).real
        return result


def edge_factors(is_supported: Array, wave_numbers: Array) -> Array:
    """(..., 2): for r^(1+s) sin aθ after a supported first edge, and cos aθ after a guided one.

    In an isotropic plate such edges are mirrors, so that one term meets their conditions.
    """
    factors, exponents = np.where(is_supported, -1j, 1), np.abs(wave_numbers - 1)
    terms = factors * (wave_numbers > 1), factors.conj() * (wave_numbers <= 1) / (1 + exponents)
    return np.stack(terms, axis=-1)


def kink_exponents(angles: Array) -> Array:
    """Where a support turns by δ, the moment across it is continuous if

    2 sin²(sπ/2) = (1 + s) sin²((1 - s) δ/2) + (1 - s) sin²((1 + s) δ/2).
    """
    halves, s = np.abs(np.pi - angles) / 2, np.zeros(len(angles))
    for _ in range(60):
        sums = (1 + s) * np.sin((1 - s) * halves) ** 2 + (1 - s) * np.sin((1 + s) * halves) ** 2
        s = np.minimum(2 / np.pi * np.arcsin(np.sqrt(sums / 2)), 0.5)
    return s


def kink_factors(angles: Array, exponents: Array) -> Array:
    """(kinks, wedges, 2): for φ = 0 and a slope of r^s on both legs.

    In a wedge of half-angle α, with ψ from its bisector, φ goes as
    cos (1-s)α cos (1+s)ψ - cos (1+s)α cos (1-s)ψ.
    """
    halves = np.column_stack([angles, 2 * np.pi - angles])[..., None] / 2
    s = exponents[:, None, None]
    waves, slopes = 1 + s * [1, -1], np.sin(2 * s * halves) + s * np.sin(2 * halves)
    signs = np.outer([1, -1], [1, -1])
    terms = signs * np.cos(waves[..., ::-1] * halves) * np.exp(-1j * waves * halves) / slopes
    return np.stack([terms[..., 0], terms[..., 1].conj() / waves[..., 0]], axis=-1)


def _polar(radii: Array | float, angles: Array) -> Array:
    """r e^(iθ). NumPy's complex exponential is several times slower."""
    numbers = np.empty(angles.shape, complex)
    np.multiply(radii, np.cos(angles), out=numbers.real)
    np.multiply(radii, np.sin(angles), out=numbers.imag)
    return numbers


def _secant(powers: Array, steps: Array) -> Array:
    """((1 + step)^power - 1) / step, without log1p, which NumPy rounds badly if complex."""
    if not steps.any():
        return powers
    steps = np.where(steps == 0, 1e-30, steps)
    return np.expm1(2 * powers * np.arctanh(steps / (2 + steps))) / steps
