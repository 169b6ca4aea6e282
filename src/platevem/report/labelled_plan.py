"""The report's large plan, on which the parts bear the numbers of their rows in the tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from platevem.arrays import Array
from platevem.mesh.polygons import as_polygons
from platevem.model.plate import Plate
from platevem.report import canvas
from platevem.report.labels import can_be_drawn, write_labels
from platevem.report.mesh_pictures import Plan, length_unit
from platevem.report.part_facts import Row
from platevem.report.part_places import MOST_PLACES, PartPlaces

_MOST_NAMED, _MOST_LABELLED = 20, 100  # rows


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
        plan = Plan.of(mesh, plate, canvas.SIDE, with_edges=False)
        places = PartPlaces(plate, plan.raster)
        rows = [row for row in rows if not row.is_everywhere]
        ranked = sorted(rows, key=lambda row: (not row.is_support, -row.mass))[:_MOST_LABELLED]
        return LabelledPlan(plate, plan, rows, {row: places.of(row) for row in ranked})

    def draw(self, ax: Axes) -> None:
        """For rank 0."""
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 4}
        ax.legend(handles=self.plan.draw(ax), **below, borderaxespad=3.6, frameon=False)
        canvas.label_plane(ax, self.plate.mesh, [0, 1], length_unit(self.plate))
        # Every row gets one label before any gets a second.
        wanted = [
            (r, p[n]) for n in range(MOST_PLACES) for r, p in self.places.items() if n < len(p)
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
        text = "The plate from above."
        if self.rows:
            text += " The numbers are those of the tables below."
        if self.missing:
            text += (
                f" Of {len(self.rows):,} parts, {len(self.rows) - self.missing} are labelled: the "
                "supports first, then the heaviest."
            )
        return text


def _named(row: Row) -> str:
    return f"{row.number}: {row.name}" if row.name and can_be_drawn(row.name) else row.number
