"""From a seed to a plate with loads, probes and one analysis of its response."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import platevem as pv
from benchmarks.sweep import fitted_families, general_families
from benchmarks.sweep.cases import FIRST_STRUCTURE
from benchmarks.sweep.draws import integer, log_uniform, one_of
from benchmarks.sweep.exact.navier_response import Patch, Rectangle
from benchmarks.sweep.fittings import Fittings
from benchmarks.sweep.structure_families import random_structure
from platevem.space.rigid import rigid_motions
from platevem.units import GRAVITY

FIRST_RESPONSE, FIRST_LOADED_STRUCTURE = 400_000, 600_000
_KINDS = ("static", "harmonic", "random", "shock")
Numbers = dict[str, np.ndarray]  # as `Rectangle` gives them


@dataclass(frozen=True)
class ResponseCase:
    seed: int
    family: str
    description: str
    plate: pv.Plate
    kind: str
    options: dict[str, Any]  # for the library's function of that kind
    exact: Callable[[int], Numbers] | None = None  # from so many modes


def is_response(seed: int) -> bool:
    return FIRST_RESPONSE <= seed < FIRST_STRUCTURE or seed >= FIRST_LOADED_STRUCTURE


def response_case(seed: int) -> ResponseCase:
    rng = np.random.default_rng(seed)
    kind, tol = _KINDS[seed % len(_KINDS)], log_uniform(rng, 1e-3, 1e-1)
    family = navier_rectangle if rng.random() < 0.4 else loaded_polygon
    case = (loaded_structure if seed >= FIRST_LOADED_STRUCTURE else family)(rng, kind)
    short = {key: value for key, value in case.options.items() if np.ndim(value) < 2}
    short = {key: value for key, value in short.items() if key not in ("loads", "probes")}
    description = f"{case.description}; {kind} {short}, tol {tol}"
    return replace(case, seed=seed, description=description, options=case.options | {"tol": tol})


def navier_rectangle(rng: Generator, kind: str) -> ResponseCase:
    sides, poisson = (log_uniform(rng, 0.1, 0.9), 0.3), round(rng.uniform(0, 0.45), 2)
    turn = np.exp(1j * np.radians(one_of(rng, (0, integer(rng, 1, 359)))))

    def turned(*points: Any) -> list[tuple[float, float]]:
        return [((z := complex(*point) * turn).real, z.imag) for point in points]

    patches, loads = [], []
    for _ in range(integer(rng, 1, 3)):
        (x0, y0), (x1, y1) = np.sort(rng.uniform(0.05, 0.95, (2, 2)), axis=0) * sides
        force, shape = rng.normal() * 100, one_of(rng, ("all", "area", "line", "point"))
        if shape == "all":
            patches.append(Patch(force, (0, sides[0]), (0, sides[1])))
            loads.append(pv.Load(pressure=force / np.prod(sides)))
        elif shape == "area":
            patches.append(Patch(force, (x0, x1), (y0, y1)))
            loads.append(
                pv.Load(points=turned((x0, y0), (x1, y0), (x1, y1), (x0, y1)), force=force)
            )
        elif shape == "line":
            patches.append(Patch(force, (x0, x1), (y0, y0)))
            ends = turned((x0, y0), (x1, y0))
            loads.append(pv.Load(points=ends, force_per_length=force / (x1 - x0)))
        else:
            patches.append(Patch(force, (x0, x0), (y0, y0)))
            loads.append(pv.Load(turned((x0, y0)), force=force))
    places = rng.uniform(0, 1, (3, 2)) * sides
    places[0] = one_of(rng, (places[0], np.divide(sides, 2), (0, places[0, 1])))
    exact = Rectangle(sides, 70e9, poisson, 2700, 0.002, places.tolist(), patches)
    corners = turned((0, 0), (sides[0], 0), sides, (0, sides[1]))
    material = pv.Material(exact.young, poisson, exact.density)
    mesh = pv.mesh_from_outline([pv.Loop(corners)])
    plate = pv.Plate(mesh, supported="all", material=material, thickness=exact.thickness)
    options = _excitation(rng, kind, plate, with_spectra=False)
    if not any(key in options for key in ("base", "base_psd", "pulse", "base_history")):
        options["loads"] = loads
    else:
        exact = replace(exact, patches=())
    options["probes"] = [pv.Probe(at) for at in turned(*places)]
    description = f"{sides[0]} × {sides[1]}, ν {poisson}, turned {np.angle(turn, deg=True):.0f}°"
    answer = partial(_exact, exact, kind, options, has_axes=turn == 1)
    return ResponseCase(0, "navier_rectangle", description, plate, kind, options, answer)


def loaded_polygon(rng: Generator, kind: str) -> ResponseCase:
    """Any plate with parts that is held, with probes also on its boundary and near its corners."""
    makers = [fitted_families.fitted_polygon] * 3 + [fitted_families.laden_polygon]
    makers += [fitted_families.grained_polygon, fitted_families.ringed_disc, general_families.star]
    while True:
        shape = one_of(rng, makers)(rng)
        fittings, scale = (
            shape.fittings or Fittings(),
            one_of(rng, (1.0, log_uniform(rng, 0.1, 10))),
        )
        placement, poisson = scale * np.eye(2), round(rng.uniform(0, 0.45), 2)
        try:
            plate = shape.outline.plate(placement, **fittings.arguments(placement, poisson))
            rough = pv.solve(plate, modes=1, order=4, refine="none")
        except pv.InputError:  # a line may have missed the plate
            continue
        if not rough.rigid_modes:
            break
    description = f"{shape.description}; {fittings}; scale {scale:g}, ν {poisson}"
    return ResponseCase(
        0, "loaded_polygon", description, plate, kind, _asked(rng, kind, rough, plate, scale)
    )


def loaded_structure(rng: Generator, kind: str) -> ResponseCase:
    """The same with stretching, bodies or a prestress."""
    while True:
        structure = random_structure(rng)[1]
        if not structure.buckles and not can_move(plate := structure.plate()):
            break
    options = _asked(rng, kind, pv.solve(plate, modes=1, order=4, refine="none"), plate, 1.0)
    return ResponseCase(0, "loaded_structure", str(structure), plate, kind, options)


def can_move(plate: pv.Plate) -> bool:
    """As a rigid body, across its plane."""
    return bool(rigid_motions(plate.mesh, plate.makeup.medium).coefficients[:, :3].any())


def _asked(
    rng: Generator, kind: str, rough: pv.Result, plate: pv.Plate, scale: float
) -> dict[str, Any]:
    """Loads, probes and an excitation. The `rough` result tells which points are on the plate."""
    low, high = plate.mesh.bounds
    trials = rng.uniform(low, high, (200, 2))
    inside = trials[np.isfinite(rough.evaluate(trials)[0])]
    a, b, c = inside[3:6]
    loads = [
        pv.Load(pressure=rng.normal() / scale**2),
        pv.Load(acceleration=rng.normal() / scale**2),
        pv.Load(a, force=rng.normal()),
        pv.Load(points=[b, c], force_per_length=rng.normal() / scale),
        pv.Load(centre=c, radius=scale * rng.uniform(0.05, 0.3), force=rng.normal()),
    ]
    corner = one_of(rng, plate.mesh.corners[plate.mesh.corners["bend"] == 0].tolist() or [None])
    special = inside[2] if corner is None else _by_an_edge(rng, plate, corner[0])
    options = _excitation(rng, kind, plate, with_spectra=True)
    options["loads"] = [loads[index] for index in rng.permutation(5)[: integer(rng, 1, 2)]]
    options["probes"] = [pv.Probe(at) for at in (*inside[:2], special)]
    return options


def _by_an_edge(rng: Generator, plate: pv.Plate, vertex: int) -> np.ndarray:
    """On a straight edge of the first mesh that leaves a vertex, and often close to that."""
    corners = plate.mesh.corners
    own = np.flatnonzero((corners["vertex"] == vertex) & (corners["bend"] == 0))[0]
    step = plate.mesh.rings.chords[own] * one_of(rng, (0.5, rng.uniform(0.03, 0.3)))
    return corners["point"][own] + [step.real, step.imag]


def _excitation(rng: Generator, kind: str, plate: pv.Plate, with_spectra: bool) -> dict[str, Any]:
    if kind == "static":
        return {}
    lowest = float(pv.solve(plate, modes=1, tol=1e-2).frequencies[0])
    options: dict[str, Any] = {"damping": log_uniform(rng, 0.01, 0.1)}
    is_base, top = rng.random() < 0.5, lowest * log_uniform(rng, 1.5, 8)
    if kind == "harmonic":
        options["frequencies"] = sorted([lowest, *(top * rng.random(3)).tolist()])
        return options | ({"base": 1.0} if is_base else {})
    knots = np.column_stack([top * np.array([0.03, 0.1, 0.5, 1]), 10 ** rng.uniform(-1, 1, 4)])
    if kind == "random":
        return options | {"base_psd" if is_base else "load_psd": knots}
    duration, form = log_uniform(rng, 0.3, 5) / lowest, integer(rng, 0, 3 + with_spectra)
    if form < 2:
        pulse = "sawtooth" if form and with_spectra else "half-sine"
        return options | {"pulse": pulse, "base_peak": 1.0, "duration": duration}
    if form < 4:
        history = np.column_stack([np.linspace(0, duration, 5), np.r_[0, rng.normal(size=3), 0]])
        return options | {"base_history" if is_base else "load_history": history}
    return options | {"base_spectrum": knots}


def _exact(
    rectangle: Rectangle, kind: str, options: dict[str, Any], modes: int, has_axes: bool
) -> Numbers:
    """Moments are left out if the plate is turned."""
    rectangle, damping = replace(rectangle, modes=modes), options.get("damping", 0)
    if kind == "static":
        found = rectangle.static()
    elif kind == "harmonic":
        found = rectangle.harmonic(options["frequencies"], damping)
    elif kind == "random":
        psd = options["load_psd"] if rectangle.patches else options["base_psd"] * [1, GRAVITY**2]
        found = rectangle.random(psd, damping)
    else:
        history = options.get("load_history", options.get("base_history"))
        duration = options.get("duration") or history[-1, 0]
        # The steps shrink with the modes, so that two references differ by both errors. Their
        # instants must differ too, or both could miss a peak alike.
        steps = 4 * (modes // 3)
        times = duration / steps * np.arange(8 * steps)
        factors = np.sin(np.pi * np.minimum(times / duration, 1))
        if history is not None:
            factors = np.interp(times, *history.T)
        found = rectangle.shock(times, factors, damping)
    return {key: row for key, row in found.items() if has_axes or key != "moments"}
