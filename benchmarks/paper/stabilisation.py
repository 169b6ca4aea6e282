"""Experiment 2: the supported square on Voronoi cells, with α_Δ = α₀ = α from 1/256 to 256."""

from fractions import Fraction

import numpy as np

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, overview, panels
from benchmarks.paper.references import SUPPORTED_SQUARE
from benchmarks.paper.tables import Table, record

SOFT = [Fraction(1, 4) ** power for power in (4, 3, 2, 1)]
STIFF = [Fraction(4) ** power for power in (1, 2, 3, 4)]


def solve(plate: pv.Plate, alpha: float) -> pv.Result:
    return pv.solve(plate, modes=4, order=2, refine="none", alpha_stiffness=alpha, alpha_mass=alpha)


def false_modes(result: pv.Result) -> int:
    """How many of the modes have under half their mass in the span of the four lowest exact ones.

    Those are 2 sin(mπx) sin(nπy) for m, n = 1, 2, and the integrals are by the midpoint rule.
    """
    ticks = (np.arange(48) + 0.5) / 48
    x, y = (coordinate.ravel() for coordinate in np.meshgrid(ticks, ticks))
    exact = [2 * np.sin(m * np.pi * x) * np.sin(n * np.pi * y) for m in (1, 2) for n in (1, 2)]
    overlaps = result.evaluate(np.column_stack([x, y])) @ np.transpose(exact) / len(x)
    return int(np.sum((overlaps**2).sum(axis=1) < 0.5))


def measure(quick: bool) -> Table:
    plates = [pv.Plate(pv.domain("square", cells="voronoi", size=4), supported="all")]
    for _ in range(3 if quick else 6):
        plates.append(plates[-1].refined())
    table = {}
    for alpha in SOFT + STIFF:
        results = [solve(plate, float(alpha)) for plate in plates]
        run = record(*results, reference=SUPPORTED_SQUARE)
        run["false_modes"] = np.array([false_modes(result) for result in results], dtype=float)
        table[f"α = {alpha}"] = run
    return table


def draw(table: Table) -> Figures:
    figure, axes = panels(2, 3)
    runs = list(table.items())
    overview(axes[:3], dict(runs[: len(SOFT)]))
    overview(axes[3:], dict(runs[len(SOFT) :]))
    return {"stabilisation": figure}


STUDY = Study("stabilisation", measure, draw)

if __name__ == "__main__":
    main([STUDY])
