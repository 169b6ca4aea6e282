"""Orders 5 to 8 in 3D: their convergence, their estimate, their solvers and their choice."""

import numpy as np
import pytest
from plate_tools import errors, needs_petsc, reference
from solid_tools import cube_of

import platevem as pv
from benchmarks.sweep import meshes
from benchmarks.sweep.exact import navier
from platevem import limits
from platevem.adapt.calibration import FIRM_ALPHA
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.eigen.choice import is_direct

SUPPORTED, CLAMPED = (reference(f"cube_{held}")[0] for held in ("supported", "clamped"))
HIGH_ORDERS = range(5, limits.MAX_ORDER_3D + 1)


def solved(plate, order, modes=1, **options):
    options |= {"refine": "none", "alpha_stiffness": FIRM_ALPHA[3]}
    return pv.solve(plate, modes=modes, order=order, **options)


def box(lengths, ends, counts):
    cells = meshes.box(np.array(lengths), ends, np.array(counts), tetrahedra=False)
    return cells.plate(np.eye(3), poisson=0.0)


@pytest.mark.parametrize("kind", ["boxes", "voronoi"])
def test_each_order_gains_a_digit_on_a_smooth_mode(kind):
    mesh = pv.domain("cube", size=2) if kind == "boxes" else cube_of(kind)
    orders = HIGH_ORDERS if kind == "boxes" else (5, 6)
    results = [solved(pv.Plate(mesh, supported="all"), order) for order in orders]
    estimates = np.array([result.error_estimates[0] for result in results])
    assert all(errors(r.eigenvalues, SUPPORTED) <= r.error_estimates for r in results)
    assert np.all(estimates[1:] < estimates[:-1] / 10)
    assert estimates[0] < 1e-2


@pytest.mark.parametrize("order", HIGH_ORDERS)
def test_the_estimate_keeps_its_margin_on_flat_boxes(order):
    """These have the highest known ratio of the error to the estimator."""
    lengths, ends = (1 / 3, 1, 2), ["GG", "GG", "SS"]
    result = solved(box(lengths, ends, (1, 1, 2)), order, modes=5)
    shares = errors(result.eigenvalues, navier.box(lengths, ends, 5)) / result.error_estimates
    assert 0.1 < shares.max() < 1 / 1.5


@needs_petsc
@pytest.mark.parallel
@pytest.mark.parametrize(
    ("order", "supports"),
    [
        (5, {"supported": "x=0", "guided": "z=1"}),  # with a shift, for its rigid mode
        (6, {"clamped": "all"}),
        pytest.param(8, {"clamped": "x=0"}, marks=pytest.mark.slow),
    ],
)
def test_multigrid_agrees_with_the_direct_solver(order, supports):
    plate = pv.Plate(pv.domain("cube", size=2), **supports)
    if order < 8:  # the first cell is split, so its neighbours have hanging nodes
        plate = plate.refined(plate.mesh.keys == 0)
    direct, multigrid = (solved(plate, order, solver=name) for name in ("direct", "multigrid"))
    np.testing.assert_allclose(multigrid.eigenvalues, direct.eigenvalues, rtol=1e-9)
    assert 0 < multigrid.history[0].iterations < 50


@needs_petsc
@pytest.mark.parametrize("order", HIGH_ORDERS)
def test_large_grids_get_multigrid_and_small_ones_factors(order):
    mesh = pv.domain("cube", size=2)
    assert is_direct(mesh, order, 5000, 1, "auto")
    assert not is_direct(mesh, order, 50_000, 1, "auto")
    assert is_direct(mesh, order, 50_000, 20, "auto")


@needs_petsc
@pytest.mark.parametrize(
    ("name", "held", "tol", "order"),
    [
        ("cube", "supported", 1e-8, 7),  # smooth modes
        ("cube", "clamped", 1e-5, 6),  # mild creases
        ("fichera", "clamped", 1e-3, 5),  # creases that only grading helps
    ],
)
def test_creases_lower_the_order(name, held, tol, order):
    plate = pv.Plate(pv.domain(name), **{held: "all"})
    assert plan_run(plate, Settings(modes=1, tol=tol)).order == order


@pytest.mark.slow
@pytest.mark.parallel
def test_mild_creases_get_one_finer_grid_that_just_meets_the_tolerance():
    plate = pv.Plate(pv.domain("cube", size=2), clamped="all")
    result = pv.solve(plate, modes=1, order=7, tol=8e-4)
    assert [step.cells for step in result.history] == [8, 27]
    assert errors(result.eigenvalues, CLAMPED) <= result.error_estimates <= 8e-4


@pytest.mark.slow
def test_a_run_of_order_8_is_saved_and_resumed(tmp_path):
    plate, options = pv.Plate(pv.domain("cube", size=1), supported="all"), {"modes": 1, "order": 8}
    first = pv.solve(plate, tol=1e-3, out=tmp_path, **options)
    result = pv.solve(
        plate, tol=first.error_estimates[0] / 10, out=tmp_path, resume=True, **options
    )
    assert len(result.history) == len(first.history) + 1
    points = np.random.default_rng(0).uniform(size=(20, 3))
    shape = np.abs(pv.load(tmp_path).evaluate(points)[0])
    np.testing.assert_allclose(shape, np.sqrt(8) * np.sin(np.pi * points).prod(axis=1), atol=1e-4)
    assert (tmp_path / "report.html").exists()
