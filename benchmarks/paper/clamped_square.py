"""Experiment 1: the clamped square under uniform refinement, from three kinds of mesh."""

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, overview, panels
from benchmarks.paper.references import CLAMPED_SQUARE
from benchmarks.paper.tables import Table, record

SIZES = {"voronoi": 8, "square": 8, "crossed": 4}  # 64 cells each


def plate(cells: str) -> pv.Plate:
    return pv.Plate(pv.domain("square", cells=cells, size=SIZES[cells]), clamped="all")


def measure(quick: bool) -> Table:
    max_dofs = 40_000 if quick else 800_000
    table = {}
    for cells in SIZES:
        result = pv.solve(plate(cells), modes=1, order=2, refine="uniform", max_dofs=max_dofs)
        table[cells] = record(result, reference=CLAMPED_SQUARE)
    return table


def draw(table: Table) -> Figures:
    figure, axes = panels(2, 3)
    for ax, cells in zip(axes[:3], SIZES, strict=True):
        pv.plot.mesh(plate(cells), ax=ax).set_title(cells)
    overview(axes[3:], table)
    return {"clamped_square": figure}


STUDY = Study("clamped_square", measure, draw)

if __name__ == "__main__":
    main([STUDY])
