"""Mode shapes on a raster, from the polynomial of the cell under each pixel."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.report.raster import Raster
from platevem.report.slicing import Section
from platevem.space.field import ModeField


@dataclass(frozen=True)
class ModeImage:
    values: Array  # (rows, columns), NaN outside
    noise: Array  # (rows, columns): how far the cell's polynomial may be from the mode
    shifts: Array | None = None  # (2, rows, columns), of a mode that is drawn by those

    @property
    def peak(self) -> float:
        """Beside shifts, the deflection may be mere round-off."""
        if self.shifts is None:
            return peak_of(self.values)
        return max(peak_of(self.values), peak_of(np.hypot(*self.shifts)))


def peak_of(values: Array) -> float:
    return float(np.nanmax(np.abs(values), initial=np.finfo(np.float32).tiny))


def mode_images(
    field: ModeField, section: Section, raster: Raster, shifted: Iterable[int] = ()
) -> list[ModeImage]:
    """Each mode over a section, for rank 0. Those at `shifted` get their shifts. Collective."""
    pixels, cells = raster.fill(section.flat, section.cells)
    comm, points = field.mesh.comm, section.lift(raster.centres(pixels))
    both = np.stack([field.in_cells(cells, points), _misfits(field, cells)], axis=1)
    images = [ModeImage(*own) for own in raster.gather(comm, pixels, both)]
    for index in shifted:
        (shifts,) = field.only(slice(index, index + 1)).shifts(cells, points)
        images[index] = replace(images[index], shifts=raster.gather(comm, pixels, shifts.T))
    return images


def peak_point(field: ModeField) -> Array:
    """The centre of the cell in which the field's first mode is largest. Collective."""
    mesh = field.mesh
    # A symmetric mode has several equal peaks. A weight that grows slightly along an oblique
    # direction picks the same one on any number of ranks.
    along = (field.centroids - mesh.bounds[0]) @ np.sqrt([1, 2, 3]) / mesh.extent
    heights = np.abs(field.coefficients[:, 0, 0]) * (1 + 1e-3 * along)
    highest = field.centroids[heights == mesh.comm.max(heights.max(initial=0))]
    return np.concatenate(mesh.comm.allgather(highest[:1]))[0]


def _misfits(field: ModeField, cells: Array) -> Array:
    """(modes, cells): the largest gap between a cell's polynomial and the mode at its vertices."""
    topology, modes = field.mesh.topology, field.coefficients.shape[1]
    wanted = np.zeros(field.mesh.local_cell_count, dtype=bool)
    wanted[cells] = True
    misfits = np.zeros((modes, len(wanted)))
    for batch in topology.batches:
        chosen, vertices = batch.cells[wanted[batch.cells]], batch.vertices[wanted[batch.cells]]
        listed = vertices.ravel()
        fitted = field.in_cells(chosen.repeat(vertices.shape[1]), topology.points[listed])
        gaps = np.abs(fitted - field.at_vertices[listed, :, 0].T)
        misfits[:, chosen] = gaps.reshape(modes, *vertices.shape).max(axis=2)
    return misfits[:, cells]
