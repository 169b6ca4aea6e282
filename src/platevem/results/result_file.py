"""The result file, and the checkpoint, which is the same without the mode shapes.

docs/reference/results.md describes both. Every later release must open every version. To change
what is written, raise the version, convert older files on reading, and add a fixture to
tests/fixtures.
"""

import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from platevem import __version__
from platevem.adapt.estimator import TERMS, Indicators
from platevem.adapt.history import Step
from platevem.adapt.problem import PHASES
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.mesh import polygons, polyhedra, rings, shells
from platevem.mesh.base import Mesh
from platevem.mesh.octree import OctreeMesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.polyhedra import PolyhedronMesh
from platevem.mesh.whole import Labels
from platevem.notes import Note
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import look_up
from platevem.results.folder import this_rank
from platevem.results.hdf5 import discrepancies, read_or_map, share, text, write_hdf5
from platevem.results.migration import masses_of_old, note_of_old, widened
from platevem.results.outcome import Outcome, guesses_in, with_shapes
from platevem.results.plate_record import plate_from, plate_record
from platevem.space.field import ModeField
from platevem.space.singular.table import SingularPoints

RESULT_FORMAT, CHECKPOINT_FORMAT = "platevem result", "platevem checkpoint"
VERSIONS = {RESULT_FORMAT: 5, CHECKPOINT_FORMAT: 6}  # a checkpoint of version 1 is a result file
_MESH_KINDS: dict[str, Any] = {m.kind: m for m in (PolygonMesh, PolyhedronMesh, OctreeMesh)}
_RECORDS = {
    PolygonMesh.kind: (polygons.CELL, rings.CORNER),
    PolyhedronMesh.kind: (polyhedra.CELL, shells.CORNER),
}
_RUN = ("rigid_modes", "shortfall", "seconds", "ranks", "engine", "mass")
_MASSES = ("effective_mass_fractions", "modal_masses")
_IN_CELLS = ("centroids", "axes", "coefficients")
_HISTORY = [field.name for field in fields(Step) if field.name != "seconds"]


def write_result(path: Path, outcome: Outcome) -> None:
    """Atomic and collective."""
    field, topology = outcome.field, outcome.mesh.topology
    owned = topology.vertices.owned
    shapes = {
        "vertices/keys": topology.vertices.keys[owned],
        "vertices/points": topology.points[owned],
        "modes/at_vertices": field.at_vertices[owned],
        **{f"modes/{name}": getattr(field, name) for name in _IN_CELLS},
    }
    _write(path, RESULT_FORMAT, outcome, shapes)


def write_checkpoint(path: Path, outcome: Outcome) -> None:
    """Atomic and collective."""
    _write(path, CHECKPOINT_FORMAT, replace(outcome, shortfall="the run had not ended"), {})


def _write(path: Path, kind: str, outcome: Outcome, shapes: dict[str, Array]) -> None:
    mesh = outcome.mesh
    rows = {"mesh/cells": mesh.cells, "mesh/corners": mesh.corners, **shapes}
    rows |= {f"indicators/{name}": getattr(outcome.indicators, name).T for name in TERMS}
    write_hdf5(mesh.comm, path, lambda file: _write_header(file, kind, outcome), rows)


def _write_header(file: h5py.File, kind: str, outcome: Outcome) -> None:
    mesh, plate = outcome.mesh, outcome.plate
    file.attrs.update(
        format=text(kind), format_version=VERSIONS[kind], written_by=text(__version__)
    )
    grid = {name: getattr(mesh, name) for name in ("origin", "spacing") if hasattr(mesh, name)}
    notes = [{"text": note, **vars(note)} for note in mesh.notes]
    records = {
        "mesh": {"kind": mesh.kind, "grid": grid, "labels": asdict(mesh.labels) | {"notes": notes}},
        "plate": plate_record(plate),
        "settings": asdict(outcome.settings),
        "run": {name: getattr(outcome, name) for name in _RUN},
    }
    for name, record in records.items():
        file.attrs[name] = text(json.dumps(record, default=lambda number: number.item()))
    file["first_counts"] = outcome.first_counts
    file["eigenvalues"], file["error_estimates"] = outcome.eigenvalues, outcome.error_estimates
    for name in _MASSES:
        file[name] = getattr(outcome, name)
    for name in _HISTORY:
        file[f"history/{name}"] = [getattr(step, name) for step in outcome.history]
    file["history/seconds"] = [[step.seconds[name] for name in PHASES] for step in outcome.history]


