"""Harmonic, random and shock response against Navier's sums and a mass on a spring."""

from dataclasses import replace

import numpy as np
import pytest
from response_tools import (
    LOADED,
    LOWEST,
    PATCH,
    PROBES,
    SHAKEN,
    assert_as_navier,
    rectangle,
)

import platevem as pv
from platevem.response import refining
from platevem.units import GRAVITY

pytestmark = pytest.mark.parallel

TOL, DAMPING = 2e-2, 0.03
HOW = {"damping": DAMPING, "tol": TOL}
SPECTRUM = np.array([[20, 0.01], [60, 0.04], [150, 0.04], [300, 0.005]])
TIMES = np.arange(2400) * 2e-5


@pytest.fixture(scope="module")
def shaken():
    """Its modes serve the other analyses too, where they are good enough."""
    return pv.random(rectangle(supported="all"), PATCH, PROBES, base_psd=SPECTRUM, **HOW)


def few(exact):
    return replace(exact, modes=500)


@pytest.mark.parametrize(("base", "exact"), [(None, LOADED), (1.0, SHAKEN)], ids=["loads", "base"])
def test_harmonic_amplitudes_are_naviers(shaken, base, exact):
    frequencies = [10, LOWEST, 130, 250]
    response = pv.harmonic(shaken, frequencies=frequencies, base=base, tol=TOL)
    assert response.frequencies.tolist() == frequencies
    assert_as_navier(response, few(exact).harmonic(frequencies, DAMPING), TOL)


def test_random_response_is_naviers(shaken):
    assert_as_navier(shaken, few(SHAKEN).random(SPECTRUM * [1, GRAVITY**2], DAMPING), TOL)
    loaded = pv.random(shaken, load_psd=SPECTRUM, tol=TOL)
    assert_as_navier(loaded, few(LOADED).random(SPECTRUM, DAMPING), TOL)


def test_a_half_sine_gives_naviers_peaks(shaken):
    response = pv.shock(shaken, pulse="half-sine", base_peak=1, duration=0.011, tol=TOL)
    factors = np.sin(np.pi * np.minimum(TIMES / 0.011, 1))
    assert_as_navier(response, few(SHAKEN).shock(TIMES, factors, DAMPING), TOL, 1e-3)


def test_a_load_history_gives_naviers_peaks(shaken):
    history = np.array([[0, 0], [0.006, 1], [0.014, -0.5], [0.02, 0]])
    response = pv.shock(shaken, load_history=history, tol=0.05)
    exact = few(LOADED).shock(TIMES, np.interp(TIMES, *history.T), DAMPING)
    assert_as_navier(response, exact, 0.05, 1e-3)


def test_the_spectra_hold_the_mean_squares_and_the_crossings(shaken):
    frequencies, curves = shaken.curves()
    found = shaken.probes["a"]
    for key in ("deflection", "acceleration", "stress"):
        density, steps = curves[key]["a"], np.diff(frequencies) / 2
        square, of_rate = (steps @ (d[1:] + d[:-1]) for d in (density, density * frequencies**2))
        assert np.sqrt(square) == pytest.approx(found[key], rel=0.03)
        assert np.sqrt(of_rate / square) == pytest.approx(found["zero_crossings"][key], rel=0.01)
        assert found["three_sigma"][key] == 3 * found[key]


def test_a_range_catches_its_peak(shaken):
    response = pv.harmonic(shaken, range=(30, 120), base=1, damping=0.005, tol=0.05)
    deflections = response.probes["a"]["deflection"]
    assert response.frequencies[[0, -1]].tolist() == [30, 120]
    assert response.frequencies[deflections.argmax()] == pytest.approx(LOWEST, rel=1e-3)
    exact = few(SHAKEN).harmonic(LOWEST * np.linspace(0.999, 1.001, 21), 0.005)["deflection"]
    assert deflections.max() == pytest.approx(exact[0].max(), rel=2e-3)


def test_another_spectrum_or_damping_needs_no_solve(shaken, monkeypatch):
    monkeypatch.setattr(refining, "reduced", None)
    stronger = pv.random(shaken, base_psd=SPECTRUM * [1, 4], tol=TOL)
    assert stronger.probes["b"]["stress"] == pytest.approx(2 * shaken.probes["b"]["stress"])
    by_rows = pv.random(shaken, base_psd=SPECTRUM, damping=[[100, 0.12], [150, DAMPING]], tol=0.05)
    assert by_rows.probes["a"]["deflection"] == pytest.approx(
        shaken.probes["a"]["deflection"] / 2, rel=0.1
    )


@pytest.fixture(scope="module")
def on_soil():
    """It rides on its foundation as one mass at 20 Hz, without bending."""
    plate = rectangle(regions=[pv.Region(foundation=5.4 * (40 * np.pi) ** 2)])
    return pv.harmonic(plate, probes=PROBES, frequencies=[10, 20, 40], base=2, damping=0.05)


def test_a_mass_on_a_spring_has_its_transmissibility(on_soil):
    shares = np.array([0.5, 1, 2])
    gains = 1 / np.abs(1 - shares**2 + 0.1j * shares)
    found, (reaction,) = on_soil.probes["a"], on_soil.reactions.values()
    assert found["deflection"] == pytest.approx(2 * gains / (40 * np.pi) ** 2, rel=1e-6)
    assert found["acceleration"] == pytest.approx(2 * gains * np.hypot(1, 0.1 * shares), rel=1e-6)
    assert reaction["force"] == pytest.approx(0.648 * 2 * gains, rel=1e-6)


def test_a_mass_on_a_spring_follows_miles_and_its_response_spectrum(on_soil):
    noise = pv.random(on_soil, base_psd=[[0.1, 0.01], [200, 0.01]], damping=0.01)
    miles = GRAVITY * np.sqrt(np.pi / 2 * 20 * 50 * 0.01)
    assert noise.probes["a"]["acceleration"] == pytest.approx(miles, rel=1e-3)
    peaks = pv.shock(on_soil, base_spectrum=[[10, 10], [40, 160], [100, 160]]).probes["a"]
    assert peaks["deflection"] == pytest.approx(40 / (40 * np.pi) ** 2, rel=1e-6)
    assert peaks["acceleration"] == pytest.approx(40, rel=1e-2)


def test_a_mass_on_a_spring_rings_after_a_sawtooth(on_soil):
    """As the ramp lasts one period, it ends at rest in its static place."""
    response = pv.shock(on_soil, pulse="sawtooth", base_peak=3, duration=0.05, damping=0)
    assert response.probes["a"]["deflection"] == pytest.approx(3 / (40 * np.pi) ** 2, rel=5e-3)
    assert "still rings" in response.warnings[0]


def test_a_free_plate_accelerates_as_its_mass_says():
    response = pv.harmonic(rectangle(), pv.Load(pressure=54), PROBES, frequencies=5, damping=0.02)
    assert response.probes["a"]["acceleration"] == pytest.approx([10], rel=1e-6)
