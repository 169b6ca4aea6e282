"""Judges the open lines that remain: construction lines, or loops with a gap."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

import numpy as np
import shapely

from platevem.arrays import Array, joined
from platevem.errors import InputError
from platevem.geometry.drawings.gaps import Join
from platevem.geometry.drawings.layers import the_layers
from platevem.geometry.drawings.mending import Mended
from platevem.geometry.drawings.shapes import insides_of, lines_of
from platevem.geometry.outlines.open_lines import WIDEST_GAP, in_loops
from platevem.geometry.outlines.sheet import Stroke
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import at, counted


@dataclass(frozen=True)
class OpenLoop:
    """Open lines that wider joins would close."""

    inside: shapely.Geometry
    widest: Join
    is_narrow: bool  # its gaps are a small part of it
    layers: list[str]

    @property
    def gap(self) -> str:
        one, other = self.widest.places
        return (
            f"a segment on {the_layers(self.layers)} ends at {at(one)}, and the other loose end is "
            f"{norm(one - other):.3g} away at {at(other)}"
        )


def open_line_notes(mended: Mended) -> list[str]:
    if not len(edges := mended.open_edges):
        return []
    return [
        f"Left out {counted(len(edges), 'open line')} on {the_layers(mended.layers_at(edges))}, "
        f"first from {at(mended.drawing.starts[edges[0]])}."
    ]


def open_line_warnings(
    mended: Mended, plate: shapely.Geometry, has_piece: bool, are_meant: bool
) -> list[str]:
    """Warn of open lines that may be edges of the plate, and refuse those that must be.

    `plate` is what the chosen rims enclose. The user may say that open lines `are_meant`.
    """
    edges = _plain(mended) if mended.loops else mended.open_edges
    if not len(edges):
        return []
    loops = _open_loops(mended, edges)
    largest = shapely.area(shapely.get_parts(plate)).max(initial=0)
    rims = [loop for loop in loops if loop.inside.area > largest]
    around = [rim for rim in rims if rim.is_narrow or rim.inside.intersects(plate) or not largest]
    holes = [loop for loop in loops if loop not in rims and _overlap(loop.inside, plate)]
    narrow = [loop for loop in holes if loop.is_narrow]
    if around and not has_piece:
        advice = ". If those lines are no part of the plate, choose --layers or a --piece"
        raise InputError(_refusal(around + narrow) + advice * bool(mended.loops))
    if not mended.loops:
        raise InputError(
            "the outline has a gap that --join cannot close: there are only open lines, such as "
            f"that from {at(mended.drawing.starts[0])}, on {the_layers(mended.layers_at(edges))}. "
            "Draw the plate's rim as a closed loop"
        )
    if narrow and not are_meant:
        advice = ". If it is no hole, leave it out with --layers, or give --join 0"
        raise InputError(_refusal(narrow) + advice)

    # An arc round a hole is the sign for a thread.
    wide = [loop for loop in holes if not shapely.intersects(loop.inside, mended.rings).any()]
    beside = [loop for loop in loops if loop.is_narrow and loop not in holes and not has_piece]
    warnings = []
    if doubtful := narrow or ([] if are_meant else wide):
        warnings.append(
            f"Left out {counted(len(doubtful), 'open line')} that may be the rim of a hole: "
            f"{doubtful[0].gap}. {_closing(doubtful)} closes it"
            + ("." if are_meant else "; --join 0 confirms that it is open.")
        )
    if outer := [loop for loop in around if _overlap(plate, loop.inside) and not are_meant]:
        warnings.append(
            f"The piece lies inside an open loop, so it may be only a hole: {outer[0].gap}. "
            f"{_closing(outer)} closes it; --join 0 confirms that it is open."
        )
    if beside:
        warnings.append(
            f"Left out {counted(len(beside), 'open loop')} beside the plate: {beside[0].gap}. "
            f"{_closing(beside)} closes it; --piece confirms the plate."
        )
    if not are_meant:
        warnings += _dividing(mended, edges, plate) or _curled(mended, edges, plate, loops)
    if not has_piece and not are_meant:
        warnings += _surrounding(mended, edges, plate)
    return warnings


def _plain(mended: Mended) -> Array:
    """The open edges, but for those that dashes or their layer mark as construction lines."""
    edges = mended.open_edges
    is_plain = ~mended.are_all(lambda s: s.is_dashed or not s.is_plotted, edges[:, None])
    # They may still be an edge of a loop whose other lines are plain.
    is_linked = np.isin(mended.drawing.joints[edges], mended.drawing.joints[edges[is_plain]])
    return edges[is_plain | is_linked.any(axis=1)]


def _open_loops(mended: Mended, edges: Array) -> list[OpenLoop]:
    closed, found = mended.linked(edges, np.inf), []
    if not closed.joins:
        return []
    insides = insides_of(closed.rings)
    for number, joins in enumerate(closed.joins_in(list(range(len(closed.loops))))):
        if not joins:
            continue
        loop = closed.loops[number]
        own = closed.drawing.halves(loop[loop < 2 * len(mended.drawing)])
        is_narrow = sum(join.width for join in joins) <= WIDEST_GAP * own.lengths.sum()
        are_lone_lines = len(joins) == len(own) and not own.bends.any()
        if not are_lone_lines or (is_narrow and len(joins) > 2):
            widest = max(joins, key=lambda join: join.width)
            found.append(OpenLoop(insides[number], widest, is_narrow, closed.layers_at(loop // 2)))
    return sorted(found, key=lambda loop: -loop.inside.area)


def _overlap(shape: shapely.Geometry, plate: shapely.Geometry) -> bool:
    return bool(shape.intersection(plate).area > 0.01 * shape.area)


def _closing(loops: list[OpenLoop]) -> str:
    """The option that closes them all, with two digits."""
    width = max(loop.widest.width for loop in loops) * (1 - 1e-10)
    return f"--join {float(Context(2, ROUND_CEILING).create_decimal(width)):g}"


def _refusal(loops: list[OpenLoop]) -> str:
    others = f" and the gaps of {counted(len(loops) - 1, 'more loop')}" * (len(loops) > 1)
    return f"the outline has a gap: {loops[0].gap}. {_closing(loops)} closes it{others}"


def _dividing(mended: Mended, edges: Array, plate: shapely.Geometry) -> list[str]:
    """Lines from a loop to a loop.

    Straight ones are folds and centre lines, unless drawn twice or as a part of a closed entity.
    """
    drawing, reach = mended.drawing, mended.small_gap
    copies = np.array([len(members) for members in mended.members])[drawing.sources]
    lines = lines_of(drawing[edges])
    strokes = (mended.segments_at(edge) for edge in edges[:, None])
    is_of_loop = [any(isinstance(s, Stroke) and s.is_of_loop for s in own) for own in strokes]
    cuts = lines[(copies[edges] > np.median(copies[joined(mended.loops) // 2])) | is_of_loop]
    # Stray branches must not break a run, so those between two joints are also merged alone.
    sets = lines, lines[in_loops(drawing.joints)[edges]]
    runs = shapely.get_parts([shapely.line_merge(shapely.MultiLineString(list(s))) for s in sets])
    spans = shapely.distance(shapely.get_point(runs, 0), shapely.get_point(runs, -1))
    runs = np.r_[runs[shapely.length(runs) > spans + reach], cuts]
    rings = shapely.multilinestrings(mended.rings)
    is_found = shapely.distance(runs, plate) <= reach
    for end in (0, -1):
        is_found &= shapely.distance(shapely.get_point(runs, end), rings) <= reach
    # What runs along a loop is only a copy of it.
    middles = shapely.line_interpolate_point(runs, 0.5, normalized=True)
    is_found &= shapely.distance(middles, rings) > reach
    if not is_found.any():
        return []
    return [
        f"Left out lines that would cut a notch, add a flap or part "
        f"two pieces, first through {at(shapely.get_coordinates(middles[is_found])[0])}. If that "
        "is meant, erase the edge that is no longer cut, or draw the pieces apart. If not, leave "
        "them out with --layers, or confirm with --join 0."
    ]


def _curled(
    mended: Mended, edges: Array, plate: shapely.Geometry, known: list[OpenLoop]
) -> list[str]:
    """Runs that all but enclose an area on the plate, though no two loose ends face each other."""
    lines = shapely.multilinestrings(lines_of(mended.drawing[edges]))
    runs = shapely.get_parts(shapely.line_merge(lines))
    hulls, lengths = shapely.convex_hull(runs), shapely.length(runs)
    is_curled = (shapely.length(hulls) < 1.25 * lengths) & (shapely.area(hulls) > lengths**2 / 100)
    for hull in hulls[is_curled]:
        if _overlap(hull, plate) and not any(_overlap(hull, loop.inside) for loop in known):
            return [
                f"Left out an open line around {at(np.array(hull.centroid.coords[0]))} that may be "
                "the rim of a hole. Close it in the drawing, or confirm with --join 0."
            ]
    return []


def _surrounding(mended: Mended, edges: Array, plate: shapely.Geometry) -> list[str]:
    hull = shapely.multilinestrings(lines_of(mended.drawing[edges])).convex_hull
    if hull.area < 4 * plate.area or not hull.contains(plate):
        return []
    return [
        f"Open lines on {the_layers(mended.layers_at(edges))} lie all around the plate. If they "
        "are its rim, close it in the drawing; if not, confirm the plate with --piece."
    ]
