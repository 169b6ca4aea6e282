"""Busy plates, many modes, hard plates, large problems and solids.

Each measurement returns the rows of one table, headings first.
"""

import tempfile
import tomllib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.paper.references import CLAMPED_CUBE, CLAMPED_FICHERA, CLAMPED_LSHAPE
from benchmarks.performance import plates
from benchmarks.performance.measures import LARGE, PATIENCE, TUNED, Rows, ratio_if
from benchmarks.performance.processes import CASES, CHECKOUT, Record, in_turn, run_once
from benchmarks.sweep.exact import navier

_PEER = "benchmarks.peers.ngsolve_hhj"
_MODES_TOL, _NAVIER_TOL = 1e-6, 1e-4
# By case file and tolerance, the fastest of twenty or more settings of NGSolve that meets the
# answer. Only a few were tried on the last two plates.
BUSY = {
    ("board15", 1e-3): "--order 3 --levels 1 --size 0.1 --factor 0.2",
    ("board15", 1e-4): "--order 4 --levels 2 --size 0.1",
    ("posts40", 1e-3): "--order 4 --levels 1 --size 0.1",
    ("posts40", 1e-4): "--order 4 --levels 2 --size 0.05 --factor 0.3",
    ("slots12", 1e-3): "--order 3 --levels 1 --size 0.06 --factor 0.15",
    ("slots12", 1e-4): "--order 4 --levels 2 --size 0.06 --factor 0.2",
    ("slots12", 1e-6): "--order 6 --levels 6 --size 0.07 --factor 0.35",
    ("board150", 1e-3): "--order 3 --levels 1 --size 0.03",
    ("posts500", 1e-3): "--order 4 --levels 1 --size 0.02",
}
# The domain and the modes. For NGSolve, the fastest of a dozen settings tried against the known
# answer, and far finer ones that give that answer to 1e-9.
MANY_MODES = {
    "L-shape": (
        "lshape",
        50,
        "--order 6 --n 6 --levels 6 --basis 100 --tol 1e-4",
        "--order 12 --n 3 --levels 11 --other-levels 2 --factor 0.3 --tol 1e-10",
    ),
    "square": (
        "square",
        300,
        "--order 12 --n 7 --basis 450 --tol 1e-4",
        "--order 14 --n 8 --other-levels 1 --basis 600 --tol 1e-10",
    ),
}
_SOLIDS = (  # with the options and the ranks
    ("cube", "", 1),
    ("cube", "--tol 1e-2 --order 2", 1),
    ("cube --cells voronoi", "--tol 1e-3", 1),
    ("fichera", "--tol 1e-3", 2),
)
# Each gives the arguments of a run, and may write to a folder.
SLOW_PLATES: dict[str, Callable[[Path], Path | str]] = {
    "strip, 194:1": plates.strip,
    "comb, 20 teeth": plates.comb,
    "two pads, 1 mm apart": lambda _: CASES / "pads.toml",
    "soundboard": lambda _: "examples/soundboard.toml --tol 1e-6",
    "`board15`": lambda _: CASES / "board15.toml",
    "supported 12-gon": plates.polygon,
    "100 holes": plates.perforated,
    "50,000 triangles": plates.fine_mesh,
    "1,000 holes": partial(plates.perforated, columns=40, rows=25, tol=1e-4),
}


def busy(settings: Mapping[tuple[str, float], str] = BUSY) -> Rows:
    answers = tomllib.loads((CHECKOUT / CASES / "answers.toml").read_text("utf-8"))
    rows = [["Plate", "`--tol`", *_BESIDE_HEADINGS]]
    for (name, tol), tuned in settings.items():
        case = CASES / f"{name}.toml"
        peer = "benchmarks.peers.ngsolve_cases", f"{case} {tuned}"
        rows.append([f"`{name}`", f"{tol:.0e}", *_beside(case, peer, answers[name]["lambda"], tol)])
    return rows


def modes(problems: Mapping[str, tuple[str, int, str, str]] = MANY_MODES) -> Rows:
    """The answer is that of NGSolve's far finer run."""
    rows = [["Plate", "Modes", *_BESIDE_HEADINGS]]
    for name, (domain, count, tuned, finer) in problems.items():
        answer = run_once(_PEER, f"{domain} -k {count} {finer}")["eigenvalues"]
        plate, peer = f"{domain} --clamped all --modes {count}", f"{domain} -k {count} {tuned}"
        rows.append([name, str(count), *_beside(plate, (_PEER, peer), answer, _MODES_TOL)])
    return rows


def _beside(plate: Path | str, peer: tuple[str, str], answer: np.ndarray, tol: float) -> list[str]:
    """Both times include meshing. Errors are the worst of all modes."""
    commands = ("platevem", f"solve {plate} --tol {tol} --json"), peer
    ours, theirs = in_turn(7, *(partial(run_once, *c) for c in commands), patience=PATIENCE)
    values = _column(ours, "eigenvalue"), theirs["eigenvalues"]
    errors = [_errors(each, answer).max() for each in values]
    row = [f"{ours['dofs']:,}", _memory(ours)]
    for run, error in zip((ours, theirs), errors, strict=True):
        row += [f"{run['seconds']:.3g} s", f"{error:.1e}"]
    return [*row, ratio_if(np.max(errors) <= tol, ours, theirs)]


