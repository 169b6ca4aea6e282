"""Plates with ribs, bodies and columns, beside the same structures as CalculiX's solids."""

import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

import platevem as pv
from benchmarks.peers.bricks import Grading
from benchmarks.peers.calculix import MODES
from benchmarks.peers.calculix_solids import Modes, Options, solid_modes
from benchmarks.performance.measures import Rows
from benchmarks.performance.processes import CASES, CHECKOUT, in_turn, run_once


class Structure(NamedTuple):
    options: Options
    variants: Mapping[str, Mapping[str, Any]]  # other options, which show why the two differ


# A panel's solid also has three rigid modes, and the floor's three of sway.
_PANEL = Structure(Options(Grading(0.003, 1.0, 0.05), MODES + 3), {})
STRUCTURES = {
    "blades": _PANEL,
    "tees": _PANEL,
    "box": Structure(
        Options(Grading(0.006, 0.8, 0.05), MODES),
        {"feet bolted to the top face": {"bolted": True}},
    ),
    "floor": Structure(
        Options(Grading(0.02, 1.6, 0.9), MODES + 3),
        {"ten times as stiff in shear": {"shear_factor": 10}},
    ),
}
_FINER = (0.5, 1.0, 0.7)  # times each number of a grading
_ALIKE = 0.9  # the least MAC of a pair


def structures(cases: Mapping[str, Structure] = STRUCTURES) -> Rows:
    """Differences are of platevem's frequencies from those of the solid."""
    rows = [["Structure", "Model", *(f"Mode {n + 1}" for n in range(MODES))]]
    rows[0] += ["Least MAC", "Unpaired, Hz", "Whole process"]
    for name, structure in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            first, *rest = _compared(CHECKOUT / CASES / f"{name}.toml", structure, Path(folder))
        rows += [[f"`{name}`", *first], *(["", *row] for row in rest)]
    return rows


def paired(deflections: np.ndarray, motions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The solid's mode for each of the plate's, and the modal assurance criterion of each pair.

    The shapes are (modes, points) and (modes, points, 3). The solid's norm has all three
    directions, so a mode of sway is unlike any of the plate's, whatever little it deflects.
    """
    norms = np.outer((deflections**2).sum(axis=1), (motions**2).sum(axis=(1, 2)))
    macs = (deflections @ motions[..., 2].T) ** 2 / norms
    ours, theirs = linear_sum_assignment(macs, maximize=True)
    if len(ours) < len(deflections) or not macs[ours, theirs].min() >= _ALIKE:
        raise RuntimeError("a mode of the plate is like none of the solid's")
    return theirs, macs[ours, theirs]


def _compared(path: Path, structure: Structure, folder: Path) -> Rows:
    arguments = f"solve {path} --modes {MODES} --tol 1e-4 --json"
    (timed,) = in_turn(1, partial(run_once, "platevem", arguments))
    # The shapes come from a second run, as --out also writes a report.
    run_once("platevem", f"{arguments} --out {folder / 'plate'}")
    plate = pv.load(folder / "plate")
    hertz = (f"{mode['frequency_hz']:#.4g} Hz" for mode in timed["modes"])
    rows = [["platevem", *hertz, "", "", f"{timed['process_seconds']:.2g} s"]]

    case, options = tomllib.loads(path.read_text("utf-8")), structure.options
    finer = Grading(*np.multiply(options.grading, _FINER))
    models = {"CalculiX": {}, "finer": {"grading": finer}, **structure.variants}
    for title, changes in models.items():
        solid = solid_modes(case, folder, replace(options, **changes))
        model = f"{title}, {solid.bricks:,} bricks"
        rows.append([model, *_differences(plate, solid), f"{solid.seconds:.2g} s"])
    return rows


def _differences(plate: "pv.Result", solid: Modes) -> list[str]:
    partners, macs = paired(plate.evaluate(solid.points), solid.motions)
    differences = (f"{d:+.2%}" for d in plate.frequencies / solid.frequencies[partners] - 1)
    unpaired = ", ".join(f"{hertz:.1f}" for hertz in np.delete(solid.frequencies, partners))
    return [*differences, f"{macs.min():.3f}", unpaired]
