"""What the response of a board costs, beside its modes and beside CalculiX."""

import tempfile
import tomllib
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.peers import calculix_shock
from benchmarks.performance.measures import Rows
from benchmarks.performance.processes import CHECKOUT, Record, run_once

_FOLDER = CHECKOUT / "tests" / "fixtures" / "response"
_BOARD = _FOLDER / "shaken_board.toml"
_PEERS_MODES = 26


def response(repeats: int = 7) -> Rows:
    """The runs take turns. Each time is the best of its own."""
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder) / "bare.toml"
        bare.write_text(_BOARD.read_text("utf-8").partition("[[probe]]")[0], "utf-8")
        runs = {
            "Its modes to 4 kHz, `--tol 1e-3`": f"{bare} --max-frequency 4000 --tol 1e-3",
            "Both analyses, and six modes to 1e-3": f"{_BOARD} --tol 1e-3",
            "Both analyses, and six modes to 1e-6 (the default)": _BOARD,
        }
        solve = partial(run_once, "platevem")
        rounds = [[solve(f"solve {run} --json") for run in runs.values()] for _ in range(repeats)]
    times = np.min([[_times(run) for run in each] for each in rounds], axis=0)
    return [["Run", "Whole process", "Ratio", "Meshing and solves", "Ratio"]] + [
        [name, *(text for t, r in zip(row, row / times[0], strict=True) for text in _timed(t, r))]
        for name, row in zip(runs, times, strict=True)
    ]


def shock(sizes: tuple[float, ...] = (10, 5, 2.5)) -> Rows:
    """Differences are from the right answer for a Kirchhoff plate."""
    case = tomllib.loads(_BOARD.read_text("utf-8"))
    right = tomllib.loads((_FOLDER / "answers.toml").read_text("utf-8"))["shaken_board"]["shock"]
    names = [probe["name"] for probe in case["probe"]]
    exact = np.array([right["probes"][name]["deflection"] for name in names])
    ours = run_once("platevem", f"solve {_BOARD} --tol 1e-3 --json")
    peaks = [ours["shock"]["probes"][name]["deflection"] for name in names]
    found = {"platevem": (np.array(peaks), ours["process_seconds"])}
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            title = f"CalculiX, shells of {size:g} mm"
            found[title] = calculix_shock.shock(case, Path(folder), size, _PEERS_MODES)
    rows = [["", *(f"Peak deflection at `{name}`" for name in names), "Whole process"]]
    for title, (peaks, seconds) in found.items():
        texts = (f"{1e3 * p:.4f} mm ({p / e - 1:+.2%})" for p, e in zip(peaks, exact, strict=True))
        rows.append([title, *texts, f"{seconds:.3g} s"])
    return rows


def _times(run: Record) -> tuple[float, float]:
    if run["fell_short"]:
        raise RuntimeError("a timed run fell short of its tolerance")
    # The two analyses share their solves.
    return run["process_seconds"], run["seconds"] + run.get("shock", {}).get("seconds", 0)


def _timed(seconds: float, ratio: float) -> tuple[str, str]:
    return f"{seconds:.3g} s", f"{ratio:.2f}"