def thousand(count: int = 1000) -> Rows:
    """The supported square. Its distinct eigenvalues are much further apart than the tolerance.

    So if every mode matches Navier's of the same number, all multiplicities are right.
    """
    options = f"solve square --supported all --modes {count} --tol {_NAVIER_TOL} --json"
    exact = navier.box([1, 1], ["SS", "SS"], count)
    one, two = run_once("platevem", options), run_once("platevem", options, "mpirun -n 2")
    rows = [["", "Modes", "Within 1e-4 of Navier's", "Worst error", "Time", "Peak of a rank"]]
    rows[0].append("Speed-up")
    for name, run in (("one rank", one), ("two ranks", two)):
        errors = _errors(_column(run, "eigenvalue"), exact)
        matches = np.count_nonzero(errors <= _NAVIER_TOL)
        rows.append([name, f"{count:,}", f"{matches:,}", f"{errors.max():.1e}"])
        rows[-1] += [f"{run['seconds']:.3g} s", _memory(run), _speed_up(one, run)]
    return rows


def slow(cases: Mapping[str, Callable[[Path], Path | str]] = SLOW_PLATES) -> Rows:
    """The plates take turns with NGSolve's first mode of the L-shape to 1e-8, whose best counts."""
    yardstick, pairs = partial(run_once, _PEER, f"lshape {TUNED['L-shape', 1e-8]}"), {}
    for name, write in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            solve = partial(run_once, "platevem", f"solve {write(Path(folder))} --json")
            pairs[name] = in_turn(2, solve, yardstick, patience=PATIENCE)
    peer = min((peer for _, peer in pairs.values()), key=lambda run: run["seconds"])
    is_right = _errors(peer["eigenvalues"], CLAMPED_LSHAPE[0]).max() <= 1e-8
    return [[*_PLATE_HEADINGS, "Its solve alone", "Over NGSolve's L-shape"]] + [
        [*_plate_row(name, run), f"{run['seconds']:.3g} s", ratio_if(is_right, run, peer)]
        for name, (run, _) in pairs.items()
    ]


def large(repeats: int = 5) -> Rows:
    rows = [["Problem", "One rank", "Its peak", "Two ranks", "Speed-up"]]
    for dimension, dofs in LARGE.items():
        run = partial(
            run_once, "benchmarks.scaling", f"strong --dimension {dimension} --dofs {dofs}"
        )
        one, two = in_turn(repeats, run, partial(run, "mpirun -n 2"))
        if abs(two["eigenvalue"] / one["eigenvalue"] - 1) > 1e-9:
            raise RuntimeError("the runs disagree on the eigenvalue")
        rows.append([f"{dimension}D, {one['dofs']:,} unknowns", f"{one['seconds']:.3g} s"])
        rows[-1] += [_memory(one), f"{two['seconds']:.3g} s", _speed_up(one, two)]
    return rows


def cube() -> Rows:
    """The first clamped mode, at order 4 and at the order that a run chooses."""
    rows = [["Options", *_PLATE_HEADINGS[1:], "True error", "The first row's solve over this one"]]
    first, is_first_right = None, False
    for tol, order in ((1e-5, " --order 4"), (1e-5, ""), (1e-6, "")):
        options = f"--tol {tol:.0e}{order}"
        run = run_once("platevem", f"solve cube --clamped all --modes 1 {options} --json")
        error = _errors(_column(run, "eigenvalue"), CLAMPED_CUBE)[0]
        is_right = error <= tol and not run["fell_short"]
        if first is None:
            first, is_first_right = run, is_right
        rows.append([*_plate_row(f"`{options}`", run), f"{error:.1e}"])
        rows[-1].append(ratio_if(is_right and is_first_right, first, run))
    return rows


def solids() -> Rows:
    rows = [["Solid", "Options", "Ranks", *_PLATE_HEADINGS[1:], "True error"]]
    for solid, options, ranks in _SOLIDS:
        launcher = f"mpirun -n {ranks}" * (ranks > 1)
        run = run_once(
            "platevem", f"solve {solid} --clamped all --modes 1 {options} --json", launcher
        )
        exact = CLAMPED_FICHERA if solid == "fichera" else CLAMPED_CUBE
        error = _errors(_column(run, "eigenvalue"), np.array(exact))[0]
        named = [f"`{solid}`", f"`{options}`" if options else "none", str(ranks)]
        rows.append([*named, *_plate_row(solid, run)[1:], f"{error:.1e}"])
    return rows


_PLATE_HEADINGS = ("Plate", "Order", "Unknowns", "Worst estimate", "Time", "Peak memory")
_BESIDE_HEADINGS = ("Unknowns", "Peak memory", "platevem", "True error")
_BESIDE_HEADINGS += ("NGSolve, tuned", "True error", "Ratio")


def _plate_row(name: str, run: Record) -> list[str]:
    estimate = f"{_column(run, 'error_estimate').max():.1e}" + ", fell short" * run["fell_short"]
    seconds = f"{run['process_seconds']:.3g} s"
    return [name, str(run["order"]), f"{run['dofs']:,}", estimate, seconds, _memory(run)]


def _column(run: Record, key: str) -> np.ndarray:
    return np.array([mode[key] for mode in run["modes"]], dtype=float)


def _errors(values: np.ndarray, answer: np.ndarray) -> np.ndarray:
    return np.abs(np.divide(values, answer) - 1)


def _memory(run: Record) -> str:
    return f"{run['process_bytes'] / 1e9:.2f} GB"


def _speed_up(one_rank: Record, run: Record) -> str:
    return f"{one_rank['seconds'] / run['seconds']:.2f}"
