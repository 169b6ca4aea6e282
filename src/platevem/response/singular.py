"""Where the model's stress is infinite, or cannot be read off a mesh."""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.geometry.primitives.search import nearest
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import DEFLECTION
from platevem.model.loading import forces_by_tag
from platevem.model.loads import Load
from platevem.model.plate import Plate
from platevem.response.model import SINGULAR
from platevem.response.probes import SLACK
from platevem.space.attachments import marks_of
from platevem.space.singular.table import SingularPoints

# The stress goes as r^(s-1). Above 1 it has a limit, but at first is far from that at any real
# distance, and nears it only in cells so small that round-off spoils their curvature.
_INFINITE, _STEEP = 1.0001, 1.5
_WIDEST_CORNER = np.radians(175)


def singular_points(plate: Plate, table: SingularPoints, loads: Sequence[Load] = ()) -> Array:
    """The `SINGULAR` records of all ranks, by x and y. Collective."""
    mesh, medium = as_polygons(plate.mesh), plate.makeup.medium
    vertices, corners, marks = mesh.topology.vertices, mesh.corners, marks_of(mesh)
    holds = corners["hold"] | medium.lines["hold"][corners["line"]]
    # On a wall a force goes straight into the support, and in a free corner it only twists.
    feels_force = (_highest_at_ends(mesh, holds & DEFLECTION) == 0) & ~_is_free_corner(mesh)
    points, rows = np.zeros(len(vertices), SINGULAR), medium.points[marks]
    points["at"] = mesh.topology.points
    points["is_firm"] = feels_force & ((rows["hold"] > 0) | (rows["spring"] > 0))
    points["is_firm"] |= np.isin(vertices.keys, table.without_forces(_INFINITE))
    points["has_mass"] = feels_force & ((rows["mass"] > 0) | (rows["body"] > 0))
    points["has_load"] = feels_force & (forces_by_tag(plate, loads)[2][marks] != 0)
    points["is_steep"] = np.isin(vertices.keys, table.without_forces(_STEEP))
    is_kept = points["is_firm"] + points["has_mass"] + points["has_load"] + points["is_steep"] > 0
    points = np.concatenate(mesh.comm.allgather(points[is_kept & vertices.owned]))
    return points[np.lexsort(points["at"].T[::-1])]


def unbent_points(mesh: PolygonMesh) -> Array:
    """(n, 2) of all ranks: free corners with no force, where the curvature is 0. Collective."""
    is_unbent = _is_free_corner(mesh) & (marks_of(mesh) == 0)
    return np.concatenate(mesh.comm.allgather(mesh.topology.points[is_unbent]))


def _is_free_corner(mesh: PolygonMesh) -> Array:
    """(vertices,): whether each is a convex one in one zone, with nothing on its edges."""
    vertices, corners, zones = mesh.topology.vertices, mesh.corners, mesh.zones[mesh.cell_of_corner]
    angles = sums_by_label(mesh.vertex_of_corner, len(vertices), mesh.rings.angles)
    is_bare = _highest_at_ends(mesh, corners["hold"] | corners["line"]) == 0
    is_bare &= _highest_at_ends(mesh, zones) == -_highest_at_ends(mesh, -zones)
    return is_bare & (vertices.combine(angles) < _WIDEST_CORNER)


def _highest_at_ends(mesh: PolygonMesh, of_edges: Array) -> Array:
    """(vertices,), from an integer for the edge that leaves each cell corner. Collective."""
    highest = np.full(len(mesh.topology.vertices), of_edges.min(initial=0), dtype=int)
    np.maximum.at(highest, mesh.vertex_of_corner, of_edges)
    np.maximum.at(highest, mesh.vertex_of_corner[mesh.rings.following], of_edges)
    return mesh.topology.vertices.combine(highest, np.maximum)


def infinite_at(points: Array, is_accelerated: bool, is_loaded: bool) -> Array:
    """(n, 2): those of the `SINGULAR` records at which the stress is infinite."""
    causes = (
        points["is_firm"] + points["has_mass"] * is_accelerated + points["has_load"] * is_loaded
    )
    return points["at"][causes > 0]


def lie_at(points: Array, singular: Array, extent: float) -> Array:
    """(points,): whether each is meant to be at one of the `singular` places."""
    is_at, is_finite = np.zeros(len(points), dtype=bool), np.isfinite(points).all(axis=1)
    if len(singular) and is_finite.any():
        is_at[is_finite] = nearest(singular, points[is_finite])[0] <= SLACK * extent
    return is_at
