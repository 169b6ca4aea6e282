"""Chooses the order of a run in which the user has left it open. All is collective."""

from math import ceil, log10
from typing import cast

import numpy as np

from platevem import limits
from platevem.adapt.budget import Budget
from platevem.adapt.forecast import Forecast
from platevem.adapt.solid_order import HIGHEST_BY_DIGITS, solid_order
from platevem.element.layout import Layout
from platevem.mesh.base import Mesh
from platevem.mesh.solid import SolidMesh
from platevem.space.enrichment import Enrichment
from platevem.space.singular.table import SingularPoints

_USUAL = 4  # without a tolerance, and the lowest for one if there is room
_HIGHEST_ON_GIVEN_CELLS = 8  # they were not made to suit a higher order
_HIGHEST_IF_DELICATE = 9  # above it, singular functions and ribs lose too many digits
_FIRST_MESH_DOFS = 100_000  # the order is lowered on a mesh that would have more
_SPARE_ORDERS = 1.9  # beyond one for each digit
_COST_POWER = 1.3  # of a cell's unknowns
_BOUNDARY_DOFS = 1.1  # the factor for the boundary's unknowns, which a forecast leaves out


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


def order_by_forecast(
    mesh: Mesh, singular: SingularPoints, budget: Budget, goal: float, fallback: int
) -> int:
    """The order that should reach the goal at the least cost, within the budget."""
    if mesh.dimension == 3:
        needed = solid_order(mesh, singular, budget, goal)
        return affordable_order(mesh, singular, budget, limits.MIN_ORDER, needed)
    medium = budget.medium
    forecast = Forecast(mesh, medium, singular, budget.modes, goal)
    is_enriched = Enrichment(mesh, medium, singular.with_functions(fallback)).width > 0
    highest = _HIGHEST_IF_DELICATE if is_enriched or medium.has_ribs else limits.MAX_ORDER
    costs = {}
    for order in range(_USUAL, highest + 1):
        cells, each = forecast.size(order)
        dofs = int(_BOUNDARY_DOFS * int(cells * each))
        if dofs <= budget.max_dofs and not budget.lack_of_room(mesh, order, dofs):
            costs[order] = cells * each**_COST_POWER
    # At a lower order, the cells near holes and singular points would need a second solve.
    lowest = min(ceil(_SPARE_ORDERS - log10(goal)), highest)
    enough = (order for order in costs if order >= lowest)
    return min(enough, key=costs.__getitem__, default=max(costs, default=fallback))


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
