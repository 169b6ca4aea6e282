"""The cross-section that the first data lines of a beam section give."""

from collections.abc import Callable

import numpy as np

from platevem.formats import cross_sections as sections
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.model import Model
from platevem.formats.cross_sections import CrossSection
from platevem.formats.deck import Card


def cross_section(model: Model, keyword: Keyword) -> tuple[CrossSection, list[Row]]:
    """With the data lines that follow it."""
    card, shape = model.card(keyword), keyword.option("SECTION", "GENERAL")
    if not (rows := keyword.table(_WIDEST, repeats=True)):
        raise card.fault("needs the sizes of its section")
    if shape == "ARBITRARY":
        return _arbitrary(card, rows)
    first, rest = rows[0], rows[1:]
    count, build = _SHAPES[shape]
    sizes = [first.real(field, 0) for field in range(_WIDEST)]
    if any(sizes[count:]):
        raise card.fault(f"has more than the {count} sizes of the shape {shape}")
    offsets = np.array([keyword.number(f"OFFSET{axis}").real(0, 0) for axis in (1, 2)])
    if shape not in ("RECT", "CIRC"):
        if offsets.any():
            raise card.refusal(f"has an OFFSET1 or OFFSET2 with the shape {shape}")
    elif shape == "CIRC" and not sizes[1] and _has_radius(model, card):
        return sections.tube(card, sizes[0], 0), rest
    else:
        sizes[1] = sizes[1] or sizes[0]
    # CalculiX's offsets say where the nodes lie, in widths of the section.
    return build(card, *sizes[:count]).about(offsets * sizes[:2]), rest


def _has_radius(model: Model, card: Card) -> bool:
    return model.dialect.follows_abaqus(
        card, abaqus="CIRC is given by its radius", calculix="CIRC is given by its diameter"
    )


def _general(card: Card, *constants: float) -> CrossSection:
    """The last two are for warping, which only the open-section elements have."""
    area, up, product, right, torsion, _, _ = constants
    return sections.of_constants(card, area, np.array([[right, product], [product, up]]), torsion)


def _i(card: Card, *sizes: float) -> CrossSection:
    """A T is one without a flange."""
    origin, height, lower, upper, foot, top, web = sizes
    walls = (lower, foot), (web, height - foot * bool(lower) - top * bool(upper)), (upper, top)
    return sections.stacked(card, *(wall for wall in walls if wall[0])).about((0, origin))


def _arbitrary(card: Card, rows: list[Row]) -> tuple[CrossSection, list[Row]]:
    if not 1 < (count := rows[0].whole(0)) <= len(rows):
        raise card.fault("needs a data line for each of two or more segments")
    start = [rows[0].real(field, 0) for field in (1, 2)]
    table = [[rows[0].real(field, 0) for field in (3, 4, 5)]]
    table += [[row.real(field, 0) for field in range(3)] for row in rows[1:count]]
    ends, thicknesses = np.array(table)[:, :2], np.array(table)[:, 2]
    return sections.thin_walled(card, np.vstack([start, ends]), thicknesses), rows[count:]


_WIDEST = 7
# The count of the sizes, and what they make.
_SHAPES: dict[str, tuple[int, Callable[..., CrossSection]]] = {
    "RECT": (2, sections.bar),
    "CIRC": (2, sections.ellipse),
    "BOX": (6, lambda card, width, height, *walls: sections.box(card, width, height, walls)),
    "L": (4, sections.angle),
    "I": (7, _i),
    "GENERAL": (7, _general),
    **dict.fromkeys(
        ("PIPE", "THICKPIPE"), (2, lambda card, radius, t: sections.tube(card, radius, radius - t))
    ),
}
