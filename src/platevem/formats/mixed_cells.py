"""The check that a mesh of solids has no shells of its own, which would be lost."""

from collections.abc import Callable

import numpy as np

from platevem.arrays import offsets_of, row_of_entry
from platevem.formats.messages import FormatError
from platevem.geometry.primitives.search import nearest
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets, without_repeats
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.wording import cell_number, counted

_ROUNDING = 1e-3  # of a cell's size


def require_faces(solids: RawMesh, surface: RawMesh, label: Callable[[int], str]) -> None:
    """Refuse surface cells that do not just name faces of the solids.

    Both meshes have the same points. `label` writes a cell's number.
    """
    faces, cells = _without_repeats(solids), _without_repeats(surface)
    is_own = ~np.isin(cells.keys(), faces.keys())
    if is_own.any() and np.isfinite(solids.points).all():  # it may lie there, on copies of nodes
        shapes, others = (FaceShapes(solids.points, each) for each in (cells, faces))
        is_own &= nearest(others.centres, shapes.centres)[0] > _ROUNDING * shapes.radii
    if is_own.any():
        count = len(solids.cell_numbers if solids.cell_numbers is not None else ())
        raise FormatError(
            f"the file has both {counted(count, 'solid cell')} and "
            f"{counted(is_own.sum(), 'surface cell')} (shells) on no face of a solid. The two "
            "kinds cannot be solved together: export the shells alone, and give what is attached "
            "as a mass or a region, or export the solids alone. The first such shell is cell "
            f"{label(cell_number(surface, is_own.argmax()))}"
        )


def _without_repeats(mesh: RawMesh) -> Facets:
    """The polygons without repeated nodes. One that is a single node keeps its repeats."""
    offsets, kept = without_repeats(mesh.offsets, mesh.vertices)
    is_kept = (np.diff(offsets) == 0)[row_of_entry(mesh.offsets)]
    is_kept[kept] = True
    return Facets(
        offsets_of(is_kept)[mesh.offsets], mesh.vertices[is_kept], np.arange(len(offsets) - 1)
    )
