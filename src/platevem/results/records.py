"""A mesh, and functions on it, as parts of an HDF5 file. The ranks share the rows equally."""

import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py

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
from platevem.results.hdf5 import read_or_map, share, text
from platevem.results.migration import note_of_old, widened
from platevem.space.field import ModeField, SingularParts

RESULT_FORMAT, CHECKPOINT_FORMAT = "platevem result", "platevem checkpoint"
VERSIONS = {RESULT_FORMAT: 7, CHECKPOINT_FORMAT: 8}  # a checkpoint of version 1 is a result file
_MESH_KINDS: dict[str, Any] = {m.kind: m for m in (PolygonMesh, PolyhedronMesh, OctreeMesh)}
_RECORDS = {
    PolygonMesh.kind: (polygons.CELL, rings.CORNER),
    PolyhedronMesh.kind: (polyhedra.CELL, shells.CORNER),
}
_IN_CELLS = ("centroids", "axes", "coefficients")


def as_json(record: Any) -> Any:
    return text(json.dumps(record, default=lambda number: number.item()))


def mesh_record(mesh: Mesh) -> dict[str, Any]:
    grid = {name: getattr(mesh, name) for name in ("origin", "spacing") if hasattr(mesh, name)}
    notes = [{"text": note, **vars(note)} for note in mesh.notes]
    return {"kind": mesh.kind, "grid": grid, "labels": asdict(mesh.labels) | {"notes": notes}}


def mesh_rows(mesh: Mesh, prefix: str = "") -> dict[str, Array]:
    return {f"{prefix}mesh/cells": mesh.cells, f"{prefix}mesh/corners": mesh.corners}


def field_rows(field: ModeField, prefix: str = "") -> dict[str, Array]:
    topology = field.mesh.topology
    owned = topology.vertices.owned
    rows = {
        "vertices/keys": topology.vertices.keys[owned],
        "vertices/points": topology.points[owned],
        "modes/at_vertices": field.at_vertices[owned],
        **{f"modes/{name}": getattr(field, name) for name in _IN_CELLS},
        **{f"modes/singular/{name}": part for name, part in field.singular._asdict().items()},
        **({} if field.in_plane is None else {"modes/in_plane": field.in_plane}),
    }
    return {prefix + name: part for name, part in rows.items()}


def read_mesh(comm: Comm, path: Path, record: dict[str, Any], prefix: str = "") -> Mesh:
    """Collective."""
    with opened(comm, path) as file:
        cells = file[f"{prefix}mesh/cells"][share(comm, file[f"{prefix}mesh/cells"])]
    own = _ragged_share(comm, cells["count"])
    with opened(comm, path) as file:
        return _mesh(comm, record, cells, file[f"{prefix}mesh/corners"][own])


def read_field(path: Path, mesh: Mesh, order: int, prefix: str = "") -> ModeField:
    """Collective."""
    comm = mesh.comm
    with opened(comm, path) as file:
        keys, modes = file[f"{prefix}vertices/keys"], file[f"{prefix}modes"]
        vertices, cells = share(comm, keys), share(comm, modes["centroids"])
        keys, at_vertices = keys[vertices], modes["at_vertices"][vertices]
        centroids, axes, coefficients = (read_or_map(path, modes[n], cells) for n in _IN_CELLS)
        in_plane = read_or_map(path, modes["in_plane"], cells) if "in_plane" in modes else None
        singular = SingularParts.none(*coefficients.shape)
        counts = modes["singular/counts"][cells] if "singular" in modes else singular.counts
    own = _ragged_share(comm, counts)
    with opened(comm, path) as file:
        if group := file.get(f"{prefix}modes/singular"):
            singular = SingularParts(counts, *(group[n][own] for n in SingularParts._fields[1:]))
    at_vertices = look_up(comm, keys, at_vertices, mesh.topology.vertices.keys)
    return ModeField(mesh, order, centroids, axes, coefficients, at_vertices, singular, in_plane)


def _ragged_share(comm: Comm, counts: Array) -> slice:
    """This rank's rows of a dataset in which each of its cells has so many."""
    first = comm.sum_below(total := int(counts.sum()))
    return slice(first, first + total)


@contextmanager
def opened(comm: Comm, path: Path) -> Iterator[h5py.File]:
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
