"""Corrections against the cell-wise stiffness, in blocks of neighbouring modes.

They remove the round-off of assembly and factorisation, and measure what is left of it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.slicing import Slice
from platevem.eigen.engines.interface import ShiftInvert
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.pairs import Eigenpairs

POLISHED = 5e-13  # the relative error in an eigenvalue at which the corrections stop
_STEPS = 12
_BLOCK = 128  # modes
_DISTINCT = 1e-6  # the least relative gap between blocks, and around a shift


def polished(found: Slice, pencil: Pencil, inverse: ShiftInvert, shift: float) -> Eigenpairs:
    """The pairs of a pencil whose eigenvalues are higher by `shift`. It overwrites the vectors.

    The pencil's preconditioner is the inverse. Collective.
    """

    def tolerances(shifted: Array) -> Array:
        return POLISHED * np.maximum(1 - shift / shifted, 1)

    values, vectors = found.values + shift, found.vectors
    errors, iterations = np.empty(len(values)), 0
    for block in _blocks(found.values + shift):
        if len(values) > _BLOCK or not inverse.shift <= found.beyond:
            inverse.move(_shift_among(values[block]) - shift)
        own = replace(pencil, is_interior=block.start > 0)
        pairs = lobpcg(own, vectors[block], tolerances, _STEPS, stops_at_floor=True)
        values[block], vectors[block], errors[block] = pairs.values, pairs.vectors, pairs.errors
        if pairs.iterations:
            values[block] = _quotients(pencil, pairs.vectors)
        iterations = max(iterations, pairs.iterations)
    return Eigenpairs(values, vectors, errors, iterations, found.beyond + shift)


def _quotients(pencil: Pencil, vectors: Array) -> Array:
    """From fresh products: those that the iteration carries along gather round-off."""
    products = np.array([pencil.stiffness(vectors), pencil.mass(vectors)])
    energies, masses = pencil.comm.sum(np.einsum("fin,in->fi", products, vectors))
    return np.sort(np.abs(energies) / masses)


def _blocks(values: Array) -> Iterator[slice]:
    """Runs of rising values that end at wide gaps."""
    gaps, start = np.diff(values) / values[1:], 0
    while len(values) - start > _BLOCK:
        size = (len(values) - start) / np.ceil((len(values) - start) / (0.9 * _BLOCK))
        ends = np.flatnonzero(gaps > _DISTINCT) + 1
        ends = ends[ends >= start + 0.9 * size][: _BLOCK // 8]
        if not len(ends):
            break
        end = int(ends[gaps[ends - 1].argmax()])
        yield slice(start, end)
        start = end
    yield slice(start, len(values))


def _shift_among(values: Array) -> float:
    """A shift that is nearer to these rising values than to others, and clear of them all."""
    middle = (values[0] + values[-1]) / 2
    above = min(int(np.searchsorted(values, middle)), len(values) - 1)
    if above and values[above] - values[above - 1] > _DISTINCT * middle:
        return float(values[above - 1] + values[above]) / 2
    return float(values[0]) * (1 - _DISTINCT / 2 if len(values) > 1 else 0.9)
