"""A union of blocks, cut into twenty-node bricks by a grid that is graded towards their faces."""

from collections.abc import Sequence
from itertools import pairwise, product
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

_RING = [(0, 0), (2, 0), (2, 2), (0, 2)]
_MIDDLES = [(1, 0), (2, 1), (1, 2), (0, 1)]
# A brick's nodes in CalculiX's order, on a lattice of half a brick.
NODES = np.array(
    [(*place, z) for ring in (_RING, _MIDDLES) for z, place in product((0, 2), ring)]
    + [(*place, 1) for place in _RING]
)
_IS_CORNER = (NODES != 1).all(axis=1)
# What each node's value adds to the mean over the brick, and to that over its top face.
_IN_VOLUME = np.where(_IS_CORNER, -1 / 8, 1 / 6)
_ON_TOP = np.where(_IS_CORNER, -1 / 12, 1 / 3) * (NODES[:, 2] == 2)
_ROUND_OFF = 1e-9  # metres
_SAMPLES = 10_000


class Grading(NamedTuple):
    """At a distance d from the nearest plane of a face, a brick is `smallest + growth * d` long."""

    smallest: float
    growth: float
    largest: float


class Bricks:
    """A block is its lowest and its highest corner, (2, 3). Nodes and bricks count from 0."""

    def __init__(self, blocks: Sequence[np.ndarray], grading: Grading) -> None:
        axes = [_lattice(knots, grading) for knots in np.concatenate(blocks).T]
        places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        is_solid = np.any([_is_in(block, places[1::2, 1::2, 1::2]) for block in blocks], axis=0)
        on_lattice = 2 * np.argwhere(is_solid)[:, None] + NODES  # (bricks, 20, 3)
        used, numbers = np.unique(on_lattice.reshape(-1, 3), axis=0, return_inverse=True)
        self.points = places[tuple(used.T)]  # (nodes, 3)
        self.nodes = numbers.reshape(-1, len(NODES))  # (bricks, 20)

    def nodes_in(self, block: np.ndarray) -> np.ndarray:
        """The block may be flat."""
        return np.flatnonzero(_is_in(block, self.points))

    def bricks_in(self, block: np.ndarray) -> np.ndarray:
        return np.flatnonzero(_is_in(block, self.points[self.nodes].mean(axis=1)))

    def mean_over(self, block: np.ndarray, top_only: bool = False) -> np.ndarray:
        """The nodes' weights in the mean over one of the blocks, or over its top face."""
        nodes = self.nodes[self.bricks_in(block)]
        if top_only:
            nodes = nodes[self.points[nodes, 2].max(axis=1) > block[1, 2] - _ROUND_OFF]
        volumes = np.ptp(self.points[nodes], axis=1).prod(axis=1)
        weights = np.outer(volumes / volumes.sum(), _ON_TOP if top_only else _IN_VOLUME)
        return np.bincount(nodes.ravel(), weights.ravel(), len(self.points))


def _is_in(block: np.ndarray, points: np.ndarray) -> np.ndarray:
    return ((points > block[0] - _ROUND_OFF) & (points < block[1] + _ROUND_OFF)).all(axis=-1)


def _lattice(knots: np.ndarray, grading: Grading) -> np.ndarray:
    """The ends and middles of the bricks along one axis."""
    knots = np.unique(knots.round(12))
    ends = [knots[0]]
    for start, end in pairwise(knots):
        samples = np.linspace(start, end, _SAMPLES)
        distances = np.abs(samples[:, None] - knots).min(axis=1)
        lengths = np.minimum(grading.smallest + grading.growth * distances, grading.largest)
        counts = cumulative_trapezoid(1 / lengths, samples, initial=0)
        steps = np.linspace(0, counts[-1], ceil(counts[-1]) + 1)
        ends += list(np.interp(steps[1:], counts, samples))
    return np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
