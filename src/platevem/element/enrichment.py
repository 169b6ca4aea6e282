"""The element of a cell at or near a singular point, enriched with its singular functions φ.

Its functions are v = w + Σ cφ, with w in the plain element's space. The unknowns are those of v
and the amplitudes c, which all those cells share. With φ⊥ = φ - Πφ, the energy is

    a_h(v, v) = |Πw + cΠφ|² + |(c + δ) φ⊥|² + s^Δ(w - Πw),

where δφ⊥ is the projection of w onto φ⊥. It is exact if w is a polynomial. Beside a cell without
φ, v jumps by the error of interpolating cφ on the edge, which is of the order of the method.
"""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.element.layout import Layout
from platevem.element.local import Element
from platevem.element.singular_integrals import SingularIntegrals
from platevem.element.tip_integrals import TipIntegrals

_MARGIN = 4.0  # on the round-off; from sectors, whose eigenvalues are known


def enriched_element(
    plain: Element, integrals: SingularIntegrals | TipIntegrals, order: int, degrees: Array
) -> Element:
    """The amplitudes come between the unknowns of the edges and those of the cell.

    Its polynomials are followed by φ - Π⁰φ with the coefficients c, and by φ⊥ with δ. The tractions
    of φ are kept below some `degrees` (cells, edges, functions or 1), as the rest cancels.
    """
    means, couplings = integrals.means(), integrals.couplings()
    (cells, size, polynomials), count = plain.interpolation.shape, means.shape[2]
    first = size - Layout(2, order).per_cell  # the place of the amplitudes
    unknowns = np.hstack([integrals.unknowns, means[:, : size - first]])

    gram = plain.curvatures.swapaxes(1, 2) @ plain.curvatures
    gram[:, :3, :3] = np.eye(3)  # affine parts have no energy, and are left at 0
    projections = np.linalg.solve(gram, couplings)  # Πφ
    energies = integrals.energies()
    round_off = integrals.round_off(energies)
    root = _root_of_excess(energies - couplings.swapaxes(1, 2) @ projections, round_off)

    # The matrices that take the unknowns to c, to those of w, to Πw and to a_K(φ⊥, w).
    to_c = np.eye(count, size + count, first)
    to_w = np.delete(np.eye(size + count), first + np.arange(count), axis=0) - unknowns @ to_c
    to_projection = plain.projector @ to_w
    work = np.pad(integrals.work(), [(0, 0), (0, 0), (0, size - first)])
    # Polynomials do no work on φ⊥. Taking them out once leaves round-off of the size of φ. Divided
    # by the far smaller φ⊥, that would give a false energy to a tiny cell that merely moves.
    for _ in range(2):
        work = work - work @ plain.interpolation @ plain.projector
    to_excess = work @ to_w
    if isinstance(integrals, TipIntegrals) or integrals.edges.curvatures.any():
        on_polynomials, on_functions = integrals.misfits()
        to_projection -= np.linalg.solve(gram, on_polynomials) @ to_c
        to_excess -= (on_functions - projections.swapaxes(1, 2) @ on_polynomials) @ to_c
    to_delta = np.linalg.solve(root.swapaxes(1, 2) @ root, to_excess)

    def extended(of_polynomials: Array, of_functions: Array) -> Array:
        """An operator on the larger basis, from its values for polynomials and for φ."""
        of_means = of_polynomials.reshape(cells, -1, polynomials) @ means
        rest = of_functions - of_means.reshape(of_functions.shape)
        return np.concatenate([of_polynomials, rest, np.zeros_like(rest)], axis=-1)

    def with_amplitudes(rows: Array, inserted: Array) -> Array:
        return np.hstack([rows[:, :first], inserted, rows[:, first:]])

    zeros, ones = np.zeros((cells, count, polynomials)), np.tile(np.eye(count), (cells, 1, 1))
    curvatures = extended(plain.curvatures, plain.curvatures @ projections)
    interpolation = extended(plain.interpolation, unknowns)
    is_kept = np.arange(order - 1)[:, None] < degrees[:, :, None, None]
    return replace(
        plain,
        interpolation=with_amplitudes(interpolation, np.dstack([zeros, ones, 0 * ones])),
        projector=np.hstack([to_projection + means @ to_c, ones @ to_c, to_delta]),
        curvatures=np.hstack([curvatures, np.dstack([zeros, root, root])]),
        div_div=extended(plain.div_div, np.zeros((*plain.div_div.shape[:2], count))),
        stiffness_weights=with_amplitudes(plain.stiffness_weights, zeros[..., 0]),
        mass_weights=with_amplitudes(plain.mass_weights, zeros[..., 0]),
        slack_weights=with_amplitudes(0 * plain.mass_weights, _MARGIN * round_off),
        singular_means=means,
        tractions=extended(plain.tractions, integrals.tractions() * is_kept),
    )


def _root_of_excess(excess: Array, round_off: Array) -> Array:
    """R with RᵀR = a_K(φ⊥, φ⊥). As δ is divided by it, it is kept above the round-off."""
    units = np.sqrt(round_off)[:, None]  # one function may be far smaller than another
    energies, mixes = np.linalg.eigh(excess / units / units.swapaxes(1, 2))
    return np.sqrt(np.maximum(energies, 1))[..., None] * mixes.swapaxes(1, 2) * units
