"""What the supports hold: at each vertex, and along each edge of a solid."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.layout import frames_across
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.solid import SolidMesh
from platevem.mesh.topology import SMOOTH_ANGLE
from platevem.model.medium import Medium
from platevem.parallel.sharing import Sharing
from platevem.space.holds import Holds, rib_normals


@dataclass(frozen=True)
class Constraints:
    """Which of u and its m slopes are free at each vertex, or along each edge of a solid.

    Where a slope is held in a direction that is none of the usual axes, the place is `turned`: its
    slopes are stored in a frame of its own, in which each is either held or free.
    """

    free: Array  # (places, 1 + m)
    turned: Array  # (turned places,)
    frames: Array  # (turned places, m, m): the columns are the frame's directions


def vertex_constraints(mesh: Mesh, holds: Holds) -> Constraints:
    """Collective."""
    return _null_spaces(mesh.topology.vertices, holds.vertices, holds.projectors)


def along_ribs(mesh: Mesh, medium: Medium, constraints: Constraints) -> Constraints:
    """Turn the free slopes on ribs so that they lie along and across the rib. Collective.

    A rib may be far stiffer in one of the two. In other axes, the round-off of that stiffness would
    swamp the other.
    """
    vertices, doubled = mesh.topology.vertices, rib_normals(mesh, medium)
    turned = np.flatnonzero((doubled.imag != 0) & constraints.free[:, 1:].all(axis=1))
    across = np.sqrt(doubled[turned] / np.abs(doubled[turned]))
    frames = np.stack([as_vectors(across), as_vectors(1j * across)], axis=2)
    frames = np.r_[constraints.frames, _same_on_all_ranks(vertices, turned, frames)]
    return Constraints(constraints.free, np.r_[constraints.turned, turned], frames)


def edge_constraints(mesh: SolidMesh, holds: Holds) -> Constraints:
    """For the unknowns along the edges of a solid. Collective."""
    edges = mesh.solid_edges
    starts, ends = mesh.topology.points[edges.ends[edges.of_boundary].T]
    directions = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    across = np.zeros((len(directions), 3, 4))
    across[:, 0, 0], across[:, 1:, 1:] = 1, frames_across(directions)
    projectors = across @ holds.projectors @ across.swapaxes(1, 2)
    return _null_spaces(edges.sharing, edges.of_boundary, projectors)


def _null_spaces(sharing: Sharing, places: Array, projectors: Array) -> Constraints:
    """What is free at a place is the common null space of the projectors that hold it."""
    held = sharing.combine(sums_by_label(places, len(sharing), projectors))
    free = np.einsum("vii->vi", held) <= SMOOTH_ANGLE**2 / 2

    slopes = held[:, 1:, 1:]
    mixed = slopes[:, *np.triu_indices(slopes.shape[1], 1)]
    skew = np.flatnonzero((np.abs(mixed) > 1e-14).any(axis=1))
    strengths, frames = np.linalg.eigh(slopes[skew])
    frames = _same_on_all_ranks(sharing, skew, frames)
    free[skew, 1:] = strengths <= SMOOTH_ANGLE**2 / 2
    matters = free[skew, 1:].any(axis=1)
    return Constraints(free, skew[matters], frames[matters])


def _same_on_all_ranks(sharing: Sharing, places: Array, frames: Array) -> Array:
    """The owner's frames. Different processors may sign or order eigenvectors differently."""
    if sharing.comm.size == 1:
        return frames
    everywhere = np.zeros((len(sharing), *frames.shape[1:]))
    everywhere[places] = frames
    return sharing.from_owner(everywhere)[places]
