"""The discrete problem on one mesh: the forms a_h and b_h, as cell matrices and as operators.

The mesh counts as scaled to unit extent, with the coefficients of its `Medium`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from platevem.arrays import Array
from platevem.element.local import Element
from platevem.space.attachments import Attachment, at_points, lines_of, on_lines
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
        self, dofmap: DofMap, alpha: Stabilisation, plateaus: Plateaus | None = None
    ) -> None:
        self.dofmap, self.alpha, self.plateaus = dofmap, alpha, plateaus
        self.mesh, self.comm = dofmap.mesh, dofmap.comm
        self.medium = medium = dofmap.medium.in_units_of(self.mesh.extent)
        nowhere = np.zeros(self.mesh.local_cell_count, dtype=bool)
        self._on_plateau = plateaus.cells if plateaus else nowhere
        self.worksets = worksets_of(dofmap, medium, self._on_plateau)
        self.lines = lines_of(dofmap, medium)
        self.attachments: list[Attachment] = []  # that of the lines comes first
        if self.lines:
            cells = self.mesh.cell_of_corner[self.lines.records]
            self.attachments.append(on_lines(self.lines, self._on_plateau[cells]))
        if len(medium.points) > 1:
            self.attachments.append(at_points(dofmap, medium))

    @property
    def blocks(self) -> list[Workset | Attachment]:
        """What `cell_matrices` gives matrices for, in its order."""
        return [*self.worksets, *(each for each in self.attachments if len(each.dofs))]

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
        """The matrices of stiffness * a_h + mass * b_h, one of `blocks` at a time.

        They act on plain vectors, and so leave out the bending stiffness on plateaus.
        """
        has_mass = mass or self.medium.zones["foundation"].any()
        stiffnesses = self._unit_matrices(Element.stiffness, self.alpha.stiffness)
        masses = self._unit_matrices(Element.mass, self.alpha.mass)
        for block in self.blocks:
            if isinstance(block, Attachment):
                ribs = block.ribs * ~block.on_plateau[:, None, None]
                terms = [
                    stiffness * _gram(np.hstack([block.springs, ribs])),
                    mass * _gram(block.masses),
                ]
            else:
                terms = []
                if stiffness:
                    weights = stiffness * self._factor(block, "stiffness")
                    weights *= ~self._on_plateau[block.cells, None]
                    terms.append(_scaled(next(stiffnesses), block.factors, weights))
                if has_mass:
                    weights = mass * self._factor(block, "mass")
                    weights += stiffness * self._factor(block, "foundation")
                    terms.append(_scaled(next(masses), block.factors, weights))
            matrices = self._in_frames(block.dofs, sum(terms[1:], terms[0]))
            yield self.dofmap.numbers[block.dofs], matrices

    def plateau_matrices(self) -> CellMatrices:
        """The bending stiffness of the plateaus, which acts on lifted vectors."""
        for block in self.blocks if self.plateaus else ():
            assert self.plateaus
            if isinstance(block, Attachment):
                chosen, matrices = block.on_plateau, _gram(block.ribs)
            elif (chosen := self._on_plateau[block.cells]).any():
                unit = block.element.stiffness(self.alpha.stiffness)
                matrices = _scaled(unit, block.factors, self._factor(block, "stiffness"))
            if chosen.any():
                matrices = self._in_frames(block.dofs, matrices)
                yield self.plateaus.numbers[block.dofs[chosen]], matrices[chosen]

    def stiffness_times(self, vectors: Array) -> Array:
        """K x, cell by cell, without the round-off of the assembled matrix.

        It first forms the curvature of Πx and the remainder x - Πx, which both vanish for an affine
        x. The assembled matrix gets the same 0 only by cancelling terms of size 1/h².
        """
        local = self.local_values(vectors)
        totals = np.zeros_like(local)
        for workset in self.worksets:
            element, unknowns = workset.element, workset.unknowns(local)
            projection = apply(element.projector, unknowns)
            remainder = unknowns - apply(element.interpolation, projection)
            remainder *= self.alpha.stiffness * element.stiffness_weights
            curvatures = apply(element.curvatures, projection)
            moments = apply(element.curvatures.swapaxes(1, 2), curvatures)
            moments -= apply(element.interpolation.swapaxes(1, 2), remainder)
            loads = remainder + apply(element.projector.swapaxes(1, 2), moments)
            loads *= workset.factors * self._factor(workset, "stiffness")
            _add_loads(totals, workset.distinct_dofs, loads)
        self._add_foundation(totals, local)
        for attachment in self.attachments:
            _add_attached(totals, local, attachment.dofs, attachment.springs)
            _add_attached(totals, local, self.rib_dofs(attachment), attachment.ribs)
        if not self.plateaus:
            return self.dofmap.from_loads(totals)
        plain, relative = (self.dofmap.from_loads(half.copy()) for half in np.hsplit(totals, 2))
        return self.plateaus.lifted_loads(plain, relative)

    def rib_dofs(self, attachment: Attachment) -> Array:
        """Into `local_values`."""
        return attachment.dofs + self.dofmap.local_size * attachment.on_plateau[:, None]

    def _add_foundation(self, totals: Array, local: Array) -> None:
        for index, workset in enumerate(self.worksets):
            if workset.zones["foundation"].any():
                loads = apply(self._masses[index], local[:, workset.dofs] * workset.factors)
                loads *= workset.factors * self._factor(workset, "foundation")
                _add_loads(totals, np.unique(workset.dofs.ravel(), return_inverse=True), loads)

    def _factor(self, workset: Workset, name: str) -> Array:
        """(cells, 1): a coefficient times h^(d-4) for the stiffness, and times h^d for others."""
        power = self.mesh.dimension - 4 * (name == "stiffness")
        return (workset.zones[name] * workset.scales**power)[:, None]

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
    def _turns(self) -> list[tuple[Array, Array]]:
        """`DofMap.turns` by local dof: the frame whose first slope each is, and the frames."""
        turns = []
        for dofs, frames in self.dofmap.turns:
            if len(frames):
                frame_of = np.full(self.dofmap.local_size, -1)
                frame_of[dofs[:, 0]] = np.arange(len(frames))
                turns.append((frame_of, frames))
        return turns

    def _in_frames(self, dofs: Array, matrices: Array) -> Array:
        """Turn cell matrices into the slopes' own frames (see `Constraints`), in place."""
        for frame_of, frames in self._turns:
            cells, firsts = np.nonzero(frame_of[dofs] >= 0)
            slopes = cells[:, None], firsts[:, None] + np.arange(frames.shape[1])
            backward = frames[frame_of[dofs[cells, firsts]]].swapaxes(1, 2)
            for rows in (matrices, matrices.swapaxes(1, 2)):
                rows[slopes] = backward @ rows[slopes]
        return matrices


def _scaled(unit: Array, factors: Array, weights: Array) -> Array:
    """weight * diag(factors) @ unit @ diag(factors) for each cell."""
    if len(unit) == 1 and np.all(factors == factors[0]) and np.all(weights == weights[0]):
        return (unit * np.outer(weights[0] * factors[0], factors[0])).repeat(len(factors), axis=0)
    matrices = unit * (weights * factors)[:, :, None]
    matrices *= factors[:, None]
    return matrices


def _gram(rows: Array) -> Array:
    return rows.swapaxes(1, 2) @ rows


def _add_loads(totals: Array, distinct_dofs: tuple[Array, Array], loads: Array) -> None:
    touched, position = distinct_dofs
    for total, row in zip(totals, loads, strict=True):
        total[touched] += np.bincount(position, row.ravel())


def _add_attached(totals: Array, local: Array, dofs: Array, rows: Array) -> None:
    if rows.any():
        loads = apply(rows.swapaxes(1, 2), apply(rows, local[:, dofs]))
        _add_loads(totals, np.unique(dofs.ravel(), return_inverse=True), loads)
