"""The singular functions of a corner or a kink that has no closed form, as with a grain.

The conditions on the rays are linear in each wedge's two factors. At an exponent their
determinant vanishes, and the factors are the null vector of their matrix.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.singular_functions import SingularFunctions
from platevem.space.singular.wedges import Fan, Wedge, fan_exponents
from platevem.space.singular.williams import SUPPORTED

_UNIT_FACTORS = np.array([[1, 0], [1j, 0], [0, 1], [0, 1j]])
_DEFLECTION, _SLOPE, _MOMENT, _SHEAR = range(4)
_SEARCH = 0.02  # how far a root is looked for from the estimate that `fan_exponents` gives


@lru_cache(maxsize=65536)
def fan_functions(fan: Fan, limit: float) -> tuple[tuple[float, Array], ...]:
    """The exponents below a limit with their factors (wedges, 2), up to one not real and simple.

    The fan is one wedge between supported or guided edges, or the two at a kink of a support.
    """

    def determinant(exponent: float) -> float:
        return float(np.linalg.det(_conditions(fan, exponent)))

    guesses, functions = np.real(fan_exponents(fan)[:3]), []
    halfway = np.r_[guesses[0] / 100, (guesses[:-1] + guesses[1:]) / 2]
    for guess, low, high in zip(guesses, halfway, halfway[1:], strict=False):
        low, high = max(low, guess - _SEARCH), min(high, guess + _SEARCH)
        if guess >= limit or determinant(low) * determinant(high) >= 0:
            break
        exponent = _root(determinant, low, high)
        factors = np.linalg.svd(_conditions(fan, exponent))[2][-1]
        functions.append((exponent, factors.copy().view(complex).reshape(-1, 2)))
    return tuple(functions)


def _root(function: Callable[[float], float], old: float, new: float) -> float:
    """Between a change of sign, by the Illinois method. SciPy's solvers are slow to import."""
    at_old, at_new = function(old), function(new)
    while at_new and abs(step := at_new * (new - old) / (at_new - at_old)) > 1e-15 * new:
        value = function(new - step)
        old, at_old = (new, at_new) if (value < 0) != (at_new < 0) else (old, at_old / 2)
        new, at_new = new - step, value
    return new


def _conditions(fan: Fan, exponent: float) -> Array:
    first, *others = fan.wedges
    traces = _traces(first, fan.direction, exponent)
    if not others:
        holds = first.hold, fan.last_hold
        rows = [[_DEFLECTION, _MOMENT] if hold == SUPPORTED else [_SLOPE, _SHEAR] for hold in holds]
        return np.vstack([traces[end, rows[end]] for end in range(2)])
    beyond = _traces(others[0], fan.direction + first.angle, exponent)[::-1]
    beyond[:, _MOMENT] *= others[0].stiffness / first.stiffness
    zeros = np.zeros((2, 4))
    held = np.block([[traces[:, _DEFLECTION], zeros], [zeros, beyond[:, _DEFLECTION]]])
    return np.vstack([held, *np.dstack([traces, -beyond])[:, [_SLOPE, _MOMENT]]])


def _traces(wedge: Wedge, direction: float, exponent: float) -> Array:
    """(rays, 4, unit factors): φ, ∂ₙφ, Mₙₙ / s and Vₙ / s at r = 1, with n counter-clockwise."""
    angles = np.array([[[0, wedge.angle]]])
    rays = np.exp(1j * (direction + angles))
    functions = SingularFunctions(
        points=np.zeros(1),
        bisectors=np.exp(1j * np.array([direction + wedge.angle / 2])),
        angles=np.array([wedge.angle]),
        is_supported=np.zeros((1, 2), dtype=bool),
        roots=np.array([wedge.law.roots]),
        exponents=np.full((1, 4), exponent),
        factors=_UNIT_FACTORS[None],
    )
    values, gradients, hessians, third = (
        functions.derivatives(rays, angles, degree)[..., 0, 0, :, :] for degree in range(4)
    )
    along, across = as_vectors(rays[0, 0]), as_vectors(1j * rays[0, 0])
    moments, (by_x, by_y) = wedge.law.moments(hessians), map(wedge.law.moments, third)
    bending, twisting = (np.einsum("ra,abrf,rb->rf", across, moments, d) for d in (across, along))
    shear = np.einsum("ra,arf->rf", across, by_x[0] + by_y[1]) + (exponent - 1) * twisting
    slopes = np.einsum("ra,arf->rf", across, gradients)
    return np.stack([values, slopes, bending / exponent, shear / exponent], axis=1)
