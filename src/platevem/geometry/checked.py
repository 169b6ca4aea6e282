"""From a mesh as a file gives it to one that the solver can rely on."""

from platevem.errors import InputError, remarking
from platevem.geometry.primitives.tolerances import rounding_tolerance
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.well_formed import used_nodes, well_formed
from platevem.geometry.repair2d.pipeline import checked_polygons
from platevem.geometry.repair3d.pipeline import checked_polyhedra
from platevem.geometry.wording import counted
from platevem.mesh.whole import WholeMesh


def checked_mesh(raw: RawMesh, curve_angle: float | None = None) -> WholeMesh:
    """Repair what can be repaired, with a note for each repair, and refuse the rest.

    In 2D, a run of boundary vertices that each turn by at most `curve_angle` degrees is a curve.
    None chooses the angle, and 0 keeps every edge straight.
    """
    require_curve_angle(curve_angle)
    raw = well_formed(raw)
    used, notes = used_nodes(raw), list(raw.notes)
    if unused := len(raw.points) - len(used):
        notes.append(f"Left out {counted(unused, 'unused node')}.")
    tolerance = rounding_tolerance(raw.points[used])
    with remarking(notes):  # the repairs add to them as they go
        if raw.cell_offsets is None:
            return checked_polygons(raw, tolerance, curve_angle, notes)
        return checked_polyhedra(raw, tolerance, notes)


def require_curve_angle(curve_angle: float | None) -> None:
    if curve_angle is not None and not 0 <= curve_angle < 90:
        raise InputError(f"the curve angle is {curve_angle:g}; it must be from 0 to below 90")
