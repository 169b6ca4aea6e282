"""The analyses of a result and their models, as parts of its file."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from platevem.arrays import Array
from platevem.model.loads import Load, Probe
from platevem.parallel.comm import Comm
from platevem.response.analyses import KINDS
from platevem.response.answer import Answer
from platevem.response.model import ModalModel
from platevem.results.plate_record import plate_from, plate_record
from platevem.results.records import (
    field_rows,
    mesh_record,
    mesh_rows,
    opened,
    read_field,
    read_mesh,
)

_ARRAYS = [field.name for field in fields(ModalModel) if field.type is Array]


def response_parts(
    answers: Sequence[Answer],
) -> tuple[dict[str, Any], dict[str, Array], dict[str, Array]]:
    """The record for the header, the arrays that all ranks have alike, and this rank's rows."""
    models = list({id(answer.model): answer.model for answer in answers}.values())
    record: dict[str, Any] = {"models": [], "analyses": {}}
    arrays: dict[str, Array] = {}
    rows: dict[str, Array] = {}
    for index, model in enumerate(models):
        prefix = _prefix(index)
        record["models"].append(
            {
                "mesh": mesh_record(model.plate.mesh),
                "plate": plate_record(model.plate),
                "order": model.field.order,
                "loads": [*map(asdict, model.loads)],
                "probes": [*map(asdict, model.probes)],
                **{name: getattr(model, name) for name in ("patterns", "support_names", "dofs")},
            }
        )
        arrays |= {prefix + name: getattr(model, name) for name in _ARRAYS}
        rows |= mesh_rows(model.plate.mesh, prefix) | field_rows(model.field, prefix)
    for answer in answers:
        record["analyses"][answer.analysis.kind] = {
            "model": [model is answer.model for model in models].index(True),
            "input": vars(answer.analysis),
            "shortfall": answer.shortfall,
            "seconds": answer.seconds,
            "numbers": answer.as_dict(),  # for other programs. Here they are computed again
        }
    return record, arrays, rows


def read_answers(comm: Comm, path: Path, record: dict[str, Any]) -> tuple[Answer, ...]:
    """Collective."""
    models = [_model(comm, path, own, _prefix(n)) for n, own in enumerate(record.get("models", ()))]
    return tuple(
        Answer(
            models[own["model"]],
            KINDS[kind].of(comm, **own["input"]),
            own["shortfall"],
            own["seconds"],
        )
        for kind, own in record.get("analyses", {}).items()
    )


def _model(comm: Comm, path: Path, record: dict[str, Any], prefix: str) -> ModalModel:
    mesh = read_mesh(comm, path, record["mesh"], prefix)
    with opened(comm, path) as file:
        arrays = {name: file[prefix + name][()] for name in _ARRAYS}
    return ModalModel(
        plate=plate_from(mesh, record["plate"]),
        loads=tuple(Load(**load) for load in record["loads"]),
        probes=tuple(Probe(**probe) for probe in record["probes"]),
        patterns=tuple(record["patterns"]),
        support_names=tuple(record["support_names"]),
        dofs=record["dofs"],
        field=read_field(path, mesh, record["order"], prefix),
        **arrays,
    )


def _prefix(index: int) -> str:
    return f"response/{index}/"
