"""What is held at 0: on the boundary, along inner lines, at points and over regions."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.element.arcs import as_complex, as_vectors
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import DEFLECTION, SLOPE, Boundary
from platevem.mesh.whole import INTERIOR
from platevem.model.medium import Medium, rib_bending


@dataclass(frozen=True)
class Holds:
    """The last three arrays have an entry for each vertex of each half-facet, and for each post."""

    half_facets: Boundary  # those that are held or on the boundary
    posts: Array  # the vertices that are point supports
    of_facets: Array  # (facets,) as bits
    of_cells: Array  # (cells,) whether clamped
    vertices: Array  # (entries,)
    cells: Array  # (entries,) one that has the vertex
    projectors: Array  # (entries, 1 + d, 1 + d) onto what is held of (u, ∇u)


def holds_of(mesh: Mesh, medium: Medium, in_plane: bool = False) -> Holds:
    """Those `in_plane` have the shifts in the place of ∇u, and u means nothing. Collective."""
    if medium.has_tags or in_plane:
        mesh = as_polygons(mesh)
        by_record = edge_holds(mesh, medium, in_plane)
        chosen = np.flatnonzero(by_record | (mesh.corners["tag"] != INTERIOR))
        halves = mesh.half_edges(chosen, mesh.vertex_of_corner)
        holds, pins = by_record[halves.records], medium.points["hold"][mesh.corners["mark"]] > 0
        pins &= not in_plane
        pinned, pinned_cells = mesh.vertex_of_corner[pins], mesh.cell_of_corner[pins]
    else:
        halves, holds = mesh.topology.boundary, mesh.boundary_values("hold")
        pinned = pinned_cells = np.zeros(0, dtype=int)
    of_facets = np.zeros(len(mesh.topology.facets), dtype=int)
    of_facets[halves.facets] = holds

    half, width = row_of_entry(halves.offsets), 1 + mesh.dimension
    normals = np.pad(halves.normals, ((0, 0), (1, 0)))
    across, bits = normals[:, :, None] * normals[:, None], holds[half, None, None]
    projectors = (bits & DEFLECTION > 0) * (np.eye(width) - across) + (bits & SLOPE > 0) * across
    at_pins = np.tile(np.diag(np.arange(width) == 0), (len(pinned), 1, 1))
    return Holds(
        halves,
        np.unique(pinned),
        of_facets,
        medium.in_cells(mesh)["hold"] > 0,
        np.r_[halves.vertices, pinned],
        np.r_[halves.cells[half], pinned_cells],
        np.concatenate([projectors, at_pins]),
    )


def edge_holds(mesh: PolygonMesh, medium: Medium, in_plane: bool = False) -> Array:
    """(corners,): the hold of the edge that leaves each, from all causes. Collective."""
    holds = medium.on_edges(mesh, in_plane) | medium.in_cells(mesh)["hold"][mesh.cell_of_corner]
    return mesh.over_edges(holds, np.bitwise_or)


def rib_normals(mesh: Mesh, medium: Medium) -> Array:
    """(vertices,): the sum of n² over the ribs there, as n is known only up to sign. Collective."""
    lines, vertices = medium.lines[mesh.corners["line"]], mesh.topology.vertices
    is_rib = rib_bending(lines) + lines["torsion_stiffness"]
    halves = as_polygons(mesh).half_edges(np.flatnonzero(is_rib), mesh.vertex_of_corner)
    squares = as_vectors(as_complex(halves.normals) ** 2)
    return as_complex(vertices.combine(sums_by_label(halves.vertices, len(vertices), squares)))
