"""When stretched cells are replaced, and that the plate stays the same."""

import numpy as np
import pytest
from plate_tools import box_grid, errors, grid, turned

import platevem as pv
from benchmarks.sweep.exact import navier
from platevem.model.reshaping import STRETCHED, reshaped

pytestmark = pytest.mark.parallel


def strip(length):
    points, cells, _ = grid(3)
    mesh = pv.mesh_from_arrays(turned(points * [length, 1], 0.4), cells)
    return pv.Plate(mesh, supported="all")


def is_reshaped(result):
    return any("stretched" in note for note in result.mesh.notes)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, True),
        ({"theta": 0.6, "tol": 1e-5}, True),
        ({"steps": 1}, False),
        ({"refine": "none"}, False),
    ],
)
def test_cells_are_replaced_only_to_meet_a_tolerance(options, expected):
    result = pv.solve(strip(30), modes=2, **options)
    assert is_reshaped(result) == expected
    assert result.shortfall is None
    exact = navier.box([30, 1], ["SS", "SS"], 2)
    assert not any(np.any(errors(s.eigenvalues, exact) > s.error_estimates) for s in result.history)


def test_shapely_cells_stay():
    assert not is_reshaped(pv.solve(strip(3), modes=1))


@pytest.mark.parametrize("sides", [(12, 1, 1), (20, 9, 1)])
def test_a_new_grid_fills_the_same_box_with_near_cubes(sides):
    points, cells = box_grid(2)
    mesh = reshaped(pv.mesh_from_arrays(points * sides, cells), most_boxes=10_000)
    measures, _, aspects = mesh.cell_shapes()
    assert mesh.comm.sum(measures.sum()) == pytest.approx(np.prod(sides))
    assert np.all(aspects <= STRETCHED[3])
