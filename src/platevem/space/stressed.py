"""The blocks of the terms of a prestress: cells and ribs with their forces, at unit extent."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from platevem.arrays import Array
from platevem.element.bending import UNIT_TENSORS
from platevem.element.derivatives import Derivatives, area_rule
from platevem.space.attachments import Lines
from platevem.space.worksets import Workset, apply


@dataclass(frozen=True, eq=False)
class Stressed:
    """The cells of a workset, or the edges of the lines. Functions are polynomials on each."""

    table: ClassVar = "stressed"

    base: Workset | Lines
    medium: Array  # (items, d, d): the mean force, with d = 2 in a cell and 1 in a rib
    dofs: Array
    measures: Array
    slopes: Array  # (items, d × polynomials, dofs): Π⁰∇u
    grams: Array  # (items, d × polynomials, the same): from that to Π⁰(N∇u)

    def functions(self, values: Array) -> Array:
        return values

    def fluxes(self, values: Array) -> Array:
        """(vectors, items, d, polynomials): Π⁰(N∇u)."""
        fluxes = apply(self.grams, apply(self.slopes, values))
        return fluxes.reshape(*fluxes.shape[:2], self.medium.shape[1], -1)

    def stretches(self, values: Array, terms: int) -> tuple[Array, Array]:
        """The strain ∇u ⊗ ∇u, on which a change of the forces works.

        Return its projection (vectors, items, 3 or 1, terms), and the mean square of the rest.
        """
        weights, basis = _rule(self.base)
        width = self.medium.shape[1]
        slopes = (
            apply(self.slopes, values).transpose(1, 0, 2).reshape(len(basis), -1, basis.shape[2])
        )
        slopes = (slopes @ basis.swapaxes(1, 2)).reshape(len(basis), len(values), width, -1)
        x, y = slopes[:, :, 0], slopes[:, :, -1]
        strains = np.stack([x * x, y * y, np.sqrt(2) * x * y][: 2 * width - 1], axis=2)
        flat, basis = strains.reshape(len(basis), -1, basis.shape[1]), basis[..., :terms]
        projections = flat @ (weights[..., None] * basis)
        rest = np.square(flat - projections @ basis.swapaxes(1, 2)) @ np.abs(weights)[..., None]
        projections = projections.reshape(*strains.shape[:3], -1).swapaxes(0, 1)
        return projections, rest.reshape(strains.shape[:3]).sum(axis=2).T


def stressed_cells(workset: Workset, forces: Array) -> Stressed:
    """For `forces` (cells, 3, polynomials), which may be only the constant ones."""
    slopes = workset.on_dofs(Derivatives(workset.element, workset.plane).slopes)
    slopes = slopes.reshape(len(slopes), -1, slopes.shape[3]) / workset.scales[:, None, None]
    areas = workset.plane.basis.measures * workset.scales**2
    grams = _grams(workset, forces, UNIT_TENSORS, slopes.shape[1] // 2)
    means = np.tensordot(forces[..., 0], UNIT_TENSORS, 1)
    return Stressed(workset, means, workset.dofs, areas, slopes, grams)


def stressed_ribs(lines: Lines, forces: Array) -> Stressed:
    """For `forces` (edges, Legendre terms)."""
    slopes = lines.traces.along(lines.traces.deflection)
    grams = _grams(lines, forces[:, None], np.ones((1, 1, 1)), slopes.shape[1])
    return Stressed(lines, forces[:, :1, None], lines.dofs, lines.traces.lengths, slopes, grams)


def _grams(base: Workset | Lines, forces: Array, tensors: Array, terms: int) -> Array:
    if forces.shape[2] == 1:
        grams = forces[..., None] * np.eye(terms)
    else:
        weights, basis = _rule(base)
        weights = weights[:, None] * (forces @ basis[..., : forces.shape[2]].swapaxes(1, 2))
        grams = (basis.swapaxes(1, 2)[:, None] * weights[:, :, None]) @ basis[:, None]
    size = tensors.shape[1] * terms
    return np.einsum("kij,ckpq->cipjq", tensors, grams).reshape(len(grams), size, size)


def _rule(base: Workset | Lines) -> tuple[Array, Array]:
    """As `area_rule`."""
    if isinstance(base, Workset):
        return area_rule(base.plane, base.shapes)
    count, terms = base.traces.deflection.shape[:2]
    points, weights = leggauss(2 * terms)
    basis = legvander(points, terms - 1) * np.sqrt(2 * np.arange(terms) + 1)
    return np.tile(weights / 2, (count, 1)), np.tile(basis, (count, 1, 1))
