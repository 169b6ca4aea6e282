"""Singular exponents, and accuracy at corners whose tiny cells are free to move."""

import numpy as np
import pytest
from plate_tools import ALONE, BARE, errors, reference, split_toward, whole

import platevem as pv
from platevem.space.singular.table import SingularPoints
from platevem.space.singular.williams import (
    CLAMPED,
    FREE,
    GUIDED,
    SMOOTH,
    SUPPORTED,
    singular_exponent,
)


@pytest.mark.parametrize(
    ("degrees", "first", "second", "exponent"),
    [
        # Clamped corners share their roots with Stokes flow, and with a notch in plane strain.
        (270, CLAMPED, CLAMPED, 0.5444837),
        (360, CLAMPED, CLAMPED, 0.5),
        (90, CLAMPED, CLAMPED, 2.7395934),
        # These are |mπ/ω ± 1|, with m a half-integer between a supported and a guided edge.
        (270, SUPPORTED, SUPPORTED, 1 / 3),
        (120, SUPPORTED, SUPPORTED, 0.5),
        (270, GUIDED, GUIDED, 1 / 3),
        (270, SUPPORTED, GUIDED, 2 / 3),
        # A crack, and a change of support along a straight edge.
        (360, FREE, FREE, 0.5),
        (180, CLAMPED, FREE, 0.5),
        (180, CLAMPED, SUPPORTED, 0.5),
        (180, SUPPORTED, FREE, 0.5),
        (0.2, CLAMPED, CLAMPED, SMOOTH),
        # Reflection continues the modes past these.
        (90, SUPPORTED, SUPPORTED, SMOOTH),
        (90, SUPPORTED, GUIDED, SMOOTH),
    ],
)
def test_known_exponents(degrees, first, second, exponent):
    for holds in ((first, second), (second, first)):
        found = singular_exponent(np.radians(degrees), *holds, 0.3)
        assert found == pytest.approx(exponent, abs=1e-6)


@pytest.mark.parametrize("hold", [SUPPORTED, GUIDED])
def test_the_slightest_kink_is_the_most_singular(hold):
    assert singular_exponent(np.pi + 6e-5, hold, hold, 0.3) == pytest.approx(6e-5 / np.pi, rel=1e-3)


def edge_rows(s, angle, hold, poisson):
    """Two conditions on F, for u = r^(1+s) F(θ) with F from cos and sin of (s ± 1) θ."""
    rates = np.array([s + 1, s + 1, s - 1, s - 1])
    phases = rates * angle - np.array([0, 1, 0, 1]) * np.pi / 2
    value, slope = np.cos(phases), -rates * np.sin(phases)
    moment = ((s + 1) * (1 + poisson * s) - rates**2) * value
    shear = ((s + 1) ** 2 + (1 - poisson) * s * (s - 1) - rates**2) * slope
    return {
        CLAMPED: [value, slope],
        SUPPORTED: [value, moment],
        GUIDED: [slope, shear],
        FREE: [moment, shear],
    }[hold]


@pytest.mark.parametrize("second", [CLAMPED, SUPPORTED, GUIDED, FREE])
@pytest.mark.parametrize("first", [CLAMPED, SUPPORTED, GUIDED, FREE])
def test_exponents_are_roots_of_the_corner_problem(first, second):
    """The root may be complex, so its imaginary part is searched for."""
    angle, poisson = np.radians(250), 0.3
    exponent = singular_exponent(angle, first, second, poisson)

    def determinant(s):
        rows = [*edge_rows(s, 0, first, poisson), *edge_rows(s, angle, second, poisson)]
        return np.linalg.det(rows)

    start = min(exponent + 1j * np.linspace(0, 0.6, 121), key=lambda s: abs(determinant(s)))
    root = start
    for _ in range(20):
        root -= 2e-6 * determinant(root) / (determinant(root + 1e-6) - determinant(root - 1e-6))
    assert 0 < exponent < 1
    assert root.real == pytest.approx(exponent, abs=1e-7)


@pytest.mark.parallel
def test_the_corners_of_a_mesh_are_found():
    mesh = pv.Plate(pv.domain("lshape", cells="triangle"), clamped="all").mesh
    exponents = whole(mesh, SingularPoints(mesh, BARE).exponents(mesh)[mesh.vertex_of_corner])
    points = whole(mesh, mesh.corners["point"])
    at_notch = (points == 0.5).all(axis=1)
    np.testing.assert_allclose(exponents[at_notch], 0.5444837, atol=1e-6)
    assert exponents[~at_notch].min() > 2.7
    assert len(np.unique(points[exponents < SMOOTH], axis=0)) == 6


def lshape(notch, comm=None):
    mesh = pv.domain("lshape", comm=comm)
    return pv.Plate(mesh, clamped=["left", "bottom"], poisson=0.3, **{notch: "notch"})


def test_a_guided_notch_mirrors_the_first_mode_of_the_clamped_square():
    result = pv.solve(
        pv.Plate(pv.domain("lshape"), clamped="all", guided="notch"), modes=1, tol=1e-8
    )
    assert errors(result.eigenvalues, reference("square_clamped")[0]) <= 1e-8


@pytest.mark.parallel
@pytest.mark.parametrize("notch", ["free", "guided"])
@pytest.mark.slow
def test_a_movable_reentrant_corner_reaches_eight_digits(notch):
    result = pv.solve(lshape(notch), modes=1, tol=1e-8)
    assert result.shortfall is None
    assert result.error_estimates[0] <= 1e-8
    assert pv.describe(result.mesh)["smallest_cell"] > 1e-4  # singular functions spare the grading
    rougher = pv.solve(lshape(notch, ALONE), modes=1, tol=1e-5)
    assert errors(rougher.eigenvalues, result.eigenvalues) <= rougher.error_estimates


@pytest.mark.parallel
def test_tiny_cells_at_a_free_point_cost_no_digits():
    """The exact mode is smooth, so only round-off can spoil the eigenvalue."""
    mesh = pv.domain("square")
    at_point = (mesh.corners["point"] == (0.25, 0.5)).all(axis=1)
    mesh = split_toward(mesh, at_point, 30)
    solution = pv.solve_once(pv.Plate(mesh, supported="all"), order=7)
    assert solution.eigenvalues[0] == pytest.approx(4 * np.pi**4, rel=1e-8)
