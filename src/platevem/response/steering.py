"""Tells the adaptive loop which cells cause the errors of a response. All is collective."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platevem.adapt.problem import Errors
from platevem.arrays import Array
from platevem.response.answer import Answer
from platevem.response.model import CURVATURE
from platevem.response.reduction import Reduction

_MOST_TARGETS = 256
_SAFE = 0.2  # of its allowance: a smaller error is no target
_FURTHEST = 200.0  # the most by which it is aimed lower there, before the next measurement
_NEAR = 0.2  # of a dual's largest error: where it is larger, refinement makes it grow


class _Target(NamedTuple):
    """One channel in one analysis, at its worst frequency."""

    excess: float  # its error by the mesh, over what is allowed
    answer: int
    is_acceleration: bool
    channel: int
    column: int


def errors_for(reduction: Reduction, answers: Sequence[Answer], goal: float, kept: float) -> Errors:
    """Each error counts as `goal` where it just meets its tolerance.

    Of that tolerance, the modes that are left out may keep the share `kept`.
    """
    targets = [t for index, answer in enumerate(answers) for t in _targets(index, answer, kept)]
    # Mirror images would tie.
    targets.sort(key=lambda target: (-float(f"{target.excess:.5g}"), *target[1:]))
    worst = targets[0].excess if targets else 0
    targets = [t for t in targets[:_MOST_TARGETS] if t.excess >= min(_SAFE, worst)]
    solutions, comm = reduction.solutions, reduction.model.plate.mesh.comm
    shares, weights = np.zeros((len(targets) or 1, len(reduction.phases))), []
    for row, target in zip(shares, targets, strict=False):
        row[:], own = _in_cells(reduction, answers[target.answer], target)
        weights.append(own**2 / max(comm.sum(own**2 @ solutions.errors.sum(axis=1)), 1e-300))
    excesses = np.array([target.excess for target in targets] or [0.0])
    shares *= (goal * excesses / np.maximum(comm.sum(shares.sum(axis=1)), 1e-300))[:, None]
    for row, target in zip(shares, targets, strict=False):
        if (
            target.channel
            in range(len(reduction.model.values))[reduction.model.channels(CURVATURE)]
        ):
            # At a point the curvature's error falls only as the root of the error in energy.
            dual = reduction.of_duals[target.channel]
            row[dual > _NEAR * comm.max(dual.max(initial=0))] *= np.clip(
                2 * target.excess, 1, _FURTHEST
            )

    # The planner compares a cell's energy with its error, so they must keep their proportion.
    mix = np.sum(weights, axis=0) if weights else np.ones(len(solutions.errors))
    scales = shares.mean(axis=0) / np.maximum(mix @ solutions.errors, 1e-300)
    totals = np.maximum(comm.sum(solutions.energies.sum(axis=1)), 1e-300)[:, None]
    prospects = reduction.estimator.prospects(
        noise=(solutions.noise / totals).max(axis=0),
        phases=reduction.phases,
        energies=scales * (mix @ solutions.energies),
        singular=scales * (mix @ reduction.singular_energies),
    )
    indicators = shares.sum(axis=0)
    of_targets = comm.sum(shares.sum(axis=1))
    return Errors(goal * excesses, of_targets, shares, indicators, indicators, prospects)


def _targets(index: int, answer: Answer, kept: float) -> list[_Target]:
    worst: dict[tuple[bool, int], _Target] = {}
    for reading in answer.readings.listed:
        allowed = answer.allowed - np.minimum(reading.of_modes, kept * answer.allowed)
        # If the modes cannot meet the tolerance, the mesh need be no better than they are.
        allowed = np.maximum(allowed, np.minimum(reading.of_modes, 1) / 2)
        excesses, kind = (reading.of_mesh / allowed).max(axis=1), reading.quantity.is_acceleration
        for channel, row in zip(reading.channels.tolist(), excesses, strict=True):
            target = _Target(row.max(), index, kind, channel, int(row.argmax()))
            worst[kind, channel] = max(worst.get((kind, channel), target), target)
    return list(worst.values())


def _in_cells(reduction: Reduction, answer: Answer, target: _Target) -> tuple[Array, Array]:
    """The terms of `Contents.mesh_errors` by cell, and how much there is of each solution."""
    contents, gains = answer.readings.contents, answer.readings.gains[target.is_acceleration]
    of_load, once = gains.of_load[target.column], gains.once[:, target.column]
    twice = once**2 / max(of_load, 1e-100) if gains.twice is None else np.diag(gains.twice)
    static, modes = reduction.of_solutions[contents.static], reduction.of_solutions[contents.modes]
    dual, in_channel = reduction.of_duals[target.channel], contents.in_channels[target.channel]
    weights = np.zeros(len(reduction.of_solutions))
    weights[contents.static], weights[contents.modes] = of_load, once * contents.in_pattern
    errors = dual * (weights @ reduction.of_solutions) + static * (
        once * in_channel @ reduction.of_modes
    )
    root = np.sqrt(twice)
    return errors + (root * contents.in_pattern @ modes) * (
        root * in_channel @ reduction.of_modes
    ), weights
