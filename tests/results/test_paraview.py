"""The ParaView file, as VTK's own reader sees it."""

import numpy as np
import output_samples as samples
import pytest
from command_tools import shared
from output_samples import WORLD
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from platevem.api.wrapper import unwrapped
from platevem.results.paraview import subdivision, write_paraview

pytestmark = pytest.mark.parallel


def written(result, folder):
    path = shared(folder) / "modes.vtu"
    write_paraview(path, unwrapped(result), np.arange(len(result.eigenvalues)))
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
