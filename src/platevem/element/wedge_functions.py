"""Exact solutions of the plate's equation in a wedge, with any exponent, or with a logarithm.

With ζ = z + κ conj z, any f(ζ) solves the equation for both roots κ₁, κ₂ of the law. So does

    Φ = a f(ζ₁) + b f[ζ₁, ζ₂],

where the difference is divided by κ₂ - κ₁, and so keeps its sense as the roots meet. Here f is ζ^p,
with a *power* p = 1 + s that may be complex. Under a point force it is ζ² log ζ.
"""

from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element import kernel
from platevem.element.bending import BendingLaw

_NEARLY_EQUAL = 2e-5  # roots, whose divided difference is then a derivative
# The *fields* of Φ are Φ, ∇Φ, M, ∂ₓM and ∂ᵧM, where a moment is (xx, yy, xy). These are their
# places, by the number of derivatives.
FIELDS = slice(0, 1), slice(1, 3), slice(3, 6), slice(6, 12)


def fields_of(
    rays: Array, angles: Array, powers: Array, log_scales: Array, factors: Array, law: BendingLaw
) -> tuple[Array, Array]:
    """The fields (cells, functions, fields, points) of Re ΣΦ, and each Φ at the points.

    `rays` and `angles` are (cells, functions, points), and the others as in `TipFunctions`.
    """
    on_blocks = np.ascontiguousarray(np.einsum("kab,cftb->cftka", field_factors(law), factors))
    if kernel.is_on():
        (cells, count, points), roots = rays.shape, np.array(law.roots, complex)
        fields = np.zeros((FIELDS[-1].stop, cells, points, count))
        terms = np.zeros((*powers.shape, points), complex)
        kernel.call(
            "wedge_fields",
            *(*terms.shape, roots, int(abs(roots[1] - roots[0]) > _NEARLY_EQUAL)),
            *(np.ascontiguousarray(rays, complex), kernel.doubles(angles)),
            *(np.ascontiguousarray(powers, complex), kernel.doubles(log_scales)),
            *(on_blocks, fields, terms),
        )
        return fields.transpose(1, 3, 0, 2), terms
    blocks = building_blocks(
        rays[:, :, None], angles[:, :, None], powers[..., None], log_scales[..., None, None], law
    )
    # The real part of a product is that of the two as real vectors, if one is conjugated.
    rows = on_blocks.conj().view(float)
    parts = [
        (rows[..., own, :] @ block.view(float).swapaxes(3, 4)).sum(axis=2)
        for own, block in zip(FIELDS, blocks, strict=True)
    ]
    return np.concatenate(parts, axis=2), (blocks[0] @ factors[..., None])[..., 0]


def building_blocks(
    rays: Array, angles: Array, powers: Array, log_scales: Array, law: BendingLaw
) -> list[Array]:
    """For j from 0 to 3: f⁽ʲ⁾(ζ₁) and f⁽ʲ⁾[ζ₁, ζ₂], as (..., points, 2).

    `rays` (..., points) have the polar `angles`, which choose the branch. The others are (..., 1).
    Where `log_scales` is not NaN, f has the factor log ζ + that.
    """
    first, second = law.roots
    logs = np.log(np.abs(rays)) + 1j * angles

    def derivatives(root: complex, count: int) -> list[Array]:
        stretches = 1 + root * rays.conj() / rays if root else 1.0
        return _derivatives(rays * stretches, logs + np.log(stretches), powers, log_scales, count)

    if abs(second - first) > _NEARLY_EQUAL:
        plain = derivatives(first, 4)
        pairs = zip(plain, derivatives(second, 4), strict=True)
        divided = [(other - own) / (second - first) for own, other in pairs]
    else:
        between = derivatives((first + second) / 2, 5)
        plain = between if first == second else derivatives(first, 4)
        divided = [rays.conj() * each for each in between[1:]]
    return [np.stack(pair, axis=-1) for pair in zip(plain, divided, strict=False)]


def _derivatives(
    zetas: Array, logs: Array, powers: Array, log_scales: Array, count: int
) -> list[Array]:
    """ζ² log ζ is the derivative of ζ^p with respect to p."""
    values, inverses = np.exp(powers * logs), 1 / zetas
    has_log = ~np.isnan(log_scales)
    factors = np.where(has_log, logs + log_scales, 1) if has_log.any() else 1
    falling, its_rate, found = 1 + 0 * powers, 0 * powers, []
    for lost in range(count):
        found.append((falling * factors + its_rate * has_log) * values)
        falling, its_rate = falling * (powers - lost), its_rate * (powers - lost) + falling
        values = values * inverses
    return found


@lru_cache(maxsize=256)
def field_factors(law: BendingLaw) -> Array:
    """(fields, 2, 2): each takes (a, b) to that field's factors on its two `building_blocks`."""
    first, second = law.roots
    along = np.array([[[d + first * e, e], [0, d + second * e]] for d, e in ((1, 1), (1j, -1j))])
    moments = law.moments(along[:, None] @ along)[[0, 1, 0], [0, 1, 1]]
    return np.concatenate([np.eye(2)[None], along, moments, *(along[:, None] @ moments)])


@lru_cache(maxsize=256)
def force_factors(law: BendingLaw) -> Array:
    """(a, b) of the solution under a point force: the one whose real part has no branch cut."""
    first, second = law.roots
    a, b = np.array([[1, 1j, 0, 0], [0, 0, 1, 1j]]) * 1j
    of_squares = a + np.conj(a * first**2 + b * (first + second))
    jumps = np.array([(a * first + b).real, of_squares.real, of_squares.imag])
    factors = np.linalg.svd(jumps)[2][-1].copy().view(complex)
    return factors * np.sign(factors[1].real)
