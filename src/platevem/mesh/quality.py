"""The size and shape of each cell."""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.mesh.base import Mesh

_SHAPES_AT_ONCE = 4096


def cell_shapes(mesh: Mesh) -> Array:
    """(3, cells): the measure, the diameter and the aspect ratio of this rank's cells."""
    table = np.empty((3, mesh.local_cell_count))
    powers = np.array([mesh.dimension, 1, 0])[:, None]
    for batch in mesh.topology.batches:
        shapes = []
        for start in range(0, batch.shape_of.max() + 1, _SHAPES_AT_ONCE):
            element = batch.shapes[start : start + _SHAPES_AT_ONCE].element(2, BendingLaw())
            shapes.append([element.measures, element.diameters, element.aspect_ratios()])
        table[:, batch.cells] = np.hstack(shapes)[:, batch.shape_of] * batch.scales**powers
    return table
