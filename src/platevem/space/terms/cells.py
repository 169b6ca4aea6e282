"""The terms that are integrals over cells. To add one, write its class and list it in `TERMS`.

    a(u, v) = ∫ D M(u):∇²v + k u v,      b(u, v) = ∫ m u v.

A subclass works on the element at unit size and with a coefficient of 1. `CellTerm` scales it.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from platevem.arrays import Array
from platevem.element.derivatives import Derivatives
from platevem.element.local import changed_forms
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.basis.nodal import BlockMap
from platevem.space.terms.base import Energies, Form, Gradients, StrongForm, Term
from platevem.space.worksets import CellFunctions, Workset, apply, fields_of

CURVATURES = "zones", "curvatures"  # among `Gradients`: ∫ ∇²u ⊗ ∇²v


class CellTerm(Term):
    derivatives: ClassVar[int]  # in the integrand, on u and v together

    @abstractmethod
    def unit_matrices(self, workset: Workset) -> Array:
        """(cells or 1, unknowns, unknowns), for `workset.element`."""

    def unit_product(self, workset: Workset, u: CellFunctions) -> Array:
        """(vectors, cells, unknowns). A term may have a quicker or a more exact way."""
        return apply(self.unit_matrices(workset), u.unknowns)

    @abstractmethod
    def residual(self, workset: Workset, u: CellFunctions, weights: Array) -> StrongForm:
        """The term's differential operator on u, times `weights` (vectors or 1, cells, 1)."""

    def weights(self, workset: Workset) -> Array:
        """(cells, 1): the coefficient, times the power of its size that scales the integral."""
        power = workset.origins.shape[1] - self.derivatives
        return (self.coefficients(workset.medium) * workset.scales**power)[:, None]

    def strong_form(self, workset: Workset, u: CellFunctions, factors: Array) -> StrongForm:
        to_norms = workset.scales[:, None] ** (2 - workset.origins.shape[1] / 2)
        return self.residual(
            workset, u, factors[:, None, None] * (to_norms * self.weights(workset))
        )

    def matrices(self, workset: Workset, scale: float, change: BlockMap) -> Array:
        if (unit := workset.shared_matrices.get(self)) is None:
            unit = self.unit_matrices(workset)
            if workset.has_one_element:
                workset.shared_matrices[self] = unit
        weights = scale * self.weights(workset)
        return change.matrices(changed_forms(unit, workset.completions, workset.factors, weights))

    def product(self, workset: Workset, u: CellFunctions) -> Array:
        loads = workset.loads(self.unit_product(workset, u))
        loads *= self.weights(workset)
        return loads

    def gradients(self, workset: Workset, u: CellFunctions, v: CellFunctions) -> Gradients:
        sizes = workset.scales ** (workset.origins.shape[1] - self.derivatives)
        return {("zones", self.column): sizes * (self.unit_product(workset, u) * v.unknowns).sum(2)}


