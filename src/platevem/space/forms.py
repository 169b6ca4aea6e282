"""The discrete problem on one mesh: the forms a_h and b_h, as cell matrices and as operators.

The mesh counts as scaled to unit extent, with D = ρt = 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from platevem.arrays import Array
from platevem.element.local import Element
from platevem.space.constraints import rigid_motions, unit_points
from platevem.space.dofmap import Numbering
from platevem.space.plateaus import Plateaus
from platevem.space.worksets import Group, apply, group_cells

Blocks = Iterator[tuple[Array, Array]]


@dataclass(frozen=True)
class Stabilisation:
    """The paper's α_Δ and α₀."""

    stiffness: float = 1.0
    mass: float = 1e-6  # enough to keep b_h definite, and far too little to make false modes


class Space:
    """All methods are collective."""

    def __init__(
        self,
        numbering: Numbering,
        poisson: float,
        alpha: Stabilisation,
        plateaus: Plateaus | None = None,
    ) -> None:
        self.numbering, self.poisson, self.alpha = numbering, poisson, alpha
        self.mesh, self.comm, self.plateaus = numbering.mesh, numbering.comm, plateaus
        nowhere = np.zeros(self.mesh.local_cell_count, dtype=bool)
        self._on_plateau = plateaus.cells if plateaus else nowhere
        self.groups = group_cells(numbering, poisson, self._on_plateau)

    def plain(self, vectors: Array) -> Array:
        """The space's vectors are lifted where it has plateaus. These are their plain values."""
        return self.plateaus.plain(vectors) if self.plateaus else vectors

    def energy_slots(self, vectors: Array) -> Array:
        """The values at all slots, followed by those relative to the plateaus, if any."""
        slots = self.numbering.to_slots(self.plain(vectors))
        if not self.plateaus:
            return slots
        return np.hstack([slots, self.numbering.to_slots(self.plateaus.relative(vectors))])

    def blocks(self, stiffness: float, mass: float) -> Blocks:
        """Global numbers (cells, unknowns), -1 where held, with matrices of a sum of the forms.

        They act on plain values, and leave out the stiffness of the plateaus.
        """
        stiffnesses, masses = self._unit_stiffnesses(), self._unit_masses()
        for group in self.groups:
            terms = []
            if stiffness:
                weights = (
                    stiffness * self._scaling(group, -4) * ~self._on_plateau[group.cells, None]
                )
                terms.append(_scaled(next(stiffnesses), group.factors, weights))
            if mass:
                terms.append(_scaled(next(masses), group.factors, mass * self._scaling(group, 0)))
            matrices = self._in_frames(group, sum(terms[1:], terms[0]))
            yield self.numbering.numbers[group.slots], matrices

    def plateau_blocks(self) -> Blocks:
        """The stiffness of the plateaus, which acts on lifted vectors."""
        for group in self.groups:
            if self.plateaus and (chosen := self._on_plateau[group.cells]).any():
                unit = group.element.stiffness(self.alpha.stiffness)
                matrices = _scaled(unit, group.factors, self._scaling(group, -4))
                matrices = self._in_frames(group, matrices)
                yield self.plateaus.numbers[group.slots[chosen]], matrices[chosen]

    def stiffness_times(self, vectors: Array) -> Array:
        """K x through curvatures and remainders, which vanish for a rigid motion.

        The assembled matrix would cancel terms of size 1/h² instead, and lose that many digits.
        """

        def loads(index: int, unknowns: Array) -> Array:
            element = self.groups[index].element
            projection = apply(element.projector, unknowns)
            remainder = unknowns - apply(element.interpolation, projection)
            remainder *= self.alpha.stiffness * element.stiffness_weights
            curvatures = apply(element.curvatures, projection)
            moments = apply(element.curvatures.swapaxes(1, 2), curvatures)
            moments -= apply(element.interpolation.swapaxes(1, 2), remainder)
            return remainder + apply(element.projector.swapaxes(1, 2), moments)

        return self._times(vectors, loads, -4)

    def mass_times(self, vectors: Array) -> Array:
        assert not self.plateaus
        return self._times(vectors, lambda index, x: apply(self._masses[index], x), 0)

    def _times(self, vectors: Array, loads: Callable[[int, Array], Array], power: int) -> Array:
        """Sum over cells the loads that a form at unit scale gives for each group's unknowns."""
        slots = self.energy_slots(vectors)
        totals = np.zeros_like(slots)
        for index, group in enumerate(self.groups):
            local = loads(index, group.unknowns(slots))
            local *= group.factors * self._scaling(group, power)
            touched, position = group.distinct_slots
            for total, row in zip(totals, local, strict=True):
                total[touched] += np.bincount(position, row.ravel())
        if not self.plateaus:
            return self.numbering.from_loads(totals)
        plain, relative = (self.numbering.from_loads(half.copy()) for half in np.hsplit(totals, 2))
        return self.plateaus.lifted_loads(plain, relative)

    def _scaling(self, group: Group, power: int) -> Array:
        """(cells, 1): a form's factor from unit scale, h^(d-4) for stiffness and h^d for mass."""
        return group.scales[:, None] ** (self.mesh.dimension + power)

    def _unit_stiffnesses(self) -> Iterator[Array]:
        return self._unit_matrices(lambda element: element.stiffness(self.alpha.stiffness))

    def _unit_masses(self) -> Iterator[Array]:
        return self._unit_matrices(lambda element: element.mass(self.alpha.mass))

    def _unit_matrices(self, form: Callable[[Element], Array]) -> Iterator[Array]:
        """One array for each group, made once for the groups in a row that share an element."""
        for _, alike in groupby(self.groups, key=lambda group: id(group.element)):
            groups = list(alike)
            yield from [form(groups[0].element)] * len(groups)

    @cached_property
    def _masses(self) -> list[Array]:
        return list(self._unit_masses())

    @cached_property
    def rigid_modes(self) -> Array:
        """(motions, owned unknowns)"""
        pieces, coefficients = rigid_motions(self.mesh)
        modes = self.affine_functions(coefficients, pieces)
        return self.plateaus.lifted(modes) if self.plateaus else modes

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


def _scaled(unit: Array, factors: Array, weights: Array) -> Array:
    """weight * diag(factors) @ unit @ diag(factors) for each cell."""
    if len(unit) == 1 and np.all(factors == factors[0]) and np.all(weights == weights[0]):
        return (unit * np.outer(weights[0] * factors[0], factors[0])).repeat(len(factors), axis=0)
    matrices = unit * (weights * factors)[:, :, None]
    matrices *= factors[:, None]
    return matrices
