"""Random arguments for `pv.solve`, within what a run of about a second can afford."""

from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.sweep.draws import integer, log_uniform, one_of
from benchmarks.sweep.shapes import Cells
from platevem.element.layout import Counts, Layout

TOLERANCES_BY_ORDER = {2: (1e-2, 1e-1), 3: (1e-4, 1e-2), 4: (1e-6, 1e-2)}
MOST_UNIFORM_CELLS = 3000
MOST_DOFS_3D = 20_000
MOST_DOFS_OF_HIGH_ORDERS = 10_000  # from order 5 on, where each takes several times as long
MOST_ENTRIES_3D = 6_000_000  # in the matrices of the given cells, at a given order


def plane_options(rng: Generator, mesh: Cells | None) -> dict[str, Any]:
    tol = log_uniform(rng, *((1e-6, 1e-2) if rng.random() < 0.8 else (1e-8, 1e-6)))
    if rng.random() < 0.6:
        return {"tol": tol}
    kinds = ["order", "order", "theta", "steps"]
    if mesh is not None and _has_unknowns_to_spare(mesh):
        kinds.append("none")
    kind = one_of(rng, kinds)
    if kind == "order":
        order = integer(rng, 2, 12)
        affordable = TOLERANCES_BY_ORDER.get(order)
        return {"order": order, "tol": log_uniform(rng, *affordable) if affordable else tol}
    if kind == "theta":
        return {"theta": round(rng.uniform(0.3, 0.9), 2), "tol": log_uniform(rng, 1e-5, 1e-2)}
    order = {"order": integer(rng, 2, 6)} if rng.random() < 0.6 else {}
    if kind == "none":
        return {"refine": "none", **order}
    steps, refine = integer(rng, 0, 3), one_of(rng, ("adaptive", "uniform"))
    cells = 100 if mesh is None else len(mesh.cells)  # an outline's first mesh has about as many
    while refine == "uniform" and steps and cells * 4**steps > MOST_UNIFORM_CELLS:
        steps -= 1
    return {"steps": steps, "refine": refine, **order}


def box_options(rng: Generator) -> dict[str, Any]:
    if rng.random() < 0.6:
        return {"tol": log_uniform(rng, 0.05, 0.3), "max_dofs": MOST_DOFS_3D}
    return {"steps": integer(rng, 0, 2)}


def solid_options(rng: Generator, mesh: Cells) -> dict[str, Any]:
    order = {"order": min(integer(rng, 3, 8), _highest_order(mesh))}
    if order["order"] > 4:
        order["max_dofs"] = MOST_DOFS_OF_HIGH_ORDERS
    goal = {"tol": log_uniform(rng, 1e-4, 3e-2), "max_dofs": MOST_DOFS_3D}
    tight = {"tol": log_uniform(rng, 1e-7, 1e-4), "max_dofs": MOST_DOFS_OF_HIGH_ORDERS}
    marked = {"theta": round(rng.uniform(0.3, 0.9), 2), **goal}
    steps = {"steps": integer(rng, 1, 3), "max_dofs": MOST_DOFS_3D}
    kinds = (
        {},
        goal,
        goal,
        tight,
        goal | order,
        tight | order,
        marked,
        steps,
        steps | order,
        {"refine": "none"} | order,
    )
    return one_of(rng, kinds)


def _highest_order(solid: Cells) -> int:
    """At which a solve on the given cells is quick, and within the limit on the unknowns."""
    edges = [sum(map(len, faces)) // 2 for faces in solid.cells]
    counts = [Counts(2 + e - len(f), len(f), e) for f, e in zip(solid.cells, edges, strict=True)]
    for order in range(8, 4, -1):
        sizes = np.array([len(Layout(3, order).is_slope(each)) for each in counts])
        # Most unknowns are shared by two cells or more.
        if sizes @ sizes <= MOST_ENTRIES_3D and sizes.sum() <= 1.5 * MOST_DOFS_OF_HIGH_ORDERS:
            return order
    return 4


def _has_unknowns_to_spare(mesh: Cells) -> bool:
    """Each interior vertex has three unknowns, whatever the order and the supports."""
    boundary_vertices = sum(map(len, mesh.groups.values()))
    return len(mesh.points) - boundary_vertices >= 9
