"""The tolerance is met, and the estimate covers the true error, on plates with known modes."""

import numpy as np
import pytest
from plate_tools import REFERENCES, errors, grid, reference, reference_plate, turned

import platevem as pv

STRAIGHT = [
    "square_clamped",
    "square_supported",
    "lshape_clamped",
    "lshape_supported",
    "square_cfff",
    "square_ffff",
    "square_scsf",
    "square_free_hole",
    "wing",
]
CURVED = ["disc_clamped", "disc_supported", "disc_free", "annulus_clamped_inside"]


def check(plate, exact, accuracy, tol):
    result = pv.solve(plate, modes=len(exact), tol=tol)
    assert result.shortfall is None
    assert np.all(result.error_estimates <= tol)
    assert np.all(errors(result.eigenvalues, exact) <= result.error_estimates + accuracy)
    return result


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
@pytest.mark.parametrize("name", STRAIGHT)
@pytest.mark.slow
def test_straight_edges(name, tol):
    result = check(reference_plate(name), *reference(name), tol)
    assert result.rigid_modes == (3 if name == "square_ffff" else 0)


@pytest.mark.parametrize(
    ("name", "tol"),
    [("lshape_clamped", 1e-4), ("lshape_supported", 1e-5), ("square_cfff", 1e-7), ("wing", 1e-5)],
)
@pytest.mark.slow
def test_other_tolerances(name, tol):
    check(reference_plate(name), *reference(name), tol)


@pytest.mark.slow
def test_estimate_is_typically_within_twenty_times_the_error():
    ratios = []
    for name in ("square_clamped", "lshape_clamped", "lshape_supported", "square_cfff"):
        exact, _ = reference(name)
        result = pv.solve(reference_plate(name), modes=len(exact), tol=1e-4)
        ratios.extend(result.error_estimates / errors(result.eigenvalues, exact))
    assert 1 <= np.median(ratios) <= 20


@pytest.mark.parametrize("name", ["square_clamped", "lshape_clamped"])
@pytest.mark.slow
def test_nine_digits(name):
    exact, accuracy = reference(name)
    check(reference_plate(name), exact[:1], accuracy, 1e-9)


@pytest.mark.parametrize("name", CURVED)
@pytest.mark.slow
def test_outlines_with_arcs(name):
    check(reference_plate(name), *reference(name), 1e-5)


def test_faceted_supported_disc_escapes_the_polygon_paradox():
    points = [(0, 0), *(turned((1, 0), 2 * np.pi * i / 32) for i in range(32))]
    mesh = pv.mesh_from_arrays(points, [(0, 1 + i, 1 + (i + 1) % 32) for i in range(32)])
    result = pv.solve(pv.Plate(mesh, supported="all", poisson=0.3), modes=3, tol=1e-4)
    assert errors(result.eigenvalues, reference("disc_supported")[0]).max() < 1e-3


@pytest.mark.parametrize(("unit", "metre"), [("m", 1), ("mm", 1000)])
@pytest.mark.parametrize(("name", "clamped"), [("nafems_fv12", ()), ("nafems_fv16", "x=0")])
def test_nafems_in_hertz(name, clamped, unit, metre):
    points, cells, _ = grid(4)
    plate = pv.Plate(
        pv.mesh_from_arrays(10 * metre * points, cells),
        clamped=clamped,
        material=pv.Material(young=200e9, poisson=0.3, density=8000),
        thickness=0.05 * metre,
        length_unit=unit,
    )
    hertz, accuracy = REFERENCES[name]["hz"], REFERENCES[name]["accuracy"]
    result = pv.solve(plate, modes=len(hertz), tol=1e-6)
    np.testing.assert_allclose(result.frequencies, hertz, rtol=1e-6 + accuracy)


@pytest.mark.parametrize("angle", [0, 0.7])
@pytest.mark.parametrize(
    ("supported", "squares", "rigid"),
    [
        # The modes are products of sines and cosines, with λ = π⁴ (m² + n²)².
        ((), [1, 1, 2, 4, 4], 1),
        (("left", "right"), [1, 2, 4, 5, 5], 0),
        (("left", "bottom"), [0.5, 2.5, 2.5, 4.5], 0),
    ],
)
def test_guided_edges(supported, squares, rigid, angle):
    points, cells, sides = grid(4)
    mesh = pv.mesh_from_arrays(turned(points, angle), cells, groups=sides)
    plate = pv.Plate(mesh, guided="all", supported=supported, poisson=0.3)
    assert check(plate, np.pi**4 * np.square(squares), 1e-13, 1e-6).rigid_modes == rigid
