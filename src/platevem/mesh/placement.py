"""Where a mesh lies in the coordinates of its file. A flat one may be tilted in space."""

from dataclasses import dataclass

from platevem.arrays import Array


@dataclass(frozen=True)
class Placement:
    """The point p of the mesh lies at origin + p @ axes."""

    origin: Array  # (3,)
    axes: Array  # (d, 3), orthonormal
    is_given: bool  # if not, the mesh's axes are the file's

    def to_file(self, points: Array) -> Array:
        return self.origin + points @ self.axes if self.is_given else points

    def from_file(self, points: Array) -> Array:
        """Points (n, 3), projected onto the plane of a flat mesh."""
        return (points - self.origin) @ self.axes.T

    def plane_from_file(self, normal: Array, offset: float) -> tuple[Array, float]:
        """The equation normal·x + offset = 0, rewritten for the points of the mesh."""
        return self.axes @ normal, offset + self.origin @ normal
