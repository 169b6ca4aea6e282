"""Solve one case of response, and measure the true error of each of its numbers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter

import numpy as np

import platevem as pv
from benchmarks.sweep.records import Record, StepRecord
from benchmarks.sweep.response_families import ResponseCase
from platevem.api.wrapper import unwrapped
from platevem.response.model import FORCE

MARGIN = 8  # of a reference's tolerance below the run's
_FEWER_MODES, _MORE_MODES = 500, 1000  # of the series, whose difference counts as their error
_MOST_DOFS = 60_000

Key = tuple[str, str, str]  # "probes" or "reactions", the name, and the quantity


def run_response(
    case: ResponseCase, interim: Callable[[Record], object] = lambda _: None
) -> Record:
    """A record with one step, whose *eigenvalues* are all the numbers at probes and supports."""
    tol, family = case.options["tol"], f"{case.family}, {case.kind}"
    record = Record(case.seed, family, case.description, exact=case.exact is not None, tol=tol)
    interim(record)
    start = perf_counter()
    try:
        response = getattr(pv, case.kind)(case.plate, **case.options)
    except Exception as error:
        status = 2 if isinstance(error, pv.InputError) else 1
        return replace(record, status=status, message=repr(error))
    status, message = (3, response.shortfall_message) if response.shortfall else (0, "")
    record = replace(record, status=status, message=message, seconds=perf_counter() - start)
    interim(replace(record, steps=[StepRecord(unwrapped(response).model.dofs, [], [])]))
    values, estimates, errors, uncertainties = compared(case, response)[1]
    step = StepRecord(unwrapped(response).model.dofs, values, estimates, errors)
    seconds = perf_counter() - start - record.seconds
    return replace(record, steps=[step], uncertainties=uncertainties, reference_seconds=seconds)


def compared(case: ResponseCase, response: pv.Response) -> tuple[list[Key], list[list[float]]]:
    """Each number's key; and the numbers, their estimates, errors and references' uncertainties."""
    scales, keys, rows = _scales(response), [], []
    for key, exact, uncertainty in _references(case, response):
        numbers = getattr(response, key[0])[key[1]]
        value, estimate = numbers[key[2]], numbers["error_estimates"][key[2]]
        if key in scales:
            errors = np.abs([value - exact, uncertainty]).reshape(2, len(scales[key]), -1)
            errors = errors / scales[key][:, None]
            rows.append([np.ravel(value), np.ravel(estimate), *errors.reshape(2, -1)])
            keys += [key] * np.size(value)
    return keys, np.hstack(rows).tolist()


def _references(
    case: ResponseCase, response: pv.Response
) -> Iterator[tuple[Key, np.ndarray, np.ndarray]]:
    """With their absolute uncertainties."""
    if case.exact:
        rough, fine = case.exact(_FEWER_MODES), case.exact(_MORE_MODES)
        for key, row in fine.items():
            # The series of directions and phases are good to this.
            pairs = np.array(
                [row, 2 * np.abs(row - rough[key]) + 4e-5 * np.abs(row) * (case.kind != "static")]
            )
            pairs = (
                np.moveaxis(pairs, -1, 1 + (key != "force")) if case.kind == "harmonic" else pairs
            )
            if key == "force":
                yield ("reactions", "all", key), *pairs
                continue
            for index, name in enumerate(response.probes):
                yield ("probes", name, key), *pairs[:, index]
        return
    options = case.options | {"tol": case.options["tol"] / MARGIN, "max_dofs": _MOST_DOFS}
    finer = getattr(pv, case.kind)(case.plate, **options)
    for (group, name, key), scale in _scales(finer).items():
        numbers = getattr(finer, group)[name]
        estimates = np.asarray(numbers["error_estimates"][key])
        yield (
            (group, name, key),
            numbers[key],
            (estimates.reshape(len(scale), -1).T * scale).T.reshape(estimates.shape),
        )


def _scales(response: pv.Response) -> dict[Key, np.ndarray]:
    """By frequency, what each finite quantity's errors are relative to."""
    answer, scales = unwrapped(response), {}
    model, probes = answer.model, list(response.probes)
    for reading in answer.readings.listed:
        kind = reading.quantity.kind
        for item, scale in zip(
            reading.channels - model.channels(kind).start, reading.scales, strict=True
        ):
            owner = (
                ("reactions", model.support_names[item])
                if kind >= FORCE
                else ("probes", probes[model.sites["probe"][item]])
            )
            scales[*owner, reading.key] = np.maximum(scales.get((*owner, reading.key), 0), scale[0])
    return scales
