"""What is known of the errors on one mesh, in a form that predicts them on any finer one.

The error has two kinds of source. Each singular point has a *strength*, and acts on the cells that
have it as a vertex, and on all their descendants. Each cell has a *smooth* error, which it hands
down to its children. All errors count in units of their goals. All is collective.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from platevem.adapt.decay import Smooth, View, near_a_point, wave_errors
from platevem.adapt.grading import POINT, Descendants, is_singular
from platevem.adapt.problem import Errors
from platevem.arrays import Array, offsets_of, rows_of, take_rows
from platevem.element.arcs import as_complex
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.medium import Medium
from platevem.space.dofmap import DofMap

_MILDEST = 5.5  # the exponent beyond which a point is left out
_ALWAYS_STRONG = 1.3  # a lower exponent shows in the errors at any order
_MOST_TARGETS = 32  # more are taken in groups
_SHARING_ROUNDS = 4  # in which the errors of cells are shared out among their points
_FELT_SKEW = 0.6  # of the larger of a grain's two, for a function that mixes both
_WAVE_SIZE = 0.9  # the estimated error of a wave, over `wave_errors`
_BARE_SIZE = 5.0  # the same of a singular function without its amplitude, over its excess energy
_LEAST_SPARED = 1e-4  # the error that a point's functions leave, over that without them
_MISSED_BY_ORDER = (5, 9), (0, 0.8)  # the share of a tip's error that is taken to be singular
_LEAST_SMOOTH = 0.26  # of the error in a cell at a point that is mild or has functions
_MOST_OF_WAVES = 0.7  # of the error in a cell at a strong point
_TRUSTED_LEVELS = 3  # of splits, for which a measured error predicts the next


@dataclass(frozen=True)
class Outlook:
    mesh: PolygonMesh
    points: Array  # `POINT` records, the same on all ranks
    strengths: Array  # (targets, points)
    errors: Array  # (targets, cells): the smooth ones
    smooth: Smooth
    levels_left: Array  # (cells,)
    most_splits: int  # of a cell, for its smooth error
    least_orders: Array  # (cells,) unless they are split

    def for_goal(self, goal: float) -> "Outlook":
        """With the goals multiplied by this."""
        return replace(self, strengths=self.strengths / goal, errors=self.errors / goal)


def points_of(mesh: PolygonMesh, exponents: Array, is_enriched: Array, has_tips: Array) -> Array:
    """The `POINT` records of all ranks by key, from three arrays (vertices,)."""
    topology = mesh.topology
    chosen = np.flatnonzero((exponents < _MILDEST) & topology.vertices.owned)
    points = np.zeros(len(chosen), POINT)
    points["key"], points["exponent"] = topology.vertices.keys[chosen], exponents[chosen]
    points["is_enriched"], points["tips"] = is_enriched[chosen], has_tips[chosen]
    points["place"] = as_complex(topology.points[chosen])
    points = np.concatenate(mesh.comm.allgather(points))
    return points[np.argsort(points["key"])]


def pairs_of(
    first: PolygonMesh, skews: Array, points: Array, finer: Descendants
) -> tuple[Array, Array, View]:
    """Each cell of `finer` with each point that acts on it: the cell, the point and the view."""
    at_corner = rows_of(points["key"], first.corners["vertex"])
    offsets = offsets_of(first.rings.total(1 * (at_corner >= 0)))
    offsets, entries = take_rows(offsets, finer.ancestors)
    mesh, point = finer.mesh, at_corner[at_corner >= 0][entries]
    cell = np.arange(mesh.local_cell_count).repeat(np.diff(offsets))

    offsets, corner = take_rows(mesh.offsets, cell)
    starts, own = offsets[:-1], points[point.repeat(np.diff(offsets))]
    is_apex = mesh.corners["vertex"][corner] == own["key"]
    rays = as_complex(mesh.corners["point"][corner]) - own["place"]
    rays = (rays + as_complex(mesh.corners["tail"][corner])) * ~is_apex
    reaches = np.maximum.reduceat(np.abs(rays), starts) / first.extent
    # A grain distorts the plane in which a singular function is analytic.
    skews = _FELT_SKEW * skews[finer.ancestors[cell]].repeat(np.diff(offsets))
    chords = mesh.rings.chords[corner]
    rays, chords = rays + skews * rays.conj(), chords + skews * chords.conj()
    nearest = np.abs(rays + chords * np.clip(-(rays / chords).real, 0, 1))
    farthest = np.maximum.reduceat(np.abs(rays), starts)
    turns = np.angle(rays / np.add.reduceat(rays, starts).repeat(np.diff(offsets))) * ~is_apex
    view = View(
        points["exponent"][point],
        points["tips"][point],
        np.minimum.reduceat(nearest, starts) / farthest,
        reaches,
        np.maximum.reduceat(turns, starts) - np.minimum.reduceat(turns, starts),
    )
    return cell, point, view


def measured(
    dofmap: DofMap, medium: Medium, errors: Errors, goals: Array, likely: Callable[[Array], Array]
) -> Outlook:
    """From a solve. `likely` gives the strengths that some `POINT`s are expected to have."""
    mesh, prospects, orders = as_polygons(dofmap.mesh), errors.prospects, dofmap.orders.of_cells
    points = points_of(mesh, prospects.exponents, prospects.is_enriched, prospects.has_tips)
    shares, typical = _grouped(errors, goals), errors.shares.mean(axis=0) + 1e-300
    skews = medium.skews_in_cells(mesh)
    pairs = _Pairs(mesh, skews, points, orders)
    waves = _WAVE_SIZE * prospects.energies * wave_errors(prospects.phases, orders) / typical

    # The amplitudes of a point's functions tell its strength.
    bare = _BARE_SIZE * prospects.singular_energies / typical * shares
    strengths = pairs.strengths(bare, pairs.bare * pairs.has_tips)
    strengths += pairs.of_mild_points(shares, likely(points) / goals.min())
    smooth = np.maximum(shares - pairs.in_cells(strengths, pairs.errors), _LEAST_SMOOTH * shares)

    # A strong point without functions has all the rest of its cells' errors, but for the waves'.
    at_strong = pairs.cells_with(pairs.is_strong)
    rest = smooth * at_strong * (1 - np.minimum(waves, _MOST_OF_WAVES))
    strengths += pairs.strengths(rest, pairs.errors * pairs.is_strong)
    smooth -= rest

    # At high orders the same holds with functions, if they have missed a part of the singularity.
    at_tips = pairs.cells_with(pairs.has_tips) & ~at_strong
    rest = smooth * at_tips * (1 - np.minimum(waves, 1)) * np.interp(orders, *_MISSED_BY_ORDER)
    missed = pairs.strengths(rest, pairs.errors * pairs.has_tips)
    strengths = np.maximum(strengths, missed * _LEAST_SPARED)
    points["tips"] *= 1 + missed.sum(axis=0) / (strengths.sum(axis=0) + 1e-300)
    smooth -= rest

    waviness = np.minimum(waves * shares.sum(axis=0) / (smooth.sum(axis=0) + 1e-300), 1)
    decay, left = Smooth(orders, prospects.phases, waviness, skews), prospects.levels_left
    return Outlook(mesh, points, strengths, smooth, decay, left, _TRUSTED_LEVELS, orders)


class _Pairs:
    """Each cell of a solved mesh with each point that it has as a vertex."""

    def __init__(self, mesh: PolygonMesh, skews: Array, points: Array, orders: Array) -> None:
        self._comm, self._counts = mesh.comm, (len(orders), len(points))
        self.cell, self.point, self.view = pairs_of(mesh, skews, points, Descendants.of(mesh))
        without = self.view._replace(tips=0 * self.view.tips)
        # For a unit strength, as they are and as they would be without the point's functions.
        self.errors, self.bare = (
            near_a_point(view, orders[self.cell, None])[:, 0] for view in (self.view, without)
        )
        self.has_tips, exponents = self.view.tips > 0, self.view.exponents
        is_strong = is_singular(exponents, orders[self.cell]) | (exponents < _ALWAYS_STRONG)
        self.is_strong = is_strong & ~self.has_tips

    def cells_with(self, is_chosen: Array) -> Array:
        """(cells,): whether each is in a chosen pair."""
        return np.bincount(self.cell[is_chosen], minlength=self._counts[0]) > 0

    def of_mild_points(self, shares: Array, likely: Array) -> Array:
        """(targets, points): the `likely` strengths of the points that are nowhere strong.

        Those hide among the smooth errors, which only tell how strong they can be at most.
        """
        is_mild = self.by_point(1.0 * (self.is_strong | self.has_tips)[None])[0] == 0
        most = self.by_point(shares[:, self.cell]) / (self.by_point(self.errors[None]) + 1e-300)
        return is_mild * np.minimum(likely, most / 2)

    def by_point(self, values: Array) -> Array:
        """(rows, points): the sums of values (rows, pairs)."""
        return self._comm.sum(sums_by_label(self.point, self._counts[1], values.T)).T

    def in_cells(self, strengths: Array, units: Array) -> Array:
        """(targets, cells): the errors that the points cause, at these `units` (pairs,)."""
        parts = strengths[:, self.point] * units
        return sums_by_label(self.cell, self._counts[0], parts.T).T

    def strengths(self, errors: Array, units: Array) -> Array:
        """(targets, points): those that explain some errors (targets, cells) best.

        A cell at several points is shared out in proportion to what those seem to add to it.
        """
        totals = self.by_point(units[None]) + 1e-300
        strengths = np.ones((len(errors), self._counts[1]))
        for _ in range(_SHARING_ROUNDS):
            ratios = errors / (self.in_cells(strengths, units) + 1e-200)
            strengths *= self.by_point(units * ratios[:, self.cell]) / totals
        return strengths


def _grouped(errors: Errors, goals: Array) -> Array:
    """(groups, cells): the shares of some consecutive targets, scaled to the worst of them."""
    starts = np.arange(0, len(goals), -(-len(goals) // _MOST_TARGETS))
    totals = errors.of_targets / goals
    factors = np.maximum.reduceat(totals, starts) / (np.add.reduceat(totals, starts) + 1e-300)
    return np.add.reduceat(errors.shares / goals[:, None], starts) * factors[:, None]
