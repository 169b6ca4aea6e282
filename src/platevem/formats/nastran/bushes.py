"""CBUSH: six springs at one place, which rigid arms join to its grid points, and a mass."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Component, Obstacles, note_dialect, point_mass
from platevem.formats.frames import right_handed_axes
from platevem.formats.messages import quoted
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record, only_one

_VALUES = "V1 V2 V3 V4 V5 V6"
_HARMLESS_ROWS = ("B", "GE", "RCV", "T")  # of PBUSH: damping, output and thermal expansion


def bushes_of(bulk: Bulk, obstacles: Obstacles) -> tuple[list[Component], list[Component]]:
    """Their springs, and their masses."""
    properties, springs, masses = bulk.numbered("PBUSH"), [], []
    for record in bulk.elements("CBUSH"):
        with obstacles.gathering():
            if (number := record.integer("PID", record.number)) not in properties:
                raise record.card.fault(f"has the property {number}, and no PBUSH defines that")
            stiffnesses, mass = _properties(bulk, only_one(properties[number]))
            ends = [bulk.grid(record, "GA")]
            ends += [bulk.grid(record, "GB")] if record.integer("GB", 0) else []
            springs += _springs(bulk, record, ends, stiffnesses)
            masses += _masses(record, ends, mass) if mass else []
    return springs, masses


def _properties(bulk: Bulk, record: Record) -> tuple[list[float], float]:
    """The six stiffnesses, and the mass."""
    rows = {}
    for row in record.groups():
        if (name := row.word("ROW")) in rows:
            raise record.card.fault(f"has two rows {name}")
        if name in ("K", "M"):
            rows[name] = row.reals(_VALUES)
        elif name not in _HARMLESS_ROWS:
            raise record.card.refusal(f"has the row {quoted(name)}")
    mass, *others = rows.get("M", [0.0])
    if any(others):
        raise record.card.refusal("has a mass for each direction")
    if mass:
        taken = "as in MSC Nastran, where the grid points of a bush share its mass"
        other = "In OptiStruct that mass acts along the first axis of the bush alone"
        note_dialect(bulk.mesh, record.card, taken, other, matters=True)
    return rows.get("K", [0.0] * 6), mass


def _springs(
    bulk: Bulk, record: Record, ends: list[Array], stiffnesses: list[float]
) -> list[Component]:
    near, far = ends[0], ends[1] if len(ends) == 2 else None
    start, end = bulk.grids.nodes.points[[near[0], ends[-1][0]]]
    arm, offset = record.real("S", 0.5) * (end - start), np.array(record.reals("S1 S2 S3"))
    if (system := record.integer("OCID", -1)) >= 0:
        arm = offset @ bulk.axes_at(record, system, near)
    axes = _axes(bulk, record, near, end - start, stiffnesses)
    return [
        Component(record.card, near, axes[None, number % 3], number > 2, amount, far, arm[None])
        for number, amount in enumerate(stiffnesses)
        if amount
    ]


def _axes(bulk: Bulk, record: Record, near: Array, along: Array, stiffnesses: list[float]) -> Array:
    """(3, 3): those of a system, or else `along` the bush and toward a vector or grid point."""
    if record.word("CID"):
        return bulk.axes_at(record, record.integer("CID"), near)
    if not along.any():
        raise record.card.fault("is grounded or has no length, and so needs a coordinate system")
    points = bulk.grids.nodes.points
    if record.has_integer("X1") and not (record.word("X2") or record.word("X3")):
        toward = (points[bulk.grid(record, "X1")] - points[near])[0]
    else:
        toward = np.array(record.reals("X1 X2 X3")) @ bulk.grids.directions(near)[0]
    if not np.cross(along, toward).any():
        if stiffnesses[1::3] != stiffnesses[2::3]:
            raise record.card.fault("needs a direction across it, as its stiffness depends on that")
        toward = np.eye(3)[np.abs(along).argmin()]
    return right_handed_axes(along, toward, record.line)


def _masses(record: Record, ends: list[Array], mass: float) -> list[Component]:
    if len(ends) < 2 or record.integer("OCID", -1) >= 0:
        raise record.card.refusal("has a mass that does not lie between two grid points")
    share = record.real("S", 0.5)
    near = point_mass(record.card, ends[0], (1 - share) * mass, np.zeros((3, 3)))
    return near + point_mass(record.card, ends[1], share * mass, np.zeros((3, 3)))
