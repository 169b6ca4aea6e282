"""Tags the vertices, inner edges and cells of a 2D mesh with the file's groups.

The points and edges that a group lists but no cell has are kept as the group's *overlay*.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array, joined, take_rows
from platevem.geometry.primitives.memberships import (
    Table,
    entries,
    listed_members,
    moved_to,
    only,
    table_of,
    tags_from,
)
from platevem.geometry.primitives.search import matches
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair2d.node_sets import Corners, edges_and_cells
from platevem.geometry.repair2d.plane import in_plane
from platevem.geometry.wording import node_name
from platevem.grouping import members_by_label
from platevem.mesh.whole import INTERIOR, Labels, Overlay, WholePolygons


@dataclass(frozen=True)
class FileNodes:
    """How the file's nodes went into the mesh."""

    points: Array  # (nodes, 2) in the plane of the mesh
    canonical: Array  # as from `canonical_nodes`
    at_corners: Array  # (corners,) the node of each; beyond the file's for a copy of a hanging one
    midnodes: Array  # (corners,) the second-order node of the file's edge, or -1
    tolerance: float


def with_inner_groups(
    raw: RawMesh, corners: Corners, source: FileNodes
) -> tuple[WholePolygons, Array]:
    """Also returns which corners start the edges of lines, those within patches left out."""
    mesh = corners.mesh
    names = raw.group_names
    listed, loose_edges = _listed_edges(raw, names, corners, source)
    vertices, edges, patches, loose_nodes = _listed_nodes(raw, names, corners, source, listed)
    marks, point_groups = tags_from(vertices, names)
    lines, line_groups = tags_from(edges, names)
    zones, region_groups = tags_from(*_regions(raw, names, patches))
    overlays = _overlays(raw, names, mesh.labels, source, loose_nodes, loose_edges)
    labels = replace(mesh.labels, point_groups=point_groups, line_groups=line_groups)
    labels = replace(labels, region_groups=region_groups, overlays=overlays)
    if patches.nnz:
        beside = patches[corners.cells]
        edges = edges > beside.multiply(beside[corners.twins])
    is_line = np.bincount(entries(edges)[0], minlength=len(mesh.tags)) > 0
    return replace(mesh, labels=labels, marks=marks, lines=lines, zones=zones), is_line


def _listed_edges(
    raw: RawMesh, names: list[str], corners: Corners, source: FileNodes
) -> tuple[Table, Array]:
    """The inner edges that the groups list; and rows (group, node, node) for those of no cell."""
    blocks = {name: joined(blocks) for name, blocks in raw.facet_groups.items()}
    nodes, groups = listed_members(blocks, names)
    ends = np.sort(source.canonical[nodes].reshape(-1, 2), axis=1)
    rows = np.column_stack([groups[::2], ends])[ends[:, 0] != ends[:, 1]]

    # An edge may be listed as it was before or after hanging nodes split it.
    count, at_corners = len(source.canonical), source.canonical[source.at_corners]
    is_listed = np.bincount(ends.ravel(), minlength=count)[at_corners] > 0
    own = np.flatnonzero(is_listed & is_listed[corners.following])
    split = np.flatnonzero(corners.is_split)
    pairs = np.hstack([[own, corners.following[own]], corners.whole[:, split]])
    keys = np.sort(at_corners[pairs].T, axis=1) @ [count, 1]
    found, entry = matches(rows[:, 1:] @ [count, 1], keys)
    edges = np.append(own, split)[entry]
    groups, is_inner = rows[found, 0], corners.twins[edges] != edges
    edges, groups = edges[is_inner], groups[is_inner]
    shape = len(at_corners), len(names)
    table = table_of(np.r_[edges, corners.twins[edges]], np.tile(groups, 2), shape)
    return table, np.unique(np.delete(rows, found, axis=0), axis=0)


