"""What the report and the command say of a response. All of it is plain text."""

from collections.abc import Iterator
from math import floor, isfinite, log10
from typing import Any

import numpy as np

from platevem.geometry.wording import at
from platevem.model.loads import Load, title_of
from platevem.report.facts import Columns, error_text
from platevem.response.analyses import LOADS, Dynamic, Harmonic, Random, Shock
from platevem.response.answer import Answer, Numbers
from platevem.response.calibration import FLOORS
from platevem.response.frequencies import quadrature
from platevem.response.model import MOMENT
from platevem.units import GRAVITY

# By key: the unit in which tables and pictures give it, and that unit's size in SI.
SHOWN = {
    "deflection": ("mm", 1e-3),
    "acceleration": ("g", GRAVITY),
    "stress": ("MPa", 1e6),
    "strain": ("µm/m", 1e-6),
    "force": ("N", 1.0),
    "moment": ("N·m", 1.0),
    "moments": ("N·m/m", 1.0),
}
MEANINGS = {"static": "values", "harmonic": "amplitudes", "random": "RMS values", "shock": "peaks"}
_COMPONENTS = {"moment": ["moment about x", "moment about y"], "moments": ["Mxx", "Myy", "Mxy"]}
_OF_LOADS = {"force": "N", "force_per_length": "N/m", "pressure": "Pa", "acceleration": "m/s²"}
_MOST_FREQUENCIES = 12  # beyond these, a table gives only each number's largest


def unit_of(answer: Answer, key: str) -> tuple[str, float]:
    """Without a material, numbers count as they stand."""
    return SHOWN[key] if answer.model.plate.material else ("", 1.0)


def label(answer: Answer, key: str, name: str = "") -> str:
    unit = unit_of(answer, key)[0]
    return (name or key) + f" ({unit})" * bool(unit)


def summary(answer: Answer) -> str:
    return f"{answer.analysis.kind.capitalize()} response: {accuracy(answer)}."


def accuracy(answer: Answer) -> str:
    analysis, model = answer.analysis, answer.model
    meaning = "the largest amplitudes" if _is_long(answer) else MEANINGS[analysis.kind]
    modes = ""
    if answer.moves:
        modes = f"{len(model.rates):,} modes up to {_number(model.rates[-1] / (2 * np.pi))} Hz and "
    return f"{meaning} for a tolerance of {analysis.tol:g}, from {modes}{model.dofs:,} unknowns"


def excitation(answer: Answer) -> dict[str, str]:
    analysis, facts = answer.analysis, {}
    if isinstance(analysis, Harmonic):
        low, high = answer.motion.axis[[0, -1]]
        facts["Frequencies"] = f"{len(answer.motion.axis):,}, from {low:g} to {high:g} Hz"
        if analysis.base is not None:
            facts["Supports"] = f"a sine of {analysis.base / GRAVITY:.4g} g"
    elif isinstance(analysis, Random):
        knots = np.array(analysis.rows)[:, 0]
        frequencies, weights = quadrature(knots, answer.model.rates[:1] / (2 * np.pi), np.ones(1))
        level = np.sqrt(weights @ analysis.densities(frequencies))
        span = f"RMS, from {knots[0]:g} to {knots[-1]:g} Hz"
        facts = (
            {"Supports": f"{level / GRAVITY:.4g} g {span}"}
            if analysis.base_psd
            else {"Factor on the loads": f"{level:.4g} {span}"}
        )
    elif isinstance(analysis, Shock):
        facts = _of_shock(analysis)
    if isinstance(analysis, Dynamic):
        rows = analysis.damping if isinstance(analysis.damping, tuple) else ()
        listed = ", ".join(f"{100 * ratio:g}% at {hertz:g} Hz" for hertz, ratio in rows)
        facts["Damping"] = listed or f"{100 * np.max(analysis.damping):g}% of critical"
    if analysis.pattern == LOADS:
        loads = enumerate(answer.model.loads, start=1)
        facts |= {title_of(load, n).replace("load", "Load", 1): _of_load(load) for n, load in loads}
    return facts


def probes(answer: Answer, with_moments: bool = False) -> Columns:
    keys = ["deflection", "acceleration", "stress", "strain"]
    has_material = answer.model.plate.material is not None
    return _table(
        answer, "probe", answer.probes, keys + ["moments"] * (with_moments or not has_material)
    )


def supports(answer: Answer) -> Columns:
    has_moments = answer.model.supports["takes_moments"].any()
    return _table(answer, "support", answer.reactions, ["force"] + ["moment"] * bool(has_moments))


