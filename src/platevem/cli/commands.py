"""The subcommands that give frequencies."""

import gc
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

from platevem import api
from platevem.api.solving import solve_with_analyses
from platevem.cli import text
from platevem.cli.analyses import job_of
from platevem.cli.building import load_libraries, problem_of
from platevem.cli.console import Answer, Console
from platevem.cli.options import ACCURACY, FILES, METHOD, chosen, mode_numbers

LIMIT_REACHED = 3


def solve(values: dict[str, Any], console: Console) -> Answer:
    stack = api.stack()
    load_libraries(values)
    gc.freeze()  # else a collection would walk through all that was imported, again and again
    start = perf_counter()
    plate, asked = problem_of(values)
    asked |= chosen(values, ACCURACY, METHOD, FILES)
    job, buckling = job_of(values, plate), asked.pop("buckling", None)
    buckling = values.get("buckling", buckling)  # a case file's table replaces a deck's step
    meshing = perf_counter() - start
    console.tell(stack, *(f"Note: {note}" for note in plate.mesh.notes))
    console.tell(text.size(plate), text.supports(plate), *text.attached(plate))
    # The result repeats these, but a wrong unit may keep the solve from getting that far.
    doubts = plate.mesh.warnings
    console.tell(*(f"Warning: {doubt}" for doubt in doubts))
    opening = []
    if "out" in values:  # said early, as mpirun may drop what is printed after a signal
        opening.append(f"Checkpoints go to {values['out']}. If stopped, run again with --resume.")
    numbers = count(1)

    def progress(step: api.Step) -> None:
        console.tell(*opening, text.step(next(numbers), step, "max_frequency" in asked))
        opening.clear()

    is_idle = bool(job and not job.analyses)
    result = solve_with_analyses(
        plate, None if is_idle else job, buckling, progress=progress, **asked
    )
    console.tell(*[text.NO_ANALYSIS] * is_idle)
    seconds = meshing + result.seconds
    console.tell(*(f"Note: {note}" for note in result.mesh.notes if note not in plate.mesh.notes))
    console.tell(*(f"Warning: {warning}" for warning in result.warnings if warning not in doubts))
    shortfalls = [result.shortfall_message]
    shortfalls += [result.buckling.shortfall_message] if result.buckling else []
    shortfalls += [each.shortfall_message for each in result.responses.values()]
    console.tell(*filter(None, shortfalls))
    console.tell(*text.way_to_more_digits(result, asked))
    if "out" in values:
        console.tell(f"The result and its report are in {values['out']}.")
        console.tell(*text.shapes_left_out(result, values["out"]))
    data = result.as_dict() | {"seconds": seconds, "boundary": plate.boundary_measures()}
    return Answer(text.tables(result, seconds), data, LIMIT_REACHED if any(shortfalls) else 0)


def report(values: dict[str, Any], console: Console) -> Answer:
    path = Path(values["input"])
    result = api.load(path)
    folder = values.get("out", path if path.is_dir() else path.parent)
    is_chosen = "shapes" in values
    shapes = mode_numbers(values["shapes"], len(result.eigenvalues)) if is_chosen else None
    result.write_report(folder, shapes=shapes)
    console.tell(f"The report is in {folder}.")
    console.tell(*() if is_chosen else text.shapes_left_out(result, str(path)))
    return Answer(text.tables(result, result.seconds), result.as_dict())
