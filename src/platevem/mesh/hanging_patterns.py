"""The polyhedron that a cube becomes when finer neighbours put hanging nodes on it."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from platevem.arrays import Array
from platevem.parallel.morton import unit_corners

# The 6 face neighbours (-x, +x, -y, +y, -z, +z), then the 12 edge neighbours. Bit i of a cube's
# pattern says that neighbour i is finer.
DIRECTIONS = np.array(
    [sign * axis for axis in np.eye(3, dtype=int) for sign in (-1, 1)]
    + [step for step in product((-1, 0, 1), repeat=3) if np.abs(step).sum() == 2]
)


@dataclass(frozen=True)
class Cube:
    """A cube on the lattice {0, 1, 2}³. Its 8 corners come first, in curve order."""

    vertices: Array  # (vertices, 3)
    half_edges: Array  # (3, half-edges): start, end and face
    face_centres: Array  # (faces, 3) on the lattice {0, ..., 4}³
    face_directions: Array  # (faces,) into DIRECTIONS


def with_implied_midpoints(patterns: Array) -> Array:
    """A finer face neighbour also halves the four edges of that face."""
    for face, direction in enumerate(DIRECTIONS[:6]):
        implied = np.sum((DIRECTIONS @ direction == 1) << np.arange(len(DIRECTIONS)))
        patterns = patterns | (patterns >> face & 1) * implied
    return patterns


@lru_cache(maxsize=8192)
def cube(pattern: int) -> Cube:
    hanging = 1 + DIRECTIONS[pattern >> np.arange(len(DIRECTIONS)) & 1 == 1]
    vertices = np.vstack([2 * unit_corners(3), hanging])
    number = {point: i for i, point in enumerate(map(tuple, vertices.tolist()))}
    centres: list[Array] = []
    half_edges, directions = [], []
    for direction in range(6):
        for rim, centre in _rims(direction, bool(pattern >> direction & 1)):
            ring = [number[point] for point in rim if point in number]
            ends = ring[1:] + ring[:1]
            half_edges += [(a, b, len(centres)) for a, b in zip(ring, ends, strict=True)]
            centres.append(centre)
            directions.append(direction)
    return Cube(vertices, np.array(half_edges).T, np.array(centres), np.array(directions))


@lru_cache(maxsize=12)
def _rims(direction: int, quartered: bool) -> list[tuple[list[tuple[int, ...]], Array]]:
    """The lattice points round each face on one side of the cube, and its doubled centre."""
    if quartered:
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        rings = square + square[:, None]
    else:
        rings = np.array([[(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)]])
    axis, upper = divmod(direction, 2)
    rings = np.roll(np.insert(rings, 0, 2 * upper, axis=2), axis, axis=2)[:, :: 1 if upper else -1]
    return [(list(map(tuple, ring.tolist())), ring.min(0) + ring.max(0)) for ring in rings]
