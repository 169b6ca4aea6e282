"""Pictures of meshes and their supports. Only rank 0 draws."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.plate import Plate
from platevem.report import canvas
from platevem.report.attachments import Attachments
from platevem.report.in_plane import InPlane
from platevem.report.line_drawing import Lines, gather_lines
from platevem.report.raster import Raster
from platevem.report.slicing import INSIDE, plane_bounds, plane_section
from platevem.report.solid_view import BACK, FRONT, Scene, view
from platevem.report.symbols import CLAMPED, FREE, GUIDED, SUPPORTED, Stroke

_BODY, _WARM, _COLD = "#eeeeee", "#fde6d6", "#dfedf9"
_FACE_COLOURS = {FREE: _BODY, GUIDED: canvas.GREEN, SUPPORTED: canvas.ORANGE, CLAMPED: canvas.SKY}
_DEEPEST_SHADOW = 0.22


@dataclass(frozen=True)
class Plan:
    """A plate from above, ready for rank 0 to draw."""

    raster: Raster
    body: Array  # (rows, columns): 0 on the plate, and NaN off it
    edges: Lines | None
    boundary: dict[Stroke, Lines]  # by condition
    attachments: Attachments
    in_plane: InPlane
    warming: float  # of the prestress, in K

    @staticmethod
    def of(mesh: PolygonMesh, plate: Plate | None, side: int, with_edges: bool) -> "Plan":
        """Collective."""
        comm, section = mesh.comm, plane_section(mesh)
        raster, flat = Raster.over(plane_bounds(mesh, section), side), section.flat
        pixels, _ = raster.fill(flat, section.cells)

        def lines(hold: int) -> Lines:
            return gather_lines(comm, raster, flat[section.holds == hold])

        return Plan(
            raster,
            raster.gather(comm, pixels, np.zeros(len(pixels))),
            lines(INSIDE) if with_edges else None,
            {stroke: lines(CONDITIONS[stroke.name]) for stroke in _conditions(mesh)},
            Attachments.of(plate, section, raster),
            InPlane.of(plate, section, raster),
            (plate.prestress.temperature or 0) if plate and plate.prestress else 0,
        )

    def draw(self, ax: Axes) -> list[Artist]:
        """Return the keys for a legend."""
        tint = _WARM if self.warming > 0 else _COLD if self.warming else _BODY
        canvas.show(ax, self.raster, _painted(self.body, [tint]))
        if self.edges is not None:
            self.edges.draw(ax, canvas.EDGE_COLOUR, canvas.EDGE_WIDTH)
        self.attachments.draw(ax)
        keys = {key.get_label(): key for key in self.attachments.legend_keys()}
        for stroke, lines in self.boundary.items():
            lines.draw(ax, stroke.colour, stroke.width)
            keys.pop(stroke.name, None)
            keys[stroke.name] = stroke.key()
        self.in_plane.draw(ax)
        listed = [*reversed(keys.values()), *self.in_plane.legend_keys()]
        if self.warming:
            listed.append(Patch(fc=tint, ec="grey", label=f"temperature {self.warming:+g} K"))
        canvas.fit(ax, self.raster, self.attachments.marked_points, self.in_plane.points)
        return listed

    def draw_lightly(self, ax: Axes) -> None:
        """In white and with no legend, for a mode's colours to show through."""
        canvas.show(ax, self.raster, _painted(self.body, ["white"]))
        self.attachments.draw(ax, lightly=True, scale=2.4)
        for stroke, lines in self.boundary.items():
            lines.draw(ax, stroke.colour, 1.5 + stroke.width)


def length_unit(plate: Plate) -> str | None:
    """None where the unit was never stated and does not matter."""
    return plate.length_unit if plate.material else plate.mesh.labels.length_unit


def draw_mesh(
    ax: Axes, subject: Plate | Mesh, side: int = canvas.SIDE, with_edges: bool = True
) -> None:
    """Draw the cells, the supports and all that is attached; a solid from two sides. Collective."""
    mesh, plate = (subject.mesh, subject) if isinstance(subject, Plate) else (subject, None)
    if not isinstance(mesh, PolygonMesh):
        _draw_solid(ax, mesh, side)
        return
    plan = Plan.of(mesh, plate, side, with_edges)
    if mesh.comm.rank == 0:
        canvas.legend(ax, plan.draw(ax))
        unit = length_unit(plate) if plate else mesh.labels.length_unit
        canvas.label_plane(ax, mesh, [0, 1], unit)


def draw_scene(ax: Axes, scene: Scene, shadows: Array) -> None:
    """Darken the image already on `ax` by `shadows` (rows, columns), and add the scene's edges."""
    image = np.zeros((*shadows.shape, 4), dtype=np.uint8)
    image[..., 3] = 255 * _DEEPEST_SHADOW * np.nan_to_num(shadows)
    canvas.show(ax, scene.raster, image)
    scene.edges.draw(ax, canvas.EDGE_COLOUR, canvas.EDGE_WIDTH)
    canvas.fit(ax, scene.raster)
    canvas.label_space(ax, scene.frame)


def _conditions(mesh: Mesh) -> list[Stroke]:
    """The strokes of the conditions that hold somewhere on the boundary. Collective."""
    present = mesh.comm.sum(np.bincount(mesh.boundary_values("hold"), minlength=4))
    return [s for s in (FREE, GUIDED, SUPPORTED, CLAMPED) if present[CONDITIONS[s.name]]]


def _draw_solid(ax: Axes, mesh: Mesh, side: int) -> None:
    conditions = _conditions(mesh)
    scenes = [view(mesh, eye, side) for eye in (FRONT, BACK)]
    images = [s.raster.gather(mesh.comm, s.pixels, np.stack([s.holds, s.shadows])) for s in scenes]
    if mesh.comm.rank != 0:
        return
    palette = [_FACE_COLOURS[s] for s in sorted(_FACE_COLOURS, key=lambda s: CONDITIONS[s.name])]
    panels = canvas.panels(ax, 2, gap=0.06)
    for panel, scene, (holds, shadows) in zip(panels, scenes, images, strict=True):
        canvas.show(panel, scene.raster, _painted(holds, palette))
        draw_scene(panel, scene, shadows)
    keys = [Patch(fc=_FACE_COLOURS[s], ec=canvas.EDGE_COLOUR, label=s.name) for s in conditions]
    canvas.legend(ax, keys[::-1])


def _painted(indices: Array, palette: list[str]) -> Array:
    """An RGBA image from indices (rows, columns) into the palette, transparent where NaN."""
    colours = (255 * to_rgba_array([*palette, "none"])).astype(np.uint8)
    return colours[np.nan_to_num(indices, nan=-1).astype(int)]
