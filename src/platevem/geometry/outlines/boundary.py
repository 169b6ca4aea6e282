"""The loops that the mesher fills, as one list of edges that it can split.

Loops may touch, and may run along both sides of a slit.
"""

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.geometry.planar.arcs import arc_lengths
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.search import index_of, nearest, points_in_balls
from platevem.geometry.primitives.tolerances import round_off, sites_of
from platevem.grouping import components
from platevem.mesh.topology import SMOOTH_ANGLE

SMALLEST_ANGLE = np.radians(24)  # of a triangle
SHARP_CORNER = np.radians(61)  # inside a sharper one, thin triangles cannot be avoided
_NEARLY_FACING = 0.2  # the distance between two new points, in lengths of the edge


class Boundary:
    """The boundary edges, loop after loop. Edge i leaves point i."""

    def __init__(self, loops: list[ArcLoop], plain_points: Array) -> None:
        """At the `plain_points` nothing changes but the number of the source."""
        edges = Edges.of_loops(loops)
        kinks = np.abs(edges.kinks)
        self.points, self.bends = edges.points, edges.bends
        self.sources = edges.sources  # the segment of the drawing that each edge is part of
        self.loops = np.repeat(np.arange(len(loops)), [len(loop.bends) for loop in loops])
        before, smooth = np.argsort(edges.joints[:, 1]), np.flatnonzero(kinks < SMALLEST_ANGLE)
        # All edges from one corner of the outline to the next have the same stretch.
        self.stretches = components(len(kinks), smooth, before[smooth])
        self.sharp = kinks > np.pi - SHARP_CORNER  # whether each point is a sharp corner
        is_listed = nearest(plain_points, self.points)[0] <= round_off(self.points)
        # At a plain point nothing changes, not even the direction.
        self.plain = (kinks < SMOOTH_ANGLE) & ((self.sources == self.sources[before]) | is_listed)
        self._link()

    def _link(self) -> None:
        """Derive what follows from the points, after each change."""
        self.following = next_in_row(offsets_of(np.bincount(self.loops)))
        self.ends, self.sites = self.points[self.following], sites_of(self.points)
        joints = np.column_stack([np.arange(len(self.bends)), self.following])
        self.edges = Edges(self.points, joints, self.bends, self.sources)
        starts, ends = self.sites, self.sites[self.following]
        # For each edge the one that faces it across a slit, or -1.
        self.twins = index_of(ends * len(ends) + starts, starts * len(ends) + ends)

    def split(self, edges: Array, size: float) -> None:
        """Split the given edges in two, as a rule in the middle.

        Next to a sharp corner, the cut is at `size` times a power of two from the corner (Ruppert's
        concentric shells). Its two legs are then cut alike, and stop encroaching on each other.
        The same holds where loops touch.
        """
        twins, sites = self.twins[edges], self.sites
        # The points of a slit share their sites too, but no legs meet there.
        is_hub = np.bincount(sites)[sites] > 1
        in_slit = np.r_[edges[twins >= 0], twins[twins >= 0]]
        is_hub[in_slit] = is_hub[self.following[in_slit]] = False
        has_shells = np.bincount(sites, self.sharp | is_hub)[sites] > 0
        ends = self.following[edges]
        lengths = arc_lengths(self.points[ends] - self.points[edges], self.bends[edges])
        shell = size * 2 ** np.round(np.log2(lengths / size / 2)) / lengths
        fractions = np.where(has_shells[edges], shell, np.where(has_shells[ends], 1 - shell, 0.5))
        # Two banks of a channel must not be cut at points that nearly face each other. So the
        # later one waits, and is given the point that does.
        places = self.edges.at(edges, fractions)
        later, earlier = points_in_balls(places, _NEARLY_FACING * lengths, places)
        waiting = later[earlier < later]
        self.split_at(np.delete(edges, waiting), np.delete(fractions, waiting))

    def split_at(self, edges: Array, fractions: Array) -> None:
        """The two sides of a slit are split together, where the earlier of them asks."""
        twins, wanted = self.twins, np.full(len(self.bends), np.nan)
        wanted[edges] = fractions
        opposite = np.where(twins >= 0, 1 - wanted[twins], np.nan)
        follows = np.isnan(wanted) | (~np.isnan(opposite) & (twins < np.arange(len(twins))))
        wanted = np.where(follows, opposite, wanted)
        edges = np.flatnonzero(~np.isnan(wanted))
        self.cut(edges, wanted[edges])

    def cut(self, edges: Array, fractions: Array) -> None:
        """Add points at any number of fractions of the edges, on both sides of a slit alike."""
        if not len(edges):
            return
        count, added = len(self.bends), self.edges.at(edges, fractions)
        old, starts = np.append(np.arange(count), edges), np.append(np.zeros(count), fractions)
        order = np.lexsort((starts, old))
        old, starts, is_new = old[order], starts[order], order >= count
        ends = np.append(starts[1:], 0)
        self.points = np.concatenate([self.points, added])[order]
        self.bends = self.bends[old] * (np.where(ends > 0, ends, 1) - starts)
        self.sharp, self.plain = self.sharp[old] & ~is_new, self.plain[old] | is_new
        self.sources, self.loops = self.sources[old], self.loops[old]
        self.stretches = self.stretches[old]
        self._link()
