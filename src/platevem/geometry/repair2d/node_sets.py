"""The inner edges and the cells that a group of nodes stands for.

An edge is *spanned* if both its ends are in the group, and a cell if all its edges are. Not all of
these are meant: where a row of nodes turns or meets another, it spans the triangle in the corner.

A *row* is a named part of the boundary, a spanned edge beside no spanned cell, or the straight
continuation of such an edge. Spanned cells that hang together are a *patch* if they are more than
one triangle and have a node on no row. Other spanned cells merely lie between rows.
"""

import numpy as np

from platevem.arrays import Array, next_in_row, ranges, row_of_entry
from platevem.geometry.primitives.memberships import Table, entries, holds, moved_to, only, table_of
from platevem.geometry.primitives.search import least_of_each
from platevem.geometry.primitives.vectors import angle_between, norm
from platevem.grouping import components
from platevem.mesh.whole import INTERIOR, WholePolygons

LARGEST_TURN = np.radians(32)  # of a row that is continued
LONGEST_CONTINUATION = 32  # edges: enough for rows that meet at 2 degrees


class Corners:
    """The corners of a mesh, each with the edge that leaves it."""

    def __init__(self, mesh: WholePolygons, pairs: Array, parents: Array) -> None:
        """`parents` numbers the file's edges in order, and `pairs` (2, pairs) are inner edges."""
        self.mesh, self.cells = mesh, row_of_entry(mesh.offsets)
        self.following = next_in_row(mesh.offsets)  # the next corner of the cell
        self.twins = np.arange(len(parents))  # the edge in its other cell; itself on the boundary
        self.twins[pairs] = pairs[::-1]
        firsts = np.flatnonzero(np.diff(parents, prepend=-1))
        lasts = np.append(firsts[1:], len(parents)) - 1
        # (2, corners): where the edge began and ended in the file, before hanging nodes split it.
        self.whole = np.array([firsts, self.following[lasts]])[:, parents]
        self.is_split = self.whole[1] != self.following[self.whole[0]]

    def chords(self, starts: Array, ends: Array) -> Array:
        points, vertices = self.mesh.points, self.mesh.vertices
        return points[vertices[ends]] - points[vertices[starts]]

    def in_both_cells(self, edges: Table) -> Table:
        return edges + edges[self.twins]

    def spanned(self, vertices: Table) -> Table:
        """The edges whose ends, before or after their splitting, are among these vertices."""
        starts = vertices[self.mesh.vertices]
        edges = starts.multiply(starts[self.following])
        if not self.is_split.any():
            return edges
        return self.in_both_cells(edges + starts[self.whole[0]].multiply(starts[self.whole[1]]))

    def ends_of(self, edges: Table) -> Table:
        vertices, count = self.mesh.vertices, len(self.mesh.points)
        return moved_to(edges, vertices, count) + moved_to(edges, vertices[self.following], count)


def edges_and_cells(
    corners: Corners, vertices: Table, named: Table, middles: Table, has_middle: Array
) -> tuple[Table, Table]:
    """The inner edges (corners, groups) and the cells (cells, groups) of these groups of vertices.

    `named` holds their boundary edges, and `middles` the edges whose second-order nodes they list.
    `has_middle` flags the edges that have such a node.
    """
    mesh, width = corners.mesh, vertices.shape[1]
    on_boundary = corners.ends_of(named)
    edge, group = entries(middles)
    is_telling = np.bincount(group, minlength=width) > 0  # it tells which edges it means
    is_open = np.bincount(entries(vertices > on_boundary)[1], minlength=width) > 0
    is_open[group[corners.twins[edge] != edge]] = True
    # Most groups lie on the boundary or hold all nodes, and neither kind needs a search.
    is_whole = is_open & (vertices.getnnz(axis=0) == len(mesh.points))
    is_whole &= ~is_telling | (middles.getnnz(axis=0) == has_middle.sum())
    edges = _filled(mesh.tags == INTERIOR, is_whole)
    cells = _filled(np.ones(len(mesh.pieces), dtype=bool), is_whole)
    if (is_open := is_open & ~is_whole).any():
        vertices = only(vertices, groups=is_open)
        found = _rows_and_patches(corners, vertices, on_boundary, middles, has_middle, is_telling)
        return edges + found[0], cells + found[1]
    return edges, cells


def _filled(has_item: Array, has_group: Array) -> Table:
    items, groups = np.flatnonzero(has_item), np.flatnonzero(has_group)
    shape = len(has_item), len(has_group)
    return table_of(items.repeat(len(groups)), np.tile(groups, len(items)), shape)


