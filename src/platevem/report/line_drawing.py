"""Gathers the lines of a picture on rank 0, as segments or, if too many, as a density per pixel.

So rank 0's memory is bounded, however fine the mesh.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.report.raster import Raster

MOST_SEGMENTS = 100_000
SUBPIXELS = 8  # the ends of segments are rounded to this fraction of a pixel
_INK = 0.6  # the opacity that a line of unit width leaves in a pixel


@dataclass(frozen=True)
class VectorLines:
    """Lines that stay sharp at any size."""

    segments: Array  # (n, 2, 2)

    def draw(self, ax: Axes, colour: str, width: float) -> None:
        x, y = one_path(self.segments)
        cap = "round" if width > 1 else "butt"  # on thin lines, caps show as beads
        ax.plot(x, y, color=colour, linewidth=width, solid_capstyle=cap, snap=False)

    def pixels(self, raster: Raster) -> Array:
        """Those that the lines pass through."""
        return raster.pixels_at(raster.subdivide(self.segments)[0].mean(axis=1))


@dataclass(frozen=True)
class LineDensity:
    """Lines too many to tell apart, as their length in each pixel."""

    raster: Raster
    lengths: Array  # (pixels,) in pixels

    def draw(self, ax: Axes, colour: str, width: float) -> None:
        image = np.full((self.raster.size, 4), to_rgba(colour), dtype=np.float32)
        image[:, 3] = -np.expm1(-_INK * width * self.lengths)
        image = image.reshape(*self.raster.shape, 4)
        ax.imshow(image, extent=self.raster.extent, origin="lower", zorder=2)

    def pixels(self, raster: Raster) -> Array:
        return np.flatnonzero(self.lengths)


Lines = VectorLines | LineDensity


def one_path(lines: Array) -> Array:
    """Return x and y of the lines (lines, points, 2), with a NaN after each to lift the pen."""
    return np.hstack([lines, np.full((len(lines), 1, 2), np.nan)]).reshape(-1, 2).T


def gather_lines(comm: Comm, raster: Raster, segments: Array) -> Lines:
    """From each rank's segments (n, 2, 2), the lines for rank 0 to draw. Collective."""
    rounded, _ = rounded_segments(raster, segments)
    if comm.sum(len(rounded)) > MOST_SEGMENTS:
        pieces, _ = raster.subdivide(segments)
        lengths = np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1) / raster.pixel
        totals = np.bincount(raster.pixels_at(pieces.mean(axis=1)), lengths, raster.size)
        return LineDensity(raster, comm.sum(totals.astype(float)))
    distinct = without_repeats(np.concatenate(comm.gather(rounded) or [rounded[:0]]))
    return VectorLines(raster.origin + raster.pixel / SUBPIXELS * distinct)


def rounded_segments(raster: Raster, segments: Array) -> tuple[Array, Array]:
    """Those that keep a length, in whole subpixels; and (n,) whether each is one of them."""
    rounded = np.rint((segments - raster.origin) / (raster.pixel / SUBPIXELS)).astype(np.int32)
    is_long = (rounded[:, 0] != rounded[:, 1]).any(axis=1)
    return rounded[is_long], is_long


def without_repeats(segments: Array) -> Array:
    """Both cells at an interior edge give it, in opposite directions. This keeps one copy."""
    ends = np.sort(segments @ np.array([1, 1j]), axis=1)
    return np.unique(ends.view(float), axis=0).reshape(-1, 2, 2)


def gather_points(comm: Comm, raster: Raster, points: Array) -> Array:
    """From each rank's points (n, 2), one for each pixel that has any, for rank 0. Collective."""

    def thinned(some: Array) -> Array:
        some = np.unique(some, axis=0)
        return some[np.unique(raster.pixels_at(some), return_index=True)[1]]

    return thinned(np.concatenate(comm.gather(thinned(points)) or [points[:0]]))
