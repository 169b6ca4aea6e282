"""Geometric layers round a vertex, as in hp finite elements.

Each cell at the vertex loses a small triangle there, which is cut again and again parallel to its
base. All those cells cut their common edges at the same points, so no node hangs and no other cell
changes. A cell may lose several of its corners, so a triangle may become a hexagon. A wide layer is
far less accurate than two narrow ones, so wide corners are first halved.
"""

import numpy as np

from platevem.arrays import Array, offsets_of, previous_in_row, ranges, row_of_entry, take_rows
from platevem.element.arcs import arc_steps, arc_tangents, as_vectors
from platevem.mesh.diagonals import cut_along
from platevem.mesh.matching import keys_by_first_use
from platevem.mesh.rings import Rings, displace
from platevem.mesh.slivers import first_largest
from platevem.mesh.splitting import Edges, cut_edges, make_interior

_SHARPEST, _WIDEST = np.radians([12, 100])  # a cell's angle at the vertex
_MOST_UNEVEN = 9.0  # the ratio of its two edges there
_FARTHEST_CUTS = 0.6, 0.42  # of an edge, and of one whose other end is cut too
# How far a cut that halves an angle may lie off its middle, and how much more counts for one that
# needs a new vertex. Both are shares of the angle.
_MOST_OFF_MIDDLE, _NEW_VERTEX_HANDICAP = 0.28, 0.12


def suits_layers(rings: Rings, apexes: Array) -> Array:
    """Whether layers can be cut off some cell corners."""
    turns = -rings.chords[previous_in_row(rings.offsets)[apexes]] / rings.chords[apexes]
    angles = np.angle(turns) % (2 * np.pi)
    is_fit = (np.minimum(angles, rings.angles[apexes]) > _SHARPEST) & (angles < _WIDEST)
    is_fit &= np.abs(np.log(np.abs(turns))) < np.log(_MOST_UNEVEN)
    return is_fit & rings.is_convex[rings.cell[apexes]]


