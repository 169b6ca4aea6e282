"""To and from a test on the bench: shapes at sensors, and universal files."""

from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platevem.api.results import Result
from platevem.api.wrapper import unwrapped
from platevem.errors import InputError, located
from platevem.formats import reading
from platevem.formats.sensor_places import read_sensors
from platevem.formats.sensors import as_csv, from_csv
from platevem.formats.source import as_string, as_text, read_bytes
from platevem.formats.uff.datasets import is_universal
from platevem.formats.uff.shapes import shapes_in
from platevem.model.measured import Measured, checked_points
from platevem.parallel.comm import communicator
from platevem.results.bench.sensors import Sensors, placed, sensor_table
from platevem.results.folder import RESULT, write_whole, writing
from platevem.results.outcome import Outcome
from platevem.results.shown import shown_modes

File = str | PathLike[str]


def write_sensors(result: Result, path: File, at: File | ArrayLike) -> None:
    """Write the modes at some points as a CSV file, which `read_shapes` reads. Collective.

    `at` is a CSV file of names and places, or an array (n, 2 or 3).
    """
    outcome = _of_a_plate(result)
    table = sensor_table(outcome, _sensors(outcome, at))
    write_whole(outcome.mesh.comm, _prepared(outcome, Path(path), at), as_csv(table).encode())


def write_uff(
    result: Result,
    path: File,
    at: File | ArrayLike | None = None,
    *,
    shapes: Iterable[int] | None = None,
) -> None:
    """Write the modes and any harmonic response as a universal file. Collective.

    The nodes are the sensors `at`, or else cover the plate. `shapes` numbers the modes from 1. By
    default those are all at sensors, and else the first 100.
    """
    from platevem.results.bench.universal import write_universal  # shapely is slow to load

    outcome = _of_a_plate(result)
    sensors, count = None if at is None else _sensors(outcome, at), len(outcome.eigenvalues)
    modes = np.arange(count) if sensors and shapes is None else shown_modes(count, shapes)
    write_universal(_prepared(outcome, Path(path), at), outcome, sensors, modes)


def read_shapes(path: File, *, comm: Any = None) -> Measured:
    """From a universal file, or a table like that of `write_sensors`. Collective."""

    def read() -> Measured:
        with reading(Path(path)):
            text = as_string(as_text(read_bytes(Path(path))))
            return Measured(*(shapes_in(text) if is_universal(text) else from_csv(text)))

    ranks = communicator(comm)
    return ranks.broadcast(ranks.on_root(read))


def _of_a_plate(result: Result) -> Outcome:
    if not isinstance(result, Result):
        raise InputError(f"the shapes must come from what solve or load returns, not {result!r}")
    if result.mesh.dimension == 3:
        raise InputError("shapes at sensors and universal files are for plates in 2D, not for 3D")
    return unwrapped(result)


def _sensors(outcome: Outcome, at: File | ArrayLike) -> Sensors:
    """Those without a name get their number, from 1."""
    if not isinstance(at, str | PathLike):
        points = checked_points("at", at)
        numbers = [str(index + 1) for index in range(len(points))]
        return placed(outcome.field, numbers, points, [f"sensor {n}" for n in numbers])
    comm, unit, field = outcome.mesh.comm, outcome.plate.length_unit, outcome.field
    with located(at):
        given, points, lines = comm.broadcast(comm.on_root(lambda: read_sensors(Path(at), unit)))
        names = [name or str(number) for number, name in enumerate(given, start=1)]
        titles = [f"line {n}: sensor '{name}'" for n, name in zip(lines, names, strict=True)]
        return placed(field, names, points, titles)


def _prepared(outcome: Outcome, path: Path, at: Any) -> Path:
    """Make the file's folder, and see that no input would be lost."""

    def prepare() -> None:
        with suppress(OSError):
            if isinstance(at, str | PathLike) and path.samefile(at):
                raise InputError(f"{path} lists the sensors, and would be overwritten: rename it")
        if path.suffix == Path(RESULT).suffix or not path.name:
            raise InputError(f"cannot write shapes to '{path}', which names a result or a folder")
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)

    outcome.mesh.comm.on_root(prepare)
    return path
