"""Shapes at sensors and universal files, against Navier's simply supported rectangle."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import pyuff
from command_tools import FIXTURES, answer, on_root, shared

import platevem as pv
from platevem.api.wrapper import unwrapped

pytestmark = pytest.mark.parallel

SIDES, MATERIAL = np.array([400.0, 300.0]), {"material": pv.STEEL, "thickness": 2}
MASS = pv.STEEL.density * 0.4 * 0.3 * 0.002
RIGIDITY = pv.STEEL.young * 0.002**3 / 12 / (1 - pv.STEEL.poisson**2)
SENSORS = np.array([(100, 75), (300, 75), (310, 200), (100, 225), (400, 150)], float)
NAMES = ("=1+1", '@a "b", <i>;=c', "-x", "'+y", "Größe")


def navier(points, m, n):
    """The mode of unit mass at points in mm, and its ω²."""
    shape = 2 / np.sqrt(MASS) * np.sin(np.pi * np.array([m, n]) * points / SIDES).prod(axis=-1)
    return shape, RIGIDITY * 0.12 / MASS * np.pi**4 * ((m / 0.4) ** 2 + (n / 0.3) ** 2) ** 2


def assert_first_modes(shapes, points):
    for shape, waves in zip(shapes, [(1, 1), (2, 1)], strict=True):
        exact = navier(points, *waves)[0]
        assert shape * np.sign(shape @ exact) == pytest.approx(exact, abs=5e-3)


@cache
def rectangle():
    mesh = pv.domain("rectangle", sides=tuple(SIDES))
    return pv.solve(pv.Plate(mesh, supported="all", length_unit="mm", **MATERIAL), modes=2)


def datasets(path, kind):
    return [each for each in pyuff.UFF(str(path)).read_sets() if each["type"] == kind]


def geometry(path):
    """The points, and the corners of the triangles."""
    [nodes], [elements] = datasets(path, 2411), datasets(path, 2412)
    points = np.column_stack([nodes[axis] for axis in "xyz"])
    return points, points[np.array([each["nodes_nums"] for each in elements[91]]) - 1]


def areas(corners):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2


def written(path, text, encoding="utf-8"):
    on_root(lambda: path.write_text(text, encoding=encoding))
    return path


@pytest.fixture
def folder(tmp_path):
    return shared(tmp_path)


def test_the_command_writes_both_files_and_names_stay_text(folder):
    rectangle().save(folder)
    quoted = ['"' + name.replace('"', '""') + '"' for name in NAMES]
    rows = [f"{name};{x / 10};{y / 10}" for name, (x, y) in zip(quoted, SENSORS, strict=True)]
    text = "\n".join(["Name;X [cm];Y [cm]", *rows]).replace(".", ",")
    at = written(folder / "points.csv", text, "cp1252")
    answer("report", folder, "--at", at, "--uff", folder / "a.uff", "--shapes", "1-2")

    measured = pv.read_shapes(folder / "sensors.csv")
    assert (measured.names, measured.length_unit) == (NAMES, "mm")
    assert measured.points == pytest.approx(SENSORS)
    assert measured.frequencies == pytest.approx(rectangle().frequencies)
    assert_first_modes(measured.shapes, SENSORS)
    with (folder / "sensors.csv").open(encoding="utf-8") as file:
        assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(file))

    [units], modes = datasets(folder / "a.uff", 164), datasets(folder / "a.uff", 55)
    assert (units["units_code"], units["length"], units["force"]) == (5, 1000, 1000)
    assert [(mode["mode_n"], mode["modal_m"]) for mode in modes] == [(1, 1), (2, 1)]
    assert [mode["freq"] for mode in modes] == pytest.approx(measured.frequencies, rel=1e-5)
    assert np.array([mode["r3"] for mode in modes]) == pytest.approx(measured.shapes, abs=1e-5)
    points, corners = geometry(folder / "a.uff")
    assert points[:, :2] == pytest.approx(SENSORS) and len(corners) == 3
    again = pv.read_shapes(folder / "a.uff")
    assert again.shapes[..., 2] == pytest.approx(measured.shapes, abs=1e-5)


def test_without_sensors_the_triangles_cover_the_plate(folder):
    pv.write_uff(rectangle(), folder / "a.uff")
    points, corners = geometry(folder / "a.uff")
    assert 400 < len(points) < 1000 and areas(corners).min() > 0
    assert areas(corners).sum() == pytest.approx(SIDES.prod())
    assert_first_modes([mode["r3"] for mode in datasets(folder / "a.uff", 55)], points[:, :2])


def test_triangles_keep_out_of_a_hole_and_a_sensor_may_be_on_its_rim(folder):
    mesh = pv.mesh_from_outline([pv.Loop.circle((0, 0), 2, "rim"), pv.Loop.circle((0, 0), 1)])
    result = pv.solve(pv.Plate(mesh, clamped="rim"), modes=1, tol=1e-2)
    pv.write_uff(result, folder / "a.uff")
    assert areas(geometry(folder / "a.uff")[1]).sum() == pytest.approx(3 * np.pi, rel=0.01)
    turns = np.exp(2j * np.pi * np.arange(8) / 8)
    rings = np.r_[turns, 1.2 * turns * np.exp(1j * np.pi / 8), 2 * turns].round(5)
    pv.write_uff(result, folder / "a.uff", np.column_stack([rings.real, rings.imag]))
    corners = geometry(folder / "a.uff")[1]
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    assert len(corners) >= 24 and np.linalg.norm(middles, axis=2).min() > 1


def test_a_tilted_plate_that_stretches_moves_along_the_files_axes(folder):
    axes = np.array([[2, 1, 2], [-2, 2, 1]]) / 3
    normal, corners = np.cross(*axes), np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * SIDES
    mesh = pv.mesh_from_arrays(corners @ axes + 7, [[0, 1, 2, 3]])
    plate = pv.Plate(mesh, supported="all", length_unit="mm", stretching=True, **MATERIAL)
    result, at = pv.solve(plate, modes=2, tol=1e-4), SENSORS @ axes + 7
    for write, name in [(pv.write_sensors, "a.csv"), (pv.write_uff, "a.uff")]:
        write(result, folder / name, at)
        measured = pv.read_shapes(folder / name)
        assert measured.points == pytest.approx(at)
        assert measured.shapes @ axes.T == pytest.approx(0, abs=1e-4)
        assert_first_modes(measured.shapes @ normal, SENSORS)
    with pytest.raises(pv.InputError, match="needs x, y and z"):
        pv.write_sensors(result, folder / "a.csv", SENSORS)


def functions(folder, loads=(), **table):
    """Those of the acceleration and of the deflection at the second sensor, at 70 Hz."""
    probe = pv.Probe(tuple(SENSORS[1]), "é\n    -1\n" + "long " * 30)
    response = pv.harmonic(rectangle(), loads, probe, frequencies=[70], damping=0.05, **table)
    result = pv.Result(replace(unwrapped(rectangle()), title="-1", source="板\r\n" * 50))
    pv.write_uff(result.with_responses(response), folder / "a.uff", SENSORS)
    lines = (folder / "a.uff").read_text(encoding="ascii").splitlines()
    assert all(len(line.strip()) > 0 and len(line) <= 80 for line in lines)
    assert sum(line.strip() == "-1" for line in lines) == 2 * 8
    found = datasets(folder / "a.uff", 58)
    assert [(f["rsp_node"], f["rsp_dir"], *f["x"]) for f in found] == 2 * [(2, 3, 70)]
    assert [f["ordinate_spec_data_type"] for f in found] == [12, 8]
    return found


def modal_sum(excitation):
    """The deflection there in SI, for each mode's force `excitation(m, n)`."""
    total, rate = 0, 2 * np.pi * 70
    for m, n in np.ndindex(40, 40):
        shape, square = navier(SENSORS[1], m + 1, n + 1)
        total += shape * excitation(m + 1, n + 1) / (square - rate**2 + 0.1j * rate * square**0.5)
    return total


