"""The subcommand that gives frequencies."""

import gc
from itertools import count
from time import perf_counter
from typing import Any

from platevem import api
from platevem.cases.building import load_libraries
from platevem.cases.problem import Problem
from platevem.cli import text
from platevem.cli.console import Answer, Console

LIMIT_REACHED = 3


def solve(values: dict[str, Any], console: Console) -> Answer:
    stack = api.stack()
    load_libraries(values)
    gc.freeze()  # else a collection would walk through all that was imported, again and again
    start = perf_counter()
    problem = Problem.of(values)
    plate, asked = problem.plate, problem.settings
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

    result = problem.solved(progress)
    console.tell(*[text.NO_ANALYSIS] * bool(problem.job and not problem.job.analyses))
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
