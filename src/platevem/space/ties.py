"""What follows a rigid body, and how the supports let each body move. All is collective.

A body's six unknowns are u, ∂u/∂x and ∂u/∂y, and then the two shifts and the yaw, at its centre.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.medium import Medium
from platevem.space.holds import Holds, holds_of

HINGE = 1e-10  # supports within √HINGE of a line, relative to the plate, let it hinge there


@dataclass(frozen=True)
class Ties:
    """The first four give each entity's body, or -1. The last two are the same on all ranks."""

    of_deflections: Array  # (vertices,): at feet too
    of_vertices: Array  # under footprints, as are the next
    of_facets: Array
    of_cells: Array
    frames: Array  # (bodies, 6, 6): the columns are motions, of which each is held or free
    free: Array  # (bodies, 6)


def ties_of(mesh: Mesh, medium: Medium) -> Ties | None:
    if not (count := len(medium.bodies)):
        return None
    mesh, vertices = as_polygons(mesh), mesh.topology.vertices
    of_cells = medium.in_cells(mesh)["body"] - 1
    of_corners, found = of_cells[mesh.cell_of_corner], np.full((len(vertices), 2), -1)
    of_feet = medium.points["body"][mesh.corners["mark"]] - 1
    of_feet[np.isin(of_feet, [*medium.loose])] = -1
    both = np.column_stack([np.maximum(of_corners, of_feet), of_corners])
    np.maximum.at(found, mesh.vertex_of_corner, both)
    of_deflections, of_vertices = vertices.combine(found, np.maximum).T
    of_facets = np.full(len(mesh.topology.facets), -1)
    of_facets[mesh.edges.of_corner] = mesh.over_edges(of_corners, np.maximum)

    held = np.zeros((count, 2, 3, 3))
    for in_plane in (False, True)[: 1 + medium.has_shifts]:
        holds = holds_of(mesh, medium.without_bodies(), in_plane)
        bodies = (of_vertices if in_plane else of_deflections)[holds.vertices]
        rays = mesh.topology.points[holds.vertices] - medium.bodies["centre"][bodies]
        is_welded = of_vertices[holds.vertices] >= 0
        terms = against_motions(holds, rays / mesh.extent, in_plane, is_welded)
        held[:, 1 * in_plane] = sums_by_label(bodies + 1, count + 1, terms)[1:]
    strengths, frames = mesh.comm.broadcast(np.linalg.eigh(mesh.comm.sum(held)))
    free = strengths <= HINGE * strengths[..., -1:]
    free[:, 1] &= medium.are_welded[:, None]  # a foot carries no force in the plane
    free[[*medium.loose]] = False  # see `basis.loose`
    whole = np.zeros((count, 6, 6))
    whole[:, :3, :3], whole[:, 3:, 3:] = frames[:, 0], frames[:, 1]
    return Ties(of_deflections, of_vertices, of_facets, of_cells, whole, free.reshape(count, 6))


def against_motions(
    holds: Holds, rays: Array, in_plane: bool, has_slopes: Array | bool = True
) -> Array:
    """(entries, motions, motions): the holds' projectors on the rigid motions about some point.

    `rays` lead from there to the holds' vertices.
    """
    to_unknowns = np.tile(np.eye(1 + rays.shape[1]), (len(rays), 1, 1))
    if in_plane:
        to_unknowns[:] = np.eye(3, k=-1)
        to_unknowns[:, 1:, 2] = rays[:, ::-1] * [-1, 1]
    else:
        to_unknowns[:, 0, 1:] = rays
    to_unknowns[:, 1:] *= np.reshape(has_slopes, (-1, 1, 1))
    return to_unknowns.swapaxes(1, 2) @ holds.projectors @ to_unknowns
