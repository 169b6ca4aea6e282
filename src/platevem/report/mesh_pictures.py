"""Pictures of meshes and their supports. Only rank 0 draws."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import CONDITIONS
from platevem.model.plate import Plate
from platevem.report import canvas
from platevem.report.line_drawing import gather_lines
from platevem.report.raster import Raster
from platevem.report.slicing import INSIDE, plane_bounds, plane_section
from platevem.report.solid_view import BACK, FRONT, Scene, view

# Widths differ too, so that the conditions can be told apart in grey.
_EDGE_STYLES = {
    "free": (canvas.BLACK, 0.9),
    "guided": (canvas.GREEN, 1.8),
    "supported": (canvas.ORANGE, 2.6),
    "clamped": (canvas.BLUE, 3.4),
}
_BODY = "#eeeeee"
_FACE_COLOURS = {
    "free": _BODY,
    "guided": canvas.GREEN,
    "supported": canvas.ORANGE,
    "clamped": canvas.SKY,
}
_DEEPEST_SHADOW = 0.22


def length_unit(plate: Plate) -> str | None:
    """None where the unit was never stated and does not matter."""
    return plate.length_unit if plate.material else plate.mesh.labels.length_unit


def draw_mesh(
    ax: Axes, mesh: Mesh, unit: str | None, side: int = canvas.SIDE, with_edges: bool = True
) -> None:
    """Draw the cells and the supports; a solid is shown from two opposite sides. Collective."""
    present = mesh.comm.sum(np.bincount(mesh.boundary_values("hold"), minlength=4))
    conditions = [name for name in _EDGE_STYLES if present[CONDITIONS[name]]]
    if isinstance(mesh, PolygonMesh):
        _draw_plane(ax, mesh, unit, conditions, side, with_edges)
    else:
        _draw_solid(ax, mesh, conditions, side)


def draw_scene(ax: Axes, scene: Scene, shadows: Array) -> None:
    """Darken the image already on `ax` by `shadows` (rows, columns), and add the scene's edges."""
    image = np.zeros((*shadows.shape, 4), dtype=np.uint8)
    image[..., 3] = 255 * _DEEPEST_SHADOW * np.nan_to_num(shadows)
    canvas.show(ax, scene.raster, image)
    scene.edges.draw(ax, canvas.EDGE_COLOUR, canvas.EDGE_WIDTH)
    canvas.fit(ax, scene.raster)
    canvas.label_space(ax, scene.frame)


def _draw_plane(
    ax: Axes, mesh: PolygonMesh, unit: str | None, conditions: list[str], side: int, edges: bool
) -> None:
    comm, section = mesh.comm, plane_section(mesh)
    raster, flat = Raster.over(plane_bounds(mesh, section), side), section.flat
    pixels, _ = raster.fill(flat, section.cells)
    body = raster.gather(comm, pixels, np.zeros(len(pixels)))
    styles = {INSIDE: (canvas.EDGE_COLOUR, canvas.EDGE_WIDTH)} if edges else {}
    styles |= {CONDITIONS[name]: _EDGE_STYLES[name] for name in conditions}
    lines = {hold: gather_lines(comm, raster, flat[section.holds == hold]) for hold in styles}
    if comm.rank != 0:
        return
    canvas.show(ax, raster, _painted(body, [_BODY]))
    for hold, style in styles.items():
        lines[hold].draw(ax, *style)
    canvas.fit(ax, raster)
    canvas.label_plane(ax, mesh, section.axes, unit)
    keys = {name: _EDGE_STYLES[name] for name in conditions}
    _legend(ax, [Line2D([], [], color=c, lw=width, label=n) for n, (c, width) in keys.items()])


def _draw_solid(ax: Axes, mesh: Mesh, conditions: list[str], side: int) -> None:
    scenes = [view(mesh, eye, side) for eye in (FRONT, BACK)]
    images = [s.raster.gather(mesh.comm, s.pixels, np.stack([s.holds, s.shadows])) for s in scenes]
    if mesh.comm.rank != 0:
        return
    palette = [_FACE_COLOURS[name] for name in sorted(CONDITIONS, key=CONDITIONS.__getitem__)]
    panels = canvas.panels(ax, 2, gap=0.06)
    for panel, scene, (holds, shadows) in zip(panels, scenes, images, strict=True):
        canvas.show(panel, scene.raster, _painted(holds, palette))
        draw_scene(panel, scene, shadows)
    _legend(ax, [Patch(fc=_FACE_COLOURS[n], ec=canvas.EDGE_COLOUR, label=n) for n in conditions])


def _painted(indices: Array, palette: list[str]) -> Array:
    """An RGBA image from indices (rows, columns) into the palette, transparent where NaN."""
    colours = (255 * to_rgba_array([*palette, "none"])).astype(np.uint8)
    return colours[np.nan_to_num(indices, nan=-1).astype(int)]


def _legend(ax: Axes, keys: list[Artist]) -> None:
    ax.legend(handles=keys[::-1], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
