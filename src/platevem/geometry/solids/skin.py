"""The closed surface of a part, and the bodies that it bounds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platevem.arrays import Array, next_in_row, ranges
from platevem.errors import InputError
from platevem.geometry.primitives.search import equal_pairs, unpaired
from platevem.geometry.primitives.tolerances import extent, rounding_tolerance
from platevem.geometry.primitives.vectors import dot, norm, sums_by
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.coincident import find_sites
from platevem.geometry.repair.facets import Facets, without_repeats
from platevem.geometry.repair.well_formed import used_nodes, well_formed
from platevem.geometry.repair2d.plane import plane_coordinates
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.wording import at
from platevem.grouping import components, members_by_label, orientations


@dataclass(frozen=True)
class Skin:
    points: Array  # (nodes, 3) of the file
    sites: Array  # (nodes,) the lowest node in the same place
    triangles: Array  # (triangles, 3) of sites, counter-clockwise from outside
    faces: Array  # (triangles,) the file's polygon that each is a part of

    def __getitem__(self, chosen: Array) -> "Skin":
        return replace(self, triangles=self.triangles[chosen], faces=self.faces[chosen])

    @cached_property
    def corners(self) -> Array:
        return self.points[self.triangles]

    @cached_property
    def areas(self) -> Array:
        """(triangles, 3): area times normal."""
        first, second, third = self.corners.transpose(1, 0, 2)
        return np.cross(second - first, third - first) / 2

    @property
    def volume(self) -> float:
        return float(dot(self.corners[:, 0] - self.corners[0, 0], self.areas).sum() / 3)

    @property
    def edges(self) -> Array:
        """(2, 3 * triangles): the start and the end of each triangle's edges."""
        return np.array([self.triangles.ravel(), np.roll(self.triangles, -1, axis=1).ravel()])

    @property
    def edge_keys(self) -> Array:
        return np.array([len(self.points), 1]) @ np.sort(self.edges, axis=0)

    def patches(self) -> Array:
        """(triangles,): the same number for those that hang together by their edges."""
        first, second = equal_pairs(self.edge_keys)
        return components(len(self.triangles), first // 3, second // 3)

    def flipped(self, flags: Array) -> "Skin":
        turned = np.where(flags[:, None], self.triangles[:, ::-1], self.triangles)
        return replace(self, triangles=turned)


def skin_of(raw: RawMesh, tolerance: float) -> Skin:
    """The outer faces of a mesh of solids, or the cells of a surface, turned alike."""
    faces = Facets.of_cells(raw)
    count, cells = len(faces.cells), faces.cells
    sites = find_sites(raw.points, faces, tolerance)[0]
    offsets, kept = without_repeats(raw.offsets, sites[raw.vertices])
    proper = np.flatnonzero(np.diff(offsets) > 2)
    polygons = Facets(offsets, sites[raw.vertices[kept]], np.arange(count)).take(proper)
    if not len(proper):
        raise InputError("the part has no faces of any size")
    if raw.cell_offsets is None:
        return _turned_alike(_fans(raw, sites, polygons))
    skin = _fans(raw, sites, polygons.take(np.flatnonzero(unpaired(polygons.keys()))))
    shapes = FaceShapes(raw.points, faces)
    centres = sums_by(cells, shapes.centres) / np.bincount(cells)[:, None]
    is_inward = dot(shapes.centres - centres[cells], shapes.areas) < 0
    return _turned_alike(skin.flipped(is_inward[skin.faces]))


def bodies_of(skin: Skin) -> list[Skin]:
    """Each with its cavities, the largest first."""
    rows = members_by_label(skin.patches())
    volumes = np.array([skin[row].volume for row in rows])
    size = extent(skin.corners[:, 0])
    ranking = np.argsort(-np.round(np.abs(volumes) / np.abs(volumes).max(initial=1e-300), 6))
    bodies: dict[int, Array] = {}
    for shell in ranking:
        if bodies and abs(volumes[shell]) <= 1e-15 * size**3:  # a stray triangle
            continue
        probe = skin.corners[rows[shell][0]].mean(axis=0)
        around = (k for k in bodies if volumes[k] * volumes[shell] < 0)
        owner = next((k for k in around if _surrounds(skin[rows[k]], probe)), shell)
        bodies[owner] = np.r_[bodies.get(owner, rows[shell][:0]), rows[shell]]
    return [skin[row].flipped(np.full(len(row), volumes[k] < 0)) for k, row in bodies.items()]


def is_solid(surface: RawMesh) -> bool:
    """Whether polygons enclose a part, or else are flat. Those that do neither are refused."""
    surface = well_formed(surface)
    if surface.points.shape[1] == 2 or not surface.points[:, 2].any():
        return False
    used = used_nodes(surface)
    tolerance = rounding_tolerance(surface.points[used])
    try:
        plane_coordinates(surface, used, tolerance, [])
    except InputError as error:
        if (place := opening(skin_of(surface, tolerance), tolerance)) is None:
            return True
        raise InputError(
            f"{error}. Nor is it a closed surface: it has an open edge at {at(place)}"
        ) from None
    return False


def opening(skin: Skin, tolerance: float) -> Array | None:
    """A point on the rim of the largest hole. A crack without area, as at a T-joint, is none."""
    starts, ends = skin.edges[:, _unmatched_edges(skin)]
    if not len(starts):
        return None
    rims = components(len(skin.points), starts, ends)[starts]
    first, rims = np.unique(rims, return_index=True, return_inverse=True)[1:]
    spokes = skin.points[np.array([starts, ends])] - skin.points[starts[first]][rims]
    gaps = norm(sums_by(rims, np.cross(*spokes))) / 2
    is_open = gaps > 4 * tolerance * np.bincount(rims, norm(spokes[1] - spokes[0]))
    return skin.points[starts[first[gaps.argmax()]]] if is_open.any() else None


def _fans(raw: RawMesh, sites: Array, polygons: Facets) -> Skin:
    firsts, counts = polygons.offsets[:-1], np.diff(polygons.offsets) - 2
    seconds = ranges(firsts + 1, counts)
    corners = np.c_[firsts.repeat(counts), seconds, next_in_row(polygons.offsets)[seconds]]
    return Skin(raw.points, sites, polygons.nodes[corners], polygons.cells.repeat(counts))


def _unmatched_edges(skin: Skin) -> Array:
    """Those along which more triangles run one way than the other."""
    edges, signs = np.unique(skin.edge_keys, return_inverse=True)[1], np.sign(np.diff(skin.edges.T))
    return np.flatnonzero(np.bincount(edges, signs.ravel())[edges] * signs.ravel() > 0)


def _turned_alike(skin: Skin) -> Skin:
    """Triangles that run against most of their surface are reversed."""
    if not len(_unmatched_edges(skin)):
        return skin
    pairs = np.array(equal_pairs(skin.edge_keys))
    first, second = pairs[:, (np.bincount(pairs.ravel())[pairs] == 1).all(axis=0)]
    clash = skin.edges[0, first] == skin.edges[0, second]
    as_given, reverse = orientations(len(skin.triangles), first // 3, second // 3, clash)
    votes = np.bincount(as_given, norm(skin.areas), 2 * len(as_given))
    lead = votes[reverse] - votes[as_given]
    return skin.flipped((lead > 0) | ((lead == 0) & (reverse < as_given)))


def _surrounds(shell: Skin, point: Array) -> bool:
    """By the sum of the triangles' solid angles."""
    spokes = (shell.corners - point).transpose(1, 0, 2)
    a, b, c = spokes / np.maximum(norm(spokes), 1e-300)[..., None]
    angles = 2 * np.arctan2(dot(a, np.cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    return bool(abs(angles.sum()) > 3 * np.pi)
