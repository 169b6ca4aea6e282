"""A mesh from a file. Collective over `comm`, by default all processes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from platevem.api.deck_checks import warned_of_pieces, with_advice
from platevem.api.drawings import Choices, meshed_drawing
from platevem.api.preparing import whole_mesh
from platevem.errors import InputError, located, remarking
from platevem.geometry.raw import Outline, RawMesh, RawPart
from platevem.keys import OF_MESHES
from platevem.mesh.base import Mesh
from platevem.mesh.distribute import distribute
from platevem.mesh.whole import WholeMesh
from platevem.parallel.comm import communicator
from platevem.values import has_length, in_unit, with_units


def read_mesh(
    path: str | PathLike[str],
    *,
    curve_angle: float | None = None,
    cell_size: float | None = None,
    overlays: str | Sequence[str] = (),
    layers: str | Sequence[str] = (),
    piece: int | None = None,
    join: float | None = None,
    ignore_holes_below: float | None = None,
    as_plate: bool = False,
    comm: Any = None,
) -> Mesh:
    """Read, check and distribute a mesh file, or mesh a drawing with cells of `cell_size`.

    Boundary vertices that turn by at most `curve_angle` degrees may be taken as a curve; 0 keeps
    every edge straight. `Mesh.notes` says what was done, and `Mesh.warnings` what is in doubt.

    Of a drawing, `layers` and `piece` (from 1) choose the plate, and gaps up to `join` are closed.
    The layers that `overlays` names are kept out of its outline, so that their loops make no
    holes, and a `Point`, `Line` or `Region` can lie on them. Other names have no effect.

    A STEP part or a closed surface gives its flat shape and its thickness. With `as_plate`, so
    does a mesh of solids. Of several bodies, `piece` chooses one by its size.

    Holes of a drawing or part that are less wide than `ignore_holes_below` are left out.
    """
    names = _names("overlays", overlays), _names("layers", layers)
    sizes = {"join": join, "curve_angle": curve_angle, "ignore_holes_below": ignore_holes_below}
    given = with_units(sizes | {"cell_size": cell_size}, OF_MESHES)
    cell_size, choices = given.pop("cell_size"), Choices(*names, piece, **given)
    ranks = communicator(comm)
    whole = ranks.on_root(lambda: mesh_in_file(path, choices, cell_size, as_plate))
    return distribute(ranks, whole)


def mesh_in_file(
    path: str | PathLike[str], choices: Choices, cell_size: float | None, as_plate: bool
) -> WholeMesh:
    """What `read_mesh` distributes. Not collective."""
    from platevem.formats import DECKS, format_of, read_file

    contents = read_file(Path(path))
    if is_deck := format_of(Path(path)) in DECKS:
        contents.warnings = with_advice(Path(path), contents.warnings)
    with located(path):
        if has_length([choices, cell_size]):
            if not contents.length_unit:
                raise InputError("it states no length unit, so give lengths as bare numbers")
            choices, cell_size = in_unit([choices, cell_size], contents.length_unit)
        mesh = _mesh_of(contents, choices, cell_size, as_plate)
    return warned_of_pieces(mesh) if is_deck else mesh


def _mesh_of(
    contents: RawMesh | Outline | RawPart, choices: Choices, cell_size: float | None, as_plate: bool
) -> WholeMesh:
    if isinstance(contents, Outline):
        return _as_drawn(meshed_drawing(contents, choices, cell_size))
    if isinstance(contents, RawPart) or _is_closed_surface(contents):
        return _as_drawn(_meshed_part(contents, choices, cell_size))
    if as_plate and contents.cell_offsets is not None:
        return _meshed_part(contents, choices, cell_size)
    if choices.layers or choices.piece is not None or choices.join is not None:
        raise InputError("layers, piece and join apply to a drawing; this is a mesh")
    return whole_mesh(contents, choices.curve_angle, cell_size, choices.ignore_holes_below)


def _as_drawn(mesh: WholeMesh) -> WholeMesh:
    """Few drawings and parts are in metres, so one that states no unit lacks it."""
    return replace(mesh, labels=replace(mesh.labels, lacks_unit=mesh.labels.length_unit is None))


def _is_closed_surface(raw: RawMesh) -> bool:
    if raw.cell_offsets is not None:
        return False
    from platevem.geometry.solids.skin import is_solid

    with remarking(raw.notes, raw.warnings):
        return is_solid(raw)


def _meshed_part(part: RawPart | RawMesh, choices: Choices, cell_size: float | None) -> WholeMesh:
    from platevem.geometry.checked import require_curve_angle
    from platevem.geometry.solids.exact import outline_of
    from platevem.geometry.solids.flattening import flattened

    if choices.layers or choices.join is not None:
        raise InputError("layers and join apply to a drawing; this is a solid part")
    require_curve_angle(angle := choices.curve_angle)
    if isinstance(part, RawPart):
        return whole_mesh(
            outline_of(part, choices.piece), angle, cell_size, choices.ignore_holes_below
        )
    flat = flattened(part, choices.piece, angle)
    return whole_mesh(
        flat, None if isinstance(flat, Outline) else angle, cell_size, choices.ignore_holes_below
    )


def _names(what: str, given: Any) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{what} must be a list of names of layers, not {given!r}")
    return names
