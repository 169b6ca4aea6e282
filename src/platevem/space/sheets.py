"""The blocks of the terms in a plate's plane: its cells and lines, with their shifts.

Operators act on a block's dofs, at unit extent. Where bending is coupled to the shifts, its dofs
come first. Tensors are (xx, yy, √2 xy), and polynomials are in a cell's orthonormal basis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.derivatives import Derivatives
from platevem.element.polynomials import monomials
from platevem.element.shifts import (
    ShiftTraces,
    edge_signs,
    parts_of,
    shift_completions,
    shift_element,
)
from platevem.mesh.base import unit_points
from platevem.model.medium import Medium
from platevem.space.attachments import Lines
from platevem.space.dofmap import DofMap
from platevem.space.worksets import Workset


class Strained(NamedTuple):
    """Some functions on a block, with what a load imposes on each."""

    values: Array  # (vectors, items, dofs)
    strains: Array | None = None  # those without force, in the shape of the block's own
    moments: Array | None = None  # (vectors, cells, 3)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of a workset."""

    table: ClassVar = "sheets"

    base: Workset
    medium: Array
    dofs: Array
    areas: Array
    strains: Array  # (cells, 3, polynomials to degree k - 2, dofs): ε - 𝐀⁻¹𝐁 ∇²u
    motions: Array  # (cells, 2, polynomials to degree k - 1, dofs): s - e∇u
    remainders: Array  # (cells, rows, dofs of the shifts), as in `ShiftElement`
    mean_curvatures: Array  # (cells, 3, dofs of bending)
    affine: Array  # (cells, complex dofs of the shifts, 3): of 1, x and y from the cell's origin

    @property
    def first(self) -> int:
        """Where the dofs of the shifts begin."""
        return self.mean_curvatures.shape[2]

    def functions(self, values: Array) -> Strained:
        return Strained(values)

    def strains_at(self, rows: Array, points: Array, extent: float) -> Array:
        """(dofs, points, 3): those of each basis function, at a point in each of some cells."""
        workset, basis = self.base, self.base.plane.basis
        places = (points - workset.origins[rows]) / (extent * workset.scales[rows, None])
        places = (places - basis.centroids[rows])[:, None] @ basis.axes[rows]
        values = (monomials(places, basis.degree) @ basis.to_monomials[rows])[:, 0]
        return np.einsum("cp,ckpu->uck", values[:, : self.strains.shape[2]], self.strains[rows])


@dataclass(frozen=True, eq=False)
class Strips:
    """The edges of `lines`. Operators are (edges, Legendre terms, dofs), with pairs as n and t."""

    table: ClassVar = "strips"

    base: Lines
    medium: Array
    dofs: Array
    strains: Array  # t·εt - e t·∇²u t
    shifts: Array  # (2, ...)
    motions: Array  # (2, ...): s - e∇u

    @property
    def first(self) -> int:
        """Where the dofs of the shifts begin."""
        return self.base.dofs.shape[1]

    def functions(self, values: Array) -> Strained:
        return Strained(values)


def sheet_of(dofmap: DofMap, medium: Medium, workset: Workset) -> Sheet:
    plane, order, zones = workset.plane, workset.order, dofmap.mesh.zones[workset.cells]
    rows, scales = medium.sheets[zones], workset.scales[:, None, None, None]
    element, count = shift_element(plane), workset.vertices.shape[1]
    signs = np.ones(element.affine.shape[:2])
    on_edges = np.where(workset.reversed[..., None], edge_signs(order), 1)
    signs[:, count : count * (order - 1)] = on_edges.reshape(len(signs), -1)
    if (edge_orders := dofmap.orders.of_facets[workset.facets]).min() < order:
        element = element.on_other(shift_completions(plane, edge_orders))
    (xx, yx), (xy, yy) = map(parts_of, element.gradients * signs[:, None])
    strains = np.stack([xx, yy, (xy + yx) / np.sqrt(2)], axis=1) / scales
    motions = np.stack(parts_of(element.values * signs[:, None]), axis=1)
    dofs = dofmap.shift_dofs(workset.vertices, workset.facets, workset.cells, order)
    means = np.zeros((len(dofs), 3, 0))
    if medium.coupled_zones[zones].any():
        derivatives = Derivatives(workset.element, plane)
        curvatures = workset.on_dofs(derivatives.curvatures) / scales**2
        bent = (rows["coupling"] @ curvatures.reshape(len(dofs), 3, -1)).reshape(curvatures.shape)
        tilted = workset.on_dofs(derivatives.slopes) / scales
        tilted *= rows["mass_offset"][:, None, None, None]
        strains, motions = (
            np.concatenate([-bent, strains], 3),
            np.concatenate([-tilted, motions], 3),
        )
        dofs, means = np.hstack([workset.dofs, dofs]), curvatures[:, :, 0].copy()
    affine = element.affine * signs[..., None]
    affine[..., 1:] *= scales[..., 0]
    remainders = np.hstack(parts_of(element.remainders * signs[:, None]))
    areas = plane.basis.measures * workset.scales**2
    return Sheet(workset, rows, dofs, areas, strains, motions, remainders, means, affine)


def strips_of(dofmap: DofMap, lines: Lines) -> Strips:
    traces, own, rows = lines.traces, ShiftTraces(lines.traces), lines.medium
    dofs = (
        lines.dofs,
        dofmap.vertex_shift_dofs(lines.vertices),
        dofmap.facet_shift_dofs(lines.facets),
    )
    bent = rows["offset"][:, None, None] * own.truncated(traces.bending)
    slopes, shifts = np.array([traces.slope, traces.along(traces.deflection)]), own.components
    return Strips(
        lines,
        rows,
        np.hstack(dofs),
        strains=np.dstack([-bent, own.strain]),
        shifts=np.concatenate([0 * slopes, shifts], axis=3),
        motions=np.concatenate([-rows["mass_offset"][:, None, None] * slopes, shifts], axis=3),
    )


def add_affine_shifts(
    local: Array,
    dofmap: DofMap,
    sheets: Sequence[Sheet],
    fields: Array,
    pieces: Array | None = None,
) -> None:
    """Write s = c₀ + c₁x + c₂y into local vectors, for complex `fields` (functions, 3).

    x and y count from the middle of the mesh's box. Each function lies on one piece, or on all.
    """
    mesh = dofmap.mesh
    for sheet in sheets:
        origins = unit_points(mesh, sheet.base.origins)
        at_origins = fields[:, None].repeat(len(origins), axis=1)
        at_origins[..., 0] += fields[:, 1:] @ origins.T
        if pieces is not None:
            at_origins[mesh.cells["piece"][sheet.base.cells] != pieces[:, None]] = 0
        values = np.einsum("cuk,mck->mcu", sheet.affine, at_origins, order="C")
        local[:, sheet.dofs[:, sheet.first :]] = values.view(float)


def rigid_fields(coefficients: Array) -> Array:
    """The `fields` of some motions (functions, 3) along x and y and in yaw."""
    return coefficients @ np.array([[1, 0, 0], [1j, 0, 0], [0, 1j, -1]])
