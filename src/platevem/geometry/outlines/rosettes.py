"""Rings of quadrilaterals round whatever is tiny beside its distance from all else.

Such a *focus* is the end of a narrow gap, a small hole, or a corner or post close to something.
Triangles would grow away from it with four times as many cells. Its *core* holds the tiny things,
and *rays* run outward from there: the edges of the boundary that do so, and more between them.
"""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.element.arcs import arc_tangents, as_complex, as_vectors
from platevem.geometry.outlines.boundary import Boundary
from platevem.geometry.planar.arcs import equal_parts, parts_within
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import projected
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import nearest, nearest_few, points_in_balls
from platevem.geometry.primitives.tolerances import NOISE
from platevem.geometry.primitives.vectors import norm

_CLEARANCE = 7.0  # the least distance from a focus to all else, in sizes of its core
_FIRST, _LAST = 3.2, 0.46  # the radii of the rings, in radii of the core and in that distance
_LEAST_RATIO, _MOST_RATIO = 1.8, 3.6  # of the radii of two rings in a row
_WIDEST = np.radians(65)  # between two rays
_MOST_IN_CORE = 32  # points


class Rosettes:
    """The points of all rings. Those on the boundary are added to it."""

    def __init__(self, boundary: Boundary, posts: Array, cell_size: float) -> None:
        edges, self._reach = boundary.edges, NOISE * cell_size
        cuts, seeds, quads = [], [np.zeros(0, dtype=complex)], [np.zeros((0, 4), dtype=complex)]
        for centre, radii, near in _foci(boundary, posts, cell_size):
            rays, fractions = _on_rays(edges[near], centre, radii)
            cuts.append((near[rays].repeat(len(radii)), fractions.ravel()))
            on_rays = as_complex(edges.at(near[rays, None], fractions))
            grid, is_new = _between_rays(on_rays - centre, radii)
            grid += centre
            after = np.roll(grid, -1, axis=0)
            seeds.append(grid[is_new].ravel())
            quads.append(np.dstack([grid[:, :-1], grid[:, 1:], after[:, 1:], after[:, :-1]]))
        self._corners = as_vectors(np.concatenate([each.ravel() for each in quads]))
        self.seeds = as_vectors(np.concatenate(seeds))
        if cuts:
            self.seeds = self.seeds[winding_numbers(self.seeds, *edges.arcs) > 0]
            boundary.cut(*map(np.concatenate, zip(*cuts, strict=True)))

    def quadrilaterals(self, points: Array) -> Array:
        """(cells, 4): the corners of those whose corners are all among the points."""
        if not len(self._corners):
            return np.zeros((0, 4), dtype=int)
        distances, corners = nearest(points, self._corners)
        return corners.reshape(-1, 4)[(distances <= self._reach).reshape(-1, 4).all(axis=1)]


def _foci(
    boundary: Boundary, posts: Array, cell_size: float
) -> Iterator[tuple[complex, Array, Array]]:
    """The centre of each, the radii of its rings, and the edges that reach its core."""
    edges, distinct = boundary.edges, np.unique(boundary.sites)
    points = np.concatenate([boundary.points[distinct], posts])
    # A plain point is nothing in itself, but its edge may be tiny.
    least = np.append((boundary.plain * norm(edges.chords))[distinct], np.zeros(len(posts)))

    # All that each point sees, by rising distance: other points, and the nearest points of edges.
    farthest = 2 * cell_size  # so that no ring has longer edges than a cell
    reaches, others = nearest_few(points, _MOST_IN_CORE)
    horizon = np.minimum(np.where(len(points) > _MOST_IN_CORE, reaches[:, -1], np.inf), farthest)
    seen, viewers = points_in_balls(edges.middles, 1.2 * edges.lengths, points)
    steps = projected(edges[seen], points[viewers])[1]
    steps = np.concatenate([steps, (points[others] - points[:, None]).reshape(-1, 2)])
    viewers = np.append(viewers, np.indices(others.shape)[0])
    distances = np.minimum(norm(steps), horizon[viewers])
    order = np.lexsort((distances, viewers))
    viewers, distances, firsts = viewers[order], distances[order], offsets_of(np.bincount(viewers))
    is_tiny = (distances[:-1] > NOISE * cell_size) & (_CLEARANCE * distances[:-1] < distances[1:])
    lasts = np.flatnonzero(is_tiny & (distances[:-1] >= least[viewers[:-1]]))

    # The points of one core all find it, and the first of them stands for it.
    cores, clear, places = distances[lasts], distances[lasts + 1], points[viewers[lasts]]
    one, other = points_in_balls(places, 1.001 * cores, places)
    is_same = (one < other) & (cores[other] < clear[one]) & (cores[one] < clear[other])
    for last in np.delete(lasts, other[is_same]):
        entries = order[firsts[viewers[last]] : last + 1]
        middle = (steps[entries].min(axis=0) + steps[entries].max(axis=0)) / 2
        inner = _FIRST * norm(steps[entries] - middle).max()
        outer = _LAST * (distances[last + 1] - norm(middle))
        if outer > _LEAST_RATIO * inner:
            count = parts_within(np.log(outer / inner), np.log(_MOST_RATIO))
            radii = inner * (outer / inner) ** (np.arange(count + 1) / count)
            centre = complex(*points[viewers[last]] + middle)
            yield centre, radii, seen[entries[entries < len(seen)]]


def _on_rays(edges: Edges, centre: complex, radii: Array) -> tuple[Array, Array]:
    """The edge of each ray, and the fractions (rays, rings) of it at which the rings cross.

    They count from the foot of the centre, so that those on parallel edges face each other.
    """
    feet, steps = projected(edges, np.array([centre.real, centre.imag]))
    tangents = arc_tangents(as_complex(edges.chords), edges.bends, 2 * feet - 1)
    lengths = edges.lengths
    feet -= (as_complex(steps) / tangents).real / lengths
    fractions = feet[:, None, None] + np.array([-radii, radii]) / lengths[:, None, None]
    is_ray = ((fractions > 0) & (fractions < 1)).all(axis=2)
    return np.nonzero(is_ray)[0], fractions[is_ray]


def _between_rays(spokes: Array, radii: Array) -> tuple[Array, Array]:
    """All points (rays, rings) as seen from the centre, counter-clockwise, and the new rays."""
    has_rays = len(spokes) > 0
    spokes = spokes[np.argsort(np.angle(spokes[:, -1]))] if has_rays else radii[None] + 0j
    # The two sides of an inner line are one ray.
    is_last = np.abs(np.roll(spokes, -1, axis=0) / spokes - 1)[:, 0] > 1e-6
    spokes = spokes[is_last] if is_last.any() else spokes[:1]
    turns = 2 * np.pi - np.angle(spokes / np.roll(spokes, -1, axis=0)) % (2 * np.pi)
    turns[:] = 2 * np.pi if len(spokes) == 1 else turns
    rays, shares = equal_parts(parts_within(turns[:, -1], _WIDEST))
    grid = spokes[rays] * np.exp(1j * shares[:, None] * turns[rays])
    return grid, (shares > 0) | (not has_rays)
