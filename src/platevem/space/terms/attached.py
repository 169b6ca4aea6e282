"""The terms on lines and at points. To add one, write its class and list it at the foot.

    a(u, u) = ∫ k u² + k_θ (∂ₙu)² + EI (t·∇²u t)² + GJ (t·∇²u n)²  +  Σ k u²,
    b(u, u) = ∫ m u² + ρIₚ (∂ₙu)²  +  Σ m u².

A body adds a matrix on its own unknowns to each.

The traces of u on an edge are polynomials, so these integrals are exact. A point leaves no
residual, because the discrete equations balance a force on a vertex exactly.
"""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from platevem.arrays import Array
from platevem.element.line import Traces
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.attachments import Lines, Points
from platevem.space.basis.nodal import BlockMap
from platevem.space.terms.base import Balance, Energies, Form, Gradients, Term
from platevem.space.worksets import apply


class SumOfSquares(Term):
    """A term whose matrix on each item is RᵀR."""

    @abstractmethod
    def roots(self, block: Any) -> Array:
        """R, as (items, rows, unknowns)."""

    def matrices(self, block: Any, scale: float, change: BlockMap) -> Array:
        # The basis is changed before R is squared, so that its round-off is squared too.
        roots = change.columns(self.roots(block))
        return scale * (roots.swapaxes(1, 2) @ roots)

    def product(self, block: Any, u: Array) -> Array:
        roots = self.roots(block)
        return apply(roots.swapaxes(1, 2), apply(roots, u))

    def gradients(self, block: Any, u: Any, v: Any) -> Gradients:
        roots, coefficients = self.roots(block), np.maximum(self.coefficients(block.medium), 1e-300)
        products = (apply(roots, u) * apply(roots, v)).sum(axis=2)
        return {(block.table, self.column): products / coefficients}


class AtPoint(SumOfSquares):
    """Σ c u²"""

    def roots(self, points: Points) -> Array:
        return np.sqrt(self.coefficients(points.medium))[:, None, None] * np.eye(1, 3)


class OfBody(SumOfSquares):
    def roots(self, bodies: Points) -> Array:
        matrices = self.coefficients(bodies.medium)
        # A body's entries differ by many powers of ten.
        sizes = np.sqrt(np.einsum("bii->bi", matrices).clip(1e-300))[:, None]
        values, vectors = np.linalg.eigh(matrices / sizes / sizes.swapaxes(1, 2))
        return np.sqrt(values.clip(0))[..., None] * vectors.swapaxes(1, 2) * sizes

    def gradients(self, bodies: Points, u: Array, v: Array) -> Gradients:
        return {("bodies", self.column): u[..., None] * v[..., None, :]}


class Pinning(SumOfSquares):
    def coefficients(self, rows: Array) -> Array:
        return rows

    def roots(self, pins: Points) -> Array:
        return pins.medium[:, None].copy()


class LineTerm(SumOfSquares):
    """∫ c (T u)² along each edge, for some trace T."""

    works_on: ClassVar[int]  # DEFLECTION or SLOPE
    derivatives: ClassVar[int]  # of that along the edge, in the integrand

    @abstractmethod
    def trace(self, traces: Traces) -> Array:
        """T, as (edges, Legendre terms, unknowns)."""

    @abstractmethod
    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        """The moment and the force that the plate must supply, given c T u (edges, terms, any)."""

    def roots(self, lines: Lines) -> Array:
        weights = self.coefficients(lines.medium) * lines.traces.lengths
        return np.sqrt(weights)[:, None, None] * self.trace(lines.traces)

    def strong_form(self, lines: Lines, u: Array, factors: Array) -> Balance:
        response = self.trace(lines.traces) @ u.transpose(1, 2, 0)
        response *= self.coefficients(lines.medium)[:, None, None]
        return Balance(factors * np.array(self.balance(lines.traces, response)))

    def energies(self, lines: Lines, u: Array) -> Energies | None:
        if self.form is Form.MASS:
            return None
        roots, turns = self.roots(lines), lines.traces.to_own_axes
        energy = np.square(apply(roots, u)).sum(axis=2)
        # The assembled matrix has the slopes along and across the line as its unknowns.
        noise = apply((roots @ turns.swapaxes(1, 2)) ** 2, apply(turns, u) ** 2).sum(axis=2)
        return Energies(energy, np.finfo(float).eps * noise, 0 * energy, 0 * energy)


class OnDeflection(LineTerm):
    """∫ c u²: a spring or a mass for each unit of length."""

    works_on, derivatives = DEFLECTION, 0

    def trace(self, traces: Traces) -> Array:
        return traces.deflection

    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        return 0 * response, response


class OnSlope(LineTerm):
    """∫ c (∂ₙu)²: a rotational spring, or a rib's inertia against rolling."""

    works_on, derivatives = SLOPE, 0

    def trace(self, traces: Traces) -> Array:
        return traces.slope

    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        return response, 0 * response

    def energies(self, lines: Lines, u: Array) -> Energies | None:
        """A singular function's slope goes as r^s, which no polynomial on its edges follows."""
        found = super().energies(lines, u)
        return found and found._replace(stabilisation=found.energy * lines.is_enriched)


class OnRise(LineTerm):
    """∫ c (∂ₛu)²: the inertia of masses at several heights on one line."""

    works_on, derivatives = DEFLECTION, 2

    def trace(self, traces: Traces) -> Array:
        return traces.along(traces.deflection)

    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        return 0 * response, -traces.along(response)


class RibBending(LineTerm):
    """∫ EI κ_b². On an edge of curvature κ it needs the moment κ EI κ_b and force ∂ₛₛ(EI κ_b)."""

    works_on, derivatives = DEFLECTION, 4

    def trace(self, traces: Traces) -> Array:
        return traces.bending

    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        return traces.curvatures[:, None, None] * response, traces.along(traces.along(response))


class RibTorsion(LineTerm):
    """∫ GJ τ², for the twist τ. It needs the moment -∂ₛ(GJ τ) and the force κ ∂ₛ(GJ τ)."""

    works_on, derivatives = SLOPE, 2

    def trace(self, traces: Traces) -> Array:
        return traces.twist

    def balance(self, traces: Traces, response: Array) -> tuple[Array, Array]:
        rate = traces.along(response)
        return -rate, traces.curvatures[:, None, None] * rate


LINE_TERMS: list[LineTerm] = [
    OnDeflection("spring", Form.STIFFNESS, restrains=DEFLECTION),
    OnSlope("rotational_spring", Form.STIFFNESS, restrains=SLOPE),
    RibBending("bending_stiffness", Form.STIFFNESS, ignores_affine=True),
    RibTorsion("torsion_stiffness", Form.STIFFNESS, ignores_affine=True),
    OnDeflection("mass", Form.MASS),
    OnSlope("rolling", Form.MASS),
    OnRise("pitching", Form.MASS),
]
POINT_TERMS: list[AtPoint] = [
    AtPoint("spring", Form.STIFFNESS, restrains=DEFLECTION),
    AtPoint("mass", Form.MASS),
]
BODY_TERMS = [OfBody("spring", Form.STIFFNESS), OfBody("mass", Form.MASS)]
PIN_TERMS = [Pinning("", Form.STIFFNESS)]
