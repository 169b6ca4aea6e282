"""Random arguments for `pv.solve`, within what a run of about a second can afford."""

from typing import Any

from numpy.random import Generator

from benchmarks.sweep.draws import integer, log_uniform, one_of
from benchmarks.sweep.shapes import Cells

TOLERANCES_BY_ORDER = {2: (1e-2, 1e-1), 3: (1e-4, 1e-2), 4: (1e-6, 1e-2)}
MOST_UNIFORM_CELLS = 3000
MOST_DOFS_3D = 20_000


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


def solid_options(rng: Generator) -> dict[str, Any]:
    order = {"order": integer(rng, 3, 4)}
    goal = {"tol": log_uniform(rng, 1e-4, 3e-2), "max_dofs": MOST_DOFS_3D}
    marked = {"theta": round(rng.uniform(0.3, 0.9), 2), **goal}
    steps = {"steps": integer(rng, 1, 3), "max_dofs": MOST_DOFS_3D}
    kinds = (
        {},
        goal,
        goal,
        goal,
        goal | order,
        marked,
        steps,
        steps | order,
        {"refine": "none"} | order,
    )
    return one_of(rng, kinds)


def _has_unknowns_to_spare(mesh: Cells) -> bool:
    """Each interior vertex has three unknowns, whatever the order and the supports."""
    boundary_vertices = sum(map(len, mesh.groups.values()))
    return len(mesh.points) - boundary_vertices >= 9
