"""The report's pictures, as PNG files in memory. Collective; only rank 0 gets their bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh
from platevem.parallel.comm import Comm
from platevem.report import canvas
from platevem.report.markup import Html
from platevem.report.mesh_pictures import Plan, draw_mesh
from platevem.report.mode_pictures import ModeShapes, draw_cutaway, draw_slices, title
from platevem.report.slicing import plane_section
from platevem.report.viewer import DETAIL, viewer
from platevem.results.outcome import Outcome

MOST_MODES = {2: 24, 3: 8}  # by dimension
_DPI = 150
_SIDE = 300  # pixels along a mode's picture
GRAPH = (5.2, 3.4)  # inches


@dataclass(frozen=True)
class PagePictures:
    supports: bytes
    modes: list[bytes]
    mesh: bytes
    viewer: Html  # empty for a solid


def page_pictures(outcome: Outcome, drawn: Array) -> PagePictures:
    mesh = outcome.mesh
    png, cells = partial(as_png, mesh.comm), partial(draw_mesh, subject=outcome.plate)
    if not isinstance(mesh, PolygonMesh):
        fields = (outcome.field.only(slice(i, i + 1)) for i in drawn)
        return PagePictures(
            png(partial(cells, side=_SIDE), (7, 3.4)),
            [png(partial(draw_slices, field=f, side=_SIDE // 2), (7.5, 2.5)) for f in fields],
            png(partial(draw_cutaway, outcome=outcome, index=drawn[0], side=2 * _SIDE)),
            Html(),
        )
    plate = outcome.plate
    shapes = ModeShapes.of(outcome.field.only(drawn), plane_section(mesh), _SIDE, plate=plate)
    plan = Plan.of(mesh, plate, DETAIL * _SIDE, with_edges=False)
    tallness = np.clip(np.divide(*shapes.raster.shape), 0.25, 1)
    size = (5.2, 0.7 + 3.5 * tallness)
    return PagePictures(
        png(partial(cells, with_edges=False), size),
        [
            png(partial(_draw_bare, shapes, i), (3.2, 3.2 * tallness), collective=False)
            for i in range(len(drawn))
        ],
        png(cells, size),
        viewer(shapes, plan, [title(outcome, i) for i in drawn]) if mesh.comm.rank == 0 else Html(),
    )


def graph(
    draw: Callable[[Axes, Outcome], None], outcome: Outcome, inches: tuple[float, float] = GRAPH
) -> bytes:
    """Return one of the graphs of `graphs`, which rank 0 draws alone."""
    return as_png(outcome.mesh.comm, lambda ax: draw(ax, outcome), inches, collective=False)


def _draw_bare(shapes: ModeShapes, index: int, ax: Axes) -> None:
    ax.set_axis_off()
    ax.set_position((0, 0, 1, 1))
    shapes.draw(ax, index)


def as_png(
    comm: Comm,
    draw: Callable[[Axes], object],
    inches: tuple[float, float] = canvas.INCHES,
    collective: bool = True,
) -> bytes:
    """Draw on a new figure, and return it as PNG on rank 0. All ranks draw if `collective`."""
    ax = canvas.new_axes(inches)  # cropping is enough, and a layout would double the time
    if collective or comm.rank == 0:
        draw(ax)
    return canvas.encoded(ax.figure.figure, "png", _DPI) if comm.rank == 0 else b""
