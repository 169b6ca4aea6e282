"""The order and the first mesh that are chosen before a solve, and runs with many modes."""

import numpy as np
import pytest
from plate_tools import BARE, LSHAPE, errors, reference, reference_plate, turned, whole

import platevem as pv
from benchmarks.sweep.exact import navier
from platevem.adapt import forecast, modal
from platevem.adapt.weyl import WeylLaw

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize(("name", "conditions"), [("supported", "SS"), ("guided", "GG")])
def test_weyls_law_gives_the_wave_number_of_a_high_mode(name, conditions):
    mesh = pv.Plate(pv.domain("square"), **{name: "all"}).mesh
    law, exact = WeylLaw.of(mesh, BARE), navier.box([1, 1], [conditions] * 2, 400)[-1] ** 0.25
    assert law.wavenumber(400) == pytest.approx(exact, rel=0.01)
    assert law.count(law.wavenumber(400)) == pytest.approx(400)


@pytest.mark.parametrize("name", ["lshape_clamped", "square_cfff", "disc_supported"])
@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_two_solves_meet_the_tolerance_and_not_by_far(name, tol):
    result, (exact, accuracy) = pv.solve(reference_plate(name), modes=2, tol=tol), reference(name)
    assert len(result.history) <= 2
    assert np.all(errors(result.eigenvalues, exact) <= result.error_estimates + accuracy)
    assert result.error_estimates.max() <= tol
    assert result.error_estimates.max() > tol / 50 or result.dofs < 500


@pytest.mark.parametrize("order", [9, 12])
def test_the_highest_orders_hold_at_a_singular_corner(order):
    result = pv.solve(reference_plate("lshape_clamped"), modes=1, tol=1e-5, order=order)
    assert errors(result.eigenvalues, reference("lshape_clamped")[0]) <= result.error_estimates


@pytest.mark.parametrize("order", [None, 5])
def test_cells_get_their_own_orders_unless_one_is_given(order):
    result = pv.solve(reference_plate("lshape_clamped"), modes=1, tol=1e-6, order=order)
    orders = whole(result.mesh, result.mesh.cells["order"])
    assert orders.max() == result.order
    assert set(orders) == {5} if order else len(set(orders)) > 2


def test_a_forecast_that_falls_short_costs_only_steps(monkeypatch):
    monkeypatch.setattr(forecast, "_WAVE_SIZE", 1e-4)
    monkeypatch.setattr(forecast, "_POINT_SIZE", 1e-4)
    result = pv.solve(reference_plate("lshape_clamped"), modes=3, tol=1e-5)
    assert len(result.history) > 1
    found = errors(result.eigenvalues, reference("lshape_clamped")[0])
    assert np.all(found <= result.error_estimates) and result.error_estimates.max() <= 1e-5


def test_neither_scale_nor_a_quarter_turn_changes_the_forecast():
    cells = [[0, 1, 2, 3], [0, 3, 4, 5]]
    results = [
        pv.solve(pv.Plate(pv.mesh_from_arrays(points, cells), clamped="all"), modes=1, tol=1e-4)
        for points in (np.array(LSHAPE), 1e3 * turned(LSHAPE, np.pi / 2))
    ]
    assert len({(result.order, result.dofs) for result in results}) == 1
    assert results[0].eigenvalues == pytest.approx(1e12 * results[1].eigenvalues, rel=1e-9)


@pytest.mark.slow
def test_hundreds_of_modes_match_naviers_with_all_multiplicities():
    result = pv.solve(reference_plate("square_supported"), modes=200, tol=1e-4)
    found = errors(result.eigenvalues, navier.box([1, 1], ["SS", "SS"], 200))
    assert np.all(found <= result.error_estimates) and result.error_estimates.max() <= 1e-4


def test_the_last_mesh_guides_the_shift_although_arcs_have_widened_the_next(monkeypatch):
    solve_on_mesh, seen = modal.solve_on_mesh, []

    def recorded(plate, dofmap, alpha, request, *rest):
        modes = solve_on_mesh(plate, dofmap, alpha, request, *rest)
        seen.append((plate.mesh.extent, request.guess / modes.pairs.values[0]))
        return modes

    monkeypatch.setattr(modal, "solve_on_mesh", recorded)
    mesh = pv.mesh_from_outline([pv.Loop([(0, 0), (1, 0.3)], bends=[170, 170])])
    pv.solve(pv.Plate(mesh, clamped="all"), modes=1, order=6, refine="uniform", steps=1)
    assert seen[1][0] > 1.005 * seen[0][0]
    assert seen[1][1] == pytest.approx(1, rel=1e-3)
