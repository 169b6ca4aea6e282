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
    curves, curve_axes = panels(1, 3)
    overview(curve_axes, table)
    meshes, mesh_axes = panels(1, 3)
    for ax, cells in zip(mesh_axes, SIZES, strict=True):
        pv.plot.mesh(plate(cells), ax=ax).set_title(cells)
    return {"clamped_square": curves, "clamped_square_meshes": meshes}


STUDY = Study("clamped_square", measure, draw)

if __name__ == "__main__":
    main([STUDY])
