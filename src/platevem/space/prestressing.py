"""The spaces that a prestress needs beside the plain one. All is collective."""

from collections.abc import Sequence

import numpy as np

from platevem.errors import InputError
from platevem.mesh.base import unit_points
from platevem.space.attachments import Pins
from platevem.space.forms import Space
from platevem.space.rigid import RigidMotions
from platevem.space.stressed import Stressed, stressed_cells
from platevem.space.worksets import apply

_PIN = 100.0  # at unit extent and stiffness: as stiff as the plate
_NO_WORK = 1e-7  # of the most that the prestress could do on a tilt


def for_vibration(space: Space, stressed: Sequence[Stressed]) -> Space:
    """With the prestress in its stiffness. A tilt that it resists is no longer a rigid mode."""
    rigid, lines = space.rigid_motions, space.medium.lines
    is_tilt = rigid.coefficients[:, :3].any(axis=1)
    if not is_tilt.any():
        return space.changed(rigid, stressed=stressed)
    tilts, local = rigid.only(is_tilt), space.local_rigid_modes[is_tilt]
    sums, sizes = np.zeros((2, len(local), len(local))), np.zeros(2)
    for block in stressed:
        values = local[:, block.dofs]
        slopes = apply(block.slopes, values)
        fluxes = block.fluxes(values).reshape(slopes.shape)
        sums += np.einsum("icp,c,fjcp->fij", fluxes, block.measures, np.array([slopes, fluxes]))
        sizes += np.linalg.norm(block.medium, axis=(1, 2)) ** np.array([[1], [2]]) @ block.measures
    (work, squares), sizes = space.comm.sum(sums), space.comm.sum(sizes)
    # The forces of a temperature are in balance among themselves, and so can tilt with the plate.
    is_loaded = any(
        map(np.any, (lines["pull"], lines["shear_flow"], space.medium.sheets["forces"]))
    )
    felt, least = (squares, _NO_WORK**2 * sizes[1]) if is_loaded else (work, _NO_WORK * sizes[0])
    kept = [rigid.only(~is_tilt)[:2]]
    for piece in np.unique(tilts.pieces):
        own = np.ix_(*[tilts.pieces == piece] * 2)
        strengths, mixes = space.comm.broadcast(np.linalg.eigh(felt[own]))
        is_rigid, resisted = np.abs(strengths) <= least, mixes[:, np.abs(strengths) > least]
        if (np.linalg.eigvalsh(resisted.T @ work[own] @ resisted) <= _NO_WORK * sizes[0]).any():
            raise InputError(
                "the supports leave the plate free to tilt, and any multiple of this prestress "
                "would tip it over: it buckles at the factor 0"
            )
        motions = mixes[:, is_rigid].T @ tilts.coefficients[tilts.pieces == piece]
        kept.append((np.full(len(motions), piece), motions))
    pieces, coefficients = map(np.concatenate, zip(*kept, strict=True))
    return space.changed(RigidMotions(pieces, coefficients, is_floating=True), stressed=stressed)


def can_tilt(rigid: RigidMotions) -> bool:
    return bool((np.abs(rigid.coefficients[:, 1:3]) > _NO_WORK).any())


def given_forces(space: Space) -> list[Stressed]:
    """The blocks of a prestress that needs no solve."""
    forces = space.medium.sheets["forces"][space.mesh.zones, :, None]
    return [stressed_cells(workset, forces[workset.cells]) for workset in space.worksets]


def pinned(space: Space, stressed: Sequence[Stressed] = (), buckles: bool = False) -> Space:
    """Without its mass, and with a spring at a vertex for each rigid mode.

    Those carry no force under loads that are in balance, and so change nothing else.
    """
    dofmap, comm, mesh = space.dofmap, space.comm, space.mesh
    vertices = np.flatnonzero(mesh.topology.vertices.owned)[:, None]
    dofs, roots = dofmap.vertex_dofs(vertices), np.sqrt(_PIN) * np.eye(3)[:1]
    if dofmap.shifts:
        dofs = np.hstack([dofs, dofmap.vertex_shift_dofs(vertices)])
        stiff = space.medium.sheets["stiffness"].max()
        roots = np.diag(np.sqrt([_PIN, 0, 0, stiff, stiff]))[[0, 3, 4]]
    # The ramp breaks ties, so that all numbers of ranks choose alike.
    ramp = 1 + 1e-3 * unit_points(mesh, mesh.topology.points[vertices[:, 0]]) @ [1, 0.7]
    motions = space.local_rigid_modes[:, dofs[:, np.flatnonzero(roots.any(axis=0))]] * ramp[:, None]
    motions, chosen = motions.reshape(len(motions), roots.shape[0] * len(dofs)), []
    for index in range(len(motions)):
        sizes = np.append(np.abs(motions[index]), 0)
        best = sizes.argmax()
        is_mine = comm.rank == int(np.argmax(comm.allgather(sizes[best])))
        column = comm.sum(motions[:, best].copy() if is_mine else np.zeros(len(motions)))
        motions -= np.outer(column / column[index], motions[index])
        chosen += [best] if is_mine else []
    rows, kinds = np.divmod(np.array(chosen, dtype=int), len(roots))
    none = RigidMotions(np.zeros(0, dtype=int), np.zeros((0, 3)), is_floating=False)
    pins = Pins(roots[kinds], kinds, dofs[rows])
    return space.changed(none, stressed=stressed, pins=pins, buckles=buckles)
