"""Corners of an outline that Delaunay refinement cannot follow, since it would never end there.

A *tip* is a wedge of plate with an angle of nearly 0. It is cut off, and filled with cells that
are cut straight across. A *cleft* is such a wedge outside the plate. Its two legs get points at
equal distances, so that neither stands in the way of the other's edges.
"""

import numpy as np

from platevem.arrays import Array, offsets_of, previous_in_row
from platevem.geometry.planar.arcs import LARGEST_BEND, headings, on_arcs, parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.runs import merged_runs
from platevem.geometry.primitives.search import index_of, matches
from platevem.geometry.primitives.tolerances import extent, round_off, sites_of
from platevem.geometry.primitives.vectors import norm, step_onto
from platevem.mesh.rings import CUSP_ANGLE
from platevem.mesh.whole import INTERIOR

ROOM = 0.8  # the share of a leg, or of the way to the nearest other edge, that a tip may take
WIDEST_TIP = 0.4  # its width over its length
NARROWEST_CUT = 6e-7  # across a tip, of the extent: the mesher must resolve it
LONGEST_TURN = np.pi / 2  # of a leg: beyond, points at equal distances no longer face each other
LAST_CELL = 0.6  # the least that a cut across a tip leaves of it
SAMPLING = np.radians(5)

Corner = tuple[int, float, int]  # of a cell: its vertex, and the bend and tag of the edge from it


class Tip:
    """The legs of a tip. Row 0 is the one that leaves it, and row 1 the one that arrives."""

    def __init__(self, edges: "_Edges", legs: list[int], stations: Array) -> None:
        rows = edges.from_start(legs[0], stations), edges.from_end(legs[1], stations)
        self.points = np.stack(rows)  # (2, cells + 1, 2) at the stations, from the tip to the cut
        # (2, cells): the bends between them, in the direction of the loop.
        self.bends = np.outer(edges.bends[legs] / edges.lengths[legs], np.diff(stations))
        self.tags = edges.sources[legs]

    def cells(self, cut: list[int], first: int) -> tuple[Array, list[list[Corner]]]:
        """New points, numbered from `first`, and the cells.

        `cut` lists the vertices across the wide end, from the leaving leg to the arriving one.
        """
        count = self.bends.shape[1]
        inner = self.points[:, 1:-1].swapaxes(0, 1).reshape(-1, 2)
        rungs = [[first], *([first + 2 * i - 1, first + 2 * i] for i in range(1, count)), cut]
        cells = []
        for i in range(count):
            near, far = rungs[i], rungs[i + 1]
            corners = [(near[0], self.bends[0, i], self.tags[0])]
            corners += [(vertex, 0.0, INTERIOR) for vertex in far[:-1]]
            corners += [(far[-1], self.bends[1, i], self.tags[1])]
            cells.append(corners + [(vertex, 0.0, INTERIOR) for vertex in near[1:]])
        return np.r_[self.points[0, :1], inner], cells


def cut_source(tip: int) -> int:
    """The source of the edge that takes the place of a tip."""
    return INTERIOR - 1 - tip


def without_cusps(
    loops: list[ArcLoop], size: float, step: float, posts: Array
) -> tuple[list[ArcLoop], list[Tip]]:
    """The loops with their tips cut off and their clefts matched, and the tips.

    New edges are no longer than `size`, and bend by no more than `step`. No tip reaches a post.
    """
    if not len(_Edges(loops).wedges()[0]):
        return loops, []
    edges = _Edges(merged_runs(loops))  # a needless vertex near a cusp would shorten its leg
    leaving, arriving, is_tip = edges.wedges()
    # A leg that has a cusp at both ends gives half to each.
    twins = edges.twins()  # the other side of an inner line gets the same points
    at_start, at_end = np.r_[leaving, twins[arriving]], np.r_[arriving, twins[leaving]]
    room = edges.lengths / np.where(np.isin(edges.numbers, np.intersect1d(at_start, at_end)), 2, 1)
    heads: dict[int, Array] = {}  # for an edge, the distances of its new points from its start
    tails: dict[int, Array] = {}  # the same from its end
    for site in np.unique(edges.sites[leaving]):
        here = edges.sites[leaving] == site
        legs = np.stack([leaving[here], arriving[here]])
        to_post = norm(posts - edges.starts[site]).min(initial=np.inf)
        reach = min(room[legs].min(), to_post if is_tip[here].any() else np.inf)
        stations = _stations(edges, legs, is_tip[here], reach, size, step)
        heads |= dict.fromkeys(np.r_[legs[0], twins[legs[1]]].tolist(), stations)
        tails |= dict.fromkeys(np.r_[legs[1], twins[legs[0]]].tolist(), stations)
    tip_legs = np.stack([leaving[is_tip], arriving[is_tip]], axis=1).tolist()
    tips = [Tip(edges, pair, heads[pair[0]]) for pair in tip_legs]
    return edges.loops(heads, tails, tip_legs), tips


