"""The order of each cell and of each facet. Only a plate's cells may differ. All is collective.

An edge has the lower order of its two cells. The other cell then keeps its element, but only those
of its functions whose traces on that edge are of the lower order. So the space stays C¹.
"""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons


class Orders(NamedTuple):
    of_cells: Array
    of_facets: Array
    highest: int  # on any rank
    are_mixed: bool


def orders_of(mesh: Mesh, wanted: Array | int) -> Orders:
    """The `wanted` orders, raised where an edge must keep the order of one of its cells.

    That is so on an arc, where a lower order would strain the cell when it moves rigidly. It is
    also so round a thin cell in a gap, whose element needs all its unknowns.
    """
    orders = np.broadcast_to(wanted, mesh.local_cell_count).astype(int)
    highest, lowest = int(np.max(wanted, initial=0)), 0
    if np.ndim(wanted):
        highest, lowest = mesh.comm.max(np.array([highest, np.max(-orders, initial=-99)])) * [1, -1]
    if not 0 < lowest < highest:
        return Orders(orders, np.full(len(mesh.topology.facets), highest), int(highest), False)

    mesh, cell = as_polygons(mesh), mesh.cell_of_corner
    is_binding = mesh.in_gap[cell] | (mesh.corners["bend"] != 0)
    while True:
        needed = mesh.over_edges(orders[cell] * is_binding, np.maximum)
        if not mesh.comm.any(needed > orders[cell]):
            break
        np.maximum.at(orders, cell, needed)
    of_facets = np.empty(len(mesh.topology.facets), dtype=int)
    of_facets[mesh.edges.of_corner] = mesh.over_edges(orders[cell], np.minimum)
    return Orders(orders, of_facets, int(highest), True)
