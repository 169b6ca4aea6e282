"""The measurements. Each returns the rows of one table, headings first."""

import tempfile
import tomllib
from functools import partial
from pathlib import Path

from benchmarks.paper.references import CLAMPED_LSHAPE, CLAMPED_SQUARE
from benchmarks.peers.calculix import DECKS, run_calculix, write_deck
from benchmarks.performance.processes import (
    Record,
    in_turn,
    run_once,
    solve,
    whole_process_seconds,
)

Rows = list[list[str]]

CANTILEVER = 12.04785719  # at ν = 0.3, by HHJ elements of orders 10 to 14; accuracy 1e-9
PATIENCE = 5  # seconds, after which a comparison with NGSolve is not repeated
LARGE = {2: 8e5, 3: 1e6}
_MOST_FACTORISED = 125e3  # unknowns in 3D
_DECK_SIZES = (2, 4, 6, 8, 16, 32)
_CASES = Path(__file__).parents[2] / "tests" / "fixtures" / "cases"

# name: our options, the peer's problem, Poisson's ratio, the answer
_PLATES = {
    "L-shape": ("lshape --clamped all", "lshape", 0.0, CLAMPED_LSHAPE[0]),
    "square": ("square --clamped all", "square", 0.0, CLAMPED_SQUARE),
    "cantilever": ("square --clamped y=0 --poisson 0.3", "cfff", 0.3, CANTILEVER),
}
# The fastest of 280 settings that were tried against the known answer.
TUNED = {
    ("L-shape", 1e-6): "--order 6 --n 2 --levels 7 --other-levels 1 --factor 0.25",
    ("L-shape", 1e-8): "--order 7 --n 2 --levels 14 --other-levels 2 --factor 0.4",
    ("square", 1e-6): "--order 8 --n 2",
    ("square", 1e-8): "--order 7 --n 2 --other-levels 1 --factor 0.3",
}


def accuracy() -> Rows:
    rows = [["Plate", "`--tol`", "platevem", "True error", "NGSolve, tuned", "Ratio"]]
    rows[0] += ["NGSolve, until two runs agree", "Ratio"]
    for name, (options, problem, poisson, answer) in _PLATES.items():
        for tol in (1e-6, 1e-8):
            commands = [
                ("platevem", f"solve {options} --modes 1 --tol {tol} --json"),
                ("benchmarks.peers.ngsolve_ladder", f"{problem} {poisson} {tol}"),
            ]
            if (name, tol) in TUNED:
                commands.append(("benchmarks.peers.ngsolve_hhj", f"{problem} {TUNED[name, tol]}"))
            runs = (partial(run_once, *command) for command in commands)
            ours, ladder, *rest = in_turn(7, *runs, patience=PATIENCE)
            adequate = (r for r in ladder["rungs"] if abs(r["eigenvalue"] / answer - 1) <= tol)
            tuned = rest[0] if rest else next(adequate)
            error = abs(ours["modes"][0]["eigenvalue"] / answer - 1)
            rows.append([name, f"{tol:.0e}", _time(ours), f"{error:.0e}"])
            worst = max(error, abs(rest[0]["eigenvalues"][0] / answer - 1) if rest else 0)
            for peer in (tuned, ladder):
                rows[-1] += [_time(peer), ratio_if(worst <= tol, ours, peer)]
    return rows


def ratio_if(are_right: bool, first: Record, second: Record) -> str:
    """The time of a wrong answer does not count."""
    return _ratio(first, second) if are_right else "wrong answer"


def parts() -> Rows:
    """Each plate takes turns with the bare L-shape's six modes."""
    rows = [["Plate", "Unknowns", "Time", "Over the L-shape's", "Worst estimate"]]
    rows[0] += ["Worst difference from the reference", "The reference's accuracy"]
    for name, right in tomllib.loads((_CASES / "answers.toml").read_text("utf-8")).items():
        inputs = str(_CASES / f"{name}.toml"), "lshape --clamped all"
        runs = (partial(run_once, "platevem", f"solve {i} --tol 1e-6 --json") for i in inputs)
        ours, bare = in_turn(3, *runs)
        pairs = zip(ours["modes"], right["lambda"], strict=True)
        difference = max(abs(mode["eigenvalue"] / value - 1) for mode, value in pairs)
        estimate = max(mode["error_estimate"] for mode in ours["modes"])
        rows.append([f"`{name}`", f"{ours['dofs']:,}", _time(ours), _ratio(ours, bare)])
        rows[-1] += [f"{value:.0e}" for value in (estimate, difference, right["accuracy"])]
    return rows


