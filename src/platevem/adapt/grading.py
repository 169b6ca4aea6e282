"""Grades a mesh toward singular points: by layers where those are accurate enough, else by splits.

At order k, a layer of inner radius σ times its outer one has about ρ^-(k-2) times the error that
one cell in its place would have, with ρ = (1 + √σ) / (1 - √σ). That is for wedges up to 45°, and
the exponent falls in proportion for wider ones. Errors shrink toward the point as r^2s, so
layers may grow thicker there.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, rows_of
from platevem.mesh.base import Mesh
from platevem.mesh.layers import layer_angles
from platevem.mesh.polygons import as_polygons

_THICKNESSES = np.array([1, 2, 3])  # of a layer, in levels
_NARROW = np.pi / 4

# The cells at a vertex are to shrink by `depth` levels, of which at least `splits` are true splits.
GRADING = np.dtype([("key", "<i8"), ("exponent", "<f8"), ("depth", "<i8"), ("splits", "<i8")])


@dataclass(frozen=True)
class Layers:
    order: int
    share: float  # the most error that one layer may have, over that left in the innermost cells

    def reach(self, exponents: Array, angles: Array | float) -> Array:
        """(points, thicknesses): how many levels above the innermost cells a layer may begin."""
        roots = 2.0 ** (-_THICKNESSES / 2)
        powers = np.broadcast_to((self.order - 2) * _NARROW / angles, exponents.shape)
        gains = np.outer(powers, np.log((1 + roots) / (1 - roots))) + np.log(self.share)
        return np.maximum(gains / (np.log(4) * exponents[:, None]), 0).astype(int)


def is_singular(exponents: Array, order: int) -> Array:
    """Whether points of these exponents slow the convergence of an order enough to be graded."""
    return exponents < (order - 1) / 2


def gradings_of(mesh: Mesh, exponents: Array, depths: Array, splits: Array) -> Array:
    """All ranks' `GRADING` records by key: the most that any cell corner asks for. Collective."""
    vertices = mesh.topology.vertices
    most = np.zeros((len(vertices), 2), dtype=int)
    np.maximum.at(most, mesh.vertex_of_corner, np.column_stack([depths, splits]))
    records = np.zeros(len(vertices), GRADING)
    records["key"], records["exponent"] = vertices.keys, exponents
    records["depth"], records["splits"] = vertices.combine(most, np.maximum).T
    records = np.concatenate(mesh.comm.allgather(records[vertices.owned & (records["depth"] > 0)]))
    return records[np.argsort(records["key"])]


def graded(mesh: Mesh, cell_levels: Array, gradings: Array, layers: Layers) -> Mesh:
    """Split cells so often, and shrink those at the vertices of `gradings_of`. Collective."""
    depths, exponents = gradings["depth"], gradings["exponent"]
    splits = np.maximum(gradings["splits"], depths - layers.reach(exponents, _NARROW)[:, 0])
    splits = np.minimum(splits, depths).astype(int)
    while True:
        rows = rows_of(gradings["key"], mesh.corners["vertex"])
        mesh = as_polygons(mesh).graded(cell_levels, np.append(splits, 0)[rows])
        depths, rows = depths - splits, rows_of(gradings["key"], mesh.corners["vertex"])
        if not depths.any():
            return mesh
        apexes, angles = np.flatnonzero(np.append(depths, 0)[rows]), np.full(len(depths), _NARROW)
        np.maximum.at(angles, rows[apexes], layer_angles(mesh.rings, apexes))
        reach = layers.reach(exponents, mesh.comm.max(angles))
        cell_levels, splits = np.zeros(mesh.local_cell_count, int), 1 * (depths > reach[:, 0])
        if not splits.any():
            return mesh.layered(np.pad(_cuts(depths, reach), [(0, 1), (0, 0)])[rows])


def _cuts(depths: Array, reach: Array) -> Array:
    """(points, layers): from the outside in, each layer is as thick as it may be."""
    left, cuts = depths.copy(), []
    while (is_open := left > 0).any():
        left -= np.minimum((_THICKNESSES * (left[:, None] <= reach)).max(axis=1), left)
        cuts.append(is_open * 2.0 ** (left - depths))
    return np.column_stack(cuts)
