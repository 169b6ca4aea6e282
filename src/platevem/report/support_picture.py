"""The map of what one more post would make of a frequency."""

import numpy as np
from matplotlib.axes import Axes

from platevem.report import canvas
from platevem.report.mesh_pictures import length_unit
from platevem.report.mode_pictures import ModeShapes
from platevem.report.shapes import Shapes
from platevem.studies.support_map import Posted

_SIDE = 300  # pixels


def draw_support_map(ax: Axes, posted: Posted) -> None:
    """Collective."""
    plate = posted.outcome.plate
    plan = ModeShapes.over_plate(Shapes.of(posted.outcome, np.arange(1)), _SIDE)
    mesh, raster = plate.mesh, plan.raster
    frequencies = posted.frequencies(raster.centres(np.arange(raster.size)))
    if mesh.comm.rank:
        return
    image = ax.imshow(
        frequencies.reshape(raster.shape), "YlGnBu", extent=raster.extent, origin="lower"
    )
    plan.attachments.draw(ax, lightly=True)
    plan.outline.draw(ax, canvas.BLACK, 0.9)
    best = mesh.placement.from_file(posted.best) if len(posted.best) == 3 else posted.best
    ax.plot(*best, "X", color=canvas.VERMILION, markeredgecolor="white", ms=11, zorder=6)
    canvas.fit(ax, raster)
    canvas.label_plane(ax, mesh, plan.axes, length_unit(plate))
    ax.set_title(f"Mode {posted.mode} with one more post: up to {posted.frequency:.3g} Hz")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label="frequency (Hz)")
