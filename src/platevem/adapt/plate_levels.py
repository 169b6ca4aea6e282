"""The next mesh of a plate, with an order for each cell, for a tolerance. All is collective."""

import numpy as np

from platevem.adapt.grading import Descendants, graded
from platevem.adapt.offers import Choice, Offers
from platevem.adapt.outlook import Outlook
from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh

_ROUNDS = 4  # of splits, before the layers are cut and again after that
_LEAST_WEIGHT = 0.02  # of a target, beside the largest


class Planner:
    """Finds the cheapest refinement on which the outlook's errors should meet their goals."""

    def __init__(self, outlook: Outlook, orders: range) -> None:
        self._outlook, self._orders = outlook, np.array(orders)
        self._finer = Descendants.of(outlook.mesh)
        self._weights = np.full(len(outlook.errors), 1 / len(outlook.errors))
        self._price = 1e-4 / outlook.mesh.cell_count
        self.choice = self._chosen(is_graded=False)  # its size is that of the whole plan, roughly

    def mesh(self) -> PolygonMesh:
        """With the orders in its cells' records."""
        self._split(is_graded=False)
        layers, ratios = self.choice.layers, self.choice.ratios
        self._finer = graded(self._finer, self._outlook.points, layers, ratios)
        self.choice = self._chosen(is_graded=True)
        self._split(is_graded=True)
        return self._finer.mesh.with_orders(self._evened()).rebalanced()

    def _evened(self) -> Array:
        """The orders, raised beside far higher ones, since an edge takes the lower of two."""
        mesh, orders = self._finer.mesh, self.choice.orders.copy()
        cell = mesh.cell_of_corner
        # A short edge matters less.
        steps = np.where(mesh.edge_lengths > mesh.sizes[cell] / 2, 1, 2)
        for _ in range(2):
            np.maximum.at(orders, cell, mesh.over_edges(orders[cell] - steps, np.maximum))
        return orders

    def _split(self, is_graded: bool) -> None:
        for left in reversed(range(_ROUNDS)):
            if not self._finer.mesh.comm.any(self.choice.splits):
                return
            self._finer = self._finer.split(self.choice.splits)
            self.choice = self._chosen(is_graded, may_split=left > 0)

    def _chosen(self, is_graded: bool, may_split: bool = True) -> Choice:
        splits = self._outlook.most_splits * may_split
        offers = Offers(self._outlook, self._finer, self._orders, is_graded, splits)
        choice, self._price = offers.chosen(self._weights, self._price)
        # A target that ends far below its goal deserves less weight.
        weights = self._weights * (choice.errors + 1e-9) ** 2
        weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT)
        self._weights = weights / weights.sum()
        return choice
