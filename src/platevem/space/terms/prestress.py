"""The work of a prestress on the slopes: g(u, u) = ∫ ∇u·N∇u, and along ribs ∫ P (∂ₜu)².

It is a term of a when the plate vibrates. In buckling, -g takes the place of b.
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import UNIT_TENSORS
from platevem.space.basis.nodal import BlockMap
from platevem.space.stressed import Stressed
from platevem.space.terms.base import Balance, Energies, Form, Gradients, StrongForm, Term
from platevem.space.terms.by_parts import of_fluxes
from platevem.space.worksets import Workset, apply


class Geometric(Term):
    """A mean tension gets a stabilisation, for plates that are nearly membranes."""

    def coefficients(self, rows: Array) -> Array:
        return rows

    def matrices(self, block: Stressed, scale: float, change: BlockMap) -> Array:
        weighted = block.measures[:, None, None] * (block.grams @ block.slopes)
        matrices = block.slopes.swapaxes(1, 2) @ weighted
        if (roots := self._stabilisation(block)) is not None:
            matrices += roots.swapaxes(1, 2) @ roots
        return change.matrices(self._sign * scale * matrices)

    def product(self, block: Stressed, u: Array) -> Array:
        fluxes = block.measures[:, None] * block.fluxes(u).reshape(*u.shape[:2], -1)
        loads = apply(block.slopes.swapaxes(1, 2), fluxes)
        if (roots := self._stabilisation(block)) is not None:
            loads += apply(roots.swapaxes(1, 2), apply(roots, u))
        return self._sign * loads

    def strong_form(self, block: Stressed, u: Array, factors: Array) -> StrongForm | Balance:
        fluxes = self._sign * factors[:, None, None, None] * block.fluxes(u)
        if isinstance(block.base, Workset):
            return of_fluxes(block.base, fluxes)
        forces = -block.base.traces.along(fluxes[:, :, 0].transpose(1, 2, 0))
        return Balance(np.array([0 * forces, forces]))

    def gradients(self, block: Stressed, u: Array, v: Array) -> Gradients:
        """By the forces that are given. Computed ones need `Statics.add_gradients`."""
        if not isinstance(block.base, Workset):
            return {}
        left, right = (apply(block.slopes, x).reshape(*x.shape[:2], 2, -1) for x in (u, v))
        products = np.einsum("kij,mcij->mck", UNIT_TENSORS, left @ right.swapaxes(2, 3))
        return {("sheets", "forces"): self._sign * block.measures[:, None] * products}

    def energies(self, block: Stressed, u: Array) -> Energies | None:
        if (roots := self._stabilisation(block)) is None:
            return None
        stabilisation = np.square(apply(roots, u)).sum(axis=2)
        return Energies(0 * stabilisation, 0 * stabilisation, stabilisation, 0 * stabilisation)

    @property
    def _sign(self) -> int:
        return 1 if self.form is Form.STIFFNESS else -1

    def _stabilisation(self, block: Stressed) -> Array | None:
        """Its roots. The bending weights over k⁴ are about those of ∫ |∇u|² at unit size."""
        tensions = np.einsum("cii->c", block.medium).clip(0) / 2
        if not (isinstance(workset := block.base, Workset) and tensions.any()):
            return None
        element = workset.element
        remainders = np.eye(workset.dofs.shape[1]) - element.interpolation @ element.projector
        weights = tensions[:, None] * element.stiffness_weights / workset.order**4
        return workset.on_dofs((np.sqrt(weights)[..., None] * remainders)[:, None])[:, 0]


PRESTRESS_TERMS = [Geometric("", Form.STIFFNESS)]
