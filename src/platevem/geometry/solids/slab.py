"""The two parallel planes in which most of a part's surface lies."""

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair2d.plane import plane_coordinates
from platevem.geometry.solids.skin import Skin
from platevem.geometry.wording import at

SLOPES = 2e-2, 2e-4  # within which faces count as parallel, at first and then
TWIST = 0.6  # the most slope of a facet on a curved wall; a chamfer of 45 degrees has 0.7
TRIALS = 32  # normals that are tried


class Slab:
    """A part in coordinates of its own: two along its faces, and the height across them."""

    def __init__(self, skin: Skin, tolerance: float) -> None:
        self.skin = skin
        # (3, 3), orthonormal; the last is the normal.
        self.axes = axes_across(_normal(skin), skin.corners.reshape(-1, 3), tolerance)
        # (triangles,): the area seen from above, negative for those that face down.
        self.shadows = skin.areas @ self.axes[2]
        # (triangles,): the part of the normal that lies across the plate, 0 for a true wall.
        self.slopes = np.abs(self.shadows) / np.maximum(norm(skin.areas), 1e-300)
        heights = (skin.corners @ self.axes[2]).mean(axis=1)
        self.bottom, self.top = (_median(heights, np.maximum(s * self.shadows, 0)) for s in (-1, 1))
        self.thickness = self.top - self.bottom
        if self.thickness <= tolerance / 10:
            raise InputError(
                "the part is no plate: it has no two flat faces with material in between"
            )
        self.tolerance = min(tolerance, self.thickness / 100)
        # Nodes that lie in a face but for rounding are put exactly in it.
        with np.errstate(invalid="ignore", over="ignore"):  # unused nodes may hold anything
            self.points = skin.points @ self.axes.T  # (nodes, 3)
            for level in (self.bottom, self.top):
                self.points[np.abs(self.points[:, 2] - level) <= 2 * self.tolerance, 2] = level
        self.corners = self.points[skin.triangles]

    def face(self, level: float) -> Array:
        """Whether each triangle lies at this height."""
        return (self.corners[..., 2] == level).all(axis=1)

    def plane(self, level: float) -> Array:
        """The plane at this height: its origin and two axes."""
        return np.array([level * self.axes[2] + 0.0, *self.axes[:2]])

    def place(self, point: Array) -> str:
        """A point in the file's coordinates, to about four digits."""
        digits = 3 - int(np.floor(np.log10(np.ptp(self.corners[:, 0], axis=0).max())))
        return at(np.round(point @ self.axes, digits))


def axes_across(normal: Array, points: Array, tolerance: float) -> Array:
    """(3, 3): the axes that a flat mesh with this normal gets, and the normal."""
    spokes = points - points[0]
    flat = spokes - np.outer(spokes @ normal, normal)
    sheet = RawMesh(flat, np.zeros(1, dtype=int), np.zeros(0, dtype=int))
    placement = plane_coordinates(sheet, np.arange(len(flat)), tolerance, [])[1]
    first, second = np.array(placement or np.eye(3, k=-1))[1:]
    return np.array([first, second, np.cross(first, second)])


def _normal(skin: Skin) -> Array:
    """The direction in which the most area faces, either way."""
    sizes = norm(skin.areas)
    normals = skin.areas / np.maximum(sizes, 1e-300)[:, None]

    def parallel(normal: Array, slope: float) -> Array:
        return np.abs(normals @ normal) >= np.cos(slope)

    totals = np.cumsum(sizes)
    trials = normals[np.searchsorted(totals, totals[-1] * (np.arange(TRIALS) + 0.5) / TRIALS)]
    normal = max(trials, key=lambda trial: sizes @ parallel(trial, SLOPES[0]))
    for slope in SLOPES:
        if sizes @ (chosen := parallel(normal, slope)) > totals[-1] / 10:
            normal = (np.sign(normals @ normal) * chosen) @ skin.areas
            normal /= norm(normal)
    return normal


def _median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])
