"""Forces across a plate, by the tags of its mesh and at unit extent."""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.space.attachments import Lines, edges_with, marks_of
from platevem.space.forms import Space


class Forces(NamedTuple):
    """Each is (load cases, tags)."""

    on_zones: Array  # for each unit of area
    on_lines: Array  # for each unit of length
    on_marks: Array

    def loaded_lines(self, space: Space) -> tuple[Lines | None, Array]:
        """The edges that carry any, and the forces (cases, edges) on them."""
        lines = edges_with(space.dofmap, space.medium, self.on_lines.any(axis=0))
        return lines, self.on_lines[:, lines.tags if lines else []]

    def local_loads(self, space: Space) -> Array:
        """(cases, local dofs): the work on each dof in this rank's cells."""
        mesh, dofmap = space.mesh, space.dofmap
        loads = np.zeros((dofmap.local_size, len(self.on_zones)))
        for workset in space.worksets if self.on_zones.any() else ():
            areas = (workset.element.measures * workset.scales**2)[:, None]
            integrals = workset.loads(areas * workset.element.l2_projector()[None, :, 0])[0]
            pressures = self.on_zones.T[mesh.zones[workset.cells], None]
            np.add.at(loads, workset.dofs, integrals[..., None] * pressures)
        lines, forces = self.loaded_lines(space)
        if lines:
            integrals = lines.traces.lengths[:, None] * lines.traces.deflection[:, 0]
            np.add.at(loads, lines.dofs, integrals[..., None] * forces.T[:, None])
        marks = marks_of(mesh) * mesh.topology.vertices.owned
        dofmap.at_vertices(loads.T)[..., 0] += self.on_marks[:, marks]
        return loads.T
