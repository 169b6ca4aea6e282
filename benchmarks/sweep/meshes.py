"""Meshes of quadrilaterals, star-shaped polygons and boxes, made without platevem."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, permutations

import numpy as np
from numpy.random import Generator
from scipy.spatial import Voronoi

from benchmarks.sweep.shapes import Cells

Polygons = tuple[np.ndarray, list[list[int]]]  # points in (0, nx) × (0, ny), and cells

# For each pattern, the cells that it puts in one box of the grid.
PATTERNS = {
    "quadrilaterals": 1,
    "triangles": 2,
    "crossed": 4,
    "jittered": 1,
    "graded": 1,
    "bricks": 1,
    "hexagons": 1,
    "non-convex": 1,
    "voronoi": 1,
}
ZIGZAGS = {"bricks": 0.0, "hexagons": 1 / 6, "non-convex": -0.2}


def quadrilateral(
    rng: Generator, corners: np.ndarray, sides: str, pattern: str, nx: int, ny: int
) -> Cells:
    """A pattern on nx × ny boxes, mapped bilinearly. Side i runs from corner i to the next."""
    if pattern == "voronoi":
        points, cells = _voronoi(rng, nx, ny)
    elif pattern in ZIGZAGS:
        points, cells = _bricks(nx, ny, ZIGZAGS[pattern])
    else:
        points, cells = _grid(rng, pattern, nx, ny)
    s, t = (points / (nx, ny)).T
    edges = [edge for cell in cells for edge in pairwise([*cell, cell[0]])]
    groups = _groups(edges, [t == 0, s == 1, t == 1, s == 0], sides)
    weights = np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
    return Cells(weights @ corners, cells, groups)


def web(corners: np.ndarray, sides: str, parts: int, rings: int, triangles: bool) -> Cells:
    """Rings about the origin, in a polygon that is star-shaped from there."""
    fractions = np.arange(parts)[:, None] / parts
    chords = np.roll(corners, -1, axis=0) - corners
    rim = (corners[:, None] + fractions * chords[:, None]).reshape(-1, 2)
    points = np.vstack([*(rim * (1 - ring / rings) for ring in range(rings)), (0, 0)])
    size = len(rim)
    edges = list(pairwise([*range(size), 0]))
    *outer, inner = range(0, rings * size, size)
    cells = [[o + a, o + b, o + size + b, o + size + a] for o in outer for a, b in edges]
    if triangles:
        cells = [half for a, b, c, d in cells for half in ([a, b, c], [a, c, d])]
    cells += [[inner + a, inner + b, rings * size] for a, b in edges]
    groups = defaultdict(list)
    for edge in edges:
        groups[sides[edge[0] // parts]].append(edge)
    return Cells(points, cells, dict(groups))


def box(lengths: np.ndarray, ends: Sequence[str], counts: np.ndarray, tetrahedra: bool) -> Cells:
    """Equal boxes, or six tetrahedra around a diagonal of each."""
    nodes = np.indices(counts + 1).reshape(3, -1).T
    strides = ((counts[1] + 1) * (counts[2] + 1), counts[2] + 1, 1)
    if tetrahedra:
        paths = (np.cumsum([0, *steps]) for steps in permutations(strides))
        first_box = np.array([list(combinations(path, 3)) for path in paths])
    else:
        turns = (np.roll(strides, axis) for axis in range(3))
        first_box = np.array([[np.add([0, a, a + b, b], o) for a, b, c in turns for o in (0, c)]])
    origins = np.flatnonzero((nodes < counts).all(axis=1))
    cells = np.concatenate([origin + first_box for origin in origins])  # (cells, faces, corners)
    on_sides = [nodes[:, axis] == end for axis in range(3) for end in (0, counts[axis])]
    groups = _groups(np.concatenate(cells), on_sides, "".join(ends))
    return Cells(nodes * lengths / counts, cells.tolist(), groups)


def squares_within(corners: np.ndarray, sides: str, parts: int) -> Cells:
    """Of side 1 / parts, in a polygon on whole coordinates whose edges follow the axes."""
    nx, ny = (parts * corners.max(axis=0)).astype(int)
    points, cells = _grid(np.random.default_rng(0), "quadrilaterals", nx, ny)
    rim = (parts * corners) @ (1, 1j)
    rays = rim - (points[cells].mean(axis=1) @ (1, 1j))[:, None]
    cells = np.array(cells)[np.angle(np.roll(rays, -1, axis=1) / rays).sum(axis=1) > np.pi].tolist()
    lows, highs = (
        bound(corners, np.roll(corners, -1, axis=0)) for bound in (np.minimum, np.maximum)
    )
    on_sides = ((points >= parts * lows[:, None]) & (points <= parts * highs[:, None])).all(axis=2)
    edges = [edge for cell in cells for edge in pairwise([*cell, cell[0]])]
    return Cells(points / parts, cells, _groups(edges, list(on_sides), sides))


def extruded(base: Cells, height: float, layers: int, ends: str) -> Cells:
    """Prisms on the polygons. `ends` has the conditions at the bottom and the top."""
    count = len(base.points)
    heights = np.linspace(0, height, layers + 1).repeat(count)
    cells, groups = [], defaultdict(list)
    for low in range(0, layers * count, count):
        high = low + count
        for cell in base.cells:
            edges = pairwise([*cell, cell[0]])
            walls = [[low + a, low + b, high + b, high + a] for a, b in edges]
            cells.append([np.add(cell, low), np.add(cell, high), *walls])
        for letter, edges in base.groups.items():
            groups[letter] += [[low + a, low + b, high + b, high + a] for a, b in edges]
    for letter, level in zip(ends, (0, layers * count), strict=True):
        groups[letter] += [np.add(cell, level).tolist() for cell in base.cells]
    return Cells(np.c_[np.tile(base.points, (layers + 1, 1)), heights], cells, dict(groups))


def _groups(facets: Sequence, on_sides: list[np.ndarray], sides: str) -> dict[str, list]:
    """For each condition, the facets whose corners all lie on one side that has it."""
    corners, groups = np.array(facets), defaultdict(list)
    for on_side, condition in zip(on_sides, sides, strict=True):
        groups[condition] += corners[on_side[corners].all(axis=1)].tolist()
    return dict(groups)


def _grid(rng: Generator, pattern: str, nx: int, ny: int) -> Polygons:
    points = np.indices((nx + 1, ny + 1), dtype=float).reshape(2, -1).T
    origins = np.flatnonzero((points < (nx, ny)).all(axis=1))
    cells = (origins[:, None] + (0, ny + 1, ny + 2, 1)).tolist()
    movable = (points > 0) & (points < (nx, ny))
    if pattern == "jittered":
        points += movable * rng.uniform(-0.3, 0.3, points.shape)
    elif pattern == "graded":
        ratios = rng.uniform(2, 5, 2)  # about that of the largest spacing to the smallest
        graded = (ratios ** (points / (nx, ny)) - 1) / (ratios - 1) * (nx, ny)
        points = np.where(movable, graded, points)
    elif pattern == "triangles":
        turned = (np.roll(cell, rng.integers(2)).tolist() for cell in cells)
        cells = [half for a, b, c, d in turned for half in ([a, b, c], [a, c, d])]
    elif pattern == "crossed":
        centred = enumerate(cells, len(points))
        cells = [[a, b, centre] for centre, cell in centred for a, b in pairwise([*cell, cell[0]])]
        points = np.vstack([points, points[origins] + 0.5])
    return points, cells


def _bricks(nx: int, ny: int, zigzag: float) -> Polygons:
    """Rows offset by half a brick. A zigzag of the hanging nodes makes hexagons or bow ties."""
    i, j = np.indices((2 * nx + 1, ny + 1)).reshape(2, -1)
    points = np.column_stack([i / 2, j + zigzag * (-1.0) ** (i + j) * (j > 0) * (j < ny)])
    cells = []
    for row in range(ny):
        for left, right in pairwise(sorted({0, *range(row % 2, 2 * nx, 2), 2 * nx})):
            below = [column * (ny + 1) + row for column in range(left, right + 1)]
            cells.append(below + [node + 1 for node in reversed(below)])
    return points, cells


def _voronoi(rng: Generator, nx: int, ny: int) -> Polygons:
    """One site in each box. The sites' mirror images in the four sides cut the cells off there."""
    sites = np.indices((nx, ny)).reshape(2, -1).T + rng.uniform(0.15, 0.85, (nx * ny, 2))
    left, below = sites * (-1, 1), sites * (1, -1)
    right, above = np.add(left, (2 * nx, 0)), np.add(below, (0, 2 * ny))
    diagram = Voronoi(np.vstack([sites, left, below, right, above]))
    regions = [diagram.regions[region] for region in diagram.point_region[: len(sites)]]
    used = np.unique(np.concatenate(regions))
    points = diagram.vertices[used]
    points = np.where(np.abs(points - points.round()) < 1e-7, points.round(), points)
    return points, [np.searchsorted(used, region).tolist() for region in regions]
