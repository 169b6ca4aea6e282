"""Experiment 5: the supported cube under uniform refinement, and the three parts of η²."""

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import (
    Figures,
    compare_runs,
    error_and_estimator,
    estimator_parts,
    panels,
)
from benchmarks.paper.references import SUPPORTED_CUBE
from benchmarks.paper.tables import Table, record


def measure(quick: bool) -> Table:
    plate = pv.Plate(pv.domain("cube", size=4), supported="all")
    steps = 2 if quick else 4  # to 16³ or 64³ cells
    result = pv.solve(plate, modes=1, refine="uniform", steps=steps, alpha_mass=1e-4)
    return {"uniform": record(result, reference=SUPPORTED_CUBE)}


def draw(table: Table) -> Figures:
    figure, (total, parts, effectivity) = panels(1, 3)
    error_and_estimator(total, table, slope=-2 / 3)
    estimator_parts(parts, table["uniform"], slopes=[-4 / 3])
    compare_runs(effectivity, table, "effectivity")
    return {"cube": figure}


STUDY = Study("cube", measure, draw)

if __name__ == "__main__":
    main([STUDY])
