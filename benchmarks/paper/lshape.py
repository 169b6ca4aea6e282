"""Experiment 3: the clamped L-shape, adapted for each of four modes, against uniform refinement."""

from typing import Any

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, compare_runs, error_and_estimator, panels
from benchmarks.paper.references import CLAMPED_LSHAPE
from benchmarks.paper.tables import Table, record

MODES = (1, 2, 3, 4)
SOFTER = (4, 16)  # 1 / α_Δ of further runs for λ₁, which show what the effectivity depends on


def plate() -> pv.Plate:
    return pv.Plate(pv.domain("lshape", cells="voronoi", size=8), clamped="all")


def adapt(mode: int, **options: Any) -> pv.Result:
    return pv.solve(plate(), modes=mode, adapt_to=mode, order=2, theta=0.5, **options)


def measure(quick: bool) -> Table:
    max_dofs = 14_000 if quick else 250_000
    uniform = pv.solve(plate(), modes=4, order=2, refine="uniform", max_dofs=4 * max_dofs)
    table = {}
    for mode, reference in zip(MODES, CLAMPED_LSHAPE, strict=True):
        adaptive = adapt(mode, max_dofs=max_dofs)
        table[f"adaptive {mode}"] = record(adaptive, reference=reference, mode=mode)
        table[f"uniform {mode}"] = record(uniform, reference=reference, mode=mode)
    for divisor in SOFTER:
        softer = adapt(1, max_dofs=max_dofs, alpha_stiffness=1 / divisor)
        table[f"α_Δ = 1/{divisor}"] = record(softer, reference=CLAMPED_LSHAPE[0])
    return table


def draw(table: Table) -> Figures:
    curves, curve_axes = panels(2, 2)
    modes, mode_axes = panels(2, 2)
    for mode, curve_ax, mode_ax in zip(MODES, curve_axes, mode_axes, strict=True):
        runs = {kind: table[f"{kind} {mode}"] for kind in ("adaptive", "uniform")}
        error_and_estimator(curve_ax, runs)
        curve_ax.set_title(rf"$\lambda_{mode}$")
        steps = min(9, len(runs["adaptive"]["dofs"]) - 1)
        pv.plot.mode(adapt(mode, steps=steps), mode, ax=mode_ax, mesh=True)
    return {"lshape": curves, "lshape_modes": modes, **draw_effectivity(table)}


def draw_effectivity(table: Table) -> Figures:
    groups = {
        kind: {rf"$\lambda_{mode}$": table[f"{kind} {mode}"] for mode in MODES}
        for kind in ("adaptive", "uniform")
    }
    groups[r"adaptive, $\lambda_1$"] = {r"$\alpha_\Delta = 1$": table["adaptive 1"]} | {
        rf"$\alpha_\Delta = 1/{divisor}$": table[f"α_Δ = 1/{divisor}"] for divisor in SOFTER
    }
    figure, axes = panels(1, 3)
    for ax, (title, runs) in zip(axes, groups.items(), strict=True):
        compare_runs(ax, runs, "effectivity")
        ax.set_title(title)
    return {"lshape_effectivity": figure}


STUDY = Study("lshape", measure, draw)

if __name__ == "__main__":
    main([STUDY])
