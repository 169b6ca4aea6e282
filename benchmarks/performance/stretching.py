"""What the shifts in the plane cost: plates that stretch, beside their twins that only bend."""

import tempfile
import tomllib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.performance.measures import Rows
from benchmarks.performance.plates import rectangle, write_case
from benchmarks.performance.processes import CASES, CHECKOUT, in_turn, run_once

Case = dict[str, Any]

_PATIENCE = 15  # seconds, after which a pair of runs is not repeated
_ALUMINIUM = {"material": "aluminium", "length_unit": "mm"}
_CARBON = {"young": [140e9, 10e9], "shear": 5e9, "poisson": 0.3, "density": 1600}


def panel(ribs: int, stretches: bool) -> Case:
    """Supported, with blades at a pitch of 120 mm."""
    lines = [_blade((0, 120 * n), (600, 120 * n), stretches) for n in range(1, ribs + 1)]
    return _skin([rectangle(600, 120 * (ribs + 1))], lines)


def grid(stretches: bool) -> Case:
    """Three blades cross two, and one bay has a round opening."""
    lines = [_blade((x, 0), (x, 450), stretches) for x in (150, 300, 450)]
    lines += [_blade((0, y), (600, y), stretches) for y in (150, 300)]
    return _skin([rectangle(600, 450), {"centre": (225, 225), "radius": 45}], lines)


def pad(stretches: bool) -> Case:
    """A cantilever that is thicker near its root."""
    region = {"points": [(0, 40), (150, 40), (150, 120), (0, 120)], "thickness": 8}
    plate = {"outline": [rectangle(300, 160)], "thickness": 3, "clamped": "x=0"}
    return _ALUMINIUM | plate | {"region": [region | _side(stretches)]}


def laminate(stretches: bool) -> Case:
    """Two plies between two clamps."""
    plies = {"material": "ply", "materials": {"ply": _CARBON}, "plies": [0, 60], "thickness": 1}
    plate = {"outline": [rectangle(300, 200)], "length_unit": "mm", "clamped": ["x=0", "x=300"]}
    return plies | plate | {"stretching": stretches}


def board(stretches: bool) -> Case:
    case = tomllib.loads((CHECKOUT / CASES / "board15.toml").read_text("utf-8"))
    return case | {"stretching": stretches}


PLATES: Mapping[str, Callable[[bool], Case]] = {
    "panel, 2 ribs": partial(panel, 2),
    "panel, 12 ribs": partial(panel, 12),
    "grid of ribs with an opening": grid,
    "pad on one side": pad,
    "unsymmetric laminate": laminate,
    "`board15`": board,
}


def stretching(
    plates: Mapping[str, Callable[[bool], Case]] = PLATES,
    tolerances: tuple[float, ...] = (1e-3, 1e-5),
    repeats: int = 5,
) -> Rows:
    rows = [["Plate", "`--tol`", "Unknowns without", "Time", "Unknowns with", "Time", "Ratio"]]
    for name, case in plates.items():
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            paths = [write_case(Path(first), **case(False)), write_case(Path(second), **case(True))]
            for tol in tolerances:
                commands = (f"solve {path} --tol {tol} --json" for path in paths)
                runs = (partial(run_once, "platevem", command) for command in commands)
                bent, stretched = in_turn(repeats, *runs, patience=_PATIENCE)
                rows.append([name, f"{tol:.0e}"])
                for run in (bent, stretched):
                    rows[-1] += [f"{run['dofs']:,}", f"{run['seconds']:.3g} s"]
                rows[-1].append(f"{stretched['seconds'] / bent['seconds']:.2f}")
    return rows


def _skin(outline: list[Case], lines: list[Case]) -> Case:
    rim, *holes = outline
    plate = {"outline": [rim | {"name": "rim"}, *holes], "thickness": 1.6, "supported": "rim"}
    return _ALUMINIUM | plate | {"line": lines}


def _blade(start: tuple[float, float], end: tuple[float, float], stretches: bool) -> Case:
    section = {"shape": "bar", "width": 2, "height": 20}
    return {"points": [start, end], "section": section} | _side(stretches)


def _side(stretches: bool) -> Case:
    return {"side": "top" if stretches else "centre"}
