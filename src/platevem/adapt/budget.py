"""Whether a mesh fits the user's limit on unknowns, and the memory."""

from dataclasses import replace

from platevem.adapt.settings import Settings
from platevem.eigen.capacity import Room, bytes_needed
from platevem.eigen.choice import is_direct
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate
from platevem.space.dofmap import DofMap


class Budget:
    """For resolved `settings`. Every method is collective, and a reason is None if all fits."""

    def __init__(self, plate: Plate, settings: Settings) -> None:
        assert settings.modes and settings.order
        self.settings, self.modes, self.order = settings, settings.modes, settings.order
        self.medium, self._room = plate.body.medium, Room(plate.mesh.comm)

    def numbered(self, mesh: Mesh) -> DofMap:
        # Multigrid's matrix has room for u and ∇u alone.
        return DofMap(mesh, self.order, self.medium, enriched=self.settings.solver != "multigrid")

    def fits(self, mesh: Mesh) -> bool:
        return not self.obstacle(self.numbered(mesh))

    def obstacle(self, dofmap: DofMap) -> str | None:
        size, max_dofs = dofmap.size, self.settings.max_dofs
        if max_dofs is not None and size > max_dofs:
            return f"{size:,} unknowns pass the limit of {max_dofs:,}"
        return self.lack_of_room(dofmap.mesh, size, dofmap)

    def lack_of_room(self, mesh: Mesh, size: int, dofmap: DofMap | None = None) -> str | None:
        direct = is_direct(mesh, self.order, size, self.modes, self.settings.solver, dofmap)
        needed = bytes_needed(mesh, self.order, size, self.modes, direct)
        return self._room.obstacle(size, needed)


def affordable_order(plate: Plate, settings: Settings, lowest: int, highest: int) -> int:
    """The highest order that fits on the plate's mesh, and failing all `lowest`. Collective."""
    for order in range(highest, lowest, -1):
        if Budget(plate, replace(settings, order=order)).fits(plate.mesh):
            return order
    return lowest
