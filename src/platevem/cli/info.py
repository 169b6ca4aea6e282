"""The subcommand that describes an input."""

import json
from pathlib import Path
from typing import Any

from platevem import api
from platevem.api.drawings import Choices, surveyed
from platevem.cases.building import file_arguments, has_file, mesh_of, plate_arguments
from platevem.cli.console import Answer, Console
from platevem.cli.description import description, drawing_description
from platevem.errors import InputError, located
from platevem.parallel.comm import communicator

_PICTURE_INCHES = (9.0, 6.5)


def info(values: dict[str, Any], console: Console) -> Answer:
    drawing, ax = _drawing_facts(values)
    try:
        mesh = mesh_of(values)
    except InputError as error:
        if drawing:  # its layers and loose ends are what the user needs to get on
            _save_picture(values, ax)
            data = json.dumps({"drawing": drawing, "error": str(error)})
            console.answer(data if values.get("json") else drawing_description(drawing))
        raise
    if drawing:
        _save_picture(values, ax, mesh)
    plate_arguments(values, mesh)  # to find the faults of a case file
    facts = api.describe(mesh) | ({"drawing": drawing} if drawing else {})
    if "length_unit" in values:  # from a case file
        facts["length_unit"] = api.Plate(mesh, length_unit=values["length_unit"]).length_unit
    if "picture" in values and not drawing:
        from platevem import plot

        plot.save(plot.mesh(mesh), values["picture"])
    return Answer(description(facts), facts)


def _drawing_facts(values: dict[str, Any]) -> tuple[dict[str, Any] | None, Any]:
    """Those of a drawing, or None for any other input; and the axes of its picture, if wanted."""
    if not has_file(values):
        return None, None
    from platevem import formats

    comm, path, arguments = communicator(), Path(values["input"]), file_arguments(values)
    choices = Choices(**{k: v for k, v in arguments.items() if k in Choices.__dataclass_fields__})
    ax = None
    if "picture" in values:
        from platevem.report import canvas

        ax = canvas.new_axes(_PICTURE_INCHES, "constrained")

    def look() -> dict[str, Any] | None:
        with formats.reading(path):
            if formats.format_of(path) != "dxf":
                return None
        from platevem.formats import dxf
        from platevem.geometry.drawings.listing import listing

        with formats.reading(path):
            drawing = dxf.read(path)
        with located(path):
            survey = surveyed(drawing, choices)
        if ax is not None:
            from platevem.report.drawing_picture import draw_drawing

            draw_drawing(ax, survey)
        return listing(survey)

    return comm.broadcast(comm.on_root(look)), ax


def _save_picture(values: dict[str, Any], ax: Any, mesh: api.Mesh | None = None) -> None:
    """That of a drawing, with the curves that its facets were taken as."""
    if ax is None:
        return
    from platevem import plot
    from platevem.report.drawing_picture import draw_curves

    if mesh is not None and values.get("curve_angle"):
        draw_curves(ax, mesh)
    plot.save(ax, values["picture"])
