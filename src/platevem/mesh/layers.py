"""Geometric layers round a vertex, as in hp finite elements.

Each cell at the vertex loses a small triangle there, which is cut again and again parallel to its
base. All those cells cut their common edges at the same points, so no node hangs and no other cell
changes. A layer may be several levels thick and is one cell, where splitting adds three a level.
A wide layer is far less accurate than two narrow ones, so wide cells are first cut in two.
"""

import numpy as np

from platevem.arrays import Array, offsets_of, previous_in_row, ranges, row_of_entry, take_rows
from platevem.element.arcs import arc_steps, as_vectors
from platevem.mesh.diagonals import cut_along
from platevem.mesh.matching import keys_by_first_use
from platevem.mesh.rings import Rings, displace
from platevem.mesh.splitting import Edges, make_interior
from platevem.parallel.comm import Comm

_SHARPEST, _HALVED_FROM, _WIDEST = np.radians([12, 65, 100])  # a cell's angle at the vertex
_MOST_UNEVEN = 4.5  # the ratio of its two edges there


def layer_angles(rings: Rings, apexes: Array) -> Array:
    """The widest angle that layers would span at some cell corners; inf if they cannot be cut."""
    cells, (_, rays) = rings.cell[apexes], _wedges(rings, apexes)
    turns = rays[1:] / rays[:-1]
    angles = np.angle(turns)
    # Arcs may make the true angle narrower than that between the chords.
    narrowing = np.maximum(angles.sum(axis=0) - rings.angles[apexes], 0)
    is_fit = (angles - narrowing > _SHARPEST) & (angles < _WIDEST)
    is_fit &= np.abs(np.log(np.abs(turns))) < np.log(_MOST_UNEVEN)
    is_fit[0] |= rays[0] == rays[1]  # no diagonal
    is_convex = rings.total((rings.angles > np.pi + 0.1).astype(int))[cells] == 0
    is_alone = np.bincount(cells)[cells] == 1
    return np.where(is_fit.all(axis=0) & is_convex & is_alone, angles.max(axis=0), np.inf)


def cut_layers(comm: Comm, rings: Rings, cuts: Array) -> tuple[Rings, Array]:
    """The rings with the layers of `PolygonMesh.layered`, and their parents. Collective."""
    apexes = np.flatnonzero(cuts.any(axis=1))
    diagonals, _ = _wedges(rings, apexes)
    ends = np.column_stack([apexes, diagonals])[diagonals != rings.following[apexes]]
    wide = rings.cell[ends[:, 0]]
    rings, parents, sources = cut_along(rings, wide, ends - rings.offsets[wide, None])
    rings, pieces = _cut(comm, rings, cuts[sources])
    return rings, parents[pieces]


def _wedges(rings: Rings, apexes: Array) -> tuple[Array, Array]:
    """Where a diagonal that halves a wide angle ends, or else the next corner.

    Also the rays (3, apexes) to the next corner, to that one, and to the previous corner.
    """
    following, previous = rings.following[apexes], previous_in_row(rings.offsets)[apexes]
    offsets, entries = take_rows(rings.offsets, rings.cell[apexes])
    row = row_of_entry(offsets)
    rays = rings.positions[entries] - rings.positions[apexes[row]]
    angles = np.angle(-rings.chords[previous] / rings.chords[apexes]) % (2 * np.pi)
    off_middle = np.abs(np.angle(rays / rings.chords[apexes[row]]) / angles[row] - 0.5)
    off_middle[entries == apexes[row]] = 1
    best = np.lexsort((np.round(off_middle, 6), row))[offsets[:-1]]
    is_halved = (angles > _HALVED_FROM) & (off_middle[best] < 0.25)
    middle = np.where(is_halved, rays[best], rings.chords[apexes])
    ends = np.where(is_halved, entries[best], following)
    return ends, np.array([rings.chords[apexes], middle, -rings.chords[previous]])


def _cut(comm: Comm, rings: Rings, cuts: Array) -> tuple[Rings, Array]:
    edges, apexes = Edges.of(comm, rings), np.flatnonzero(cuts.any(axis=1))
    counts = np.count_nonzero(cuts[apexes], axis=1)
    fractions = cuts[apexes][cuts[apexes] > 0]
    starts, arriving = offsets_of(counts)[:-1], previous_in_row(rings.offsets)[apexes]
    at_apexes = edges.of_corner[np.column_stack([apexes, arriving])].ravel()
    taken = rings.corners["vertex"]
    keys = keys_by_first_use(edges.sharing, taken, at_apexes, counts.repeat(2)).reshape(-1, 2)

    # Each cut runs from a point on the edge that arrives at the apex to one on the edge that
    # leaves it. Their records describe the pieces of those edges that follow them.
    outward = np.r_[1.0, fractions][:-1]
    outward[starts] = 1
    inward = np.r_[fractions, 0.0][1:]
    inward[starts + counts - 1] = 0
    heads = _along(rings, apexes, apexes, counts, fractions, keys[:, 0])
    tails = _along(rings, apexes, arriving, counts, fractions, keys[:, 1])
    heads["bend"] *= outward - fractions
    tails["bend"] *= fractions - inward
    old = rings.corners.copy()
    old["bend"][apexes] *= fractions[starts + counts - 1]
    old["bend"][arriving] *= 1 - fractions[starts]
    across = np.concatenate([heads, tails])
    make_interior(across, np.arange(len(across)))
    records = np.concatenate([old, heads, tails, across])
    head, tail, head_across, tail_across = len(old) + np.arange(4 * len(heads)).reshape(4, -1)

    # What is left of each cell, with its apex replaced by the first cut.
    copies = 1 + cuts.any(axis=1)
    kept = np.arange(len(old)).repeat(copies)
    places = offsets_of(copies)
    kept[places[apexes]], kept[places[apexes] + 1] = tail_across[starts], head[starts]
    # Inside each cut lies a quadrilateral, and inside the last one a triangle.
    inside = np.column_stack([head_across, tail, np.roll(tail_across, -1), np.roll(head, -1)])
    inside[starts + counts - 1, 2:] = np.column_stack([apexes, np.full(len(apexes), -1)])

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
