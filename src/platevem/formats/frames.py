"""Local coordinate systems, as input decks define them."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError


@dataclass(frozen=True)
class Frame:
    origin: Array
    axes: Array  # (3, 3): the unit vectors x, y and z, as rows

    def to_global(self, points: Array) -> Array:
        return self.origin + points @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def from_cylindrical(radius: Array, degrees: Array, height: Array) -> Array:
    angle = np.radians(degrees)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def unit_vector(vector: Array, line: int) -> Array:
    length = np.linalg.norm(vector)
    if not 0 < length < np.inf:
        raise FormatError("the points given do not define an axis or a plane", line)
    return vector / length


def right_handed_axes(first: Array, toward_second: Array, line: int) -> Array:
    """Unit vectors (3, 3): along `first`, in its plane with `toward_second`, and normal to it."""
    first = unit_vector(first, line)
    third = unit_vector(np.cross(first, toward_second), line)
    return np.array([first, np.cross(third, first), third])
