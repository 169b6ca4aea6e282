"""What each cell and each singular point could have, at what cost, and which of that is worth it.

A cell's *options* are its orders, after each number of splits. A point's are its layers. At a given
*price*, each takes the option with the least error + price × cost. That leaves the least error for
the total cost, and the price is lowered until the errors meet their goals. All is collective.
"""

from typing import NamedTuple

import numpy as np

from platevem.adapt.decay import (
    Smooth,
    View,
    after_a_split,
    longest_phases,
    near_a_point,
    smooth_errors,
    unknowns_and_costs,
)
from platevem.adapt.grading import Descendants
from platevem.adapt.outlook import Outlook, pairs_of
from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh

_RATIOS = np.array([0.22, 0.3, 0.4, 0.5])  # of a layer. The last also stands for splits
_WEDGE = np.radians(55)  # the typical angle of a layer's cell
_TIP_COST = 1.5  # of a cell with singular functions, over the usual
_DEEPEST = 40  # layers
_ROOM = 1 / 30  # more splits are offered until the least possible error is this share of the goal
_NEAR_ENOUGH = 0.08  # the logarithm of the goal over the error, at which the price is right
_MOST_TRIALS = 14
_WORTH_SPLITS = 1.15  # the cost without them, over that with them


class Choice(NamedTuple):
    orders: Array  # (cells,)
    splits: Array  # (cells,)
    layers: Array  # (points,) how many
    ratios: Array  # (points,)
    errors: Array  # (targets,)
    unknowns: float
    cost: float


