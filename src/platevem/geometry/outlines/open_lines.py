"""Tells lines that are meant to be open, as ribs and walls are, from loops that have a gap."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.arcs import headings
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import points_in_balls
from platevem.geometry.primitives.vectors import boxes_by, norm
from platevem.grouping import components, lowest_linked

WIDEST_GAP = 0.1  # of the length of connected lines: loose ends this close may be meant to meet
NARROWEST_PAIR = 0.01  # the same for two lines that end side by side
SIDE_BY_SIDE = np.radians(20)
PROBES = np.array([[1.0, 0.3], [-0.3, 1.0], [-1.0, -0.3], [0.3, -1.0]])  # around a point
BOX_STEP = np.radians(10)  # the step in which arcs are followed to find their boxes
SAMPLES = np.linspace(0, 1, 9)  # along an edge


def open_edges(drawing: Edges, kinds: Array, reach: float) -> Array:
    """Which edges to leave out of the outline: all those of some `kinds` (edges,), or none.

    Their kinds can be in no closed loop, and they lie on the plate, to within `reach`. A kind that
    has or nearly has a loop stays in, so that its loose ends are refused as gaps.
    """
    is_open = _unclosable(drawing, kinds)
    if not is_open.any():
        return is_open
    if is_open.all():  # it will be refused, and best for the gap in a loop
        return ~np.isin(kinds, kinds[in_loops(bridged(drawing))])
    plate, lines = drawing[~is_open], drawing[is_open]
    inside = _covered(plate, drawing.points[lines.joints.ravel()], reach)
    is_doubtful = in_loops(bridged(lines, is_anchored=inside.any(axis=1) & ~inside.all(axis=1)))
    if not is_doubtful.any() and not (np.bincount(plate.joints.ravel()) % 2).any():
        is_doubtful = ~_on_plate(plate, lines, reach)
    return is_open & ~np.isin(kinds, kinds[is_open][is_doubtful])


def in_loops(joints: Array) -> Array:
    """Which edges (edges, 2) remain when those with a loose end are removed, again and again."""
    kept, size = np.arange(len(joints)), joints.max(initial=0) + 1
    while len(kept):
        # Whole runs go at once, from joint to joint of other than two edges.
        ends = joints[kept].ravel()
        degrees, edges = np.bincount(ends)[ends], np.arange(len(kept)).repeat(2)
        runs = components(len(kept) + size, edges[degrees == 2], len(kept) + ends[degrees == 2])
        if not (is_loose := np.isin(runs[: len(kept)], runs[edges[degrees == 1]])).any():
            break
        kept = kept[~is_loose]
    return np.isin(np.arange(len(joints)), kept)


def bridged(drawing: Edges, is_anchored: Array | None = None) -> Array:
    """The joints (edges, 2), with loose ends made one where they nearly meet.

    `is_anchored` (ends,) flags those that are not loose after all.
    """
    joints, count = drawing.joints.ravel(), len(drawing.points)
    is_loose = np.bincount(joints)[joints] == 1
    loose = np.flatnonzero(is_loose if is_anchored is None else is_loose & ~is_anchored)
    if not len(loose):
        return drawing.joints
    chains, places = drawing.connected(), drawing.points[joints[loose]]
    chain = chains[loose // 2]
    lengths = np.bincount(chains, drawing.lengths)[chain]
    first, second = points_in_balls(places, WIDEST_GAP * lengths, places)
    gaps = norm(places[first] - places[second]) / np.minimum(lengths[first], lengths[second])
    leaving = headings(drawing.chords, drawing.bends)
    inward = np.column_stack([leaving, leaving + drawing.bends + np.pi]).ravel()[loose]
    is_pair = np.cos(inward[first] - inward[second]) > np.cos(SIDE_BY_SIDE)
    is_pair &= chain[first] != chain[second]
    meet = gaps <= np.where(is_pair, NARROWEST_PAIR, WIDEST_GAP)
    merged = lowest_linked(count, joints[loose[first[meet]]], joints[loose[second[meet]]])
    return merged[drawing.joints]


def boxes(drawing: Edges, labels: Array) -> tuple[Array, Array]:
    """The low and the high corner (labels, 2) of the box around the edges with each label."""
    edges, starts, ends = drawing.sampled(BOX_STEP)
    return boxes_by(labels[edges], np.stack([starts, ends], axis=1))


def _unclosable(drawing: Edges, kinds: Array) -> Array:
    """The edges of each kind that has an end which no other kind, itself closable, takes up."""
    count = len(drawing.points)
    keys, degrees = np.unique(kinds[:, None] * count + drawing.joints, return_counts=True)
    kind, joint = np.divmod(keys[degrees % 2 == 1], count)
    is_out = np.zeros(kinds.max() + 1, dtype=bool)
    while (is_alone := np.bincount(joint)[joint] == 1).any():
        is_out[kind[is_alone]] = True
        kind, joint = kind[~is_out[kind]], joint[~is_out[kind]]
    return is_out[kinds]


def _covered(plate: Edges, points: Array, reach: float) -> Array:
    """(points, probes): whether the plate covers some places around each point."""
    probes = (points[:, None] + reach * PROBES).reshape(-1, 2)
    return winding_numbers(probes, *plate.arcs).reshape(len(points), -1) % 2 == 1


def _on_plate(plate: Edges, lines: Edges, reach: float) -> Array:
    """Whether each edge's connected lines meet the plate, and do not run around it."""
    edges = np.arange(len(lines)).repeat(len(SAMPLES))
    samples = lines.at(edges, np.tile(SAMPLES, len(lines)))
    chain = lines.connected()
    meets = np.bincount(chain[edges], _covered(plate, samples, reach).any(axis=1)) > 0
    (low, high), (least, most) = boxes(lines, chain), boxes(plate, np.zeros_like(plate.sources))
    sides_passed = (low < least - reach).sum(axis=1) + (high > most + reach).sum(axis=1)
    return (meets & (sides_passed < 3))[chain]
