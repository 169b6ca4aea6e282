"""One table with many places."""

import numpy as np
import pytest
from pytest import approx

from platevem.cases.files import read_values
from platevem.cases.problem import Problem
from platevem.errors import InputError

PLATE = """input = "rectangle"
sides = [160, 100]
length_unit = "mm"
material = "fr-4"
thickness = 1.6
clamped = "all"
"""


def problem(tmp_path, tables, rows=""):
    (tmp_path / "parts.csv").write_text(rows)
    (tmp_path / "case.toml").write_text(PLATE + tables)
    return Problem.of(read_values(tmp_path / "case.toml"))


def test_a_shape_stands_at_each_place(tmp_path):
    tables = """
    [[region]]
    name = "pad"
    at = [["3 cm", 30], [90, 30]]
    size = [20, "1 cm"]
    turn = 90
    thickness = 3
    [[body]]
    at = [[30, 70], [90, 70]]
    feet = [[0, 0], [10, 0], [0, 10]]
    centre_of_mass = [3, 2, 5]
    turn = 180
    mass = 0.1
    [[point]]
    name = "posts"
    at = [[130, 20], [130, 80]]
    hold = "supported"
    [[probe]]
    name = "P"
    at = [[10, 10], [20, 10]]
    [[load]]
    at = [[60, 50], [120, 50]]
    radius = 4
    force = 2
    [static]
    """
    found = problem(tmp_path, tables)
    plate, job = found.plate, found.job
    assert [part.name for part in (*plate.regions, *plate.points)] == ["pad 1", "pad 2", "posts"]
    corners = np.array([[35, 20], [35, 40], [25, 40], [25, 20]])
    assert np.array(plate.regions[0].points) == approx(corners)
    assert plate.bodies[1].centre_of_mass == approx((87, 68, 5))
    assert plate.bodies[1].feet[1] == approx((80, 70))
    assert [probe.name for probe in job.probes] == ["P 1", "P 2"]
    assert [(load.centre, load.force) for load in job.loads] == [((60, 50), 2), ((120, 50), 2)]


def test_a_pick_and_place_file_gives_components(tmp_path):
    rows = """Ref;Package;PosX (cm);PosY (cm);Rot;Side;Length;Width;Height;Diameter;Mass (g)
    T1;EI30;11,25;5;90;top;35;30;20;;60
    C4;1210;2;1,5;0;bottom;;;1;;
    ;can;5;5;0;top;;;12;1 cm;0,002 kg
    """
    tables = '[[region]]\nat = "parts.csv"\nsize = 5\nmass = "1 g"'
    plate = problem(tmp_path, tables, rows).plate
    transformer, chip, can = plate.regions
    assert [each.name for each in plate.regions] == ["T1", "C4", "parts 3"]
    assert np.ptp(transformer.points, axis=0) == approx([30, 35])
    assert chip.points[0] == approx((17.5, 12.5)) and (can.centre, can.radius) == ((50, 50), 5)
    assert plate.mass - problem(tmp_path, "").plate.mass == approx(0.063)


def test_a_file_gives_points_and_columns(tmp_path):
    tables = '[[point]]\nat = "parts.csv"\n[[column]]\nat = "parts.csv"\nsize = [4, 6]\nbelow = 9'
    plate = problem(tmp_path, tables, "x,y,Rotation,mass\n30,30,45,5 g\n").plate
    assert (plate.points[0].mass, plate.columns[0].angle) == (approx(0.005), 45)


@pytest.mark.parametrize(
    ("keys", "rows", "message"),
    [
        ("size = 5", "x,y,mass\n9,9,1\n20,9,-1", r"region 'parts 2': .*parts.csv: line 3: mass"),
        ("size = 5", "x,y,mass (mm)\n9,9,1", "parts.csv: line 2: 'mass': the unit"),
        ("size = 5", "x,y,Gewicht\n9,9,1", "line 2: the region would do nothing"),
        ("mass = 1", "x,y\n9,9", "line 2: with 'at' it needs just one shape"),
        ("mass = 1", "x,y,width\n9,9,2", "needs a length and a width"),
        ("mass = 1", "x,y,size,angle\n9,9,2,30", "its 'turn' or its 'grain'"),
        ("mass = 1", "name,x,y,size\nA,9,9,2\nA,20,9,2", "line 3: line 2 has the name 'A' too"),
        ("mass = 1\non = 'top'", "x,y,size\n9,9,2", "either 'at' or a group"),
        ("mass = 1", "", "parts.csv: the file is empty"),
    ],
)
def test_faults_name_their_line(tmp_path, keys, rows, message):
    with pytest.raises(InputError, match=message):
        problem(tmp_path, f'[[region]]\nat = "parts.csv"\n{keys}', rows)


def test_a_size_without_a_place_is_not_the_whole_plate(tmp_path):
    with pytest.raises(InputError, match="'size' goes with"):
        problem(tmp_path, "[[region]]\nsize = 5\nmass = 1")
