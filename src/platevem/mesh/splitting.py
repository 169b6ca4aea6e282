"""The paper's refinement: the midpoints of a cell's sides are joined to its barycentre.

A side is a run of edges between two true corners. A hanging node near its middle serves as the
midpoint, so a quadrilateral has four children however many hanging nodes it has. A sliver
is halved instead, from the midpoint of one long side straight across to the other.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, offsets_of, ranges, row_of_entry
from platevem.element.arcs import arc_steps, as_vectors
from platevem.mesh.matching import fresh_keys, keys_by_first_use, match_facets, midpoints, pair_keys
from platevem.mesh.rings import Rings, displace
from platevem.mesh.slivers import first_largest, has_tip, lengthwise_edges
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.mesh.whole import INTERIOR
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import Sharing

# A hanging node serves as a side's midpoint, unless halving one of the side's edges would give a
# point that is nearer to the middle by more than this share of the side's length.
_NEW_VERTEX_HANDICAP = 0.15
_ROUNDED = 2.0**-26  # fractions of an edge are multiples of this, on any number of ranks


@dataclass(frozen=True)
class Edges:
    """The edges of some rings. An edge's direction is from its lower vertex key to its higher."""

    sharing: Sharing
    of_corner: Array  # (corners,) the edge that leaves each corner
    reversed: Array  # (corners,)
    unpaired: Array  # (corners,) no other cell of this rank has the edge

    @staticmethod
    def of(comm: Comm, rings: Rings) -> "Edges":
        starts = rings.corners["vertex"]
        ends = starts[rings.following]
        places = midpoints(rings.corners["point"], np.arange(len(starts)), rings.following)
        sharing, of_corner, unpaired = match_facets(comm, pair_keys(starts, ends), places)
        return Edges(sharing, of_corner, starts > ends, unpaired)


def split_cells(
    comm: Comm, rings: Rings, edges: Edges, marked: Array, in_gap: Array
) -> tuple[Rings, Array]:
    """Split the marked cells. Also the cells' parents. Collective.

    Children take their parent's place, which keeps the cells along the curve.
    """
    at_vertex, at_edge, fractions, is_sliver = _side_midpoints(rings, marked, in_gap)
    # A sliver may need another point than an edge's middle, and then has its way.
    along = np.where(edges.reversed[at_edge], 1 - fractions, fractions)
    wishes = np.zeros(len(edges.sharing))
    np.maximum.at(wishes, edges.of_corner[at_edge], along + (fractions != 0.5))
    edges.sharing.combine(wishes, np.maximum)
    rings, position = cut_edges(rings, edges, wishes[edges.of_corner] % 1)
    midpoints = np.sort(np.concatenate([position[at_vertex], position[at_edge] + 1]))
    return _join_midpoints(comm, rings, marked, is_sliver, midpoints)


def _side_midpoints(
    rings: Rings, marked: Array, in_gap: Array
) -> tuple[Array, Array, Array, Array]:
    """The corners that are midpoints of sides, those whose edge must be cut for one, and where.

    Also whether each cell is a marked sliver, of whose sides only two count.
    """
    cells = np.flatnonzero(marked)
    part = rings[cells]
    is_corner = np.abs(part.angles - np.pi) > SMOOTH_ANGLE
    is_corner |= (part.total(is_corner.astype(int)) < 3)[part.cell]  # as between a chord and an arc

    # List each ring from a true corner, so that its sides are runs.
    starts, counts = part.offsets[part.cell], np.diff(part.offsets)[part.cell]
    corners = np.flatnonzero(is_corner)
    first = corners[np.searchsorted(corners, starts)]
    entries = starts + (np.arange(len(starts)) + first - 2 * starts) % counts
    is_corner, lengths = is_corner[entries], np.abs(part.chords)[entries]
    side, side_starts = np.cumsum(is_corner) - 1, np.flatnonzero(is_corner)

    shares = lengths / np.add.reduceat(lengths, side_starts)[side]
    before = np.cumsum(shares) - shares
    before -= before[side_starts][side]
    off_middle = np.abs(np.stack([before, before + shares / 2], axis=1) - 0.5)
    off_middle[:, 1] += _NEW_VERTEX_HANDICAP
    off_middle[is_corner, 0] = 1
    # Rounding leaves ties to the order round the cell, which is the same on any number of ranks.
    best = np.lexsort((np.round(off_middle.ravel(), 5), side.repeat(2)))[2 * side_starts]
    chosen, fractions, costs = best // 2, best % 2 / 2, np.round(off_middle.ravel()[best], 5)
    long, is_sliver = lengthwise_edges(part, in_gap[cells]), np.zeros(len(marked), dtype=bool)
    if len(long):
        is_sliver[cells[part.cell[long]]] = True
        side_of_corner = np.empty_like(side)
        side_of_corner[entries] = side
        pairs = np.stack([side_of_corner[long], _facing_sides(part, side_of_corner, long)])
        is_used = ~is_sliver[cells[part.cell[side_starts]]]
        is_used[pairs] = True
        # In a gap or a cusp, the side with the better midpoint leads the cut straight across.
        pairs = pairs[:, (in_gap[cells] | has_tip(part))[part.cell[long]]]
        leading, led = np.where(costs[pairs[0]] <= costs[pairs[1]], pairs, pairs[::-1])
        widths = part.areas[part.cell[side_starts]] / np.add.reduceat(lengths, side_starts) ** 2
        places, slack = before[chosen] + fractions * shares[chosen], widths[led] / 2 + _ROUNDED
        is_skew = np.abs(places[led] + places[leading] - 1) > slack
        led, targets = led[is_skew], led[is_skew] + 1 - places[leading[is_skew]]
        chosen[led], fractions[led] = _points_at(side + before, shares, targets, slack[is_skew])
        chosen, fractions = chosen[is_used], fractions[is_used]
    chosen, is_new = (rings.offsets[cells][part.cell] + entries - starts)[chosen], fractions > 0
    return chosen[~is_new], chosen[is_new], fractions[is_new], is_sliver


