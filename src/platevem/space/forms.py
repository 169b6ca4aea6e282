"""The discrete problem on one mesh: the forms a_h and b_h, as cell matrices and as operators.

The mesh counts as scaled to unit extent, with D = ρt = 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.element.local import Element
from platevem.space.constraints import unit_points
from platevem.space.dofmap import DofMap
from platevem.space.plateaus import Plateaus
from platevem.space.worksets import Workset, apply, worksets_of

# Global numbers (cells, unknowns), -1 where held, each with matrices (cells, unknowns, unknowns).
CellMatrices = Iterator[tuple[Array, Array]]


@dataclass(frozen=True)
class Stabilisation:
    """The paper's α_Δ and α₀."""

    stiffness: float = 1.0
    mass: float = 1e-6  # enough to keep b_h definite, and far too little to make false modes


class Space:
    """The virtual element space of a mesh, with its two forms. All methods are collective."""

    def __init__(
        self,
        dofmap: DofMap,
        law: BendingLaw,
        alpha: Stabilisation,
        plateaus: Plateaus | None = None,
    ) -> None:
        self.dofmap, self.law, self.alpha = dofmap, law, alpha
        self.mesh, self.comm, self.plateaus = dofmap.mesh, dofmap.comm, plateaus
        nowhere = np.zeros(self.mesh.local_cell_count, dtype=bool)
        self._on_plateau = plateaus.cells if plateaus else nowhere
        self.worksets = worksets_of(dofmap, law, self._on_plateau)

    def plain(self, vectors: Array) -> Array:
        """The vectors in the usual basis, which differs from the space's own on plateaus."""
        return self.plateaus.plain(vectors) if self.plateaus else vectors

    def local_values(self, vectors: Array) -> Array:
        """Local vectors. With plateaus, each is followed by its deflections relative to them."""
        local = self.dofmap.to_local(self.plain(vectors))
        if not self.plateaus:
            return local
        return np.hstack([local, self.dofmap.to_local(self.plateaus.relative(vectors))])

    def cell_matrices(self, stiffness: float, mass: float) -> CellMatrices:
        """The cells' matrices of stiffness * a_h + mass * b_h, one workset at a time.

        They act on plain vectors, and so leave out the stiffness of the cells on plateaus.
        """
        stiffnesses = self._unit_matrices(Element.stiffness, self.alpha.stiffness)
        masses = self._unit_matrices(Element.mass, self.alpha.mass)
        for workset in self.worksets:
            terms = []
            if stiffness:
                weights = stiffness * self._scaling(workset, -4)
                weights *= ~self._on_plateau[workset.cells, None]
                terms.append(_scaled(next(stiffnesses), workset.factors, weights))
            if mass:
                terms.append(
                    _scaled(next(masses), workset.factors, mass * self._scaling(workset, 0))
                )
            matrices = self._in_frames(workset, sum(terms[1:], terms[0]))
            yield self.dofmap.numbers[workset.dofs], matrices

    def plateau_matrices(self) -> CellMatrices:
        """The stiffness of the plateaus, which acts on lifted vectors."""
        for workset in self.worksets:
            if self.plateaus and (chosen := self._on_plateau[workset.cells]).any():
                unit = workset.element.stiffness(self.alpha.stiffness)
                matrices = _scaled(unit, workset.factors, self._scaling(workset, -4))
                matrices = self._in_frames(workset, matrices)
                yield self.plateaus.numbers[workset.dofs[chosen]], matrices[chosen]

    def stiffness_times(self, vectors: Array) -> Array:
        """K x, cell by cell, without the round-off of the assembled matrix.

        It first forms the curvature of Πx and the remainder x - Πx, which both vanish for an affine
        x. The assembled matrix gets the same 0 only by cancelling terms of size 1/h².
        """

        def loads(index: int, unknowns: Array) -> Array:
            element = self.worksets[index].element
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
        """Sum over cells the loads that a form at unit scale gives for each workset's unknowns."""
        local = self.local_values(vectors)
        totals = np.zeros_like(local)
        for index, workset in enumerate(self.worksets):
            in_cells = loads(index, workset.unknowns(local))
            in_cells *= workset.factors * self._scaling(workset, power)
            touched, position = workset.distinct_dofs
            for total, row in zip(totals, in_cells, strict=True):
                total[touched] += np.bincount(position, row.ravel())
        if not self.plateaus:
            return self.dofmap.from_loads(totals)
        plain, relative = (self.dofmap.from_loads(half.copy()) for half in np.hsplit(totals, 2))
        return self.plateaus.lifted_loads(plain, relative)

    def _scaling(self, workset: Workset, power: int) -> Array:
        """(cells, 1): a form's factor from unit scale, h^(d-4) for stiffness and h^d for mass."""
        return workset.scales[:, None] ** (self.mesh.dimension + power)

    def _unit_matrices(self, form: Callable[..., Array], alpha: float) -> Iterator[Array]:
        """One array for each workset, made once for the worksets in a row that share an element."""
        for _, alike in groupby(self.worksets, key=lambda workset: id(workset.element)):
            worksets = list(alike)
            yield from [form(worksets[0].element, alpha)] * len(worksets)

    @cached_property
    def _masses(self) -> list[Array]:
        return list(self._unit_matrices(Element.mass, self.alpha.mass))

    @cached_property
    def rigid_modes(self) -> Array:
        """(motions, owned unknowns)"""
        pieces, coefficients = self.dofmap.rigid_motions
        modes = self.affine_functions(coefficients, pieces)
        return self.plateaus.lifted(modes) if self.plateaus else modes

    def affine_functions(self, coefficients: Array, pieces: Array | None = None) -> Array:
        """Vectors of c₀ + c·x for coefficients (functions, 1 + d), each on one piece or on all."""
        local = np.zeros((len(coefficients), self.dofmap.local_size))
        width = coefficients.shape[1]
        for workset in self.worksets if len(coefficients) else ():
            element, scales = workset.element, workset.scales[:, None]
            centroids = unit_points(self.mesh, workset.origins) + scales * element.centroids
            in_monomials = np.empty((len(coefficients), len(workset.cells), width))
            in_monomials[..., 0] = coefficients[:, :1] + coefficients[:, 1:] @ centroids.T
            gradients = coefficients[:, None, 1:] * scales
            in_monomials[..., 1:] = apply(np.linalg.inv(element.axes), gradients)
            to_basis = np.linalg.inv(element.to_monomials[:, :width, :width])
            values = apply(element.interpolation[..., :width] @ to_basis, in_monomials)
            if pieces is not None:
                values *= (self.mesh.cells["piece"][workset.cells] == pieces[:, None])[..., None]
            local[:, workset.dofs] = values / workset.factors
        return self.dofmap.from_local(local)

    @cached_property
    def _frame_of_vertex(self) -> Array:
        turned = self.dofmap.constraints.turned
        frame_of = np.full(len(self.mesh.topology.vertices), -1)
        frame_of[turned] = np.arange(len(turned))
        return frame_of

    def _in_frames(self, workset: Workset, matrices: Array) -> Array:
        """Turn cell matrices into the vertices' own frames (see `VertexConstraints`), in place."""
        frame_of = self._frame_of_vertex[workset.vertices]
        cells = np.flatnonzero((frame_of >= 0).any(axis=1))
        if len(cells):
            width = self.dofmap.layout.per_vertex
            turns = np.tile(np.eye(matrices.shape[1]), (len(cells), 1, 1))
            row, corner = np.nonzero(frame_of[cells] >= 0)
            gradient = width * corner[:, None] + np.arange(1, width)
            frames = self.dofmap.constraints.frames[frame_of[cells[row], corner]]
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
