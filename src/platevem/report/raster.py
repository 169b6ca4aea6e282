"""A grid of pixels, and the scanline algorithm that finds which polygon covers each."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, ranges
from platevem.parallel.comm import Comm

_LONGEST_SIDE = 4  # a slender plate's picture is at most this many times `side` pixels long


@dataclass(frozen=True)
class Raster:
    """Square pixels, numbered row by row from the bottom."""

    origin: Array  # (2,) the centre of pixel 0
    pixel: float  # the side of a pixel, in the mesh's unit of length
    shape: tuple[int, int]  # rows, columns

    @staticmethod
    def over(bounds: Array, side: int) -> "Raster":
        """About side² pixels that cover a box (2, 2) with a margin."""
        sizes = bounds[1] - bounds[0]
        pixel = max(np.sqrt(sizes.prod()), sizes.max() / _LONGEST_SIDE) / side
        # Even counts keep pixel centres off the lines of symmetry, where edges often lie.
        counts = 2 * np.ceil(sizes / (2 * pixel)).astype(int) + 2
        origin = bounds.mean(axis=0) - pixel * (counts - 1) / 2
        return Raster(origin, pixel, (int(counts[1]), int(counts[0])))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        left, bottom = self.origin - self.pixel / 2
        return left, left + self.pixel * self.shape[1], bottom, bottom + self.pixel * self.shape[0]

    def centres(self, pixels: Array) -> Array:
        rows, columns = np.divmod(pixels, self.shape[1])
        return self.origin + self.pixel * np.stack([columns, rows], axis=-1)

    def lattice(self, step: int) -> Array:
        """Every `step`-th pixel of every `step`-th row, placed evenly about the middle."""
        rows, columns = (
            np.arange((n - max(n // step - 1, 0) * step) // 2, n, step) for n in self.shape
        )
        return (rows[:, None] * self.shape[1] + columns).ravel()

    @property
    def side(self) -> float:
        """In pixels: that of an equal square, or for a slender raster three times its width."""
        return float(min(np.sqrt(self.size), 3 * min(self.shape)))

    def pixels_at(self, points: Array) -> Array:
        columns, rows = np.rint((points - self.origin) / self.pixel).astype(int).T
        return np.ravel_multi_index((rows, columns), self.shape, mode="clip")

    def fill(self, segments: Array, owners: Array) -> tuple[Array, Array]:
        """The pixels whose centres lie in polygons, and the polygon of each.

        `segments` (n, 2, 2) are the sides of the polygons `owners`, in any order. A row of pixels
        is inside between each odd crossing and the next, so polygons need not be convex. They may
        reach beyond the raster.
        """
        ends = (segments - self.origin) / self.pixel
        # Direct all segments upward. Both polygons at an edge then round its crossings alike, and
        # leave no gap.
        falling = ends[:, 0, 1] > ends[:, 1, 1]
        ends[falling] = ends[falling, ::-1]
        first, last = np.ceil(ends[..., 1]).clip(0, self.shape[0]).astype(int).T
        rows = ranges(first, last - first)
        (x0, y0), (x1, y1) = np.repeat(ends, last - first, axis=0).transpose(1, 2, 0)
        columns = np.ceil(x0 + (rows - y0) / (y1 - y0) * (x1 - x0))
        crossings = rows * self.shape[1] + columns.clip(0, self.shape[1]).astype(int)
        owners = np.repeat(owners, last - first)
        order = np.lexsort((crossings, owners))
        entering, leaving = order[::2], order[1::2]
        widths = crossings[leaving] - crossings[entering]
        return ranges(crossings[entering], widths), np.repeat(owners[entering], widths)

    def gather(self, comm: Comm, pixels: Array, values: Array) -> Array:
        """From values (..., pixels), rank 0's images (..., rows, columns), NaN where none is given.

        Collective. The other ranks get blank images.
        """
        images = np.full((*values.shape[:-1], self.size), np.nan, dtype=np.float32)
        for their_pixels, their_values in comm.gather((pixels, values.astype(np.float32))):
            images[..., their_pixels] = their_values
        return images.reshape(*values.shape[:-1], *self.shape)

    def subdivide(self, segments: Array) -> tuple[Array, Array]:
        """Cut segments (n, 2, d) into pieces no longer than a pixel.

        Returns the pieces (pieces, 2, d) and the index (pieces,) of the segment that each is from.
        """
        chords = segments[:, 1] - segments[:, 0]
        counts = 1 + (np.linalg.norm(chords, axis=1) / self.pixel).astype(int)
        parents = np.repeat(np.arange(len(counts)), counts)
        steps = ranges(np.zeros_like(counts), counts)[:, None] + np.arange(2)
        fractions = steps / counts[parents, None]
        return segments[parents, :1] + fractions[..., None] * chords[parents, None], parents