class Offers:
    """On one mesh. Unless it `is_graded`, the cells at the points are counted with those."""

    def __init__(
        self, outlook: Outlook, finer: Descendants, orders: Array, is_graded: bool, splits: int
    ) -> None:
        """A cell may be split so many times at most."""
        first, (mesh, ancestors) = outlook.mesh, finer
        self._comm, self._orders, self._count = mesh.comm, orders, mesh.local_cell_count
        shrinkage = np.log(_lengths(first)[ancestors] / _lengths(mesh))
        left = outlook.levels_left[ancestors] - np.rint(shrinkage / np.log(2)).astype(int)
        left = np.minimum(np.maximum(left, 0), mesh.levels_left())
        done = mesh.cells["level"] - first.cells["level"][ancestors]
        self._left = np.minimum(left, np.maximum(splits - done, 0))

        cell, point, view = pairs_of(first, outlook.smooth.skews, outlook.points, finer)
        self._points = None
        if len(outlook.points) and not is_graded:
            is_tip = view.nearest == 0
            tips = cell[is_tip], point[is_tip], view.only(is_tip)
            self._points = _Layers(outlook, orders, *tips, left)
            cell, point, view = cell[~is_tip], point[~is_tip], view.only(~is_tip)

        # A *source* is one cell's smooth error, or what one point adds to it.
        shares = mesh.rings.areas / first.rings.areas[ancestors]
        self._cells = np.r_[np.arange(self._count), cell]
        self._strengths = np.hstack(
            [outlook.errors[:, ancestors] * shares, outlook.strengths[:, point]]
        )
        smooth = Smooth(*(column[ancestors] for column in outlook.smooth))
        phases = np.maximum(smooth.phases, 0) / np.exp(shrinkage)
        self._tabulate(smooth, shrinkage, view, phases)

        self._unknowns, self._costs = _options(mesh.cells["count"], orders, len(self._tables))
        has_functions = np.bincount(cell, (view.tips > 0) & (view.nearest == 0), self._count) > 0
        self._costs[has_functions, : len(orders)] *= _TIP_COST
        solved = np.minimum(outlook.least_orders, orders[-1])[ancestors]
        self._barred = np.where(self._is_barred(solved, shrinkage, phases), np.inf, 0)

    def _tabulate(self, smooth: Smooth, shrinkage: Array, view: View, phases: Array) -> None:
        """Make a table (sources, orders) of the errors for each number of splits that may pay."""
        orders = self._orders
        unsplit = np.r_[smooth_errors(smooth, shrinkage, orders), near_a_point(view, orders)]
        halved = smooth_errors(smooth, shrinkage + np.log(2), orders)
        self._tables = [unsplit, np.r_[halved, after_a_split(view, orders)]]
        gains = np.tile(4.0 ** (1 - orders), (len(unsplit), 1))
        at_point = self._count + np.flatnonzero(view.nearest == 0)
        gains[at_point] = 4 ** -np.minimum(view.exponents[view.nearest == 0, None], orders - 1)
        for_waves = np.log2(np.maximum(phases / longest_phases(orders[-1]), 1))
        most, least = (self._comm.max(each.max(initial=0)) for each in (self._left, for_waves))
        while (count := len(self._tables)) <= most and (
            count < least + 1 or self._least(count).max() > _ROOM
        ):
            self._tables.append(self._tables[-1] * gains)
        self._errors = np.hstack(self._tables)

    def _is_barred(self, solved: Array, shrinkage: Array, phases: Array) -> Array:
        """(cells, options), for cells whose errors were measured at the orders `solved`."""
        orders, count = self._orders, len(self._tables)
        levels, own = np.arange(count).repeat(len(orders)), np.tile(orders, count)
        # An error that was measured at a high order says little about a far lower one.
        halvings = levels + shrinkage[:, None] / np.log(2)
        is_barred = own < solved[:, None] - np.ceil(halvings - 1e-6)
        # A mode may hide where the others are at rest, so no cell may be too coarse for the waves.
        is_barred |= phases[:, None] > longest_phases(own) * 2**levels
        is_best = (levels >= np.minimum(self._left, count - 1)[:, None]) & (own == orders[-1])
        return (is_barred & ~is_best) | (levels > self._left[:, None])

    def chosen(self, weights: Array, price: float) -> tuple[Choice, float]:
        """A cheap choice that meets the goals, and its price. The search starts at `price`.

        The `weights` of the targets' errors sum to 1.
        """
        weighted = (weights @ self._strengths)[:, None] * self._errors
        errors = sums_by_label(self._cells, self._count, weighted) + self._barred
        # If the goals are out of reach, taking all that is offered would be waste.
        of_points = self._points.at(weights, 0)[2][:-2] if self._points else 0
        goals = np.maximum(2 * (self._least(len(self._tables)) + of_points), 1)
        choice, price = self._search(errors, weights, goals, price)
        # Splits take another round of planning, and leave hanging nodes.
        must_split = self._comm.any(self._barred[:, len(self._orders) - 1])
        if self._comm.any(choice.splits) and not must_split and np.all(self._least(1) < goals):
            unsplit = self._search(errors[:, : len(self._orders)], weights, goals, price)
            if unsplit[0].cost < _WORTH_SPLITS * choice.cost and np.all(unsplit[0].errors <= goals):
                return unsplit
        return choice, price

    def _search(
        self, errors: Array, weights: Array, goals: Array, price: float
    ) -> tuple[Choice, float]:
        low, high, best = 0.0, np.inf, None
        for _ in range(_MOST_TRIALS):
            choice = self._at(errors, weights, price)
            excess = np.log((choice.errors / goals).max() + 1e-300)
            if excess <= 0 or not low:
                best = choice, price
            low, high = (price, high) if excess <= 0 else (low, price)
            if -_NEAR_ENOUGH < excess <= 0 or high < low * (1 + _NEAR_ENOUGH):
                break
            price *= np.exp(np.clip(-1.3 * (excess + _NEAR_ENOUGH / 2), -12, 6))
            price = price if low < price < high else np.sqrt(low * high)
        assert best
        return best

    def _at(self, errors: Array, weights: Array, price: float) -> Choice:
        option = (errors + price * self._costs[:, : errors.shape[1]]).argmin(axis=1)
        cells = np.arange(self._count)
        totals = self._strengths @ self._errors[np.arange(len(self._cells)), option[self._cells]]
        sizes = self._unknowns[cells, option].sum(), self._costs[cells, option].sum()
        sums = self._comm.sum(np.r_[totals, sizes])
        layers, ratios = np.zeros(0, dtype=int), np.zeros(0)
        if self._points:
            layers, ratios, more = self._points.at(weights, price)
            sums = sums + more
        splits, order = np.divmod(option, len(self._orders))
        return Choice(self._orders[order], splits, layers, ratios, sums[:-2], *sums[-2:])

    def _least(self, tables: int) -> Array:
        """(targets,): the errors if each cell took its best option in the first so many tables."""
        levels = np.minimum(self._left, tables - 1)[self._cells]
        best = np.choose(levels, [table[:, -1] for table in self._tables])
        return self._comm.sum(self._strengths @ best)


