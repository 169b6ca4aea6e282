"""The planes along which polyhedra are split, chosen from each cell's own shape.

Hanging nodes do not count: a *ridge* is a straight run of edges between two true corners. Planes
go through the midpoints of ridges where they can, since the neighbours' then meet them there.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.cutting import PLANE
from platevem.mesh.shells import Shells

CORNER_CUTS, TETRAHEDRON_CUTS = 4, 6
_FLAT = 1e-3  # radians between two faces that count as one
_LEAST_REACH, _MOST_REACH = 1e-9, 2e-4  # of a cell's size
_NOISE = 10.0  # on the warp of a mesh's faces, which shows how its coordinates were rounded
_STRETCHED = 10.0  # an aspect ratio
_RIDGES_TRIED = 12
_TILTS = 0.3 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
_OFF_CENTRE = 1e-3  # keeps a trial plane off the corners of a symmetric cell
# A plane's merit is the logarithm of the cell's width across it, with these for what else counts.
_MIDPOINTS, _REFLEX, _UNEVEN, _NEW_VERTEX, _NEAR_MISS = 0.25, 1.0, -0.3, -0.01, 0.05
_CLEAR, _THICK = 0.2, 0.5  # a vertex's distance and a piece's depth, over the half-width


def noise_in(shells: Shells) -> float:
    """How far a vertex may lie from a plane that it is meant to be on. Collective."""
    warps = np.abs((shells.spokes * shells.normals[shells.half_face]).sum(axis=1))
    round_off = np.spacing(np.abs(shells.points).max(initial=0))
    return _NOISE * float(shells.comm.max(max(warps.max(initial=0), round_off)))


class CutPlanes:
    """For all cells of some shells. Positions are from each cell's first vertex, over its size."""

    def __init__(self, shells: Shells, noise: float) -> None:
        self._shells, self._count, cell = shells, len(shells), shells.cell
        self._origins, sizes = shells.points[shells.offsets[:-1]], shells.sizes
        self._points = (shells.points - self._origins[cell]) / sizes[cell, None]
        self._normals = normals = shells.normals[shells.half_face]
        self._reach = (noise / sizes).clip(_LEAST_REACH, _MOST_REACH)
        self._is_crease = (normals * normals[shells.twins]).sum(axis=1) < np.cos(_FLAT)
        self._corners, self._ridges = _corners_and_ridges(shells, self._is_crease)

    @cached_property
    def is_tetrahedron(self) -> Array:
        """(cells,): but no stretched one, whose shape only cuts across its length improve."""
        corners, ridges = (self._shells.cell[r] for r in (self._corners, self._ridges[0]))
        counts = (np.bincount(cells, minlength=self._count) for cells in (corners, ridges))
        spreads = np.linalg.eigvalsh(self._moments[1])
        is_shapely = spreads[:, 2] < _STRETCHED**2 * spreads[:, 0]
        return (next(counts) == 4) & (next(counts) == 6) & is_shapely

    def of_tetrahedra(self) -> Array:
        """(tetrahedra, 6): four planes with a corner above each, then two for the octahedron.

        Those meet in its shortest diagonal, which keeps all descendants as shapely as the children.
        """
        cells = np.flatnonzero(self.is_tetrahedron)
        records = self._corners[self.is_tetrahedron[self._shells.cell[self._corners]]]
        corners = self._points[records].reshape(-1, 4, 3)
        a, b, c = (np.roll(corners, shift, axis=1) for shift in (1, 2, 3))
        outward = np.cross(b - a, c - a)
        outward *= np.sign((outward * (corners - a)).sum(axis=2, keepdims=True))
        centres = corners.mean(axis=1, keepdims=True)
        diagonals = (corners[:, :1] + corners[:, 1:]) / 2 - centres
        order = np.argsort(np.linalg.norm(diagonals, axis=2).round(9), kind="stable")
        diagonals = np.take_along_axis(diagonals, order[..., None], axis=1)
        normals = _unit(np.hstack([outward, np.cross(diagonals[:, :1], diagonals[:, 1:])]))
        points = np.hstack([(corners + a) / 2, centres, centres])
        return self._planes(cells[:, None], points, normals)

    def halving(self, rejected: Array) -> Array:
        """(cells,): a plane across the length of each: the best but for so many."""
        points, normals, bonuses = map(np.array, zip(*self._candidates(), strict=True))
        merits = np.round(bonuses + list(map(self._merits, points, normals)), 6)
        best = np.argsort(-merits, axis=0, kind="stable")
        is_new = np.diff(np.take_along_axis(merits, best, axis=0), axis=0, prepend=np.inf) < 0
        cells = np.arange(self._count)
        chosen = best[np.argmax(np.cumsum(is_new, axis=0) > rejected, axis=0), cells], cells
        return self._planes(cells, points[chosen], normals[chosen])

    def _candidates(self) -> Iterator[tuple[Array, Array, Array]]:
        """Points, normals and bonuses, each for all cells."""
        centroids, inertia = self._moments
        axes = np.linalg.eigh(inertia)[1]
        for tilt in _TILTS:
            # In a product by BLAS, the last bit can depend on where a cell lies in memory, and so
            # on the number of ranks.
            normals = (axes * np.append(tilt, 1)).sum(axis=2)
            yield centroids, _unit(normals), np.zeros(self._count)
        starts, ends = self._points[self._ridges]
        cells = self._shells.cell[self._ridges[0]]
        order = np.lexsort((-np.linalg.norm(ends - starts, axis=1).round(9), cells))
        offsets = np.searchsorted(cells, np.arange(self._count + 1))
        for rank in range(_RIDGES_TRIED):
            # In a parallelepiped this is normal to the two faces that the ridge joins.
            ridges = (ends - starts)[order[offsets[:-1] + rank % np.diff(offsets)]]
            normals = np.linalg.solve(inertia, ridges[..., None])[..., 0]
            yield self._through_midpoints(_unit(normals))
        yield from self._at_reflex_edges()

    def _through_midpoints(self, normals: Array) -> tuple[Array, Array, Array]:
        """The plane through the centroid, or if there is one, that through the ridges' middles."""
        centroids, cells = self._moments[0], self._shells.cell[self._ridges[0]]
        is_above = self._heights(centroids, normals)[self._ridges] > _OFF_CENTRE
        crossed = is_above[0] != is_above[1]
        middles, cells = self._points[self._ridges[:, crossed]].mean(axis=0), cells[crossed]
        counts = np.bincount(cells, minlength=self._count)
        means = sums_by_label(cells, self._count, middles) / np.maximum(counts, 1)[:, None]
        steps = middles - means[cells]
        spreads, axes = np.linalg.eigh(
            sums_by_label(cells, self._count, steps[:, :, None] * steps[:, None])
        )
        misses = np.bincount(cells, np.abs((steps * axes[cells, :, 0]).sum(axis=1)), self._count)
        fits = ((misses < self._reach) & (spreads[:, 1] > _MOST_REACH * spreads[:, 2]))[:, None]
        points, normals = np.where(fits, means, centroids), np.where(fits, axes[..., 0], normals)
        return points, normals, _MIDPOINTS * fits[:, 0]

    def _at_reflex_edges(self) -> Iterator[tuple[Array, Array, Array]]:
        """The planes of the two faces at a cell's longest reflex edge. They make it more convex."""
        shells, normals = self._shells, self._normals
        turns = (np.cross(normals, normals[shells.twins]) * shells.chords).sum(axis=1)
        depths = np.maximum(-turns, 0) * self._is_crease
        if not depths.any():
            return
        deepest = np.lexsort((-depths, shells.cell))[shells.offsets[:-1]]
        half_widths = np.sqrt(np.linalg.eigvalsh(self._moments[1])[:, 0])
        for records in (deepest, shells.twins[deepest]):
            heights = self._heights(self._points[records], normals[records])
            is_thick = np.minimum(self._most(heights), self._most(-heights)) > _THICK * half_widths
            bonuses = np.where(is_thick & (depths[deepest] > 0), _REFLEX, -1e3)
            yield self._points[records], normals[records], bonuses

    def _merits(self, points: Array, normals: Array) -> Array:
        shells, (centroids, inertia) = self._shells, self._moments
        widths = np.sqrt((normals[:, :, None] * inertia * normals[:, None]).sum(axis=(1, 2)))
        heights = self._heights(points, normals)
        is_off = np.abs(heights) > self._reach[shells.cell]
        nearest = -self._most(np.where(is_off, -np.abs(heights), -1))
        is_crossed = heights * is_off * (heights * is_off)[shells.following] < 0
        return (
            np.log(widths)
            + _UNEVEN * np.abs(((centroids - points) * normals).sum(axis=1)) / widths
            + _NEW_VERTEX * np.bincount(shells.cell, is_crossed, self._count) / 2
            + _NEAR_MISS * np.log(np.minimum(nearest / (_CLEAR * widths), 1))
        )

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """The centroids, and the mean squares (cells, 3, 3) about them, from fans of tetrahedra."""
        shells, points = self._shells, self._points
        hubs = shells.half_face_starts[shells.half_face]
        a, b, c = points[hubs], points, points[shells.following]
        volumes, sums = (a * np.cross(b, c)).sum(axis=1), a + b + c
        shares = (volumes / np.bincount(shells.cell, volumes)[shells.cell])[:, None]
        squares = sum((shares * p)[:, :, None] * p[:, None] for p in (a, b, c, sums))
        centroids = np.add.reduceat(shares * sums, shells.offsets[:-1]) / 4
        squares = np.add.reduceat(squares, shells.offsets[:-1]) / 20
        return centroids, squares - centroids[:, :, None] * centroids[:, None]

    def _heights(self, points: Array, normals: Array) -> Array:
        cell = self._shells.cell
        return ((self._points - points[cell]) * normals[cell]).sum(axis=1)

    def _most(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self._shells.offsets[:-1])

    def _planes(self, cells: Array, points: Array, normals: Array) -> Array:
        planes, sizes = np.zeros(points.shape[:-1], PLANE), self._shells.sizes[cells]
        planes["point"] = self._origins[cells] + sizes[..., None] * points
        planes["normal"], planes["reach"] = normals, sizes * self._reach[cells]
        return planes


def _corners_and_ridges(shells: Shells, is_crease: Array) -> tuple[Array, Array]:
    """One record for each true corner, and those (2, ridges) at the two ends of each ridge."""
    creases = np.flatnonzero(is_crease)
    places = shells.cell << 32 | shells.keys
    creases = creases[np.argsort(places[creases], kind="stable")]
    vertices, firsts, counts = np.unique(places[creases], return_index=True, return_counts=True)
    # Where just two creases meet, a ridge goes on along the one that does not lead back.
    reached = np.searchsorted(vertices, places[shells.following[creases]])
    onward = firsts[reached] + (creases[firsts[reached]] == shells.twins[creases])
    lasts = np.where(counts[reached] == 2, onward, np.arange(len(creases)))
    for _ in range(int(np.diff(shells.offsets).max(initial=0)).bit_length()):
        lasts = lasts[lasts]
    ridges = np.array([creases, shells.following[creases[lasts]]])[:, (counts != 2).repeat(counts)]
    return creases[firsts[counts != 2]], ridges[:, shells.keys[ridges[0]] < shells.keys[ridges[1]]]


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
