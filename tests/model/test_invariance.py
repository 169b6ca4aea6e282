"""What must not depend on the plate's place, size or numbering, and what must come out whole."""

from functools import cache

import numpy as np
import pytest
from plate_tools import LSHAPE, errors, grid, reference, turned

import platevem as pv

MOTIONS = {
    "turned": (1.1, 1, (0, 0)),
    "moved": (0, 1, (1000, -2000)),
    "small": (0, 1e-4, (0, 0)),
    "all": (-2.3, 3e3, (5e3, 7e3)),
}


def mixed_plate(angle=0, scale=1, shift=(0, 0)):
    """An L with all four conditions, in two cells with a hanging node."""
    points = scale * turned([*LSHAPE, (0, 0.5)], angle) + shift
    edges = {"clamped": [(0, 1)], "supported": [(1, 2)], "guided": [(4, 5)]}
    mesh = pv.mesh_from_arrays(points, [(0, 1, 2, 3, 6), (6, 3, 4, 5)], groups=edges)
    return pv.Plate(mesh.refined(), poisson=0.3, **{name: name for name in edges})


@cache
def adapted_in_place():
    return pv.solve(mixed_plate(), modes=2, tol=1e-5).eigenvalues


@pytest.mark.parallel
@pytest.mark.parametrize("order", [2, 5])
@pytest.mark.parametrize("motion", MOTIONS)
def test_discrete_eigenvalues_follow_a_similarity(motion, order):
    angle, scale, shift = MOTIONS[motion]
    before = pv.solve_once(mixed_plate(), modes=3, order=order)
    after = pv.solve_once(mixed_plate(angle, scale, shift), modes=3, order=order)
    assert after.dofs == before.dofs
    np.testing.assert_allclose(after.eigenvalues * scale**4, before.eigenvalues, rtol=1e-8)


@pytest.mark.parametrize("motion", ["moved", "all"])
def test_adaptive_runs_follow_a_similarity(motion):
    angle, scale, shift = MOTIONS[motion]
    result = pv.solve(mixed_plate(angle, scale, shift), modes=2, tol=1e-5)
    assert result.shortfall is None
    np.testing.assert_allclose(result.eigenvalues * scale**4, adapted_in_place(), rtol=1e-5)


def test_numbering_and_orientation_of_cells_do_not_matter():
    points, cells, _ = grid(3)
    rng = np.random.default_rng(0)
    points += 0.05 * rng.random(points.shape)
    shuffle = rng.permutation(len(points))
    others = [np.roll(np.argsort(shuffle)[cell], i)[:: (-1) ** i] for i, cell in enumerate(cells)]
    first, second = (
        pv.solve_once(pv.Plate(pv.mesh_from_arrays(*arrays, curve_angle=0)), modes=3, order=5)
        for arrays in ((points, cells), (points[shuffle], others[::-1]))
    )
    np.testing.assert_allclose(first.eigenvalues, second.eigenvalues, rtol=1e-9)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("supports", "rigid"),
    [
        ({}, 3),
        ({"guided": "left"}, 2),
        ({"guided": ["left", "right"]}, 2),
        ({"guided": ["left", "top"]}, 1),
        ({"supported": "left"}, 1),
        ({"supported": "left", "guided": "top"}, 1),
        ({"supported": "left", "guided": "right"}, 0),
        ({"supported": ["left", "top"]}, 0),
        ({"clamped": "left"}, 0),
    ],
)
def test_rigid_modes_are_counted_and_set_apart(supports, rigid):
    points, cells, sides = grid(3)
    mesh = pv.mesh_from_arrays(turned(points, 0.4), cells, groups=sides)
    solution = pv.solve_once(pv.Plate(mesh, poisson=0.3, **supports), order=4)
    assert solution.rigid_modes == rigid
    assert solution.eigenvalues[0] > 5


def copies(count):
    """Unit squares in a row, 1 apart."""
    points, cells, _ = grid(2)
    all_points = np.vstack([points + np.array([2 * i, 0]) for i in range(count)])
    all_cells = np.vstack([np.add(cells, i * len(points)) for i in range(count)])
    return pv.mesh_from_arrays(all_points, all_cells)


@pytest.mark.parallel
def test_pieces_have_their_own_rigid_and_elastic_modes():
    result = pv.solve(pv.Plate(copies(3), clamped="x=0", poisson=0.3), modes=4, tol=1e-4)
    clamped, free = reference("square_cfff")[0], reference("square_ffff")[0]
    assert result.rigid_modes == 6
    assert errors(result.eigenvalues, np.array([*clamped[:2], free[0], free[0]])).max() <= 1e-4


@pytest.mark.parallel
@pytest.mark.parametrize("modes", [3, 5, 12, 15])
def test_multiple_eigenvalues_come_whole(modes):
    solution = pv.solve_once(pv.Plate(copies(5), supported="all"), modes=modes, order=6)
    exact = reference("square_supported")[0].repeat(5)
    assert len(solution.eigenvalues) == modes
    assert errors(solution.eigenvalues, exact).max() < 1e-2


def test_many_modes_of_the_square_miss_none():
    solution = pv.solve_once(pv.Plate(pv.domain("square"), supported="all"), modes=33, order=8)
    waves = np.arange(1, 10) ** 2
    exact = np.pi**4 * np.sort((waves[:, None] + waves).ravel()) ** 2
    assert errors(solution.eigenvalues, exact).max() < 1e-3
