"""What two areas have in common, for many pairs at once, as curves for Green's formula.

A pair is sliced by vertical lines through all its corners and crossings. Within a slice the edges
lie one above the other, so counting them from below tells what is inside both. Edges may touch or
coincide: if round-off swaps two, that changes only the area between them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from platevem.arrays import Array, ranges
from platevem.element.arcs import arc_steps, arc_tangents, as_complex, as_vectors
from platevem.geometry.planar.arcs import arc_lengths
from platevem.geometry.planar.crossings import Carriers
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.search import matches
from platevem.grouping import sums_by_label

_EXTRA_POINTS_ON_ARCS = 10
_OWNERS_AT_ONCE = 2**14


@dataclass(frozen=True)
class Graphs:
    """Lines and arcs that run to the right, and either rise or fall. Points are complex numbers."""

    starts: Array
    ends: Array
    bends: Array
    signs: Array  # 1 if the area lies above, and -1 if below
    owners: Array  # the number of that area

    @staticmethod
    def of(loops: Edges) -> "Graphs":
        """From edges that have the area of their source on their left. Vertical ones drop out."""
        arcs = np.flatnonzero(loops.bends)
        bends, chords = loops.bends[arcs, None], as_complex(loops.chords[arcs, None])
        fractions = 0.5 + (np.pi / 2 * np.arange(-4, 5) - np.angle(chords)) / bends
        rows, turns = np.nonzero(np.abs(fractions - 0.5) < 0.5 - 1e-12)
        arcs, fractions = arcs[rows], fractions[rows, turns]
        points = np.r_[loops.points, loops.at(arcs, fractions)]
        loops = loops.cut(points, arcs, fractions, np.arange(len(loops.points), len(points)))
        starts, ends = as_complex(loops.starts), as_complex(loops.ends)
        signs = np.sign(ends.real - starts.real).astype(int)
        starts, ends = np.where(signs > 0, [starts, ends], [ends, starts])
        return Graphs(starts, ends, signs * loops.bends, signs, loops.sources)[signs != 0]

    @staticmethod
    def joined(several: Iterable["Graphs"]) -> "Graphs":
        return Graphs(*map(np.concatenate, zip(*(each.columns for each in several), strict=True)))

    def __len__(self) -> int:
        return len(self.bends)

    def __getitem__(self, chosen: Array | slice) -> "Graphs":
        return Graphs(*(column[chosen] for column in self.columns))

    @property
    def columns(self) -> tuple[Array, ...]:
        return self.starts, self.ends, self.bends, self.signs, self.owners

    def moved(self, steps: Array) -> "Graphs":
        return replace(self, starts=self.starts + steps, ends=self.ends + steps)

    @property
    def arcs(self) -> tuple[Array, Array, Array]:
        return as_vectors(self.starts), as_vectors(self.ends), self.bends

    @cached_property
    def boxes(self) -> Array:
        """(4, graphs): left, bottom, right and top."""
        bottoms, tops = np.sort([self.starts.imag, self.ends.imag], axis=0)
        return np.array([self.starts.real, bottoms, self.ends.real, tops])

    def owner_boxes(self, count: int) -> Array:
        """(4, count): the same for each owner, or NaN if it has no graphs."""
        outward, boxes = np.array([-1, -1, 1, 1]), np.full((count, 4), np.nan)
        np.fmax.at(boxes, self.owners, outward * self.boxes.T)
        return (outward * boxes).T

    def at(self, chosen: Array, x: Array) -> tuple[Array, Array]:
        """The heights of the chosen graphs at x, and their tangents there."""
        chords, starts = self.ends - self.starts, self.starts[chosen]
        first = arc_tangents(chords, self.bends, -1.0)[chosen]
        # The sine of the tangent's angle grows with x at the rate of the curvature.
        runs = x - starts.real
        gains = (self.bends / arc_lengths(as_vectors(chords), self.bends))[chosen] * runs
        squares = first.real**2 - gains * (2 * first.imag + gains)
        tangents = np.sqrt(np.maximum(squares, 0)) + 1j * (first.imag + gains)
        secants = first + tangents
        rises = runs * secants.imag / np.maximum(secants.real, 1e-300)
        return np.clip(starts.imag + rises, *self.boxes[1::2][:, chosen]), tangents

    def quadrature(self, degree: int) -> tuple[Array, Array]:
        """Points and weights (graphs, points), for a polynomial F of that degree.

        Σ weights F over the graphs of an area is the integral of ∂F/∂y over it.
        """
        count = degree // 2 + 1 + _EXTRA_POINTS_ON_ARCS * int(self.bends.any())
        nodes, weights = legendre.leggauss(count)
        chords, bends = (self.ends - self.starts)[:, None], self.bends[:, None]
        runs = arc_lengths(as_vectors(chords), bends) * arc_tangents(chords, bends, nodes).real
        points = self.starts[:, None] + arc_steps(chords, bends, (1 + nodes) / 2)
        return points, -self.signs[:, None] * runs * weights / 2

    def areas(self, count: int) -> Array:
        """(count,): that of each owner."""
        points, weights = self.quadrature(1)
        return sums_by_label(self.owners, count, (weights * points.imag).sum(axis=1))


def overlaps(first: Graphs, second: Graphs, noise: float) -> Graphs:
    """The border of what the two areas of each owner have in common.

    Of the second, any graph may be missing that lies beside or above the whole first one. Slices
    narrower than the `noise` of the coordinates are left out.
    """
    batches = first.owners // _OWNERS_AT_ONCE, second.owners // _OWNERS_AT_ONCE
    return Graphs.joined(
        _overlaps(first[batches[0] == batch], second[batches[1] == batch], noise)
        for batch in range(1 + batches[0].max(initial=0))
    )


def _overlaps(first: Graphs, second: Graphs, noise: float) -> Graphs:
    one, other = matches(first.owners, second.owners)
    boxes = first.boxes[:, one], second.boxes[:, other]
    lows, highs = np.maximum(*boxes)[:2], np.minimum(*boxes)[2:]
    near = np.flatnonzero((lows <= highs).all(axis=0))
    one, other = one[near], other[near]
    carriers = Carriers(first[one].arcs, second[other].arcs)
    crossings = carriers.point(np.nan_to_num(carriers.roots).clip(0, 1))[..., 0]
    is_between = (crossings > lows[0, near]) & (crossings < highs[0, near])

    both = Graphs.joined([first, second])
    places = np.r_[both.starts.real, both.ends.real, crossings[is_between]]
    owners = np.r_[both.owners, both.owners, first.owners[one[np.nonzero(is_between)[1]]]]
    # Complex numbers sort by their real part first. Slice i lies between the walls i and i + 1.
    walls, wall_of = np.unique(owners + 1j * places, return_inverse=True)
    walls, (left, right) = walls.imag, wall_of[: 2 * len(both)].reshape(2, -1)
    graphs, slices = np.arange(len(both)).repeat(right - left), ranges(left, right - left)
    is_wide = np.diff(walls)[slices] > noise
    graphs, slices = graphs[is_wide], slices[is_wide]

    order = np.lexsort((both.at(graphs, (walls[slices] + walls[slices + 1]) / 2)[0], slices))
    graphs, slices = graphs[order], slices[order]
    steps = both.signs[graphs] * np.array([graphs < len(first), graphs >= len(first)])
    windings = steps.cumsum(axis=1)
    windings -= (windings - steps)[:, np.searchsorted(slices, slices)]
    signs = (windings != 0).all(axis=0).astype(int) - (windings != steps).all(axis=0)
    graphs, slices, signs = graphs[signs != 0], slices[signs != 0], signs[signs != 0]

    x = walls[np.array([slices, slices + 1])]
    y, tangents = both.at(np.array([graphs, graphs]), x)
    bends = np.angle(tangents[1] / tangents[0]) * (both.bends[graphs] != 0)
    starts, ends = x + 1j * y
    return Graphs(starts, ends, bends, signs, both.owners[graphs])
