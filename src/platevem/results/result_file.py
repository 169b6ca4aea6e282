"""The result file, which is also the checkpoint. docs/results.md describes it.

Every later release must open every version. To change what is written, raise FORMAT_VERSION,
convert older files on reading, and add a fixture beside those in tests/fixtures.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from platevem import __version__
from platevem.adapt.estimator import Indicators
from platevem.adapt.history import PHASES, Step
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.octree import OctreeMesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.polyhedra import PolyhedronMesh
from platevem.mesh.whole import Labels
from platevem.model.material import Material
from platevem.model.plate import Plate
from platevem.parallel.comm import Comm
from platevem.parallel.sharing import look_up
from platevem.results.hdf5 import discrepancies, share, text, write_hdf5
from platevem.results.outcome import Outcome
from platevem.space.field import ModeField

FORMAT, FORMAT_VERSION = "platevem result", 1
_MESH_KINDS: dict[str, Any] = {
    "polygons": PolygonMesh,
    "polyhedra": PolyhedronMesh,
    "octree": OctreeMesh,
}
_RUN = ("rigid_modes", "shortfall", "seconds", "ranks", "engine")
_PLATE = ("thickness", "length_unit", "poisson")
_IN_CELLS = ("centroids", "axes", "coefficients")
_INDICATORS = ("volume", "jump", "stabilisation")
_HISTORY = [field.name for field in fields(Step) if field.name != "seconds"]


def write_result(path: Path, outcome: Outcome) -> None:
    """Atomic and collective."""
    mesh, field = outcome.mesh, outcome.field
    vertices = mesh.topology.vertices
    rows = {
        "mesh/cells": mesh.cells,
        "mesh/corners": mesh.corners,
        "vertices/keys": vertices.keys[vertices.owned],
        "vertices/points": mesh.topology.points[vertices.owned],
        "modes/at_vertices": field.at_vertices[vertices.owned],
        **{f"modes/{name}": getattr(field, name) for name in _IN_CELLS},
        **{f"indicators/{name}": getattr(outcome.indicators, name).T for name in _INDICATORS},
    }
    write_hdf5(mesh.comm, path, lambda file: _write_header(file, outcome), rows)


def _write_header(file: h5py.File, outcome: Outcome) -> None:
    mesh, plate = outcome.mesh, outcome.plate
    file.attrs.update(
        format=text(FORMAT), format_version=FORMAT_VERSION, written_by=text(__version__)
    )
    kind = next(name for name, kind in _MESH_KINDS.items() if isinstance(mesh, kind))
    grid = {name: getattr(mesh, name) for name in ("origin", "spacing") if kind == "octree"}
    material = plate.material and asdict(plate.material)
    records = {
        "mesh": {"kind": kind, "grid": grid, "labels": asdict(mesh.labels)},
        "plate": {"material": material, **{name: getattr(plate, name) for name in _PLATE}},
        "settings": asdict(outcome.settings),
        "run": {name: getattr(outcome, name) for name in _RUN},
    }
    for name, record in records.items():
        file.attrs[name] = text(json.dumps(record, default=lambda number: number.item()))
    file["signature"] = outcome.signature
    file["eigenvalues"], file["error_estimates"] = outcome.eigenvalues, outcome.error_estimates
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
        vertices = share(comm, file["vertices/keys"])
        keys, at_vertices = file["vertices/keys"][vertices], file["modes/at_vertices"][vertices]
        in_cells = [file[f"modes/{name}"][cells] for name in _IN_CELLS]
        parts = [file[f"indicators/{name}"][cells].T for name in _INDICATORS]
        signature = file["signature"][()]
    assert settings.order
    at_vertices = look_up(comm, keys, at_vertices, mesh.topology.vertices.keys)
    return Outcome(
        plate=_plate(mesh, header["plate"]),
        history=history,
        indicators=Indicators(parts[0], parts[1], parts[2], comm),
        settings=settings,
        field=ModeField(mesh, settings.order, in_cells[0], in_cells[1], in_cells[2], at_vertices),
        signature=signature,
        **header["run"],
    )


@contextmanager
def _opened(comm: Comm, path: Path) -> Iterator[h5py.File]:
    with comm.shared_errors():
        if not path.is_file():
            raise InputError(f"{path}: there is no such file")
        try:
            with path.open("rb") as stream, h5py.File(stream, "r") as file:
                if file.attrs.get("format") != text(FORMAT):
                    raise InputError(f"{path} is not a platevem result")
                if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                    raise InputError(
                        f"{path} has format version {version}, and this platevem reads up to "
                        f"{FORMAT_VERSION}: upgrade it"
                    )
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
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
        notes=tuple(labels["notes"]),
        length_unit=labels["length_unit"],
        placement=labels["placement"] and tuple(map(tuple, labels["placement"])),
    )
    grid = {name: tuple(values) for name, values in record["grid"].items()}
    return _MESH_KINDS[record["kind"]](comm, cells, corners, labels, **grid)


def _plate(mesh: Mesh, record: dict[str, Any]) -> Plate:
    if record["material"] is not None:
        properties = {"material": Material(**record["material"]), "thickness": record["thickness"]}
    else:
        properties = {"poisson": record["poisson"]}
    unit = record["length_unit"] if mesh.dimension == 2 else None
    return Plate(mesh, length_unit=unit, **properties)._on(mesh)


def _history(group: h5py.Group) -> tuple[Step, ...]:
    columns = {name: group[name][()] for name in _HISTORY}
    return tuple(
        Step(
            **{name: v[i] if np.ndim(v[i]) else v[i].item() for name, v in columns.items()},
            seconds=dict(zip(PHASES, seconds.tolist(), strict=True)),
        )
        for i, seconds in enumerate(group["seconds"][()])
    )
