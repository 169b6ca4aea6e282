"""Many modes, hard plates, large problems and solids.

Each measurement returns the rows of one table, headings first.
"""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.paper.references import CLAMPED_CUBE, CLAMPED_FICHERA
from benchmarks.performance import plates
from benchmarks.performance.measures import LARGE, Rows
from benchmarks.performance.processes import Record, in_turn, run_once
from benchmarks.sweep.exact import navier

_PEER = "benchmarks.peers.ngsolve_hhj"
_MODES_TOL, _NAVIER_TOL = 1e-6, 1e-4
# The domain and the modes. For NGSolve, the fastest of a dozen settings tried against the known
# answer, and far finer ones that give that answer to 1e-9.
MANY_MODES = {
    "L-shape": (
        "lshape",
        50,
        "--order 6 --n 6 --levels 6",
        "--order 12 --n 3 --levels 11 --other-levels 2 --factor 0.3 --tol 1e-10",
    ),
    "square": (
        "square",
        100,
        "--order 12 --n 4 --tol 1e-7",
        "--order 13 --n 6 --other-levels 1 --tol 1e-10",
    ),
}
_SOLIDS = (  # with the options and the ranks
    ("cube", "", 1),
    ("cube", "--tol 1e-5", 1),
    ("cube", "--tol 1e-2 --order 2", 1),
    ("cube --cells voronoi", "--tol 1e-3", 1),
    ("fichera", "--tol 1e-3", 2),
)
SLOW_PLATES: dict[str, Callable[[Path], Path]] = {
    "strip, 194:1": plates.strip,
    "comb, 20 teeth": plates.comb,
    "supported 12-gon": plates.polygon,
    "100 holes": plates.perforated,
    "50,000 triangles": plates.fine_mesh,
    "1,000 holes": partial(plates.perforated, columns=40, rows=25, tol=1e-4),
}


def modes(problems: Mapping[str, tuple[str, int, str, str]] = MANY_MODES) -> Rows:
    """Errors are the worst of all modes, against NGSolve's far finer run."""
    rows = [["Plate", "Modes", "platevem", "True error", "NGSolve, tuned", "True error", "Ratio"]]
    for name, (domain, count, tuned, finer) in problems.items():
        options = f"solve {domain} --clamped all --modes {count} --tol {_MODES_TOL} --json"
        answer = run_once(_PEER, f"{domain} -k {count} {finer}")["eigenvalues"]
        commands = ("platevem", options), (_PEER, f"{domain} -k {count} {tuned}")
        ours, peer = in_turn(7, *(partial(run_once, *command) for command in commands))
        rows.append([name, str(count)])
        for run, values in ((ours, _column(ours, "eigenvalue")), (peer, peer["eigenvalues"])):
            rows[-1] += [f"{run['seconds']:.3g} s", f"{_errors(values, answer).max():.1e}"]
        rows[-1].append(f"{ours['seconds'] / peer['seconds']:.2f}")
    return rows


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


def slow(cases: Mapping[str, Callable[[Path], Path]] = SLOW_PLATES) -> Rows:
    """Times are of the whole process."""
    rows = [[*_PLATE_HEADINGS]]
    for name, write in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            run = run_once("platevem", f"solve {write(Path(folder))} --json")
        rows.append(_plate_row(name, run))
    return rows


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
