"""The estimate that a run's history supports, and when it calls a run stalled."""

from types import SimpleNamespace

import numpy as np
import pytest

from platevem.adapt.history import error_estimates, has_stalled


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
