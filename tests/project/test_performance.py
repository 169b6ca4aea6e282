"""The machinery of the speed benchmarks, on tiny plates. No time is judged."""

import re
import shutil
import tomllib
from importlib.util import find_spec

import numpy as np
import pytest
from command_tools import FIXTURES, answer

import platevem as pv
from benchmarks.peers import calculix_shock
from benchmarks.peers.bricks import Bricks, Grading
from benchmarks.peers.calculix import DECKS, run_calculix, write_deck
from benchmarks.peers.calculix_solids import Options, solid_modes
from benchmarks.performance import comparisons, plates, processes, stretching, structures
from benchmarks.performance.__main__ import PAGE, TABLES
from benchmarks.performance.processes import run_once

pytestmark = pytest.mark.slow
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


@pytest.mark.parametrize(
    ("write", "sizes", "area"),
    [
        (plates.comb, [3], 0.25 * 0.1 + 3 * 0.05 * 0.9),
        (plates.perforated, [2, 1], 2 - 2 * np.pi / 16),
        (plates.fine_mesh, [5], 1),
    ],
)
def test_the_plates_have_their_areas(write, sizes, area, tmp_path):
    run = run_once("platevem", f"info {write(tmp_path, *sizes)} --json")
    assert run["measure"] == pytest.approx(area, rel=1e-12)
    assert run["process_bytes"] > 1e7


def test_the_page_has_a_place_for_every_table():
    marks = re.findall(r"<!-- (\w+) -->\n\|", PAGE.read_text(encoding="utf-8"))
    assert sorted(marks) == sorted(TABLES)


def test_a_run_that_fails_or_hangs_is_an_error(tmp_path, monkeypatch):
    with pytest.raises(RuntimeError, match="No module named absent"):
        run_once("absent", "")
    (tmp_path / "endless.py").write_text("import time\ntime.sleep(600)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(processes, "_HANG", 0.1)
    with pytest.raises(RuntimeError, match="endless failed"):
        run_once("endless", "")


@pytest.mark.slow
@needs_calculix
def test_calculix_finds_the_same_shock(tmp_path):
    case = tomllib.loads((FIXTURES / "response/shaken_board.toml").read_text("utf-8"))
    peaks = calculix_shock.shock(case, tmp_path, size=20, modes=8)[0]
    assert peaks == pytest.approx([2.32528e-3, 2.40938e-3], rel=0.01)


@pytest.mark.skipif(not find_spec("ngsolve"), reason="NGSolve is not installed")
def test_only_right_answers_get_a_ratio(monkeypatch):
    monkeypatch.setattr(comparisons, "PATIENCE", 0)
    row = "board15", 1e-3
    _, right, wrong = comparisons.busy(
        {row: comparisons.BUSY[row], ("posts40", 1e-3): "--levels 0"}
    )
    assert float(right[-1]) > 0
    assert wrong[-1] == "wrong answer"


@needs_calculix
@pytest.mark.parametrize("name", DECKS)
def test_calculix_finds_the_same_frequencies_for_a_deck(name, tmp_path):
    deck = pv.read_deck(path := write_deck(tmp_path, name, 8))
    result = pv.solve(plate := deck.plate(), tol=1e-4, **deck.modes(plate))
    assert result.frequencies == pytest.approx(run_calculix(path)[0], rel=5e-3)


def test_bricks_fill_their_blocks_and_average_a_quadratic_exactly():
    slab, post = np.array([[0, 0, 0], [4, 3, 1.0]]), np.array([[1, 1, 0], [2, 2, 3.0]])
    mesh = Bricks([slab, post], Grading(0.2, 1, 0.7))
    assert np.ptp(mesh.points[mesh.nodes], axis=1).prod(axis=1).sum() == pytest.approx(14)
    x, _, z = mesh.points.T
    assert mesh.mean_over(post) @ (x**2 + z**2) == pytest.approx(7 / 3 + 3)
    assert mesh.mean_over(post, top_only=True) @ (x**2 + z**2) == pytest.approx(7 / 3 + 9)


def test_modes_are_paired_by_their_shapes_and_never_with_sway():
    first, second = deflections = np.array([[1.0, 2, 1], [1, 0, -1]])
    motions = np.zeros((3, 3, 3))
    motions[..., 2] = 0.01 * first, -3 * second, first + 0.1 * second
    motions[0, :, 0] = 1
    assert structures.paired(deflections, motions)[0].tolist() == [2, 1]
    for too_few in (motions[:2], motions[2:]):
        with pytest.raises(RuntimeError, match="like none"):
            structures.paired(deflections, too_few)


def differences(row):
    return np.array([float(text[:-1]) for text in row if text.endswith("%")])


@needs_calculix
def test_a_box_on_feet_agrees_with_solids_unless_its_feet_are_bolted():
    *_, coarse, finer, bolted = structures.structures({"box": structures.STRUCTURES["box"]})
    assert differences(coarse) == pytest.approx(np.zeros(6), abs=0.3)
    assert differences(finer) == pytest.approx(differences(coarse), abs=0.2)
    assert -9 < differences(bolted)[0] < -6


@needs_calculix
@pytest.mark.parametrize(
    ("name", "grading", "difference"),
    [
        ("blades", Grading(0.01, 1, 0.07), 0.015),
        ("tees", Grading(0.01, 1, 0.07), 0.02),
        ("floor", Grading(0.25, 1, 1.2), 0.04),
    ],
)
def test_coarse_solids_have_nearly_the_same_frequencies(name, grading, difference, tmp_path):
    path = processes.CHECKOUT / processes.CASES / f"{name}.toml"
    solid = solid_modes(tomllib.loads(path.read_text("utf-8")), tmp_path, Options(grading, 9))
    ours = run_once("platevem", f"solve {path} --tol 1e-2 --json")["modes"]
    bends = (solid.motions**2).sum(axis=1).argmax(axis=1) == 2
    frequencies = [mode["frequency_hz"] for mode in ours]
    assert frequencies == pytest.approx(solid.frequencies[bends], rel=difference)


@pytest.mark.parametrize("name", stretching.PLATES)
def test_only_one_of_each_timed_pair_stretches(name, tmp_path):
    for stretches in (False, True):
        path = plates.write_case(tmp_path, **stretching.PLATES[name](stretches))
        (mode,) = answer("solve --modes 1 --tol 0.1 --json", path).data["modes"]
        assert ("in_plane_fraction" in mode) == stretches
