"""The machinery of the speed benchmarks, on tiny plates. No time is judged."""

import re
import shutil
import tomllib
from importlib.util import find_spec

import numpy as np
import pytest
from command_tools import FIXTURES

import platevem as pv
from benchmarks.peers import calculix_shock
from benchmarks.peers.calculix import DECKS, run_calculix, write_deck
from benchmarks.performance import comparisons, plates, processes
from benchmarks.performance.__main__ import PAGE, TABLES
from benchmarks.performance.processes import run_once

pytestmark = pytest.mark.slow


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
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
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


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize("name", DECKS)
def test_calculix_finds_the_same_frequencies_for_a_deck(name, tmp_path):
    deck = pv.read_deck(path := write_deck(tmp_path, name, 8))
    result = pv.solve(plate := deck.plate(), tol=1e-4, **deck.modes(plate))
    assert result.frequencies == pytest.approx(run_calculix(path)[0], rel=5e-3)
