"""Polyhedra as shells of half-faces, and the two ways to subdivide those.

There is one *record* for each corner of a half-face. It stands for the half-edge that leaves it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import (
    Array,
    cut_rows,
    next_in_row,
    offsets_of,
    previous_in_row,
    ranges,
    row_of_entry,
    take_rows,
)
from platevem.mesh.matching import (
    keys_by_first_use,
    match_facets,
    match_vertices,
    midpoints,
    pair_keys,
)
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import Sharing

# The first corner of a half-face holds its tag and hold. A part of a boundary face keeps the
# `normal` of the whole, so that a slightly warped face gets no creases. Elsewhere that is 0.
CORNER = np.dtype(
    [
        ("vertex", "<i8"),
        ("point", "<f8", (3,)),
        ("face", "<i8"),
        ("tag", "<i4"),
        ("hold", "<i4"),
        ("normal", "<f8", (3,)),
    ]
)


@dataclass(frozen=True)
class Shells:
    """A cell's corners list its half-faces in turn, each counter-clockwise from outside."""

    comm: Comm
    offsets: Array  # (cells + 1,)
    corners: Array

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, cells: Array) -> "Shells":
        """Some cells on their own, for what needs no other rank."""
        offsets, entries = take_rows(self.offsets, cells)
        return Shells(Comm(), offsets, self.corners.take(entries))

    @cached_property
    def keys(self) -> Array:
        return np.ascontiguousarray(self.corners["vertex"])

    @cached_property
    def points(self) -> Array:
        return np.ascontiguousarray(self.corners["point"])

    @cached_property
    def cell(self) -> Array:
        return row_of_entry(self.offsets)

    @cached_property
    def half_face_offsets(self) -> Array:
        opens_half_face = np.diff(self.corners["face"], prepend=-1, append=-1) != 0
        opens_half_face[self.offsets] = True
        return np.flatnonzero(opens_half_face)

    @property
    def half_face_starts(self) -> Array:
        return self.half_face_offsets[:-1]

    @cached_property
    def half_face(self) -> Array:
        return row_of_entry(self.half_face_offsets)

    @cached_property
    def following(self) -> Array:
        return next_in_row(self.half_face_offsets)

    @cached_property
    def preceding(self) -> Array:
        return previous_in_row(self.half_face_offsets)

    @cached_property
    def twins(self) -> Array:
        """The half-edge of the same cell that runs the other way."""
        ends = self.keys[self.following]
        pairs = np.lexsort((pair_keys(self.keys, ends), self.cell)).reshape(-1, 2)
        twins = np.empty(len(ends), dtype=np.int64)
        twins[pairs] = pairs[:, ::-1]
        return twins

    @cached_property
    def chords(self) -> Array:
        return self.points[self.following] - self.points

    @cached_property
    def spokes(self) -> Array:
        """From the first corner of each record's half-face."""
        return self.points - self.points[self.half_face_starts][self.half_face]

    @cached_property
    def normals(self) -> Array:
        """(half-faces, 3)"""
        areas = np.add.reduceat(np.cross(self.spokes, self.chords), self.half_face_starts)
        return areas / np.linalg.norm(areas, axis=1, keepdims=True)

    @cached_property
    def sizes(self) -> Array:
        """(cells,): the longest side of the box round each."""
        high, low = (f.reduceat(self.points, self.offsets[:-1]) for f in (np.maximum, np.minimum))
        return (high - low).max(axis=1)

    @cached_property
    def faces(self) -> tuple[Sharing, Array, Array]:
        """As from `match_facets`, for the half-faces. Collective on first use."""

        def places(half_faces: Array) -> Array:
            return np.minimum.reduceat(self.points, self.half_face_starts)[half_faces]

        return match_facets(self.comm, self.corners["face"][self.half_face_starts], places)

    @cached_property
    def edges(self) -> tuple[Sharing, Array]:
        """The edges, and that of each record. Collective on first use."""
        keys = pair_keys(self.keys, self.keys[self.following])
        places = midpoints(self.points, np.arange(len(keys)), self.following)
        return match_vertices(self.comm, keys, self.faces[2][self.half_face], places)

    def with_vertices(self, records: Array, shares: Array) -> "Shells":
        """With new vertices in some records' edges, at `shares` from the lower key. Collective.

        All cells of an edge get its vertex. Of several for one edge, only the first is made.
        """
        sharing, edge_of = self.edges
        share_of = np.full(len(sharing), np.inf)
        np.minimum.at(share_of, edge_of[records], shares)
        is_cut = np.isfinite(sharing.combine(share_of, np.minimum))[edge_of]
        position, cut = offsets_of(1 + is_cut), np.flatnonzero(is_cut)
        corners, new = self.corners.take(row_of_entry(position)), position[cut] + 1
        # All cells step from the same end, and so agree to the last bit.
        ends = np.array([cut, self.following[cut]])
        low, high = self.points[np.where(self.keys[cut] < self.keys[ends[1]], ends, ends[::-1])]
        corners["point"][new] = low + share_of[edge_of[cut], None] * (high - low)
        corners["vertex"][new] = keys_by_first_use(sharing, self.keys, edge_of[cut])
        return Shells(self.comm, position[self.offsets], corners)

    def with_edges(self, starts: Array, ends: Array) -> "Shells":
        """With some faces cut in two, each between a pair of records of one half-face. Collective.

        Both cells of a face get its edge. Of two for one face, only one is made.
        """
        sharing, face_of, _ = self.faces
        none = np.iinfo(np.int64).max
        edges = np.full(len(sharing), none)
        faces = face_of[self.half_face[starts]]
        np.minimum.at(edges, faces, pair_keys(*self.keys[[starts, ends]]))
        edges = sharing.combine(edges, np.minimum)[face_of]
        is_cut, wanted = edges < none, edges[self.half_face]
        is_end = (self.keys == wanted >> 32) | (self.keys == wanted & 2**32 - 1)
        first, second = np.flatnonzero(is_end & is_cut[self.half_face]).reshape(-1, 2).T

        chosen = np.flatnonzero(is_cut)
        places = np.column_stack([first, second]) - self.half_face_starts[chosen, None]
        offsets, entries, parents, halves = cut_rows(self.half_face_offsets, chosen, places)
        corners, counts = self.corners.take(entries), np.diff(offsets)

        # Both cells give the new key to the half without the lowest of the other vertices.
        lowest = np.minimum.reduceat(np.where(is_end, none, self.keys)[entries], offsets[:-1])
        renamed = np.where(lowest[halves[:, 0]] > lowest[halves[:, 1]], *halves.T)
        fresh = keys_by_first_use(sharing, sharing.keys, face_of[is_cut])
        corners["face"][ranges(offsets[renamed], counts[renamed])] = fresh.repeat(counts[renamed])
        of_cells = np.searchsorted(self.half_face_starts[parents], self.offsets)
        return Shells(self.comm, offsets[of_cells], corners)