def plies(answer: Answer) -> Columns:
    """The stresses of each ply at each probe, in its own axes. Harmonic ones are the largest."""
    columns: Columns = {}
    for name, numbers in answer.probes.items():
        if "ply_stresses" not in numbers:
            continue
        stresses, errors = numbers["ply_stresses"], numbers["error_estimates"]["ply_stresses"]
        if isinstance(answer.analysis, Harmonic):
            stresses, errors = stresses.max(axis=0), errors.max(axis=0)
        for ply, (row, error) in enumerate(zip(stresses, errors, strict=True), start=1):
            texts = [_number(value / 1e6, np.abs(stresses).max() / 1e6) for value in row]
            titles = ["probe", "ply", "along (MPa)", "across (MPa)", "shear (MPa)", "worst error"]
            for title, text in zip(
                titles, [name, str(ply), *texts, error_text(error.max())], strict=True
            ):
                columns.setdefault(title, []).append(text)
    return columns


def three_sigma(answer: Answer) -> Columns:
    """Of a random response: 3σ, and the rate of upward zero crossings."""
    columns: Columns = {"probe or support": [], "quantity": [], "3σ": [], "zero crossings (Hz)": []}
    for name, numbers in [*answer.probes.items(), *answer.reactions.items()]:
        for key, rate in numbers["zero_crossings"].items():
            if key != "error_estimates":
                size = numbers["three_sigma"][key] / unit_of(answer, key)[1]
                row = name, label(answer, key), _number(size), _number(rate)
                for column, text in zip(columns.values(), row, strict=True):
                    column.append(text)
    return columns


def _table(answer: Answer, kind: str, items: dict[str, Numbers], keys: list[str]) -> Columns:
    columns: Columns = {}
    for name, numbers in items.items():
        for row in _rows(answer, numbers, [key for key in keys if key in numbers]):
            for title, text in {kind: name, **row}.items():
                columns.setdefault(title, []).append(text)
    return columns


def _rows(answer: Answer, numbers: Numbers, keys: list[str]) -> Iterator[dict[str, str]]:
    """One for each frequency, if those are few."""
    is_harmonic, estimates = isinstance(answer.analysis, Harmonic), numbers["error_estimates"]
    is_listed = is_harmonic and not _is_long(answer)
    for column in range(len(answer.motion.axis)) if is_listed else [None]:
        row, errors = {} if column is None else {"Hz": f"{answer.motion.axis[column]:g}"}, [0.0]
        for key in keys:
            values = np.asarray(numbers[key]) / unit_of(answer, key)[1]
            own = np.asarray(estimates[key])
            if _is_long(answer):
                if key == keys[0]:
                    row["at (Hz)"] = f"{answer.motion.axis[values.argmax()]:.5g}"
                values = values.max(axis=0)
            elif column is not None:
                values, own = values[column], own[column]
            largest = np.abs(values).max()
            if key == "moment":  # one that is 0 must not show its round-off
                length = answer.model.extent * answer.model.plate.makeup.metres
                largest = max(largest, FLOORS[MOMENT] * length * np.abs(numbers["force"]).max())
            for name, value in zip(_COMPONENTS.get(key, [key]), np.ravel(values), strict=True):
                row[label(answer, key, name)] = _number(value, largest)
            errors += [own.max()] * bool(np.isfinite(values).all())
        yield row | {"worst error": error_text(np.max(errors))}


def _is_long(answer: Answer) -> bool:
    return isinstance(answer.analysis, Harmonic) and len(answer.motion.axis) > _MOST_FREQUENCIES


def _number(value: float, largest: float | None = None) -> str:
    """With four digits of itself, or of the largest that it goes with."""
    size = abs(value) if largest is None else largest
    if not isfinite(value):
        return "infinite" if value > 0 else "none"
    if not 1e-4 <= size < 1e7:
        return f"{value:.4g}"
    decimals = max(3 - floor(log10(size)), 0)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def _of_shock(shock: Shock) -> dict[str, str]:
    if shock.base_spectrum:
        frequencies, peaks = np.array(shock.base_spectrum).T
        extent = f"{peaks.max() / GRAVITY:.4g} g, from {frequencies[0]:g} to {frequencies[-1]:g} Hz"
        return {"Supports": f"a response spectrum of up to {extent}"}
    times, values = shock.history.T
    lasting, peak = f"for {1e3 * np.ptp(times):.6g} ms", np.abs(values).max()
    if shock.load_history:
        return {"Factor on the loads": f"a history of up to {peak:.4g} {lasting}"}
    what = f"a {shock.pulse} of" if shock.pulse else "a history of up to"
    return {"Supports": f"{what} {peak / GRAVITY:.4g} g {lasting}"}


def _of_load(load: Load) -> str:
    key = next(key for key in _OF_LOADS if getattr(load, key) is not None)
    places: Any = load.at or load.points or [load.centre]
    if load.on:
        where = "on " + ", ".join(load.on)
    elif load.feature is None:
        where = "on all the mass" if key == "acceleration" else "on the whole plate"
    else:
        first = at(np.array(places[0]))
        where = f"at {first}" + f" and at {len(places) - 1:,} more" * (len(places) > 1)
        if load.at is None:
            shape = "along a line" if key == "force_per_length" else "over an area"
            where = f"{shape} {'from' if load.points else 'round'} {first}"
    return f"{getattr(load, key):g} {_OF_LOADS[key]} {where}"
