"""Meshes of boxes as a distributed linear octree, balanced 2:1 across faces and edges."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from platevem.arrays import Array, joined, pieces_like
from platevem.element.polyhedron import PolyhedronShapes
from platevem.errors import InputError
from platevem.mesh.hanging_patterns import DIRECTIONS, Cube, cube, with_implied_midpoints
from platevem.mesh.matching import match_facets, match_vertices
from platevem.mesh.solid import SolidMesh, boundary_faces
from platevem.mesh.topology import Batch, Topology
from platevem.mesh.whole import INTERIOR
from platevem.parallel.comm import Route
from platevem.parallel.morton import BITS, morton_keys, unit_corners
from platevem.parallel.sharing import Places

# A leaf covers anchor + [0, width)³ on an integer lattice. Its cell corners are not stored.
CELL = np.dtype(
    [
        ("count", "<i4"),
        ("piece", "<i4"),
        ("anchor", "<i4", (3,)),
        ("width", "<i4"),
        ("tag", "<i4", (6,)),
        ("hold", "<i4", (6,)),
    ]
)
NO_CORNERS = np.zeros(0, dtype=[("vertex", "<i8")])
LATTICE = 2 ** (BITS - 1)  # the largest coordinate
MIN_WIDTH = 2  # so that the centres of faces are lattice points

CORNERS = unit_corners(3)
# (8, 6): the faces of its parent on which each child lies.
_OUTER_FACES = (2 * CORNERS - 1) @ DIRECTIONS[:6].T > 0
_PACKING = 1 << BITS * np.arange(3)


@dataclass(frozen=True, eq=False, repr=False)
class OctreeMesh(SolidMesh):
    """Leaves in Morton order. The lattice point i lies at origin + i * spacing."""

    origin: tuple[float, ...]
    spacing: tuple[float, ...]

    kind = "octree"
    coarsenable = True

    @cached_property
    def anchors(self) -> Array:
        return self.cells["anchor"].astype(np.int64)

    @cached_property
    def widths(self) -> Array:
        return self.cells["width"].astype(np.int64)

    @cached_property
    def corner_vertices(self) -> Array:
        """(cells, 8): the local vertex at each corner."""
        vertices = np.empty((len(self.cells), 8), dtype=np.int64)
        for batch in self.topology.batches:
            vertices[batch.cells] = batch.vertices[:, :8]
        return vertices

    def ask(self, questions: Iterable[Array], answer: Callable[[Array], Array]) -> list[Array]:
        """For each array of lattice points, look something up about the leaves there. Collective.

        The rank that has a leaf calls `answer` with its index, or -1 outside the mesh. All the
        questions for one rank travel together.
        """
        answers, remotes, leaving = [], [], []
        for points in questions:
            inside = ((points >= 0) & (points < LATTICE)).all(axis=1)
            keys = np.where(inside, morton_keys(points * inside[:, None]), -1)
            answers.append(answer(self._leaves_at(keys)))
            remotes.append(np.flatnonzero(inside & (self._ranks_at(keys) != self.comm.rank)))
            leaving.append(keys[remotes[-1]])
        route = Route(self.comm, self._ranks_at(keys := np.concatenate(leaving)))
        replies = route.reply(answer(self._leaves_at(route.send(keys))))
        parts = np.split(replies, np.cumsum([len(remote) for remote in remotes[:-1]], dtype=int))
        for found, remote, part in zip(answers, remotes, parts, strict=True):
            found[remote] = part
        return answers

    def proportions(self) -> tuple[Array, float]:
        """From the leaves alone, since a mesh that is too large must not build its topology."""
        ends = self.box_around(np.vstack([self.anchors, self.anchors + self.widths[:, None]]) * 1.0)
        return (ends[1] - ends[0]) * self.spacing, max(self.spacing) / min(self.spacing)

    def levels_left(self) -> Array:
        return np.log2(self.widths // MIN_WIDTH).astype(int)

    def interpolates_to(self, finer: Self) -> bool:
        return finer.spacing == self.spacing and finer._width_range[1] <= self._width_range[1]

    def stencils(self, finer: Self, at_vertices: Array) -> tuple[Array, Array, Array, Array]:
        """What is needed to interpolate to the vertices that this rank owns of a finer mesh.

        For each pair of one of them and a corner of the smallest leaf that touches it: the vertex's
        index among them, the corner's trilinear weight, the step (pairs, 3) from the corner to the
        vertex, and the corner's row of `at_vertices`. Collective.
        """
        points = _unpack(finer.topology.vertices.keys[finer.topology.vertices.owned])
        width_or_none = np.append(self.widths, np.iinfo(np.int64).max)
        octants = np.argmin(self.ask((points - c for c in CORNERS), width_or_none.take), axis=0)
        inside, columns = points - CORNERS[octants], at_vertices.shape[1]
        at_corners = at_vertices[self.corner_vertices].reshape(-1, 8 * columns)
        leaves = np.column_stack([self.cells["anchor"], self.cells["width"], at_corners])
        (found,) = self.ask([inside], np.pad(leaves, [(0, 1), (0, 0)]).__getitem__)
        anchors, widths, rows = np.hsplit(found, [3, 4])
        shares = (points - anchors) / widths
        x, y, z = np.stack([1 - shares, shares], axis=1).transpose(2, 0, 1)
        weights = (z[:, :, None, None] * y[:, None, :, None] * x[:, None, None]).reshape(-1, 8)
        vertex, corner = np.nonzero(weights)
        steps = (shares[vertex] - CORNERS[corner]) * (widths * np.array(self.spacing))[vertex]
        rows = rows.reshape(-1, columns).take(8 * vertex + corner, axis=0)
        return vertex, weights[vertex, corner], steps, rows

    def coarsened(self) -> Self | None:
        """Merge each family of eight sibling leaves, as far as the 2:1 balance allows."""
        # The cuts between ranks move back, so that none parts a family.
        cuts = self._cuts_at(morton_keys(self.parent_anchors()[:1]))
        mesh = self.moved(np.searchsorted(cuts, self.keys, side="right"))
        is_first = (mesh.anchors == mesh.parent_anchors()).all(axis=1)
        first = np.flatnonzero(is_first[: max(len(is_first) - 7, 0)])
        family = first[:, None] + np.arange(8)
        alike = (mesh.widths[family] == mesh.widths[first, None]).all(axis=1)
        last_anchors = mesh.anchors[first] + mesh.widths[first, None]
        family = family[alike & (mesh.anchors[first + 7] == last_anchors).all(axis=1)]
        exposed = ((mesh.cells["tag"][family] != INTERIOR) & _OUTER_FACES).sum(axis=1)
        family = family[(exposed % 4 == 0).all(axis=1)]  # no face may be boundary in part

        # Merging must not put a parent beside a leaf of a quarter of its width.
        while True:
            merged = mesh.merged(family)
            parents = np.searchsorted(merged.keys, mesh.keys[family[:, 0]])
            stays = merged.too_coarse_for(np.ones(len(merged.cells), dtype=bool), 4)[parents]
            if not self.comm.any(stays):
                return merged.rebalanced() if self.comm.any(len(family)) else None
            family = family[~stays]

    def merged(self, family: Array) -> Self:
        cells = self.cells.copy()
        parents = family[:, 0]
        cells["width"][parents] *= 2
        for field, nothing in (("tag", INTERIOR), ("hold", 0)):
            outer = np.where(_OUTER_FACES, self.cells[field][family], nothing)
            cells[field][parents] = outer.max(axis=1)
        return replace(self, cells=np.delete(cells, family[:, 1:].ravel()))

    def split(self, marked: Array) -> tuple[Self, Array]:
        if self.comm.any(self.widths[marked] <= MIN_WIDTH):
            raise InputError("a marked cell is already as small as the octree allows")
        marked = marked.copy()
        added = marked
        while self.comm.any(added):
            added = self.too_coarse_for(added, 2) & ~marked
            marked |= added
        counts = np.where(marked, 8, 1)
        cells = self.cells.repeat(counts)
        family = np.flatnonzero(marked.repeat(counts)).reshape(-1, 8)
        cells["width"][family] //= 2
        cells["anchor"][family] += cells["width"][family][..., None] * CORNERS.astype(np.int32)
        cells["tag"][family] = np.where(_OUTER_FACES, cells["tag"][family], INTERIOR)
        cells["hold"][family] *= _OUTER_FACES
        return replace(self, cells=cells), np.arange(len(counts)).repeat(counts)

    def too_coarse_for(self, chosen: Array, ratio: int) -> Array:
        """The leaves at least `ratio` times as wide as a chosen neighbour."""
        cells = np.flatnonzero(chosen & (ratio * self.widths <= self._width_range[1]))
        # Inside its parent a leaf has no larger neighbour, so only 6 of the 18 directions count.
        sides = np.where(self.anchors[cells] & self.widths[cells, None], 1, -1)
        steps = sides[:, None] * CORNERS[1:7]
        points = (self.anchors[cells, None] + self.widths[cells, None, None] * steps).reshape(-1, 3)
        inside = ((points >= 0) & (points < LATTICE)).all(axis=1)
        keys, widths = morton_keys(points[inside]), self.widths[cells].repeat(6)[inside]
        route = Route(self.comm, self._ranks_at(keys))
        keys, widths = route.send(np.column_stack([keys, widths])).T
        leaves = self._leaves_at(keys)
        leaves, widths = leaves[leaves >= 0], widths[leaves >= 0]
        too_coarse = np.zeros(len(self.cells), dtype=bool)
        too_coarse[leaves[self.widths[leaves] >= ratio * widths]] = True
        return too_coarse

    def _patterns(self) -> Array:
        """For each leaf, one bit for each neighbour that is finer."""
        cells = np.flatnonzero(self.widths > self._width_range[0])
        anchors, widths = self.anchors[cells], self.widths[cells]
        width_or_none = np.append(self.widths, 2 * LATTICE)
        patterns = np.zeros(len(self.cells), dtype=np.int64)
        # Probe the part of the neighbour that touches this leaf: the rest may be missing.
        probes = (anchors + np.where(way < 0, -1, way * widths[:, None]) for way in DIRECTIONS)
        for bit, found in enumerate(self.ask(probes, width_or_none.take)):
            patterns[cells] |= (found < widths) << bit
        return with_implied_midpoints(patterns)

    @staticmethod
    def _edge_keys(starts: Array, ends: Array) -> Array:
        return starts // 2 + ends // 2  # of the midpoint: the vertices' coordinates are even

    def _build_topology(self) -> Topology:
        patterns, pattern_of = np.unique(self._patterns(), return_inverse=True)
        cubes = [cube(int(pattern)) for pattern in patterns]
        sizes = [(len(c.vertices), len(c.face_centres), c.half_edges.shape[1]) for c in cubes]
        parts = []
        for size in sorted(set(sizes)):
            chosen = np.array([other == size for other in sizes])
            cells = np.flatnonzero(chosen[pattern_of])
            alike = [cubes[i] for i in np.flatnonzero(chosen)]
            parts.append(_Leaves(self, cells, (np.cumsum(chosen) - 1)[pattern_of[cells]], alike))

        face_keys, vertex_keys = [p.face_keys for p in parts], [p.vertex_keys for p in parts]
        keys = joined(face_keys)
        facets, facet_of, unpaired = match_facets(self.comm, keys, _places(keys))
        exposed = pieces_like(unpaired, face_keys)
        pairs = zip(vertex_keys, exposed, strict=True)
        outer = joined([out.any(axis=1).repeat(keys.shape[1]) for keys, out in pairs]).astype(bool)
        keys = joined(vertex_keys)
        vertices, vertex_of = match_vertices(self.comm, keys, outer, _places(keys))
        indices = pieces_like(vertex_of, vertex_keys), pieces_like(facet_of, face_keys)
        batches = list(map(_Leaves.batch, parts, *indices))
        boundary = boundary_faces(batches, [p.records for p in parts], self.cells["tag"].ravel())
        return Topology(self.position(_unpack(vertices.keys)), vertices, facets, batches, boundary)

    def position(self, lattice_points: Array) -> Array:
        return np.array(self.origin) + lattice_points * np.array(self.spacing)

    @property
    def facet_records(self) -> Array:
        return self.cells

    def parent_anchors(self) -> Array:
        return self.anchors & ~(2 * self.widths[:, None] - 1)

    def _leaves_at(self, keys: Array) -> Array:
        leaves = np.searchsorted(self.keys, keys, side="right") - 1
        return np.where(keys < self._key_ends[leaves], leaves, -1)

    def _ranks_at(self, keys: Array) -> Array:
        return np.searchsorted(self._cuts, keys, side="right")

    def _cuts_at(self, first_key: Array) -> Array:
        """(ranks - 1,): where the second and later ranks start. An empty rank has no range."""
        firsts = self.comm.stacked(first_key[0] if len(first_key) else 2**63 - 1)
        return np.minimum.accumulate(firsts[::-1])[::-1][1:]

    @cached_property
    def _cuts(self) -> Array:
        return self._cuts_at(self.keys[:1])

    @cached_property
    def keys(self) -> Array:
        """(cells,): where each leaf starts on the Morton curve."""
        return morton_keys(self.anchors)

    @cached_property
    def _key_ends(self) -> Array:
        return np.append(self.keys + self.widths**3, -1)

    @cached_property
    def _width_range(self) -> tuple[int, int]:
        own = np.array([-self.widths.min(initial=LATTICE), self.widths.max(initial=0)])
        narrowest, widest = np.abs(self.comm.max(own)).tolist()
        return narrowest, widest


class _Leaves:
    """Leaves whose polyhedra have equal numbers of vertices, faces and edges."""

    def __init__(self, mesh: OctreeMesh, cells: Array, shape_of: Array, cubes: list[Cube]) -> None:
        self.mesh, self.cells, self.shape_of, self.cubes = mesh, cells, shape_of, cubes
        self.vertex_keys = self._point_keys(np.array([2 * c.vertices for c in cubes]))
        self.face_keys = self._point_keys(np.array([c.face_centres for c in cubes]))
        self.records = 6 * cells[:, None] + np.array([c.face_directions for c in cubes])[shape_of]

    def _point_keys(self, quarters: Array) -> Array:
        """Keys of points given for each shape in quarters of the width."""
        widths, packed = self.mesh.widths[self.cells, None], (quarters @ _PACKING)[self.shape_of]
        offsets = np.where(widths >= 4, widths // 4 * packed, packed // 2)
        return (self.mesh.anchors[self.cells] @ _PACKING)[:, None] + offsets

    def batch(self, vertices: Array, facets: Array) -> Batch:
        spacing = np.array(self.mesh.spacing)
        corners = np.array([c.vertices for c in self.cubes]) * spacing / (2 * spacing.max())
        return Batch(
            cells=self.cells,
            vertices=vertices,
            facets=facets,
            reversed=self.records % 2 == 0,
            origins=self.mesh.position(self.mesh.anchors[self.cells]),
            scales=self.mesh.widths[self.cells] * spacing.max(),
            shape_of=self.shape_of,
            shapes=PolyhedronShapes(corners, *np.stack([c.half_edges for c in self.cubes], 1)),
        )


def root_width(cells_along: int) -> int:
    """The width of the first leaves of a grid with at most so many cells along an axis."""
    return LATTICE >> (cells_along - 1).bit_length()


def _places(keys: Array) -> Places:
    return lambda chosen: _unpack(keys[chosen]).astype(float)


def _unpack(keys: Array) -> Array:
    return keys[:, None] // _PACKING % 2**BITS
