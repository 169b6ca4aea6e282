"""Pictures of modes. All functions are collective, and only rank 0 draws."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.plate import Plate
from platevem.report import canvas, facts, sampling
from platevem.report.attachments import Attachments
from platevem.report.line_drawing import Lines, gather_lines
from platevem.report.mesh_pictures import draw_scene, length_unit
from platevem.report.nodal_lines import nodal_lines
from platevem.report.raster import Raster
from platevem.report.shapes import Shapes
from platevem.report.shift_pictures import draw_shifts, shift_colours
from platevem.report.slicing import INSIDE, Section, plane_bounds, plane_section, solid_section
from platevem.report.solid_view import FRONT, view
from platevem.results.outcome import Outcome
from platevem.space.field import ModeField

_FULL_SCALE = 1.15  # stops short of the darkest colours, on which lines would not show


@dataclass(frozen=True)
class ModeShapes:
    """Some modes over one section, ready for rank 0 to draw."""

    axes: list[int]
    raster: Raster
    images: list[sampling.ModeImage]
    nodal_lines: list[list[Array]]  # of each mode; on rank 0 alone
    outline: Lines
    edges: Lines | None
    attachments: Attachments

    @staticmethod
    def of(
        field: ModeField,
        section: Section,
        side: int,
        with_edges: bool = False,
        plate: Plate | None = None,
        shifted: Iterable[int] = (),
    ) -> "ModeShapes":
        comm, flat = field.mesh.comm, section.flat
        raster = Raster.over(plane_bounds(field.mesh, section), side)
        outline = gather_lines(comm, raster, flat[section.holds != INSIDE])
        edges = gather_lines(comm, raster, flat) if with_edges else None
        attached = Attachments.of(plate, section, raster)
        images = sampling.mode_images(field, section, raster, shifted)
        barriers = np.append(outline.pixels(raster), attached.held_pixels())
        nodal = [
            nodal_lines(image, raster, barriers) if image.shifts is None else []
            for image in images
            if comm.rank == 0
        ]
        return ModeShapes(section.axes, raster, images, nodal, outline, edges, attached)

    @staticmethod
    def over_plate(shapes: Shapes, side: int, with_edges: bool = False) -> "ModeShapes":
        section, shifted = plane_section(as_polygons(shapes.plate.mesh)), shapes.in_plane
        return ModeShapes.of(shapes.field, section, side, with_edges, shapes.plate, shifted)

    def draw(self, ax: Axes, index: int = 0, peak: float | None = None) -> None:
        """Draw one mode, divided by `peak` or by its own. Not collective."""
        image, raster, beside = self.images[index], self.raster, [self.attachments.marked_points]
        if image.shifts is None:
            canvas.show(ax, raster, deflection_colours(image.values / (peak or image.peak)))
        else:
            beside.append(draw_shifts(ax, raster, image.shifts))
        if self.edges is not None:
            self.edges.draw(ax, canvas.EDGE_COLOUR, canvas.EDGE_WIDTH)
        if lines := self.nodal_lines[index]:
            ax.add_collection(LineCollection(lines, colors=canvas.BLACK, linewidths=1.3, zorder=3))
        self.attachments.draw(ax, lightly=True)
        self.outline.draw(ax, canvas.BLACK, 0.9)
        canvas.fit(ax, raster, *beside)


def draw_shape(ax: Axes, shapes: Shapes, with_edges: bool) -> None:
    """The only one of `shapes`, with its title and its scales."""
    mesh, (title,) = shapes.plate.mesh, shapes.titles
    if isinstance(mesh, PolygonMesh):
        sampled = ModeShapes.over_plate(shapes, canvas.SIDE, with_edges)
        if mesh.comm.rank == 0:
            sampled.draw(ax)
            canvas.label_plane(ax, mesh, sampled.axes, length_unit(shapes.plate))
            ax.set_title(title)
            _colour_bar(ax, of_shifts=bool(shapes.in_plane))
        return
    slices = draw_slices(ax, shapes.field, canvas.SIDE // 2, with_edges)
    if slices:
        middle = slices[1]
        middle.set_title(f"{title}\n\n{middle.get_title()}")
        _colour_bar(slices[-1])


def draw_slices(ax: Axes, field: ModeField, side: int, with_edges: bool = False) -> list[Axes]:
    """The field's one mode on the three planes through its peak. Rank 0 gets their axes."""
    mesh, point = field.mesh, sampling.peak_point(field)
    cuts = [ModeShapes.of(field, solid_section(mesh, a, point), side, with_edges) for a in range(3)]
    if mesh.comm.rank != 0:
        return []
    peak = max(shapes.images[0].peak for shapes in cuts)
    panels = canvas.panels(ax, 3, gap=0.11)
    for panel, shapes, name, level in zip(panels, cuts, "xyz", point, strict=True):
        shapes.draw(panel, peak=peak)
        canvas.label_plane(panel, mesh, shapes.axes, mesh.labels.length_unit)
        panel.set_title(f"{name} = {level:.4g}")
        panel.locator_params(nbins=3)
    return panels


def draw_cutaway(ax: Axes, outcome: Outcome, index: int, side: int = canvas.SIDE) -> None:
    """Draw a mode on the surface of a solid from which a quarter is cut away."""
    comm, field = outcome.mesh.comm, outcome.field.only(slice(index, index + 1))
    scene = view(outcome.mesh, FRONT, side, cut=True)
    (values,) = field.in_cells(scene.cells, scene.points)
    values, shadows = scene.raster.gather(comm, scene.pixels, np.stack([values, scene.shadows]))
    # Scale by the peak in the whole solid: the cut may miss it, or lie in a nodal plane.
    peak = comm.max(np.abs(field.at_vertices[..., 0]).max(initial=0))
    if comm.rank == 0:
        values = values / max(peak, sampling.peak_of(values))
        canvas.show(ax, scene.raster, deflection_colours(values))
        draw_scene(ax, scene, shadows)
        ax.set_title(facts.title(outcome, index))
        _colour_bar(ax)


def deflection_colours(values: Array) -> Array:
    """RGBA bytes, for fractions of the peak."""
    return _colours().to_rgba(values, bytes=True)


def _colours() -> ScalarMappable:
    return ScalarMappable(Normalize(-_FULL_SCALE, _FULL_SCALE), "RdBu_r")


def _colour_bar(ax: Axes, of_shifts: bool = False) -> None:
    bar = ax.inset_axes((1.04, 0, 0.04, 1))
    ticks, label = ([0, 1], "|shift| / max |shift|") if of_shifts else ([-1, 0, 1], "u / max |u|")
    ax.figure.colorbar(
        shift_colours() if of_shifts else _colours(), cax=bar, ticks=ticks, label=label
    )
    bar.set_ylim(ticks[0], 1)
