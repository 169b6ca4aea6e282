"""From the segments of a drawing to its loops and its open lines."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import shapely

from platevem.arrays import Array, joined
from platevem.errors import InputError
from platevem.geometry.drawings.doubles import cut_at_overlaps, without_doubles
from platevem.geometry.drawings.gaps import Join, joins_among, with_joins
from platevem.geometry.drawings.loops import edges_beside, peeled_loops
from platevem.geometry.drawings.shapes import insides_of, rings_of
from platevem.geometry.outlines.joining import Joined, joined_loops
from platevem.geometry.outlines.sheet import Stroke
from platevem.geometry.planar.arcs import heights_over_arcs
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.tolerances import round_off
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import Segment
from platevem.geometry.wording import at, counted, gap_note
from platevem.notes import Kind, Note

SMALL_GAP = 5e-4  # of the extent: so much is closed unasked


@dataclass(frozen=True)
class Mended:
    segments: list[Segment]
    joined: Joined
    drawing: Edges
    members: list[Array]  # for each source of the drawing, the segments that it stands for
    loops: list[Array]  # of half-edges
    joins: list[Join]
    is_as_drawn: bool  # the loops are the segments, but for what any outline has mended
    aids: tuple[Array, ...] = ()  # more loops, which are no edge of a part

    @property
    def small_gap(self) -> float:
        return max(SMALL_GAP * self.joined.size, self.joined.tolerance)

    @cached_property
    def rings(self) -> Array:
        return rings_of(self.drawing, self.loops)

    @cached_property
    def open_edges(self) -> Array:
        return edges_beside(self.drawing, [*self.loops, *self.aids])

    def halves_of(self, loops: Iterable[int]) -> Array:
        """The half-edges of the loops with these numbers, in one row."""
        return joined(self.loops[loop] for loop in loops)

    def segments_at(self, edges: Array) -> list[Segment]:
        """Those that these edges stand for."""
        numbers = joined(self.members[source] for source in self.drawing.sources[edges])
        return [self.segments[number] for number in np.unique(numbers)]

    def are_all(self, test: Callable[[Stroke], bool], groups: Iterable[Array]) -> Array:
        """For each group of edges, whether all the strokes that they stand for pass the test."""
        strokes = map(self.segments_at, groups)
        passed = [all(isinstance(s, Stroke) and test(s) for s in own) for own in strokes]
        return np.array(passed, bool)

    def layers_at(self, edges: Array) -> list[str]:
        return list(dict.fromkeys(segment.names[0] for segment in self.segments_at(edges)))

    def without(self, is_aid: Array) -> "Mended":
        aids, loops = (list(compress(self.loops, flags)) for flags in (is_aid, ~is_aid))
        return replace(self, loops=loops, aids=(*self.aids, *aids), is_as_drawn=False)

    def linked(self, edges: Array, widest: float) -> "Mended":
        """With the joins among these open edges, up to that width, that close a loop."""
        small, tolerance = min(self.small_gap, widest), self.joined.tolerance
        joins = joins_among(self.drawing, edges, self.rings, small, widest, tolerance)
        if joins:
            drawing = with_joins(self.drawing, joins)
            loops = peeled_loops(drawing)
            rings = rings_of(drawing, loops)
            # Two lines side by side, however close, are no loop.
            is_wide = shapely.area(insides_of(rings)) > small * shapely.length(rings)
            kept = set(joined(compress(loops, is_wide)) // 2)
            joins = [join for join in joins if join.ends[0] // 2 in kept]
        if not joins:
            return replace(self, joins=[])
        drawing = with_joins(self.drawing, joins)
        loops = peeled_loops(drawing)
        return replace(self, drawing=drawing, loops=loops, joins=joins, is_as_drawn=False)

    def joins_in(self, loops: list[int]) -> list[list[Join]]:
        """For each of these loops."""
        found: dict[int, list[Join]] = {}
        for join in self.joins:
            found.setdefault(join.ends[0] // 2, []).append(join)
        return [[j for e in self.loops[k] // 2 for j in found.get(e, [])] for k in loops]

    def notes(self, loops: list[int], is_asked: bool) -> list[str]:
        """What was mended in these loops. Gaps that were closed unasked may become a warning."""
        halves, notes = self.halves_of(loops), list[str]()
        edges = self.drawing.halves(halves)
        is_doubled = np.array([len(self.members[source]) > 1 for source in edges.sources])
        if is_doubled.any():
            text = f"Merged {counted(is_doubled.sum(), 'segment')} drawn twice or overlapping."
            notes.append(copies_note(text, self._widest_copy(edges.sources[is_doubled])))
        joins = [join for own in self.joins_in(loops) for join in own]
        if trims := [join for join in joins if join.is_overshoot]:
            longest = max(trims, key=lambda join: join.width)
            notes.append(
                f"Trimmed lines that overshoot at {counted(len(trims), 'corner')}, by at most "
                f"{longest.width:.2g} at {at(longest.places[0])}."
            )
        gaps = [(join.width, join.places[0]) for join in joins if not join.is_overshoot]
        width, place = max([*gaps, self._widest_joint(halves // 2)], key=lambda gap: gap[0])
        if width > round_off(edges.starts):
            text = (
                f"Closed gaps{', as asked,' * is_asked} of at most {width:.2g} between segments of "
                f"the outline, the widest at {at(place)}."
            )
            notes.append(text if is_asked else gap_note(text, width))
        return notes

    def segments_of(self, edges: Edges) -> list[Segment]:
        """Each on all the layers that it was drawn on. The edges have the drawing's sources."""
        segments = []
        for segment, source in zip(edges.segments(), edges.sources, strict=True):
            drawn = [self.segments[k] for k in self.members[source]]
            names = tuple(dict.fromkeys(each.names[0] for each in drawn))
            deviation = max(each.deviation for each in drawn)
            segments.append(replace(segment, names=names, deviation=deviation))
        return segments

    def _widest_copy(self, sources: Array) -> float:
        """The farthest that the middle of one of these edges lies from a segment merged into it."""
        members = [self.members[source] for source in sources]
        copies = Edges.of_segments([self.segments[number] for number in joined(members)])
        middles = self.drawing.middles[sources].repeat([len(own) for own in members], axis=0)
        heights = np.abs(heights_over_arcs(middles, *copies.arcs))
        return float(heights.max(initial=0, where=heights > round_off(middles)))

    def _widest_joint(self, edges: Array) -> tuple[float, Array]:
        """The largest move, and its place, by which the ends of these edges first became joints."""
        numbers = joined(self.members[source] for source in self.drawing.sources[edges])
        first = self.joined.drawing[np.isin(self.joined.drawing.sources, numbers)]
        given = np.array([(self.segments[k].start, self.segments[k].end) for k in first.sources])
        moves = norm(first.points[first.joints] - given)
        moves[moves > self.joined.tolerance] = 0  # the halves of an arc that closes on itself
        return float(moves.max()), given.reshape(-1, 2)[moves.argmax()]


def copies_note(text: str, offset: float) -> Note:
    """The note on lines that were drawn twice, up to `offset` apart."""
    deed = "Of lines that are drawn twice with a slight offset, one was taken."
    return Note(text, Kind.MOVE, offset, deed=deed, remedy="Erase the one that is not meant.")


def mended(segments: list[Segment], widest_gap: float | None) -> Mended:
    ends = Joined(segments, [])
    cut = cut_at_overlaps(ends.drawing, ends.tolerance)
    has_overlaps = len(cut) > len(ends.drawing) and not _is_sound(segments)
    edges = cut if has_overlaps else ends.drawing
    drawing, members = without_doubles(edges, ends.originals, ends.tolerance)
    loops = peeled_loops(drawing)
    is_as_drawn = not has_overlaps and not len(edges_beside(drawing, loops))
    found = Mended(segments, ends, drawing, members, loops, [], is_as_drawn)
    if not len(found.open_edges):
        return found
    return found.linked(found.open_edges, found.small_gap if widest_gap is None else widest_gap)


def _is_sound(segments: list[Segment]) -> bool:
    """The legs of a cusp seem to overlap, and must be left alone."""
    try:
        joined_loops(segments, [])
    except InputError:
        return False
    return True
