"""Blocks of cells that still use the file's node numbers, and the RawMesh built from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.formats.messages import FormatError, require_all, unused_notes
from platevem.formats.mixed_cells import require_faces
from platevem.formats.numbering import ABSENT, Nodes
from platevem.formats.shapes import Shape
from platevem.geometry.primitives.vectors import step_onto
from platevem.geometry.raw import RawMesh
from platevem.notes import Kind, Note

NO_CELLS = "the file holds no surface or volume cells"


@dataclass(frozen=True)
class Elements:
    """Cells of one standard shape, with the same count of nodes each."""

    shape: Shape
    nodes: Array  # (cells, nodes): corners, then the nodes of each edge in turn, then the rest
    numbers: Array  # (cells,) the file's numbers of the cells
    lines: Array | None = None  # (cells,) where each stands in a text file, for messages
    nodes_per_edge: int = 0  # corners not counted; an omitted edge node is ABSENT

    @property
    def dimension(self) -> int:
        return self.shape.dimension

    def __getitem__(self, rows: Array) -> "Elements":
        lines = None if self.lines is None else self.lines[rows]
        return replace(self, nodes=self.nodes[rows], numbers=self.numbers[rows], lines=lines)

    def corners(self, nodes: Nodes) -> Array:
        """Indices (cells, corners) into the points."""
        return self._indices(nodes, self.nodes[:, : self.shape.corners])

    def indexed(self, nodes: Nodes) -> "Polytopes":
        """The cells as polytopes, with indices into the points in place of node numbers."""
        corners = self.corners(nodes)
        count, sides = len(corners), self.shape.sides
        side_counts = np.full(count, len(sides))
        if self.dimension == 2:
            midnodes = self._midnodes(nodes)
            return Polytopes(side_counts, corners.ravel(), self.numbers, midnodes=midnodes)
        face_sizes = np.tile([len(face) for face in sides], count)
        vertices = corners[:, np.concatenate(sides)].ravel()
        return Polytopes(face_sizes, vertices, self.numbers, face_counts=side_counts)

    def bulge(self, nodes: Nodes) -> float:
        """How far the first node of a solid's edge may lie off it, in whatever order they come."""
        edges = {frozenset(e) for face in self.shape.sides for e in pairwise((*face, face[0]))}
        corners, first = nodes.points[self.corners(nodes)], self.shape.corners
        indices = nodes.find(self.nodes[:, first : first + len(edges)])
        points, distances = nodes.points[indices], np.where(indices == ABSENT, 0, np.inf)
        for one, other in edges:
            steps = step_onto(points, corners[:, one, None], corners[:, other, None])
            distances = np.fmin(distances, np.linalg.norm(steps, axis=2))
        return float(distances[np.isfinite(distances)].max(initial=0))

    def _midnodes(self, nodes: Nodes) -> Array | None:
        """The point index (cells * corners,) of the middle node of each edge, or ABSENT."""
        if not self.nodes_per_edge:
            return None
        corners, per_edge = self.shape.corners, self.nodes_per_edge
        middle = self.nodes[:, corners + per_edge * np.arange(corners) + per_edge // 2]
        given = middle != ABSENT
        indices = self._indices(nodes, np.where(given, middle, self.nodes[:, :1]))
        return np.where(given, indices, ABSENT).ravel()

    def _indices(self, nodes: Nodes, table: Array) -> Array:
        offsets = np.arange(len(table) + 1) * table.shape[1]
        return nodes.require(table.ravel(), offsets, self.numbers, self.lines).reshape(table.shape)


@dataclass(frozen=True)
class Polytopes:
    """Polygons or, with `face_counts`, polyhedra by their faces."""

    sizes: Array  # (polygons,) the count of vertices of each cell in 2D, of each face in 3D
    nodes: Array  # the vertices of all polygons, one polygon after another
    numbers: Array  # (cells,)
    lines: Array | None = None
    face_counts: Array | None = None  # (cells,)
    midnodes: Array | None = None  # of indexed polygons, as in a RawMesh

    @property
    def dimension(self) -> int:
        return 2 if self.face_counts is None else 3

    def indexed(self, nodes: Nodes) -> "Polytopes":
        offsets = offsets_of(self.sizes)
        if self.face_counts is None:
            self._require(self.sizes >= 3, "has fewer than 3 vertices")
        else:
            self._require(self.face_counts >= 4, "has fewer than 4 faces")
            first_faces = offsets_of(self.face_counts)
            smallest = np.minimum.reduceat(self.sizes, first_faces[:-1])
            self._require(smallest >= 3, "has a face with fewer than 3 vertices")
            offsets = offsets[first_faces]
        return replace(self, nodes=nodes.require(self.nodes, offsets, self.numbers, self.lines))

    def _require(self, valid: Array, fault: str) -> None:
        require_all(valid, f"cell {self.numbers[valid.argmin()]} {fault}", self.lines)


Block = Elements | Polytopes


def top_dimension(blocks: Sequence[Block]) -> int:
    """The highest dimension of any cell; 0 if there are none."""
    return max((block.dimension for block in blocks if len(block.numbers)), default=0)


def build_mesh(nodes: Nodes, blocks: Sequence[Block]) -> RawMesh:
    """The mesh of the cells of the highest dimension. The other blocks are left to the caller.

    Beside solids, surface cells may only name their faces.
    """
    dimension = top_dimension(blocks)
    if dimension < 2:
        raise FormatError(NO_CELLS)
    surface = [block for block in blocks if block.dimension == 2 and len(block.numbers)]
    blocks = [block for block in blocks if block.dimension == dimension and len(block.numbers)]
    parts = [block.indexed(nodes) for block in blocks]
    mesh = RawMesh(
        points=nodes.points,
        offsets=offsets_of(np.concatenate([part.sizes for part in parts])),
        vertices=np.concatenate([part.nodes for part in parts]),
        node_numbers=nodes.numbers,
        cell_numbers=np.concatenate([block.numbers for block in blocks]),
    )
    if any(part.midnodes is not None for part in parts):
        mesh.midnodes = np.concatenate(
            [np.full(len(p.nodes), ABSENT) if p.midnodes is None else p.midnodes for p in parts]
        )
    if dimension == 3:
        face_counts = [part.face_counts for part in parts if part.face_counts is not None]
        mesh.cell_offsets = offsets_of(np.concatenate(face_counts))
        standard = [block for block in blocks if isinstance(block, Elements)]
        if higher := [block for block in standard if block.nodes.shape[1] > block.shape.corners]:
            text = "Only the corners of higher-order solids are used: faces are flat."
            mesh.notes.append(Note(text, Kind.MOVE, max(b.bulge(nodes) for b in higher)))
        if surface:
            require_faces(mesh, build_mesh(nodes, surface), nodes.label)
    return mesh


def add_lower_groups(mesh: RawMesh, nodes: Nodes, named: Sequence[tuple[str, Elements]]) -> None:
    """Put named blocks of a lower dimension than the mesh into their groups."""
    is_solid, unused = mesh.cell_offsets is not None, []
    for name, block in sorted(named, key=lambda pair: -pair[1].dimension):
        if block.dimension == 1 + is_solid:
            add_facets(mesh, name, block.corners(nodes))
        # In 3D these hold nothing, so a support on faces of the same name must know of them.
        elif not is_solid or (name in mesh.facet_groups and not name.isdigit()):
            add_points(mesh, name, block.corners(nodes))
        else:
            unused.append(name)
    for text in unused_notes("groups of points or curves", unused):
        mesh.notes.append(Note(text, Kind.LOST_GROUP, names=dict.fromkeys(unused)))


def add_facets(mesh: RawMesh, name: str, facets: Array) -> None:
    """Put facets (facets, corners) into a named group."""
    if len(facets):
        mesh.facet_groups.setdefault(name, []).append(facets)


def add_points(mesh: RawMesh, name: str, nodes: Array) -> None:
    """Put single nodes into a named group, once the facets have theirs."""
    if name.isdigit() and name in mesh.facet_groups:  # each dimension has its own numbers
        name += "_points"
    _extend(mesh.point_groups, name, nodes.ravel())


def add_cells(mesh: RawMesh, name: str, cells: Array) -> None:
    """Put cells of a 2D mesh, by their indices, into a named group."""
    _extend(mesh.cell_groups, name, cells)


def by_value(values: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct value, with the indices at which it occurs."""
    order = np.argsort(values, kind="stable")
    firsts = np.flatnonzero(np.diff(values[order], prepend=values[order[:1]] - 1))
    return zip(values[order[firsts]].tolist(), np.split(order, firsts)[1:], strict=True)


def _extend(groups: dict[str, Array], name: str, members: Array) -> None:
    if len(members):
        groups[name] = np.r_[groups[name], members] if name in groups else members
