"""What the report says of a run, in words and numbers. All of it is plain text."""

from dataclasses import asdict
from math import isnan, nan

import numpy as np

from platevem import __version__
from platevem.adapt.buckling import Buckled
from platevem.report.digits import MOST_DIGITS, with_estimate
from platevem.results.outcome import Outcome

Columns = dict[str, list[str]]

_IN_A_SENTENCE = 6  # the most digits, also in a caption
IN_PLANE_MARK = "⇄"
IN_PLANE_MEANING = (
    "“In the plane” is the share of a mode's kinetic energy that its shifts in the plane have. "
    f"{IN_PLANE_MARK} marks a mode in which that is more than half."
)


def summary(outcome: Outcome) -> str:
    count, worst = len(outcome.eigenvalues), outcome.error_estimates.max()
    text = "The lowest elastic mode" if count == 1 else f"The {count:,} lowest elastic modes"
    limit, frequencies = outcome.settings.max_frequency, outcome.frequencies
    if limit is not None and frequencies is not None and frequencies[0] <= limit:
        text = f"All elastic modes up to {limit:g} Hz, {count:,} in number"
    if frequencies is None:
        kind, ends = "an eigenvalue", [f"λ = {eigenvalue(outcome, i)}" for i in (0, -1)]
    else:
        kind, ends = "a frequency", [f"{frequency(outcome, i)} Hz" for i in (0, -1)]
        worst /= 2
    text += f", at {ends[0]}." if count == 1 else f", from {ends[0]} to {ends[1]}."
    if not isnan(worst):
        text += f" The largest estimated relative error of {kind} is {error_text(worst)}."
    if frequencies is not None:
        text += f" The total mass is {outcome.mass:.6g} kg."
    if outcome.rigid_modes:
        which = " (with any in the plane)" * outcome.plate.stretching
        text += f" Rigid modes, counted apart{which}: {outcome.rigid_modes}."
    if outcome.plate.makeup.medium.is_prestressed:
        text += " The modes are those of the prestressed plate."
    return text


def is_in_plane(outcome: Outcome, index: int) -> bool:
    """Whether the shifts have most of a mode's kinetic energy."""
    return outcome.plate.stretching and bool(outcome.in_plane_fractions[index] > 0.5)


def eigenvalue(outcome: Outcome, index: int, most: int = _IN_A_SENTENCE) -> str:
    return with_estimate(outcome.eigenvalues[index], outcome.error_estimates[index], most)


def frequency(outcome: Outcome, index: int, most: int = _IN_A_SENTENCE) -> str:
    hertz = np.sqrt(outcome.eigenvalues[index]) / (2 * np.pi)
    return with_estimate(hertz, outcome.error_estimates[index] / 2, most)


def factor(buckling: Buckled, index: int, most: int = _IN_A_SENTENCE) -> str:
    return with_estimate(buckling.factors[index], buckling.error_estimates[index], most)


def title(outcome: Outcome, index: int) -> str:
    if outcome.frequencies is None:
        return f"Mode {index + 1}: λ = {eigenvalue(outcome, index)}"
    mark = ", in the plane" * is_in_plane(outcome, index)
    return f"Mode {index + 1}: {frequency(outcome, index)} Hz{mark}"


def warnings(outcome: Outcome) -> list[str]:
    texts = list(outcome.warnings)
    solved: list[Outcome | Buckled] = [outcome, *filter(None, [outcome.buckling])]
    if any(np.isnan(each.error_estimates).any() for each in solved):
        texts.append("The mesh is too coarse to estimate the errors that are marked unknown.")
    shortfalls = [each.shortfall_message for each in (*solved, *outcome.answers)]
    return [*filter(None, shortfalls), *texts]


def modes(outcome: Outcome, part: range) -> Columns:
    estimates, frequencies = outcome.error_estimates[part], outcome.frequencies
    columns = {"Mode": [f"{IN_PLANE_MARK} " * is_in_plane(outcome, i) + str(i + 1) for i in part]}
    if frequencies is not None:
        columns["Frequency (Hz)"] = [frequency(outcome, i, MOST_DIGITS) for i in part]
        columns["Relative error of the frequency"] = [error_text(e / 2) for e in estimates]
    heading = "Eigenvalue λ" if frequencies is None else "λ = ω² (s⁻²)"
    columns[heading] = [eigenvalue(outcome, i, MOST_DIGITS) for i in part]
    fractions = outcome.effective_mass_fractions
    columns |= {
        "Relative error of λ": [error_text(e) for e in estimates],
        "Effective mass": [_share(fraction) for fraction in fractions[part]],
        "Running sum": [_share(total) for total in np.cumsum(fractions)[part]],
    }
    if outcome.plate.stretching:
        columns["In the plane"] = [_share(share) for share in outcome.in_plane_fractions[part]]
    return columns


def masses(outcome: Outcome, part: range) -> Columns:
    """Collective on first use."""
    titles = [
        "Participation factor",
        "Mass at unit peak",
        "Effective mass, tilt about x",
        "About y",
    ]
    units = ["√kg", "kg", "kg·m²", "kg·m²"]
    columns = {"Mode": [str(i + 1) for i in part]}
    inertia = outcome.mass * (outcome.mesh.extent * outcome.plate.makeup.metres) ** 2
    scales = [outcome.mass**0.5, 0, inertia, inertia]
    listed = outcome.mass_columns().values()
    for title, unit, scale, values in zip(titles, units, scales, listed, strict=True):
        # What symmetry makes 0 is shown so.
        noise = max(1e-6 * np.abs(values).max(), 1e-10 * scale)
        shown = np.where(np.abs(values) < noise, 0, values)[part]
        title += f" ({unit})" * (outcome.frequencies is not None)
        columns[title] = [
            "unknown" if isnan(value) else with_estimate(value, nan) for value in shown
        ]
    return columns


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


def error_text(estimate: float) -> str:
    return "unknown" if isnan(estimate) else f"{estimate:.1e}"


def _share(fraction: float) -> str:
    return "unknown" if isnan(fraction) else f"{fraction:.2%}"