class Bending(CellTerm):
    """∫ M(Πu):∇²Πv + α_Δ s^Δ((I - Π)u, (I - Π)v)"""

    derivatives = 4

    def unit_matrices(self, workset: Workset) -> Array:
        return workset.element.stiffness(workset.alpha.stiffness)

    def unit_product(self, workset: Workset, u: CellFunctions) -> Array:
        """Form the curvatures and the remainder first, as both vanish for an affine function.

        The matrix gets the same 0 only by cancelling terms of size 1/h².
        """
        element = workset.element
        moments = apply(element.curvatures.swapaxes(1, 2), apply(element.curvatures, u.projection))
        return u.loads(moments, workset.alpha.stiffness * element.stiffness_weights)

    def residual(self, workset: Workset, u: CellFunctions, weights: Array) -> StrongForm:
        operator, projection = workset.element.tractions, weights * u.projection
        tractions = apply(operator.reshape(len(operator), -1, operator.shape[-1]), projection)
        tractions = tractions.reshape(*projection.shape[:2], *operator.shape[1:4])
        return StrongForm(apply(workset.element.div_div, projection), tractions)

    def gradients(self, workset: Workset, u: CellFunctions, v: CellFunctions) -> Gradients:
        """With the `CURVATURES` of the polynomials, which tell what a change of the law does."""
        operator = Derivatives(workset.element, workset.plane).curvatures
        left, right = (fields_of(operator, each.unknowns) for each in (u, v))
        sizes = (workset.element.measures / workset.scales**2)[:, None, None]
        return super().gradients(workset, u, v) | {CURVATURES: sizes * left @ right.swapaxes(2, 3)}

    def energies(self, workset: Workset, u: CellFunctions) -> Energies:
        """The stabilisation is the paper's S², which has that of the mass too."""
        element, alpha = workset.element, workset.alpha
        diagonal = alpha.stiffness * element.stiffness_weights
        diagonal = diagonal + alpha.mass * element.mass_weights * workset.scales[:, None] ** 4
        squares = np.square(apply(element.curvatures, u.projection))
        stabilisation, slack = _squares(u.remainder, diagonal), np.zeros(squares.shape[:2])
        if element.yielded is not None:
            stabilisation += (squares * element.yielded).sum(axis=2)
            diagonal = diagonal + np.square(element.curvatures @ element.projector).sum(axis=1)
        if element.slack_weights is not None:
            slack = (u.unknowns**2 * element.slack_weights).sum(axis=2)
        noise = np.finfo(float).eps * _squares(u.unknowns, diagonal)
        parts = np.array([squares.sum(axis=2), noise, stabilisation, slack])
        return Energies(*parts * self.weights(workset).T)


class Distributed(CellTerm):
    """∫ Π⁰u Π⁰v + α₀ s⁰((I - Π)u, (I - Π)v): a mass or a spring for each unit of area."""

    derivatives = 0

    def unit_matrices(self, workset: Workset) -> Array:
        return workset.element.mass(self._alpha(workset))

    def unit_product(self, workset: Workset, u: CellFunctions) -> Array:
        element, own = workset.element, workset.element.div_div.shape[1]
        moments, on_projection = element.measures[:, None] * u.values, np.zeros_like(u.projection)
        on_projection[..., own : moments.shape[2]] = moments[..., own:]
        loads = u.loads(on_projection, self._alpha(workset) * element.mass_weights)
        loads[..., loads.shape[2] - own :] += moments[..., :own]
        return loads

    def residual(self, workset: Workset, u: CellFunctions, weights: Array) -> StrongForm:
        return StrongForm(weights * u.values)

    def _alpha(self, workset: Workset) -> float:
        return workset.alpha.mass


class Foundation(Distributed):
    """Π⁰u misses a motion of the edges alone. Under a mass there, that would be a false mode."""

    def energies(self, workset: Workset, u: CellFunctions) -> Energies | None:
        if not workset.alpha.foundation:
            return None
        weights = self._alpha(workset) * workset.element.mass_weights
        stabilisation = self.weights(workset).T * _squares(u.remainder, weights)
        return Energies(0 * stabilisation, 0 * stabilisation, stabilisation, 0 * stabilisation)

    def _alpha(self, workset: Workset) -> float:
        return workset.alpha.mass + workset.alpha.foundation / workset.order**2


TERMS: list[CellTerm] = [
    Bending("stiffness", Form.STIFFNESS, ignores_affine=True),
    Foundation("foundation", Form.STIFFNESS, restrains=DEFLECTION | SLOPE),
    Distributed("mass", Form.MASS),
]


def springs_and_masses(zones: Array) -> tuple[Array, Array]:
    """For some rows of `Medium.zones`: k and m in D Δ²u = (λ m - k) u, which sets the waves."""
    totals = {form: np.zeros(len(zones)) for form in Form}
    for term in TERMS:
        if term.derivatives == 0:
            totals[term.form] += term.coefficients(zones)
    return totals[Form.STIFFNESS], totals[Form.MASS]


def _squares(values: Array, weights: Array) -> Array:
    return np.einsum("mci,mci,ci->mc", values, values, weights)
