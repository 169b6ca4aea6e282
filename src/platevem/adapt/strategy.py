"""The ways in which a run chooses its next mesh. A run has one of them. All is collective."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from platevem.adapt.budget import Budget, typical_order
from platevem.adapt.calibration import LEAST_ERROR
from platevem.adapt.marking import DEFAULT_THETA, doerfler
from platevem.adapt.outlook import measured
from platevem.adapt.plate_levels import Planner
from platevem.adapt.problem import Errors
from platevem.adapt.solid_levels import planned_solid
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.space.dofmap import DofMap

_AIM = 0.6  # of the tolerance, since a predicted error may be off
_OF_COUPLED = 0.5  # a further factor, as the exponents of coupled cells are known only roughly


@dataclass(frozen=True)
class Strategy:
    """Keep the mesh as it is. The subclasses refine it."""

    goal: float  # or 0
    theta: float  # the user's, or 0
    orders: range  # that a plate's cells may be given
    budget: Budget

    refines: ClassVar[bool] = False
    is_adaptive: ClassVar[bool] = False
    is_planned: ClassVar[bool] = False  # whether a step may refine by several levels
    is_forecast: ClassVar[bool] = False  # whether the first mesh is refined before any solve

    def finer_meshes(self, dofmap: DofMap, errors: Errors) -> Iterator[Mesh]:
        """The next mesh, then smaller ones in case it is too large. None if none would help."""
        comm, left = dofmap.comm, errors.prospects.levels_left
        # No refinement removes the error of the cells that cannot be split.
        least = LEAST_ERROR + 2 * comm.sum(errors.shares[:, left == 0].sum(axis=1))
        if comm.any(left) and not (self.goal and np.all(errors.of_targets <= least)):
            yield from self._meshes(dofmap, errors, least)

    def _meshes(self, dofmap: DofMap, errors: Errors, least: Array) -> Iterator[Mesh]:
        yield from ()


class Uniform(Strategy):
    """Split all cells."""

    refines = True

    def _meshes(self, dofmap: DofMap, errors: Errors, least: Array) -> Iterator[Mesh]:
        yield dofmap.mesh.refined(errors.prospects.levels_left > 0)


class Marking(Strategy):
    """Split the cells that Dörfler's rule marks, once."""

    refines = is_adaptive = True

    def _meshes(self, dofmap: DofMap, errors: Errors, least: Array) -> Iterator[Mesh]:
        may_split = errors.prospects.levels_left > 0
        indicators, theta = self._indicators(errors) * may_split, self.theta or DEFAULT_THETA
        yield dofmap.mesh.refined(doerfler(dofmap.comm, indicators, theta) & may_split)

    def _indicators(self, errors: Errors) -> Array:
        return errors.indicators


class PapersMarking(Marking):
    """The same on the paper's η², which has no weights."""

    def _indicators(self, errors: Errors) -> Array:
        return errors.eta2


class Planned(Marking):
    """Refine by as many levels as the goal is predicted to need, or failing room, by marking."""

    is_planned = True

    def _meshes(self, dofmap: DofMap, errors: Errors, least: Array) -> Iterator[Mesh]:
        goals = _AIM * np.maximum(self.goal / (1 + self.goal), 1.4 * least)
        if np.all(errors.of_targets <= goals):  # what exceeds the tolerance is the solver's error
            return
        for part in (1, 1 / 2, 1 / 4):  # aim to gain this share of the missing digits
            nearer = goals * np.maximum(errors.of_targets / goals, 1) ** (1 - part)
            yield from self._planned(dofmap, errors, nearer)
        yield from super()._meshes(dofmap, errors, least)

    def _planned(self, dofmap: DofMap, errors: Errors, goals: Array) -> Iterator[Mesh]:
        yield planned_solid(dofmap, errors, goals)


class Forecasting(Planned):
    """The same for a plate, from a forecast first mesh. A solid's coarse solves cost little."""

    is_forecast = True

    def _planned(self, dofmap: DofMap, errors: Errors, goals: Array) -> Iterator[Mesh]:
        if self.budget.medium.coupled_zones.any():
            goals = _OF_COUPLED * goals
        outlook = measured(
            dofmap, self.budget.medium, errors, goals, self.budget.forecast.strengths
        )
        planner = Planner(outlook, self.orders)
        if self.budget.may_fit(dofmap.mesh, typical_order(dofmap), planner.choice.unknowns):
            yield planner.mesh()
