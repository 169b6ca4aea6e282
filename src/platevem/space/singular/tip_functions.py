"""The singular functions of the other points: at posts, re-entrant corners, steps and the like.

Their exponents are not near 0, so grading alone would do, but at the cost of many cells. The
conditions on a fan's rays are linear in four factors for each wedge. At an exponent their matrix is
singular, and its null vector is the function. All fans of one build are solved together.
"""

from collections import defaultdict

import numpy as np

from platevem.arrays import Array
from platevem.element.wedge_functions import FIELDS, building_blocks, field_factors
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.singular.junctions import AREA_LOAD, Junction
from platevem.space.singular.likeness import typical_fan
from platevem.space.singular.wedges import Fan, Wedge, fan_exponents

MOST = 4  # functions at one point
_LOWEST, _HIGHEST = 0.45, 2.0  # exponents
_MILD = 1.5  # a point without a lower exponent gets none
_WHOLE = 4e-3  # an exponent this near to a whole number is not told from a polynomial
_FIRST_STEPS = 6  # of inverse iteration, before the exponent may move
_NEWTON_STEPS, _DIFFERENCE = 8, 1e-7
_DISTINCT = 1e-4  # the least angle between two null vectors
_SETTLED, _WANDERED = 1e-9, 0.05  # the last of Newton's steps, and all of them together

# One record for each wedge of a point. A force has one full turn, and no factors.
TIP = np.dtype(
    [
        ("key", "<i8"),
        ("start", "<f8"),  # the polar angle of the wedge's first ray, on its functions' branch
        ("angle", "<f8"),
        ("is_force", "?"),
        ("count", "<i8"),
        ("exponents", "<c16", (MOST,)),
        # By function, a and b of its two terms. The second has the conjugate exponent.
        ("factors", "<c16", (MOST, 2, 2)),
    ]
)


def tip_functions_at(junctions: list[Junction]) -> Array:
    """The `TIP` records of those that have functions."""
    forces = np.zeros(sum(not junction.fans for junction in junctions), TIP)
    forces["key"] = [junction.key for junction in junctions if not junction.fans]
    forces[["angle", "is_force", "count"]] = 2 * np.pi, True, 1
    forces["exponents"] = 1
    builds: dict[tuple[object, ...], list[Junction]] = defaultdict(list)
    for junction in junctions:
        is_bare = junction.of_loads >= AREA_LOAD and not junction.has_arc
        if is_bare and len(junction.fans) == 1 and _LOWEST <= junction.exponent() < _MILD:
            _, wedges, last_hold = junction.fans[0]
            builds[last_hold, *((wedge.law, wedge.hold) for wedge in wedges)].append(junction)
    records = np.concatenate([forces, *map(_of_one_build, builds.values())])
    return records[records["count"] > 0]


def _of_one_build(junctions: list[Junction]) -> Array:
    fans = [junction.fans[0] for junction in junctions]
    sizes = np.array([[(wedge.angle, wedge.stiffness) for wedge in fan.wedges] for fan in fans])
    rays = np.column_stack([[fan.direction for fan in fans], sizes[..., 0]]).cumsum(axis=1)
    stiffnesses = sizes[..., 1] / sizes[..., 1].max(axis=1, keepdims=True)
    rows = np.hstack([rays, stiffnesses]).round(12)
    _, firsts, like = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    guesses = np.array([fan_exponents(typical_fan(fans[first])) for first in firsts])
    found = _functions(fans[0], rays[firsts], stiffnesses[firsts], guesses)

    records = np.zeros(sizes.shape[:2], TIP)
    records["key"] = [[junction.key] for junction in junctions]
    records["start"], records["angle"] = rays[:, :-1], sizes[..., 0]
    counts, exponents, factors = (each[like.ravel()] for each in found)
    records["count"], records["exponents"] = counts[:, None], exponents[:, None]
    records["factors"] = factors.swapaxes(1, 2)
    return records.ravel()


