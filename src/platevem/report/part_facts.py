"""The table of a plate's points, lines, regions, bodies and columns, as plain text."""

from itertools import groupby
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.model.bodies import Body, Column
from platevem.model.features import Feature, Line, Point, Region
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.model.plies import plies_of
from platevem.report.facts import Columns
from platevem.report.plate_facts import (
    amount_text,
    in_a_line,
    numbered_materials,
    plies_text,
    size_text,
)
from platevem.report.symbols import side_of

_MOST_PLACES = 4  # points that the table lists for one part
# Each amount's words and its unit.
_AMOUNTS = {
    ("point", "spring"): ("spring", "N/m"),
    ("point", "mass"): ("mass", "kg"),
    ("line", "spring"): ("spring", "N/m per m"),
    ("line", "rotational_spring"): ("rotational spring", "N·m/rad per m"),
    ("line", "bending_stiffness"): ("bending stiffness", "N·m²"),
    ("line", "torsion_stiffness"): ("torsion stiffness", "N·m²"),
    ("line", "mass_per_length"): ("mass", "kg/m"),
    ("region", "mass"): ("mass in all", "kg"),
    ("region", "mass_per_area"): ("mass", "kg/m²"),
    ("region", "foundation"): ("foundation", "N/m³"),
}
_SIDES = {"top": "on top", "bottom": "below", None: "in the middle plane"}
_IN_PLANE = {
    "held": "held in the plane",
    "normal": "held in the plane, normal to the line",
    "along": "held in the plane, along the line",
    "free": "free in the plane",
}
_POWERS = {"area": "²", "inertia": "⁴", "polar": "⁴", "torsion": "⁴"}  # of a profile's lengths


def parts(plate: Plate) -> Columns:
    """One row for each part, but one for all the places of a column."""
    rows = [list(row) for _, row in groupby(plate.parts, _row_key)]
    return {
        "Part": [row[0].title for row in rows],
        "Where": [_where(plate, row) for row in rows],
        "What": ["; ".join(_effects(plate, row[0])) or "nothing" for row in rows],
    }


def kinds(plate: Plate) -> str:
    """What the table is of."""
    if not (plate.bodies or plate.columns):
        return "points, lines and regions"
    present = dict.fromkeys((part.body or part.feature).kind for part in plate.parts)
    *others, last = ("bodies" if kind == Body.kind else f"{kind}s" for kind in present)
    return f"{', '.join(others)} and {last}" if others else last


def _row_key(part: Part) -> object:
    if isinstance(part.body, Column):
        return vars(part.body) | {"at": None, "title": part.title}
    return id(part)


def _where(plate: Plate, row: list[Part]) -> str:
    part, feature = row[0], row[0].feature
    if places := [each.body.at[0] for each in row if isinstance(each.body, Column)]:
        return f"{len(places):,} column{'s' * (len(places) > 1)}, at {_points(places)}"
    if isinstance(feature, Point):
        name = "feet" if part.body else "point" + "s" * (part.measure != 1)
        size = f"{part.measure:,.0f} {name}"
    else:
        name, power = ("area", "²") if isinstance(feature, Region) else ("length", "")
        size = f"{name} {size_text(plate, part.measure, power)}"
    return f"{size}, {_given_place(feature)}"


def _given_place(feature: Feature) -> str:
    if feature.on:
        return "on " + ", ".join(f"'{name}'" for name in feature.on)
    if isinstance(feature, Point):
        return f"at {_points(feature.at)}"
    if feature.centre is not None:
        return f"radius {feature.radius:g} about {_points([feature.centre])}"
    if feature.points is None:
        return "the whole plate"
    return f"{'through' if isinstance(feature, Line) else 'within'} {_points(feature.points)}"


def _points(points: Array) -> str:
    texts = ["(" + ", ".join(f"{x:g}" for x in point) + ")" for point in points[:_MOST_PLACES]]
    return ", ".join(texts + ["…"] * (len(points) > _MOST_PLACES))


def _effects(plate: Plate, part: Part) -> list[str]:
    if isinstance(part.body, Column):
        return _of_column(plate, part.body)
    if part.body:
        return _of_body(plate, part.body)
    feature = part.feature
    texts = [feature.hold] if feature.hold else []
    each = " each" * (isinstance(feature, Point) and part.measure > 1)
    for name in feature.amounts:
        if value := getattr(feature, name):
            words, unit = _AMOUNTS[feature.kind, name]
            texts.append(f"{words} {amount_text(plate, value, unit)}{each}")
    if isinstance(feature, Region):
        return _section(plate, feature) + texts
    return texts + _of_line(plate, feature) if isinstance(feature, Line) else texts


