"""Runs of tiny edges become few arcs, but only where no eigenvalue can tell the difference."""

import numpy as np
import pytest
from command_tools import shared
from plate_tools import SQUARE, errors, whole

import platevem as pv
from benchmarks.sweep.exact import bessel
from platevem.model.plate import on_mesh
from platevem.model.reshaping import coarsened
from platevem.results.guesses import guess_warnings

pytestmark = pytest.mark.parallel


def polygon(count, width=1.0, height=1.0, centre=(0, 0)):
    angles = 2 * np.pi * np.arange(count) / count
    return (np.c_[width * np.cos(angles), height * np.sin(angles)] + centre).tolist()


def outline(*loops):
    return pv.mesh_from_outline([pv.Loop(points) for points in loops])


def test_kept_facets_take_two_shapely_cells_each():
    mesh = outline(polygon(1500, 1, 0.6))
    assert mesh.cell_count < 2.2 * 1500 and mesh.cell_shapes()[2].max(initial=1) < 4.01


@pytest.mark.parametrize("held", ["C", "F"])
def test_a_polygon_has_the_eigenvalues_of_the_disc_of_its_area(held):
    """The disc through its vertices is off by 1.3e-5."""
    plate = pv.Plate(outline(polygon(1000)), clamped="all" if held == "C" else (), poisson=0.3)
    mesh = coarsened(plate.mesh, 1e-5, 3)
    assert mesh.cell_count < 60
    result = pv.solve(on_mesh(plate, mesh), modes=3, tol=1e-7)
    area = 500 * np.sin(2 * np.pi / 1000)
    assert np.all(
        errors(result.eigenvalues, bessel.disc(held, 0.3, 3) * (np.pi / area) ** 2) < 2e-7
    )
    assert not guess_warnings(mesh, 1e-5)
    assert "Arcs stand for runs of tiny edges" in guess_warnings(mesh, 1e-7)[0]


@pytest.mark.parametrize("condition", ["supported", "guided"])
def test_corners_stay_where_they_hold_the_slope(condition):
    assert coarsened(pv.Plate(outline(polygon(400)), **{condition: "all"}).mesh, 1e-2) is None


def test_facets_stay_if_the_tolerance_can_tell_them():
    mesh = outline(polygon(400))
    assert coarsened(mesh, 1e-3) is not None
    assert coarsened(mesh, 1e-8) is None and coarsened(mesh) is None


def test_a_supported_curve_of_many_arcs_stays_smooth():
    spokes = np.array(polygon(240, 1, 0.6))
    fan = [(index, (index + 1) % 240, 240) for index in range(240)]
    plate = pv.Plate(pv.mesh_from_arrays([*spokes, (0, 0)], fan), supported="all", poisson=0.3)
    plate = plate.refined()
    mesh = coarsened(plate.mesh, 1e-2)
    assert pv.describe(mesh)["corner_count"] == 0 and mesh.cell_count < 250
    assert mesh.measure() == pytest.approx(0.6 * np.pi, rel=2.5e-4)  # λ goes as 1 / area²


def test_a_region_and_a_neck_keep_their_eigenvalues():
    hole, region = polygon(150, 0.2, 0.25, (0.7, 0.27)), polygon(150, 0.15, 0.1, (0.25, 0.6))
    parts = {"regions": [pv.Region(region, thickness=0.02)], "points": [pv.Point(hole[40], mass=1)]}
    plate = pv.Plate(
        outline(SQUARE, hole), clamped="x=0", material=pv.STEEL, thickness=0.01, **parts
    )
    mesh = coarsened(plate.mesh, 2e-2, 3)
    assert mesh.cell_count < plate.mesh.cell_count / 2
    marked = whole(mesh, mesh.corners)
    assert (marked["point"][marked["mark"] > 0] == hole[40]).all() and marked["mark"].any()
    given, merged = (
        pv.solve(on_mesh(plate, each), modes=3, order=4, refine="none").eigenvalues
        for each in (plate.mesh, mesh)
    )
    assert np.all(errors(merged, given) < 1e-3)


def test_a_run_counts_the_arcs_in_its_estimates_and_resumes_on_them(tmp_path):
    plate = pv.Plate(outline(polygon(600)), clamped="all")
    for resume in (False, True):
        result = pv.solve(plate, modes=1, tol=1e-4, out=shared(tmp_path), resume=resume)
        assert result.dofs < 3000 and not result.warnings
        assert 5e-6 <= result.error_estimates[0] <= 1e-4
