"""Experiment 6: the clamped Fichera cube, uniform against adaptive."""

from typing import Any

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, estimator_parts, overview, panels
from benchmarks.paper.references import CLAMPED_FICHERA
from benchmarks.paper.tables import Table, record

REFINEMENTS: dict[str, dict[str, Any]] = {
    "uniform": {"refine": "uniform"},
    "adaptive by η²": {"theta": 0.5},  # the paper's algorithm
    "adaptive, weighted": {},  # the default in 3D, which gives the volume term less weight
}
PICTURE_DOFS = 100_000  # on finer meshes the cells hide the mode


def solve(**options: Any) -> pv.Result:
    plate = pv.Plate(pv.domain("fichera", size=4), clamped="all")
    return pv.solve(plate, modes=1, alpha_mass=1e-4, **options)


def measure(quick: bool) -> Table:
    max_dofs = 12_000 if quick else 2_000_000
    return {
        name: record(solve(max_dofs=max_dofs, **options), reference=CLAMPED_FICHERA)
        for name, options in REFINEMENTS.items()
    }


def draw(table: Table) -> Figures:
    curves, axes = panels(2, 3)
    overview(axes[:3], table, slope=-2 / 3)
    for ax, (name, run) in zip(axes[3:], table.items(), strict=True):
        estimator_parts(ax, run, slopes=[-2 / 3])
        ax.set_title(name)
    max_dofs = min(PICTURE_DOFS, int(table["adaptive by η²"]["dofs"][-1]))
    cutaway = pv.plot.cutaway(solve(max_dofs=max_dofs, theta=0.5))
    return {"fichera": curves, "fichera_mode": cutaway.figure}


STUDY = Study("fichera", measure, draw)

if __name__ == "__main__":
    main([STUDY])