def _section(plate: Plate, region: Region) -> list[str]:
    """As far as it is not the plate's."""
    texts = [f"thickness {region.thickness:g} {plate.length_unit}"] if region.thickness else []
    texts += [in_a_line(region.material)] if region.material else []
    texts += [] if region.angle is None else [f"angle {region.angle:g}°"]
    if plies := plies_of(region.plies):
        stocks = list(dict.fromkeys(ply.material for ply in plies if ply.material))
        texts.append(f"plies {plies_text(plate, plies, stocks, region.material)}")
        texts += [f"{name.lower()}: {text}" for name, text in numbered_materials(stocks).items()]
    if region.offset:
        texts.append(f"its middle is offset by {region.offset:+g} {plate.length_unit}")
    elif region.is_one_sided:
        texts.append(f"the change of thickness lies {_SIDES[region.side]}")
    return texts


def _of_line(plate: Plate, line: Line) -> list[str]:
    """Its rib by section, and what it does in the plane."""
    texts = []
    if profile := line.profile:
        sizes = (
            f"{name} {size_text(plate, size, _POWERS.get(name, ''))}"
            for name, size in vars(profile).items()
            if name != "shape" and size is not None
        )
        shape = {"i": "I-section"}.get(profile.shape or "", profile.shape or "section")
        texts.append(f"rib {_SIDES[side_of(line)]}: {shape} of {', '.join(sizes)}")
        texts += [in_a_line(line.material)] if line.material else []
    texts += [_IN_PLANE[line.in_plane]] if line.in_plane else []
    if line.pull:
        sense = "outward" if line.pull > 0 else "a push"
        texts.append(f"pull {amount_text(plate, line.pull, 'N/m')} ({sense})")
    if line.shear_flow:
        texts.append(f"shear flow {amount_text(plate, line.shear_flow, 'N/m')}")
    return texts


def _of_body(plate: Plate, body: Body) -> list[str]:
    texts = [f"rigid body, {'pinned at its feet' if body.feet else 'welded over its footprint'}"]
    if body.mass:
        where = "the middle of its " + ("feet" if body.feet else "footprint")
        if centre := body.centre_of_mass:
            where = f"{_points([centre[:2]])}, at a height of {size_text(plate, centre[2], '')}"
        texts += [f"mass {amount_text(plate, body.mass, 'kg')}", f"centre of mass at {where}"]
    return texts + _tensor(plate, "inertia", body.inertia, "kg·m²") + _springs(plate, body)


def _of_column(plate: Plate, column: Column) -> list[str]:
    unit = plate.length_unit
    if column.radius:
        texts = [f"radius {column.radius:g} {unit}"]
    else:
        texts = ["section {:g} × {:g} ".format(*np.array(column.size)) + unit]
        texts[0] += f", turned by {column.angle:g}°" * bool(column.angle)
    lengths = ((side, getattr(column, side)) for side in ("below", "above"))
    texts.append(" and ".join(f"{length:g} {unit} {side}" for side, length in lengths if length))
    texts += [in_a_line(column.material)] if column.material else []
    springs = _springs(plate, column.as_body(plate.material, plate.makeup.metres))
    return [*texts, f"each gives a {' and a '.join(springs)}"]


def _springs(plate: Plate, body: Body) -> list[str]:
    texts = [f"spring {amount_text(plate, body.spring, 'N/m')}"] if body.spring else []
    return texts + _tensor(plate, "rotational spring", body.rotational_spring, "N·m/rad")


def _tensor(plate: Plate, name: str, given: Any, unit: str) -> list[str]:
    """Its entries that are not 0, by their axes."""
    matrix, entries = np.array(given), []
    for i, j in sorted(zip(*np.triu_indices(len(matrix)), strict=True), key=np.ptp):
        if abs(matrix[i, j]) > 1e-12 * matrix.max():
            axes = f"about {'xyz'[i]}" if i == j else f"in {'xyz'[i]}{'xyz'[j]}"
            entries.append(f"{amount_text(plate, matrix[i, j], unit)} {axes}")
    return [f"{name} {', '.join(entries)}"] if entries else []
