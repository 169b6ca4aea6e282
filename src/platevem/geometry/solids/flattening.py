"""The plate that a part stands for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.errors import InputError, remarking
from platevem.geometry.primitives.tolerances import rounding_tolerance
from platevem.geometry.raw import Outline, RawMesh
from platevem.geometry.repair.well_formed import used_nodes, well_formed
from platevem.geometry.repair2d.plane import Placement
from platevem.geometry.solids.details import judge_details, require_thin
from platevem.geometry.solids.face_cells import face_mesh, whole_face
from platevem.geometry.solids.rims import traced_segments
from platevem.geometry.solids.silhouette import Cut, silhouette
from platevem.geometry.solids.skin import Skin, bodies_of, skin_of
from platevem.geometry.solids.slab import Slab
from platevem.geometry.wording import at, counted
from platevem.grouping import components
from platevem.notes import Kind, as_note

MOST_LISTED = 4


def flattened(
    raw: RawMesh, piece: int | None = None, curve_angle: float | None = None
) -> RawMesh | Outline:
    """The flat shape of a mesh of solids or of a closed surface, with its `thickness`.

    It lies in the plane of one of the part's faces, in the file's coordinates. Solids give the
    cells of that face if it fills the outline, with every group projected onto it. Otherwise the
    result is an outline that has its arcs already, and names only the groups on its rim.
    """
    raw = well_formed(raw)
    notes, warnings = list(raw.notes), list(raw.warnings)
    if curve_angle is not None:  # it decides what becomes of the edges of curved solids
        notes = [str(note) if as_note(note).kind == Kind.MOVE else note for note in notes]
    with remarking(notes, warnings):
        tolerance = rounding_tolerance(raw.points[used_nodes(raw)])
        skin = skin_of(raw, tolerance)
        bodies = bodies_of(skin)
        boxes = [np.ptp(each.corners, axis=(0, 1)) for each in bodies]
        body = bodies[chosen_body(boxes, piece, notes, warnings)]
        slab = Slab(body, tolerance)
        cuts = plate_cuts(slab, 0.0, raw.length_unit, notes, warnings)
        level = None if raw.cell_offsets is None else whole_face(raw, slab, cuts)
        if level is not None:
            face = face_mesh(raw, slab, level, _other_nodes(raw, body), notes)
            return replace(face, notes=notes, warnings=warnings, thickness=slab.thickness)
        segments = traced_segments(raw, slab, cuts, curve_angle, notes)
        placement = placed(slab.plane(min(slab.bottom, slab.top, key=abs)), notes)
    return Outline(segments, raw.length_unit, notes, {}, warnings, slab.thickness, placement)


def chosen_body(
    bodies: Sequence[Array], piece: int | None, notes: list[str], warnings: list[str]
) -> int:
    """The index of a body. Each is given by the sides of its box, and the largest comes first."""
    boxes = (" × ".join(f"{side:.4g}" for side in size) for size in bodies[:MOST_LISTED])
    found = "; ".join(f"{number}: {box}" for number, box in enumerate(boxes, start=1))
    found += "; …" * (len(bodies) > MOST_LISTED)
    found = f"{counted(len(bodies), 'body', 'bodies')} ({found})"
    if piece is None:
        if len(bodies) > 1:
            warnings.append(
                f"The file has {found}, and only the largest is solved. --piece chooses one."
            )
        return 0
    if piece not in range(1, len(bodies) + 1):
        raise InputError(f"there is no piece {piece!r}: the file has {found}")
    if len(bodies) > 1:
        notes.append(f"Took piece {piece} of {found}.")
    return int(piece) - 1


def plate_cuts(
    slab: Slab, deflection: float, unit: str | None, notes: list[str], warnings: list[str]
) -> list[Cut]:
    """The outline of a body, which must be a plate."""
    cuts = silhouette(slab, deflection)
    require_thin(slab, cuts[0])
    holes = counted(len(cuts) - 1, "hole") if len(cuts) > 1 else "no holes"
    thickness = f"{slab.thickness:.6g}{f' {unit}' if unit else ''}"
    remarks: list[str] = []
    judge_details(slab, cuts, unit, remarks, warnings)
    notes += [f"Took the part as a plate of thickness {thickness}, with {holes}.", *remarks]
    return cuts


def placed(plane: Array, notes: list[str]) -> Placement:
    if np.array_equal(plane, np.eye(3, k=-1)):
        return None
    normal = np.cross(*plane[1:])
    normal *= np.sign(normal[np.abs(normal).argmax()])
    notes.append(f"The plate lies in the plane through {at(plane[0])} with normal {at(normal)}.")
    return tuple(tuple(row) for row in plane.tolist())


def _other_nodes(raw: RawMesh, body: Skin) -> Array:
    """Those of the solids that do not hang together with this body."""
    assert raw.cell_offsets is not None
    nodes = raw.vertices
    firsts = nodes[raw.offsets[raw.cell_offsets[:-1]]][row_of_entry(raw.offsets[raw.cell_offsets])]
    parts = components(len(raw.points), body.sites[nodes], body.sites[firsts])[body.sites]
    return np.unique(nodes[parts[nodes] != parts[body.triangles[0, 0]]])