def _points_at(starts: Array, lengths: Array, targets: Array, slack: Array) -> tuple[Array, Array]:
    """The edge of a row at each target, and the fraction of it: 0 within slack of its start."""
    edges = np.searchsorted(starts, targets + slack) - 1
    rest = targets - starts[edges]
    return edges, np.where(rest > slack, np.round(rest / lengths[edges] / _ROUNDED) * _ROUNDED, 0)


def _facing_sides(rings: Rings, side: Array, edges: Array) -> Array:
    """For one edge each of some cells, the other side that runs farthest the opposite way."""
    directions = np.zeros(len(rings.offsets) - 1, dtype=complex)
    directions[rings.cell[edges]] = rings.chords[edges]
    runs = np.bincount(side, -(rings.chords * directions[rings.cell].conj()).real)
    runs[side[edges]] = -np.inf
    cell_of_side = np.empty(len(runs), dtype=int)
    cell_of_side[side] = rings.cell
    return first_largest(runs, cell_of_side)[rings.cell[edges]]


def cut_edges(rings: Rings, edges: Edges, fractions: Array) -> tuple[Rings, Array]:
    """Add a vertex on the edges that have a fraction (corners,), which counts in their direction.

    Returns the rings, and the new record of each old corner.
    """
    position = offsets_of(1 + (fractions > 0))
    corners = rings.corners.take(row_of_entry(position))
    old = np.flatnonzero(fractions)

    # Both cells of an edge step from the same end, and so agree to the last bit.
    backward = edges.reversed[old]
    signs = np.where(backward, -1, 1)
    bends = rings.corners["bend"][old]
    anchors = rings.corners.take(np.where(backward, rings.following[old], old))
    steps = arc_steps(signs * rings.chords[old], signs * bends, fractions[old])
    displace(anchors, as_vectors(steps))
    new = position[old] + 1
    for name in ("point", "tail", "mark"):
        corners[name][new] = anchors[name]
    shares = np.stack([fractions[old], 1 - fractions[old]])
    corners["bend"][[new - 1, new]] = bends * np.where(backward, shares[::-1], shares)
    taken = rings.corners["vertex"]
    corners["vertex"][new] = keys_by_first_use(edges.sharing, taken, edges.of_corner[old])
    return Rings(position[rings.offsets], corners), position


def _join_midpoints(
    comm: Comm, rings: Rings, marked: Array, is_sliver: Array, midpoints: Array
) -> tuple[Rings, Array]:
    """Each child runs from one midpoint to the next, and on to the barycentre but in a sliver."""
    cells = np.flatnonzero(marked & ~is_sliver)
    centres = rings.corners.take(rings.offsets[cells])
    displace(centres, as_vectors(rings[cells].barycentres))
    centres["vertex"] = fresh_keys(comm, rings.corners["vertex"], len(cells))

    firsts = np.sort(np.concatenate([midpoints, rings.offsets[:-1][~marked]]))
    parents = rings.cell[firsts]
    starts, sizes = rings.offsets[parents], np.diff(rings.offsets)[parents]
    is_child = marked[parents]
    siblings = np.searchsorted(parents, parents)
    is_last = np.diff(parents, append=-1) != 0
    lasts = np.where(is_last, firsts[siblings] + sizes, np.roll(firsts, -1))
    has_centre = is_child & ~is_sliver[parents]
    counts = lasts - firsts + is_child + has_centre
    offsets = offsets_of(counts)
    entries = starts.repeat(counts) + ranges(firsts - starts, counts) % sizes.repeat(counts)

    corners = rings.corners.take(entries)
    at_centre = offsets[1:][has_centre] - 1
    corners[at_centre] = centres.take(np.searchsorted(cells, parents[has_centre]))
    make_interior(corners, np.concatenate([at_centre - 1, offsets[1:][is_child] - 1]))
    return Rings(offsets, corners), parents


def make_interior(corners: Array, entries: Array) -> None:
    """Turn the edges that leave some corners into straight edges between cells."""
    for name, nothing in (("bend", 0), ("tag", INTERIOR), ("hold", 0), ("line", 0)):
        corners[name][entries] = nothing
