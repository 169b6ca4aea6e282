"""A plate as plain data, for the header of a result file."""

from dataclasses import asdict
from typing import Any

from platevem.mesh.base import Mesh
from platevem.model.bodies import Body, Column
from platevem.model.features import Line, Point, Region
from platevem.model.material import Material
from platevem.model.parts import Part
from platevem.model.plate import Plate, with_parts
from platevem.model.plies import Ply
from platevem.model.prestress import Prestress

_KINDS: dict[str, Any] = {kind.kind: kind for kind in (Point, Line, Region, Body, Column)}


def plate_record(plate: Plate) -> dict[str, Any]:
    return {
        "material": plate.material and asdict(plate.material),
        **{name: getattr(plate, name) for name in ("thickness", "length_unit", "poisson", "angle")},
        "plies": plate.plies and [asdict(ply) for ply in plate.plies],
        "supports": plate.requests,
        "parts": [*map(_part_record, plate.parts)],
        "stretching": plate.stretching,
        "prestress": plate.prestress and asdict(plate.prestress),
    }


def _part_record(part: Part) -> dict[str, Any]:
    return {"kind": part.feature.kind, "body_kind": part.body and part.body.kind, **asdict(part)}


def plate_from(mesh: Mesh, record: dict[str, Any]) -> Plate:
    """On a mesh that has its supports and tags. Version 1 has no angle, plies or parts."""
    if record["material"] is not None:
        names = ("material", "thickness", "angle", "plies")
        properties = _with_objects({name: record[name] for name in names if name in record})
    else:
        properties = {"poisson": record["poisson"]}
    unit = record["length_unit"] if mesh.dimension == 2 else None
    parts = tuple(
        Part(
            _KINDS[part["kind"]](**_with_objects(part["feature"])),
            part["title"],
            tuple(part["tags"]),
            part["measure"],
            tuple(map(tuple, part.get("border", ()))),
            part.get("body") and _KINDS[part["body_kind"]](**_with_objects(part["body"])),
        )
        for part in record.get("parts", ())
    )
    bare = Plate(mesh, length_unit=unit, **properties)
    bare.stretching = record.get("stretching", False)
    bare.prestress = record.get("prestress") and Prestress(**record["prestress"])
    plate = with_parts(bare, mesh, parts)
    plate.requests, plate.given_mesh = [*map(tuple, record.get("supports", ()))], None
    return plate


def _with_objects(record: dict[str, Any]) -> dict[str, Any]:
    if record.get("material"):
        record = record | {"material": Material(**record["material"])}
    if record.get("plies"):
        record = record | {"plies": [Ply(**_with_objects(ply)) for ply in record["plies"]]}
    return record
