"""Beyond the paper: higher orders, for λ₁ of the clamped L-shape and of the supported cube.

The L-shape takes the paper's adaptive algorithm, and the cube ever finer grids.
"""

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, compare_runs, panels
from benchmarks.paper.references import CLAMPED_LSHAPE, SUPPORTED_CUBE
from benchmarks.paper.tables import Table, record

# By order. The high ones stop before the error falls to that of the reference.
MAX_DOFS = {2: 200_000, 3: 100_000, 4: 60_000, 5: 30_000, 6: 20_000}
CUBE_SIZES = {2: (4, 6, 8, 12, 16, 24, 32), 3: (3, 4, 6, 8, 12, 16, 24), 4: (2, 3, 4, 6, 8, 12, 16)}
CUBE = "cube "


def measure(quick: bool) -> Table:
    plate = pv.Plate(pv.domain("lshape", size=4), clamped="all")
    table = {}
    for order, max_dofs in MAX_DOFS.items():
        limit = 4_000 if quick else max_dofs
        result = pv.solve(plate, modes=1, order=order, theta=0.5, max_dofs=limit)
        table[f"order {order}"] = record(result, reference=CLAMPED_LSHAPE[0])
    for order, sizes in CUBE_SIZES.items():
        cubes = (
            pv.Plate(pv.domain("cube", size=n), supported="all")
            for n in sizes[: 4 if quick else None]
        )
        results = (pv.solve(cube, modes=1, order=order, refine="none") for cube in cubes)
        table[f"{CUBE}order {order}"] = record(*results, reference=SUPPORTED_CUBE)
    return table


def draw(table: Table) -> Figures:
    figure, (error, effectivity, in_3d) = panels(1, 3)
    lshapes = {name: run for name, run in table.items() if not name.startswith(CUBE)}
    cubes = {name.removeprefix(CUBE): run for name, run in table.items() if name not in lshapes}
    compare_runs(error, lshapes, "relative_error", slopes=[-1, -5])
    compare_runs(effectivity, lshapes, "effectivity")
    compare_runs(in_3d, cubes, "relative_error", slopes=[-2 / 3, -2])
    if legend := effectivity.get_legend():  # it would hide a curve, and the first one serves
        legend.remove()
    for ax, title in zip(figure.axes, ("L-shape", "L-shape", "cube"), strict=True):
        ax.set_title(title, fontsize="medium")
    return {"orders": figure}


STUDY = Study("orders", measure, draw)

if __name__ == "__main__":
    main([STUDY])
