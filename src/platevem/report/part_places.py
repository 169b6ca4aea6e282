"""Finds the places on a plate at which the labels of its parts point. All is collective."""

from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.winding import winding_numbers
from platevem.mesh.polygons import as_polygons
from platevem.model.features import Line, Point
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.report.line_drawing import gather_points
from platevem.report.part_facts import Row
from platevem.report.plate_facts import without_lines
from platevem.report.raster import Raster
from platevem.report.slicing import INSIDE, plane_section

MOST_PLACES = 8  # a row with more points or columns gets one label


class PartPlaces:
    def __init__(self, plate: Plate, raster: Raster) -> None:
        self._plate, self._raster, self._mesh = plate, raster, as_polygons(plate.mesh)
        self._section = plane_section(self._mesh)
        self._lines = self._mesh.corners["line"][self._section.corners]

    def of(self, row: Row) -> Array:
        """(n, 2) on rank 0."""
        if not row.parts:
            holds = np.where(self._section.holds == INSIDE, 0, self._section.holds)
            return self._on_sides(without_lines(self._plate, holds, self._lines) == row.hold)
        parts = row.parts if len(row.parts) <= MOST_PLACES else row.parts[:1]
        return np.vstack([self._of_part(part) for part in parts])

    def _of_part(self, part: Part) -> Array:
        if part.border:
            return _inside_border(np.array(part.border))
        if isinstance(part.feature, Line):
            return self._on_sides(np.isin(self._lines, part.tags))
        if isinstance(part.feature, Point):
            corners = self._mesh.corners
            points = self._gathered(corners["point"][np.isin(corners["mark"], part.tags)])
            return points if len(points) <= MOST_PLACES else _most_central(points)
        points, zones = self._samples
        points = points[np.isin(zones, part.tags)]
        if not self._mesh.comm.sum(len(points)):  # it is so small that it lies between them
            zones = self._mesh.cells["zone"][self._mesh.cell_of_corner]
            points = self._mesh.corners["point"][np.isin(zones, part.tags)]
        return _most_central(self._gathered(points))

    def _on_sides(self, chosen: Array) -> Array:
        """The middle of a long one, as the short ones are where lines meet."""
        sides = self._section.flat[chosen]
        lengths = np.linalg.norm(sides[:, 1] - sides[:, 0], axis=1)
        is_long = lengths >= 0.7 * self._mesh.comm.max(lengths.max(initial=0))
        return _most_central(self._gathered(sides[is_long].mean(axis=1)))

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """Some of the pixels on this rank's cells, and their zones."""
        pixels, cells = self._raster.fill(self._section.flat, self._section.cells)
        chosen = np.isin(pixels, self._raster.lattice(3))
        return self._raster.centres(pixels[chosen]), self._mesh.cells["zone"][cells[chosen]]

    def _gathered(self, points: Array) -> Array:
        return gather_points(self._mesh.comm, self._raster, points)


def _most_central(points: Array) -> Array:
    if not len(points):
        return points
    return points[[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]]


def _inside_border(edges: Array) -> Array:
    """The middle of a cut region's corners, or the first of them if that is outside."""
    middle = edges[:, :2].mean(axis=0, keepdims=True)
    is_inside = winding_numbers(middle, edges[:, :2], edges[:, 2:4], edges[:, 4])[0]
    return middle if is_inside else edges[:1, :2]
