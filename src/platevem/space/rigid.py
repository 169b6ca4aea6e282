"""The rigid motions that have no energy. All functions are collective."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh, unit_points
from platevem.mesh.topology import DEFLECTION
from platevem.model.medium import Medium
from platevem.space.dofmap import DofMap
from platevem.space.holds import Holds, holds_of
from platevem.space.terms import TERMS_BY_TABLE
from platevem.space.ties import HINGE, against_motions


class RigidMotions(NamedTuple):
    pieces: Array  # (motions,) the piece of the plate that each moves
    # (motions, 1 + d) of 1 and of the coordinates that `unit_points` gives. With shifts there are
    # three more: of the motions along x and y, and of the yaw.
    coefficients: Array
    is_floating: bool  # whether there would be any without the springs, which may be very soft

    def only(self, chosen: Array) -> "RigidMotions":
        return self._replace(pieces=self.pieces[chosen], coefficients=self.coefficients[chosen])


def rigid_motions(mesh: Mesh, medium: Medium, holds: Holds | None = None) -> RigidMotions:
    """Those among the modes. `holds` saves finding those of the mesh again."""
    if len(medium.bodies):
        medium, holds = medium.without_bodies(), None
    pieces, coefficients = _left_free(mesh, _held(mesh, medium, holds))
    if is_floating := bool(len(pieces)):
        held = _held(mesh, _with_springs_held(medium)) + _by_springs_of_bodies(mesh, medium)
        pieces, coefficients = _left_free(mesh, held)
    if not medium.stretches:
        return RigidMotions(pieces, coefficients, is_floating)
    sliding = in_plane_motions(mesh, medium)
    coefficients = np.r_[np.pad(coefficients, [(0, 0), (0, 3)]), sliding.coefficients]
    pieces = np.r_[pieces, sliding.pieces]
    return RigidMotions(pieces, coefficients, is_floating or sliding.is_floating)


def in_plane_motions(mesh: Mesh, medium: Medium) -> RigidMotions:
    holds = holds_of(mesh, medium.without_bodies(), in_plane=True)
    pieces, coefficients = _left_free(mesh, _by_piece(mesh, holds, in_plane=True))
    return RigidMotions(pieces, np.pad(coefficients, [(0, 0), (3, 0)]), bool(len(pieces)))


def of_bodies(dofmap: DofMap, bending: Array, in_plane: Array, pieces: Array | None) -> Array:
    """(motions, this rank's bodies, 6), for the two parts of some motions' coefficients."""
    mesh, medium, count = dofmap.mesh, dofmap.medium, len(dofmap.body_dofs)
    centres = unit_points(mesh, medium.bodies["centre"])
    values = np.zeros((len(bending), len(centres), 6))
    values[..., : 3 + in_plane.shape[1]] = np.hstack([bending, in_plane])[:, None]
    values[..., 0] += bending[:, 1:] @ centres.T
    values[..., 3:5] += values[..., 5:] * centres[:, ::-1] * [-1, 1]
    values[:, ~medium.are_welded, 3:] = 0
    if pieces is not None:
        values[_pieces_of_bodies(mesh, medium) != pieces[:, None]] = 0
    return values[:, :count]


def _with_springs_held(medium: Medium) -> Medium:
    """A spring leaves the same motions without energy as a support in its place."""
    tables = {name: getattr(medium, name).copy() for name in ("zones", "lines", "points")}
    for name, rows in tables.items():
        for term in TERMS_BY_TABLE[name]:
            rows["hold"] |= term.restrains * (term.coefficients(rows) > 0)
    return replace(medium, **tables)


def _held(mesh: Mesh, medium: Medium, holds: Holds | None = None) -> Array:
    """(pieces, 1 + d, 1 + d): this rank's part of a matrix whose null space is left free."""
    held, pieces = _by_piece(mesh, holds or holds_of(mesh, medium)), mesh.cells["piece"]
    of_cells = medium.in_cells(mesh)["hold"]
    held[pieces[of_cells > 0], 1:, 1:] += np.eye(mesh.dimension)
    held[pieces[of_cells & DEFLECTION > 0], 0, 0] += 1
    return held


def _by_piece(mesh: Mesh, holds: Holds, in_plane: bool = False) -> Array:
    pieces, rays = mesh.cells["piece"], unit_points(mesh, mesh.topology.points[holds.vertices])
    count = 1 + mesh.comm.max(pieces.max(initial=0))
    return sums_by_label(pieces[holds.cells], count, against_motions(holds, rays, in_plane))


def _by_springs_of_bodies(mesh: Mesh, medium: Medium) -> Array | float:
    if not len(medium.bodies):
        return 0.0
    rows = medium.bodies
    to_body = np.tile(np.eye(3), (len(rows), 1, 1))
    to_body[:, 0, 1:] = unit_points(mesh, rows["centre"])
    springs = rows["spring"][:, :3, :3].copy()
    for own in (springs[:, :1, :1], springs[:, 1:, 1:]):
        own /= np.maximum(np.trace(own, axis1=1, axis2=2), 1e-300)[:, None, None]
    count = 1 + mesh.comm.max(mesh.cells["piece"].max(initial=0))
    terms = to_body.swapaxes(1, 2) @ springs @ to_body / mesh.comm.size
    return sums_by_label(_pieces_of_bodies(mesh, medium), count, terms)


def _pieces_of_bodies(mesh: Mesh, medium: Medium) -> Array:
    cells, pieces = mesh.cell_of_corner, np.zeros(1 + len(medium.bodies), dtype=int)
    bodies = medium.in_cells(mesh)["body"][cells] | medium.points["body"][mesh.corners["mark"]]
    pieces[bodies] = mesh.cells["piece"][cells]
    return mesh.comm.max(pieces[1:])


def _left_free(mesh: Mesh, held: Array) -> tuple[Array, Array]:
    strengths, motions = mesh.comm.broadcast(np.linalg.eigh(mesh.comm.sum(held)))
    moved, columns = np.nonzero(strengths <= HINGE * strengths[:, -1:])
    return moved, motions[moved, :, columns]
