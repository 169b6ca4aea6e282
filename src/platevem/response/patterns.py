"""The loads and the shaking of the supports, on one mesh and at unit extent. All is collective.

They are scaled so that deflections come out in metres.
"""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.model.loading import forces_by_tag
from platevem.model.loads import Load
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.response.analyses import BASE, LOADS
from platevem.space.forces import Forces
from platevem.space.forms import Space
from platevem.space.terms.base import Form

_ROUND_OFF = 1e-10


class Patterns:
    """Arrays are (patterns, local dofs). On a plate with rigid modes, inertia balances each."""

    def __init__(
        self, space: Space, plate: Plate, loads: Sequence[Load], patterns: tuple[str, ...]
    ) -> None:
        length, unit = space.mesh.extent * plate.makeup.metres, eigenvalue_unit(plate)
        is_loads, is_base = (np.array(patterns)[:, None] == name for name in (LOADS, BASE))
        tables = zip(forces_by_tag(plate, loads), (length**2, length, 1), strict=True)
        forces = Forces(*(is_loads * row * size / force_unit(plate) for row, size in tables))
        gravity, one = sum(load.acceleration or 0 for load in loads), space.local_affine[0]
        inertia = (gravity * is_loads - is_base) / unit * one
        whole = forces.local_loads(space) + space.local_products(space.lifted(inertia), Form.MASS)
        rigid = rigid_part(space, whole)
        relief = space.local_products(space.lifted(rigid), Form.MASS)
        # A load in proportion to the mass only moves a free plate. What is left is round-off.
        left, given = space.comm.sum(np.square([whole - relief, whole]).sum(axis=2, keepdims=True))
        bends = left > _ROUND_OFF**2 * given
        self.forces = Forces(*(bends * table for table in forces))
        self.inertia = bends * (inertia - rigid)  # the mass times this is a load too
        self.local_loads = bends * (whole - relief)
        # Of the plate as a rigid body, with its supports, in m/s².
        self.accelerations = unit * rigid + is_base * one

        # A load counts by the acceleration that it would give the whole plate if all of it pushed
        # one way.
        sizes = Forces(*map(np.abs, forces)).local_loads(space) @ one
        sums = np.array([sizes + np.abs(inertia @ space.local_weights[0]), (relief * rigid).sum(1)])
        (sizes, squares), mass = space.comm.sum(sums), plate.area / space.mesh.extent**2
        self.imbalances = np.sqrt(np.abs(squares) * mass) / np.maximum(sizes, 1e-300)


def force_unit(plate: Plate) -> float:
    """In N: the force that counts as 1 at unit extent, beside a deflection of 1 m."""
    return eigenvalue_unit(plate) * plate.mass / plate.area * plate.mesh.extent**2


def rigid_part(space: Space, loads: Array) -> Array:
    """The acceleration of the rigid modes under some local loads, as local vectors."""
    if not len(space.rigid_modes):
        return np.zeros_like(loads)
    modes = space.local_rigid_modes
    masses = space.local_products(space.lifted(modes), Form.MASS) @ modes.T
    return np.linalg.solve(space.comm.sum(masses), space.comm.sum(modes @ loads.T)).T @ modes
