"""Whether a mesh fits the user's limit on unknowns, and the memory."""

from functools import cached_property

import numpy as np

from platevem.adapt.forecast import Forecast
from platevem.eigen.capacity import Room, bytes_needed
from platevem.eigen.choice import is_direct
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.plate import Plate
from platevem.space.dofmap import DofMap
from platevem.space.orders import orders_of
from platevem.space.singular.table import SingularPoints

_MISJUDGED = 1.5  # the factor by which a plan may overrate its unknowns


class Budget:
    """For so many modes of a plate. All is collective, and a reason is None if the mesh fits."""

    def __init__(self, plate: Plate, modes: int, solver: str, max_dofs: float) -> None:
        self.modes, self.solver, self.max_dofs = modes, solver, max_dofs
        self.medium, self._mesh, self._room = plate.makeup.medium, plate.mesh, Room(plate.mesh.comm)

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self._mesh, self.medium, self.modes)

    def numbered(self, mesh: Mesh, order: int, singular: SingularPoints | None = None) -> DofMap:
        """At this order, unless the cells have orders of their own."""
        # Multigrid's matrix has no room for the amplitudes of singular functions.
        enriched = self.solver != "multigrid"
        if not mesh.has_own_orders():
            return DofMap(mesh, order, self.medium, enriched, singular)
        orders = orders_of(mesh, mesh.cells["order"]).of_cells  # some may have to be raised
        mesh = as_polygons(mesh).with_orders(orders)
        return DofMap(mesh, orders, self.medium, enriched, singular)

    def obstacle(self, dofmap: DofMap) -> str | None:
        if dofmap.size > self.max_dofs:
            return f"{dofmap.size:,} unknowns pass the limit of {self.max_dofs:,}"
        return self.lack_of_room(dofmap.mesh, typical_order(dofmap), dofmap.size, dofmap)

    def may_fit(self, mesh: Mesh, order: int, size: float) -> bool:
        """Whether a plan for about so many unknowns is worth making."""
        return size < _MISJUDGED * self.max_dofs and not self.lack_of_room(mesh, order, int(size))

    def lack_of_room(
        self, mesh: Mesh, order: int, size: int, dofmap: DofMap | None = None
    ) -> str | None:
        direct = is_direct(mesh, order, size, self.modes, self.solver, dofmap)
        return self._room.obstacle(size, bytes_needed(mesh, order, size, self.modes, direct))


def typical_order(dofmap: DofMap) -> int:
    """The mean over the unknowns, which go as the square of the order. Collective."""
    orders = dofmap.orders.of_cells
    cubes, squares = dofmap.comm.sum(np.array([np.sum(orders**3), np.sum(orders**2)]))
    return int(-(-cubes // squares))