def participation(m, n):
    return 8 * np.sqrt(MASS) / (np.pi**2 * m * n) * (m * n % 2)


def test_one_force_gives_frequency_response_functions(folder):
    acceleration, deflection = functions(folder, pv.Load((150, 100), force=-3))
    receptance = modal_sum(lambda m, n: navier(np.array([150, 100]), m, n)[0])
    assert deflection["data"] == pytest.approx([receptance], rel=0.02)  # mm/mN is m/N
    assert acceleration["data"] == pytest.approx([-((140 * np.pi) ** 2) * receptance], rel=0.02)
    keys = ("func_type", "load_case_id", "ref_node", "ref_dir", "orddenom_spec_data_type")
    assert [deflection[key] for key in keys] == [4, 0, 6, 3, 13]
    assert geometry(folder / "a.uff")[0][5] == pytest.approx([150, 100, 0])


def test_a_moving_base_gives_a_transmissibility(folder):
    acceleration, deflection = functions(folder, base=5)
    relative = -modal_sum(participation)
    assert (acceleration["func_type"], acceleration["orddenom_spec_data_type"]) == (5, 12)
    assert acceleration["data"] == pytest.approx([1 - (140 * np.pi) ** 2 * relative], rel=0.02)
    assert deflection["data"] == pytest.approx([relative], rel=0.02)


