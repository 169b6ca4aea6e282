"""Many modes, hard plates and large ones, beside NGSolve and the first release.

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
from benchmarks.performance.release import release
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

    def options(modes: int) -> str:
        return f"solve square --supported all --modes {modes} --tol {_NAVIER_TOL} --json"

    runs = {
        "first release": run_once("platevem", options(count // 10), tree=release()),
        "one rank": run_once("platevem", options(count)),
        "two ranks": run_once("platevem", options(count), "mpirun -n 2"),
    }
    rows = [["", "Modes", "Within 1e-4 of Navier's", "Worst error", "Time", "Peak of a rank"]]
    rows[0] += ["Time over the release's", "One rank's time over this"]
    for name, run in runs.items():
        values, seconds = _column(run, "eigenvalue"), run["seconds"]
        errors = _errors(values, navier.box([1, 1], ["SS", "SS"], len(values)))
        matches = np.count_nonzero(errors <= _NAVIER_TOL)
        rows.append([name, f"{len(values):,}", f"{matches:,}", f"{errors.max():.1e}"])
        rows[-1] += [f"{seconds:.3g} s", _memory(run)]
        ratios = seconds / runs["first release"]["seconds"], runs["one rank"]["seconds"] / seconds
        rows[-1] += ["" if name == "first release" else f"{ratio:.2f}" for ratio in ratios]
    return rows


def slow(cases: Mapping[str, Callable[[Path], Path]] = SLOW_PLATES, limit: float = 60) -> Rows:
    """Times are of the whole process. A release that is stopped at the limit gives a bound."""
    rows = [[*_PLATE_HEADINGS, "First release", "Its peak", "Speed-up", "Eigenvalues differ by"]]
    for name, write in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            options = f"solve {write(Path(folder))} --json"
            ours = run_once("platevem", options)
            old = run_once("platevem", options, tree=release(), limit=limit)
        bound, seconds = "over " * old["was_stopped"], old["process_seconds"]
        rows.append([*_plate_row(name, ours), f"{bound}{seconds:.3g} s", bound + _memory(old)])
        rows[-1] += [f"{bound}{seconds / ours['process_seconds']:.1f}", ""]
        if not bound:
            gaps = _errors(_column(ours, "eigenvalue"), _column(old, "eigenvalue"))
            rows[-1][-1] = f"{gaps.max():.0e}"
    return rows


def holes(columns: int = 40, rows: int = 25) -> Rows:
    write = partial(plates.perforated, columns=columns, rows=rows, tol=1e-4)
    with tempfile.TemporaryDirectory() as folder:
        run = run_once("platevem", f"solve {write(Path(folder))} --json")
    return [[*_PLATE_HEADINGS], _plate_row(f"{columns * rows:,} holes, `--tol 1e-4`", run)]


def large(repeats: int = 5) -> Rows:
    rows = [["Problem", "One rank", "Its peak", "First release", "Its peak", "Ratio"]]
    rows[0] += ["Two ranks", "Speed-up"]
    for dimension, dofs in LARGE.items():
        run = partial(
            run_once, "benchmarks.scaling", f"strong --dimension {dimension} --dofs {dofs}"
        )
        one, old, two = in_turn(
            repeats, run, partial(run, tree=release()), partial(run, "mpirun -n 2")
        )
        if not Path(old["package"]).is_relative_to(release().resolve()):
            raise RuntimeError(f"{old['package']} ran in place of the release")
        if (
            _errors(np.array([old["eigenvalue"], two["eigenvalue"]]), one["eigenvalue"]).max()
            > 1e-9
        ):
            raise RuntimeError("the runs disagree on the eigenvalue")
        rows.append([f"{dimension}D, {one['dofs']:,} unknowns"])
        rows[-1] += [
            f"{one['seconds']:.3g} s",
            _memory(one),
            f"{old['seconds']:.3g} s",
            _memory(old),
        ]
        rows[-1] += [f"{one['seconds'] / old['seconds']:.2f}", f"{two['seconds']:.3g} s"]
        rows[-1].append(f"{one['seconds'] / two['seconds']:.2f}")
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
