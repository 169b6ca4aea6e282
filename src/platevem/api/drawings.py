"""On one rank, from a drawing to the mesh of the plate that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from platevem import limits
from platevem.api.preparing import whole_mesh
from platevem.errors import InputError
from platevem.geometry.raw import Outline
from platevem.mesh.whole import WholeMesh

if TYPE_CHECKING:
    from platevem.geometry.drawings.survey import Survey


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_mesh` that say how to take a drawing."""

    overlays: Sequence[str] = ()
    layers: Sequence[str] = ()
    piece: int | None = None
    join: float | None = None
    curve_angle: float | None = None
    ignore_holes_below: float | None = None


def surveyed(drawing: Outline, choices: Choices) -> "Survey":
    from platevem.geometry.drawings.survey import Survey

    if choices.piece is not None:
        limits.require_integer("piece", choices.piece, 1)
    if choices.join not in (None, 0):
        limits.require_between("join", choices.join, 0)
    return Survey(drawing, choices.overlays, choices.layers, choices.piece, choices.join)


def meshed_drawing(drawing: Outline, choices: Choices, cell_size: float | None) -> WholeMesh:
    survey = surveyed(drawing, choices)
    outline = survey.outline()
    try:
        mesh = whole_mesh(outline, choices.curve_angle, cell_size, choices.ignore_holes_below)
    except InputError as error:
        if str(error).startswith("the outline"):
            error.args = (f"{error}. Mend the drawing there, or {survey.advice}",)
        raise
    warnings, count = mesh.labels.warnings, mesh.pieces.max() + 1
    is_said = choices.piece is not None or any("separate pieces" in text for text in warnings)
    if count > 1 and not is_said:
        warnings += (
            f"Holes that touch each other or the rim part the plate into {count} separate pieces. "
            "If that is meant, confirm it with --piece 1; if not, leave bridges between them.",
        )
    return replace(mesh, labels=replace(mesh.labels, overlays=survey.overlays, warnings=warnings))
