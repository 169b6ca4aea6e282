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
class _Positions:
    """Where the records of some shells lie, each against the plane of its cell."""

    heights: Array  # (records,)
    signs: Array  # (records,) 0 on the plane
    straddles: Array  # (half-faces,)

    @staticmethod
    def of(shells: Shells, planes: Array) -> "_Positions":
        steps = shells.points - planes["point"][shells.cell]
        heights = (steps * planes["normal"][shells.cell]).sum(axis=1)
        signs = np.sign(heights).astype(np.int8) * (np.abs(heights) > planes["reach"][shells.cell])
        high, low = (f.reduceat(signs, shells.half_face_starts) for f in (np.maximum, np.minimum))
        return _Positions(heights, signs, high * low < 0)


def cut(shells: Shells, planes: Array) -> tuple[Shells, Array, Array]:
    """The pieces, the parent of each, and whether it lies above the plane. Collective.

    A cell stays whole if its section would have a hole or touch itself.
    """
    for _ in range(_MOST_PASSES):
        where, following = _Positions.of(shells, planes), shells.following
        is_crossed = where.signs * where.signs[following] < 0
        crossed = np.flatnonzero(is_crossed & (shells.keys < shells.keys[following]))
        if shells.comm.any(len(crossed)):
            low, high = where.heights[[crossed, following[crossed]]]
            shells = shells.with_vertices(crossed, low / (low - high))
            continue
        starts, ends = _chords(shells, planes, where)
        if not shells.comm.any(len(starts)):
            break
        shells = shells.with_edges(starts, ends)
    return _parted(shells, planes)


def _chords(shells: Shells, planes: Array, where: _Positions) -> tuple[Array, Array]:
    """For each half-face that straddles its plane, two records on the plane that see each other."""
    records = np.flatnonzero(where.straddles[shells.half_face] & (where.signs == 0))
    before, after = shells.preceding[records], shells.following[records]
    normals = shells.normals[shells.half_face[records]]
    along, chords = np.cross(planes["normal"][shells.cell[records]], normals), shells.chords

    def is_above(other: Array, half_edges: Array) -> Array:
        """An edge that lies in the plane counts for the side on which its face is."""
        leans = (chords[half_edges] * along).sum(axis=1)
        return np.where(where.signs[other] != 0, where.signs[other], leans) > 0

    is_reflex = (np.cross(chords[before], chords[records]) * normals).sum(axis=1) < 0
    touches = is_reflex & (where.signs[before] * where.signs[after] > 0)
    counts = touches | (is_above(before, before) != is_above(after, records))
    records, places = records[counts], (shells.spokes[records] * along).sum(axis=1)[counts]
    records = records[np.lexsort((places, shells.half_face[records]))]
    firsts = np.flatnonzero(np.diff(shells.half_face[records], prepend=-1)[:-1])
    starts, ends = records[firsts], records[firsts + 1]
    is_sound = shells.half_face[starts] == shells.half_face[ends]
    is_sound &= (shells.following[starts] != ends) & (shells.following[ends] != starts)
    return starts[is_sound], ends[is_sound]


def _parted(shells: Shells, planes: Array) -> tuple[Shells, Array, Array]:
    where, half_face, twins = _Positions.of(shells, planes), shells.half_face, shells.twins
    cell_of = shells.cell[shells.half_face_starts]
    # A half-face that lies in the plane belongs to the piece behind it.
    votes = np.add.reduceat(where.signs.astype(int), shells.half_face_starts)
    facing = (shells.normals * planes["normal"][cell_of]).sum(axis=1)
    is_above = np.where(votes != 0, votes, -facing) > 0
    is_rim = is_above[half_face] & ~is_above[half_face[twins]]
    is_whole = np.bincount(cell_of, where.straddles, len(shells)) > 0
    while True:
        offsets, loops, unsound = _loops(shells, planes, is_rim & ~is_whole[shells.cell])
        if not len(unsound):
            break
        is_whole[unsound] = True

    # Each loop closes the piece below it, and run backward the piece above.
    is_whole = np.bincount(shells.cell[loops], minlength=len(shells)) == 0
    piece_of = _pieces(shells, is_above, is_whole)
    loop = row_of_entry(offsets)
    backward = loops[offsets[loop] + offsets[loop + 1] - 1 - np.arange(len(loops))]
    lids = shells.corners.take(np.append(loops, backward))
    fresh = fresh_keys(shells.comm, shells.corners["face"], len(offsets) - 1)
    lids["face"] = np.tile(fresh[loop], 2)
    lids["tag"], lids["hold"], lids["normal"] = INTERIOR, 0, 0
    firsts = loops[offsets[loop]]
    piece = piece_of[np.concatenate([half_face, half_face[twins[firsts]], half_face[firsts]])]
    corners = np.append(shells.corners, lids).take(np.argsort(piece, kind="stable"))
    heads, counts = np.unique(piece, return_counts=True)
    parents = cell_of[heads]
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
    """(half-faces,): the first half-face of the piece that each belongs to."""
    own, other = shells.half_face, shells.half_face[shells.twins]
    is_linked = (is_above[own] == is_above[other]) & ~is_whole[shells.cell] & (own < other)
    cells = shells.cell[shells.half_face_starts]
    firsts = lowest_linked(len(cells), own[is_linked], other[is_linked])
    return np.where(is_whole[cells], shells.half_face[shells.offsets[cells]], firsts)
