"""Ruppert's Delaunay refinement inside loops of lines and arcs, on Qhull's triangulations.

The points start from a lattice, `rosettes` and `seeds`, and each round triangulates them all anew.
It splits the boundary edges that are missing or encroached upon; once there are none, it adds the
circumcentres of triangles that are too thin or too large.

Triangles in a channel or a rosette are left thin, and joined in pairs. Of the boundary points at
one site, or too close for it to tell apart, Qhull sees only one.

Corner k of triangle t has the index 3t + k.
"""

import numpy as np

from platevem.arrays import Array, equal_rows, next_in_row
from platevem.errors import TooNarrowError
from platevem.geometry.outlines.boundary import SMALLEST_ANGLE, Boundary
from platevem.geometry.outlines.channels import WIDEST, channel_cells, match_banks
from platevem.geometry.outlines.rosettes import Rosettes
from platevem.geometry.outlines.seeds import apexes, rows_of_seeds, too_long
from platevem.geometry.planar.arcs import equal_parts, parts_within
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.polygons import FRAME
from platevem.geometry.primitives.search import index_of, nearest, points_in_balls
from platevem.geometry.primitives.tolerances import extent, sites_of
from platevem.geometry.primitives.vectors import angle_between, circumcentres, norm
from platevem.geometry.wording import at
from platevem.grouping import components
from platevem.limits import require_count

LARGEST_RADIUS = 0.75  # of a triangle's circumcircle, in cell sizes
FINEST = 2e-7  # of the extent: Qhull does not resolve smaller edges
MOST_SPLITS = 50_000  # of boundary edges
_FEW = 200  # triangles, of which all pairs may be compared
_SMALLEST_AT_RINGS = np.radians(12)  # the angle of a triangle beside a rosette


