"""The size and shape of each cell."""

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh


def cell_shapes(mesh: Mesh) -> Array:
    """(3, cells): the measure, the diameter and the aspect ratio of this rank's cells."""
    table = np.empty((3, mesh.local_cell_count))
    powers = np.array([mesh.dimension, 1, 0])[:, None]
    for batch in mesh.topology.batches:
        table[:, batch.cells] = batch.shape_sizes[:, batch.shape_of] * batch.scales**powers
    return table
