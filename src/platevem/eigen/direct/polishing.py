"""Polishing: a few LOBPCG steps with the stiffness applied cell by cell, on blocks of modes.

The steps remove the round-off of assembly and factorisation, and measure what is left of it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.shifts import shift_among
from platevem.eigen.direct.slicing import Slice
from platevem.eigen.engines.interface import ShiftInvert
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.tolerances import DIRECT_ERROR, DISTINCT_GAP

# The most corrections of a block.
_STEPS = 12
# The most modes in a block, unless they share one eigenvalue.
_BLOCK = 128


def polished(found: Slice, pencil: Pencil, factors: ShiftInvert, shift: float) -> Eigenpairs:
    """Return the corrected pairs of a pencil whose eigenvalues exceed those found by `shift`.

    The pencil's preconditioner solves with `factors`. The vectors are overwritten. Collective.
    """

    def tolerances(shifted: Array) -> Array:
        return DIRECT_ERROR * np.maximum(1 - shift / shifted, 1)

    values, vectors = found.values + shift, found.vectors
    errors, iterations = np.empty(len(values)), 0
    for block in _blocks(found.values + shift):
        if len(values) > _BLOCK or not factors.shift <= found.beyond:
            factors.move(shift_among(values[block]) - shift)
        own = replace(pencil, is_interior=block.start > 0)
        pairs = lobpcg(own, vectors[block], tolerances, _STEPS, stops_if_stagnant=True)
        values[block], vectors[block], errors[block] = pairs.values, pairs.vectors, pairs.errors
        if pairs.iterations > 1:
            values[block] = _quotients(pencil, pairs.vectors)
        iterations = max(iterations, pairs.iterations)
    return Eigenpairs(values, vectors, errors, iterations, found.beyond + shift)


def _quotients(pencil: Pencil, vectors: Array) -> Array:
    """Return Rayleigh quotients from fresh products, as those of the iteration gather round-off."""
    products = np.array([pencil.stiffness(vectors), pencil.mass(vectors)])
    energies, masses = pencil.comm.sum(np.einsum("fin,in->fi", products, vectors))
    return np.sort(np.abs(energies) / masses)


def _blocks(values: Array) -> Iterator[slice]:
    """Split rising values into blocks of about equal size that end at wide gaps."""
    gaps, start = np.diff(values) / values[1:], 0
    while len(values) - start > _BLOCK:
        size = (len(values) - start) / np.ceil((len(values) - start) / (0.9 * _BLOCK))
        ends = np.flatnonzero(gaps > DISTINCT_GAP) + 1
        ends = ends[ends >= start + 0.9 * size][: _BLOCK // 8]
        if not len(ends):
            break
        end = int(ends[gaps[ends - 1].argmax()])
        yield slice(start, end)
        start = end
    yield slice(start, len(values))
