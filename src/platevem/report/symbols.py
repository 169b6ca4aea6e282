"""How pictures show what is attached to a plate. Each has a name, which the legend gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from scipy.spatial import KDTree

from platevem.arrays import Array
from platevem.model.bodies import Body, Column
from platevem.model.features import Line, Point, Region
from platevem.report import canvas
from platevem.report.raster import Raster

LIGHT = 0.6  # the scale of symbols on a mode
_PURPLE, _BROWN, _OCHRE = "#5d3a9b", "#8c6d31", "#b5762a"
_VIOLET, _LILAC, _SLATE, _TEAL = "#9b1fe0", "#b9a2e8", "#44525e", "#00a0a0"
_CROWDED = 0.6  # the most that a marker takes of the way to the next
_FEW = 4  # markers that are no crowd, however close
_SMALLEST_MARKER = 1.5  # points


@dataclass(frozen=True)
class Marker:
    name: str
    applies: Callable[[Any], object]  # to a feature, or a body, of the kind `of`
    shape: str
    colour: str
    size: float  # points
    of: type = Point

    def draw(self, ax: Axes, points: Array, scale: float) -> None:
        size = max(scale * self.size, _SMALLEST_MARKER)
        ax.plot(*points.T, **self._style(size), label=f"_{self.name}", zorder=5, clip_on=False)

    def key(self) -> Artist:
        return Line2D([], [], **self._style(self.size), label=self.name)

    def _style(self, size: float) -> dict[str, Any]:
        rim = {"markeredgecolor": "white", "markeredgewidth": 0.06 * size, "snap": False}
        return {"ls": "", "marker": self.shape, "color": self.colour, "ms": size} | rim


@dataclass(frozen=True)
class Stroke:
    name: str
    applies: Callable[[Any], object]
    colour: str
    width: float  # points
    of: type = Line

    def key(self) -> Artist:
        return Line2D([], [], color=self.colour, lw=self.width, label=self.name)


@dataclass(frozen=True)
class Shading:
    name: str
    applies: Callable[[Any], object]
    colour: str
    opacity: float
    hatch: str = ""
    of: type = Region
    is_rigid: bool = False  # if so, it is filled on the picture of a mode too
    zorder: float = 1

    def fill(self, ax: Axes, raster: Raster, counts: Array) -> None:
        """Darker where `counts` (rows, columns) says that regions overlap."""
        contours = contour_generator(z=counts, fill_type="ChunkCombinedCode")
        for level in range(min(counts.max(), 3)):
            chunks: Any = contours.filled(level + 0.5, counts.max() + 1)
            (points,), (codes,) = chunks
            outline = Path(raster.origin + raster.pixel * points, codes)
            style = self._style() | {"lw": 0, "zorder": self.zorder}
            ax.add_artist(PathPatch(outline, **style, label=f"_{self.name}"))

    def key(self) -> Artist:
        return Patch(**self._style(), label=self.name)

    def _style(self) -> dict[str, Any]:
        face = to_rgba(self.colour, self.opacity)
        return {"facecolor": face, "edgecolor": self.colour, "hatch": self.hatch}


def side_of(feature: Line | Region) -> str | None:
    """Of a rib or a section: top, bottom, or None if it is even about the middle plane."""
    if not feature.is_one_sided:
        return None
    section = feature if isinstance(feature, Region) else feature.profile
    return feature.side or ("top" if section and (section.offset or 0) > 0 else "bottom")


def _is_central_rib(line: Line) -> bool:
    is_rib = line.bending_stiffness or line.torsion_stiffness or line.section
    return bool(is_rib) and not line.is_one_sided


def _held(condition: str, colour: str, width: float) -> Stroke:
    return Stroke(condition, lambda line: line.hold == condition, colour, width)


# Widths differ too, so that the conditions can be told apart in grey.
FREE = _held("free", canvas.BLACK, 0.9)
GUIDED = _held("guided", canvas.GREEN, 1.8)
SUPPORTED = _held("supported", canvas.ORANGE, 2.6)
CLAMPED = _held("clamped", canvas.BLUE, 3.4)

# Each list runs from the bottom up. Lower symbols are larger, so that all show where several meet.
SHADINGS = (
    Shading("other section", lambda r: r.has_section and not r.is_one_sided, _BROWN, 0.3),
    Shading("other section, on top", lambda r: side_of(r) == "top", _BROWN, 0.3, "||"),
    Shading("other section, below", lambda r: side_of(r) == "bottom", _BROWN, 0.15, "--"),
    Shading("foundation", lambda region: region.foundation, canvas.GREEN, 0.1, ".."),
    Shading("spread mass", lambda r: r.mass or r.mass_per_area, canvas.PINK, 0.2, "//"),
    Shading("clamped patch", lambda region: region.hold, canvas.BLUE, 0.15, "xxxx", is_rigid=True),
    Shading("welded body", lambda _: True, _SLATE, 0.3, of=Body, is_rigid=True),
    # Under a nodal line, a column would pass for a post.
    Shading("column", lambda _: True, _TEAL, 1, of=Column, is_rigid=True, zorder=4),
)
STROKES = (
    Stroke("line mass", lambda line: line.mass_per_length, canvas.PINK, 6),
    Stroke("elastic line", lambda line: line.spring or line.rotational_spring, canvas.SKY, 4.6),
    Stroke("rib below", lambda line: side_of(line) == "bottom", _LILAC, 4),
    *(CLAMPED, SUPPORTED, GUIDED),
    Stroke("rib on top", lambda line: side_of(line) == "top", _VIOLET, 2.4),
    Stroke("rib", _is_central_rib, _PURPLE, 1.6),
)
SPRING = Marker("spring", lambda point: point.spring, "D", canvas.GREEN, 7.5)
MARKERS = (
    Marker("point mass", lambda point: point.mass, "s", canvas.PINK, 10),
    Marker("foot of a body", lambda _: True, "^", _SLATE, 10, of=Body),
    SPRING,
    Marker("point support", lambda point: point.hold, "o", canvas.BLACK, 7),
)
CENTRE = Marker("centre of mass", lambda body: body.mass, "*", canvas.VERMILION, 15, of=Body)
LEGS = Stroke("body on feet", lambda body: body.feet, _SLATE, 1, of=Body)
GRAIN = Stroke("grain", lambda section: any(m.shear for m in section.materials), _OCHRE, 1.2)


def marker_scale(ax: Axes, raster: Raster, points: Array, largest: float) -> float:
    """`largest`, or less where markers at these points (n, 2) would crowd."""
    points = np.unique(points, axis=0)
    if len(points) < 2:
        return largest
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1]) / raster.pixel
    pixel = 72 / ax.figure.dpi * min(ax.bbox.size / raster.shape[::-1])  # in points
    room = _CROWDED * spacing * pixel / MARKERS[0].size
    return float(min(max(room, _FEW / len(points)), largest))
