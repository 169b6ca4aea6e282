"""The picture of a mode that moves mainly in the plane: its shifts, as colours and arrows."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import ndimage

from platevem.arrays import Array
from platevem.report import canvas
from platevem.report.raster import Raster
from platevem.report.sampling import peak_of

_FULL_SCALE = 1.6  # stops short of the darkest colours, on which arrows would not show
_ARROWS_ACROSS, _MOST_ARROWS_ALONG = 13, 25


def draw_shifts(ax: Axes, raster: Raster, shifts: Array) -> Array:
    """`shifts` is (2, rows, columns), and NaN off the plate. Returns the arrows' ends (n, 2)."""
    shifts = shifts / peak_of(np.hypot(*shifts))
    canvas.show(ax, raster, shift_colours().to_rgba(np.hypot(*shifts), bytes=True))
    step = ceil(max(raster.side / _ARROWS_ACROSS, max(raster.shape) / _MOST_ARROWS_ALONG))
    pixels = _near_lattice(raster, np.isnan(shifts[0]), step)
    vectors = 0.95 * step * raster.pixel * shifts.reshape(2, -1).T[pixels]
    tails = raster.centres(pixels) - vectors / 2
    canvas.arrows(ax, tails, vectors, canvas.BLACK, 0.9, "shifts")
    return np.vstack([tails, tails + vectors])


def shift_colours() -> ScalarMappable:
    """For their lengths, as fractions of the peak."""
    return ScalarMappable(Normalize(0, _FULL_SCALE), "Greens")


def _near_lattice(raster: Raster, is_off: Array, step: int) -> Array:
    """The plate's pixels that are nearest to a lattice, which by itself may miss a thin frame."""
    distances, nearest = ndimage.distance_transform_edt(is_off, return_indices=True)
    lattice = raster.lattice(step)
    lattice = lattice[distances.flat[lattice] <= 0.7 * step]
    pixels = np.ravel_multi_index(nearest.reshape(2, -1)[:, lattice], raster.shape, mode="clip")
    return np.unique(pixels[~is_off.flat[pixels]])
