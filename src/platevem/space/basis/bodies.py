"""The unknowns of the bodies as links, which move all that is tied to them.

A body also carries the plateaus that touch it. So their tiny cells never meet its motion.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.mesh.base import unit_points
from platevem.space.basis.affine import affine_dofs, held_parts, homes_of
from platevem.space.basis.anchors import Carriers
from platevem.space.dofmap import DofMap
from platevem.space.sheets import Sheet, add_affine_shifts, rigid_fields
from platevem.space.worksets import Workset


class BodyLinks:
    """Making them is collective."""

    depth = 1

    def __init__(
        self,
        dofmap: DofMap,
        carriers: Carriers,
        worksets: Sequence[Workset],
        sheets: Sequence[Sheet],
    ) -> None:
        assert dofmap.ties
        self._dofmap, self._worksets, self._sheets, self.carriers = (
            dofmap,
            worksets,
            sheets,
            carriers,
        )
        self.numbers = dofmap.comm.broadcast(dofmap.numbers[dofmap.body_dofs].ravel())
        self._frames = dofmap.ties.frames * (self.numbers.reshape(-1, 1, 6) >= 0)
        self._centres = dofmap.medium.bodies["centre"]

    def motions(self, dofs: Array, carriers: Array) -> sparse.csr_matrix:
        dofmap, size, tied = self._dofmap, self._dofmap.local_size, self._dofmap.tied_bodies()
        homes, is_wanted = (
            np.where(tied >= 0, tied, homes_of(dofmap, self.carriers)),
            np.zeros(size, bool),
        )
        is_wanted[dofs[carriers >= 0]] = True
        affine = affine_dofs(dofmap, self._worksets, is_wanted | (homes >= 0))

        def bending(which: Array, bodies: Array) -> sparse.csr_matrix:
            rays = (affine.places[which, 0] - self._centres[bodies]) / dofmap.mesh.extent
            values = affine.values[which]
            values[:, 1:] += values[:, :1] * rays
            return self._matrix(np.pad(values, [(0, 0), (0, 3)]), bodies)

        moved = bending(np.arange(size), homes)
        rest = self._matrix(self._others(tied), tied)
        rest -= sparse.diags(1.0 * (tied < 0)) @ held_parts(dofmap) @ moved
        own, others = (np.where(homes[dofs] == carriers, -1, b) for b in (homes[dofs], carriers))
        departures = bending(dofs, own) - bending(dofs, others) + rest[dofs]
        return sparse.vstack([moved + rest, departures], format="csr")

    def _others(self, tied: Array) -> Array:
        """(local dofs, 6): how a body's unknowns move the shifts, and its own dofs."""
        dofmap, mesh = self._dofmap, self._dofmap.mesh
        values = np.zeros((6, dofmap.local_size))
        add_affine_shifts(values[3:], dofmap, self._sheets, rigid_fields(np.eye(3)))
        x, y = unit_points(mesh, self._centres[tied]).T
        values[5] += y * values[3] - x * values[4]
        values.T[dofmap.body_dofs] = np.eye(6)
        return values.T

    def _matrix(self, values: Array, bodies: Array) -> sparse.csr_matrix:
        """Each row has its `values` on the unknowns of its body, if that is not -1."""
        rows = np.flatnonzero(bodies >= 0)
        entries = np.einsum("ri,rij->rj", values[rows], self._frames[bodies[rows]])
        where = rows.repeat(6), (6 * bodies[rows, None] + np.arange(6)).ravel()
        return sparse.csr_matrix((entries.ravel(), where), (len(bodies), len(self.numbers)))
