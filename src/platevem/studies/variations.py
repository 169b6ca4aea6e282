"""From the gradients by the medium's coefficients to those by the user's own numbers.

The medium is summed again after a small change, for as many numbers at once as have no row of its
tables in common. So hundreds of parts cost about as much as one.
"""

import copy
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from platevem.arrays import Array
from platevem.model.features import Line, Region
from platevem.model.parameters import arguments_of_part, parameters_of, scaled
from platevem.model.parts import Part
from platevem.model.plate import Plate, arguments_of, makeup_of
from platevem.space.gradients import changes
from platevem.space.terms.base import Gradients

_STEP = -1e-6  # relative; downward, as a Poisson's ratio may be at its limit
_TABLES = {"point": "points", "line": "lines", "region": "zones"}

Rows = set[tuple[str, int]]


class _Variation(NamedTuple):
    part: int  # its index
    name: str
    rows: Rows  # all that it may change


def key_of(part: Part, name: str) -> str:
    return f"{(part.body or part.feature).name or part.title}.{name}"


def by_parameters(plate: Plate, gradients: Gradients, of_cuts: Array) -> dict[str, Array]:
    """p ∂/∂p for each key. `of_cuts` has that for the mass of each cut region. Collective."""
    extent, units = plate.mesh.extent, plate.makeup.units
    before, found = plate.makeup.medium.in_units_of(extent), dict[str, Array]()
    parts = tuple(part for part in plate.parts if not part.border)

    def by_row(**arguments: object) -> dict[str, Array]:
        varied = copy.copy(plate)
        vars(varied).update({"parts": parts} | arguments)
        after = makeup_of(varied, units).medium.in_units_of(extent)
        return {table: rows / _STEP for table, rows in changes(gradients, before, after).items()}

    def add(key: str, values: Array) -> None:
        found[key] = found.get(key, 0) + values

    own = arguments_of(plate)
    for name in parameters_of(own):
        add(name, np.vstack([*by_row(**scaled(own, name, 1 + _STEP)).values()]).sum(axis=0))
    for batch in _apart(_variations(parts)):
        varied = list(parts)
        for index, name, _ in batch:
            varied[index] = _scaled(varied[index], name)
        shares = by_row(parts=tuple(varied))
        for index, name, rows in batch:
            met = [shares[table][row] for table, row in rows if table in shares]
            add(key_of(parts[index], name), sum(met, 0 * shares["zones"][0]))
    for part, whole in zip((p for p in plate.parts if p.border), of_cuts, strict=True):
        region = cast(Region, part.feature)
        share = region.mass_per_area / region.added_mass(part.measure * plate.makeup.metres**2)
        for name, own_share in {"mass": 1 - share, "mass_per_area": share}.items():
            if getattr(region, name):
                add(key_of(part, name), own_share * whole)
    return found


def _variations(parts: tuple[Part, ...]) -> list[_Variation]:
    of_ribs = {
        ("lines", tag)
        for part in parts
        if isinstance(part.feature, Line) and part.feature.is_one_sided
        for tag in part.tags
    }
    found, bodies = [], 0
    for index, part in enumerate(parts):
        rows = {(_TABLES[part.feature.kind], tag) for tag in part.tags}
        if part.body:
            rows, bodies = {("bodies", bodies)}, bodies + 1
        for name in parameters_of(arguments_of_part(part.body or part.feature)):
            lifts_ribs = isinstance(part.feature, Region) and name in ("thickness", "offset")
            found.append(_Variation(index, name, rows | of_ribs if lifts_ribs else rows))
    return found


def _apart(variations: list[_Variation]) -> list[list[_Variation]]:
    """In batches, within which no two share a row."""
    batches: list[tuple[list[_Variation], Rows]] = []
    for variation in variations:
        free = (batch for batch in batches if batch[1].isdisjoint(variation.rows))
        if (batch := next(free, None)) is None:
            batches.append(batch := ([], set()))
        batch[0].append(variation)
        batch[1].update(variation.rows)
    return [batch for batch, _ in batches]


def _scaled(part: Part, name: str) -> Part:
    if part.body:
        body = replace(part.body, **scaled(arguments_of_part(part.body), name, 1 + _STEP))
        return replace(part, body=body)
    feature = replace(part.feature, **scaled(arguments_of_part(part.feature), name, 1 + _STEP))
    return replace(part, feature=feature)
