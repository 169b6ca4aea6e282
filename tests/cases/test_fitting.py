"""Fits to frequencies that were computed from known constants."""

import numpy as np
import pytest
from command_tools import FIXTURES

import platevem as pv

TRUE = {"young_along": 13e9, "young_across": 0.7e9, "shear": 0.9e9}


def board(**how):
    mesh = pv.domain("rectangle", sides=(0.4, 0.22), size=2)
    return pv.Plate(mesh, supported="all", **{"material": "spruce", "thickness": 0.003} | how)


def hertz(plate, modes):
    return pv.solve(plate, modes=modes, tol=1e-5).frequencies


@pytest.mark.slow
def test_eight_frequencies_of_a_braced_top_give_its_three_moduli():
    case = pv.read_case(FIXTURES.parents[1] / "examples" / "soundboard.toml")
    measured = case.changed(TRUE).solve(modes=8, tol=1e-5).frequencies
    found = pv.fit(case, measured, vary=["young", "shear"])
    assert found.values == pytest.approx(TRUE, rel=2e-3)
    assert found.solves <= 6 and not found.unfixed and not found.warnings
    assert found.result.frequencies == pytest.approx(measured, rel=1e-4)


@pytest.mark.parallel
def test_a_missing_mode_is_skipped_and_the_uncertainty_is_that_of_the_formula():
    first, _, third = hertz(board(material="steel", thickness=0.0031), 3)
    found = pv.fit(board(material="steel"), [f"{first / 1e3} kHz", None, third], "thickness")
    assert found.values["thickness"] == found.plate.thickness == pytest.approx(0.0031, rel=1e-4)
    assert found.uncertainties["thickness"] == pytest.approx(1e-3 / 2**0.5, rel=1e-2)
    assert found.modes.tolist() == [0, -1, 2] and np.isnan(found.residuals[1])


def test_it_says_which_constants_the_frequencies_cannot_fix():
    plate = board(material="steel", points=pv.Point((0.1, 0.1), name="sensor", mass=0.1))
    measured = hertz(plate.changed({"young": 200e9, "sensor.mass": 0.12}), 4)
    found = pv.fit(plate, measured, ["young", "poisson", "sensor.mass"])
    assert found.unfixed == ("young", "poisson")
    assert "cannot fix" in found.warnings[0] and "(not fixed)" in repr(found)
    assert found.values["sensor.mass"] == pytest.approx(0.12, rel=1e-3)
    assert np.abs(found.residuals).max() < 1e-4


def test_frequencies_that_no_constant_matches_get_a_warning():
    found = pv.fit(board(), hertz(board(), 4)[[0, 1, 3]], "density")
    assert "Frequency 3 is still off" in found.warnings[-1]


def test_shapes_pair_the_modes_whatever_their_order():
    true = pv.solve(board().changed(TRUE), modes=6, tol=1e-5)
    sensors, some = np.random.default_rng(0).uniform(0, (0.4, 0.22), (20, 2)), [5, 0, 2, 3, 1]
    measured = pv.Measured(sensors, true.evaluate(sensors)[some], true.frequencies[some])
    found = pv.fit(board(), measured, [*TRUE], accuracy=1e-4)
    assert found.modes.tolist() == some and found.values == pytest.approx(TRUE, rel=2e-3)


@pytest.mark.parametrize(
    ("frequencies", "vary", "words"),
    [
        ([200, 100], "young", "frequencies: they must rise"),
        ([0, 100], "young", "above 0"),
        ([None], "young", "at least one"),
        ([100], "yuong", "vary: 'yuong' is no number that is given; there are thickness"),
        ([100], "brace.mass", "no part is named 'brace'"),
        ([100], [], "at least one key"),
    ],
)
def test_bad_input_is_refused(frequencies, vary, words):
    with pytest.raises(pv.InputError, match=words):
        pv.fit(board(), frequencies, vary)
