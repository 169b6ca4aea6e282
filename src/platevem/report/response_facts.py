"""What the report and the command say of a response. All of it is plain text."""

from collections.abc import Callable, Iterator
from math import floor, isfinite, log10, nan
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.geometry.wording import at
from platevem.model.loads import Load, title_of
from platevem.report.digits import with_error, with_estimate
from platevem.report.facts import Columns, error_text
from platevem.response.analyses import LOADS, Dynamic, Harmonic, Random, Shock
from platevem.response.answer import Answer, Numbers
from platevem.response.calibration import FLOORS
from platevem.response.frequencies import quadrature
from platevem.response.job import probe_names
from platevem.response.model import FORCE, MOMENT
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
    """For the terminal."""
    return _summary(answer, _number)


def method(answer: Answer) -> str:
    """The same for the page. The highest frequency has no estimate."""
    return _summary(answer, lambda hertz: with_estimate(hertz, nan))


def meaning(answer: Answer) -> str:
    return "the largest amplitudes" if _is_long(answer) else MEANINGS[answer.analysis.kind]


def _summary(answer: Answer, written: Callable[[float], str]) -> str:
    analysis, model, modes = answer.analysis, answer.model, ""
    if answer.moves:
        modes = f"{len(model.rates):,} modes up to {written(model.rates[-1] / (2 * np.pi))} Hz and "
    return (
        f"{analysis.kind.capitalize()} response: {meaning(answer)} for a tolerance of "
        f"{analysis.tol:g}, from {modes}{model.dofs:,} unknowns."
    )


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


def probes(answer: Answer, for_page: bool = False) -> Columns:
    """The terminal gets four digits, and the page those that the estimates support."""
    keys = ["deflection", "acceleration", "stress", "strain"]
    keys += ["moments"] * (for_page or answer.model.plate.material is None)
    return _table(answer, "probe", keys, for_page)


def supports(answer: Answer, for_page: bool = False) -> Columns:
    has_moments = answer.model.supports["takes_moments"].any()
    return _table(answer, "support", ["force"] + ["moment"] * bool(has_moments), for_page)


def plies(answer: Answer) -> Columns:
    """The stresses of each ply at each probe, in its own axes. Harmonic ones are the largest."""
    columns: Columns = {}
    for name, numbers, bounds in _items(answer, "probe"):
        if "ply_stresses" not in numbers:
            continue
        stresses, errors = numbers["ply_stresses"], numbers["error_estimates"]["ply_stresses"]
        bound = bounds["ply_stresses"]
        if isinstance(answer.analysis, Harmonic):
            (stresses, bound), errors = _at_peaks(stresses, bound), errors.max(axis=0)
        for ply, row in enumerate(stresses):
            texts = [name, str(ply + 1), *map(with_error, row / 1e6, bound[ply] / 1e6)]
            titles = ["probe", "ply", "along (MPa)", "across (MPa)", "shear (MPa)", "worst error"]
            for title, text in zip(titles, [*texts, error_text(errors[ply].max())], strict=True):
                columns.setdefault(title, []).append(text)
    return columns


def three_sigma(answer: Answer) -> Columns:
    """Of a random response: 3σ, and the rate of upward zero crossings."""
    columns: Columns = {"probe or support": [], "quantity": [], "3σ": [], "zero crossings (Hz)": []}
    for name, numbers, bounds in [*_items(answer, "probe"), *_items(answer, "support")]:
        rates = numbers["zero_crossings"]
        for key, error in rates["error_estimates"].items():
            unit = unit_of(answer, key)[1]
            size = with_error(numbers["three_sigma"][key] / unit, 3 * float(bounds[key]) / unit)
            row = name, label(answer, key), size, with_estimate(rates[key], error)
            for column, text in zip(columns.values(), row, strict=True):
                column.append(text)
    return columns


def _items(answer: Answer, kind: str) -> Iterator[tuple[str, Numbers, dict[str, Array]]]:
    """Each probe or support, with its numbers and their absolute errors.

    An estimate is relative to its reading's scale, which for a small number is larger than that.
    """
    model, scales = answer.model, dict[tuple[str, str], Array]()
    names = list(model.support_names)
    if kind == "probe":
        names = np.array(probe_names(model.probes), dtype=object)[model.sites["probe"]].tolist()
    for key, quantity, channels, *_, of_channels in answer.readings.listed:
        if (quantity.kind >= FORCE) == (kind == "support"):
            indices = channels - model.channels(quantity.kind).start
            for index, scale in zip(indices, of_channels[:, 0], strict=True):
                scales[names[index], key] = np.maximum(scale, scales.get((names[index], key), 0))
    for name, numbers in (answer.probes if kind == "probe" else answer.reactions).items():
        bounds = {}
        for key, estimates in numbers["error_estimates"].items():
            # There is a scale for each frequency, and those are the estimates' first axis.
            errors = np.transpose(estimates) * scales.get((name, key), nan)
            bounds[key] = errors.T.reshape(np.shape(estimates))
        yield name, numbers, bounds


def _at_peaks(values: Array, errors: Array) -> tuple[Array, Array]:
    """The largest values over the frequencies, and their errors."""
    peaks = np.expand_dims(values.argmax(axis=0), 0)
    return values.max(axis=0), np.take_along_axis(errors, peaks, axis=0)[0]


def _table(answer: Answer, kind: str, keys: list[str], for_page: bool) -> Columns:
    columns: Columns = {}
    for name, numbers, bounds in _items(answer, kind):
        for row in _rows(answer, numbers, {k: bounds[k] for k in keys if k in numbers}, for_page):
            for title, text in {kind: name, **row}.items():
                columns.setdefault(title, []).append(text)
    return columns


def _rows(
    answer: Answer, numbers: Numbers, bounds: dict[str, Array], for_page: bool
) -> Iterator[dict[str, str]]:
    """One for each frequency, if those are few. It has the keys of `bounds`."""
    is_harmonic, estimates = isinstance(answer.analysis, Harmonic), numbers["error_estimates"]
    is_listed = is_harmonic and not _is_long(answer)
    for column in range(len(answer.motion.axis)) if is_listed else [None]:
        row, errors = {} if column is None else {"Hz": f"{answer.motion.axis[column]:g}"}, [0.0]
        for key in bounds:
            unit = unit_of(answer, key)[1]
            values, bound = np.asarray(numbers[key]) / unit, bounds[key] / unit
            own = np.asarray(estimates[key])
            if _is_long(answer):
                if not row:
                    row["at (Hz)"] = f"{answer.motion.axis[values.argmax()]:.5g}"
                values, bound = _at_peaks(values, bound)
            elif column is not None:
                values, own, bound = values[column], own[column], bound[column]
            largest = np.abs(values).max()
            if key == "moment":  # one that is 0 must not show its round-off
                length = answer.model.extent * answer.model.plate.makeup.metres
                largest = max(largest, FLOORS[MOMENT] * length * np.abs(numbers["force"]).max())
            names = _COMPONENTS.get(key, [key])
            for name, value, error in zip(names, np.ravel(values), np.ravel(bound), strict=True):
                text = with_error(value, error) if for_page else _number(value, largest)
                row[label(answer, key, name)] = text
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
