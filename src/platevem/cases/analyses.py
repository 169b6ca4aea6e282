"""From the tables of a case file to its loads, probes and analyses."""

from typing import Any

from platevem import api
from platevem.cases.repeating import at_its_place
from platevem.cases.tables import title
from platevem.errors import located, remarking
from platevem.keys import ANALYSES
from platevem.response.analyses import KINDS
from platevem.response.curves import checked_damping
from platevem.response.job import Job, job_for
from platevem.values import in_unit


def job_of(values: dict[str, Any], plate: api.Plate) -> Job | None:
    """None if it has none of them. Collective."""
    if not values.keys() & {"load", "probe", "damping", *ANALYSES}:
        return None
    mesh, unit, analyses = plate.mesh, plate.length_unit, []
    with remarking(mesh.notes, mesh.warnings), located(values.get("case")):
        damping = checked_damping(values.get("damping", 0.0))
        if "damping" in values and mesh.dimension == 3:
            raise api.InputError("damping: response is for plates, and this is a solid")
        for kind in (kind for kind in ANALYSES if kind in values):
            shared = {"damping": damping} if "damping" in ANALYSES[kind] else {}
            analyses.append(KINDS[kind].of(mesh.comm, **shared | values[kind]))
        loads, probes = (
            [
                _item(kind, n, table)
                for n, table in enumerate(in_unit(values.get(kind, []), unit), 1)
            ]
            for kind in ("load", "probe")
        )
        return job_for(plate, loads, probes, analyses) if loads or probes or analyses else None


def _item(kind: str, number: int, table: dict[str, Any]) -> Any:
    if kind == "probe" and "at" not in table:
        raise api.InputError(f"{title(kind, number, table)}: it needs its place, 'at'")
    origin = table.get("origin")
    with located(title(kind, number, table), origin):
        table = at_its_place(kind, table)
    try:
        with located(origin):
            return (api.Load if kind == "load" else api.Probe)(**table)
    except api.InputError as error:  # only here is its number known
        text = str(error)
        raise api.InputError(
            text.replace(f"a {kind}", f"{kind} {number}", "name" not in table)
        ) from None
