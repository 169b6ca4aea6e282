"""Coarse levels for any mesh of a plate: ever fewer of its vertices, each with u and ∇u.

The vertices that are dropped interpolate from their neighbours. Neighbours share a cell, so nothing
is interpolated across a slit or a hole. Old vertices are kept before those that refinement made, so
the levels undo a refinement, and go on below the first mesh. No choice depends on the partition.
All is collective.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from platevem.arrays import Array, offsets_of
from platevem.eigen.multigrid.hermite import hermite_blocks, is_surrounded
from platevem.mesh.base import unit_points
from platevem.parallel.comm import Comm
from platevem.parallel.graph import Graph
from platevem.parallel.morton import balanced_ranks
from platevem.parallel.sharing import scramble
from platevem.space.dofmap import DofMap

# The unknowns of a vertex.
WIDTH = 3
_NODE = np.dtype(
    [
        ("key", "<i8"),
        ("point", "<f8", (2,)),
        ("frame", "<f8", (2, 2)),  # as in `Constraints`
        ("free", "?", (WIDTH,)),
        ("is_on_boundary", "?"),
    ]
)
# A vertex within this share of a coarse step from a line of the coarse lattice counts as on it.
# It is not 1/4, which the vertices of a grid would meet exactly.
_ON_LATTICE = 0.24


@dataclass(frozen=True)
class Level:
    """The vertices of a level that this rank owns, including those without a free unknown."""

    nodes: Array
    graph: Graph

    @staticmethod
    def finest(dofmap: DofMap) -> "Level":
        mesh, constraints = dofmap.mesh, dofmap.constraints
        topology, vertices = mesh.topology, mesh.topology.vertices
        nodes = np.zeros(len(vertices), _NODE)
        nodes["key"], nodes["point"] = vertices.keys, unit_points(mesh, topology.points)
        nodes["free"], nodes["frame"] = constraints.free, np.eye(2)
        nodes["frame"][constraints.turned] = constraints.frames
        ends = np.bincount(topology.boundary.vertices, minlength=len(vertices))
        nodes["is_on_boundary"] = vertices.combine(ends) > 0
        numbers = vertices.from_owner(_numbered(mesh.comm, vertices.owned))
        starts, ends = _pairs_in_groups(mesh.offsets, mesh.vertex_of_corner, numbers)
        owned = nodes[vertices.owned]
        return Level(owned, Graph(mesh.comm, len(owned), starts, ends))

    @cached_property
    def sizes(self) -> tuple[int, int]:
        """The length of a padded vector, on this rank and on all."""
        owned = WIDTH * int(self.nodes["free"].any(axis=1).sum())
        return owned, int(self.graph.comm.sum(owned))

    def coarsened(self, least_share: int) -> tuple["Level", sparse.csr_matrix]:
        """Return the next level, and this rank's rows of the interpolation from it.

        The level lies on as many ranks as can each have `least_share` unknowns.
        """
        graph, comm = self.graph, self.graph.comm
        nodes = graph.with_ghosts(self.nodes)
        kept = self._kept(nodes["point"], nodes["key"])
        targets, sources = _sources(graph, kept)
        is_active = kept & self.nodes["free"].any(axis=1)
        size = WIDTH * int(comm.sum(is_active.sum()))
        blocks = graph.with_ghosts(np.where(is_active, _numbered(comm, is_active), -1))
        transfer = _interpolation(nodes, targets, sources, blocks, size)

        numbers = graph.with_ghosts(_numbered(comm, kept))
        links = _coarse_links(graph, nodes, targets, sources, numbers)
        ranks = balanced_ranks(comm, np.ones(kept.sum(), int), max(size // least_share, 1))
        coarse = comm.exchange(self.nodes[kept], np.bincount(ranks, minlength=comm.size))
        return Level(coarse, Graph(comm, len(coarse), *links)), transfer

    def _kept(self, points: Array, keys: Array) -> Array:
        """Choose the coarse vertices: no two neighbours, unless a dropped one would extrapolate."""
        graph, own = self.graph, self.nodes
        steps = np.abs(points[graph.ends] - points[graph.starts]).max(axis=1)
        steps[graph.ends == graph.starts] = np.inf
        # On a grid, keeping every other line gives the sparsest coarse matrix.
        places = (own["point"] + 0.5) / (2 * graph.least(steps)[:, None])
        lines = (np.abs(places - np.rint(places)) < _ON_LATTICE).sum(axis=1)
        is_oldest = graph.least(keys[graph.ends]) == own["key"]
        merits = 8 * own["is_on_boundary"] + 4 * is_oldest + lines
        tie_breaks = (scramble(own["key"]) >> np.uint64(8)).astype(np.int64)
        priorities = merits.astype(np.int64) << 56 | tie_breaks

        kept = graph.independent_set(priorities, np.ones(len(own), dtype=bool))
        targets, sources = _sources(graph, kept)
        lacking = ~kept & ~is_surrounded(targets, points[sources] - points[targets], len(own))
        return kept | graph.independent_set(priorities, lacking)


def _numbered(comm: Comm, chosen: Array) -> Array:
    """Number the chosen items across the ranks. The other entries mean nothing."""
    return comm.sum_below(chosen.sum()) + np.cumsum(chosen) - 1


def _pairs_in_groups(offsets: Array, members: Array, numbers: Array) -> tuple[Array, Array]:
    """Return the numbers of all pairs of members that share a group."""
    entries = np.ones(len(members), dtype=bool), members, offsets
    groups = sparse.csr_matrix(entries, shape=(len(offsets) - 1, len(numbers)))
    pairs = (groups.T.tocsr() @ groups).tocoo()
    return numbers[pairs.row], numbers[pairs.col]


def _sources(graph: Graph, kept: Array) -> tuple[Array, Array]:
    """Return the pairs of a vertex and one that it interpolates from, sorted by the first."""
    kept = graph.with_ghosts(kept)
    chosen = np.where(kept[graph.starts], graph.starts == graph.ends, kept[graph.ends])
    return graph.starts[chosen], graph.ends[chosen]


def _coarse_links(
    graph: Graph, nodes: Array, targets: Array, sources: Array, numbers: Array
) -> tuple[Array, Array]:
    """Link the kept vertices that share a target, or that are nearest to two neighbours."""
    offsets = offsets_of(np.bincount(targets, minlength=graph.size))
    distances = np.square(nodes["point"][sources] - nodes["point"][targets]).sum(axis=1)
    # Single precision makes ties of what differs by round-off.
    order = np.lexsort((nodes["key"][sources], distances.astype(np.float32), targets))
    nearest = graph.with_ghosts(numbers[sources[order[offsets[:-1]]]])
    starts, ends = _pairs_in_groups(offsets, sources, numbers)
    return np.append(starts, nearest[graph.starts]), np.append(ends, nearest[graph.ends])


def _interpolation(
    nodes: Array, targets: Array, sources: Array, columns: Array, size: int
) -> sparse.csr_matrix:
    """Return rows for padded vectors. `columns` has each source's block, or -1 if it is held."""
    is_active = nodes["free"].any(axis=1)[targets]
    targets, sources = targets[is_active], sources[is_active]
    active, rows = np.unique(targets, return_inverse=True)
    blocks = hermite_blocks(rows, nodes["point"][sources] - nodes["point"][targets], len(active))
    is_turned = (nodes["frame"] != np.eye(2)).any(axis=(1, 2))
    turned = np.flatnonzero(is_turned[targets] | is_turned[sources])
    blocks[turned, 1:] = nodes["frame"][targets[turned]].swapaxes(1, 2) @ blocks[turned, 1:]
    blocks[turned, :, 1:] = blocks[turned, :, 1:] @ nodes["frame"][sources[turned]]
    blocks *= nodes["free"][targets, :, None] & nodes["free"][sources, None]
    blocks[targets == sources] = np.eye(WIDTH)  # the padding too, which keeps its diagonal entry
    used = columns[sources] >= 0
    offsets = offsets_of(np.bincount(rows[used], minlength=len(active)))
    entries = blocks[used], columns[sources[used]], offsets
    shape = WIDTH * len(active), size
    matrix = sparse.bsr_matrix(entries, shape=shape, blocksize=(WIDTH, WIDTH)).tocsr()
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
