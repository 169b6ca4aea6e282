"""The subcommands, on the public library alone. Each returns its text, its data and its status."""

from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

from platevem import api
from platevem.cli import text
from platevem.cli.case import is_path
from platevem.cli.console import Console
from platevem.cli.options import (
    ACCURACY,
    FILES,
    MESH,
    METHOD,
    OPTIONS,
    SUPPORTS,
    chosen,
    mode_numbers,
)

LIMIT_REACHED = 3


@dataclass(frozen=True)
class Answer:
    text: str
    data: dict[str, Any]
    status: int = 0


def solve(values: dict[str, Any], console: Console) -> Answer:
    stack = api.stack()
    start = perf_counter()
    material = _material(values)
    properties: dict[str, Any] = {name: values.get(name) for name in ("thickness", "length_unit")}
    properties["poisson"] = None if material else values.get("poisson")
    plate = api.Plate(_mesh(values), material=material, **properties, **chosen(values, SUPPORTS))
    meshing = perf_counter() - start
    opening = [stack, *(f"Note: {note}" for note in plate.mesh.notes), text.supports(plate)]
    if "out" in values:  # said now, as mpirun may drop what is printed after a signal
        opening.append(f"Checkpoints go to {values['out']}. If stopped, run again with --resume.")
    numbers = count(1)

    def progress(step: api.Step) -> None:
        console.tell(*opening, text.step(next(numbers), step, "max_frequency" in values))
        opening.clear()

    result = api.solve(plate, progress=progress, **chosen(values, ACCURACY, METHOD, FILES))
    seconds = meshing + result.seconds
    console.tell(*(f"Note: {note}" for note in result.mesh.notes if note not in plate.mesh.notes))
    console.tell(*(f"Warning: {warning}" for warning in result.warnings))
    if result.shortfall_message:
        console.tell(result.shortfall_message)
    if "out" in values:
        console.tell(f"The result and its report are in {values['out']}.")
        console.tell(*text.shapes_left_out(result, values["out"]))
    data = result.as_dict() | {"seconds": seconds, "boundary": plate.boundary_measures()}
    return Answer(text.modes(result, seconds), data, LIMIT_REACHED if result.shortfall else 0)


def info(values: dict[str, Any], console: Console) -> Answer:
    mesh = _mesh(values)
    facts = api.describe(mesh)
    if "length_unit" in values:  # from a case file
        facts["length_unit"] = api.Plate(mesh, length_unit=values["length_unit"]).length_unit
    return Answer(text.description(facts), facts)


def report(values: dict[str, Any], console: Console) -> Answer:
    path = Path(values["input"])
    result = api.load(path)
    folder = values.get("out", path if path.is_dir() else path.parent)
    is_chosen = "shapes" in values
    shapes = mode_numbers(values["shapes"], len(result.eigenvalues)) if is_chosen else None
    result.write_report(folder, shapes=shapes)
    console.tell(f"The report is in {folder}.")
    console.tell(*() if is_chosen else text.shapes_left_out(result, str(path)))
    return Answer(text.modes(result, result.seconds), result.as_dict())


def _mesh(values: dict[str, Any]) -> api.Mesh:
    options = chosen(values, MESH)

    def only(kind: str, *allowed: str) -> dict[str, Any]:
        for name in options.keys() - allowed:
            raise api.InputError(f"{OPTIONS[name].flag} does not apply to {kind}")
        return options

    if "outline" in values:
        loops = [
            api.Loop(**t) if "points" in t else api.Loop.circle(**t) for t in values["outline"]
        ]
        return api.mesh_from_outline(loops, **only("an outline", "cell_size"))
    name = values["input"]
    if is_path(name):
        return api.read_mesh(name, **only("a file", "cell_size", "curve_angle"))
    return api.domain(name, **only("a built-in domain", "cells", "size"))


def _material(values: dict[str, Any]) -> api.Material | None:
    constants = {name: values[name] for name in ("young", "poisson", "density") if name in values}
    if "material" in values:
        return replace(api.Material.named(values["material"]), **constants)
    if constants.keys() <= {"poisson"}:
        return None
    if missing := sorted({"young", "poisson", "density"} - constants.keys()):
        raise api.InputError(f"the material also needs --{' and --'.join(missing)}")
    return api.Material(**constants)