def _listed_nodes(
    raw: RawMesh, names: list[str], corners: Corners, source: FileNodes, edges: Table
) -> tuple[Table, Table, Table, Table]:
    """The groups' vertices, their inner edges with `edges`, their cells, and their other nodes."""
    mesh, count = corners.mesh, len(source.canonical)
    sets, points = (
        table_of(source.canonical[nodes], groups, (count, len(names)))
        for nodes, groups in (listed_members(g, names) for g in (raw.node_groups, raw.point_groups))
    )
    nodes = sets + points
    if not nodes.nnz:
        return nodes, edges, table_of(joined([]), joined([]), (len(mesh.pieces), len(names))), nodes
    # A copy of a hanging node may lie across a slit, and is then another vertex.
    in_file = source.at_corners < len(raw.points)
    at_corners = source.canonical[source.at_corners[in_file]]
    vertex_nodes = table_of(mesh.vertices[in_file], at_corners, (len(mesh.points), count))
    has_middle = source.midnodes >= 0
    midnodes = source.canonical[source.midnodes[has_middle]]
    edge_nodes = table_of(np.flatnonzero(has_middle), midnodes, (len(has_middle), count))

    named = _boundary_edges(mesh, names)
    has_middle &= ~corners.is_split  # there it is a vertex, or beside one
    has_middle &= has_middle[corners.twins]
    middles = corners.in_both_cells(only(edge_nodes @ sets, has_middle))
    spanned, cells = edges_and_cells(corners, vertex_nodes @ sets, named, middles, has_middle)
    edges, vertices = edges + spanned, vertex_nodes @ nodes
    placed = vertex_nodes.T @ vertices + edge_nodes.T @ (edges + named)
    return vertices, edges, cells, nodes > placed.tocsr()


def _boundary_edges(mesh: WholePolygons, names: list[str]) -> Table:
    boundary = np.flatnonzero(mesh.tags != INTERIOR)
    shape = mesh.tags.max() + 1, len(names)
    of_tags = table_of(*listed_members(mesh.labels.groups, names), shape)
    return moved_to(of_tags[mesh.tags[boundary]], boundary, len(mesh.tags))


def _regions(raw: RawMesh, names: list[str], patches: Table) -> tuple[Table, list[str]]:
    """The cells of each name, with the `patches` of the groups of nodes; and those names.

    Abaqus/CAE gives the nodes of an edge and the cells along it one name. A support on that edge
    must take none of those cells, not even a triangle in a corner, so they get another name.
    """
    cells, groups = entries(patches)
    covered = zip(names, members_by_label(groups, len(names)), strict=True)
    regions = {name: cells[rows] for name, rows in covered if len(rows)}
    for name, members in raw.cell_groups.items():
        if not _is_patch(raw, name, members, regions):
            while any(name in taken for taken in (raw.cell_groups, raw.node_groups, regions)):
                name += "_cells"
        regions[name] = members
    shape = patches.shape[0], len(regions)
    return table_of(*listed_members(regions, list(regions)), shape), list(regions)


def _is_patch(raw: RawMesh, name: str, cells: Array, patches: dict[str, Array]) -> bool:
    """Whether the nodes of this name, if it has any, cover these cells."""
    if name in raw.point_groups:  # the name has edges too, so its nodes made no patch
        nodes = raw.vertices[take_rows(raw.offsets, cells)[1]]
        return bool(np.isin(nodes, raw.point_groups[name]).all())
    return name not in raw.node_groups or bool(np.isin(cells, patches.get(name, [])).all())


def _overlays(
    raw: RawMesh, names: list[str], labels: Labels, source: FileNodes, nodes: Table, edges: Array
) -> dict[str, Overlay]:
    """From the groups' `nodes` that are no vertices, and rows (group, node, node) of `edges`."""
    loose, groups = entries(nodes)
    if not len(loose) and not len(edges):
        return {}
    every, owners = np.r_[loose, edges[:, 1:].ravel()], np.r_[groups, edges[:, 0].repeat(2)]
    is_flat = in_plane(raw, every, labels.placement, source.tolerance)
    places, is_point = source.points[every], is_flat & (np.arange(len(every)) < len(loose))
    strays = dict(zip(owners[~is_flat][::-1].tolist(), every[~is_flat][::-1], strict=True))
    points: dict[int, dict[tuple[float, float], None]] = {}
    for group, (x, y) in zip(owners[is_point].tolist(), places[is_point].tolist(), strict=True):
        points.setdefault(group, {})[x, y] = None
    segments: dict[int, list[tuple[float, float, float, float, float]]] = {}
    edges = edges[is_flat[len(loose) :].reshape(-1, 2).all(axis=1)]
    ends = source.points[edges[:, 1:]].reshape(-1, 4).tolist()
    for group, (x, y, end_x, end_y) in zip(edges[:, 0].tolist(), ends, strict=True):
        segments.setdefault(group, []).append((x, y, end_x, end_y, 0.0))
    return {
        names[group]: Overlay(
            tuple(points.get(group, ())),
            tuple(segments.get(group, ())),
            node_name(raw, strays[group]) if group in strays else "",
        )
        for group in sorted({*points, *segments, *strays})
    }
