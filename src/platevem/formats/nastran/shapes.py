"""The standard shapes of PBARL and PBEAML. The element's z points to the right, and its y up.

Each is given about its shear centre, by the theory of thin walls.
"""

from collections.abc import Callable
from inspect import signature

from platevem.formats import cross_sections as sections
from platevem.formats.cross_sections import CrossSection, of_rectangles, stacked
from platevem.formats.deck import Card


def _i(
    card: Card, height: float, lower: float, upper: float, web: float, foot: float, top: float
) -> CrossSection:
    section = stacked(card, (lower, foot), (web, height - foot - top), (upper, top))
    below, above = foot * lower**3, top * upper**3
    centre = (below * foot / 2 + above * (height - top / 2)) / (below + above or 1)
    return section.about((0, centre))


def _i1(card: Card, overhangs: float, web: float, inner: float, height: float) -> CrossSection:
    width, flange = overhangs + web, (height - inner) / 2
    return _i(card, height, width, width, web, flange, flange)


def _t(card: Card, width: float, height: float, flange: float, web: float) -> CrossSection:
    return _i(card, height, 0, width, web, 0, flange)


def _t1(card: Card, height: float, stem: float, flange: float, web: float) -> CrossSection:
    walls = (-flange / 2, -height / 2, flange, height), (-flange / 2 - stem, -web / 2, stem, web)
    return of_rectangles(card, *walls)


def _t2(card: Card, width: float, height: float, flange: float, web: float) -> CrossSection:
    return _i(card, height, width, 0, web, flange, 0)


def _l(card: Card, width: float, height: float, foot: float, web: float) -> CrossSection:
    return sections.angle(card, width, height, foot, web).about((web / 2, foot / 2))


def _behind_web(flange: float, span: float, flange_wall: float, web_wall: float) -> float:
    """How far a channel's shear centre lies from the middle of its web."""
    return 3 * flange**2 * flange_wall / (6 * flange * flange_wall + span * web_wall)


def _chan(card: Card, width: float, height: float, web: float, flange: float) -> CrossSection:
    flanges = (0, 0, width, flange), (0, height - flange, width, flange)
    section = of_rectangles(card, *flanges, (0, flange, web, height - 2 * flange))
    behind = _behind_web(width - web / 2, height - flange, flange, web)
    return section.about((web / 2 - behind, height / 2))


def _chan1(card: Card, overhang: float, web: float, inner: float, height: float) -> CrossSection:
    return _chan(card, overhang + web, height, web, (height - inner) / 2)


def _chan2(card: Card, leg: float, base: float, height: float, width: float) -> CrossSection:
    legs = (0, 0, leg, height), (width - leg, 0, leg, height)
    section = of_rectangles(card, *legs, (leg, 0, width - 2 * leg, base))
    behind = _behind_web(height - base / 2, width - leg, leg, base)
    return section.about((width / 2, base / 2 - behind))


def _z(card: Card, overhang: float, web: float, inner: float, height: float) -> CrossSection:
    width, flange = overhang + web, (height - inner) / 2
    flanges = (0, 0, width, flange), (-overhang, height - flange, width, flange)
    return of_rectangles(card, *flanges, (0, flange, web, inner)).about((web / 2, height / 2))


def _h(card: Card, inner: float, flanges: float, height: float, web: float) -> CrossSection:
    sides = [(left, -height / 2, flanges / 2, height) for left in (-flanges / 2, inner)]
    return of_rectangles(card, *sides, (0, -web / 2, inner, web)).about((inner / 2, 0))


def _cross(card: Card, arms: float, upright: float, height: float, wall: float) -> CrossSection:
    sides = [(left, -wall / 2, arms / 2, wall) for left in (-arms / 2, upright)]
    return of_rectangles(card, *sides, (0, -height / 2, upright, height)).about((upright / 2, 0))


def _hat(card: Card, height: float, wall: float, crown: float, brim: float) -> CrossSection:
    brims = [(left, 0, brim + wall, wall) for left in (-brim, crown - wall)]
    webs = [(left, wall, wall, height - 2 * wall) for left in (0, crown - wall)]
    section = of_rectangles(card, *brims, *webs, (0, height - wall, crown, wall))
    b, h, c = crown - wall, height - wall, brim + wall / 2  # along the middle of the wall
    beyond = h * (3 * b**2 * (h + 2 * c) - 8 * c**3) / ((b + 2 * c) ** 3 + 6 * b**2 * h)
    return section.about((crown / 2, height - wall / 2 + beyond))


def _box(card: Card, width: float, height: float, flange: float, web: float) -> CrossSection:
    return sections.box(card, width, height, (web, flange, web, flange))


def _box1(
    card: Card, width: float, height: float, top: float, bottom: float, right: float, left: float
) -> CrossSection:
    if card.title.startswith("PBEAML") and (top, right) != (bottom, left):
        raise card.refusal("has a BOX1 with unequal walls, and so an unknown shear centre")
    return sections.box(card, width, height, (right, top, left, bottom))


SHAPES: dict[str, Callable[..., CrossSection]] = {
    "BAR": sections.bar,
    "ROD": lambda card, radius: sections.tube(card, radius, 0),
    "TUBE": sections.tube,
    "TUBE2": lambda card, radius, wall: sections.tube(card, radius, radius - wall),
    **{"I": _i, "I1": _i1, "T": _t, "T1": _t1, "T2": _t2, "L": _l, "Z": _z, "H": _h},
    **{"CHAN": _chan, "CHAN1": _chan1, "CHAN2": _chan2, "CROSS": _cross, "HAT": _hat},
    **{"BOX": _box, "BOX1": _box1},
}


def count_of_sizes(shape: str) -> int:
    return len(signature(SHAPES[shape]).parameters) - 1
