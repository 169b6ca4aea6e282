"""The report's pictures, as PNG files in memory. Collective; only rank 0 gets their bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh
from platevem.model.plate import Plate
from platevem.parallel.comm import Comm
from platevem.report import canvas
from platevem.report.labelled_plan import LabelledPlan
from platevem.report.markup import Html, figure, tag
from platevem.report.mesh_pictures import Plan, draw_mesh
from platevem.report.mode_pictures import ModeShapes, draw_cutaway, draw_slices
from platevem.report.part_facts import Row
from platevem.report.shapes import Shapes
from platevem.report.viewer import DETAIL, viewer
from platevem.results.outcome import Outcome

MOST_MODES = {2: 24, 3: 8}  # by dimension
_DPI = 150
_SIDE = 300  # pixels along a mode's picture
GRAPH, _PLAN = (5.2, 3.4), (10.0, 7.0)  # inches


@dataclass(frozen=True)
class PagePictures:
    plan: Html
    modes: Html  # all their figures
    mesh: bytes
    viewer: Html  # empty for a solid


def page_pictures(outcome: Outcome, drawn: Array, rows: list[Row]) -> PagePictures:
    mesh, shapes = outcome.mesh, Shapes.of(outcome, drawn)
    png, cells = partial(as_png, mesh.comm), partial(draw_mesh, subject=outcome.plate)
    if not isinstance(mesh, PolygonMesh):
        fields = (shapes.field.only(slice(i, i + 1)) for i in range(len(drawn)))
        slices = [png(partial(draw_slices, field=f, side=_SIDE // 2), (7.5, 2.5)) for f in fields]
        return PagePictures(
            figure(png(partial(cells, side=_SIDE), (9, 4.4)), "The solid from two sides"),
            tag("div", *map(figure, slices, shapes.titles), kind="pair"),
            png(partial(draw_cutaway, outcome=outcome, index=drawn[0], side=2 * _SIDE)),
            Html(),
        )
    images = sampled(shapes)
    plan = Plan.of(mesh, outcome.plate, DETAIL * _SIDE, with_edges=False)
    size = (5.2, 0.7 + 3.5 * _tallness(images))
    return PagePictures(
        plan_figure(outcome.plate, rows),
        gallery(shapes, images),
        png(cells, size),
        viewer(images, plan, shapes.titles) if mesh.comm.rank == 0 else Html(),
    )


def plan_figure(plate: Plate, rows: list[Row]) -> Html:
    plan = LabelledPlan.of(plate, rows)
    png = as_png(plate.mesh.comm, plan.draw, _PLAN, collective=False)
    return figure(png, plan.caption, kind="plan")


def sampled(shapes: Shapes) -> ModeShapes:
    return ModeShapes.over_plate(shapes, _SIDE)


def gallery(shapes: Shapes, images: ModeShapes) -> Html:
    """A figure for each of a plate's shapes, from its `sampled` images."""
    comm, inches = shapes.plate.mesh.comm, (3.2, 3.2 * _tallness(images))
    figures = (
        figure(as_png(comm, partial(_draw_bare, images, i), inches, collective=False), title)
        for i, title in enumerate(shapes.titles)
    )
    return tag("div", *figures, kind="gallery")


def graph(
    draw: Callable[[Axes, Outcome], None], outcome: Outcome, inches: tuple[float, float] = GRAPH
) -> bytes:
    """Return one of the graphs of `graphs`, which rank 0 draws alone."""
    return as_png(outcome.mesh.comm, lambda ax: draw(ax, outcome), inches, collective=False)


def _tallness(images: ModeShapes) -> float:
    return float(np.clip(np.divide(*images.raster.shape), 0.25, 1))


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
