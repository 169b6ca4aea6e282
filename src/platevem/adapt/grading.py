"""Grades a mesh toward singular corners: by layers where they are accurate enough, else by splits.

At order k, a layer of inner radius σ times its outer one has about ρ^-(k-2) times the error that
one cell in its place would have, with ρ = (1 + √σ) / (1 - √σ). That is for wedges up to 45°, and
the exponent falls in proportion for wider ones. Errors shrink toward the corner as r^2s, so
layers may grow thicker there.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh

_THICKNESSES = np.array([1, 2, 3])  # of a layer, in levels
_NARROW = np.pi / 4

CORNER = np.dtype([("key", "<i8"), ("exponent", "<f8"), ("depth", "<i8"), ("splits", "<i8")])


@dataclass(frozen=True)
class Layers:
    order: int
    share: float  # the most error that one layer may have, over that left in the corner's cells

    def reach(self, exponents: Array, angles: Array | float) -> Array:
        """(corners, thicknesses): how many levels above the corner's cells a layer may begin."""
        roots = 2.0 ** (-_THICKNESSES / 2)
        powers = np.broadcast_to((self.order - 2) * _NARROW / angles, exponents.shape)
        gains = np.outer(powers, np.log((1 + roots) / (1 - roots))) + np.log(self.share)
        return np.maximum(gains / (np.log(4) * exponents[:, None]), 0).astype(int)


def is_singular(exponents: Array, order: int) -> Array:
    """Whether an order notices corners of these exponents."""
    return exponents < (order - 1) / 2


def corner_records(mesh: Mesh, exponents: Array, depths: Array, splits: Array) -> Array:
    """What `graded` needs, from the most that any corner record asks of its vertex. Collective."""
    vertices = mesh.topology.vertices
    most = np.zeros((len(vertices), 2), dtype=int)
    np.maximum.at(most, mesh.vertex_of_corner, np.column_stack([depths, splits]))
    records = np.zeros(len(vertices), CORNER)
    records["key"], records["exponent"] = vertices.keys, exponents
    records["depth"], records["splits"] = vertices.combine(most, np.maximum).T
    records = np.concatenate(mesh.comm.allgather(records[vertices.owned & (records["depth"] > 0)]))
    return records[np.argsort(records["key"])]


def graded(mesh: Mesh, cell_levels: Array, corners: Array, layers: Layers) -> Mesh:
    """Split cells so often, and shrink those at `corners` by `depth` levels. Collective.

    The `CORNER` records are those of all ranks, by key. At least `splits` levels are true splits.
    """
    depths, exponents = corners["depth"], corners["exponent"]
    splits = np.maximum(corners["splits"], depths - layers.reach(exponents, _NARROW)[:, 0])
    splits = np.minimum(splits, depths).astype(int)
    while True:
        mesh = mesh.graded(cell_levels, np.append(splits, 0)[_rows(mesh, corners)])
        depths, rows = depths - splits, _rows(mesh, corners)
        if not depths.any():
            return mesh
        apexes, angles = np.flatnonzero(np.append(depths, 0)[rows]), np.full(len(depths), _NARROW)
        np.maximum.at(angles, rows[apexes], mesh.layer_angles(apexes))
        reach = layers.reach(exponents, mesh.comm.max(angles))
        cell_levels, splits = np.zeros(mesh.local_cell_count, int), 1 * (depths > reach[:, 0])
        if not splits.any():
            return mesh.layered(np.pad(_cuts(depths, reach), [(0, 1), (0, 0)])[rows])


def _cuts(depths: Array, reach: Array) -> Array:
    """(corners, layers): from the outside in, each layer is as thick as it may be."""
    left, cuts = depths.copy(), []
    while (is_open := left > 0).any():
        left -= np.minimum((_THICKNESSES * (left[:, None] <= reach)).max(axis=1), left)
        cuts.append(is_open * 2.0 ** (left - depths))
    return np.column_stack(cuts)


def _rows(mesh: Mesh, corners: Array) -> Array:
    """The row in `corners` of each corner record of the mesh, or -1."""
    keys = mesh.corners["vertex"]
    rows = np.searchsorted(corners["key"], keys)
    return np.where(np.append(corners["key"], -1)[rows] == keys, rows, -1)
