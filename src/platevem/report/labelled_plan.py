"""The report's large plan, on which the parts bear the numbers of their rows in the tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from platevem.arrays import Array
from platevem.geometry.planar.winding import winding_numbers
from platevem.mesh.polygons import as_polygons
from platevem.model.features import Line, Point
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.report import canvas
from platevem.report.labels import can_be_drawn, write_labels
from platevem.report.line_drawing import gather_points
from platevem.report.mesh_pictures import Plan, length_unit
from platevem.report.part_facts import Row
from platevem.report.slicing import INSIDE, plane_section

_MOST_NAMED, _MOST_LABELLED = 20, 100  # rows
_MOST_PLACES = 8  # of one row, which are all labelled
_MARGIN, _FLATTEST = 0.02, 0.2  # of the longer side: they leave room for labels


@dataclass
class LabelledPlan:
    plate: Plate
    plan: Plan
    rows: list[Row]
    places: dict[Row, Array]  # (n, 2) on rank 0, for the rows that are to be labelled
    missing: int = 0  # the rows that `draw` gave no label

    @staticmethod
    def of(plate: Plate, rows: list[Row]) -> "LabelledPlan":
        """Collective."""
        mesh = as_polygons(plate.mesh)
        plan, section = Plan.of(mesh, plate, canvas.SIDE, with_edges=False), plane_section(mesh)
        corners, sides = mesh.corners, mesh.corners[section.corners]
        middles = section.flat.mean(axis=1)
        # Regions are found on the pixels, as a large cell has no point of its own inside.
        pixels, cells = plan.raster.fill(section.flat, section.cells)
        chosen = np.isin(pixels, plan.raster.lattice(3))
        inside, zones = plan.raster.centres(pixels[chosen]), mesh.cells["zone"][cells[chosen]]

        def own_points(row: Row) -> Array:
            if not row.parts:
                return middles[(section.holds != INSIDE) & (section.holds == row.hold)]
            tags, feature = [t for part in row.parts for t in part.tags], row.parts[0].feature
            if isinstance(feature, Point):
                return corners["point"][np.isin(corners["mark"], tags)]
            if isinstance(feature, Line):
                return middles[np.isin(sides["line"], tags)]
            return inside[np.isin(zones, tags)]

        rows = [row for row in rows if not row.is_everywhere]
        ranked = sorted(rows, key=lambda row: (not row.is_support, -row.mass))[:_MOST_LABELLED]
        places = {
            r: _places(r, gather_points(mesh.comm, plan.raster, own_points(r))) for r in ranked
        }
        return LabelledPlan(plate, plan, rows, places)

    def draw(self, ax: Axes) -> None:
        """For rank 0."""
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 4}
        ax.legend(handles=self.plan.draw(ax), **below, borderaxespad=3.6, frameon=False)
        canvas.label_plane(ax, self.plate.mesh, [0, 1], length_unit(self.plate))
        _widen(ax)
        # Every row gets one label before any gets a second.
        wanted = [
            (r, p[n]) for n in range(_MOST_PLACES) for r, p in self.places.items() if n < len(p)
        ]
        is_few = len(self.rows) <= _MOST_NAMED
        texts = [_named(row) if is_few else row.number for row, _ in wanted]
        places = np.reshape([place for _, place in wanted], (-1, 2))
        symbols = self.plan.attachments.marked_points
        if is_few:  # the labels then stand beside their parts, and hide no small one
            symbols = np.vstack([symbols, places])
        written = write_labels(ax, texts, places, symbols, 10 if is_few else 8)
        labelled = {row for (row, _), is_so in zip(wanted, written, strict=True) if is_so}
        self.missing = len(self.rows) - len(labelled)

    @property
    def caption(self) -> str:
        """Once it is drawn."""
        text = "The plate from above." + " The numbers are those of the tables below." * bool(
            self.rows
        )
        if self.missing:
            text += (
                f" Of {len(self.rows):,} parts, {len(self.rows) - self.missing} are labelled: the "
                "supports first, then the heaviest."
            )
        return text


def _named(row: Row) -> str:
    return f"{row.number}: {row.name}" if row.name and can_be_drawn(row.name) else row.number


def _places(row: Row, points: Array) -> Array:
    """Where to label a row that covers these points (n, 2)."""
    if row.parts and row.parts[0].border:
        return _inside_border(row.parts[0])
    if not len(points):
        return points
    if row.parts and isinstance(row.parts[0].feature, Point) and len(points) <= _MOST_PLACES:
        return points
    distances = np.linalg.norm(points - points.mean(axis=0), axis=1)
    return points[[distances.argmin()]]


def _inside_border(part: Part) -> Array:
    """The middle of a cut region's corners, or the first of them if that is outside."""
    edges = np.array(part.border)
    middle = edges[:, :2].mean(axis=0, keepdims=True)
    is_inside = winding_numbers(middle, edges[:, :2], edges[:, 2:4], edges[:, 4])[0]
    return middle if is_inside else edges[:1, :2]


def _widen(ax: Axes) -> None:
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    sizes = np.ptp(limits, axis=1)
    halves = np.maximum(sizes / 2 + _MARGIN * sizes.max(), _FLATTEST * sizes.max() / 2)
    xlim, ylim = limits.mean(axis=1, keepdims=True) + np.outer(halves, [-1, 1])
    ax.set(xlim=xlim, ylim=ylim)
