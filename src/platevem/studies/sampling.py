"""Points spread over a plate, and the modes' motions there. All is collective."""

import numpy as np

from platevem.arrays import Array
from platevem.model.plate import Plate
from platevem.results.bench.sensors import frame_of
from platevem.results.evaluation import evaluated
from platevem.results.outcome import Outcome

_MOST_POINTS = 400_000
# By dimension: the root of x^(d+1) = x + 1, whose powers spread a sequence most evenly.
_GOLDEN = {2: 1.324717957244746, 3: 1.220744084605759}


def spread_points(plate: Plate, count: int) -> Array:
    """In the mesh's box and its coordinates, so that about `count` lie on the plate."""
    (low, high), dimension = plate.mesh.bounds, plate.mesh.dimension
    # A power of 2 is the same on any number of ranks, whatever the round-off in the area.
    total = 2 ** np.ceil(np.log2(0.999 * count * np.prod(high - low) / plate.area))
    steps = _GOLDEN[dimension] ** -np.arange(1.0, 1 + dimension)
    return low + (high - low) * ((0.5 + np.outer(np.arange(min(total, _MOST_POINTS)), steps)) % 1)


def motions(outcome: Outcome, points: Array) -> Array:
    """(modes, points, 3) along the file's axes, or in 3D (modes, points, 1). NaN outside."""
    deflections = evaluated(outcome, points, "deflection", None, None)[..., None]
    if outcome.mesh.dimension == 3:
        return deflections
    frame = frame_of(outcome.mesh)
    found = deflections * frame[2]
    if outcome.plate.stretching:
        found += evaluated(outcome, points, "shift", None, None) @ frame[:2]
    return found
