"""The sweep's exact eigenvalues against values from elsewhere, and against each other."""

import numpy as np
import pytest
from scipy import optimize

from benchmarks.sweep.exact import ACCURACY, bessel, levy, navier


def close(values, rel):
    return pytest.approx(np.array(values), rel=rel, abs=0)


def test_navier_rectangles_and_boxes():
    square = [389.63636413601, 2435.2272758501, 2435.2272758501, 6234.1818261762]
    assert navier.box((1, 1), ("SS", "SS"), 4) == close(square, 1e-13)
    strip = [97.42857383, 97.48703389, 97.58450630]
    assert navier.box((100, 1), ("SS", "SS"), 3) == close(strip, 1e-9)
    assert navier.box((50, 1), ("GG", "GG"), 3)[2] == close((3 * np.pi / 50) ** 4, 1e-13)
    cube = [876.68181930602, 3506.7272772241, 3506.7272772241, 3506.7272772241]
    assert navier.box((1, 1, 1), ["SS"] * 3, 4) == close(cube, 1e-13)


def test_triangles():
    assert np.sqrt(navier.right_triangle(5)) / np.pi**2 == close([5, 10, 13, 17, 20], 1e-13)
    lame = np.sqrt(navier.equilateral_triangle(6)) * 9 / (16 * np.pi**2)
    assert lame == close([3, 7, 7, 12, 13, 13], 1e-13)


def test_levy_plates():
    omega = [12.687360, 33.065090, 41.701929, 63.014831]
    assert np.sqrt(levy.rectangle((1, 1), ("SS", "CF"), 0.3, 4)) == close(omega, 1e-7)
    strip = levy.rectangle((250, 1.289645657652741), ("GS", "SS"), 0.234, 3)
    assert strip == close([35.2146737, 35.2184222, 35.2259197], 1e-8)


def test_beams():
    assert levy.rectangle((1, 50), ("GG", "GF"), 0.3, 1) == close([5.00563902e-6], 1e-8)
    assert levy.rectangle((1, 5), ("GG", "CS"), 0.3, 4)[3] == close(50.8481543, 1e-8)
    box = [1.23623634e-3, 0.048551882, 0.380654627]
    assert levy.box((1, 1, 10), ("GG", "GG", "CF"), 3) == close(box, 1e-8)
    assert levy.rectangle((1, 100), ("GG", "CF"), 0, 4)[3] == close(1.46172733e-4, 1e-8)


@pytest.mark.parametrize(("ends", "sign", "first"), [("CC", 1, 1), ("FF", 1, 1), ("CF", -1, 0)])
def test_beams_solve_their_frequency_equation(ends, sign, first):
    roots = [
        optimize.brentq(lambda k: np.cos(k) - sign / np.cosh(k), n * np.pi, (n + 1) * np.pi)
        for n in range(first, first + 8)
    ]
    assert levy.rectangle((1e-2, 1), ("GG", ends), 0.3, 8) == close(np.power(roots, 4), ACCURACY)


@pytest.mark.parametrize("length", [1 / 200, 1, 200])
@pytest.mark.parametrize("ends", [("SS", "SS"), ("GG", "GG"), ("SG", "GG"), ("GG", "GS")])
def test_levy_agrees_with_navier(length, ends):
    expected = navier.box((length, 1), ends, 8)
    assert levy.rectangle((length, 1), ends, 0.49, 8) == close(expected, ACCURACY)
    lengths, ends = (length**1.5, 2, 1), ("GG", *ends)
    assert levy.box(lengths, ends, 8) == close(navier.box(lengths, ends, 8), ACCURACY)


@pytest.mark.parametrize("length", [1 / 200, 1, 200])
@pytest.mark.parametrize("end", "CF")
def test_a_symmetric_levy_plate_has_the_modes_of_its_halves(length, end):
    halves = [levy.rectangle((length, 0.5), ("SG", end + cut), 0.3, 8) for cut in "SG"]
    whole = levy.rectangle((length, 1), ("SG", end + end), 0.3, 8)
    assert whole == close(np.sort(halves, axis=None)[:8], ACCURACY)


def test_a_free_edge_carries_the_wave_of_konenkov():
    nu = 0.3
    factor = (1 - nu) * (3 * nu - 1 + 2 * np.sqrt(1 - 2 * nu + 2 * nu**2))
    expected = factor * (200 * np.pi) ** 4
    assert levy.rectangle((1 / 200, 1), ("SS", "FF"), nu, 2) == close([expected] * 2, ACCURACY)


@pytest.mark.parametrize(
    ("rim", "omega"),
    [
        ("C", [10.2158262, 21.2603977, 21.2603977, 34.8770354, 34.8770354, 39.7711482]),
        ("S", [4.9351490, 13.8981651, 13.8981651, 25.6132967, 25.6132967, 29.7200047]),
        ("F", [5.3583298, 5.3583298, 9.0031374, 12.4389882, 12.4389882]),
    ],
)
def test_discs(rim, omega):
    assert np.sqrt(bessel.disc(rim, 0.3, len(omega))) == close(omega, 2e-8)


def test_an_annulus():
    omega = [6.5523142, 6.5523142, 6.6603673, 7.9564865, 7.9564865]
    assert np.sqrt(bessel.annulus(0.3, "C", "F", 0.3, 5)) == close(omega, 2e-8)


def test_a_reentrant_sector():
    expected = [3.05368233e-9, 5.24210508e-9, 1.01318268e-8, 2.46887215e-8]
    assert bessel.sector(339, "SS", "G", 0.49, 4) / 250**4 == close(expected, 1e-8)


@pytest.mark.parametrize("rim", "CSGF")
def test_a_disc_has_the_modes_of_its_halves(rim):
    halves = [bessel.sector(180, sides, rim, 0.3, 8) for sides in ("SS", "GG")]
    assert bessel.disc(rim, 0.3, 8) == close(np.sort(halves, axis=None)[:8], ACCURACY)


@pytest.mark.parametrize(("sides", "degrees"), [("SG", 90), ("SS", 180), ("SG", 270)])
@pytest.mark.parametrize("offset", [-0.1, 0.1])
def test_a_free_sector_keeps_the_mode_that_is_nearly_rigid(sides, degrees, offset):
    nearly_rigid, *others = bessel.sector(degrees + offset, sides, "F", 0.49, 5)
    assert (1.5 * bessel.SMALLEST_ROOT) ** 4 < nearly_rigid < 0.1
    assert others == close(bessel.sector(degrees, sides, "F", 0.49, 4), 1e-2)