def _functions(
    build: Fan, rays: Array, stiffnesses: Array, guesses: Array
) -> tuple[Array, Array, Array]:
    """For each fan: how many there are, their exponents, and factors (functions, wedges, 2, 2)."""
    size = 4 * len(build.wedges)
    # A complex exponent is listed twice, for the real and for the imaginary part of one function.
    is_complex = guesses.imag > _WHOLE
    is_second = is_complex & (np.cumsum(is_complex, axis=1) % 2 == 0)
    is_wanted = (guesses.real < _HIGHEST)[:, :MOST]
    is_wanted[:, -1] &= ~is_second[:, MOST]
    fan, place = np.nonzero(is_wanted)
    first = np.where(is_complex, guesses, guesses.real)[fan, place]

    # Inverse iteration. A double exponent gets two null vectors from two different starts.
    starts = np.cos(np.outer(1 + np.arange(MOST), np.arange(1.0, size + 1) ** 2))
    exponents, vectors = first, starts[place - is_second[fan, place], :, None] + 0j
    for step in range(_NEWTON_STEPS):
        # At a root the matrix could be exactly singular, and all the more at a polynomial's.
        is_whole = np.abs(exponents - np.rint(exponents.real)) < _WHOLE
        trials = np.where(is_whole, first + 2j * _WHOLE, exponents + _SETTLED / 10)
        both = np.stack([trials, trials + _DIFFERENCE])
        here, beside = _conditions(build, rays[fan], stiffnesses[fan], both)
        operators = np.linalg.solve(here, (beside - here) / _DIFFERENCE)
        for _ in range(0 if step else _FIRST_STEPS):
            vectors = operators @ vectors
            vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        following = operators @ vectors
        squares = np.square(np.abs(following)).sum(axis=(1, 2))
        steps = (following.conj() * vectors).sum(axis=(1, 2)) / squares * ~is_whole
        steps *= _WANDERED / np.maximum(np.abs(steps), _WANDERED)
        exponents = np.where(is_whole, exponents, trials - steps)
        vectors = following / np.sqrt(squares)[:, None, None]
        if np.all(np.abs(steps) < _SETTLED):
            break
    exponents = np.where(is_complex[fan, place], exponents, exponents.real)
    # No rank's round-off may choose the sign or the phase.
    phases = (vectors[..., 0] * starts[0]).sum(axis=1) * np.where(is_second[fan, place], 1j, 1)
    vectors = vectors[..., 0] * (np.abs(phases) / phases)[:, None]

    is_sound = np.zeros(is_wanted.shape, dtype=bool)
    is_near = (np.abs(steps) < _SETTLED) & (np.abs(exponents - first) < _WANDERED)
    is_sound[fan, place] = is_near & (np.abs(exponents - np.rint(exponents.real)) > _WHOLE)
    all_exponents = np.ones(is_wanted.shape, dtype=complex)
    all_vectors = np.zeros((*is_wanted.shape, size), dtype=complex)
    all_exponents[fan, place], all_vectors[fan, place] = exponents, vectors
    for later in range(1, MOST):  # functions of one exponent must differ
        is_same = np.abs(all_exponents[:, :later] - all_exponents[:, later, None]) < 1e3 * _SETTLED
        own, earlier = all_vectors[:, later], all_vectors[:, :later] * is_same[..., None]
        own -= np.einsum("fi,fiu->fu", np.einsum("fiu,fu->fi", earlier.conj(), own).real, earlier)
        sizes = np.linalg.norm(own, axis=1, keepdims=True)
        is_sound[:, later] &= sizes[:, 0] > _DISTINCT
        own *= is_sound[:, later, None] / np.maximum(sizes, _DISTINCT)

    # The four real unknowns of a wedge are the real and imaginary parts of a and b.
    parts = all_vectors.reshape(*is_wanted.shape, -1, 2, 2)
    terms = [parts[..., 0] + 1j * parts[..., 1], parts[..., 0].conj() + 1j * parts[..., 1].conj()]
    is_real = (all_exponents.imag == 0)[..., None, None]
    factors = np.stack([terms[0] + is_real * terms[1], ~is_real * terms[1]], axis=3) / 2
    sound_first = np.arange(len(guesses))[:, None], np.argsort(~is_sound, axis=1, kind="stable")
    return is_sound.sum(axis=1), all_exponents[sound_first], factors[sound_first]


def _conditions(build: Fan, rays: Array, stiffnesses: Array, exponents: Array) -> Array:
    """(..., fans, conditions, unknowns), for exponents (..., fans)."""
    count = len(build.wedges)
    # By wedge, ray, and then φ, ∂ₙφ, Vₙ and Mₙₙ.
    traces = np.zeros((*exponents.shape, count, 2, 4, 4 * count), dtype=complex)
    for index, wedge in enumerate(build.wedges):
        own = _traces(wedge, rays[:, index : index + 2], exponents)
        own[..., 2:, :] *= stiffnesses[:, index, None, None, None]
        traces[..., index, :, :, 4 * index : 4 * index + 4] = own
    rows = []
    holds = [wedge.hold for wedge in build.wedges]
    holds += [] if build.last_hold is None else [build.last_hold]
    for ray, hold in enumerate(holds):
        sides = [traces[..., ray, 0, :, :]] if ray < count else []
        sides += [traces[..., ray - 1, 1, :, :]] if ray or build.last_hold is None else []
        jumps = sides[0] - sides[1] if len(sides) == 2 else sides[0]
        for motion, bit in enumerate((DEFLECTION, SLOPE)):
            if hold & bit:
                rows += [side[..., motion, :] for side in sides]
            else:
                rows += [jumps[..., 2 + motion, :], jumps[..., motion, :]][: len(sides)]
    return np.stack(rows, axis=-2)


def _traces(wedge: Wedge, angles: Array, exponents: Array) -> Array:
    """(..., fans, rays, 4, unknowns) at r = 1, with n counter-clockwise.

    The unknowns belong to the real and imaginary parts of Φ, continued to complex exponents.
    """
    powers = 1 + np.stack([exponents, exponents.conj()])[..., None]
    blocks = building_blocks(np.exp(1j * angles), angles, powers, np.array(np.nan), wedge.law)
    factors = field_factors(wedge.law)
    parts = [
        np.einsum("...a,kab->k...b", b, factors[own]) for own, b in zip(FIELDS, blocks, strict=True)
    ]
    value, by_x, by_y, xx, yy, xy, *third = np.concatenate(parts)
    y, x = np.cos(angles)[..., None], -np.sin(angles)[..., None]
    twisting = x * y * (xx - yy) + (y * y - x * x) * xy
    shear = (
        x * (third[0] + third[5]) + y * (third[2] + third[4]) + (powers[..., None] - 2) * twisting
    )
    bending = x * x * xx + y * y * yy + 2 * x * y * xy
    own, other = np.stack([value, x * by_x + y * by_y, shear, bending], axis=-2)
    both = np.stack([own + other.conj(), 1j * (own - other.conj())], axis=-1) / 2
    return both.reshape(*both.shape[:-2], 4)
