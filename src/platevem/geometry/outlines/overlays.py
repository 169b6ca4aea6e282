"""Divides a drawing into its outline and its overlays.

An *overlay* is a layer that bounds nothing, but shows where posts, ribs or pads lie on the plate.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from platevem.arrays import Array
from platevem.geometry.outlines.joining import TOUCHING, Joined, kinds_of
from platevem.geometry.outlines.open_lines import boxes, bridged, in_loops, open_edges
from platevem.geometry.outlines.sheet import by_layer, layer_keys
from platevem.geometry.planar.arcs import centre_of
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.search import clusters
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import Outline, Segment
from platevem.geometry.wording import counted, listed
from platevem.mesh.whole import Overlay
from platevem.notes import Kind, Note

_CUT = re.compile(r"holes?|cut(s|outs?)?|slots?", re.IGNORECASE)  # such layers are no overlays
_FLATTEST_ARC = 1e-6  # radians: the centre of a flatter one is not worth finding


def without_overlays(
    drawing: Outline, names: Sequence[str], unchosen: Sequence[Segment]
) -> tuple[Outline, dict[str, Overlay]]:
    """The overlays are the layers with these names, and those of open lines or of points.

    So are the layers that have only `unchosen` segments, which the drawing no longer holds.
    """
    notes, layers = list(drawing.notes), by_layer(drawing.segments)
    wanted = layer_keys(names)
    lines = {layer: own for layer, own in layers.items() if layer.lower() in wanted}
    needed = _needed(layers, list(lines))
    notes += [f"The layer {layer!r} is outline too, as it bounds the plate." for layer in needed]
    removed = lines.keys() - needed
    segments = [segment for segment in drawing.segments if removed.isdisjoint(segment.names)]

    is_open = _are_open(segments) & [not any(map(_CUT.fullmatch, s.names)) for s in segments]
    found = by_layer(compress(segments, is_open))
    segments = list(compress(segments, ~is_open))
    if found:
        which = ("layers " if len(found) > 1 else "layer ") + listed(map(repr, found))
        notes.append(f"Kept the open lines of the {which} out of the outline.")
    # Points beside the lines of an outline are mostly left over from drawing them.
    strays = [n for n in by_layer(segments) if n in drawing.points and n.lower() not in wanted]
    notes += [
        f"Left out {counted(len(drawing.points[layer]), 'point')} on the outline's layer {layer!r}."
        for layer in strays
    ]
    others = {name: own for name, own in by_layer(unchosen).items() if name not in layers}
    lines = others | found | lines
    if deviation := max((each.deviation for own in lines.values() for each in own), default=0):
        text = f"Arcs stand for other inner curves, and lie up to {deviation:.1g} off them."
        deed = "Splines or ellipses of lines and regions were replaced by arcs."
        notes.append(Note(text, Kind.INNER_MOVE, deviation, deed=deed))
    points = {layer: own for layer, own in drawing.points.items() if layer not in strays}
    overlays = {
        layer: _overlay(lines.get(layer, []), points.get(layer, []), layer in needed)
        for layer in {**lines, **points}
    }
    return replace(drawing, segments=segments, notes=notes), overlays


def _needed(layers: dict[str, list[Segment]], named: list[str]) -> list[str]:
    """The named layers without which no loop would be left, or only the holes.

    A loop with a small gap counts, so that it is refused for its gap and not replaced.
    """
    if not named:
        return []
    segments = [segment for own in layers.values() for segment in own]
    layer_of = np.repeat(list(layers), [len(own) for own in layers.values()])
    joined = Joined(segments, [])

    def loops(present: Array) -> tuple[Array, Edges]:
        """Which edges are in loops of these segments, and those edges with their gaps closed."""
        edges = np.flatnonzero(np.isin(joined.drawing.sources, joined.originals[present]))
        drawing = joined.drawing[edges]
        joints = bridged(drawing)
        is_closed = in_loops(joints)
        pieces = replace(drawing, joints=joints).connected()
        return edges[is_closed], replace(drawing, sources=pieces)[is_closed]

    def span(layer: str) -> float:
        return float(norm(np.ptp(Edges.of_segments(layers[layer]).points, axis=0)))

    needed, present = [], np.ones(len(segments), dtype=bool)
    for layer in sorted(named, key=span):
        without = present & (layer_of != layer)
        (edges, before), (left, after) = loops(present), loops(without)
        if _surround(before[~np.isin(edges, left)], before, after) or not without.any():
            needed.append(layer)
        else:
            present = without
    return needed


def _surround(lost: Edges, before: Edges, after: Edges) -> bool:
    """Whether the loops that lose edges lie around all that are left. Sources number the loops."""
    if not len(lost) or not len(after):
        return len(lost) > 0
    losers = np.unique(lost.sources)
    low, high = (corners[losers, None] for corners in boxes(before, before.sources))
    least, most = (corners[np.unique(after.sources)] for corners in boxes(after, after.sources))
    margin = TOUCHING * (high - low)
    sides_passed = (low + margin < least).sum(axis=2) + (most < high - margin).sum(axis=2)
    is_within = ((low - margin <= least) & (most <= high + margin)).all(axis=2)
    return bool((is_within & (sides_passed >= 3)).any(axis=0).all())


def _are_open(segments: list[Segment]) -> Array:
    joined = Joined(segments, [])
    drawing, reach = joined.drawing, max(joined.tolerance, TOUCHING * joined.size)
    is_open = open_edges(drawing, kinds_of(segments, joined.originals)[drawing.sources], reach)
    return np.isin(joined.originals, drawing.sources[is_open & ~is_open.all()])


def _overlay(
    segments: list[Segment], points: list[tuple[float, float]], is_outline: bool
) -> Overlay:
    """With each point and each segment once, and ends that nearly meet made one.

    The circles of the outline are rims and holes, so their centres are no points.
    """
    if not segments:
        return Overlay(_distinct(np.array(points), 0.0))
    joined = Joined(segments, [])
    edges, places = joined.drawing, np.reshape(points, (-1, 2))
    if not is_outline:
        places = np.r_[places, _centres(joined)]
    rows = np.column_stack(edges.arcs).tolist()
    return Overlay(_distinct(places, joined.tolerance), tuple(map(tuple, rows)))


def _centres(joined: Joined) -> Array:
    """The centres of the full circles, in however many arcs they are drawn."""
    arcs = joined.drawing[np.abs(joined.drawing.bends) > _FLATTEST_ARC]
    centres = centre_of(arcs.starts, arcs.ends, arcs.bends[:, None])
    circles = np.column_stack([centres, norm(arcs.starts - centres)])
    firsts = clusters(circles, joined.tolerance)
    return centres[np.bincount(firsts, np.abs(arcs.bends), len(firsts)) > 2 * np.pi - 1e-4]


def _distinct(points: Array, tolerance: float) -> tuple[tuple[float, float], ...]:
    firsts = np.unique(clusters(points, tolerance))
    return tuple((x, y) for x, y in points[firsts].tolist())
