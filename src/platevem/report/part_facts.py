"""The tables of what holds a plate and of what it carries, as plain text."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.mesh.topology import CONDITIONS
from platevem.model.bodies import Body, Column
from platevem.model.features import Feature, Line, Point, Region
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.model.plies import plies_of
from platevem.report.facts import Columns
from platevem.report.plate_facts import (
    amount_text,
    held_boundary,
    in_a_line,
    numbered_materials,
    plies_text,
    size_text,
)
from platevem.report.symbols import side_of

_MOST_CORNERS, _MOST_PLACES = 4, 12  # that the table lists for one part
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


@dataclass(frozen=True, eq=False)
class Row:
    """One part, all the places of a column, or all the boundary under one condition."""

    title: str
    where: str
    what: str
    name: str  # the user's own, if any
    is_support: bool
    parts: tuple[Part, ...] = ()
    hold: int = 0  # of the boundary
    mass: float = 0.0
    number: str = ""

    @property
    def is_everywhere(self) -> bool:
        return any(_is_whole_plate(part.feature) for part in self.parts)


def rows_of(plate: Plate) -> list[Row]:
    """Numbered, with the supports first. Collective."""
    facets, rows = "edges" if plate.mesh.dimension == 2 else "faces", []
    for condition, where in held_boundary(plate).items():
        names = [name for held, name in plate.requests if held == condition]
        names = [] if "all" in names else names
        title = f"{facets} {_quoted(names)}".strip()
        name = names[0] if len(names) == 1 else f"{condition} {facets}"
        rows.append(Row(title, where, condition, name, True, hold=CONDITIONS[condition]))
    rows += [_row(plate, list(parts)) for _, parts in groupby(plate.parts, _row_key)]
    rows.sort(key=lambda row: not row.is_support)
    return [replace(row, number=str(number)) for number, row in enumerate(rows, start=1)]


def columns_of(rows: Iterable[Row]) -> Columns:
    columns: Columns = {"No.": [], "Part": [], "Where": [], "What": []}
    for row in rows:
        texts = row.number, row.title, row.where, row.what
        for column, text in zip(columns.values(), texts, strict=True):
            column.append(text)
    return columns


def _row(plate: Plate, parts: list[Part]) -> Row:
    part, what = parts[0], "; ".join(_effects(plate, parts[0])) or "nothing"
    name, mass = (part.body or part.feature).name or ", ".join(part.feature.on), _mass(plate, part)
    return Row(part.title, _where(plate, parts), what, name, _holds(part), tuple(parts), mass=mass)


def _mass(plate: Plate, part: Part) -> float:
    feature, metres = part.feature, plate.makeup.metres
    if part.body:
        return part.body.mass if isinstance(part.body, Body) else 0.0
    if isinstance(feature, Region):
        return feature.added_mass(part.measure * metres**2)
    return part.measure * (
        feature.mass if isinstance(feature, Point) else feature.mass_per_length * metres
    )


def _holds(part: Part) -> bool:
    """Whether it ties the plate to the ground, across its plane or in it."""
    if part.body:
        return isinstance(part.body, Column) or part.body.has_springs
    ties = ("hold", "spring", "rotational_spring", "foundation")
    in_plane = getattr(part.feature, "in_plane", None) not in (None, "free")
    return in_plane or any(getattr(part.feature, tie, None) for tie in ties)


def _is_whole_plate(feature: Feature) -> bool:
    return (
        isinstance(feature, Region)
        and not feature.on
        and feature.centre is None
        and feature.points is None
    )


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
        return f"on {_quoted(feature.on)}"
    if isinstance(feature, Point):
        return f"at {_points(feature.at)}"
    if feature.centre is not None:
        return f"radius {feature.radius:g} about {_points([feature.centre])}"
    if feature.points is None:
        return "the whole plate"
    corners = _points(feature.points, _MOST_CORNERS)
    return f"{'through' if isinstance(feature, Line) else 'within'} {corners}"


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _points(points: Array, most: int = _MOST_PLACES) -> str:
    texts = ["(" + ", ".join(f"{x:g}" for x in point) + ")" for point in points[:most]]
    return ", ".join(texts + ["…"] * (len(points) > most))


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
    texts = ["rigid body, which its feet carry without being stiffened"] if body.weights else texts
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
