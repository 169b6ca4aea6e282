"""Solve one case, and measure the true error of each of its steps."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import platevem as pv
from benchmarks.sweep.cases import Case
from benchmarks.sweep.records import Record, StepRecord
from benchmarks.sweep.references import reference
from benchmarks.sweep.slopes import slopes_of


def run_case(
    case: Case,
    cache: Path | None = None,
    interim: Callable[[Record], object] = lambda _: None,
    with_slopes: bool = False,
) -> Record:
    """`cache` is a folder for computed references.

    `interim` is called before the run, its reference and its slopes, with the record that stands if
    the process should end there.
    """
    record = Record(
        seed=case.seed,
        family=case.family,
        description=case.description,
        dimension=case.dimension,
        exact=case.exact is not None,
        tol=case.options.get("tol"),
    )
    interim(record)
    record = _solved(case, record)
    if not record.steps:
        return record
    if record.is_moved:
        case, record = replace(case, exact=None), replace(record, exact=False)
    interim(record)
    record = _measured(case, record, cache)
    if with_slopes and not case.buckles and record.uncertainties and record.status in (0, 3):
        interim(record)
        steps = zip(record.steps, slopes_of(case.build(), case.options), strict=True)
        record = replace(record, steps=[replace(step, slopes=slopes) for step, slopes in steps])
    return record


def _solved(case: Case, record: Record) -> Record:
    history: list[pv.Step] = []  # keeps the steps before an exception
    start, steps = perf_counter(), []
    try:
        if case.buckles:
            result = pv.buckle(case.build(), **case.options)
            values = result.factors
            steps.append(StepRecord(result.dofs, values.tolist(), result.error_estimates.tolist()))
        else:
            result = pv.solve(case.build(), progress=history.append, **case.options)
            history, values = result.history, result.eigenvalues
            record = replace(record, is_moved=any(map(_tells_of_a_move, result.warnings)))
        status, message = (0, "") if result.shortfall is None else (3, result.shortfall_message)
        if len(values) != case.options["modes"]:
            status, message, steps = 1, f"{len(values)} eigenvalues came back", []
    except Exception as error:
        status, message = 2 if isinstance(error, pv.InputError) else 1, repr(error)
    steps += [
        StepRecord(int(step.dofs), step.eigenvalues.tolist(), step.error_estimates.tolist())
        for step in history
    ]
    seconds = perf_counter() - start
    return replace(record, status=status, message=message, steps=steps, seconds=seconds)


def _tells_of_a_move(warning: str) -> bool:
    return "nearly touch" in warning or "as touching" in warning


def _measured(case: Case, record: Record, cache: Path | None) -> Record:
    estimates = np.concatenate([step.estimates for step in record.steps])
    start = perf_counter()
    try:
        values, uncertainties = reference(case, np.nanmin([*estimates, record.tol or 1]), cache)
    except Exception as error:
        return replace(record, message=f"{record.message} No reference: {error!r}".strip())
    # An estimate is relative to the true value, and these errors are to the reference.
    uncertainties = uncertainties / (1 - uncertainties)
    steps = [
        replace(step, errors=np.abs(step.eigenvalues / values[: len(step.estimates)] - 1).tolist())
        for step in record.steps
    ]
    seconds = perf_counter() - start
    return replace(
        record, steps=steps, uncertainties=uncertainties.tolist(), reference_seconds=seconds
    )
