"""The order of a solid, and how many boxes suit it. All is collective."""

import numpy as np

from platevem import limits
from platevem.adapt.budget import Budget
from platevem.mesh.base import Mesh
from platevem.space.singular.table import SingularPoints, lowest_in_cells

HIGHEST_BY_DIGITS = 4  # the order, before any forecast
_MOST_GRID_DOFS = 480_000  # of a new grid
_DOFS_A_BOX = {2: 16, 3: 32, 4: 64}  # by order, with room for one refinement of some of them
_WAVE_SCALES = {2: 1.2, 3: 1.8}  # by order: the error in a solid's cell is (κℓ / this)^(2k-2)


def most_boxes(budget: Budget, order: int) -> int:
    """Of a new grid."""
    return int(min(_MOST_GRID_DOFS, budget.max_dofs)) // _DOFS_A_BOX.get(order, 1)


def solid_order(mesh: Mesh, singular: SingularPoints, budget: Budget, goal: float) -> int:
    """The lowest order that should meet the goal on the mesh as it is, or else the highest."""
    comm, (measures, _, aspects) = mesh.comm, mesh.cell_shapes()
    volume, surface = comm.sum(np.array([measures.sum(), mesh.topology.boundary.measures.sum()]))
    # Weyl's law, with the shift that a clamped surface gives.
    wavenumber = np.cbrt(6 * np.pi**2 * budget.modes / volume) + 0.6 * surface / volume
    phases = wavenumber * np.cbrt(measures * aspects**2)
    exponents = lowest_in_cells(mesh, singular.exponents(mesh))
    for order, scale in _WAVE_SCALES.items():
        powers = 2 * np.minimum(exponents, order - 1)
        layers = np.where(exponents < order - 1, np.maximum(1 / phases, 1), 1)
        if comm.sum((measures * layers) @ (phases / scale) ** powers) <= goal * volume:
            return order
    return limits.MAX_ORDER_3D
