"""The geometry of one rank's polygons, each a ring of cell corners."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from platevem.arrays import Array, next_in_row, previous_in_row, row_of_entry, take_rows
from platevem.element.arcs import arc_lengths, arc_offsets, arc_tangents, as_complex

# A corner, and the edge that leaves it. The position is point + tail, in twice the working
# precision: singular corners need cells far smaller than the spacing of doubles.
CORNER = np.dtype(
    [
        ("vertex", "<i8"),
        ("point", "<f8", (2,)),
        ("tail", "<f8", (2,)),
        ("bend", "<f8"),
        ("tag", "<i4"),
        ("hold", "<i4"),
        ("line", "<i4"),
        ("mark", "<i4"),
    ]
)

# A corner within this of 0 or 2π is meshed and refined as a cusp.
CUSP_ANGLE = np.radians(0.5)
_TANGENT = 1e-7  # radians


@dataclass(frozen=True)
class Rings:
    """Per-corner quantities are (corners,), and vectors are complex numbers."""

    offsets: Array
    corners: Array

    def __getitem__(self, cells: Array) -> "Rings":
        offsets, entries = take_rows(self.offsets, cells)
        return Rings(offsets, self.corners.take(entries))

    @cached_property
    def cell(self) -> Array:
        return row_of_entry(self.offsets)

    @cached_property
    def following(self) -> Array:
        return next_in_row(self.offsets)

    @cached_property
    def chords(self) -> Array:
        return self._from(slice(None), self.following)

    @cached_property
    def positions(self) -> Array:
        """Relative to the first corner of the cell."""
        return self._from(self.offsets[self.cell], slice(None))

    @cached_property
    def angles(self) -> Array:
        """The interior angles between tangents, in [0, 2π]."""
        bends, previous = self.corners["bend"], previous_in_row(self.offsets)
        arriving = arc_tangents(self.chords, bends, 1.0)[previous]
        angles = np.pi - np.angle(arc_tangents(self.chords, bends, -1.0) * arriving.conj())
        # Where the tangents are opposed, the curvatures tell on which side the edges part.
        cusps = np.flatnonzero(np.abs(angles - np.pi) > np.pi - _TANGENT)
        legs = np.stack([cusps, previous[cusps]])
        parting = (np.sin(bends[legs] / 2) / np.abs(self.chords[legs])).sum(axis=0)
        angles[cusps] = np.select([parting < 0, parting > 0], [0, 2 * np.pi], angles[cusps])
        return angles

    @cached_property
    def areas(self) -> Array:
        """(cells,). An arc of radius R and bend β adds R² (β - sin β) / 2 to its chord."""
        bends = self.corners["bend"]
        squares = arc_lengths(self.chords, bends) ** 2
        caps = np.where(np.abs(bends) < 0.01, bends / 6 - bends**3 / 120, 0.0)
        np.divide(bends - np.sin(bends), bends**2, out=caps, where=np.abs(bends) >= 0.01)
        return self.total((self.positions.conj() * self.chords).imag + squares * caps) / 2

    @cached_property
    def barycentres(self) -> Array:
        """(cells,) of the polygons of chords, relative to their first corners."""
        fans = (self.positions.conj() * self.chords).imag
        return self.total(fans * (2 * self.positions + self.chords)) / (3 * self.total(fans))

    @cached_property
    def centroids(self) -> Array:
        """(cells,): the same with the arcs, from a fan of slim triangles."""
        (points, weights), chords = leggauss(8), self.chords[:, None]
        bends = self.corners["bend"][:, None]
        rays = self.positions[:, None] + arc_offsets(chords, bends, points)
        steps = arc_lengths(chords, bends) * arc_tangents(chords, bends, points)
        return self.total((rays * (rays.conj() * steps).imag) @ weights) / (6 * self.areas)

    @property
    def is_convex(self) -> Array:
        """(cells,): whether no angle is much above a straight one."""
        return self.total(1 * (self.angles > np.pi + 0.1)) == 0

    def total(self, values: Array) -> Array:
        """(cells,): the sum over each cell's corners."""
        return np.add.reduceat(values, self.offsets[:-1])

    def _from(self, starts: Array | slice, ends: Array | slice) -> Array:
        points, tails = self._coordinates
        return (points[ends] - points[starts]) + (tails[ends] - tails[starts])

    @cached_property
    def _coordinates(self) -> tuple[Array, Array]:
        return as_complex(self.corners["point"]), as_complex(self.corners["tail"])


def displace(corners: Array, steps: Array) -> None:
    """Move cell corners by steps (corners, 2), keeping the rounding error in the tails.

    They become new vertices, which are in no group.
    """
    corners["mark"] = 0
    points, steps = corners["point"], steps + corners["tail"]
    moved = points + steps
    taken = moved - points
    corners["tail"] = (points - (moved - taken)) + (steps - taken)
    corners["point"] = moved
