"""Holes are listed, named by their size, and left out."""

import numpy as np
import pytest
from pytest import approx

import platevem as pv
from platevem.cli.description import description
from platevem.response.supports import supports_of

pytestmark = pytest.mark.parallel

RIM = pv.Loop([(0, 0), (100, 0), (100, 60), (0, 60)], name="rim")
SCREWS = [pv.Loop.circle((x, 10), 1.6, "screws") for x in (10, 90)]
VIAS = [pv.Loop.circle((x, 50), 0.2, "vias") for x in (20, 30, 40)]
SLOT = pv.Loop([(50, 20), (58, 26), (57.7, 26.4), (49.7, 20.4)])  # 10 x 0.5, and turned


def polygon(centre, diameter, count):
    angles = 2 * np.pi * np.arange(count) / count + 0.1
    return pv.Loop((centre + diameter / 2 * np.c_[np.cos(angles), np.sin(angles)]).round(3))


@pytest.fixture(scope="module")
def board():
    others = [polygon((50, 10), 3.2, 12), polygon((70, 40), 3.2, 6), SLOT]
    return pv.mesh_from_outline([RIM, *SCREWS, *VIAS, pv.Loop.circle((20, 30), 1.5875), *others])


def clamped_length(mesh, name, **more):
    return pv.Plate(mesh, clamped=name, **more).boundary_measures()["clamped"]


def test_holes_are_listed_by_size(board):
    for mesh in (board, board.refined()):
        vias, eighth, screws, hexagon, slot = pv.describe(mesh)["holes"]
        assert [each["diameter"] for each in (vias, eighth, hexagon)] == [0.4, 3.175, None]
        assert screws["group"] == "holes:d=3.2"
        assert np.array(screws["centres"]) == approx(np.c_[[10, 50, 90], [10] * 3], abs=1e-3)
        assert vias["area"] == approx(3 * np.pi * 0.04)
        assert slot["size"] == [10, 0.5] and slot["centres"][0] == approx([53.85, 23.2])


def test_the_text_is_short_and_starts_with_the_warnings():
    squares = [polygon((5 + 6 * n, 30), 2, 4) for n in range(15)]
    mesh = pv.mesh_from_outline([RIM, *squares]).with_warnings(["Look."])
    lines = description(pv.describe(mesh)).splitlines()
    assert lines[0] == "Warning: Look." and len(lines) < 25
    assert "Holes:   15" in lines and "  and 56 more" in lines


def test_holes_are_groups(board):
    screws, vias = 6.4 * np.pi + 12 * 3.2 * np.sin(np.pi / 12), 1.2 * np.pi
    lengths = {
        "holes:d=3.2": screws,
        "Holes: d = 0.125 in": 3.175 * np.pi,
        "holes:d<3.175": vias,
        "holes:d>=3.2mm": screws,
        "holes": screws + vias + 3.175 * np.pi + 9.6 + 21,
    }
    for name, length in lengths.items():
        assert clamped_length(board, name, length_unit="mm") == approx(length, rel=1e-3)
    plate = pv.Plate(board, lines=[pv.Line(on="holes:d=0.4", spring=1.0)])
    assert plate.parts[0].measure == approx(vias)


def test_holes_have_their_own_reactions(board):
    names = ["holes:d=3.2mm", "holes:d<1", "rim"]
    plate = pv.Plate(board, clamped=names, length_unit="mm", points=[pv.Point((80, 30), mass=1)])
    assert [support.name for support in supports_of(plate)] == names


def test_a_mesh_has_holes_too():
    points = [(x, y) for y in range(4) for x in range(4)]
    cells = [[n, n + 1, n + 5, n + 4] for n in (0, 1, 2, 4, 6, 8, 9, 10)]
    assert clamped_length(pv.mesh_from_arrays(points, cells), "holes") == approx(4)
    own = pv.mesh_from_arrays(points, cells, groups={"HOLES": [[0, 1]]})
    assert clamped_length(own, "holes") == approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"clamped": "holes:d=3"}, r"holes:d=0.4 \(3\), .*holes:d=3.2 \(3\), not round \(2\)"),
        ({"clamped": "holes:r=3"}, "such as holes:d=3.2"),
        ({"clamped": "holes:d=3kg"}, "does not fit"),
        ({"points": [pv.Point(on="holes", mass=1)]}, "put a line on them"),
    ],
)
def test_faulty_names_are_refused(board, arguments, message):
    with pytest.raises(pv.InputError, match=message):
        pv.Plate(board, **arguments)


def test_small_holes_are_left_out():
    island = pv.Loop.circle((20, 50), 0.1)
    mesh = pv.mesh_from_outline([RIM, *SCREWS, *VIAS, SLOT, island], ignore_holes_below=3.2)
    assert mesh.measure() == approx(6000 - 5 - 2 * np.pi * 1.6**2)
    assert "3 holes less than 3.2 wide, with an area of 0.377, which is 0.0063%" in mesh.notes[-1]
    for name in ("screws", "holes:d>0.5"):
        assert clamped_length(mesh, name) == approx(6.4 * np.pi)
    for name in ("VIAS", "holes", "holes:d=0.4", "holes:d>0.1"):
        for arguments in ({"supported": name}, {"lines": [pv.Line(on=name, spring=1.0)]}):
            with pytest.raises(pv.InputError, match=r"--ignore-holes-below 3\.2 left out"):
                pv.Plate(mesh, **arguments)
