"""The segments of an outline from loops of facets, with arcs where a 2D mesh would get them."""

from dataclasses import replace

import numpy as np
import shapely

from platevem.arrays import Array, joined
from platevem.geometry.curves.boundary import trace_polygon
from platevem.geometry.curves.notes import boundary_notes
from platevem.geometry.curves.spans import Spans
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.runs import merged_runs
from platevem.geometry.primitives.search import row_keys
from platevem.geometry.primitives.tolerances import NOISE, extent, node_tolerances, round_off
from platevem.geometry.primitives.vectors import norm, step_onto
from platevem.geometry.raw import RawMesh, Segment
from platevem.geometry.repair.groups import tags_of
from platevem.geometry.solids.silhouette import Cut
from platevem.geometry.solids.slab import Slab
from platevem.geometry.wording import lost_groups_note, rounding_note


def traced_segments(
    raw: RawMesh, slab: Slab, cuts: list[Cut], curve_angle: float | None, notes: list[str]
) -> list[Segment]:
    """Each has the names of the groups that lie on its part of the rim."""
    sizes = [len(cut.points) for cut in cuts]
    tags, groups = tags_of(_groups_on_rim(raw, slab, cuts, notes), sum(sizes))
    traced, loops, distance = [], [], 0.0
    for cut, own in zip(cuts, np.split(tags, np.cumsum(sizes)[:-1]), strict=True):
        knots = cut.knots(own != np.roll(own, 1))
        tolerances = node_tolerances(cut.points, knots, np.roll(knots, -1), cut.tolerance)[knots]
        traced.append(trace_polygon(cut.points[knots], tolerances, curve_angle))
        loop = traced[-1].edges(round_off(cut.points))
        loops.append(replace(loop, sources=own[knots][loop.sources]))
        distance = max(distance, _largest_move(cut.points, knots, traced[-1]))
    if distance > NOISE * extent(cuts[0].points):
        text = f"Moved points of the rim back onto lines and circles, by about {distance:.1g}."
        notes.append(rounding_note(text, distance))
    notes += boundary_notes(traced, traced if curve_angle is None else [])
    names = [tuple(name for name in groups if tag in groups[name]) for tag in range(tags.max() + 1)]
    edges = Edges.of_loops(merged_runs(loops))
    tagged = zip(edges.segments(), edges.sources, strict=True)
    return [replace(segment, names=names[tag]) for segment, tag in tagged]


def _largest_move(points: Array, knots: Array, spans: Spans) -> float:
    """Of a knot onto its circle, or of another point onto the line between two knots."""
    following = np.searchsorted(knots, np.arange(len(points))) % len(knots)
    onto_lines = step_onto(points, points[knots[following - 1]], points[knots[following]])
    return float(max(norm(onto_lines).max(), norm(spans.points - points[knots]).max()))


def _groups_on_rim(raw: RawMesh, slab: Slab, cuts: list[Cut], notes: list[str]) -> dict[str, Array]:
    """Which edges of the cuts each group covers. One that has more than rim is left out whole."""
    names = raw.group_names
    if not names:
        return {}
    skin, members = slab.skin, {}
    triangles = joined(cut.triangles for cut in cuts)
    keys = row_keys(raw.offsets, skin.sites[raw.vertices])[skin.faces[triangles]]
    ends = np.concatenate([cut.edges for cut in cuts])
    for name in names:
        blocks = [skin.sites[block] for block in raw.facet_groups.get(name, [])]
        nodes = skin.sites[raw.node_groups.get(name, triangles[:0])]
        covers = np.isin(skin.triangles[triangles], nodes).all(axis=1)
        for block in blocks:
            offsets = np.arange(len(block) + 1) * block.shape[1]
            covers |= np.isin(keys, row_keys(offsets, block.ravel()))
        own = np.intersect1d(joined([nodes, *blocks]), skin.triangles)
        tree = shapely.STRtree(shapely.linestrings(ends[covers]))
        near = tree.query(shapely.points(slab.points[own, :2]), "dwithin", slab.thickness)
        if covers.any() and len(np.unique(near[0])) == len(own):
            members[name] = covers
    if lost := [name for name in names if name not in members]:
        cause = ": with details on both faces, a part keeps only groups of faces on its rim"
        notes.append(lost_groups_note(lost, cause, "Give other places by coordinates."))
    return members
