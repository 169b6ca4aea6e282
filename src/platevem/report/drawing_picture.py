"""A picture of a drawing's layers, pieces and loose ends."""

from itertools import cycle, product

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from platevem.geometry.drawings.layers import looks_of, parts_of_layers
from platevem.geometry.drawings.listing import loose_ends, traces
from platevem.geometry.drawings.pieces import Piece
from platevem.geometry.drawings.survey import Survey
from platevem.geometry.raw import Segment
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.report import canvas
from platevem.report.line_drawing import one_path

_COLOURS = (canvas.BLACK, canvas.BLUE, canvas.GREEN, canvas.ORANGE, canvas.PINK, canvas.SKY)
_TAKEN = "#d6e6f2"
_MOST_NUMBERS, _MOST_KEYS = 20, 24


def draw_drawing(ax: Axes, survey: Survey) -> None:
    taken = survey.taken()
    for piece in taken:
        _fill(ax, survey, piece)
    _draw_layers(ax, survey)
    keys = list(ax.lines)[:_MOST_KEYS]
    keys += [Patch(fc=_TAKEN, label="taken as the plate")] if taken else []
    if len(ends := loose_ends(survey)):
        style = {"color": canvas.VERMILION, "markerfacecolor": "none", "markersize": 6}
        keys += ax.plot(*ends.T, "o", label=f"loose ends ({len(ends):,})", **style)
    _number_pieces(ax, survey)
    unit = f" ({survey.drawing.length_unit})" if survey.drawing.length_unit else ""
    ax.set(aspect=1, xlabel=f"x{unit}", ylabel=f"y{unit}")
    canvas.legend(ax, keys, [str(key.get_label()).replace("$", r"\$") for key in keys])


def draw_curves(ax: Axes, mesh: Mesh) -> None:
    """Add the arcs of the mesh's boundary to the picture of its drawing. Collective."""
    assert isinstance(mesh, PolygonMesh)
    corners = mesh.corners
    rows = np.c_[corners["point"], corners["point"][mesh.rings.following], corners["bend"]]
    rows = np.concatenate(mesh.comm.allgather(rows[corners["bend"] != 0]))
    if not len(rows) or (legend := ax.get_legend()) is None:
        return
    points = traces([Segment((a, b), (c, d), bend) for a, b, c, d, bend in rows.tolist()])
    style = {"color": canvas.VERMILION, "linewidth": 2.5, "alpha": 0.7, "zorder": 1.5}
    keys = [*legend.legend_handles, *ax.plot(*one_path(points), **style)]
    canvas.legend(ax, keys, [*(text.get_text() for text in legend.get_texts()), "curves as solved"])


def _draw_layers(ax: Axes, survey: Survey) -> None:
    """One line for each layer or, if it has several looks, for each of them."""
    drawing, groups = survey.drawing, dict[str, list[Segment]]()
    parts = parts_of_layers(drawing.segments)
    for segment in drawing.segments:
        layer = segment.names[0]
        looks = [f":{look}" for look in looks_of(segment) if f"{layer}:{look}" in parts[layer]]
        groups.setdefault(layer + " and ".join(looks), []).append(segment)
    pens = cycle(product(("-", "--", ":"), _COLOURS))
    for name, segments in groups.items():
        (x, y), (dashes, colour) = one_path(traces(segments)), next(pens)
        ax.plot(x, y, dashes, color=colour, linewidth=0.8, label=f"layer {name}")
    for name, places in drawing.points.items():
        ax.plot(*np.transpose(places), "+", color=next(pens)[1], label=f"points on {name}")


def _fill(ax: Axes, survey: Survey, piece: Piece) -> None:
    paths = []
    for loop in piece.loops:
        ring = survey.nest.rings[loop]
        direction = 1 if ring.is_ccw == (loop == piece.rim) else -1
        paths.append(Path(np.array(ring.coords)[::direction]))
    ax.add_artist(PathPatch(Path.make_compound_path(*paths), facecolor=_TAKEN, linewidth=0))


def _number_pieces(ax: Axes, survey: Survey) -> None:
    """Readings of one rim share a label, which points at that rim."""
    numbers: dict[int, list[str]] = {}
    for number, piece in enumerate(survey.pieces.listed[:_MOST_NUMBERS], 1):
        numbers.setdefault(piece.rim, []).append(str(number))
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0.6}
    arrow = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
    for rim, own in numbers.items():
        # Nested rims are marked at different corners.
        aside = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)][survey.nest.depths[rim] % 4])
        points = shapely.get_coordinates(survey.nest.rings[rim])
        ax.annotate(
            ", ".join(own),
            points[(points @ aside).argmax()],
            -14 * aside,
            textcoords="offset points",
            ha="center",
            va="center",
            bbox=box,
            arrowprops=arrow,
            zorder=5,
        )
