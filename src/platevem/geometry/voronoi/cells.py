"""Voronoi meshes of a polygon and of the unit cube, from seeded and Lloyd-smoothed points."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from platevem.arrays import Array, offsets_of, row_of_entry, take_rows
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.polygons import FRAME, signed_areas
from platevem.geometry.primitives.search import clusters, nearest
from platevem.geometry.primitives.tolerances import extent
from platevem.geometry.primitives.vectors import circumcentres, dot, norm, sums_by
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import without_repeats
from platevem.geometry.voronoi.short_edges import without_short_edges
from platevem.limits import require_count

SEED = 1
LLOYD_STEPS = 8, 40  # the fewest and the most
LLOYD_WORK = 1_000_000  # nearest-seed queries that small meshes may spend
SAMPLES_PER_CELL = 10, 100  # the fewest and the most
SHORT_EDGE = 0.15  # of the cell size
COINCIDENT = 1e-9  # of the cell size


def voronoi_polygons(corners: ArrayLike, size: int) -> RawMesh:
    """About `size` cells per unit length in the polygon with these counter-clockwise corners.

    The polygon may have re-entrant corners, but no notch narrower than a cell.
    """
    points = np.asarray(corners, dtype=float)
    outline = ArcLoop.straight(points)
    count = max(round(signed_areas(np.array([0, len(points)]), points)[0] * size**2), 1)
    require_count(count, "Voronoi cells", 3000)

    def contains(probes: Array) -> Array:
        return winding_numbers(probes, outline.points, outline.ends) > 0

    spacing = min(1 / size, norm(outline.chords).min())
    pinned = _seeds_at_notches(outline, 0.45 * spacing)
    seeds = _smoothed_seeds(points.min(axis=0), points.max(axis=0), contains, count, pinned)
    offsets, corners = _clipped_cells(seeds, outline, contains, len(pinned))
    # The polygon's corners come first, so that merging keeps them and not their near copies.
    corners = np.r_[points, corners]
    nodes = clusters(corners, COINCIDENT / size)[len(points) :]
    offsets, kept = without_repeats(offsets, nodes)
    mesh = RawMesh(corners, offsets, nodes[kept])
    return without_short_edges(mesh, len(points), SHORT_EDGE * spacing)


def voronoi_cube(size: int) -> RawMesh:
    """size³ convex polyhedra that fill the unit cube."""
    from scipy.spatial import Voronoi

    require_count(size**3, "Voronoi cells", 30_000)
    seeds = _smoothed_seeds(
        np.zeros(3), np.ones(3), lambda x: np.ones(len(x), dtype=bool), size**3, np.zeros((0, 3))
    )
    # Seeds are mirrored in the cube's sides, so that those sides become faces of their cells.
    images = []
    for axis, side in product(range(3), (0, 1)):
        near = seeds[np.abs(seeds[:, axis] - side) < 2.5 / size]
        near[:, axis] = 2 * side - near[:, axis]
        images.append(near)
    diagram = Voronoi(np.concatenate([seeds, *images]))
    ridges, sides = np.nonzero(diagram.ridge_points < len(seeds))
    cells = diagram.ridge_points[ridges, sides]
    ridges = ridges[np.argsort(cells, kind="stable")]
    rings = [diagram.ridge_vertices[ridge] for ridge in ridges]
    offsets = offsets_of(np.array([len(ring) for ring in rings]))
    used, vertices = np.unique(np.concatenate(rings), return_inverse=True)
    points = diagram.vertices[used]
    points = np.where(np.abs(points - np.rint(points)) < COINCIDENT, np.rint(points) + 0.0, points)
    normals = np.subtract(*diagram.points[diagram.ridge_points[ridges].T])
    vertices = vertices[_order_in_faces(offsets, points[vertices], normals)]
    return RawMesh(points, offsets, vertices, cell_offsets=offsets_of(np.bincount(cells)))


def _smoothed_seeds(
    low: Array, high: Array, contains: Callable[[Array], Array], count: int, pinned: Array
) -> Array:
    """Lloyd's iteration, with centroids from a grid of samples. The pinned seeds come first."""
    random = np.random.default_rng(SEED)
    per_cell = np.clip(LLOYD_WORK // (LLOYD_STEPS[1] * count), *SAMPLES_PER_CELL)
    filled = contains(random.uniform(low, high, (1000, len(low)))).mean()
    step = (filled * np.prod(high - low) / (per_cell * count)) ** (1 / len(low))
    shape = np.ceil((high - low) / step).astype(int)
    grid = np.indices(shape).reshape(len(low), -1).T
    samples = low + (grid + random.uniform(0.25, 0.75, grid.shape)) * (high - low) / shape
    samples = samples[contains(samples)]
    chosen = random.choice(len(samples), max(count - len(pinned), 0), replace=False)
    seeds = np.r_[pinned, samples[np.sort(chosen)]]
    for _ in range(np.clip(LLOYD_WORK // len(samples), *LLOYD_STEPS)):
        owners = nearest(seeds, samples)[1]
        counts = np.bincount(owners)
        moving = np.flatnonzero(counts[len(pinned) :]) + len(pinned)
        seeds[moving] = sums_by(owners, samples)[moving] / counts[moving, None]
    return seeds


def _seeds_at_notches(outline: ArcLoop, distance: float) -> Array:
    """Two seeds at each re-entrant corner, whose cells meet in it and so are convex."""
    notches = outline.kinks < 0
    openings, (x, y) = np.pi - outline.kinks[notches], outline.chords[notches].T
    angles = np.arctan2(y, x)[:, None] + openings[:, None] * [0.25, 0.75]
    spokes = distance * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return (outline.points[notches, None] + spokes).reshape(-1, 2)


def _clipped_cells(
    seeds: Array, outline: ArcLoop, contains: Callable[[Array], Array], pinned: int
) -> tuple[Array, Array]:
    """The offsets and corner coordinates of the seeds' cells within the outline."""
    from scipy.spatial import Delaunay

    frame = outline.points.mean(axis=0) + 2 * extent(outline.points) * FRAME
    mesh = Delaunay(np.r_[seeds, frame])
    centres, owners = circumcentres(mesh.points[mesh.simplices]), mesh.simplices.ravel()
    triangles = np.arange(len(owners)) // 3
    is_cut = np.bincount(owners, ~contains(centres)[triangles])[: len(seeds)] > 0
    is_cut[:pinned] = True

    x, y = (centres[triangles] - mesh.points[owners]).T
    order = np.lexsort((np.arctan2(y, x), owners))
    offsets, entries = take_rows(offsets_of(np.bincount(owners)), np.flatnonzero(~is_cut))
    starts, neighbours = mesh.vertex_neighbor_vertices
    cut = []
    for seed in np.flatnonzero(is_cut):
        others = mesh.points[neighbours[starts[seed] : starts[seed + 1]]]
        cut.append(_clipped(outline.points, seeds[seed], others))
    counts = np.r_[np.diff(offsets), [len(cell) for cell in cut]]
    return offsets_of(counts), np.concatenate([centres[triangles[order[entries]]], *cut])


def _clipped(polygon: Array, seed: Array, neighbours: Array) -> Array:
    """The part of the polygon nearer to the seed than to its neighbours (Sutherland, Hodgman)."""
    for neighbour in neighbours:
        excess = (polygon - (seed + neighbour) / 2) @ (neighbour - seed)
        excess[np.abs(excess) < 1e-11 * dot(neighbour - seed, neighbour - seed)] = 0
        following = np.roll(np.arange(len(polygon)), -1)
        crossing = excess * excess[following] < 0
        fractions = excess / np.where(crossing, excess - excess[following], 1)
        cuts = polygon + fractions[:, None] * (polygon[following] - polygon)
        polygon = np.stack([polygon, cuts], axis=1)[np.column_stack([excess <= 0, crossing])]
    return _without_spikes(polygon, COINCIDENT * norm(neighbours - seed).min())


def _without_spikes(polygon: Array, distance: float) -> Array:
    """The polygon without edges that run out and back, as clipping across a notch leaves them."""
    polygon = polygon[norm(np.roll(polygon, -1, axis=0) - polygon) > distance]
    turns = ArcLoop.straight(polygon).kinks
    spikes = np.abs(turns) > np.pi - 1e-6
    return _without_spikes(polygon[~spikes], distance) if spikes.any() else polygon


def _order_in_faces(offsets: Array, corners: Array, normals: Array) -> Array:
    """The order in which the corners go around their convex faces."""
    faces = row_of_entry(offsets)
    spokes = corners - (sums_by(faces, corners) / np.diff(offsets)[:, None])[faces]
    first = spokes[offsets[:-1]]
    second = np.cross(normals / norm(normals)[:, None], first)
    return np.lexsort((np.arctan2(dot(spokes, second[faces]), dot(spokes, first[faces])), faces))
