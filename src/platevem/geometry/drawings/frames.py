"""Tells the frame of a sheet from the rim of a rectangular plate."""

import re

import numpy as np
import shapely

from platevem.geometry.drawings.layers import MARKING
from platevem.geometry.drawings.nesting import Nest
from platevem.geometry.drawings.shapes import box_of, lines_of

LARGE_PART = 0.01  # of the frame's area: smaller loops are more likely holes
_FRAME = re.compile(r"frame|border|sheet|title|format|paper|page|stock|viewport|rahmen|cadre", re.I)
_PART = re.compile(r"^(part|plate|outline|contour|kontur|profile|outer|visible)", re.I)
_OPENING = re.compile(r"hole|inner|interior|inside|cut|window|open|slot|void|loch|innen", re.I)
_ISO = [(1189, 841), (841, 594), (594, 420), (420, 297), (297, 210)]
_MARGINS = [(0, 0), (10, 10), (20, 20), (25, 10), (10, 25), (30, 20), (20, 30)]
_ANSI = [(11, 8.5), (17, 11), (22, 17), (34, 22), (44, 34)]
_PAPERS = np.r_[
    (np.array(_ISO)[:, None] - _MARGINS).reshape(-1, 2), _ANSI, np.multiply(_ANSI, 25.4)
]


def is_upright_box(nest: Nest, loop: int) -> bool:
    return bool(nest.areas[loop] > (1 - 1e-5) * np.ptp(box_of(nest.rings[loop]), axis=0).prod())


def frame_evidence(nest: Nest, rim: int, has_inner_plates: bool) -> str | None:
    """Why an outermost loop looks like a frame, if it does."""
    if not nest.children[rim]:
        return None
    part = nest.children[rim][0]
    own, inner = set(nest.layers(rim)), set(nest.layers(part))
    if own.isdisjoint(inner) and nest.are_all(lambda stroke: not stroke.is_plotted)[rim]:
        return "its layer is not plotted"
    if not is_upright_box(nest, rim):
        return None
    is_large = nest.areas[part] >= LARGE_PART * nest.areas[rim]
    is_named = any(map(_PART.search, inner)) or (is_large and any(map(_FRAME.search, own)))
    if is_named and own.isdisjoint(inner) and not any(map(_PART.search, own)):
        return "the names of the layers say so"
    if has_inner_plates and is_large:
        return "the loops in it have holes of their own"
    sides = np.sort(np.ptp(box_of(nest.rings[rim]), axis=0))[::-1]
    is_paper = (np.abs(_PAPERS - sides) <= 1e-3 * sides).all(axis=1).any()
    if is_paper and (is_large or has_inner_plates):
        return "it has the size of a sheet of paper"
    if is_large and _has_title_block(nest, rim):
        return "it has a box in its corner"
    is_told = any(map(_PART.search, own))
    is_told |= any(_OPENING.search(name) or MARKING.search(name) for name in inner)
    is_round = nest.rings[part].length ** 2 < 1.01 * 4 * np.pi * nest.areas[part]
    if is_large and len(nest.children[rim]) == 1 and own.isdisjoint(inner) and not is_told:
        return None if is_round else "the only loop in it is on another layer"
    return None


def _has_title_block(nest: Nest, rim: int) -> bool:
    """Whether open lines, with the rim, enclose an area at its lower right corner."""
    mended, (low, high) = nest.mended, box_of(nest.rings[rim])
    if not len(mended.open_edges):
        return False
    lines = [nest.rings[rim], *lines_of(mended.drawing[mended.open_edges])]
    network = shapely.union_all(lines, grid_size=mended.small_gap)
    faces = shapely.get_parts(shapely.polygonize([network]))
    boxes = faces[shapely.distance(faces, shapely.Point(high[0], low[1])) <= mended.small_gap]
    return any((np.ptp(box_of(box), axis=0) < [0.95, 0.3] * (high - low)).all() for box in boxes)