def _rows_and_patches(
    corners: Corners,
    vertices: Table,
    on_boundary: Table,
    middles: Table,
    has_middle: Array,
    is_telling: Array,
) -> tuple[Table, Table]:
    mesh, width = corners.mesh, vertices.shape[1]
    edge, group = entries(corners.spanned(vertices))
    is_inner, is_listed = corners.twins[edge] != edge, holds(middles, edge, group)
    kept = is_listed | ~(is_inner & is_telling[group] & has_middle[edge])
    spans = _Spans(corners, edge[kept], group[kept], width)
    is_inner, is_listed = is_inner[kept], (is_listed & is_inner)[kept]

    is_bridge = is_inner & ~is_listed & holds(corners.spanned(on_boundary), spans.edge, spans.group)
    is_bare = is_inner & ~is_bridge & ~spans.is_full & ~spans.is_full[spans.twin]
    is_row = spans.continued(is_bare, is_inner & ~is_bridge) | is_listed | ~is_inner
    on_rows = corners.ends_of(spans.table(is_row))
    is_stray = holds(vertices > on_rows, mesh.vertices[spans.edge], spans.group)
    is_patch, is_triangle = spans.patches(is_stray, is_listed)
    is_leg = spans.legs(is_triangle & ~is_patch, is_row) & ~is_bridge
    edges = corners.in_both_cells(spans.table(is_inner & (is_row | is_patch | is_leg)))
    return edges, moved_to(spans.table(is_patch), corners.cells, len(mesh.pieces))


class _Spans:
    """The spanned edges of all groups, once for each cell and group, sorted by corner."""

    def __init__(self, corners: Corners, edge: Array, group: Array, width: int) -> None:
        self.edge, self.group = edge, group
        self._corners, self._width = corners, width
        keys = edge * width + group
        self.twin = np.searchsorted(keys, corners.twins[edge] * width + group)
        # One number for each cell in each group.
        cells, self._cell = np.unique(corners.cells[edge] * width + group, return_inverse=True)
        sizes = np.diff(corners.mesh.offsets)[cells // width]
        self.is_full = (np.bincount(self._cell, minlength=len(cells)) == sizes)[self._cell]

    def table(self, chosen: Array) -> Table:
        shape = len(self._corners.cells), self._width
        return table_of(self.edge[chosen], self.group[chosen], shape)

    def continued(self, is_row: Array, is_allowed: Array) -> Array:
        """The rows, each carried on through spanned cells as long as it runs nearly straight."""
        corners, is_row = self._corners, is_row.copy()
        heads = np.flatnonzero(is_row)
        if not len(heads) or not self.is_full.any():
            return is_row
        following = corners.following[self.edge]
        chords = corners.chords(self.edge, following)
        starts, ends = corners.mesh.vertices[[self.edge, following]] * self._width + self.group
        order = np.flatnonzero(is_allowed)[np.argsort(starts[is_allowed])]
        starts = starts[order]
        for _ in range(LONGEST_CONTINUATION):
            first, last = (np.searchsorted(starts, ends[heads], side) for side in ("left", "right"))
            before, after = np.repeat(heads, last - first), order[ranges(first, last - first)]
            turns = np.abs(angle_between(chords[before], chords[after]))
            best = least_of_each(before, turns)
            heads = after[best[turns[best] <= LARGEST_TURN]]
            heads = np.unique(heads[~is_row[heads]])
            is_row[heads] = True
        return is_row | is_row[self.twin]

    def patches(self, is_stray: Array, is_listed: Array) -> tuple[Array, Array]:
        """Whether each edge's cell is in a patch, and whether it is a spanned triangle on its own.

        `is_stray` flags the edges that start at a node on no row. `is_listed` flags those that are
        known to be meant, by their second-order nodes.
        """
        linked = np.flatnonzero(self.is_full & self.is_full[self.twin])
        linked = linked[linked < self.twin[linked]]
        count = self._cell.max(initial=0) + 1
        cluster = components(count, self._cell[linked], self._cell[self.twin[linked]])[self._cell]

        def total(flags: Array) -> Array:
            return np.bincount(cluster, flags)[cluster] * self.is_full

        is_triangle = total(self._corners.whole[0, self.edge] == self.edge) == 3
        return (total(is_listed) > 0) | ((total(is_stray) > 0) & ~is_triangle), is_triangle

    def legs(self, is_triangle: Array, is_row: Array) -> Array:
        """The edges of these triangles, but for the longest edge of each that is on no row."""
        chosen = np.flatnonzero(is_triangle & ~is_row)
        starts, ends = self._corners.whole[:, self.edge[chosen]]
        cell = np.unique(self._cell[chosen], return_inverse=True)[1]
        longest = least_of_each(cell, -norm(self._corners.chords(starts, ends)))
        is_leg = np.zeros(len(self.edge), dtype=bool)
        is_leg[chosen] = starts != starts[longest][cell]
        return is_leg
