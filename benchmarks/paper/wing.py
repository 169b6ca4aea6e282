"""Experiment 4: a wing clamped at its root, adapted for each of four modes.

The paper does not give its outline, so its eigenvalues cannot be compared with these.
"""

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, overview, panels
from benchmarks.paper.references import WING
from benchmarks.paper.tables import Table, record


def adapt(mode: int, **limits: int) -> pv.Result:
    plate = pv.Plate(pv.domain("wing", cells="voronoi", size=16), clamped="root")
    return pv.solve(plate, modes=mode, adapt_to=mode, order=2, theta=0.5, **limits)


def measure(quick: bool) -> Table:
    max_dofs = 13_000 if quick else 200_000
    return {
        f"mode {mode}": record(adapt(mode, max_dofs=max_dofs), reference=reference, mode=mode)
        for mode, reference in enumerate(WING, start=1)
    }


def draw(table: Table) -> Figures:
    curves, curve_axes = panels(1, 3)
    overview(curve_axes, table)
    modes, mode_axes = panels(2, 2)
    for mode, ax in enumerate(mode_axes, start=1):
        steps = min(6, len(table[f"mode {mode}"]["dofs"]) - 1)  # later the cells hide the mode
        pv.plot.mode(adapt(mode, steps=steps), mode, ax=ax, mesh=True)
    return {"wing": curves, "wing_modes": modes}


STUDY = Study("wing", measure, draw)

if __name__ == "__main__":
    main([STUDY])