def calculix() -> Rows:
    """Both are timed as whole processes, on the first deck on which they agree within 1%."""
    rows = [["Deck", "Elements", "Worst difference", "CalculiX", "platevem", "Its solve alone"]]
    rows[0] += [f"Difference on {6 * _DECK_SIZES[-1] ** 2:,} elements", "CalculiX", "platevem"]
    for name in DECKS:
        with tempfile.TemporaryDirectory() as folder:
            runs = [_on_deck(write_deck(Path(folder), name, size)) for size in _DECK_SIZES]
        if runs[-1]["difference"] > 0.01:
            raise RuntimeError(f"on the deck '{name}' CalculiX and platevem differ by over 1%")
        first, run = next((n, r) for n, r in enumerate(runs) if r["difference"] <= 0.01)
        rows.append([f"`{name}`", f"{6 * _DECK_SIZES[first] ** 2:,}", *_both(run), _time(run)])
        rows[-1] += _both(runs[-1])
    return rows


def _on_deck(deck: Path) -> Record:
    arguments, theirs, ours = f"solve {deck} --from-deck --tol 1e-4 --json", [], []
    for _ in range(3):
        frequencies, seconds = run_calculix(deck)
        theirs.append(seconds)
        ours.append(run_once("platevem", arguments))
    run = min(ours, key=lambda record: record["process_seconds"])
    difference = abs(frequencies / [mode["frequency_hz"] for mode in run["modes"]] - 1).max()
    return run | {"difference": difference, "calculix_seconds": min(theirs)}


def _both(run: Record) -> list[str]:
    times = (f"{run[name]:.2g} s" for name in ("calculix_seconds", "process_seconds"))
    return [f"{run['difference']:.2%}", *times]


def morley() -> Rows:
    peer = run_once("benchmarks.peers.skfem_plate", "square morley --n 448 --fast")
    ours = solve(2, LARGE[2])
    memory = ours["peak_mb"][0]
    return [
        ["", "Unknowns", "Time", "Peak memory"],
        ["platevem, order 2", f"{ours['dofs']:,}", _time(ours), f"{memory:.0f} MB"],
        ["scikit-fem, Morley", f"{peer['dofs']:,}", _time(peer), f"{peer['peak_mb']:.0f} MB"],
        ["Morley over platevem", "", _ratio(peer, ours), f"{peer['peak_mb'] / memory:.2f}"],
    ]


def multigrid() -> Rows:
    rows = [["Problem", "LOBPCG iterations", "Assembly", "Eigensolver"]]
    rows[0] += ["A factorisation's time over multigrid's"]
    for dimension, dofs, options in (
        (2, 5e4, ""),
        (2, LARGE[2], ""),
        (2, 3e5, "--adaptive"),
        (3, 15e3, ""),
        (3, 125e3, ""),
        (3, LARGE[3], ""),
        (3, 4e5, "--adaptive"),
    ):
        run = solve(dimension, dofs, options)
        name = _problem(dimension, run) + ", adaptive" * bool(options)
        shares = (f"{run['phases'][part] / run['seconds']:.0%}" for part in ("assemble", "solve"))
        rows.append([name, str(run["iterations"][-1]), *shares, ""])
        if dimension == 2 or dofs <= _MOST_FACTORISED:
            rows[-1][-1] = _ratio(solve(dimension, dofs, f"{options} --solver direct"), run)
    return rows


def startup() -> Rows:
    commands = ("--help", "solve square --clamped all", "solve lshape --clamped all")
    rows = [[f"`platevem {c}`", f"{whole_process_seconds(c):.2f} s"] for c in commands]
    return [["Command", "Whole process"], *rows]


def _problem(dimension: int, run: Record) -> str:
    return f"{dimension}D, {run['dofs']:,} unknowns"


def _time(run: Record) -> str:
    return f"{run['seconds']:.3g} s"


def _ratio(first: Record, second: Record) -> str:
    return f"{first['seconds'] / second['seconds']:.2f}"
