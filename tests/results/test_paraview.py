"""The ParaView file, as VTK's own reader sees it."""

import numpy as np
import output_samples as samples
import pytest
from command_tools import shared
from output_samples import WORLD
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkWarpVector
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import platevem as pv
from platevem.api.wrapper import unwrapped
from platevem.results.paraview import subdivision, write_buckling, write_paraview

pytestmark = pytest.mark.parallel


def written(result, folder):
    path = shared(folder) / "modes.vtu"
    write_paraview(path, unwrapped(result), np.arange(len(result.eigenvalues)))
    return opened(path)


def opened(path):
    reader, complaints = vtkXMLUnstructuredGridReader(), []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, name: complaints.append(name))
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    assert not complaints
    return sizes.GetOutput()


def array(data, name):
    return vtk_to_numpy(data.GetArray(name))


def points_of(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


@pytest.mark.parametrize(
    ("sample", "measure", "types"),
    [
        (samples.graded, pytest.approx(0.75), {7}),
        (samples.annulus, pytest.approx(np.pi * (100**2 - 40**2), rel=1e-3), {7}),
        (samples.one_cell, pytest.approx(3), {7}),
        (samples.tilted, pytest.approx(1), {7}),
        (samples.fichera, pytest.approx(7 / 8), {12, 42}),
        (samples.tetrahedra, pytest.approx(1), {10}),
        (samples.prisms, pytest.approx(1), {42}),
        (samples.quartic_cube, pytest.approx(1), {12}),
    ],
)
def test_the_cells_fill_the_domain(sample, measure, types, tmp_path):
    result = sample()
    grid = written(result, tmp_path)
    sizes = array(grid.GetCellData(), "Area" if result.mesh.dimension == 2 else "Volume")
    assert sizes.sum() == measure
    assert sizes.min() >= 0
    assert {grid.GetCellType(i) for i in range(grid.GetNumberOfCells())} == types


@pytest.mark.parametrize(
    ("sample", "tolerance"),
    [
        (samples.square, 1e-3),
        (samples.lshape, 1e-3),
        (samples.tilted, 1e-3),
        (samples.fichera, 0.2),  # on so few cells, their polynomials miss the vertex values
    ],
)
def test_the_values_are_those_of_evaluate(sample, tolerance, tmp_path):
    result = sample()
    grid = written(result, tmp_path)
    for number, values in enumerate(result.evaluate(points_of(grid)), start=1):
        stored = array(grid.GetPointData(), f"mode_{number}")
        assert np.abs(stored - values).max() < tolerance * np.abs(values).max()


def test_large_cells_of_high_order_are_cut_up(tmp_path):
    grid = written(samples.square(), tmp_path)
    x, y, _ = points_of(grid).T
    assert len(np.unique(x.round(9))) > 40
    assert len(np.unique(points_of(grid), axis=0)) == len(x)
    exact = 2 * np.sin(np.pi * x) * np.sin(np.pi * y)
    assert array(grid.GetPointData(), "mode_1") == pytest.approx(exact, abs=1e-4)


@pytest.mark.slow
def test_cut_polyhedra_of_a_higher_order_open(tmp_path, monkeypatch):
    monkeypatch.setitem(subdivision._EDGES_ACROSS, 3, 3)
    result = samples.cut_voronoi()
    grid = written(result, tmp_path)
    # VTK measures a polyhedron by a Delaunay mesh of its points, which loses a little.
    assert array(grid.GetCellData(), "Volume").sum() == pytest.approx(1, rel=1e-3)
    assert set(array(grid.GetCellData(), "cell")) == set(range(result.mesh.cell_count))
    stored = array(grid.GetPointData(), "mode_1")[::10]
    values = result.evaluate(points_of(grid)[::10])[0]
    assert np.abs(stored - values).max() < 0.01 * np.abs(values).max()


def test_large_boxes_of_high_order_are_cut_up(tmp_path):
    grid = written(samples.quartic_cube(), tmp_path)
    assert grid.GetNumberOfCells() == 12**3
    exact = np.sqrt(8) * np.sin(np.pi * points_of(grid)).prod(axis=1)
    assert array(grid.GetPointData(), "mode_1") == pytest.approx(exact, abs=0.05)


def test_the_smallest_cells_spoil_no_value(tmp_path):
    grid = written(samples.graded(), tmp_path)
    near_notch = np.linalg.norm(points_of(grid) - [0.5, 0.5, 0], axis=1) < 1e-9
    assert near_notch.sum() > 100
    assert np.abs(array(grid.GetPointData(), "mode_1")[near_notch]).max() < 1e-9


def test_a_tilted_plate_lies_where_its_file_had_it(tmp_path):
    offsets = points_of(written(samples.tilted(), tmp_path)) - [1, 2, 3]
    assert offsets @ np.cross(*samples.TILT) == pytest.approx(0, abs=1e-12)
    assert (offsets @ samples.TILT.T).min(axis=0) == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize("sample", [samples.annulus, samples.fichera])
def test_each_cell_has_its_indicator(sample, tmp_path):
    result = sample()
    cells = written(result, tmp_path).GetCellData()
    indicators = np.concatenate(WORLD.allgather(result.indicators.cells[0]))
    assert set(array(cells, "cell")) == set(range(result.mesh.cell_count))
    assert np.array_equal(array(cells, "eta2_1"), indicators[array(cells, "cell")])


def test_each_cell_has_its_order(tmp_path):
    result = samples.lshape()
    cells = written(result, tmp_path).GetCellData()
    orders = np.concatenate(WORLD.allgather(result.mesh.cells["order"]))
    assert orders.min() < orders.max() == result.order
    assert np.array_equal(array(cells, "order"), orders[array(cells, "cell")])


@pytest.mark.parametrize(("sample", "order"), [(samples.one_cell, 2), (samples.quartic_cube, 4)])
def test_cells_without_an_order_show_that_of_the_run(sample, order, tmp_path):
    assert set(array(written(sample(), tmp_path).GetCellData(), "order")) == {order}


def test_the_file_holds_the_frequencies(tmp_path):
    result = samples.annulus()
    fields = written(result, tmp_path).GetFieldData()
    assert np.array_equal(array(fields, "eigenvalues"), result.eigenvalues)
    assert np.array_equal(array(fields, "frequencies_hz"), result.frequencies)
    assert np.array_equal(array(fields, "error_estimates"), result.error_estimates, equal_nan=True)


def test_warping_by_vector_shows_a_mode_in_the_plane_of_a_tilted_plate(tmp_path):
    """The bar is deeper than wide, so it sways first. Its one cell leaves the other ranks empty."""
    points = np.array([(0, 0), (8, 0), (8, 1), (0, 1)]) @ samples.TILT
    section = {"material": pv.STEEL, "thickness": 2, "stretching": True}
    plate = pv.Plate(pv.mesh_from_arrays(points, [range(4)]), clamped="x=0", **section)
    result = pv.solve(plate, modes=1, order=6, refine="none")
    grid = written(result, tmp_path)
    assert np.array_equal(
        array(grid.GetFieldData(), "in_plane_fractions"), result.in_plane_fractions
    )
    warp = vtkWarpVector()
    grid.GetPointData().SetActiveVectors("displacement_1")
    warp.SetInputData(grid)
    warp.Update()
    moves = points_of(warp.GetOutput()) - points_of(grid)
    shifts = result.evaluate(points_of(grid), "shift")[0]
    assert np.linalg.norm(moves, axis=1) == pytest.approx(np.linalg.norm(shifts, axis=1), abs=1e-6)
    along, across, out = np.abs(moves @ np.c_[samples.TILT.T, np.cross(*samples.TILT)]).max(axis=0)
    assert out < 1e-6 < along < across / 5


@pytest.mark.parametrize(("order", "tolerance"), [(2, 0.5), (5, 0.05)])
def test_a_displacement_has_the_shifts_and_the_deflection(order, tolerance, tmp_path):
    pad = pv.Region(thickness=0.01, offset=0.02)
    section = {"material": pv.STEEL, "thickness": 0.01, "regions": [pad]}
    plate = pv.Plate(pv.domain("square", size=4), clamped="left", **section)
    result = pv.solve(plate, modes=1, order=order, refine="none")
    grid = written(result, tmp_path)
    moves = array(grid.GetPointData(), "displacement_1")
    assert np.array_equal(moves[:, 2], array(grid.GetPointData(), "mode_1"))
    shifts = result.evaluate(points_of(grid), "shift")[0]
    assert np.abs(moves[:, :2] - shifts).max() < tolerance * np.abs(shifts).max()


def test_a_plate_that_does_not_stretch_has_no_displacements(tmp_path):
    assert written(samples.one_cell(), tmp_path).GetPointData().GetNumberOfArrays() == 1


def test_buckling_shapes_have_eight_edges_to_a_wave(tmp_path, monkeypatch):
    """A tension across the push makes five waves."""
    monkeypatch.setitem(subdivision._EDGES_ACROSS, 2, 1)
    forces = pv.Prestress([-1, 50, 0])
    plate = pv.Plate(pv.domain("square", size=8), supported="all", prestress=forces)
    buckling = pv.buckle(plate, modes=1, order=8, refine="none")
    write_buckling(path := shared(tmp_path) / "buckling.vtu", unwrapped(buckling))
    grid = opened(path)
    assert np.array_equal(array(grid.GetFieldData(), "factors"), buckling.factors)
    x, y, _ = points_of(grid).T
    exact = 2 * np.sin(10 * np.pi * x) * np.sin(np.pi * y)
    assert np.abs(array(grid.GetPointData(), "shape_1")) == pytest.approx(np.abs(exact), abs=0.1)
    assert len(np.unique(x.round(9))) > 8 * 5
