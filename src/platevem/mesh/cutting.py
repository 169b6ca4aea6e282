"""Cuts polyhedra with planes, so that all faces stay planar. The cells need not be convex.

The planes first get vertices and edges on the cells' shells, and so on the neighbours' too. The
cells then part along those edges. Nothing depends on the number of ranks.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, offsets_of, row_of_entry
from platevem.grouping import lowest_linked
from platevem.mesh.matching import fresh_keys
from platevem.mesh.shells import Shells
from platevem.mesh.whole import INTERIOR

# A cell with the normal 0 is not cut. Vertices within the `reach` of a plane count as on it.
PLANE = np.dtype([("point", "<f8", (3,)), ("normal", "<f8", (3,)), ("reach", "<f8")])
_MOST_PASSES = 64  # each serves one more plane through an edge or a face


@dataclass(frozen=True)
class _Sides:
    """Where the records of some shells lie, each against the plane of its cell."""

    heights: Array  # (records,)
    signs: Array  # (records,) 0 on the plane
    straddles: Array  # (sides,)

    @staticmethod
    def of(shells: Shells, planes: Array) -> "_Sides":
        steps = shells.points - planes["point"][shells.cell]
        heights = (steps * planes["normal"][shells.cell]).sum(axis=1)
        signs = np.sign(heights).astype(np.int8) * (np.abs(heights) > planes["reach"][shells.cell])
        high, low = (f.reduceat(signs, shells.side_starts) for f in (np.maximum, np.minimum))
        return _Sides(heights, signs, high * low < 0)


def cut(shells: Shells, planes: Array) -> tuple[Shells, Array, Array]:
    """The pieces, the parent of each, and whether it lies above the plane. Collective.

    A cell stays whole if its section would have a hole or touch itself.
    """
    for _ in range(_MOST_PASSES):
        sides, following = _Sides.of(shells, planes), shells.following
        is_crossed = sides.signs * sides.signs[following] < 0
        crossed = np.flatnonzero(is_crossed & (shells.keys < shells.keys[following]))
        if shells.comm.any(len(crossed)):
            low, high = sides.heights[[crossed, following[crossed]]]
            shells = shells.with_vertices(crossed, low / (low - high))
            continue
        starts, ends = _chords(shells, planes, sides)
        if not shells.comm.any(len(starts)):
            break
        shells = shells.with_edges(starts, ends)
    return _parted(shells, planes)


def _chords(shells: Shells, planes: Array, sides: _Sides) -> tuple[Array, Array]:
    """For each side that straddles its plane, two records on the plane that see each other."""
    records = np.flatnonzero(sides.straddles[shells.side] & (sides.signs == 0))
    before, after = shells.preceding[records], shells.following[records]
    normals, up = shells.normals[shells.side[records]], planes["normal"][shells.cell[records]]
    along, chords = np.cross(up, normals), shells.chords

    def is_above(other: Array, half_edges: Array) -> Array:
        """An edge that lies in the plane counts for the side on which its face is."""
        leans = (chords[half_edges] * along).sum(axis=1)
        return np.where(sides.signs[other] != 0, sides.signs[other], leans) > 0

    is_reflex = (np.cross(chords[before], chords[records]) * normals).sum(axis=1) < 0
    touches = is_reflex & (sides.signs[before] * sides.signs[after] > 0)
    counts = touches | (is_above(before, before) != is_above(after, records))
    records, places = records[counts], (shells.spokes[records] * along).sum(axis=1)[counts]
    records = records[np.lexsort((places, shells.side[records]))]
    firsts = np.flatnonzero(np.diff(shells.side[records], prepend=-1)[:-1])
    starts, ends = records[firsts], records[firsts + 1]
    is_sound = shells.side[starts] == shells.side[ends]
    is_sound &= (shells.following[starts] != ends) & (shells.following[ends] != starts)
    return starts[is_sound], ends[is_sound]


def _parted(shells: Shells, planes: Array) -> tuple[Shells, Array, Array]:
    sides, side, twins = _Sides.of(shells, planes), shells.side, shells.twins
    cell_of_side = shells.cell[shells.side_starts]
    # A side that lies in the plane belongs to the piece behind it.
    votes = np.add.reduceat(sides.signs.astype(int), shells.side_starts)
    facing = (shells.normals * planes["normal"][cell_of_side]).sum(axis=1)
    is_above = np.where(votes != 0, votes, -facing) > 0
    is_rim = is_above[side] & ~is_above[side[twins]]
    is_whole = np.bincount(cell_of_side, sides.straddles, len(shells)) > 0
    while True:
        offsets, loops, unsound = _loops(shells, planes, is_rim & ~is_whole[shells.cell])
        if not len(unsound):
            break
        is_whole[unsound] = True

    # Each loop closes the piece below it, and run backward the piece above.
    is_whole = np.bincount(shells.cell[loops], minlength=len(shells)) == 0
    piece_of_side = _pieces(shells, is_above, is_whole)
    loop = row_of_entry(offsets)
    backward = loops[offsets[loop] + offsets[loop + 1] - 1 - np.arange(len(loops))]
    lids = shells.corners.take(np.append(loops, backward))
    lids["face"] = np.tile(
        fresh_keys(shells.comm, shells.corners["face"], len(offsets) - 1)[loop], 2
    )
    lids["tag"], lids["hold"], lids["normal"] = INTERIOR, 0, 0
    firsts = loops[offsets[loop]]
    piece = piece_of_side[np.concatenate([side, side[twins[firsts]], side[firsts]])]
    corners = np.append(shells.corners, lids).take(np.argsort(piece, kind="stable"))
    heads, counts = np.unique(piece, return_counts=True)
    parents = cell_of_side[heads]
    pieces = Shells(shells.comm, offsets_of(counts), corners)
    return pieces, parents, is_above[heads] & ~is_whole[parents]


def _loops(shells: Shells, planes: Array, is_rim: Array) -> tuple[Array, Array, Array]:
    """Some half-edges in closed loops: the offsets, the records, and the cells where that fails."""
    rim = np.flatnonzero(is_rim)
    cells = shells.cell[rim]
    starts, ends = (cells << 32 | shells.keys[records] for records in (rim, shells.following[rim]))
    order = np.argsort(starts)
    if len(pinches := np.flatnonzero(np.diff(starts[order]) == 0)):
        return rim, rim, cells[order[pinches]]
    following = order[np.searchsorted(starts[order], ends)]
    heads, loop = np.unique(
        lowest_linked(len(rim), np.arange(len(rim)), following), return_inverse=True
    )
    offsets, loops = offsets_of(np.bincount(loop)), np.empty_like(rim)
    places, reached = offsets[:-1], heads
    while len(reached):
        loops[places] = rim[reached]
        goes_on = following[reached] != heads[loop[reached]]
        places, reached = places[goes_on] + 1, following[reached[goes_on]]
    fans = np.cross(shells.points[rim] - shells.points[rim[heads[loop]]], shells.chords[rim])
    areas = np.bincount(loop, (fans * planes["normal"][cells]).sum(axis=1))
    is_sound = areas > (planes["reach"] * shells.sizes)[cells[heads]]
    return offsets, loops, cells[heads[~is_sound]]


def _pieces(shells: Shells, is_above: Array, is_whole: Array) -> Array:
    """(sides,): the first side of the piece that each belongs to."""
    own, other = shells.side, shells.side[shells.twins]
    is_linked = (is_above[own] == is_above[other]) & ~is_whole[shells.cell] & (own < other)
    cells = shells.cell[shells.side_starts]
    firsts = lowest_linked(len(cells), own[is_linked], other[is_linked])
    return np.where(is_whole[cells], shells.side[shells.offsets[cells]], firsts)
