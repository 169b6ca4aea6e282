"""Eigenvalues converge at the rate 2(k - 1), and adaptivity restores it at a singular corner."""

from functools import cache

import numpy as np
import pytest
from plate_tools import errors, reference

import platevem as pv


@cache
def supported_square(cells, size):
    return pv.Plate(pv.domain("square", cells=cells, size=size), supported="all")


@pytest.mark.parametrize("cells", ["square", "voronoi"])
@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.slow
def test_rates_on_the_supported_square(order, cells):
    """Voronoi meshes scatter about the rate, so it is fitted over three."""
    exact, sizes = reference("square_supported")[0], (12, 16, 32)
    plates = [supported_square(cells, size) for size in sizes]
    misses = [errors(pv.solve_once(plate, order=order).eigenvalues, exact)[0] for plate in plates]
    rate = -np.polyfit(np.log(sizes), np.log(misses), 1)[0]
    assert rate == pytest.approx(2 * (order - 1), rel=0.1)


def test_each_order_gains_on_a_fixed_mesh():
    plate, (exact, _) = supported_square("square", 4), reference("square_supported")
    solutions = [pv.solve_once(plate, modes=4, order=order) for order in range(2, 9)]
    misses = np.array([errors(solution.eigenvalues, exact)[3] for solution in solutions])
    assert np.all(misses[2:] < misses[:-2] / 10)
    assert misses[-1] < 1e-7


def test_adaptive_refinement_beats_uniform_on_the_lshape():
    plate, (exact, _) = pv.Plate(pv.domain("lshape"), clamped="all"), reference("lshape_clamped")
    uniform = pv.solve(plate, modes=1, order=3, refine="uniform", steps=3)
    adaptive = pv.solve(plate, modes=1, order=3, theta=0.5, max_dofs=uniform.dofs // 2)
    assert errors(adaptive.eigenvalues, exact) < errors(uniform.eigenvalues, exact) / 3
