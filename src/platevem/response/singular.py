"""Where the model's stress is infinite."""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.geometry.primitives.search import nearest
from platevem.mesh.polygons import as_polygons
from platevem.model.loading import forces_by_tag
from platevem.model.loads import Load
from platevem.model.plate import Plate
from platevem.response.model import SINGULAR
from platevem.response.probes import SLACK
from platevem.space.attachments import marks_of
from platevem.space.singular.table import SingularPoints

# The stress goes as r^(s-1). Above 1 it has a limit, but at first is far from that at any real
# distance, and nears it only in cells so small that round-off spoils their curvature.
_INFINITE, _STEEP = 1.01, 1.5


def singular_points(plate: Plate, table: SingularPoints, loads: Sequence[Load] = ()) -> Array:
    """The `SINGULAR` records of all ranks, by x and y. Collective."""
    mesh, medium = as_polygons(plate.mesh), plate.body.medium
    keys, topology = mesh.topology.vertices.keys, mesh.topology
    marks, is_firm = marks_of(mesh), np.isin(keys, table.without_forces(_INFINITE))
    points = np.zeros(len(keys), SINGULAR)
    points["at"], rows = topology.points, medium.points[marks]
    points["is_firm"] = is_firm | (rows["hold"] > 0) | (rows["spring"] > 0)
    points["has_mass"] = rows["mass"] > 0
    points["has_load"] = forces_by_tag(plate, loads)[2][marks] != 0
    points["is_steep"] = is_steep = np.isin(keys, table.without_forces(_STEEP))
    # On a wall, a force goes straight into the support.
    held = np.flatnonzero((mesh.corners["hold"] | medium.lines["hold"][mesh.corners["line"]]) & 1)
    on_wall = np.zeros(len(keys), dtype=int)
    on_wall[mesh.vertex_of_corner[np.r_[held, mesh.rings.following[held]]]] = 1
    on_wall = topology.vertices.combine(on_wall, np.maximum) > 0
    points["is_firm"][on_wall] = is_firm[on_wall]
    points["has_mass"][on_wall] = points["has_load"][on_wall] = 0
    is_kept = is_steep | (points["is_firm"] + points["has_mass"] + points["has_load"] > 0)
    points = np.concatenate(mesh.comm.allgather(points[is_kept & topology.vertices.owned]))
    return points[np.lexsort(points["at"].T[::-1])]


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
