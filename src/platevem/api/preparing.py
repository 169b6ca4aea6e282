"""On one rank, from raw cells or an outline to a mesh that can be distributed."""

from dataclasses import replace

from platevem import limits
from platevem.errors import InputError, remarking
from platevem.geometry.raw import Outline, RawMesh
from platevem.mesh.whole import WholeMesh


def whole_mesh(
    given: RawMesh | Outline,
    curve_angle: float | None,
    cell_size: float | None,
    ignore_holes_below: float | None = None,
) -> WholeMesh:
    with remarking(given.notes, given.warnings):
        mesh = _meshed(given, curve_angle, cell_size, ignore_holes_below)
    labels = replace(mesh.labels, warnings=tuple(given.warnings), thickness=given.thickness)
    if isinstance(given, Outline):
        labels = replace(labels, placement=given.placement)
    return replace(mesh, labels=labels)


def _meshed(
    given: RawMesh | Outline,
    curve_angle: float | None,
    cell_size: float | None,
    ignore_holes_below: float | None = None,
) -> WholeMesh:
    if ignore_holes_below not in (None, 0):
        limits.require_between("ignore-holes-below", ignore_holes_below, 0)
    if isinstance(given, Outline):
        from platevem.geometry.outlines.meshing import mesh_outline

        if curve_angle not in (None, 0):
            limits.require_between("curve-angle", curve_angle, 0, 90)
        if cell_size is not None:
            limits.require_between("cell-size", cell_size, 0)
        return mesh_outline(given, cell_size, curve_angle, ignore_holes_below)
    from platevem.geometry.checked import checked_mesh

    if cell_size is not None:
        raise InputError("cell-size applies to an outline; this mesh has its cells")
    if ignore_holes_below:
        raise InputError(
            "ignore-holes-below applies to a drawing, a STEP or STL part or an outline; this mesh "
            "has its cells, so give the file that it was made from"
        )
    if curve_angle is not None and given.cell_offsets is not None:
        raise InputError("curve-angle has no meaning in 3D")
    if curve_angle not in (None, 0):
        limits.require_between("curve-angle", curve_angle, 0, 180)
    return checked_mesh(given, curve_angle)
