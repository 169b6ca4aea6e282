"""A guess at the geometry that can move the answer is a warning."""

import numpy as np
import pytest
from plate_tools import grid, turned

import platevem as pv
from platevem.geometry.checked import checked_mesh
from platevem.geometry.raw import RawMesh
from platevem.mesh.distribute import distribute
from platevem.parallel.comm import communicator
from platevem.results.guesses import guess_warnings

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def on_circle(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.c_[np.cos(angles), np.sin(angles)]


def polygon(sides, **options):
    cells = [(i, (i + 1) % sides, sides) for i in range(sides)]
    return pv.mesh_from_arrays([*on_circle(sides), (0, 0)], cells, **options)


def warned(mesh, condition="clamped", tol=1e-6):
    return " ".join(guess_warnings(pv.Plate(mesh, **{condition: "all"}).mesh, tol))


@pytest.mark.parallel
@pytest.mark.parametrize("condition", ["clamped", "supported", "guided", "free"])
def test_a_guessed_curve_warns_where_it_matters(condition):
    assert "--curve-angle 0" in warned(polygon(12), condition)
    assert bool(warned(polygon(200), condition, 1e-2)) == (condition in ("supported", "guided"))
    assert not warned(polygon(12, curve_angle=0), condition)
    assert not warned(polygon(12, curve_angle=35), condition)


def test_second_order_nodes_are_no_guess():
    raw = RawMesh(
        on_circle(24), np.array([0, 12]), np.arange(0, 24, 2), midnodes=np.arange(1, 24, 2)
    )
    mesh = distribute(communicator(), checked_mesh(raw))
    assert mesh.corners["bend"].all()
    assert not warned(mesh, "supported")


def test_seams_and_slits_warn():
    both = [*SQUARE, *(np.array(SQUARE) + np.array([1, 0]))]
    assert "act as one" in warned(pv.mesh_from_arrays(both, [range(4), range(4, 8)]))
    points, cells, _ = grid(2)
    cells[0][3] = len(points)
    assert "as a slit" in warned(pv.mesh_from_arrays([*points, points[1]], cells))


def test_small_moves_warn_only_against_a_smaller_tolerance():
    points, cells, _ = grid(7)
    rounded = pv.mesh_from_arrays(np.round(turned(points, 0.4), 5), cells)
    gap = pv.mesh_from_outline([pv.Loop([*SQUARE, (0, 3e-6)])])
    slot = pv.mesh_from_outline([pv.Loop(SQUARE, [0, 180.01, 0, 180])])
    for mesh, words in ((rounded, "back in line"), (gap, "Gaps"), (slot, "made tangent")):
        assert words in warned(mesh)
        assert not warned(mesh, tol=1e-2)
    assert "supported edge" in warned(slot, "supported", 1e-2)


@pytest.mark.parametrize("gap", [0, 1e-6, -1e-6])
def test_only_an_inexact_contact_warns(gap):
    mesh = pv.mesh_from_outline([pv.Loop(SQUARE), pv.Loop.circle((0.5, 0.25 + gap), 0.25)])
    assert ("taken to touch" in warned(mesh)) == bool(gap)


@pytest.mark.slow
def test_the_warning_is_in_the_result_and_its_files(tmp_path):
    result = pv.solve(pv.Plate(polygon(12), supported="all"), modes=1, tol=1e-2)
    (warning,) = result.warnings
    result.save(tmp_path / "out")
    assert pv.load(tmp_path / "out").as_dict()["warnings"] == [warning]
    assert "taken as a curve" in next((tmp_path / "out").glob("*.html")).read_text("utf-8")
