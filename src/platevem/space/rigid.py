"""The affine functions that have no energy. All functions are collective."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.mesh.topology import DEFLECTION
from platevem.model.medium import Medium
from platevem.space.holds import Holds, holds_of
from platevem.space.terms import TERMS_BY_TABLE

_RIGID = 1e-10  # supports within √_RIGID of a line, relative to the plate, let it hinge there


class RigidMotions(NamedTuple):
    pieces: Array  # (motions,) the piece of the plate that each moves
    coefficients: Array  # (motions, 1 + d) of 1 and of the coordinates that `unit_points` gives
    is_floating: bool  # whether there would be any without the springs, which may be very soft


def rigid_motions(mesh: Mesh, medium: Medium, holds: Holds | None = None) -> RigidMotions:
    """`holds` saves finding those of the mesh again."""
    pieces, coefficients = _left_free(mesh, medium, holds)
    if not len(pieces):
        return RigidMotions(pieces, coefficients, is_floating=False)
    return RigidMotions(*_left_free(mesh, _with_springs_held(medium)), is_floating=True)


def unit_points(mesh: Mesh, points: Array) -> Array:
    """Points of the mesh moved to the origin and scaled to unit extent."""
    return (points - mesh.bounds.mean(axis=0)) / mesh.extent


def _with_springs_held(medium: Medium) -> Medium:
    """A spring leaves the same motions without energy as a support in its place."""
    tables = {name: getattr(medium, name).copy() for name in TERMS_BY_TABLE}
    for name, rows in tables.items():
        for term in TERMS_BY_TABLE[name]:
            rows["hold"] |= term.restrains * (term.coefficients(rows) > 0)
    return replace(medium, **tables)


def _left_free(mesh: Mesh, medium: Medium, holds: Holds | None = None) -> tuple[Array, Array]:
    """The null space of the holds on each piece's affine functions."""
    holds, width, pieces = holds or holds_of(mesh, medium), 1 + mesh.dimension, mesh.cells["piece"]
    to_unknowns = np.tile(np.eye(width), (len(holds.vertices), 1, 1))
    to_unknowns[:, 0, 1:] = unit_points(mesh, mesh.topology.points[holds.vertices])
    count = 1 + mesh.comm.max(pieces.max(initial=0))
    on_motions = to_unknowns.swapaxes(1, 2) @ holds.projectors @ to_unknowns
    held = sums_by_label(pieces[holds.cells], count, on_motions)
    of_cells = medium.in_cells(mesh)["hold"]
    held[pieces[of_cells > 0], 1:, 1:] += np.eye(width - 1)
    held[pieces[of_cells & DEFLECTION > 0], 0, 0] += 1
    strengths, motions = mesh.comm.broadcast(np.linalg.eigh(mesh.comm.sum(held)))
    moved, columns = np.nonzero(strengths <= _RIGID * strengths[:, -1:])
    return moved, motions[moved, :, columns]