def triangulate(
    boundary: Boundary, cell_size: float, posts: Array
) -> tuple[Array, Array, Array, Array]:
    """Triangulate the inside of the boundary, which is refined in place.

    `posts` become vertices. Returns the points, those of the boundary first; the offsets and
    vertices of the cells; and for each boundary edge the place among those that starts it.
    """
    from scipy.spatial import Delaunay

    centre, size = boundary.points.mean(axis=0), extent(boundary.points)
    rosettes = Rosettes(boundary, posts, cell_size)
    inner = _start(boundary, cell_size, np.r_[posts, rosettes.seeds], size)
    most_edges = len(boundary.points) + MOST_SPLITS
    while True:
        match_banks(boundary, WIDEST * cell_size, FINEST * size)
        points = np.r_[boundary.points, inner, centre + size * FRAME]
        sites = sites_of(boundary.points, FINEST / 4 * size)
        distinct = np.r_[np.unique(sites), len(sites) : len(points)]
        mesh = Delaunay((points[distinct] - centre) / size)
        triangles = distinct[mesh.simplices]
        left, right = _edge_corners(triangles, sites, sites[boundary.following])
        banks = channel_cells(boundary, _facing(points, triangles, left), WIDEST * cell_size)
        to_split = _bad_edges(boundary, points, triangles, left, right, banks)
        if not len(to_split):
            inside = _inside(mesh.neighbors, left, right)
            inside[left[banks] // 3] = False
            quads = distinct[rosettes.quadrilaterals(points[distinct])]
            diagonals = _diagonals(triangles, quads, inside)
            inside[diagonals // 3], layers = False, points[triangles[diagonals[:, 0] // 3]]
            if len(distinct) < len(points):
                triangles = _separated(triangles, left, right)
            centres = _new_points(boundary, points, triangles[inside], layers, cell_size)
            if not len(centres):
                return _cells(boundary, points, triangles, inside, diagonals, left, banks)
            to_split, encroaching = _encroached(boundary, centres)
            inner = np.r_[inner, np.delete(centres, encroaching, axis=0)]
        if len(to_split := np.unique(to_split)):
            lengths = norm(boundary.ends - boundary.points)[to_split]
            if lengths.min() < FINEST * size or len(boundary.points) > most_edges:
                place = at(boundary.points[to_split[lengths.argmin()]])
                raise TooNarrowError(f"the outline is too narrow to mesh near {place}")
            boundary.split(to_split, size)


def _start(boundary: Boundary, cell_size: float, posts: Array, size: float) -> Array:
    """Divide the boundary as far as is plainly needed, and return the first points inside it."""
    match_banks(boundary, WIDEST * cell_size, FINEST * size)  # so that both are divided alike
    edges, fractions = equal_parts(parts_within(boundary.edges.lengths, cell_size))
    boundary.cut(edges[fractions > 0], fractions[fractions > 0])
    seeds = apexes(*boundary.edges.arcs, cell_size)
    seeds = seeds[nearest(posts, seeds)[0] > nearest(boundary.points, seeds)[0] / 2]
    rows = rows_of_seeds(*boundary.edges.arcs, np.r_[posts, seeds], cell_size / 2)
    inner = _first_points(boundary, cell_size, np.r_[posts, seeds, rows])
    while len(to_split := too_long(*boundary.edges.arcs, seeds)):
        boundary.split(to_split, size)
    return inner


def _cells(
    boundary: Boundary,
    points: Array,
    triangles: Array,
    inside: Array,
    diagonals: Array,
    left: Array,
    banks: Array,
) -> tuple[Array, Array, Array, Array]:
    """What `triangulate` returns: the triangles, the cells of rosettes, and those between banks."""
    following = next_in_row(3 * np.arange(len(triangles) + 1))
    quads = np.stack([following[diagonals], following[following[diagonals]]], axis=2)
    kept, places = np.append(np.flatnonzero(inside.repeat(3)), quads), np.empty_like(following)
    places[kept] = np.arange(len(kept))
    corners, thin = places[left], np.stack([banks, boundary.following[banks]], axis=2)
    corners[banks] = len(kept) + 2 * np.arange(banks.size).reshape(-1, 2)
    used, vertices = np.unique(np.append(triangles.ravel()[kept], thin), return_inverse=True)
    offsets = np.r_[: 3 * inside.sum() : 3, 3 * inside.sum() : len(vertices) + 1 : 4]
    return points[used], offsets, vertices, corners


def _diagonals(triangles: Array, quads: Array, inside: Array) -> Array:
    """(cells, 2): the corners that start the diagonal of each quad that two triangles fill."""
    if not len(quads):
        return np.zeros((0, 2), dtype=int)
    a, b, c, d = np.concatenate([quads, np.roll(quads, 1, axis=1)]).T
    corners = np.stack(_edge_corners(triangles, a, c), axis=1)
    apexes = triangles[corners // 3, (corners + 2) % 3]
    is_half = (corners >= 0) & (apexes == np.column_stack([d, b])) & inside[corners // 3]
    return corners[is_half.all(axis=1)]


def _facing(points: Array, triangles: Array, left: Array) -> Array:
    """For each boundary edge, the one whose triangle lies across the longer edge of its own."""
    rows, places = np.divmod(left, 3)
    start, end, apex = (triangles[rows, (places + step) % 3] for step in range(3))
    from_end = norm(points[apex] - points[end]) > norm(points[apex] - points[start])
    tails, heads = np.where(from_end, [end, apex], [apex, start])
    facing = index_of(heads << 32 | tails, np.where(left >= 0, tails << 32 | heads, -1))
    return np.where(left >= 0, facing, -1)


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
    boundary: Boundary, points: Array, triangles: Array, left: Array, right: Array, banks: Array
) -> Array:
    """The boundary edges that are missing, or have a point too close on either side."""
    starts, ends = boundary.points, boundary.ends
    inner, outer = (points[triangles[corner // 3, (corner + 2) % 3]] for corner in (left, right))
    encroached = angle_between(starts - inner, ends - inner) > np.pi / 2 + 1e-6
    # The point outside lies between the arc and its chord.
    swallowed = angle_between(ends - outer, starts - outer) > np.pi - boundary.bends
    # An arc that bulges into its triangle must leave at least half of the angles at its ends.
    at_start = angle_between(ends - starts, inner - starts)
    at_end = angle_between(inner - ends, starts - ends)
    is_cramped = encroached | (np.minimum(at_start, at_end) < -boundary.bends)
    is_cramped[banks] = False
    return np.flatnonzero((left < 0) | swallowed | is_cramped)


def _inside(neighbours: Array, left: Array, right: Array) -> Array:
    """Whether each triangle is inside: reached from the boundary's left without crossing it."""
    across = np.roll(neighbours, 1, axis=1).ravel()  # over the edge that leaves each corner
    blocked = np.zeros(len(across), dtype=bool)
    blocked[left] = blocked[right] = True
    owners = np.arange(len(across)) // 3
    links = ~blocked & (across >= 0)
    regions = components(len(neighbours), owners[links], across[links])
    return np.bincount(regions[left // 3], minlength=len(regions))[regions] > 0


def _new_points(
    boundary: Boundary, points: Array, triangles: Array, layers: Array, cell_size: float
) -> Array:
    """Circumcentres of the triangles that are too thin or too large, well apart from each other.

    `layers` (cells, 3, 2) has three corners of each cell of the rosettes.
    """
    corners = points[triangles]
    centres = circumcentres(corners)
    radii = norm(centres - corners[:, 0])
    lengths = norm(np.roll(corners, -1, axis=1) - corners)
    rows, shortest = np.arange(len(triangles)), lengths.argmin(axis=1)
    thin = lengths[rows, shortest] < 2 * radii * np.sin(SMALLEST_ANGLE)
    thin &= ~_is_in_wedge(boundary, *(triangles[rows, shortest - k] for k in (0, 2, 1)))
    poor = np.flatnonzero(thin | (radii > LARGEST_RADIUS * cell_size))
    if len(layers):
        # A point that broke one ring would leave thin triangles, whose centres break the next.
        middles = circumcentres(layers)
        intruders = poor[points_in_balls(middles, norm(layers[:, 0] - middles), centres[poor])[1]]
        sines = lengths[intruders, shortest[intruders]] / (2 * radii[intruders])
        poor = np.setdiff1d(poor, intruders[sines > np.sin(_SMALLEST_AT_RINGS)])
    poor = poor[np.argsort(-radii[poor], kind="stable")]
    if len(poor) > _FEW:
        # On a finely divided curve, thousands have nearly the same circle. One stands for them.
        scales = 2.0 ** (np.floor(np.log2(radii[poor])) - 2)
        boxes = np.column_stack([np.floor(centres[poor] / scales[:, None]), scales])
        poor = poor[np.sort(equal_rows([boxes])[0])]
    # A centre is put off to a later round if it lies in a larger circle whose centre is added.
    circle, centre = points_in_balls(centres[poor], 0.99 * radii[poor], centres[poor])
    waits = np.zeros(len(poor), dtype=bool)
    for larger, smaller in zip(circle[circle < centre], centre[circle < centre], strict=True):
        waits[smaller] |= ~waits[larger]
    return centres[poor[~waits]]


def _is_in_wedge(boundary: Boundary, starts: Array, ends: Array, apexes: Array) -> Array:
    """Whether each triangle may stay thin, since its base joins the two legs of a sharp corner.

    One that touches another corner may not, as the mesh will be graded toward that.
    """
    if not boundary.sharp.any():
        return np.zeros(len(starts), dtype=bool)
    following, count = boundary.following, len(boundary.points)
    legs = np.flatnonzero(boundary.sharp[following])
    pairs = boundary.stretches[legs] * count + boundary.stretches[following[legs]]
    arriving = np.empty_like(boundary.stretches)
    arriving[following] = boundary.stretches
    spans, outer = np.zeros(len(starts), dtype=bool), (starts < count) & (ends < count)
    starts, ends, apexes = starts[outer], ends[outer], apexes[outer]
    for first, second in ((starts, ends), (ends, starts)):
        across = (following[first] != second) & (following[second] != first)
        keys = boundary.stretches[first] * count + arriving[second]
        spans[outer] |= across & np.isin(keys, pairs)
    corners = np.flatnonzero(~boundary.plain)
    is_tip = (following[ends] == apexes) & (np.argsort(following)[starts] == apexes)
    spans[outer] &= ~np.isin([starts, ends, np.where(is_tip, -1, apexes)], corners).any(axis=0)
    return spans


def _encroached(boundary: Boundary, points: Array) -> tuple[Array, Array]:
    """Pairs of a boundary edge and a point in the circle that has this edge as its diameter."""
    starts, ends = boundary.points, boundary.ends
    return points_in_balls((starts + ends) / 2, 0.5001 * norm(ends - starts), points)
