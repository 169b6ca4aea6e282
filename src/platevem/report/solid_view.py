"""An orthographic view of a solid mesh, with its hidden parts removed by a depth buffer."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.mesh.base import Mesh
from platevem.report.line_drawing import Lines, gather_lines
from platevem.report.raster import Raster
from platevem.report.slicing import INSIDE, solid_section

FRONT = np.array([0.72, -0.52, 0.46])  # toward the eye
BACK = -FRONT
_NUDGE = 1e-7  # of the extent: keeps a cut off the faces that lie in its plane


@dataclass(frozen=True)
class Surface:
    """Planar polygons in space, on this rank."""

    segments: Array  # (sides, 2, 3)
    owners: Array  # (sides,) the polygon of each side
    cells: Array  # (polygons,)
    holds: Array  # (polygons,) the code of the boundary condition, or INSIDE on a cut
    normals: Array  # (polygons, 3), outward
    anchors: Array  # (polygons, 3): a point in the plane of each


@dataclass(frozen=True)
class Scene:
    """What the eye sees of this rank's cells, pixel by pixel."""

    frame: Array  # (3, 3): the directions to the right, upward and toward the eye
    raster: Raster
    pixels: Array  # (pixels,) those that show one of this rank's cells
    cells: Array  # (pixels,)
    holds: Array  # (pixels,) as in Surface
    points: Array  # (pixels, 3)
    shadows: Array  # (pixels,) 0 where the light falls squarely, up to 1
    edges: Lines


def view(mesh: Mesh, eye: Array, side: int, cut: bool = False) -> Scene:
    """The mesh as seen from the direction `eye`, on about side² pixels. Collective.

    If `cut`, two vertical planes through the centre remove the quarter nearest to the eye.
    """
    comm, frame = mesh.comm, _frame(eye)
    box = np.array(list(product(*mesh.bounds.T))) @ frame[:2].T
    raster = Raster.over(np.stack([box.min(axis=0), box.max(axis=0)]), side)
    toward = np.sign(eye[:2])
    hinge = mesh.bounds.mean(axis=0) - _NUDGE * mesh.extent * np.sign(eye)
    surface = _boundary(mesh)
    if cut:
        surface = _joined(surface, *(_cut_surface(mesh, a, hinge, toward[a]) for a in (0, 1)))

    def remains(points: Array, polygons: Array) -> Array:
        """Whether each point, on its polygon, belongs to the surface after the cut."""
        beyond = (points[:, :2] - hinge[:2]) * toward
        on_cut = surface.holds[polygons] == INSIDE
        on_hinge = _NUDGE * mesh.extent / 2
        return np.where(on_cut, beyond.max(axis=1) > on_hinge, (beyond.min(axis=1) < 0) | (not cut))

    facing = (surface.normals @ frame[2] > 1e-6)[surface.owners]
    segments, owners = surface.segments[facing], surface.owners[facing]
    pixels, polygons, points = _fragments(raster, frame, surface, segments, owners)
    depths = np.where(remains(points, polygons), points @ frame[2], -np.inf)
    nearest = np.full(raster.size, -np.inf)
    np.maximum.at(nearest, pixels, depths)
    nearest = comm.max(nearest)
    seen = np.isfinite(depths) & (depths == nearest[pixels])
    pixels, polygons, points = pixels[seen], polygons[seen], points[seen]

    # An edge shows unless the surface is in front of it at all the pixels around.
    farthest_around = minimum_filter(nearest.reshape(raster.shape), 3).ravel() - raster.pixel / 2
    pieces, parents = raster.subdivide(segments)
    middles = pieces.mean(axis=1)
    shows = middles @ frame[2] >= farthest_around[raster.pixels_at(middles @ frame[:2].T)]
    edges = _rejoined(pieces, parents, shows & remains(middles, owners[parents]))

    light = np.array([-0.3, 0.6, 0.74]) @ frame
    return Scene(
        frame,
        raster,
        pixels,
        surface.cells[polygons],
        surface.holds[polygons],
        points,
        np.clip(1 - surface.normals @ light, 0, 1)[polygons],
        gather_lines(comm, raster, _projected(edges, frame)),
    )


def _frame(eye: Array) -> Array:
    """Unit vectors (3, 3), as rows: to the right, upward and toward the eye."""
    right = np.cross([0, 0, 1], eye)
    frame = np.stack([right, np.cross(eye, right), eye])
    return frame / np.linalg.norm(frame, axis=1, keepdims=True)


def _projected(points: Array, frame: Array) -> Array:
    """Screen coordinates (..., 2) of points (..., 3).

    A BLAS product may round equal points differently, which would leave polygons open.
    """
    return (points[..., None, :] * frame[:2]).sum(axis=-1)


def _fragments(
    raster: Raster, frame: Array, surface: Surface, segments: Array, owners: Array
) -> tuple[Array, Array, Array]:
    """Each meeting of a pixel's line of sight with a polygon: pixels, polygons, points (n, 3)."""
    pixels, polygons = raster.fill(_projected(segments, frame), owners)
    on_screen, normals = raster.centres(pixels) @ frame[:2], surface.normals[polygons]
    heights = np.einsum("pd,pd->p", surface.anchors[polygons] - on_screen, normals)
    return pixels, polygons, on_screen + np.outer(heights / (normals @ frame[2]), frame[2])


def _rejoined(pieces: Array, parents: Array, kept: Array) -> Array:
    """Each run of kept pieces of a segment, as one segment."""
    linked = np.zeros(len(kept) + 1, dtype=bool)
    linked[1:-1] = kept[1:] & kept[:-1] & (parents[1:] == parents[:-1])
    return np.stack([pieces[kept & ~linked[:-1], 0], pieces[kept & ~linked[1:], 1]], axis=1)


def _boundary(mesh: Mesh) -> Surface:
    boundary = mesh.topology.boundary
    points, firsts = mesh.topology.points[boundary.vertices], boundary.offsets[:-1]
    return Surface(
        np.stack([points, points[next_in_row(boundary.offsets)]], axis=1),
        row_of_entry(boundary.offsets),
        boundary.cells,
        mesh.boundary_values("hold"),
        boundary.normals[firsts],
        points[firsts],
    )


def _cut_surface(mesh: Mesh, axis: int, anchor: Array, sign: float) -> Surface:
    """The cells' slices in a cutting plane, whose outward normal is `sign` along `axis`."""
    section = solid_section(mesh, axis, anchor)
    cells, owners = np.unique(section.cells, return_inverse=True)
    normals, anchors = (np.tile(row, (len(cells), 1)) for row in (sign * np.eye(3)[axis], anchor))
    return Surface(section.segments, owners, cells, np.full(len(cells), INSIDE), normals, anchors)


def _joined(*surfaces: Surface) -> Surface:
    firsts = np.cumsum([0, *(len(surface.cells) for surface in surfaces[:-1])])
    parts = [
        vars(surface) | {"owners": surface.owners + first}
        for surface, first in zip(surfaces, firsts, strict=True)
    ]
    return Surface(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
