"""The numbers of a study: one row for each mesh of each run, and the rates that they show."""

import csv
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import platevem as pv

Column = NDArray[np.float64]
Run = dict[str, Column]  # by heading, with one entry for each mesh
Table = dict[str, Run]  # by the run's name

PARTS = ("volume", "jump", "stabilisation")  # of η²


def record(*results: pv.Result, reference: float, mode: int = 1) -> Run:
    """How a mode, counted from 1, converges over all the meshes of some results."""
    for result in results:
        if result.shortfall:
            warnings.warn(f"a run ended early: {result.shortfall}", stacklevel=2)
    steps = [step for result in results for step in result.history]

    def of_mode(quantity: str) -> Column:
        return np.array([getattr(step, quantity)[mode - 1] for step in steps])

    dofs = np.array([step.dofs for step in steps], dtype=float)
    h = dofs ** (-1 / results[0].mesh.dimension)  # stands for the cell size, on graded meshes too
    eigenvalue, eta2 = of_mode("eigenvalues"), of_mode("eta2")
    error = np.abs(eigenvalue - reference)
    return {
        "dofs": dofs,
        "h": h,
        "eigenvalue": eigenvalue,
        "error": error,
        "error_rate": _rates(h, error),
        "eta2": eta2,
        "eta2_rate": _rates(h, eta2),
        "effectivity": eta2 / error,
        **{part: of_mode(part) for part in PARTS},
        "relative_error": error / reference,
        "error_estimate": of_mode("error_estimates"),
    }


def last_half(column: Column) -> Column:
    return column[len(column) // 2 :]


def fitted_rate(run: Run, heading: str) -> float:
    """The r of a least-squares fit c hʳ over the last half of the meshes."""
    return float(np.polyfit(np.log(last_half(run["h"])), np.log(last_half(run[heading])), 1)[0])


def summary(table: Table) -> str:
    """For each run its last mesh, and the rates and effectivity over its last half."""
    width = max(map(len, table))
    lines = [f"{'':{width}}  unknowns    eigenvalue     error  rate      eta2  rate  effectivity"]
    for name, run in table.items():
        fits = (f"{run[key][-1]:9.2e} {fitted_rate(run, key):5.2f}" for key in ("error", "eta2"))
        effectivity = last_half(run["effectivity"])
        lines.append(
            f"{name:{width}} {run['dofs'][-1]:9,.0f} {run['eigenvalue'][-1]:13.6f} "
            f"{' '.join(fits)}  {effectivity.min():.4g} to {effectivity.max():.4g}"
        )
    return "\n".join(lines)


def write_csv(table: Table, path: Path) -> None:
    headings = list(next(iter(table.values())))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["run", *headings])
        for name, run in table.items():
            for row in zip(*(run[heading] for heading in headings), strict=True):
                writer.writerow([name, *(f"{value:.12g}" for value in row)])


def read_csv(path: Path) -> Table:
    rows = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        reader = csv.reader(file)
        _, *headings = next(reader)
        for name, *values in reader:
            rows[name].append(values)
    return {
        name: dict(zip(headings, np.array(values, dtype=float).T, strict=True))
        for name, values in rows.items()
    }


def _rates(h: Column, values: Column) -> Column:
    """The paper's r = Δ log(value) / Δ log h, from each mesh's predecessor."""
    return np.diff(np.log(values), prepend=np.nan) / np.diff(np.log(h), prepend=np.nan)
