"""The part of the page in which a mode turns and swings, and the data for `viewer.js`."""

import io
import json
from base64 import b64encode
from importlib.resources import files
from itertools import chain

import numpy as np
from matplotlib.path import Path

from platevem.arrays import Array
from platevem.report import canvas
from platevem.report.markup import Html, image, tag, void
from platevem.report.mesh_pictures import Plan
from platevem.report.mode_pictures import ModeShapes, deflection_colours
from platevem.report.raster import Raster
from platevem.report.relief import TILE, relief_of, tiled
from platevem.report.shift_pictures import shift_colours

DETAIL = 3  # pixels of the plate's picture along one of a mode's
_DPI = 128  # a power of two, so that inches give whole pixels
_PEAK = 4096  # the integer that stands for the largest deflection
_LINE_STEPS = 8  # the points of nodal lines are rounded to this fraction of a pixel
_HELP = (
    "Drag to turn the plate. From the keyboard, the arrows turn it, Space starts and stops it, and "
    "Home resets the view. The deflection is not to scale."
)


def script() -> str:
    return (files(__package__) / "viewer.js").read_text(encoding="utf-8")


def viewer(shapes: ModeShapes, plan: Plan, titles: list[str]) -> Html:
    """Hidden until the script has started. For rank 0."""
    slider = {"type": "range", "min": "0", "max": "100", "value": "50"}
    controls = tag(
        "div",
        tag("select", *(tag("option", text) for text in titles), aria_label="Mode"),
        tag("button", "Animate", type="button"),
        tag("label", "Amplitude ", void("input", **slider)),
        kind="controls",
    )
    return tag(
        "section",
        tag("h2", "A mode in motion"),
        controls,
        tag("canvas", width="1280", height="800", tabindex="0", role="img", aria_label=_HELP),
        tag("p", _HELP, kind="aside"),
        tag("div", image(_skin(plan, tiled(shapes.raster)), "The plate"), hidden=""),
        id="viewer",
        hidden="",
        data_relief=json.dumps(_data(shapes), separators=(",", ":")),
    )


def _data(shapes: ModeShapes) -> dict[str, object]:
    """Places count pixels of the tiled raster, from its lower left corner."""
    raster, frame = shapes.raster, tiled(shapes.raster)
    images = [mode.values / mode.peak for mode in shapes.images]
    shifts = {i: m.shifts / m.peak for i, m in enumerate(shapes.images) if m.shifts is not None}
    relief = relief_of(raster, [*images, *chain(*shifts.values())], shapes.outline.pixels(raster))
    rows = [_packed(_PEAK * np.clip(row, -4, 4), "<i2") for row in relief.heights]
    heights, along = rows[: len(images)], rows[len(images) :]
    layered = np.flatnonzero(relief.pixel_layers)
    data: dict[str, object] = {
        "shape": frame.shape,
        "tile": TILE,
        "peak": _PEAK,
        "lineSteps": _LINE_STEPS,
        "colours": _packed(deflection_colours(np.linspace(-1, 1, 255))[:, :3], "u1"),
        "tiles": _packed(relief.tiles, "<u2"),
        "layers": _packed(relief.layers, "u1"),
        "corners": _packed(relief.corners, "<u4"),
        "layeredPixels": _packed(layered, "<u4"),
        "pixelLayers": _packed(relief.pixel_layers.flat[layered], "u1"),
        "heights": heights,
        "nodalLines": [[_short(line, frame) for line in mode] for mode in shapes.nodal_lines],
    }
    if shifts:  # along x and y, by the index of the mode
        data["shifts"] = {index: along[2 * n : 2 * n + 2] for n, index in enumerate(shifts)}
        greens = shift_colours().to_rgba(np.linspace(0, 1, 255), bytes=True)
        data["shiftColours"] = _packed(greens[:, :3], "u1")
    return data


def _packed(numbers: Array, kind: str) -> str:
    return b64encode(np.rint(numbers).astype(kind).tobytes()).decode()


def _short(line: Array, frame: Raster) -> str:
    """Without the points that lie within a ninth of a pixel of the rest."""
    path = Path((line - frame.origin) / frame.pixel + 0.5).cleaned(simplify=True)
    return _packed(_LINE_STEPS * path.vertices[path.codes != Path.STOP], "<u2")


def _skin(plan: Plan, frame: Raster) -> bytes:
    """The plate in white with its lines and symbols, as a PNG file that covers the frame."""
    rows, columns = frame.shape
    ax = canvas.new_axes((columns * DETAIL / _DPI, rows * DETAIL / _DPI))
    plan.draw_lightly(ax)
    left, right, bottom, top = frame.extent
    ax.set(position=(0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top), aspect="auto")
    ax.set_axis_off()
    stream = io.BytesIO()
    ax.figure.figure.savefig(stream, format="png", dpi=_DPI, transparent=True)
    return stream.getvalue()
