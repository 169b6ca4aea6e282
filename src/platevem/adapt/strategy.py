"""Which modes to refine for, and the next mesh that serves them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platevem.adapt.estimator import Assessment
from platevem.adapt.history import ROUND_OFF
from platevem.adapt.marking import doerfler
from platevem.adapt.planning import planned_mesh, spare_levels
from platevem.adapt.settings import DEFAULT_THETA, Settings
from platevem.arrays import Array
from platevem.eigen.modes import Solution
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh

CLUSTER = 1e-3  # eigenvalues this close are one multiple eigenvalue
_AIM = 0.6  # of the tolerance, since a predicted error may be off


@dataclass(frozen=True)
class State:
    """A solved mesh."""

    solution: Solution
    assessment: Assessment
    bounds: Array  # each mode's own relative error, also for the neighbours above the last


def is_planned(settings: Settings) -> bool:
    """Order 2, a θ of the user's, or no tolerance: those keep to one level a step."""
    is_open = settings.refine == "adaptive" and settings.theta is None and settings.order != 2
    return is_open and settings.tol is not None and settings.steps != 0


def driving_modes(state: State, settings: Settings) -> Array:
    """The modes to refine for: those asked for, and any that may change places with one."""
    values, adapt_to = state.solution._pairs.values, settings.adapt_to
    asked = slice(adapt_to - 1, adapt_to) if adapt_to else slice(settings.modes)
    driving = _clusters(values)[asked].any(axis=0)
    gaps = np.abs(values[asked, None] / values - 1).min(axis=0)
    return driving if adapt_to and not settings.tol else driving | (gaps <= state.bounds)


def finer_meshes(state: State, settings: Settings) -> Iterator[Mesh]:
    """The next mesh, then smaller ones in case it is too large; none past round-off. Collective."""
    mesh, assessment, values = (
        state.solution.plate.mesh,
        state.assessment,
        state.solution._pairs.values,
    )
    comm, spare = mesh.comm, spare_levels(mesh, assessment.noise)
    # Only a cluster's sum has a meaning. Each mode gets that, scaled to the cluster's worst error.
    clusters = _clusters(values)[driving_modes(state, settings)]
    errors, shares = (clusters * state.bounds).max(axis=1), clusters @ assessment.shares
    shares *= (errors / np.maximum(comm.sum(shares.sum(axis=1)), 1e-300))[:, None]
    floors = ROUND_OFF + 2 * comm.sum(shares[:, spare == 0].sum(axis=1))
    if (settings.tol and np.all(errors <= floors)) or not comm.any(spare):
        return
    if settings.refine == "uniform":
        yield mesh.refined(spare > 0)
        return
    if is_planned(settings):
        assert isinstance(mesh, PolygonMesh) and settings.tol and settings.order
        goals = _AIM * np.maximum(settings.tol, 1.4 * floors)
        if np.all(errors <= goals):  # what exceeds the tolerance is the eigensolver's error
            return
        for part in (1, 1 / 2, 1 / 4):  # of the digits that are missing
            nearer = goals * np.maximum(errors / goals, 1) ** (1 - part)
            yield planned_mesh(mesh, assessment, shares, nearer, spare, settings.order)
    if settings.order == 2 and (mesh.dimension == 2 or settings.theta):
        shares = (clusters.any(axis=0) / values)[:, None] * assessment.indicators.cells
    indicators = shares.sum(axis=0) * (spare > 0)
    yield mesh.refined(doerfler(comm, indicators, settings.theta or DEFAULT_THETA) & (spare > 0))


def _clusters(values: Array) -> Array:
    """(modes, modes): which share an eigenvalue."""
    cluster = np.cumsum(np.diff(values, prepend=0) > CLUSTER * values)
    return cluster[:, None] == cluster
