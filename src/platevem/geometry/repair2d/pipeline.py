"""The checks and repairs of a 2D mesh, in order, from the file's polygons to a conforming mesh."""

import numpy as np

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.errors import InputError
from platevem.geometry.curves.boundary import with_exact_boundary
from platevem.geometry.curves.inner import InnerEdges, with_exact_inner_edges
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.coincident import collapsed_nodes, facing_pairs, find_sites
from platevem.geometry.repair.facets import Facets, reversed_rows, without_repeats
from platevem.geometry.repair.gluing import Gluing
from platevem.geometry.repair.groups import boundary_members, canonical_nodes, tags_of
from platevem.geometry.repair.well_formed import used_nodes
from platevem.geometry.repair2d.inner_groups import FileNodes, with_inner_groups
from platevem.geometry.repair2d.node_sets import Corners
from platevem.geometry.repair2d.overlaps import check_simple, check_single_cover
from platevem.geometry.repair2d.plane import plane_coordinates
from platevem.geometry.repair2d.t_junctions import hanging_nodes, insert_nodes
from platevem.geometry.wording import cell_name, counted, node_name, repeats_note
from platevem.limits import MAX_CELL_VERTICES
from platevem.mesh.whole import INTERIOR, Labels, WholePolygons


def checked_polygons(
    raw: RawMesh, tolerance: float, curve_angle: float | None, notes: list[str]
) -> WholePolygons:
    points, placement = plane_coordinates(raw, used_nodes(raw), tolerance, notes)
    collapsed = collapsed_nodes(points, raw.offsets, raw.vertices, tolerance)
    offsets, nodes, midnodes = _simple_cells(raw, points, collapsed, tolerance, notes)
    given = Facets.of_polygons(offsets, nodes)
    sites, tolerances = find_sites(points, given, tolerance)
    sites = sites[collapsed]

    # The cell whose edge is split gets a copy of the hanging node, as the edge may be on a slit.
    split, hanging = hanging_nodes(points, offsets, sites[nodes], tolerances)
    copies = len(sites) + np.arange(len(hanging))
    offsets, nodes, parents = insert_nodes(offsets, nodes, split, copies)
    sites = np.r_[sites, hanging]
    if len(hanging):
        notes.append(
            f"Added {counted(len(hanging), 'hanging node')} to the neighbouring cell at "
            f"T-junctions, first {node_name(raw, hanging[0])}."
        )

    facets, corners = Facets.of_polygons(offsets, nodes), points[sites[nodes]]
    pairs = facing_pairs(raw, facets, sites, corners[next_in_row(offsets)] - corners)
    gluing = Gluing(raw, facets, sites, pairs, notes)
    boundary = gluing.boundary
    check_single_cover(raw, offsets, corners, boundary)

    canonical = canonical_nodes(raw, sites, facets.take(gluing.slit).nodes, tolerance)
    tags = np.full(len(nodes), INTERIOR)
    variants = [facets.take(boundary), given.take(parents[boundary])]
    tags[boundary], groups = tags_of(boundary_members(raw, canonical, variants), len(boundary))

    mesh = WholePolygons(
        points=points[gluing.vertex_sites],
        offsets=offsets,
        vertices=gluing.vertices[::2].copy(),
        bends=np.zeros(len(nodes)),
        tags=tags,
        pieces=gluing.pieces,
        labels=Labels(groups, tuple(notes), raw.length_unit, placement),
    )
    is_line = np.zeros(len(nodes), dtype=bool)
    if raw.group_names or raw.cell_groups:
        source = FileNodes(points, canonical, nodes, midnodes[parents], tolerance)
        mesh, is_line = with_inner_groups(raw, Corners(mesh, gluing.joined, parents), source)
    midnodes[split] = -1

    def middles(edges: Array) -> Array:
        chosen = midnodes[parents[edges]]
        return np.where(chosen[..., None] >= 0, points[chosen], np.nan)

    mesh = with_exact_boundary(raw, mesh, middles(boundary), tolerance, curve_angle)
    is_drawn = is_line[gluing.joined[0]]
    if mesh.zones is not None:
        is_drawn |= np.not_equal(*mesh.zones[facets.cells[gluing.joined]])
    if (pairs := gluing.joined[:, is_drawn]).size:
        # The boundary may have gained corners, but the inner ones have kept their order.
        shifted = np.flatnonzero(mesh.tags == INTERIOR)[(np.cumsum(tags == INTERIOR) - 1)[pairs]]
        curves = InnerEdges(shifted, middles(pairs).sum(axis=0) / 2, is_line[pairs[0]])
        mesh = with_exact_inner_edges(mesh, curves, tolerance, curve_angle)
    if (counts := np.diff(mesh.offsets)).max() > MAX_CELL_VERTICES:
        raise InputError(
            f"{cell_name(raw, counts.argmax())} has {counts.max()} vertices once hanging nodes "
            f"and curves are added, and the limit is {MAX_CELL_VERTICES}"
        )
    return mesh


def _simple_cells(
    raw: RawMesh, points: Array, collapsed: Array, tolerance: float, notes: list[str]
) -> tuple[Array, Array, Array]:
    """Offsets, nodes and second-order nodes of simple, counter-clockwise cells."""
    offsets, kept = without_repeats(raw.offsets, collapsed[raw.vertices])
    nodes = collapsed[raw.vertices[kept]]
    midnodes = np.full(len(kept), -1) if raw.midnodes is None else raw.midnodes[kept]
    clockwise = check_simple(raw, offsets, points[nodes], tolerance) < 0
    if (shortened := np.diff(offsets) < np.diff(raw.offsets)).any():
        notes.append(repeats_note(raw, np.flatnonzero(shortened)))
    if not clockwise.any():
        return offsets, nodes, midnodes
    notes.append(f"Reversed {counted(clockwise.sum(), 'clockwise cell')}.")
    edges = reversed_rows(offsets, clockwise)
    starts = np.where(clockwise[row_of_entry(offsets)], next_in_row(offsets)[edges], edges)
    return offsets, nodes[starts], midnodes[edges]