def halve_corners(rings: Rings, edges: Edges, apexes: Array) -> tuple[Rings, Array]:
    """Cut each cell from the widest of its `apexes` to a vertex, or to the middle of an edge.

    Returns the new rings and their parents. Collective.
    """
    apexes = apexes[rings.is_convex[rings.cell[apexes]]]
    if len(apexes):
        apexes = apexes[first_largest(rings.angles[apexes], rings.cell[apexes])]
    offsets, entries = take_rows(rings.offsets, rings.cell[apexes])
    own = apexes[row_of_entry(offsets)]
    rays = rings.positions[entries] - rings.positions[own]
    rays = np.column_stack([rays, rays + rings.chords[entries] / 2])
    leaving = arc_tangents(rings.chords[own], rings.corners["bend"][own], -1.0)
    off_middle = np.abs(np.angle(rays / leaving[:, None]) / rings.angles[own, None] - 0.5)
    off_middle[(entries == own) | (rings.following[entries] == own)] = 1
    off_middle[entries == rings.following[own], 0] = 1
    costs = np.round(off_middle + np.array([0, _NEW_VERTEX_HANDICAP]), 6).ravel()
    best = np.lexsort((costs, own.repeat(2)))[2 * offsets[:-1]]
    is_cut = off_middle.ravel()[best] < _MOST_OFF_MIDDLE
    apexes, targets, is_new = apexes[is_cut], entries[best[is_cut] // 2], best[is_cut] % 2

    fractions = np.zeros(len(edges.sharing))
    fractions[edges.of_corner[targets[is_new > 0]]] = 0.5
    edges.sharing.combine(fractions, np.maximum)
    cells = rings.cell[apexes]
    rings, position = cut_edges(rings, edges, fractions[edges.of_corner])
    ends = np.column_stack([position[apexes], position[targets] + is_new])
    return cut_along(rings, cells, ends - rings.offsets[cells, None])


def cut_layers(
    rings: Rings, edges: Edges, counts: Array, ratios: Array, lengths: Array
) -> tuple[Rings, Array]:
    """The rings with the layers of `PolygonMesh.layered`, and their parents. Collective.

    `lengths` (corners,) is that of a typical edge at each corner's vertex.
    """
    apexes = np.flatnonzero(counts)
    arriving, all_counts = previous_in_row(rings.offsets)[apexes], counts
    counts, ratios = counts[apexes], ratios[apexes]
    starts, lasts = offsets_of(counts)[:-1], offsets_of(counts)[1:] - 1

    # Each cut runs from a *tail* on the edge that arrives at the apex to a *head* on the edge that
    # leaves it. Long edges are cut nearer to the apex, which evens out the layers.
    sides = np.stack([apexes, arriving])
    firsts = ratios * np.sqrt(lengths[apexes] / np.abs(rings.chords[sides]))
    at_far_ends = all_counts[np.stack([rings.following[apexes], arriving])]
    firsts = np.minimum(firsts, np.take(_FARTHEST_CUTS, at_far_ends > 0))
    steps = ratios.repeat(counts) ** ranges(np.zeros_like(counts), counts)
    of_heads, of_tails = firsts.repeat(counts, axis=1) * steps

    # The new vertices of an edge have consecutive keys: first those at its start, then the others.
    uses, totals = edges.of_corner[sides].T.ravel(), (counts + at_far_ends).T.ravel()
    keys = keys_by_first_use(edges.sharing, rings.corners["vertex"], uses, totals).reshape(-1, 2).T
    keys += at_far_ends * (edges.reversed[sides] == [[True], [False]])
    heads = _along(rings, apexes, apexes, counts, of_heads, keys[0])
    tails = _along(rings, apexes, arriving, counts, of_tails, keys[1])

    # A record describes the piece of its edge that follows it.
    reaches = np.ones(len(rings.corners))  # where the middle piece of each edge ends
    reaches[arriving] -= firsts[1]
    outward, inward = np.roll(of_heads, 1), np.roll(of_tails, -1)
    outward[starts], inward[lasts] = reaches[apexes], 0
    heads["bend"] *= outward - of_heads
    tails["bend"] *= of_tails - inward
    reaches[apexes] = of_heads[lasts]
    old = rings.corners.copy()
    old["bend"] *= reaches
    across = np.concatenate([heads, tails])
    make_interior(across, np.arange(len(across)))
    records = np.concatenate([old, heads, tails, across])
    head, tail, head_across, tail_across = len(old) + np.arange(4 * len(heads)).reshape(4, -1)

    # What is left of each cell, with each apex replaced by its first cut.
    copies = 1 + (all_counts > 0)
    kept = np.arange(len(old)).repeat(copies)
    places = offsets_of(copies)
    kept[places[apexes]], kept[places[apexes] + 1] = tail_across[starts], head[starts]
    # Inside each cut lies a quadrilateral, and inside the last one a triangle.
    inside = np.column_stack([head_across, tail, np.roll(tail_across, -1), np.roll(head, -1)])
    inside[lasts, 2:] = np.column_stack([apexes, np.full(len(apexes), -1)])

    entries = np.concatenate([kept, inside[inside >= 0]])
    sizes = np.concatenate([np.diff(places[rings.offsets]), (inside >= 0).sum(axis=1)])
    parents = np.concatenate([np.arange(len(rings.offsets) - 1), rings.cell[apexes].repeat(counts)])
    order = np.argsort(parents, kind="stable")
    corners = records.take(entries[ranges(offsets_of(sizes)[order], sizes[order])])
    return Rings(offsets_of(sizes[order]), corners), parents[order]


def _along(
    rings: Rings, apexes: Array, edges: Array, counts: Array, fractions: Array, keys: Array
) -> Array:
    """Records of points on edges that leave or reach the apexes, with the whole edge's bend.

    Both cells of an edge step from the apex, and so agree to the last bit.
    """
    signs = np.where(edges == apexes, 1, -1).repeat(counts)
    records = rings.corners.take(edges.repeat(counts))
    for name in ("point", "tail"):
        records[name] = rings.corners[name][apexes.repeat(counts)]
    chords, bends = signs * rings.chords[edges].repeat(counts), signs * records["bend"]
    displace(records, as_vectors(arc_steps(chords, bends, fractions)))
    records["vertex"] = ranges(keys, counts)
    return records
