"""The discrete problem on one mesh: the forms a_h and b_h, as cell matrices and as operators.

The mesh counts as scaled to unit extent, with D = ρt = 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.solver.constraints import rigid_motions, unit_points
from platevem.solver.groups import Group, apply, group_cells
from platevem.solver.numbering import Numbering

Blocks = Iterator[tuple[Array, Array]]


@dataclass(frozen=True)
class Stabilisation:
    """The paper's α_Δ and α₀."""

    stiffness: float = 1.0
    mass: float = 1e-6  # enough to keep b_h definite, and far too little to make false modes


class Space:
    """All methods are collective."""

    def __init__(self, numbering: Numbering, poisson: float, alpha: Stabilisation) -> None:
        self.numbering, self.poisson, self.alpha = numbering, poisson, alpha
        self.mesh, self.comm = numbering.mesh, numbering.comm
        self.groups = group_cells(numbering, poisson)

    def blocks(self, stiffness: float, mass: float) -> Blocks:
        """Global numbers (cells, unknowns), -1 where held, with matrices of a sum of the forms."""
        element, unit_matrices = None, []
        for group in self.groups:
            if group.element is not element:
                element = group.element
                forms = [(stiffness, -4, element.stiffness, self.alpha.stiffness)]
                forms.append((mass, 0, element.mass, self.alpha.mass))
                unit_matrices = [(n, weight * form(a)) for weight, n, form, a in forms if weight]
            matrices = None
            for power, unit in unit_matrices:
                factors = group.factors * group.scales[:, None] ** (
                    (self.mesh.dimension + power) / 2
                )
                term = unit * factors[:, :, None]
                term *= factors[:, None]
                matrices = term if matrices is None else matrices + term
            assert matrices is not None
            yield self.numbering.numbers[group.slots], self._in_frames(group, matrices)

    def stiffness_times(self, vectors: Array) -> Array:
        """K x through curvatures and remainders, which vanish for a rigid motion.

        The assembled matrix would cancel terms of size 1/h² instead, and lose that many digits.
        """
        slots = self.numbering.to_slots(vectors)
        loads = [np.zeros((len(vectors), 0))]
        for group in self.groups:
            element, unknowns = group.element, group.unknowns(slots)
            projection = apply(element.projector, unknowns)
            local = unknowns - apply(element.interpolation, projection)
            local *= self.alpha.stiffness * element.stiffness_weights
            moments = apply(
                element.curvatures.swapaxes(1, 2), apply(element.curvatures, projection)
            )
            moments -= apply(element.interpolation.swapaxes(1, 2), local)
            local += apply(element.projector.swapaxes(1, 2), moments)
            local *= group.factors * group.scales[:, None] ** (self.mesh.dimension - 4)
            loads.append(local.reshape(len(vectors), -1))
        for total, row in zip(slots, np.concatenate(loads, axis=1), strict=True):
            total[:] = np.bincount(self._all_slots, row, len(total))
        return self.numbering.from_loads(slots)

    @cached_property
    def rigid_modes(self) -> Array:
        """(motions, owned unknowns)"""
        pieces, coefficients = rigid_motions(self.mesh)
        return self.affine_functions(coefficients, pieces)

    def affine_functions(self, coefficients: Array, pieces: Array | None = None) -> Array:
        """Vectors of c₀ + c·x for coefficients (functions, 1 + d), each on one piece or on all."""
        slots = np.zeros((len(coefficients), self.numbering.slot_count))
        width = coefficients.shape[1]
        for group in self.groups if len(coefficients) else ():
            element, scales = group.element, group.scales[:, None]
            centroids = unit_points(self.mesh, group.origins) + scales * element.centroids
            in_monomials = np.empty((len(coefficients), len(group.cells), width))
            in_monomials[..., 0] = coefficients[:, :1] + coefficients[:, 1:] @ centroids.T
            gradients = coefficients[:, None, 1:] * scales
            in_monomials[..., 1:] = apply(np.linalg.inv(element.axes), gradients)
            to_basis = np.linalg.inv(element.to_monomials[:, :width, :width])
            values = apply(element.interpolation[..., :width] @ to_basis, in_monomials)
            if pieces is not None:
                values *= (self.mesh.cells["piece"][group.cells] == pieces[:, None])[..., None]
            slots[:, group.slots] = values / group.factors
        return self.numbering.from_values(slots)

    @cached_property
    def _all_slots(self) -> Array:
        return np.concatenate([np.zeros(0, int), *(group.slots.ravel() for group in self.groups)])

    @cached_property
    def _frame_of_vertex(self) -> Array:
        turned = self.numbering.constraints.turned
        frame_of = np.full(len(self.mesh.topology.vertices), -1)
        frame_of[turned] = np.arange(len(turned))
        return frame_of

    def _in_frames(self, group: Group, matrices: Array) -> Array:
        frame_of = self._frame_of_vertex[group.vertices]
        cells = np.flatnonzero((frame_of >= 0).any(axis=1))
        if len(cells):
            width = self.numbering.layout.per_vertex
            turns = np.tile(np.eye(matrices.shape[1]), (len(cells), 1, 1))
            row, corner = np.nonzero(frame_of[cells] >= 0)
            gradient = width * corner[:, None] + np.arange(1, width)
            frames = self.numbering.constraints.frames[frame_of[cells[row], corner]]
            turns[row[:, None, None], gradient[:, :, None], gradient[:, None]] = frames
            matrices[cells] = turns.swapaxes(1, 2) @ matrices[cells] @ turns
        return matrices
