"""The result file, and the checkpoint, which is the same without the mode shapes.

docs/reference/results.md describes both. Every later release must open every version. To change
what is written, raise the version, convert older files on reading, and add a fixture to
tests/fixtures.
"""

import json
from dataclasses import asdict, fields, replace
from pathlib import Path

import h5py
import numpy as np

from platevem import __version__
from platevem.adapt.estimator import TERMS, Indicators
from platevem.adapt.history import Step
from platevem.adapt.problem import PHASES
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.parallel.comm import Comm
from platevem.results.buckling_record import buckling_parts, read_buckling
from platevem.results.hdf5 import discrepancies, share, text, write_hdf5
from platevem.results.migration import masses_of_old
from platevem.results.outcome import Outcome, guesses_in, with_shapes
from platevem.results.plate_record import plate_from, plate_record
from platevem.results.records import (
    CHECKPOINT_FORMAT,
    RESULT_FORMAT,
    VERSIONS,
    as_json,
    field_rows,
    mesh_record,
    mesh_rows,
    opened,
    read_field,
    read_mesh,
)
from platevem.results.response_record import read_answers, response_parts
from platevem.space.singular.table import SingularPoints

_RUN = ("rigid_modes", "shortfall", "seconds", "ranks", "engine", "mass", "title", "source")
_MASSES = ("effective_mass_fractions", "modal_masses")
_HISTORY = [field.name for field in fields(Step) if field.name != "seconds"]


def write_result(path: Path, outcome: Outcome) -> None:
    """Atomic and collective."""
    _write(path, RESULT_FORMAT, outcome, field_rows(outcome.field))


def write_checkpoint(path: Path, outcome: Outcome) -> None:
    """Atomic and collective."""
    _write(path, CHECKPOINT_FORMAT, replace(outcome, shortfall="the run had not ended"), {})


def _write(path: Path, kind: str, outcome: Outcome, shapes: dict[str, Array]) -> None:
    of_responses, arrays, rows = response_parts(outcome.answers)
    of_buckling, buckling_rows = buckling_parts(outcome.buckling)
    rows |= mesh_rows(outcome.mesh) | shapes | buckling_rows
    rows |= {f"indicators/{name}": getattr(outcome.indicators, name).T for name in TERMS}
    records = {
        "mesh": mesh_record(outcome.mesh),
        "plate": plate_record(outcome.plate),
        "settings": asdict(outcome.settings),
        "run": {name: getattr(outcome, name) for name in _RUN},
        "responses": of_responses,
        "buckling": of_buckling,
    }
    names: tuple[str, ...] = (
        "first_counts",
        "eigenvalues",
        "error_estimates",
        "participations",
        *_MASSES,
    )
    names += ("in_plane_fractions",)
    arrays |= {name: getattr(outcome, name) for name in names}
    history = {name: [getattr(step, name) for step in outcome.history] for name in _HISTORY}
    history["seconds"] = [[step.seconds[name] for name in PHASES] for step in outcome.history]

    def write_header(file: h5py.File) -> None:
        file.attrs.update(
            format=text(kind), format_version=VERSIONS[kind], written_by=text(__version__)
        )
        file.attrs.update({name: as_json(record) for name, record in records.items()})
        file.update(arrays | {f"history/{name}": rows for name, rows in history.items()})

    write_hdf5(outcome.mesh.comm, path, write_header, rows)


def read_result(comm: Comm, path: Path) -> Outcome:
    """Each rank reads an equal share. Collective."""
    _require_sound(comm, path)
    with opened(comm, path) as file:
        names = ("mesh", "plate", "settings", "run")
        header = {name: json.loads(file.attrs[name]) for name in names}
        of_responses = json.loads(file.attrs.get("responses", "{}"))
        of_buckling = json.loads(file.attrs.get("buckling", "null"))
        settings, history = Settings(**header["settings"]), _history(file["history"])
        cells, count = share(comm, file["mesh/cells"]), len(history[-1].eigenvalues)
        volume, jump, stabilisation = (file[f"indicators/{name}"][cells].T for name in TERMS)
        has_shapes = "modes" in file
        # An older file's signature starts with the same two counts.
        first = file["first_counts" if "first_counts" in file else "signature"][:2]
        masses = [file[name][()] for name in _MASSES if name in file]
        participations = file.get("participations", np.full((count, 3), np.nan))[()]
        in_plane_fractions = file.get("in_plane_fractions", np.zeros(count))[()]
    assert settings.order
    mesh = read_mesh(comm, path, header["mesh"])
    plate = plate_from(mesh, header["plate"])
    shapes = read_field(path, mesh, settings.order) if has_shapes else None
    fractions, modal_masses = masses or masses_of_old(plate, shapes, count)
    outcome = Outcome(
        plate=plate,
        effective_mass_fractions=fractions,
        modal_masses=modal_masses,
        participations=participations,
        in_plane_fractions=in_plane_fractions,
        buckling=read_buckling(comm, path, of_buckling),
        history=history,
        indicators=Indicators(volume, jump, stabilisation, comm),
        settings=settings,
        first_counts=(int(first[0]), int(first[1])),
        guesses=guesses_in(mesh, settings, history[-1]),
        answers=read_answers(comm, path, of_responses),
        **({"mass": plate.mass} | header["run"]),
    )
    if shapes is None:
        return outcome
    return with_shapes(outcome, shapes, SingularPoints(mesh, plate.makeup.medium))


def _require_sound(comm: Comm, path: Path) -> None:
    with opened(comm, path) as file:
        terms = discrepancies(comm, file)
    totals = comm.sum(np.array(list(terms.values()), dtype=np.uint64))
    for name, total in zip(terms, totals, strict=True):
        if total:
            raise InputError(f"{path} is damaged: {name} does not match its checksum")


def _history(group: h5py.Group) -> tuple[Step, ...]:
    columns = {name: group[name][()] for name in _HISTORY}
    return tuple(
        Step(
            **{name: v[i] if np.ndim(v[i]) else v[i].item() for name, v in columns.items()},
            seconds=dict(zip(PHASES, seconds.tolist(), strict=True)),
        )
        for i, seconds in enumerate(group["seconds"][()])
    )
