"""The singular functions that join the space, at points whose exponent s can be near 0.

Those are the corners between supported or guided edges, and the kinks of an inner support. A rib
without torsion stiffness counts as a support. Halving the cells there divides the error only by
4^s, so no mesh alone would reach a tolerance.
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import IsotropicLaw
from platevem.element.singular_functions import edge_factors, kink_exponents, kink_factors
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.space.singular.fan_functions import fan_functions
from platevem.space.singular.junctions import Junction
from platevem.space.singular.wedges import Fan, fan_exponents
from platevem.space.singular.williams import GUIDED, SMOOTH, SUPPORTED

_MOST = 2  # functions at one point; a third has s > 1/2
# Functions are added below these exponents. Nearer to 1 they are almost quadratics, and order 2
# stays the paper's element wherever refinement alone can reach a tolerance.
_LIMIT, _LIMIT_AT_ORDER_2 = 0.85, 0.3
_LIMIT_OF_OTHERS = 0.45  # at kinks, and with a grain
_SHARP = 0.8  # radians: a sharper isotropic corner has no exponent below the limit
_BEYOND_A_KINK = 0.8  # about the second exponent at a kink

# A corner of the outline has one wedge, and a kink two.
FUNCTIONS = np.dtype(
    [
        ("key", "<i8"),
        ("point", "<c16"),
        ("bisector", "<c16"),  # of the first wedge
        ("angle", "<f8"),
        ("is_kink", "?"),
        ("is_supported", "?", (2,)),  # the wedge's two edges; else they are guided
        ("count", "<i8"),  # of the functions
        ("count_at_order_2", "<i8"),
        ("roots", "<c16", (2,)),  # of the law
        ("exponents", "<f8", (_MOST + 1,)),  # the lowest, with or without a function
        ("factors", "<c16", (2, _MOST, 2)),  # by wedge, function and term
        ("exponent_left", "<f8"),  # the lowest that the functions do not remove
    ]
)


def functions_at(junctions: list[Junction]) -> Array:
    """The records of those that have functions. `at_order` completes them."""
    corners, kinks, found = [], [], [np.zeros(0, FUNCTIONS)]
    for junction in filter(_may_be_weak, junctions):
        first, last = (junction.fans[0].wedges[index] for index in (0, -1))
        if not isinstance(first.law, IsotropicLaw) or first[1:] != last[1:]:
            found.append(_without_closed_form(junction))
        elif junction.fans[0].last_hold is None:
            kinks.append(junction)
        elif first.angle > _SHARP:
            corners.append(junction)
    found += [_between_edges(corners)] if corners else []
    found += [_at_kinks(kinks)] if kinks else []
    records = np.concatenate(found)
    return records[records["count"] > 0]


def at_order(records: Array, order: int) -> Array:
    """Those that have functions at an order, with their `count` and `exponent_left` there."""
    counts = records["count" if order > 2 else "count_at_order_2"]
    records, counts = records[counts > 0], counts[counts > 0]
    following = records["exponents"][np.arange(len(counts)), counts]
    records["count"] = counts
    records["exponent_left"] = np.minimum(records["exponent_left"], following)
    return records


def _may_be_weak(junction: Junction) -> bool:
    """Whether it is of a kind that has functions. Those solve the equation of a single law."""
    match junction.fans:
        case [Fan(_, (wedge,), last_hold)]:
            return {wedge.hold, last_hold} <= {SUPPORTED, GUIDED}
        case [Fan(_, (first, second), None)]:
            is_support = first.hold == second.hold == SUPPORTED
            return is_support and first.law.roots == second.law.roots and not junction.has_arc
    return False


def _records(junctions: list[Junction]) -> Array:
    """With the fields that all kinds fill alike."""
    records, fans = np.zeros(len(junctions), FUNCTIONS), [each.fans[0] for each in junctions]
    records["key"] = [junction.key for junction in junctions]
    records["point"] = [junction.point for junction in junctions]
    records["angle"] = [fan.wedges[0].angle for fan in fans]
    directions = np.exp(1j * np.array([fan.direction for fan in fans]))
    records["bisector"] = directions * np.exp(0.5j * records["angle"])
    records["is_kink"] = [fan.last_hold is None for fan in fans]
    holds = [(fan.wedges[0].hold, fan.last_hold or SUPPORTED) for fan in fans]
    records["is_supported"] = np.array(holds) == SUPPORTED
    # A rotational spring works on the slope r^s, which no polynomial on the edge follows.
    records["exponent_left"] = [j.of_loads / (1 + j.has_rotational_spring) for j in junctions]
    return records


def _between_edges(junctions: list[Junction]) -> Array:
    records = _records(junctions)
    angles, is_supported = records["angle"][:, None], records["is_supported"]
    # Like edges need whole half-waves between them, and unlike edges an odd number of quarters.
    waves = (np.arange(8) + (is_supported[:, :1] != is_supported[:, 1:]) / 2) * np.pi / angles
    exponents = np.abs(waves - 1)
    exponents[np.abs(exponents - np.rint(exponents)) * angles <= SMOOTH_ANGLE] = SMOOTH
    rising = np.argsort(np.round(exponents, 9), axis=1, kind="stable")[:, : _MOST + 1]
    waves, exponents = (np.take_along_axis(a, rising, axis=1) for a in (waves, exponents))
    records["exponents"] = exponents
    records["count"] = (exponents[:, :_MOST] < _LIMIT).sum(axis=1)
    records["count_at_order_2"] = (exponents[:, :_MOST] < _LIMIT_AT_ORDER_2).sum(axis=1)
    records["factors"][:, 0] = edge_factors(is_supported[:, :1], waves[:, :_MOST])
    return _with_arcs(records, junctions)


def _at_kinks(junctions: list[Junction]) -> Array:
    records = _records(junctions)
    angles, exponents = records["angle"], kink_exponents(records["angle"])
    is_bent = np.abs(angles - np.pi) > SMOOTH_ANGLE
    records["count"] = records["count_at_order_2"] = is_bent & (exponents < _LIMIT_OF_OTHERS)
    records["exponents"][:, 0], records["exponents"][:, 1:] = exponents, _BEYOND_A_KINK
    records["factors"][is_bent, :, 0] = kink_factors(angles[is_bent], exponents[is_bent])
    return records


def _without_closed_form(junction: Junction) -> Array:
    fan, records = junction.fans[0], _records([junction])
    records["roots"] = fan.wedges[0].law.roots
    records["exponents"] = np.real(fan_exponents(fan)[: _MOST + 1])
    functions = fan_functions(fan, _LIMIT_OF_OTHERS)
    records["count"] = records["count_at_order_2"] = len(functions)
    for index, (exponent, factors) in enumerate(functions):
        records["exponents"][0, index], records["factors"][0, :, index] = exponent, factors
    return _with_arcs(records, [junction])


def _with_arcs(records: Array, junctions: list[Junction]) -> Array:
    """Along an arc each r^(1+s) brings an r^(2+s), which has no function."""
    has_arc, left = np.array([j.has_arc for j in junctions], bool), records["exponent_left"]
    np.minimum(left, 1 + records["exponents"][:, 0], where=has_arc, out=left)
    return records
