"""Ruppert's Delaunay refinement inside loops of lines and arcs, on Qhull's triangulations.

The points start from a lattice and any seeds, and each round triangulates them all anew. It splits
the boundary edges that are missing or encroached upon; once there are none, it adds the
circumcentres of triangles that are too thin or too large.

Loops may touch, and may run along both sides of a slit. Boundary points that coincide share a
*site*, and Qhull sees only one of them.

Corner k of triangle t has the index 3t + k.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of
from platevem.errors import InputError
from platevem.geometry.outlines.seeds import too_long
from platevem.geometry.primitives.loops import ArcLoop, arc_lengths, on_arcs
from platevem.geometry.primitives.polygons import FRAME
from platevem.geometry.primitives.search import index_of, nearest, points_in_balls
from platevem.geometry.primitives.tolerances import extent, sites_of
from platevem.geometry.primitives.vectors import angle_between, circumcentres, norm, winding_numbers
from platevem.geometry.wording import at
from platevem.grouping import components
from platevem.limits import require_count

SMALLEST_ANGLE = np.radians(24)
SHARP_CORNER = np.radians(61)  # inside a sharper one, thin triangles cannot be avoided
LARGEST_RADIUS = 0.75  # of a triangle's circumcircle, in cell sizes
FINEST = 2e-7  # of the extent: Qhull does not resolve smaller edges
MOST_SPLITS = 10_000  # of boundary edges; only a long and very narrow part takes more


@dataclass
class Boundary:
    """The boundary edges, loop after loop. Edge i leaves point i."""

    points: Array  # (edges, 2)
    bends: Array
    sources: Array  # the segment of the drawing that each edge is part of
    loops: Array  # the loop of each edge
    sides: Array  # the same number for all edges from one corner of the outline to the next
    sharp: Array  # whether the point is a sharp corner

    @classmethod
    def of(cls, loops: list[ArcLoop]) -> "Boundary":
        kinks = np.abs(np.concatenate([loop.kinks for loop in loops]))
        owners = np.repeat(np.arange(len(loops)), [len(loop.bends) for loop in loops])
        smooth = np.flatnonzero(kinks < SMALLEST_ANGLE)
        before = np.argsort(next_in_row(offsets_of(np.bincount(owners))))
        return cls(
            points=np.concatenate([loop.points for loop in loops]),
            bends=np.concatenate([loop.bends for loop in loops]),
            sources=np.concatenate([loop.sources for loop in loops]),
            loops=owners,
            sides=components(len(kinks), smooth, before[smooth]),
            sharp=kinks > np.pi - SHARP_CORNER,
        )

    @property
    def following(self) -> Array:
        return next_in_row(offsets_of(np.bincount(self.loops)))

    @property
    def ends(self) -> Array:
        return self.points[self.following]

    @property
    def twins(self) -> Array:
        """For each edge the one that faces it across a slit, or -1."""
        starts = sites_of(self.points)
        ends = starts[self.following]
        return index_of(ends * len(ends) + starts, starts * len(ends) + ends)

    def split(self, edges: Array, size: float) -> None:
        """Split the given edges in two, as a rule in the middle.

        Next to a sharp corner, the cut is at `size` times a power of two from the corner (Ruppert's
        concentric shells). Its two legs are then cut alike, and stop encroaching on each other.
        The same holds where loops touch. The two sides of a slit are split together.
        """
        twins, sites = self.twins, sites_of(self.points)
        edges = np.union1d(edges, twins[edges][twins[edges] >= 0])
        twins = twins[edges]
        # The points of a slit share their sites too, but no legs meet there.
        is_hub = np.bincount(sites)[sites] > 1
        is_hub[edges[twins >= 0]] = is_hub[self.following[edges[twins >= 0]]] = False
        has_shells = np.bincount(sites, self.sharp | is_hub)[sites] > 0
        ends = self.following[edges]
        starts, bends = self.points[edges], self.bends[edges]
        lengths = arc_lengths(self.points[ends] - starts, bends)
        shell = size * 2 ** np.round(np.log2(lengths / size / 2)) / lengths
        fractions = np.where(has_shells[edges], shell, np.where(has_shells[ends], 1 - shell, 0.5))
        follows = (twins >= 0) & (twins < edges)
        fractions[follows] = 1 - fractions[np.searchsorted(edges, twins[follows])]
        middles = on_arcs(starts, self.points[ends], bends, fractions)
        self.bends[edges] = fractions * bends
        self.points = np.insert(self.points, edges + 1, middles, axis=0)
        self.bends = np.insert(self.bends, edges + 1, (1 - fractions) * bends)
        self.sharp = np.insert(self.sharp, edges + 1, False)
        self.sources, self.loops, self.sides = (
            np.insert(labels, edges + 1, labels[edges])
            for labels in (self.sources, self.loops, self.sides)
        )


def triangulate(
    boundary: Boundary, cell_size: float, seeds: Array, posts: Array
) -> tuple[Array, Array, Array]:
    """Triangulate the inside of the boundary, which is refined in place.

    `posts` become vertices, and so do the `seeds` that keep their distance from them.

    Returns the points, those of the boundary first; the triangles (triangles, 3); and for each
    boundary edge the corner that starts it.
    """
    from scipy.spatial import Delaunay

    centre, size = boundary.points.mean(axis=0), extent(boundary.points)
    seeds = seeds[nearest(posts, seeds)[0] > nearest(boundary.points, seeds)[0] / 2]
    inner = _first_points(boundary, cell_size, np.r_[posts, seeds])
    most_edges = len(boundary.points) + MOST_SPLITS
    while len(to_split := too_long(boundary.points, boundary.ends, boundary.bends, seeds)):
        boundary.split(to_split, size)
    while True:
        points = np.r_[boundary.points, inner, centre + size * FRAME]
        sites = sites_of(boundary.points)
        distinct = np.r_[np.unique(sites), len(sites) : len(points)]
        mesh = Delaunay((points[distinct] - centre) / size)
        triangles = distinct[mesh.simplices]
        left, right = _edge_corners(triangles, sites, sites[boundary.following])
        to_split = _bad_edges(boundary, points, triangles, left, right)
        if not len(to_split):
            inside = _inside(mesh.neighbors.astype(np.int64), left)
            if len(distinct) < len(points):
                triangles = _separated(triangles, left, right)
            centres = _new_points(boundary, points, triangles[inside], cell_size)
            if not len(centres):
                used, triangles = np.unique(triangles[inside], return_inverse=True)
                corners = 3 * (np.cumsum(inside) - 1)[left // 3] + left % 3
                return points[used], triangles.reshape(-1, 3), corners
            to_split, encroaching = _encroached(boundary, centres)
            inner = np.r_[inner, np.delete(centres, encroaching, axis=0)]
        if len(to_split := np.unique(to_split)):
            lengths = norm(boundary.ends - boundary.points)[to_split]
            if lengths.min() < FINEST * size or len(boundary.points) > most_edges:
                place = at(boundary.points[to_split[lengths.argmin()]])
                raise InputError(f"the outline is too narrow to mesh near {place}")
            boundary.split(to_split, size)


def _first_points(boundary: Boundary, spacing: float, seeds: Array) -> Array:
    """The seeds, and the points of an equilateral lattice inside that are far from all others."""
    low, high = boundary.points.min(axis=0), boundary.points.max(axis=0)
    steps = spacing * np.array([1, np.sqrt(3) / 2])
    reach = ((high - low) / steps / 2).astype(int)
    require_count(int(np.prod(2.0 * reach + 1)), "lattice points", 100)
    columns, rows = np.indices(2 * reach + 1).reshape(2, -1) - reach[:, None]
    points = (low + high) / 2 + steps * np.column_stack([columns + rows % 2 / 2, rows])
    points = points[winding_numbers(points, boundary.points, boundary.ends) > 0]
    distances = nearest(np.r_[boundary.points, seeds], points)[0]
    return np.r_[seeds, points[distances > LARGEST_RADIUS * spacing]]


def _edge_corners(triangles: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """For each edge, the corner that starts it in its left and in its right triangle.

    Both are -1 where the triangulation lacks the edge.
    """
    keys = (triangles << 32 | np.roll(triangles, -1, axis=1)).ravel()
    left, right = index_of(np.stack([starts << 32 | ends, ends << 32 | starts]), keys)
    return left, right


def _separated(triangles: Array, left: Array, right: Array) -> Array:
    """The triangles with each boundary point, not its site, in the fan that starts at its edge."""
    vertices, following = triangles.ravel(), next_in_row(3 * np.arange(len(triangles) + 1))
    facing = _edge_corners(triangles, vertices, vertices[following])[1]
    facing[left] = facing[right] = -1
    joined = np.flatnonzero(facing >= 0)
    fans = components(len(vertices), joined, following[facing[joined]])
    points = index_of(fans, fans[left])
    return np.where(points >= 0, points, vertices).reshape(-1, 3)


def _bad_edges(
    boundary: Boundary, points: Array, triangles: Array, left: Array, right: Array
) -> Array:
    """The boundary edges that are missing, or have a point too close on either side."""
    starts, ends = boundary.points, boundary.ends
    inner, outer = (points[triangles[corner // 3, (corner + 2) % 3]] for corner in (left, right))
    encroached = angle_between(starts - inner, ends - inner) > np.pi / 2 + 1e-6
    # The point outside lies between the arc and its chord.
    swallowed = angle_between(ends - outer, starts - outer) > np.pi - boundary.bends
    # An arc that bulges into its triangle must leave at least half of the angles at its ends.
    base_angles = np.minimum(
        angle_between(ends - starts, inner - starts), angle_between(inner - ends, starts - ends)
    )
    return np.flatnonzero((left < 0) | encroached | swallowed | (base_angles < -boundary.bends))


def _inside(neighbours: Array, left: Array) -> Array:
    """Whether each triangle is inside: reached from the boundary's left without crossing it."""
    across = np.roll(neighbours, 1, axis=1).ravel()  # over the edge that leaves each corner
    blocked = np.zeros(len(across), dtype=bool)
    blocked[left] = True
    owners = np.arange(len(across)) // 3
    blocked |= np.isin(across * len(across) + owners, owners[left] * len(across) + across[left])
    links = ~blocked & (across >= 0)
    regions = components(len(neighbours), owners[links], across[links])
    return np.isin(regions, regions[left // 3])


def _new_points(boundary: Boundary, points: Array, triangles: Array, cell_size: float) -> Array:
    """Circumcentres of the triangles that are too thin or too large, well apart from each other."""
    corners = points[triangles]
    centres = circumcentres(corners)
    radii = norm(centres - corners[:, 0])
    lengths = norm(np.roll(corners, -1, axis=1) - corners)
    rows, shortest = np.arange(len(triangles)), lengths.argmin(axis=1)
    thin = lengths[rows, shortest] < 2 * radii * np.sin(SMALLEST_ANGLE)
    thin &= ~_spans_sharp_corner(boundary, triangles[rows, shortest], triangles[rows, shortest - 2])
    poor = np.flatnonzero(thin | (radii > LARGEST_RADIUS * cell_size))
    poor = poor[np.argsort(-radii[poor], kind="stable")]
    # A centre is put off to a later round if it lies in a larger circle whose centre is added.
    circle, centre = points_in_balls(centres[poor], 0.99 * radii[poor], centres[poor])
    waits = np.zeros(len(poor), dtype=bool)
    for larger, smaller in zip(circle[circle < centre], centre[circle < centre], strict=True):
        waits[smaller] |= ~waits[larger]
    return centres[poor[~waits]]


def _spans_sharp_corner(boundary: Boundary, starts: Array, ends: Array) -> Array:
    """Whether each edge joins the two legs of a sharp corner."""
    following, count = boundary.following, len(boundary.points)
    legs = np.flatnonzero(boundary.sharp[following])
    pairs = boundary.sides[legs] * count + boundary.sides[following[legs]]
    arriving = np.empty_like(boundary.sides)
    arriving[following] = boundary.sides
    outer = np.flatnonzero((starts < count) & (ends < count))
    spans = np.zeros(len(starts), dtype=bool)
    for first, second in ((starts[outer], ends[outer]), (ends[outer], starts[outer])):
        across = (following[first] != second) & (following[second] != first)
        spans[outer] |= across & np.isin(boundary.sides[first] * count + arriving[second], pairs)
    return spans


def _encroached(boundary: Boundary, points: Array) -> tuple[Array, Array]:
    """Pairs of a boundary edge and a point in the circle that has this edge as its diameter."""
    starts, ends = boundary.points, boundary.ends
    return points_in_balls((starts + ends) / 2, 0.5001 * norm(ends - starts), points)
