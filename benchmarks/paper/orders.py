"""Beyond the paper: its adaptive algorithm at orders 2 to 6, for λ₁ of the clamped L-shape."""

import platevem as pv
from benchmarks.paper.command import Study, main
from benchmarks.paper.figures import Figures, compare_runs, panels
from benchmarks.paper.references import CLAMPED_LSHAPE
from benchmarks.paper.tables import Table, record

# By order. The high ones stop before the error falls to that of the reference.
MAX_DOFS = {2: 200_000, 3: 100_000, 4: 60_000, 5: 30_000, 6: 20_000}


def measure(quick: bool) -> Table:
    plate = pv.Plate(pv.domain("lshape", size=4), clamped="all")
    table = {}
    for order, max_dofs in MAX_DOFS.items():
        limit = 4_000 if quick else max_dofs
        result = pv.solve(plate, modes=1, order=order, theta=0.5, max_dofs=limit)
        table[f"order {order}"] = record(result, reference=CLAMPED_LSHAPE[0])
    return table


def draw(table: Table) -> Figures:
    figure, (error, effectivity) = panels(1, 2)
    compare_runs(error, table, "relative_error", slopes=[-1, -5])
    compare_runs(effectivity, table, "effectivity")
    if legend := effectivity.get_legend():  # it would hide a curve, and the first one serves
        legend.remove()
    return {"orders": figure}


STUDY = Study("orders", measure, draw)

if __name__ == "__main__":
    main([STUDY])
