"""Figures that need no display, their axes, and the look that all pictures share."""

import io
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.report.raster import Raster

# Okabe and Ito's colours, which stay distinct with any kind of colour blindness.
BLUE, VERMILION, GREEN, PINK = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY, BLACK = "#e69f00", "#56b4e9", "#000000"
COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, BLACK)
EDGE_COLOUR, EDGE_WIDTH = "#333333", 0.35
SIDE = 700  # pixels along a square picture
INCHES = (5.2, 4.2)


def new_axes(inches: tuple[float, float], layout: Literal["constrained"] | None = None) -> Axes:
    """The only axes of a new figure."""
    figure = Figure(inches, layout=layout)
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def panels(ax: Axes, count: int, gap: float) -> list[Axes]:
    """`count` axes side by side in place of `ax`. `gap` is a fraction of its width."""
    ax.set_axis_off()
    width = (1 - gap * (count - 1)) / count
    return [ax.inset_axes((i * (width + gap), 0, width, 1)) for i in range(count)]


def show(ax: Axes, raster: Raster, image: Array) -> None:
    ax.imshow(image, extent=raster.extent, origin="lower")


def arrows(ax: Axes, tails: Array, vectors: Array, colour: str, width: float, name: str) -> None:
    """Both are (n, 2) in the data's units, and `width` is in points."""
    true_size: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
    pen: dict[str, Any] = {"units": "inches", "width": width / 72, "color": colour, "minlength": 0}
    head: dict[str, Any] = {"headwidth": 4, "headlength": 4.5, "headaxislength": 4}
    ax.quiver(*tails.T, *vectors.T, **true_size, **pen, **head, zorder=4, label=f"_{name}")


def fit(ax: Axes, raster: Raster, *points: Array) -> None:
    """Show the raster and any points (n, 2), at equal scales and with a margin for thick lines."""
    shown = np.vstack([np.reshape(raster.extent, (2, 2)).T, *points])
    (left, bottom), (right, top) = shown.min(axis=0), shown.max(axis=0)
    margin = 0.02 * max(right - left, top - bottom)
    ax.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin), aspect=1)


def legend(ax: Axes, keys: list[Any], labels: list[str] | None = None) -> None:
    """Put a legend to the right of the axes. By default the keys have their own labels."""
    ax.legend(handles=keys, labels=labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def label_plane(ax: Axes, mesh: Mesh, axes: list[int], unit: str | None) -> None:
    """Name the axes; for a tilted plate, by their directions in the space of its file."""
    directions = mesh.placement.axes
    names = [
        "xyz"[along.argmax()]
        if along.max() == 1
        else "along [{:.2g}, {:.2g}, {:.2g}]".format(*along)
        for along in directions.round(12) + 0.0
    ]
    across, upward = (names[axis] + (f" ({unit})" if unit else "") for axis in axes)
    ax.set(xlabel=across, ylabel=upward)


def label_space(ax: Axes, frame: Array) -> None:
    """Replace the axes by arrows along x, y and z, as seen in a Scene's `frame`."""
    ax.set_axis_off()
    style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    arrow = {"arrowstyle": "<-", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    for name, direction in zip("xyz", frame[:2].T, strict=True):
        tip = tuple(30 * direction / np.sqrt(np.linalg.norm(direction)))
        ax.annotate(name, (0, 0), tip, arrowprops=arrow, ha="center", va="center", **style)


def encoded(figure: Figure, kind: str, dpi: int) -> bytes:
    """The figure as the contents of a file."""
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi, bbox_inches="tight")
    return stream.getvalue()
