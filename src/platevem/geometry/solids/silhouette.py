"""The outline of a part as seen from above, loop by loop from sections at several heights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import polylabel

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.curves.fitting import find_knots
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.primitives.polygons import signed_areas
from platevem.geometry.primitives.search import clusters, cycles, nearest
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.solids.slab import TWIST, Slab

MOST_LEVELS = 6  # of each kind: between the heights of nodes, and at them
CORE_SIDES = 48
FACET_TURN = np.radians(59)  # a loop that turns by more at a vertex has a corner there


@dataclass(frozen=True)
class Cut:
    """A loop of a section, with the material on its left. Edge i leaves point i."""

    height: float
    points: Array  # (edges, 2)
    triangles: Array  # (edges,) of the skin
    tolerance: float
    is_core: bool = False  # of a thread: a regular polygon in place of a section

    @cached_property
    def area(self) -> float:
        """Negative for a hole."""
        return float(signed_areas(np.array([0, len(self.points)]), self.points)[0])

    @cached_property
    def polygon(self) -> shapely.Geometry:
        polygon = shapely.Polygon(self.points)
        return polygon if polygon.is_valid else polygon.buffer(0)

    @property
    def edges(self) -> Array:
        """(edges, 2, 2): their ends."""
        return np.stack([self.points, np.roll(self.points, -1, axis=0)], axis=1)

    def knots(self, fixed: Array | None = None) -> Array:
        """The points at which it turns, and the `fixed` ones."""
        fixed = np.zeros(len(self.points), dtype=bool) if fixed is None else fixed
        return find_knots(self.points, np.full(len(fixed), self.tolerance), fixed)

    @property
    def facet_area(self) -> float:
        """Roughly that between its edges and a curve through its vertices."""
        loop = ArcLoop.straight(self.points[self.knots()])
        lengths, turns = norm(loop.chords), np.abs(loop.kinks)
        shorter = np.minimum(lengths, np.roll(lengths, 1))
        return float(shorter**2 @ (turns * (turns < FACET_TURN)) / 12)


def silhouette(slab: Slab, deflection: float) -> list[Cut]:
    """The outer loop where it is widest, and each hole that goes through where it is narrowest.

    `deflection` is how far the triangles may lie from a surface that is known exactly.
    """
    sections = [_section(slab, height) for height in _heights(slab)]
    cuts = [cut for section in sections for cut in section]
    holes = [cut for cut in cuts if cut.area < 0]
    if len(holes) == len(cuts):
        raise InputError("the part is no plate: it has no material between its largest faces")
    outer = _fullest([cut for cut in cuts if cut.area > 0], slab, deflection)
    if not holes:
        return [outer]
    tree, through = shapely.STRtree([hole.polygon for hole in holes]), []
    seen = shapely.get_parts(shapely.union_all([_region(section) for section in sections]))
    for opening in map(shapely.Polygon, max(seen, key=shapely.area).interiors):
        if len(around := tree.query(opening.point_on_surface(), "within")):
            hole = _fullest([holes[index] for index in np.sort(around)], slab, deflection)
            through.append((_core(hole, opening) or hole, opening.area))
    through.sort(key=lambda pair: -pair[0].area / pair[1])
    return [outer, *_apart([hole for hole, _ in through])]


def _apart(holes: list[Cut]) -> list[Cut]:
    """Without those that overlap an earlier one, as where recesses in the two faces just meet."""
    polygons = np.array([hole.polygon for hole in holes], dtype=object)
    first, second = shapely.STRtree(polygons).query(polygons, "intersects")
    later = second[(first < second) & ~shapely.touches(polygons[first], polygons[second])]
    return [holes[index] for index in np.setdiff1d(range(len(holes)), later).astype(int)]


def _heights(slab: Slab) -> Array:
    """The middles of the thickest layers without nodes, then the levels with the most nodes."""
    heights = np.sort(slab.points[np.unique(slab.skin.triangles), 2].clip(slab.bottom, slab.top))
    gaps = np.diff(heights)
    breaks = np.flatnonzero(gaps > 4 * slab.tolerance)
    layers = breaks[np.argsort(-gaps[breaks], kind="stable")[:MOST_LEVELS]]
    counts = np.diff(breaks)
    crowded = np.argsort(-counts, kind="stable")[:MOST_LEVELS]
    levels = heights[breaks[crowded] + (counts[crowded] + 1) // 2]
    # Where nodes lie at all heights, as in a thread, some more that follow no period.
    is_dense = gaps[layers].sum() < 0.9 * slab.thickness
    shares = np.sqrt(np.arange(2 * MOST_LEVELS * is_dense) + 0.3) % 1
    others = slab.bottom + slab.thickness * shares
    return np.r_[heights[layers] + gaps[layers] / 2, slab.bottom, slab.top, levels, others]


def _section(slab: Slab, height: float) -> list[Cut]:
    """Nodes at this very height count as below it, but those of the top face as above."""
    over = slab.corners[..., 2] - height
    over[np.abs(over) <= 2 * slab.tolerance] = 0
    is_above = over >= 0 if height == slab.top else over > 0
    triangles = np.flatnonzero(is_above.any(axis=1) & ~is_above.all(axis=1))
    steps = np.roll(is_above, -1, axis=1)[triangles].astype(int) - is_above[triangles]

    def crossings(corner: Array) -> Array:
        here, there = (triangles, corner), (triangles, (corner + 1) % 3)
        share = (over[here] / (over[here] - over[there]))[:, None]
        return (1 - share) * slab.corners[here][:, :2] + share * slab.corners[there][:, :2]

    points = np.r_[crossings(steps.argmin(axis=1)), crossings(steps.argmax(axis=1))]
    if not len(points):
        return []
    sites = clusters(points, slab.tolerance).reshape(2, -1)
    (starts, ends), triangles = (each[..., sites[0] != sites[1]] for each in (sites, triangles))
    following = np.empty_like(starts)
    following[np.argsort(ends)] = np.argsort(starts)
    if (is_open := starts[following] != ends).any():
        place = slab.place(np.r_[points[ends[is_open].min()], height])
        raise InputError(f"the part's surface has a gap near {place}: export it again, closed")
    cuts = (
        Cut(height, points[starts[ring]], triangles[ring], slab.tolerance)
        for ring in cycles(following)
        if len(ring) > 2
    )
    return [cut for cut in cuts if abs(cut.area) > slab.tolerance * cut.polygon.length]


def _region(section: list[Cut]) -> shapely.Geometry:
    """What an odd number of the loops surround."""
    rings = [cut.polygon.boundary for cut in section]
    return shapely.build_area(shapely.union_all(rings))


def _core(hole: Cut, opening: shapely.Polygon) -> Cut | None:
    """The circle inside a thread, which is round as seen from above, and wider in any section."""
    slack = hole.facet_area + 2 * hole.tolerance * opening.length
    if -hole.area < 1.02 * opening.area + slack:
        return None
    centre = polylabel(opening, 1e-5 * opening.length)
    radius = centre.distance(opening.exterior)
    if np.pi * radius**2 < 0.9 * opening.area:
        return None
    angles = np.linspace(0, -2 * np.pi, CORE_SIDES, endpoint=False)
    points = shapely.get_coordinates(centre) + radius * np.c_[np.cos(angles), np.sin(angles)]
    triangles = hole.triangles[nearest(hole.points, points)[1]]
    return replace(hole, points=points, triangles=triangles, is_core=True)


def _fullest(rivals: list[Cut], slab: Slab, deflection: float) -> Cut:
    """The first loop with the most material, or the edge of a face that is as good.

    A wall of twisted facets bulges between its nodes, where its section has false corners.
    """
    best = max(rivals, key=lambda cut: cut.area)
    for cut in rivals if not deflection else ():
        is_edge = cut.height in (slab.bottom, slab.top) and slab.slopes[cut.triangles].max() < TWIST
        if is_edge and best.area - cut.area < min(2 * cut.facet_area, abs(best.area) / 5):
            return cut
    slack = (deflection + 2 * best.tolerance) * best.polygon.length
    return next(cut for cut in rivals if cut.area >= best.area - slack)
