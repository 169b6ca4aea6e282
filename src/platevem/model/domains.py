"""The built-in domains. Each rank makes its own part of a grid, so grids may be of any size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, pi, prod

import numpy as np

from platevem import limits
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.raw import Outline, Segment
from platevem.mesh import octree, polygons, rings
from platevem.mesh.base import Mesh
from platevem.mesh.distribute import distribute
from platevem.mesh.hanging_patterns import DIRECTIONS
from platevem.mesh.whole import INTERIOR, Labels, WholeMesh
from platevem.model.selection import on_plane
from platevem.parallel.comm import Comm
from platevem.parallel.morton import grid_piece

DEFAULT_SIZE = 4
_BYTES_PER_CELL = 2500  # to build a mesh and its topology


@dataclass(frozen=True)
class Domain:
    dimension: int
    cells: tuple[str, ...]  # the first is the default
    sides: Mapping[str, tuple[str, ...]]  # for each boundary group, the lines or planes it lies on
    corners: tuple[tuple[float, float], ...] = ()
    notched: bool = False  # it lacks the block beyond 1/2 in every direction
    scale: float = 1.0  # the length along which `size` counts cells
    spans: tuple[float, float] = (1, 1)  # of its grid, in that length


_PLANAR = ("square", "crossed", "triangle", "voronoi")
_SQUARE = {"left": ("x=0",), "right": ("x=1",), "bottom": ("y=0",), "top": ("y=1",)}
_CUBE = {"left": ("x=0",), "right": ("x=1",), "front": ("y=0",), "back": ("y=1",)}
_CUBE |= {"bottom": ("z=0",), "top": ("z=1",)}
_WING = {"root": ("y=0",), "tip": ("y=1",), "leading": ("x=0.65y",), "trailing": ("x=0.6+0.25y",)}
_LSHAPE = _SQUARE | {"notch": ("x=0.5", "y=0.5")}
_LSHAPE_CORNERS = (0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)
_FICHERA = _CUBE | {"notch": ("x=0.5", "y=0.5", "z=0.5")}
DOMAINS = {
    "square": Domain(2, _PLANAR, _SQUARE, ((0, 0), (1, 0), (1, 1), (0, 1))),
    "rectangle": Domain(2, _PLANAR, {}),  # completed by `_measured`
    "lshape": Domain(2, _PLANAR, _LSHAPE, _LSHAPE_CORNERS, notched=True),
    "disc": Domain(2, ("triangle",), {}),
    "wing": Domain(2, _PLANAR, _WING, ((0, 0), (0.6, 0), (0.85, 1), (0.65, 1))),
    "cube": Domain(3, ("square", "voronoi"), _CUBE),
    "fichera": Domain(3, ("square",), _FICHERA, notched=True),
}

# The cells of one grid square, on the lattice {0, 1, 2}².
_TILES = {
    "square": [[(0, 0), (2, 0), (2, 2), (0, 2)]],
    "triangle": [[(0, 0), (2, 0), (2, 2)], [(0, 0), (2, 2), (0, 2)]],
    "crossed": [
        [(0, 0), (2, 0), (1, 1)],
        [(0, 2), (0, 0), (1, 1)],
        [(2, 0), (2, 2), (1, 1)],
        [(2, 2), (0, 2), (1, 1)],
    ],
}


def build_domain(
    comm: Comm,
    name: str,
    cells: str | None,
    size: int | None,
    sides: Sequence[float] | None = None,
    radius: float | None = None,
) -> Mesh:
    """The first mesh of a domain, with `size` cells along its `scale`. Collective."""
    domain = _measured(name, sides, radius)
    cells = domain.cells[0] if cells is None else cells
    if cells not in domain.cells:
        raise InputError(f"cells: {name} has no '{cells}' cells, only {', '.join(domain.cells)}")
    if size is None:
        size = 2 if name == "disc" else DEFAULT_SIZE
    limits.require_integer("size", size, 1)
    is_grid = cells != "voronoi" and name != "disc"
    per_square = len(_TILES[cells]) if is_grid else 8
    squares = prod(_grid_shape(domain, size))
    what = f"size {size}" + (" with these sides" if sides is not None else "")
    _require_room(comm, what, per_square * squares, is_grid)

    if not is_grid:
        mesh = distribute(comm, comm.on_root(lambda: _unstructured(domain, size)))
        return _named(mesh, domain) if domain.sides else mesh
    notes: tuple[str, ...] = ()
    if domain.notched and size % 2:
        size += 1
        notes = (f"The size was raised to {size}, so that the grid fits the notch.",)
    shape = (ceil(size / 2), size) if name == "wing" else _grid_shape(domain, size)
    indices = grid_piece(comm, shape, domain.notched)
    if domain.dimension == 3:
        mesh = _box_grid(comm, indices, size, domain)
    else:
        mesh = _plane_grid(comm, indices, shape, np.array(_TILES[cells]), domain)
    return _named(replace(mesh, labels=Labels(notes=notes)), domain)


def _measured(name: str, sides: Sequence[float] | None, radius: float | None) -> Domain:
    """Return the domain of this name, scaled to the given sides or radius."""
    if name not in DOMAINS:
        raise InputError(f"there is no built-in domain '{name}'; there are {', '.join(DOMAINS)}")
    if sides is not None and name != "rectangle":
        raise InputError(f"sides apply to rectangle, not to {name}")
    if radius is not None:
        if name != "disc":
            raise InputError(f"a radius applies to disc, not to {name}")
        limits.require_magnitude("radius", radius)
        return replace(DOMAINS[name], scale=float(radius))
    if name != "rectangle":
        return DOMAINS[name]
    if not isinstance(sides, list | tuple | np.ndarray) or len(sides) != 2:
        given = "" if sides is None else f", not {sides!r}"
        raise InputError(f"a rectangle needs its sides: two lengths, along x and y{given}")
    for side in sides:
        limits.require_magnitude("each of sides", side)
    a, b = map(float, sides)
    groups = _SQUARE | {"right": (f"x={a!r}",), "top": (f"y={b!r}",)}
    shorter = min(a, b)
    corners = (0, 0), (a, 0), (a, b), (0, b)
    return Domain(2, _PLANAR, groups, corners, scale=shorter, spans=(a / shorter, b / shorter))


def _grid_shape(domain: Domain, size: int) -> tuple[int, ...]:
    if domain.dimension == 3:
        return (size,) * 3
    return tuple(round(size * Fraction(span)) for span in domain.spans)  # exact for any size


def _require_room(comm: Comm, what: str, cells: int, is_grid: bool) -> None:
    if cells > limits.MAX_CELLS:
        raise InputError(f"{what} means {cells:,} cells; the limit is {limits.MAX_CELLS:,}")
    makers = comm.ranks_on_node() if is_grid else 1
    on_node = cells * makers // comm.size if is_grid else cells
    with comm.shared_errors():
        limits.require_memory(on_node * _BYTES_PER_CELL, f"the cells of {what}", makers)


def _unstructured(domain: Domain, size: int) -> WholeMesh:
    """Make the Voronoi cells of a domain, or the triangles of the disc, on one rank."""
    from platevem.geometry import checked
    from platevem.geometry.outlines import meshing
    from platevem.geometry.voronoi import cells as voronoi

    if domain.dimension == 3:
        cells = voronoi.voronoi_cube(size)
    elif domain.corners:
        cells = voronoi.voronoi_polygons(np.divide(domain.corners, domain.scale), size)
        cells.points *= domain.scale
    else:
        east, west = (domain.scale, 0.0), (-domain.scale, 0.0)
        halves = [Segment(east, west, pi, ("rim",)), Segment(west, east, pi, ("rim",))]
        return meshing.mesh_outline(Outline(halves), domain.scale / size)
    return replace(checked.checked_mesh(cells, curve_angle=0), labels=Labels())


def _inside(indices: Array, shape: tuple[int, ...], domain: Domain) -> Array:
    """Whether each square or cube of the grid, given by its indices, lies in the domain."""
    in_notch = domain.notched & (2 * indices >= shape).all(axis=-1)
    return ((indices >= 0) & (indices < shape)).all(axis=-1) & ~in_notch


def _plane_grid(
    comm: Comm, indices: Array, shape: tuple[int, ...], tile: Array, domain: Domain
) -> Mesh:
    lattice = (2 * indices[:, None, None] + tile).reshape(-1, 2)
    corners = np.zeros(len(lattice), rings.CORNER)
    corners["vertex"] = lattice[:, 1] * (2 * shape[0] + 1) + lattice[:, 0]
    corners["point"] = lattice / (2 * np.array(shape))
    if not domain.notched:  # map the unit square onto the quadrilateral
        s, t = corners["point"].T[..., None]
        a, b, c, d = np.array(domain.corners)
        corners["point"] = a + s * (b - a) + t * (d - a) + s * t * (a - b + c - d)
    # The step from its square to the one across each edge, or 0 for an edge inside the square.
    across = np.trunc((tile + np.roll(tile, -1, axis=1)) / 2 - 1).astype(int)
    has_neighbour = _inside(indices[:, None, None] + across, shape, domain)
    corners["tag"] = np.where(has_neighbour, INTERIOR, 0).ravel()
    cells = np.zeros(len(indices) * len(tile), polygons.CELL)
    cells["count"] = tile.shape[1]
    return polygons.PolygonMesh(comm, cells, corners, Labels())


def _box_grid(comm: Comm, indices: Array, size: int, domain: Domain) -> Mesh:
    width = octree.root_width(size)
    cells = np.zeros(len(indices), octree.CELL)
    cells["anchor"], cells["width"] = indices * width, width
    has_neighbour = _inside(indices[:, None] + DIRECTIONS[:6], (size,) * 3, domain)
    cells["tag"] = np.where(has_neighbour, INTERIOR, 0)
    spacing = (1 / (size * width),) * 3
    return octree.OctreeMesh(comm, cells, octree.NO_CORNERS, Labels(), (0.0,) * 3, spacing)


def _named(mesh: Mesh, domain: Domain) -> Mesh:
    """Return the mesh with a group of boundary facets for each side of the domain."""
    tags = np.zeros(len(mesh.topology.boundary.facets), dtype=int)
    for tag, planes in enumerate(domain.sides.values(), start=1):
        for plane in planes:
            tags[on_plane(mesh, plane)] = tag
    groups = {name: (tag,) for tag, name in enumerate(domain.sides, start=1)}
    return mesh.with_boundary_values("tag", tags, labels=replace(mesh.labels, groups=dict(groups)))
