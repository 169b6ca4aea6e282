"""Edges as circular arcs. A straight edge is an arc that does not bend.

Points and vectors of the plane are complex numbers here. An edge runs over t in [-1, 1] at
constant speed, and its bend is the angle through which its tangent turns.
"""

import numpy as np

from platevem.arrays import Array


def as_complex(vectors: Array) -> Array:
    return vectors[..., 0] + 1j * vectors[..., 1]


def as_vectors(numbers: Array) -> Array:
    return np.ascontiguousarray(numbers)[..., None].view(float)


def arc_lengths(chords: Array, bends: Array) -> Array:
    return np.abs(chords) / _sinc(bends / 2)


def arc_offsets(chords: Array, bends: Array, t: Array | float) -> Array:
    """From the start of each edge to its point t."""
    return arc_steps(chords, bends, (1 + t) / 2)


def arc_steps(chords: Array, bends: Array, fraction: Array | float) -> Array:
    """The same for a fraction of its length, with no cancellation at small bends or fractions."""
    stretch = fraction * _sinc(fraction * bends / 2) / _sinc(bends / 2)
    return chords * stretch * np.exp(0.5j * (fraction - 1) * bends)


def arc_tangents(chords: Array, bends: Array, t: Array | float) -> Array:
    return chords / np.abs(chords) * np.exp(0.5j * t * bends)


def _sinc(angles: Array) -> Array:
    return np.sinc(angles / np.pi)


def arc_caps(bends: Array) -> Array:
    """Twice the area between each arc and its chord, over the arc's length squared."""
    return np.divide(bends - np.sin(bends), bends**2, out=bends / 6, where=np.abs(bends) > 1e-3)