def test_other_loads_give_spectra_in_the_files_unit(folder):
    deflection = functions(folder, pv.Load(pressure=20))[1]
    assert (deflection["func_type"], deflection["ordinate_axis_units_lab"]) == (12, "mm")
    metres = modal_sum(participation) * 20 * 0.12 / MASS
    assert deflection["data"] == pytest.approx([1000 * metres], rel=0.02)


@pytest.mark.parametrize("text", ["a,100,75.5\n\nb,3,4\n", "# plan\na;100;75,5\nb;3 mm;0,4 cm"])
def test_headings_are_optional(folder, text):
    pv.write_sensors(rectangle(), folder / "a.csv", written(folder / "points.csv", text))
    measured = pv.read_shapes(folder / "a.csv")
    assert (measured.names, measured.points.tolist()) == (("a", "b"), [[100, 75.5], [3, 4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\na,1,1\nfar,401,1", r"points.csv: line 3: sensor 'far': .* is off the plate"),
        ("a,1,1,0\nhigh,1,1,30", "line 2: sensor 'high': .* off the plate's plane"),
        ("a,1,1,0\nb,1,1", "line 2: it has no z"),
        ("a,1,1\nb,1,one", "line 2: cannot read 'one'"),
    ],
)
def test_a_bad_sensor_is_named_and_nothing_is_written(folder, text, message):
    with pytest.raises(pv.InputError, match=message):
        pv.write_uff(rectangle(), folder / "a.uff", written(folder / "points.csv", text))
    assert [path.name for path in folder.iterdir()] == ["points.csv"]


def test_no_input_is_overwritten(folder):
    at = written(folder / "sensors.csv", "a,1,1")
    with pytest.raises(pv.InputError, match="would be overwritten"):
        pv.write_sensors(rectangle(), at, at)
    with pytest.raises(pv.InputError, match="names a result"):
        pv.write_uff(rectangle(), folder / "result.h5")


def test_an_old_result_is_written_and_3d_is_refused(folder):
    result = pv.load(FIXTURES / "version1/polygons.h5")
    pv.write_uff(result, folder / "a.uff")
    assert len(pv.read_shapes(folder / "a.uff").shapes) == len(result.eigenvalues)
    with pytest.raises(pv.InputError, match="not for 3D"):
        pv.write_uff(pv.load(FIXTURES / "version1/octree.h5"), folder / "a.uff")