def read_result(comm: Comm, path: Path) -> Outcome:
    """Each rank reads an equal share. Collective."""
    _require_sound(comm, path)
    with _opened(comm, path) as file:
        cells = share(comm, file["mesh/cells"])
        records = file["mesh/cells"][cells]
    corner_count = int(records["count"].sum())
    first_corner = comm.sum_below(corner_count)
    with _opened(comm, path) as file:
        header = {
            name: json.loads(file.attrs[name]) for name in ("mesh", "plate", "settings", "run")
        }
        corners = file["mesh/corners"][first_corner : first_corner + corner_count]
        mesh = _mesh(comm, header["mesh"], records, corners)
        settings, history = Settings(**header["settings"]), _history(file["history"])
        volume, jump, stabilisation = (file[f"indicators/{name}"][cells].T for name in TERMS)
        has_shapes = "modes" in file
        # An older file's signature starts with the same two counts.
        first = file["first_counts" if "first_counts" in file else "signature"][:2]
        masses = [file[name][()] for name in _MASSES if name in file]
    assert settings.order
    plate = plate_from(mesh, header["plate"])
    shapes = _shapes(path, mesh, settings.order, cells) if has_shapes else None
    fractions, modal_masses = masses or masses_of_old(plate, shapes, len(history[-1].eigenvalues))
    outcome = Outcome(
        plate=plate,
        effective_mass_fractions=fractions,
        modal_masses=modal_masses,
        history=history,
        indicators=Indicators(volume, jump, stabilisation, comm),
        settings=settings,
        first_counts=(int(first[0]), int(first[1])),
        guesses=guesses_in(mesh, settings, history[-1]),
        **({"mass": plate.mass} | header["run"]),
    )
    if shapes is None:
        return outcome
    return with_shapes(outcome, shapes, SingularPoints(mesh, plate.body.medium))


def _shapes(path: Path, mesh: Mesh, order: int, cells: slice) -> ModeField:
    with _opened(mesh.comm, path) as file:
        vertices = share(mesh.comm, file["vertices/keys"])
        keys, at_vertices = file["vertices/keys"][vertices], file["modes/at_vertices"][vertices]
        in_cells = (read_or_map(path, file[f"modes/{name}"], cells) for name in _IN_CELLS)
        centroids, axes, coefficients = in_cells
    at_vertices = look_up(mesh.comm, keys, at_vertices, mesh.topology.vertices.keys)
    return ModeField(mesh, order, centroids, axes, coefficients, at_vertices)


@contextmanager
def _opened(comm: Comm, path: Path) -> Iterator[h5py.File]:
    with comm.shared_errors():
        if not path.is_file():
            # Rank 0's error comes first, so another's means that the nodes see different files.
            where = f" for {this_rank(comm)}, and all ranks must see it" * (comm.rank > 0)
            raise InputError(f"{path}: there is no such file{where}")
        try:
            with path.open("rb") as stream, h5py.File(stream, "r") as file:
                known = [
                    v for kind, v in VERSIONS.items() if file.attrs.get("format") == text(kind)
                ]
                if not known:
                    raise InputError(f"{path} is not a platevem result")
                if (version := file.attrs["format_version"]) > known[0]:
                    raise InputError(
                        f"{path} has format version {version}, and this platevem reads up to "
                        f"{known[0]}: upgrade it"
                    )
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            # h5py's frames hold the stream in an HDF5 object, which must not outlive Python.
            traceback.clear_frames(error.__traceback__)
            raise InputError(f"{path} is damaged, or not a platevem result: {error}") from error


def _require_sound(comm: Comm, path: Path) -> None:
    with _opened(comm, path) as file:
        terms = discrepancies(comm, file)
    totals = comm.sum(np.array(list(terms.values()), dtype=np.uint64))
    for name, total in zip(terms, totals, strict=True):
        if total:
            raise InputError(f"{path} is damaged: {name} does not match its checksum")


def _mesh(comm: Comm, record: dict[str, Any], cells: Array, corners: Array) -> Mesh:
    labels = record["labels"]
    labels = Labels(
        groups={name: tuple(tags) for name, tags in labels["groups"].items()},
        notes=tuple(Note(**n) if isinstance(n, dict) else note_of_old(n) for n in labels["notes"]),
        length_unit=labels["length_unit"],
        placement=labels["placement"] and tuple(map(tuple, labels["placement"])),
        is_from_outline=labels.get("is_from_outline", False),
        lost_groups=tuple(labels.get("lost_groups", ())),
        warnings=tuple(labels.get("warnings", ())),
        thickness=labels.get("thickness"),
    )
    if record["kind"] in _RECORDS:
        cells, corners = map(widened, (cells, corners), _RECORDS[record["kind"]])
    grid = {name: tuple(values) for name, values in record["grid"].items()}
    return _MESH_KINDS[record["kind"]](comm, cells, corners, labels, **grid)


def _history(group: h5py.Group) -> tuple[Step, ...]:
    columns = {name: group[name][()] for name in _HISTORY}
    return tuple(
        Step(
            **{name: v[i] if np.ndim(v[i]) else v[i].item() for name, v in columns.items()},
            seconds=dict(zip(PHASES, seconds.tolist(), strict=True)),
        )
        for i, seconds in enumerate(group["seconds"][()])
    )
