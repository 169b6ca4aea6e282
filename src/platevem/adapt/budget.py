"""Whether a mesh fits the user's limit on unknowns, and the memory."""

from platevem.eigen.capacity import Room, bytes_needed
from platevem.eigen.choice import is_direct
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate
from platevem.space.dofmap import DofMap
from platevem.space.singular.table import SingularPoints


class Budget:
    """For so many modes of a plate. All is collective, and a reason is None if the mesh fits."""

    def __init__(self, plate: Plate, modes: int, solver: str, max_dofs: float) -> None:
        self.modes, self.solver, self.max_dofs = modes, solver, max_dofs
        self.medium, self._room = plate.body.medium, Room(plate.mesh.comm)

    def numbered(self, mesh: Mesh, order: int, singular: SingularPoints | None = None) -> DofMap:
        # Multigrid's matrix has no room for the amplitudes of singular functions.
        return DofMap(mesh, order, self.medium, self.solver != "multigrid", singular)

    def obstacle(self, dofmap: DofMap) -> str | None:
        if dofmap.size > self.max_dofs:
            return f"{dofmap.size:,} unknowns pass the limit of {self.max_dofs:,}"
        return self.lack_of_room(dofmap.mesh, dofmap.layout.order, dofmap.size, dofmap)

    def lack_of_room(
        self, mesh: Mesh, order: int, size: int, dofmap: DofMap | None = None
    ) -> str | None:
        direct = is_direct(mesh, order, size, self.modes, self.solver, dofmap)
        return self._room.obstacle(size, bytes_needed(mesh, order, size, self.modes, direct))
