"""The estimate that a run's history supports, and when it calls a run stalled."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import platevem as pv
from platevem.adapt.history import contradiction, error_estimates, listed_count
from platevem.adapt.loop import has_stalled
from platevem.adapt.modal import ModalProblem


@pytest.mark.parametrize(
    ("estimates", "expected"),
    [
        ([np.nan, 1e-9, 2e-9, 4e-9], True),
        ([1e-5, 1e-7, 1e-9, 2e-9], False),  # one bad step
        ([1e-3, 1e-2, 1e-2, 1e-2], False),  # far above round-off: a mode was found late
        ([np.nan] * 4, False),
    ],
)
def test_a_run_has_stalled_once_a_small_estimate_stops_falling(estimates, expected):
    history = [
        SimpleNamespace(dofs=100 * 4**i, error_estimates=np.array([estimate]))
        for i, estimate in enumerate(estimates)
    ]
    assert has_stalled(history) == expected


def test_a_mode_shares_the_doubt_of_a_neighbour_that_may_pass_it():
    values, bounds = np.array([1.0, 1.001, 5.0, 9.0]), np.array([1e-9, 0.01, 1e-9, 0.0])
    estimates = error_estimates(values, bounds, np.array([0, 0, 0, 1.0]))
    assert estimates[0] == pytest.approx(0.009, rel=0.02)
    assert estimates[2] < 2e-9
    assert np.isnan(estimates[3])


def test_meshes_that_cannot_both_be_right_give_an_error_that_covers_either():
    earlier = SimpleNamespace(eigenvalues=np.ones(4), error_estimates=np.r_[[1e-4] * 3, np.nan])
    doubts = contradiction([earlier], np.array([1.02, 0.98, 1.00015, 2]), np.full(4, 1e-4))
    assert doubts == pytest.approx([0.0201, 0.0201, 0, 0], rel=1e-3)


@pytest.mark.parallel
def test_a_run_whose_eigenvalue_jumps_does_not_converge(monkeypatch):
    solve = ModalProblem.modes_on

    def jumping(problem, *arguments):
        found = solve(problem, *arguments)
        pairs = replace(found.pairs, values=found.pairs.values * (1.02 if problem.history else 1))
        return replace(found, pairs=pairs)

    monkeypatch.setattr(ModalProblem, "modes_on", jumping)
    plate = pv.Plate(pv.domain("square", size=4), supported="all")
    result = pv.solve(plate, modes=1, tol=1e-5, steps=3, order=4, refine="uniform")
    assert "two meshes differ in mode 1" in result.shortfall
    assert result.error_estimates[0] >= abs(result.eigenvalues[0] / (4 * np.pi**4) - 1)


@pytest.mark.parametrize(
    ("values", "count"),
    [
        ([1, 2, 11, 12], 2),
        ([1, 2, 10.05, 12], 3),  # it may lie below
        ([1, 10.05, 10.12, 10.2, 12], 4),  # so near that they may be one
        ([11, 12], 1),
    ],
)
def test_a_limit_lists_each_mode_that_may_lie_below_it_and_cuts_no_cluster(values, count):
    assert listed_count(np.array(values, float), np.full(len(values), 0.01), 20, 10) == count


@pytest.mark.slow
def test_a_sixfold_mode_just_below_the_limit_is_listed_whole():
    plate = pv.Plate(pv.domain("square"), supported="all", material=pv.STEEL, thickness=0.002)
    result = pv.solve(plate, max_frequency=1598.08942, tol=1e-2)
    assert (len(result.eigenvalues), result.warnings) == (240, ())