class _Layers:
    """The options of the points, which all ranks weigh alike. Layer 0 is what the cells keep."""

    def __init__(
        self, outlook: Outlook, orders: Array, cell: Array, point: Array, view: View, left: Array
    ) -> None:
        comm, points, count = outlook.mesh.comm, outlook.points, len(outlook.points)
        wedges = view.angles / _WEDGE
        amounts = np.column_stack([wedges * view.farthest ** (2 * view.exponents), wedges])
        sizes, wedges = comm.sum(sums_by_label(point, count, amounts)).T
        self._strengths = outlook.strengths * sizes
        levels = np.full(count, np.inf)
        np.minimum.at(levels, point, left[cell])
        levels = comm.min(levels)

        # Arrays are (points, ratios, layers, options), as far as they depend on those.
        s, ones = points["exponent"], np.ones(count)
        self._tips = near_a_point(View(s, points["tips"], 0 * ones, ones, _WEDGE * ones), orders)[
            :, None, None
        ]
        falls = _RATIOS ** (2 * s[:, None])
        needed = np.log(self._strengths.max(axis=0) * self._tips[:, 0, 0, 0] * count / _ROOM + 1)
        depth = int(min(np.max(needed[:, None] / -np.log(falls), initial=0), _DEEPEST)) + 2
        self._falls = (falls[..., None] ** np.arange(depth))[..., None]
        nearest = np.tile(_RATIOS * np.cos(_WEDGE / 2), count)
        rings = View(
            s.repeat(len(_RATIOS)), 0 * nearest, nearest, 0 * nearest + 1, 0 * nearest + _WEDGE
        )
        tables = [near_a_point(rings, orders), after_a_split(rings, orders)]
        while len(orders) == 1 and len(tables) < 5:
            tables.append(tables[-1] * 4.0 ** (1 - orders))
        self._rings = np.hstack(tables).reshape(count, len(_RATIOS), 1, -1)

        self._wedges = wedges * np.where(points["is_enriched"], 2, 1)
        self._of_rings = np.vstack(_options(np.array([4]), orders, len(tables)))
        self._of_tips = np.vstack(_options(np.array([3]), orders, 1))
        is_barred = np.arange(depth) * -np.log2(_RATIOS)[:, None] > levels[:, None, None]
        is_barred |= (points["is_enriched"][:, None] & (_RATIOS != 0.5))[..., None]
        self._barred = np.where(is_barred, np.inf, 0)

    def at(self, weights: Array, price: float) -> tuple[Array, Array, Array]:
        """The layers and their ratios. Also their errors, followed by their unknowns and cost."""
        scales = (weights @ self._strengths / self._wedges)[:, None, None, None] * self._falls
        rings = scales * self._rings + price * self._of_rings[1]
        tips = scales * self._tips + price * self._of_tips[1]
        of_rings, of_tips = rings.argmin(axis=3), tips.argmin(axis=3)
        rings, tips = rings.min(axis=3), tips.min(axis=3)
        totals = np.cumsum(rings, axis=2) - rings + tips + self._barred
        count, _, depth = totals.shape
        ratio, layers = np.divmod(totals.reshape(count, -1).argmin(axis=1), depth)

        each = np.arange(count)
        is_cut, falls = np.arange(depth) < layers[:, None], self._falls[each, ratio, :, 0]
        ring, tip = of_rings[each, ratio], of_tips[each, ratio, layers]
        errors = (is_cut * falls * self._rings[each[:, None], ratio[:, None], 0, ring]).sum(axis=1)
        errors += falls[each, layers] * self._tips[each, 0, 0, tip]
        sizes = (is_cut * self._of_rings[:, ring]).sum(axis=2) + self._of_tips[:, tip]
        return layers, _RATIOS[ratio], np.r_[self._strengths @ errors, sizes @ self._wedges]


def _options(corners: Array, orders: Array, levels: int) -> tuple[Array, Array]:
    """(cells, options) twice: the unknowns and the costs."""
    whole, child = (unknowns_and_costs(each, orders) for each in (corners, np.array([4])))
    children = np.minimum(corners, 4.5)[:, None]
    unknowns, costs = (
        np.hstack([own, *(children * 4.0**level * each for level in range(levels - 1))])
        for own, each in zip(whole, child, strict=True)
    )
    return unknowns, costs


def _lengths(mesh: PolygonMesh) -> Array:
    """(cells,): about half the diameter."""
    rings = mesh.rings
    reaches = np.abs(rings.positions - rings.barycentres[rings.cell])
    return np.maximum.reduceat(reaches, rings.offsets[:-1])
