"""What the report says in words and numbers. All of it is plain text."""

from dataclasses import asdict
from math import isnan

import numpy as np

from platevem import __version__
from platevem.mesh.topology import CONDITIONS
from platevem.model.plate import Plate
from platevem.report.mesh_pictures import length_unit
from platevem.results.outcome import Outcome
from platevem.results.shown import in_words

Columns = dict[str, list[str]]


def summary(outcome: Outcome) -> str:
    count, worst = len(outcome.eigenvalues), outcome.error_estimates.max()
    text = "The lowest elastic mode" if count == 1 else f"The {count:,} lowest elastic modes"
    limit, frequencies = outcome.settings.max_frequency, outcome.frequencies
    if limit is not None and frequencies is not None and frequencies[0] <= limit:
        text = f"All elastic modes up to {limit:g} Hz, {count:,} in number"
    text += f", from {outcome.dofs:,} unknowns of order {outcome.order}."
    if not isnan(worst):
        text += f" The largest estimated relative error of an eigenvalue is {_error(worst)}."
    if outcome.rigid_modes:
        text += f" Rigid modes, counted apart: {outcome.rigid_modes}."
    return text


def warnings(outcome: Outcome) -> list[str]:
    texts = list(outcome.warnings)
    if np.isnan(outcome.error_estimates).any():
        texts.append("The mesh is too coarse to estimate the errors that are marked unknown.")
    if outcome.shortfall_message:
        texts.insert(0, outcome.shortfall_message)
    return texts


def modes(outcome: Outcome, part: range) -> Columns:
    estimates, frequencies = outcome.error_estimates[part], outcome.frequencies
    columns = {"Mode": [str(i + 1) for i in part]}
    if frequencies is not None:
        columns["Frequency (Hz)"] = [f"{value:#.8g}" for value in frequencies[part]]
        columns["Relative error of the frequency"] = [_error(e / 2) for e in estimates]
    eigenvalue = "Eigenvalue λ" if frequencies is None else "λ = ω² (s⁻²)"
    columns[eigenvalue] = [f"{value:#.10g}" for value in outcome.eigenvalues[part]]
    return columns | {"Relative error of λ": [_error(e) for e in estimates]}


def modes_in_short(outcome: Outcome, part: range) -> str:
    """One line that stands for a part of the table of modes."""
    if outcome.frequencies is None:
        span = "λ from {:.6g} to {:.6g}".format(*outcome.eigenvalues[[part[0], part[-1]]])
    else:
        span = "{:.6g} to {:.6g} Hz".format(*outcome.frequencies[[part[0], part[-1]]])
    worst = _error(outcome.error_estimates[part].max())
    return f"{in_words(np.array(part)).capitalize()}: {span}; worst error of λ {worst}"


def properties(plate: Plate) -> dict[str, str]:
    """The extent, the material and the thickness, by their titles. Collective."""
    material, (low, high) = plate.material, plate.mesh.bounds_in_file()
    noise = 1e-10 * np.abs([low, high]).max()
    ends = (np.where(np.abs(end) > noise, end, 0) for end in (low, high))
    spans = (f"{a:.6g} ≤ {axis} ≤ {b:.6g}" for axis, a, b in zip("xyz", *ends, strict=False))
    facts = {"Vertices within": ", ".join(spans), "Length unit": length_unit(plate) or "not stated"}
    if plate.mesh.dimension == 3:
        return facts | {"Equation": "Δ²u = λu"}
    facts["Poisson's ratio"] = f"{plate.poisson:g}"
    if material is None:
        return facts | {"Material": "none: D = ρt = 1, so there are no frequencies in Hz"}
    return facts | {
        "Young's modulus": f"{material.young / 1e9:g} GPa",
        "Density": f"{material.density:g} kg/m³",
        "Thickness": f"{plate.thickness:g} {plate.length_unit}",
    }


def supports(plate: Plate) -> Columns:
    """The length or area of the boundary under each condition. Collective."""
    measures = {name: size for name, size in plate.boundary_measures().items() if size}
    return {
        "Condition": list(measures),
        _measure_title(plate): [f"{size:.6g}" for size in measures.values()],
        "Share of the boundary": [f"{s / sum(measures.values()):.1%}" for s in measures.values()],
    }


def groups(plate: Plate) -> Columns:
    """The named parts of the boundary, with their sizes and conditions. Collective."""
    mesh = plate.mesh
    tags, holds = mesh.boundary_values("tag"), mesh.boundary_values("hold")
    measures = mesh.topology.boundary.measures
    parts = [
        np.bincount(holds, measures * np.isin(tags, t), 4) for t in mesh.labels.groups.values()
    ]
    totals = mesh.comm.sum(np.array(parts, dtype=float))
    return {
        "Group": list(mesh.groups),
        _measure_title(plate): [f"{row.sum():.6g}" for row in totals],
        "Condition": [", ".join(n for n, h in CONDITIONS.items() if row[h]) for row in totals],
    }


def settings(outcome: Outcome) -> dict[str, str]:
    given = asdict(outcome.settings).items()
    return {name.replace("_", "-"): str(value) for name, value in given if value is not None}


def run(outcome: Outcome) -> dict[str, str]:
    return {
        "Cells": f"{outcome.history[-1].cells:,}",
        "Free unknowns": f"{outcome.dofs:,}",
        "Meshes solved": str(len(outcome.history)),
        "Time": f"{outcome.seconds:.2f} s",
        "Ranks": str(outcome.ranks),
        "Engine": outcome.engine,
        "Report by": f"platevem {__version__}",
    }


def _measure_title(plate: Plate) -> str:
    name, power = ("Length", "") if plate.mesh.dimension == 2 else ("Area", "²")
    unit = length_unit(plate)
    return f"{name} ({unit}{power})" if unit else name


def _error(estimate: float) -> str:
    return "unknown" if isnan(estimate) else f"{estimate:.1e}"
