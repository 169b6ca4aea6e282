"""Finds where a drawing touches itself away from its joints, and makes a joint there."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.arcs import centre_of, headings, heights_over_arcs
from platevem.geometry.planar.crossings import near_edges
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import placed_on
from platevem.geometry.primitives.search import clusters, nearest, points_in_balls
from platevem.geometry.primitives.tolerances import NOISE, extent, round_off
from platevem.geometry.primitives.vectors import left_of, norm
from platevem.geometry.wording import at, contact_note

SEARCH_STEP = np.radians(30)  # the step in which arcs are followed to find their neighbours
LARGEST_GAP = 1e-3  # of the shorter of two edges: the most at which they touch
STUB = 0.2  # of an arc: a part of it that is too short to be cut off
ALONGSIDE = 0.05  # radians: edges whose directions differ by less run side by side


def with_contacts(drawing: Edges, kinds: Array, tolerance: float, notes: list[str]) -> Edges:
    """The drawing cut where a vertex lies on an edge, or an arc is tangent to one.

    `kinds` has the same number for sources that may be merged.
    """
    pairs, starts = near_edges(drawing, SEARCH_STEP), drawing.sampled(SEARCH_STEP)[1]
    reach = np.minimum(tolerance, LARGEST_GAP * drawing.lengths[pairs].min(axis=0))

    tangent, places, slivers, gaps = _tangent_points(drawing, pairs, reach)
    edges, joints = _vertices_on_edges(drawing, pairs, reach, places, slivers)
    one, other = drawing.joints[pairs[:, tangent]]
    is_new = (one[:, :, None] != other[:, None]).all(axis=(1, 2))  # else they touch at that joint
    tangent, gaps = tangent[is_new], gaps[is_new]
    points, new_joints = _joints_at(drawing, places[is_new], 4 * tolerance)
    edges, joints = np.r_[edges, pairs[:, tangent].ravel()], np.r_[joints, np.tile(new_joints, 2)]
    inner = (drawing.joints[edges] != joints[:, None]).all(axis=1)
    if not inner.any():
        return drawing

    edges, joints = np.unique([edges[inner], joints[inner]], axis=1)
    fractions, steps = placed_on(drawing[edges], points[joints])
    # A kink in an arc is smoothed later. One in a line would stay, so the joint moves instead.
    moved = (drawing.bends[edges] == 0) & (norm(steps) > round_off(starts))
    points[joints[moved]] += steps[moved]
    gaps, places = np.r_[gaps, norm(steps)], points[np.r_[new_joints, joints]]
    if gaps.max() > NOISE * extent(starts) + round_off(starts):
        text = (
            f"Took parts of the outline as touching that miss or overlap each other by at most "
            f"{gaps.max():.1g} at {at(places[gaps.argmax()])}."
        )
        notes.append(contact_note(text, gaps.max()))
    drawing = _without_stubs(replace(drawing, points=points), kinds, edges, fractions, joints)
    return drawing.cut(drawing.points, edges, placed_on(drawing[edges], points[joints])[0], joints)


def _without_stubs(
    drawing: Edges, kinds: Array, edges: Array, fractions: Array, cuts: Array
) -> Edges:
    """The drawing with the joints inside one circle moved away from the cuts that are to come.

    A cut may miss its arc by the tolerance, and on a short stub that would make a large kink.
    """
    is_stub = (np.minimum(fractions, 1 - fractions) < STUB) & (drawing.bends[edges] != 0)
    points, bends = drawing.points.copy(), drawing.bends.copy()
    drawing = replace(drawing, points=points, bends=bends)
    for edge, side in np.unique([edges[is_stub], fractions[is_stub] > 0.5], axis=1).T:
        joint = drawing.joints[edge, side]
        pair, sides = np.nonzero(drawing.joints == joint)
        if len(pair) != 2 or joint in cuts or np.ptp(kinds[drawing.sources[pair]]):
            continue
        other, other_side = pair[pair != edge][0], sides[pair != edge][0]
        samples = drawing.at(np.full(3, other), np.linspace(0, 1, 3))
        heights = heights_over_arcs(samples, *drawing[edge].arcs)
        on_other = placed_on(drawing[edges[edges == other]], points[cuts[edges == other]])[0]
        room = np.abs(on_other - other_side).min(initial=1)
        share = min(room / 2, STUB * abs(bends[edge] / bends[other])) if bends[other] else 0
        gain = share * abs(bends[other])
        if np.abs(heights).max() <= 16 * round_off(samples) and abs(bends[edge]) + gain < 6:
            points[joint] = drawing.at(other, np.abs(other_side - np.array(share)))
            bends[edge] += np.sign(bends[edge]) * gain
            bends[other] *= 1 - share
    return drawing


def _tangent_points(
    drawing: Edges, pairs: Array, reach: Array
) -> tuple[Array, Array, Array, Array]:
    """The pairs of an arc and a flatter edge that are tangent, and for each the place.

    Also the length of the *sliver*, along which the two cannot be told apart, and their gap.
    """
    lengths = drawing.lengths
    curvatures = np.abs(drawing.bends) / lengths
    rank = np.argsort(np.argsort(curvatures, kind="stable"))
    chosen = np.flatnonzero((rank[pairs[0]] > rank[pairs[1]]) & (curvatures[pairs[0]] > 0))
    arc, other = pairs[:, chosen]
    centres = centre_of(drawing.starts[arc], drawing.ends[arc], drawing.bends[arc, None])
    # The normal of the other edge's line or circle that passes through the arc's centre.
    starts, ends, halves = drawing.starts[other], drawing.ends[other], drawing.bends[other] / 2
    normals = left_of(ends - starts) * np.cos(halves)[:, None]
    normals -= (2 * centres - starts - ends) * np.sin(halves)[:, None]
    sizes = norm(normals)
    # That size over the other's chord is the difference of the curvatures over the arc's.
    parting = sizes / norm(ends - starts) * curvatures[arc]
    distinct = parting * np.maximum(lengths[arc], lengths[other]) ** 2 > 100 * reach[chosen]
    distinct = np.flatnonzero(distinct).repeat(2)
    spokes = normals[distinct] / (sizes * curvatures[arc])[distinct, None]
    spokes[::2] *= -1
    chosen, places = chosen[distinct], centres[distinct] + spokes
    off_arc, gaps = (norm(placed_on(drawing[edges], places)[1]) for edges in pairs[:, chosen])
    found = np.maximum(off_arc, gaps) <= reach[chosen]
    slivers = np.sqrt(8 * reach[chosen] / parting[distinct])
    return chosen[found], places[found], slivers[found], gaps[found]


def _vertices_on_edges(
    drawing: Edges, pairs: Array, reach: Array, places: Array, slivers: Array
) -> tuple[Array, Array]:
    """Edges, and joints that lie on them, but for those that only run along in a sliver."""
    edges, ends = pairs[0].repeat(2), (2 * pairs[1, :, None] + [0, 1]).ravel()
    joints, shortest = drawing.joints.ravel()[ends], drawing.least_at_joints(drawing.lengths)
    fractions, steps = placed_on(drawing[edges], drawing.points[joints])
    found = norm(steps) <= np.minimum(reach.repeat(2), LARGEST_GAP * shortest[joints])
    found &= (drawing.joints[edges] != joints[:, None]).all(axis=1)
    edges, ends, joints, fractions = edges[found], ends[found], joints[found], fractions[found]

    leaving = headings(drawing.chords, drawing.bends)
    turns = leaving[edges] + fractions * drawing.bends[edges]
    turns -= leaving[ends // 2] + ends % 2 * drawing.bends[ends // 2]
    near = points_in_balls(places, slivers, drawing.points[joints])[1]
    in_sliver = np.isin(np.arange(len(joints)), near)
    kept = ~(in_sliver & (np.abs(np.sin(turns)) < ALONGSIDE))
    return edges[kept], joints[kept]


def _joints_at(drawing: Edges, places: Array, tolerance: float) -> tuple[Array, Array]:
    """The points with some places added, and the joint for each: an old one if that is close."""
    used = np.unique(drawing.joints)
    gaps, closest = nearest(drawing.points[used], places)
    added = len(drawing.points) + clusters(places, tolerance)
    return np.r_[drawing.points, places], np.where(gaps <= tolerance, used[closest], added)
