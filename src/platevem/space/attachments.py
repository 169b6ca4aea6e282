"""The edges and the vertices that carry a spring, a mass or a rib. Each is listed on one rank."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from platevem.arrays import Array
from platevem.element.line import Traces
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.mesh.whole import INTERIOR
from platevem.model.medium import Medium, is_loaded
from platevem.space.dofmap import DofMap


@dataclass(frozen=True, eq=False)
class Points:
    table: ClassVar = "points"

    medium: Array  # (items,) rows of that table of the `Medium`, at unit extent
    tags: Array  # (items,) which rows those are
    dofs: Array  # (items, unknowns) local dofs

    def functions(self, values: Array) -> Array:
        """The terms work on the values (vectors, items, unknowns) of the dofs as they are."""
        return values


@dataclass(frozen=True, eq=False)
class Lines(Points):
    """Edges, each in its global direction and at unit extent."""

    table: ClassVar = "lines"

    cells: Array  # (edges,) one that has the edge
    facets: Array  # (edges,)
    vertices: Array  # (edges, 2)
    is_enriched: Array  # (edges,) whether an end has singular functions
    traces: Traces


@dataclass(frozen=True, eq=False)
class Bodies(Points):
    table: ClassVar = "bodies"


@dataclass(frozen=True, eq=False)
class Pins(Points):
    """Springs that only take away rigid motion. A row of `medium` is the root of one's matrix."""

    table: ClassVar = "pins"


def bodies_of(dofmap: DofMap, medium: Medium) -> Bodies | None:
    if not dofmap.ties:
        return None
    count = len(dofmap.body_dofs)
    return Bodies(medium.bodies[:count], np.arange(count), dofmap.body_dofs)


def lines_of(dofmap: DofMap, medium: Medium) -> Lines | None:
    """None on all ranks if the plate has no such edge."""
    return edges_with(dofmap, medium, is_loaded(medium.lines))


def edges_with(dofmap: DofMap, medium: Medium, has_terms: Array) -> Lines | None:
    """The edges of the lines that are chosen in `has_terms` (tags,); None if there is none."""
    if not has_terms.any():
        return None
    mesh = as_polygons(dofmap.mesh)
    corners, edges = mesh.corners, mesh.edges
    stands_for_edge = ~edges.reversed | (corners["tag"] != INTERIOR)
    records = np.flatnonzero(has_terms[corners["line"]] & stands_for_edge)
    ends = np.column_stack([records, mesh.rings.following[records]])
    is_reversed, facets = edges.reversed[records], edges.of_corner[records]
    vertices = mesh.vertex_of_corner[np.where(is_reversed[:, None], ends[:, ::-1], ends)]
    signs = np.where(is_reversed, -1.0, 1.0)
    chords, bends = signs * mesh.rings.chords[records], signs * corners["bend"][records]
    rows = medium.lines[corners["line"][records]]
    # A spring or a rib that a support keeps at rest would add nothing but round-off.
    holds = dofmap.holds.of_facets[facets]
    still = holds * (dofmap.ties.of_facets[facets] < 0) if dofmap.ties else holds
    rows["spring"][still & DEFLECTION > 0] = rows["rotational_spring"][still & SLOPE > 0] = 0
    rows["bending_stiffness"][(holds & DEFLECTION > 0) & (bends == 0)] = 0
    rows["torsion_stiffness"][(holds & SLOPE > 0) & (bends == 0)] = 0
    return Lines(
        medium=rows,
        tags=corners["line"][records],
        dofs=np.hstack([dofmap.vertex_dofs(vertices), dofmap.facet_dofs(facets)]),
        cells=mesh.cell_of_corner[records],
        facets=facets,
        vertices=vertices,
        is_enriched=dofmap.enrichment.at_vertices()[vertices].any(axis=1),
        traces=Traces(
            chords / mesh.extent, bends, dofmap.layout.order, dofmap.orders.of_facets[facets]
        ),
    )


def points_of(dofmap: DofMap, medium: Medium) -> Points | None:
    """None on all ranks if the plate has no such vertex."""
    mesh, has_terms = dofmap.mesh, is_loaded(medium.points)
    if not has_terms.any():
        return None
    marks = marks_of(mesh)
    vertices = np.flatnonzero(has_terms[marks] & mesh.topology.vertices.owned)
    tags = marks[vertices]
    return Points(medium.points[tags], tags, dofmap.vertex_dofs(vertices[:, None]))


def marks_of(mesh: Mesh) -> Array:
    """(vertices,)"""
    marks = np.zeros(len(mesh.topology.vertices), dtype=int)
    marks[mesh.vertex_of_corner] = mesh.corners["mark"]
    return marks
