"""Slivers: thin cells, which are halved across their length instead of split at the barycentre.

One kind spans a narrow gap between two edges of the skeleton, and has an element of its own. The
other is curved, so that the barycentre of its chords may lie outside it. A *tip* is a cell corner
in which a cusp ends.
"""

import numpy as np

from platevem.arrays import Array, previous_in_row
from platevem.element.arcs import arc_tangents
from platevem.mesh.rings import CUSP_ANGLE, Rings
from platevem.mesh.whole import INTERIOR

THIN = 4.0  # length over width, from which a cell between two edges of the skeleton spans a gap
_THIN_WEDGE = 40.0  # the same for one with a sharp corner: about 3°
_THIN_TIP = 12.0  # and for a cusp, where the plain element soon loses its digits at high orders
_SHARP = np.pi / 4
_LONGEST_ACROSS = 4.0  # the edges that cross a gap, together, in widths
_THIN_BETWEEN_ARCS = 0.45  # width over length
_NARROWEST_TIP = 2e-6  # radians between the chords; closer arcs may cross within their tangency


def spans_gap(rings: Rings, on_skeleton: Array) -> Array:
    """(cells,): whether each is thin, and has edges of the skeleton along both its long sides."""
    lengths = np.abs(rings.chords)
    along, across = rings.total(lengths * on_skeleton), rings.total(lengths * ~on_skeleton)
    # The length is half of `along`, and the width the area over that.
    found = (along**2 > 4 * THIN * (1 + 1e-9) * rings.areas) & (across > 0)
    found &= across * along < 2 * _LONGEST_ACROSS * rings.areas
    is_wedge = rings.total(1 * (rings.angles < _SHARP)) > 0
    least = np.where(has_tip(rings), _THIN_TIP, _THIN_WEDGE)
    found &= ~is_wedge | (along**2 > 4 * least * rings.areas)
    return found & (rings.total(1 * (rings.angles > np.pi + _SHARP)) == 0)


def lengthwise_edges(rings: Rings, in_gap: Array) -> Array:
    """The corner that starts an edge along the length of each cell that is a sliver."""
    is_arc = rings.corners["bend"] != 0
    cells = np.union1d(rings.cell[is_arc], np.flatnonzero(in_gap))
    if not len(cells):
        return cells
    part = rings[cells]
    is_sliver = has_tip(part) | (part.total(_is_unseen(part)) > 0) | _spans_thinly(part)
    may_lead = (part.corners["bend"] != 0) | in_gap[cells][part.cell]
    longest = first_largest(np.abs(part.chords) * may_lead, part.cell)
    return (rings.offsets[cells] + longest - part.offsets[:-1])[is_sliver | in_gap[cells]]


def halvings_left(rings: Rings) -> Array:
    """(cells,): how often the tip of a cusp can still be halved, and infinity for other cells."""
    left = np.full(len(rings.offsets) - 1, np.inf)
    cells = np.unique(rings.cell[rings.corners["bend"] != 0])
    if len(cells):
        part = rings[cells]
        tips = np.flatnonzero(is_tip(part))
        back = -part.chords[previous_in_row(part.offsets)[tips]]
        openings = np.abs(np.angle(back / part.chords[tips]))
        # Each halving takes the angle between the chords halfway to that between the tangents.
        counts = np.floor(np.log2(np.maximum(openings / _NARROWEST_TIP, 1)))
        is_closed = part.angles[tips] < _NARROWEST_TIP
        np.minimum.at(left, cells[part.cell[tips[is_closed]]], counts[is_closed])
    return left


def first_largest(values: Array, rows: Array) -> Array:
    """The entry of the largest value in each row; the first of those that round-off may part."""
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    row = np.searchsorted(rows[starts], rows)
    largest = np.maximum.reduceat(values, starts)[row]
    candidates = np.flatnonzero(values >= largest - 1e-9 * np.abs(largest))
    return candidates[np.searchsorted(candidates, starts)]


def has_tip(rings: Rings) -> Array:
    """(cells,): whether each ends in a cusp."""
    return rings.total(1 * is_tip(rings)) > 0


def is_tip(rings: Rings) -> Array:
    """(corners,): whether an arc meets its neighbour there at an angle of nearly 0."""
    is_arc = rings.corners["bend"] != 0
    return (rings.angles < CUSP_ANGLE) & (is_arc | is_arc[previous_in_row(rings.offsets)])


def _is_unseen(rings: Rings) -> Array:
    """(corners,): whether the edge bulges inward so far that the barycentre sees only part."""
    bends, views = rings.corners["bend"], rings.barycentres[rings.cell] - rings.positions
    from_start = (views * arc_tangents(rings.chords, bends, -1.0).conj()).imag
    from_end = ((views - rings.chords) * arc_tangents(rings.chords, bends, 1.0).conj()).imag
    return (bends < 0) & (np.minimum(from_start, from_end) < 0)


def _spans_thinly(rings: Rings) -> Array:
    """(cells,): whether each lies between just two boundary edges that are close but apart."""
    on_boundary = rings.corners["tag"] != INTERIOR
    spans = rings.total(on_boundary.astype(int)) == 2
    first, second = np.flatnonzero(on_boundary & spans[rings.cell]).reshape(-1, 2).T
    positions, following = rings.positions, rings.following
    widths = np.abs(positions[[first, second]] - positions[following[[second, first]]])
    lengths = np.abs(rings.chords[[first, second]]).min(axis=0)
    spans[spans] = (widths.min(axis=0) > 0) & (widths.max(axis=0) < _THIN_BETWEEN_ARCS * lengths)
    return spans