def _stations(
    edges: "_Edges", legs: Array, is_tip: Array, room: float, size: float, step: float
) -> Array:
    """Rising distances from 0 for the points on the legs (2, wedges) of the wedges at one site."""
    curvatures = edges.bends[legs] / edges.lengths[legs]
    sharpest = max(np.abs(curvatures).max(), 1e-300)
    spacing = min(size, step / sharpest)
    if not is_tip.any():
        # A leg is matched to its end, unless that would leave a stub of another.
        spare = edges.lengths[legs] / room - 1
        is_clean = ((spare < 1e-9) | (spare > 1 - ROOM)).all() and (spare < 1e-9).any()
        length = min(room if is_clean else ROOM * room, LONGEST_TURN / sharpest)
        if ROOM * room < length < room:
            length = ROOM * room
        return np.linspace(0, length, 1 + max(2, int(parts_within(np.array(length), spacing))))

    parting = max(np.abs(curvatures.sum(axis=0))[is_tip].max(), 1e-300)  # width = parting s² / 2
    most = min(
        ROOM * room,
        LONGEST_TURN / sharpest,
        2 * WIDEST_TIP / parting,
        np.sqrt(size) / np.sqrt(parting),
        size / CUSP_ANGLE,
    )

    def width(length: float) -> float:
        spans = edges.from_start(legs[0], length) - edges.from_end(legs[1], length)
        return norm(spans)[is_tip].min()

    # A tip stops short of other edges, unless it is still too narrow for any to be inside it.
    length = min(most, ROOM * edges.clearance(legs[0, 0]))
    while length < most and width(length) < NARROWEST_CUT * extent(edges.starts):
        length = min(1.5 * length, most)
    # Cells double in length from the cut, so that none meets a far smaller neighbour.
    # The last is left long: the shorter it is, the thinner, and the worse its round-off.
    stations, stride = [length], min(1.5 * width(length), spacing)
    longest = LARGEST_BEND / sharpest
    while stations[-1] > longest or stride < (1 - LAST_CELL) * stations[-1]:
        stations.append(stations[-1] - stride)
        stride = min(2 * stride, step / sharpest)
    return np.array([0, *stations[::-1]])


class _Edges:
    """The edges of all loops in one list. Edge i leaves point i."""

    def __init__(self, loops: list[ArcLoop]) -> None:
        self.offsets = offsets_of(np.array([len(loop.bends) for loop in loops]))
        edges = Edges.of_loops(loops)
        self.starts, self.ends, self.bends = edges.arcs
        self.numbers, self.following = edges.joints.T
        self.sources, self.lengths = edges.sources, edges.lengths
        self.sites = sites_of(self.starts)

    def from_start(self, edges: Array | int, distances: Array | float) -> Array:
        fractions = np.asarray(distances / self.lengths[edges])
        return on_arcs(self.starts[edges], self.ends[edges], self.bends[edges], fractions)

    def from_end(self, edges: Array | int, distances: Array | float) -> Array:
        fractions = np.asarray(distances / self.lengths[edges])
        return on_arcs(self.ends[edges], self.starts[edges], -self.bends[edges], fractions)

    def twins(self) -> Array:
        """For each edge the one that runs back along it, or -1."""
        middles = sites_of(self.from_start(self.numbers, self.lengths / 2))
        keys = middles << 32 | self.sites
        return index_of(middles << 32 | self.sites[self.following], keys)

    def wedges(self) -> tuple[Array, Array, Array]:
        """For each tip or cleft the edge that leaves, the one that arrives, and if it is a tip."""
        leaving, others = matches(self.sites, self.sites)
        arriving, chords = previous_in_row(self.offsets)[others], self.ends - self.starts
        radii = np.minimum(norm(chords[leaving]), norm(chords[arriving])) / 2

        def opening(radius: Array | float) -> Array:
            angles = headings(-chords[arriving], -self.bends[arriving], radius)
            angles -= headings(chords[leaving], self.bends[leaving], radius)
            return (angles + np.pi) % (2 * np.pi) - np.pi

        is_slit = np.abs(opening(radii)) * radii <= 16 * round_off(self.starts)
        found = (np.abs(opening(0.0)) < CUSP_ANGLE) & ~is_slit
        is_tip = (others == leaving) & (opening(radii) > 0)
        return leaving[found], arriving[found], is_tip[found]

    def clearance(self, edge: int) -> float:
        """The distance from an edge's start to the nearest edge that does not end there."""
        site, place = self.sites[edge], self.starts[edge]
        others = np.flatnonzero((self.sites != site) & (self.sites[self.following] != site))
        # No point of an edge is farther than its length from its start.
        distances = norm(self.starts[others] - place)
        others = others[distances - self.lengths[others] <= distances.min(initial=np.inf)]
        along = self.lengths[others] * np.linspace(0, 1, int(np.pi / SAMPLING))[:, None]
        samples = self.from_start(others, along)
        return float(norm(step_onto(place, samples[:-1], samples[1:])).min(initial=np.inf))

    def loops(
        self, heads: dict[int, Array], tails: dict[int, Array], tip_legs: list[list[int]]
    ) -> list[ArcLoop]:
        """The loops with the new points, and with a straight edge across each tip's wide end."""
        cut_before = {leaving for leaving, _ in tip_legs}
        cut_after = {arriving: tip for tip, (_, arriving) in enumerate(tip_legs)}
        loops, zero = [], np.zeros(1)
        for numbers in np.split(self.numbers, self.offsets[1:-1]):
            parts = []
            for edge in numbers.tolist():
                head, tail = heads.get(edge, zero), tails.get(edge, zero)
                length = self.lengths[edge]
                head = head[-1:] if edge in cut_before else head
                tail = tail[-1:] if edge in cut_after else tail
                if head[-1] + tail[-1] > length * (1 - 1e-8):  # a leg that is matched to its end
                    head, tail = (head[:-1], tail) if len(head) > 1 else (head, tail[:-1])
                points = np.r_[self.from_start(edge, head), self.from_end(edge, tail[::-1])]
                bends = np.diff(np.r_[head, length - tail[::-1]]) * self.bends[edge] / length
                sources = np.full(len(bends), self.sources[edge])
                if edge in cut_after:
                    sources = np.r_[sources, cut_source(cut_after[edge])]
                    parts.append((points, np.r_[bends, 0], sources))
                else:
                    parts.append((points[:-1], bends, sources))
            loops.append(ArcLoop(*map(np.concatenate, zip(*parts, strict=True))))
        return loops
