"""Chooses the order of a run in which the user has left it open. All is collective."""

from math import ceil, log10
from typing import cast

import numpy as np

from platevem import limits
from platevem.adapt.budget import Budget
from platevem.adapt.solid_order import HIGHEST_BY_DIGITS
from platevem.element.layout import Layout
from platevem.mesh.base import Mesh
from platevem.mesh.solid import SolidMesh
from platevem.space.singular.table import SingularPoints

_USUAL = 4  # without a tolerance, and the lowest for one if there is room
_HIGHEST_ON_GIVEN_CELLS = 8  # they were not made to suit a higher order
_HIGHEST_IF_DELICATE = 9  # above it, singular functions and ribs lose too many digits
_FIRST_MESH_DOFS = 100_000  # the order is lowered on a mesh that would have more


def order_by_digits(mesh: Mesh, tol: float, max_dofs: float) -> int:
    """About one order for each digit of `tol`, which may be 0, as far as the mesh leaves room."""
    highest = _HIGHEST_ON_GIVEN_CELLS if mesh.dimension == 2 else HIGHEST_BY_DIGITS
    order = min(max(ceil(0.9 - log10(tol)), _USUAL), highest) if tol else _USUAL
    while order > _USUAL and most_dofs(mesh, order) > _FIRST_MESH_DOFS:
        order -= 1
    max_dofs = max_dofs if max_dofs < np.inf else 10 * _FIRST_MESH_DOFS
    while order > 2 and most_dofs(mesh, order) > max_dofs:
        order -= 1
    return order


def orders_for_cells(singular: SingularPoints, budget: Budget) -> range:
    """Those from which a plan may choose for each cell of a plate.

    A few cells of order 3 could hold most of the error, and their residuals hide too much of it.
    """
    is_delicate = len(singular.with_functions(_USUAL)) or budget.medium.has_ribs
    return range(_USUAL, 1 + (_HIGHEST_IF_DELICATE if is_delicate else limits.MAX_ORDER))


def affordable_order(
    mesh: Mesh, singular: SingularPoints, budget: Budget, lowest: int, highest: int
) -> int:
    """The highest order that fits on the mesh as it is, and failing all `lowest`."""
    for order in range(highest, lowest, -1):
        if not budget.obstacle(budget.numbered(mesh, order, singular)):
            return order
    return lowest


def most_dofs(mesh: Mesh, order: int) -> int:
    """The unknowns of the mesh if none were held."""
    layout, topology = Layout(mesh.dimension, order), mesh.topology
    vertices, facets = topology.vertices.owned.sum(), topology.facets.owned.sum()
    edges = cast(SolidMesh, mesh).solid_edges.sharing.owned.sum() if layout.per_edge else 0
    shared = layout.per_vertex * vertices + layout.per_edge * edges + layout.per_facet * facets
    return int(mesh.comm.sum(shared + layout.per_cell * mesh.local_cell_count))
