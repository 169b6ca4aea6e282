"""From a seed to a plate, the options to solve it with, and its eigenvalues if they are known."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import platevem as pv
from benchmarks.sweep import (
    exact_families,
    fitted_families,
    gap_families,
    general_families,
    solid_families,
)
from benchmarks.sweep.draws import integer, log_uniform, one_of
from benchmarks.sweep.options import box_options, plane_options, solid_options
from benchmarks.sweep.structure_families import random_structure

# Each family with its share of the seeds, in percent. A change here gives all seeds new plates.
FAMILIES = {
    exact_families.rectangle_mesh: 16,
    exact_families.stretched_mesh: 17,
    exact_families.rectangle: 8,
    exact_families.triangle: 2,
    exact_families.disc: 3,
    exact_families.annulus: 5,
    exact_families.sector: 11,
    exact_families.boxes: 6,
    exact_families.tetrahedra: 2,
    general_families.star: 17,
    general_families.kinked_star: 6,
    general_families.strip: 4.5,
    general_families.regular_polygon: 1.5,
    general_families.cusps: 1,
}
# The same for the seeds from FIRST_FITTED on, whose plates have points, lines, regions or a grain.
FITTED_FAMILIES = {
    fitted_families.banded_rectangle: 30,
    fitted_families.ringed_disc: 20,
    fitted_families.fitted_polygon: 40,
    fitted_families.grained_polygon: 10,
}
# The same for the seeds from FIRST_LADEN on, with many regions that only add mass.
LADEN_FAMILIES = {
    fitted_families.laden_rectangle: 25,
    fitted_families.laden_disc: 15,
    fitted_families.laden_polygon: 60,
}
# The same for the seeds from FIRST_SOLID on, which are solved at all orders.
SOLID_FAMILIES = {
    solid_families.grid_box: 20,
    solid_families.tetrahedral_box: 20,
    solid_families.prismatic_box: 30,
    solid_families.star_slab: 15,
    solid_families.notched_slab: 15,
}
# The same for the seeds from FIRST_GAP on, in which two things nearly touch.
GAP_FAMILIES = {
    gap_families.near_bands: 25,
    gap_families.near_rings: 5,
    gap_families.near_parts: 30,
    gap_families.near_edge: 25,
    gap_families.near_holes: 15,
}
FIRST_FITTED, FIRST_LADEN, FIRST_SOLID, FIRST_GAP = 100_000, 190_000, 200_000, 300_000
FIRST_STRUCTURE = 500_000  # those of `structure_families`
MOST_MODES = 60


@dataclass(frozen=True)
class Case:
    seed: int
    family: str
    description: str
    dimension: int
    build: Callable[[], pv.Plate]
    options: dict[str, Any]  # for `pv.solve`
    exact: np.ndarray | None  # (modes,)
    build_from_outline: Callable[[], pv.Plate] | None  # the same plate; None in 3D
    buckles: bool = False  # whether its eigenvalues are buckling factors


def random_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    if seed >= FIRST_STRUCTURE:
        return _structure_case(seed, rng)
    families = (FAMILIES, FITTED_FAMILIES, LADEN_FAMILIES, SOLID_FAMILIES, GAP_FAMILIES)[
        bisect((FIRST_FITTED, FIRST_LADEN, FIRST_SOLID, FIRST_GAP), seed)
    ]
    family = rng.choice(list(families), p=np.array(list(families.values())) / 100)
    shape = family(rng)
    modes, scale = integer(rng, 1, 8), one_of(rng, (1.0, log_uniform(rng, 1e-3, 1e3)))
    description = "; ".join(map(str, filter(None, [shape.description, shape.fittings])))
    description += f"; scale {scale:g}"
    if families is SOLID_FAMILIES:
        poisson, placement, options = 0.0, scale * np.eye(3), solid_options(rng, shape.cells)
        modes = integer(rng, 1, solid_families.MOST_MODES)
        if rng.random() < 0.3:
            placement = scale * Rotation.from_quat(rng.normal(size=4)).as_matrix()
            description += ", turned"
    elif shape.outline is None:
        poisson, placement = 0.0, scale * np.eye(3)
        options = box_options(rng) if family is exact_families.boxes else {"refine": "none"}
    else:
        poisson = one_of(rng, (0.0, 0.3, 0.49, *rng.uniform(0, 0.49, 3).round(3).tolist()))
        degrees = integer(rng, 1, 359) if rng.random() < 0.75 else 0
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        placement = scale * np.array([[cos, sin], [-sin, cos]])  # acts on rows of points
        options = plane_options(rng, shape.cells)
        description += f", turned {degrees}°, ν {poisson}"
    if families is GAP_FAMILIES:
        options = {"tol": log_uniform(rng, 1e-8, 1e-2)}
    elif family is fitted_families.laden_polygon:  # a tighter reference would take minutes
        options = {"tol": log_uniform(rng, 1e-4, 1e-2)}
    elif shape.exact and list(options) == ["tol"] and rng.random() < 0.12:
        modes = integer(rng, 9, MOST_MODES)
    options = {"modes": modes, **options}
    description += "; " + ", ".join(f"{name} {value}" for name, value in options.items())
    arguments = {"poisson": poisson}
    if shape.fittings:
        arguments = shape.fittings.arguments(placement, poisson)
    return Case(
        seed=seed,
        family=family.__name__,
        description=description,
        dimension=len(placement),
        build=partial((shape.cells or shape.outline).plate, placement, **arguments),
        options=options,
        exact=shape.exact(poisson, modes) / scale**4 if shape.exact else None,
        build_from_outline=shape.outline and partial(shape.outline.plate, placement, **arguments),
    )


def _structure_case(seed: int, rng: np.random.Generator) -> Case:
    family, structure = random_structure(rng)
    options = {"modes": integer(rng, 1, 8), "tol": log_uniform(rng, 1e-5, 1e-2)}
    if rng.random() < 0.2:
        options = {"modes": options["modes"], "order": (order := integer(rng, 2, 8))}
        options["tol"] = log_uniform(
            rng, *{2: (3e-2, 1e-1), 3: (1e-3, 1e-2)}.get(order, (1e-4, 1e-2))
        )
    exact = structure.exact and structure.exact(options["modes"])
    description = f"{structure}; " + ", ".join(f"{name} {value}" for name, value in options.items())
    builds = structure.plate, options, exact, structure.plate
    return Case(seed, family, description, 2, *builds, structure.buckles)
