"""Few arcs in place of runs of very many short edges, where no eigenvalue can tell the difference.

Let a curve be moved by d(s), where the modes vary over a length w. To first order the eigenvalues
change by the mean of d over such lengths, relative to w, and to second order by that of d d' / w.
So the arcs run through the middle of the facets, and may lie much farther from them than the mean.

An edge is *firm* if its corners matter however slight they are, as where it is supported. Its
run must be smooth already, and the change also has the term w d' d''.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from platevem.arrays import Array, ranges
from platevem.element.arcs import as_complex, as_vectors
from platevem.geometry.planar.arcs import (
    bends_through,
    fractions_on_arcs,
    headings,
    heights_over_arcs,
    parts_within,
)
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.search import cycles, index_of, nearest
from platevem.geometry.primitives.vectors import dot, left_of, norm
from platevem.mesh.topology import SMOOTH_ANGLE

_GENTLE = np.radians(6)  # the largest kink within a run
_FEWEST_IN_RUN, _FEWEST_IN_SPAN = 24, 4  # edges
_WIDEST_SPAN = np.radians(90.1)
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def simplified(
    halves: Edges, is_firm: Array, posts: Array, width: float, change: float
) -> Edges | None:
    """The half-edges of a plate, with arcs that change its eigenvalues by a relative `change`.

    `width` is the length over which the modes vary in the open. The joints `posts` stay.
    None if no run can be shortened.
    """
    twins = index_of(halves.joints @ [1, 2**32], halves.joints @ [2**32, 1])
    twins[halves.bends * halves.bends[twins] > 0] = -1  # the two sides of a lens
    successors, corners = _successors(halves, twins, is_firm, posts)
    runs = [run for run in _runs(successors) if len(run) >= _FEWEST_IN_RUN]
    if not runs:
        return None
    widths = _widths(halves, np.concatenate(runs), corners, width)
    is_kept, points, added = np.ones(len(halves), dtype=bool), halves.points, []
    for run in runs:
        is_closed, firm = successors[run[-1]] == run[0], is_firm[run[0]]
        arcs = _Run(replace(halves[run], points=points), is_closed, firm).simplified(
            widths[run], change
        )
        if len(arcs) < len(run):
            points, is_kept[run] = arcs.points, False
            added.append(arcs)
            if (twin := twins[run[0]]) >= 0:
                is_kept[twins[run]] = False
                sources = np.full(len(arcs), halves.sources[twin])
                added.append(Edges(points, arcs.joints[:, ::-1], -arcs.bends, sources))
    if not added:
        return None
    rows = [(each.joints, each.bends, each.sources) for each in (halves[is_kept], *added)]
    joints, bends, sources = map(np.concatenate, zip(*rows, strict=True))
    used = np.union1d(joints, posts)
    return Edges(points[used], np.searchsorted(used, joints), bends, sources)


def _successors(halves: Edges, twins: Array, is_firm: Array, posts: Array) -> tuple[Array, Array]:
    """The edge that continues the run of each, or -1; and the points at which no run goes on.

    Of the two sides of a border, only that with the lower source has runs.
    """
    starts, ends = halves.joints.T
    beyond = np.where(twins >= 0, halves.sources[twins], halves.sources.max() + 1)
    kinds = halves.sources * (beyond.max() + 1) + beyond
    following = index_of(kinds << 32 | ends, kinds << 32 | starts)
    directions = headings(halves.chords, halves.bends)
    kinks = np.abs(_within_half_turn(directions[following] - directions - halves.bends))
    goes_on = (following >= 0) & (np.bincount(starts)[ends] == 1 + (twins >= 0))
    goes_on &= (kinks < np.where(is_firm, SMOOTH_ANGLE, _GENTLE)) & (halves.sources != beyond)
    goes_on &= ~np.isin(ends, posts)
    corners = np.delete(halves.points, np.setdiff1d(ends[goes_on], ends[~goes_on]), axis=0)
    return np.where(goes_on & (halves.sources < beyond), following, -1), corners


def _runs(successors: Array) -> Iterator[Array]:
    """The edges of each run in order."""
    firsts = np.setdiff1d(np.arange(len(successors)), successors)
    closed = successors.copy()
    closed[successors < 0] = firsts  # any first edge will do, as the cycles are cut there again
    for cycle in cycles(closed):
        lasts = np.flatnonzero(successors[cycle] < 0)
        first = lasts[0] + 1 if len(lasts) else 0
        yield from np.split(np.roll(cycle, -first), lasts[1:] + 1 - first)


def _widths(halves: Edges, chosen: Array, corners: Array, widest: float) -> Array:
    """(halves,): for the chosen ones, the distance to any corner or other edge, roughly.

    It is the radius of a ball that is empty on either side. Without room for one, it is 0.
    """
    edges, lengths = halves[chosen], halves.lengths
    middles, normals = edges.middles, left_of(edges.chords) / norm(edges.chords)[:, None]
    spacing = max(np.median(lengths[chosen]), lengths.sum() / (10 * len(halves)))
    counts = parts_within(lengths, 2 * spacing)
    fractions = ranges(0 * counts, counts) / counts.repeat(counts)
    others = halves.at(np.arange(len(halves)).repeat(counts), fractions)
    radii, open_ = np.minimum(nearest(corners, middles)[0], widest), np.arange(len(chosen))
    while len(open_ := open_[radii[open_] > lengths[chosen[open_]]]):
        steps = normals[open_] * radii[open_, None]
        gaps = nearest(others, middles[open_] + np.array([steps, -steps]), 0.3)[0].min(axis=0)
        open_ = open_[gaps < 0.9 * radii[open_]]
        radii[open_] /= 2
    widths = np.zeros(len(halves))
    widths[chosen] = radii * (radii > lengths[chosen])
    return widths


class _Run:
    """A *knot* is a vertex of the run, and the *span* between two knots becomes two arcs.

    Each edge has two *samples*. In a closed run the last knot is the first, a lap further.
    """

    def __init__(self, edges: Edges, is_closed: bool, is_firm: bool) -> None:
        self._edges, self._is_closed, self._is_firm = edges, is_closed, is_firm
        self._count, self._lengths = len(edges), edges.lengths
        self._vertices = np.r_[edges.starts, edges.ends[-1:]]
        self._along = np.append(0, self._lengths.cumsum())
        self._samples = edges.at(np.arange(len(edges))[:, None], _GAUSS)
        self._leaving = headings(edges.chords, edges.bends)

    def simplified(self, widths: Array, change: float) -> Edges:
        """Spans that change too much are halved, or if they are short keep their edges."""
        chords = headings(self._edges.chords, 0 * self._leaving)
        turns = np.append(0, np.abs(_within_half_turn(np.diff(chords, prepend=chords[0]))).cumsum())
        marks = np.linspace(0, turns[-1], 1 + max(parts_within(turns[-1], _WIDEST_SPAN), 2))
        knots = np.unique([0, *np.searchsorted(turns, marks[1:-1]), self._count])
        is_given = np.zeros(self._count, dtype=bool)  # the edges that are kept
        while True:
            sizes = np.diff(knots)
            is_given |= (sizes < _FEWEST_IN_SPAN).repeat(sizes)
            arcs = self._arcs(knots, is_given)
            is_off = ~(self._changes(arcs, knots, is_given, widths) <= change) & ~is_given
            if not is_off.any():
                return self._joined(arcs, knots, is_given)
            spans = np.logical_or.reduceat(is_off, knots[:-1])
            knots = np.union1d(knots, (knots[:-1] + sizes // 2)[spans])

    def _arcs(self, knots: Array, is_given: Array) -> Edges:
        """Two arcs for each span. Beside a span that `is_given`, a knot stays where it is."""
        is_given = is_given[knots[:-1]]
        reach = np.where(is_given, 0, np.diff(knots) // 2)
        before = np.append(reach[-1] * self._is_closed, reach)
        after = np.append(reach, reach[0] * self._is_closed)
        is_free, least = (before > 0) & (after > 0), np.minimum(before, after)
        before, after = (np.where(is_free, least, 2 * each) for each in (before, after))
        points, directions = self._vertices[knots], np.zeros(len(knots))
        if (is_used := before + after > 0).any():
            steps, directions[is_used] = self._fit(knots[is_used], before[is_used], after[is_used])
            points[is_free] += steps[is_free[is_used]]
        if self._is_firm:
            given = np.append(self._leaving, self._leaving[-1] + self._edges.bends[-1])[knots]
            directions = np.where(is_free, directions, given)
        arcs = _biarcs(points, directions, is_given)
        # Such arcs lie a little to one side of the curve, which a step of the knots makes up for.
        moves = heights_over_arcs(self._samples, *self._beside_samples(arcs, knots).arcs)
        areas = np.add.reduceat(moves.mean(axis=1) * self._lengths, knots[:-1])
        means = areas / np.diff(self._along[knots])
        shifts = is_free * (np.append(means[-1], means) + np.append(means, means[0])) / 2
        return _biarcs(points + shifts[:, None] * _normals(directions), directions, is_given)

    def _beside_samples(self, arcs: Edges, knots: Array) -> Edges:
        """(edges, 2): the arc that stands for each sample."""
        spans = np.arange(len(knots) - 1).repeat(np.diff(knots))[:, None]
        joints, chords = arcs.ends[::2], arcs.ends[1::2] - arcs.starts[::2]
        return arcs[2 * spans + (dot(self._samples - joints[spans], chords[spans]) > 0)]

    def _fit(self, knots: Array, before: Array, after: Array) -> tuple[Array, Array]:
        """The step from each knot to a smooth curve through the edges near it, and its direction.

        That curve is an arc with a cubic on it, which is fitted by least squares.
        """
        sizes, firsts = before + after, np.append(0, (before + after).cumsum()[:-1])
        laps, edges = np.divmod(ranges(knots - before, sizes), self._count)
        ends = (knots - before + each for each in (0, sizes // 2, sizes))
        start, middle, end = (self._vertices[self._wrapped(each)] for each in ends)
        arc = start, end, bends_through(start, middle, end)
        on_arc = [each.repeat(sizes, axis=0)[:, None] for each in arc]
        heights = heights_over_arcs(self._samples[edges], *on_arc)
        lengths = np.add.reduceat(self._lengths[edges], firsts)
        places = self._along[edges] + laps * self._along[-1] - self._along[knots].repeat(sizes)
        places = places[:, None] + np.outer(self._lengths[edges], _GAUSS)
        powers = (places / lengths.repeat(sizes)[:, None])[..., None] ** np.arange(4)
        weighted = (powers * self._lengths[edges, None, None]).swapaxes(1, 2)
        sums = (np.add.reduceat(weighted @ each, firsts) for each in (powers, heights[..., None]))
        normal, right = sums
        offsets, slopes = (np.linalg.pinv(normal, hermitian=True) @ right)[:, :2, 0].T
        directions = _directions(self._vertices[knots], *arc)
        offsets = offsets - heights_over_arcs(self._vertices[knots], *arc)
        return offsets[:, None] * _normals(directions), directions + slopes / lengths

    def _wrapped(self, vertices: Array) -> Array:
        return vertices % self._count if self._is_closed else vertices

    def _changes(self, arcs: Edges, knots: Array, is_given: Array, widths: Array) -> Array:
        """(edges,): the relative change of an eigenvalue, if all edges were moved as those near."""
        own, bends = self._beside_samples(arcs, knots), self._edges.bends[:, None]
        moves = heights_over_arcs(self._samples, *own.arcs)
        given = self._leaving[:, None] + bends * _GAUSS
        turns = np.abs(_within_half_turn(given - _directions(self._samples, *own.arcs)))
        bending = np.abs(bends / self._lengths[:, None] - own.bends / own.lengths) * turns
        # The samples lie where a facet crosses its mean, so its own roughness is added.
        rough = 4 * turns * (np.abs(moves) + turns * self._lengths[:, None] / 10)
        terms = np.array([moves, rough, bending]).mean(axis=2) * ~is_given
        first, second, firm = self._means(self._means(terms, widths), widths)
        with np.errstate(all="ignore"):
            return 2 * (np.abs(first) + second) / widths + self._is_firm * firm * widths

    def _means(self, values: Array, widths: Array) -> Array:
        """The means of values (rows, edges) from a width before each edge to a width after it."""
        middles, length = self._along[:-1] + self._lengths / 2, self._along[-1]
        laps, ends = np.divmod(middles + np.outer([-1, 1], widths), length)
        if not self._is_closed:
            laps, ends = 0 * laps, (ends + laps * length).clip(0, length)
        sums = np.pad((values * self._lengths).cumsum(axis=1), [(0, 0), (1, 0)])
        totals = [
            np.diff(np.interp(ends, self._along, row) + laps * row[-1], axis=0) for row in sums
        ]
        return np.concatenate(totals) / np.maximum(2 * widths, self._lengths)

    def _joined(self, arcs: Edges, knots: Array, is_given: Array) -> Edges:
        """The arcs and the kept edges, on the points of the plate and new ones."""
        edges, is_new = self._edges, ~is_given[knots[:-1]]
        numbers = len(edges.points) + np.arange(len(arcs.points))
        old = np.append(edges.joints[:, 0], edges.joints[-1, 1])[knots]
        stays = np.flatnonzero((arcs.points[: len(knots)] == edges.points[old]).all(axis=1))
        numbers[stays] = old[stays]
        if self._is_closed:
            numbers[len(knots) - 1] = numbers[0]
        arcs = arcs[is_new.repeat(2)]
        joints = np.r_[edges.joints[is_given], numbers[arcs.joints]]
        bends, points = np.r_[edges.bends[is_given], arcs.bends], np.r_[edges.points, arcs.points]
        return Edges(points, joints, bends, np.full(len(bends), edges.sources[0]))


def _biarcs(points: Array, directions: Array, is_straight: Array) -> Edges:
    """Two tangent arcs from each point to the next, with those directions at the points."""
    count, chords = len(is_straight), np.angle(np.diff(as_complex(points)))
    angles = _within_half_turn(np.array([chords - directions[:-1], directions[1:] - chords]))
    at_start, at_end = angles * ~is_straight
    spans = Edges(points, np.arange(count)[:, None] + [0, 1], at_start + at_end, np.arange(count))
    arcs = spans.halved(spans.sources, spans.middles)
    return replace(arcs, bends=arcs.bends + np.outer(at_start - at_end, [1, -1]).ravel())


def _normals(directions: Array) -> Array:
    return as_vectors(1j * np.exp(1j * directions))


def _directions(points: Array, starts: Array, ends: Array, bends: Array) -> Array:
    """The angle of each arc's tangent at a point near it."""
    return headings(ends - starts, bends) + bends * fractions_on_arcs(points, starts, ends, bends)


def _within_half_turn(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi
