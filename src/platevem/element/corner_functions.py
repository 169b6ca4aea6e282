"""The singular functions at a corner between edges that are each supported or guided.

Such edges are mirrors, so the solutions of Δ²φ = 0 there are known in closed form. With θ measured
from the first edge,

    φ = r^(1+s) sin aθ  if that edge is supported,   φ = r^(1+s) cos aθ  if it is guided,

where s = |a - 1|, and the wave number a lets φ meet the second edge's conditions.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from platevem.arrays import Array


@dataclass(frozen=True)
class CornerFunctions:
    """The functions of one corner for each cell of a batch."""

    points: Array  # (cells,) the corner in the cell's own frame, a complex number
    bisectors: Array  # (cells,) the direction that halves the plate's angle, a complex number
    angles: Array  # (cells,) the plate's angle
    is_supported: Array  # (cells, 2) the first and the second edge; the others are guided
    wave_numbers: Array  # (cells, functions)

    @property
    def exponents(self) -> Array:
        return np.abs(self.wave_numbers - 1)

    def polar_angles(self, rays: Array, first_edges: Array) -> Array:
        """θ of points (cells, edges, points) that run round each cell, as rays from the corner.

        It is continued along the outline from the first edge, which leaves the corner if the cell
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

        φ is the real part of a multiple of zᵖ conj(z)^q, with p + q = 1 + s and p - q = a. Each
        ∂/∂x is ∂/∂z + ∂/∂conj(z), and each ∂/∂y is i times their difference.
        """
        a, rays = self.wave_numbers[:, None, None], rays[..., None]
        p, q = np.maximum(a, 1), np.maximum(1 - a, 0)
        phase = np.where(self.is_supported[:, 0], -1j, 1)[:, None, None, None]
        whole = phase * np.abs(rays) ** (p + q) * np.exp(1j * a * polar_angles[..., None])
        terms = [
            whole
            * _falling(p, degree - j)
            * _falling(q, j)
            / rays ** (degree - j)
            / rays.conj() ** j
            for j in range(degree + 1)
        ]
        result = np.zeros((*[2] * degree, *whole.shape))
        for axes in product(range(2), repeat=degree):
            for conjugates in product(range(2), repeat=degree):
                factor = 1j ** sum(axes) * (-1) ** int(np.dot(axes, conjugates))
                result[axes] += (factor * terms[sum(conjugates)]).real
        return result


def _falling(power: Array, count: int) -> Array:
    """The factor that differentiating z^power so many times brings down."""
    return np.prod([np.ones_like(power), *(power - i for i in range(count))], axis=0)
