"""The buckling factors of a result and their shapes, as parts of its file."""

from pathlib import Path
from typing import Any

import numpy as np

from platevem.adapt.buckling import Buckled
from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.results.plate_record import plate_from, plate_record
from platevem.results.records import field_rows, mesh_record, mesh_rows, read_field, read_mesh

_PREFIX = "buckling/"


def buckling_parts(buckling: Buckled | None) -> tuple[dict[str, Any] | None, dict[str, Array]]:
    """The record for the header, and this rank's rows."""
    if buckling is None:
        return None, {}
    plate, field = buckling.plate, buckling.field
    record = {
        **{"numbers": buckling.as_dict(), "tol": buckling.tol, "remark": buckling.remark},
        **{"mesh": mesh_record(plate.mesh), "plate": plate_record(plate)},
        "order": field and field.order,
    }
    return record, mesh_rows(plate.mesh, _PREFIX) | (field_rows(field, _PREFIX) if field else {})


def read_buckling(comm: Comm, path: Path, record: dict[str, Any] | None) -> Buckled | None:
    """Collective."""
    if record is None:
        return None
    mesh, numbers = read_mesh(comm, path, record["mesh"], _PREFIX), record["numbers"]
    return Buckled(
        plate=plate_from(mesh, record["plate"]),
        field=record["order"] and read_field(path, mesh, record["order"], _PREFIX),
        tol=record["tol"],
        remark=record["remark"],
        **numbers
        | {name: np.array(numbers[name], float) for name in ("factors", "error_estimates")},
    )
