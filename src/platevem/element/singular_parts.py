"""Singular functions of either kind in one form, which a result keeps and can evaluate anywhere."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex
from platevem.element.bending import BendingLaw
from platevem.element.polygon import PolygonShapes
from platevem.element.singular_functions import SingularFunctions
from platevem.element.tip_integrals import TipFunctions
from platevem.element.wedge_functions import FIELDS, fields_of

# One function in one cell, as a function of (x - apex) / scale. The rest is as in `TipFunctions`.
PART = np.dtype(
    [
        ("apex", "<c16"),
        ("scale", "<f8"),
        ("bisector", "<f8"),
        ("log_scale", "<f8"),
        ("roots", "<c16", (2,)),
        ("powers", "<c16", (2,)),
        ("factors", "<c16", (2, 2)),
    ]
)


def parts_of(
    functions: TipFunctions | SingularFunctions, shapes: PolygonShapes, law: BendingLaw
) -> Array:
    """(cells, functions) `PART` records, in the frames of the cells at unit size."""
    vertices = as_complex(shapes.vertices)
    parts = np.zeros(functions.factors.shape[:2], PART)
    parts["scale"], parts["roots"] = 1, law.roots
    if isinstance(functions, TipFunctions):
        parts["apex"] = np.take_along_axis(vertices, functions.apexes, axis=1)
        parts["bisector"], parts["log_scale"] = functions.bisectors, functions.log_scales
        parts["powers"] = functions.powers
        parts["factors"][:, :, : functions.powers.shape[2]] = functions.factors
        return parts
    # These count their angles from the wedge's first edge, and so must be turned.
    middles = np.angle(functions.bisectors)
    turns, powers = (functions.angles / 2 - middles)[:, None], 1 + functions.exponents
    aside = np.angle((vertices.mean(axis=1) - functions.points) / functions.bisectors)
    parts["apex"], parts["bisector"] = functions.points[:, None], (middles + aside)[:, None]
    parts["log_scale"], parts["powers"] = np.nan, powers[..., None]
    phases = turns[..., None] * (powers[..., None] - [0, 2])
    parts["factors"][:, :, 0] = functions.factors * np.exp(1j * phases)
    return parts


def derivatives_at(parts: Array, points: Array, degree: int) -> Array:
    """(parts, 1 + degree): φ, ∇φ or (φ_xx, φ_yy, φ_xy) of each part at its point; 0 at an apex."""
    rays = (as_complex(points) - parts["apex"]) / parts["scale"]
    found, is_left = np.zeros((len(parts), 1 + degree)), rays != 0
    while is_left.any():
        roots = parts["roots"][is_left.argmax()]
        is_alike = is_left & (parts["roots"] == roots).all(axis=1)
        own, is_left = parts[is_alike], is_left & ~is_alike
        angles = own["bisector"] + np.angle(rays[is_alike] * np.exp(-1j * own["bisector"]))
        terms = slice(1 + own["factors"][:, 1].any())
        fields = fields_of(
            *(rays[is_alike, None, None], angles[:, None, None], own["powers"][:, None, terms]),
            *(own["log_scale"][:, None], own["factors"][:, None, terms]),
            cast(BendingLaw, _Curvatures(tuple(roots))),
        )[0]
        found[is_alike] = fields[:, 0, FIELDS[degree], 0] / own["scale"][:, None] ** degree
    return found


@dataclass(frozen=True)
class _Curvatures:
    """In place of a law with these roots, it has the curvatures for its moments."""

    roots: tuple[complex, ...]

    def moments(self, hessians: Array) -> Array:
        return hessians
