"""Where lines and arcs cross. The *carrier* of an edge is its whole line or circle."""

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.errors import InputError
from platevem.geometry.planar.arcs import heights_over_arcs
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.projection import distances
from platevem.geometry.primitives.tolerances import round_off
from platevem.geometry.primitives.vectors import cross, dot, left_of, near_segments, norm
from platevem.geometry.wording import at

Arcs = tuple[Array, Array, Array]  # starts, ends and bends


class Carriers:
    """Where the carrier of each arc meets that of another.

    With the chord c and the bend β, the first carrier is start + c t / w, where w is the complex
    number t + (1 - t) exp(iβ/2), and the arc is 0 ≤ t ≤ 1. The height of that point over the other
    carrier, times |w|², is a quadratic in t.
    """

    def __init__(self, arcs: Arcs, others: Arcs) -> None:
        starts, ends, bends = arcs
        self._starts, self._chords = as_complex(starts), as_complex(ends - starts)
        self._turns, self._others = np.exp(0.5j * bends), others
        self.samples = c, middle, end = [
            self.height(t) * np.abs(t + (1 - t) * self._turns) ** 2 for t in (0.0, 0.5, 1.0)
        ]
        a, b = 2 * (c + end - 2 * middle), 4 * middle - 3 * c - end
        with np.errstate(all="ignore"):
            half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            self.roots = np.array([half / a, c / half])  # NaN where the carriers do not meet
            self.double_root = -b / (2 * a)  # where they touch, if they do

    def point(self, t: Array | float) -> Array:
        return as_vectors(self._starts + self._chords * t / (t + (1 - t) * self._turns))

    def height(self, t: Array | float) -> Array:
        return heights_over_arcs(self.point(t), *self._others)


def near_edges(edges: Edges, step: float) -> Array:
    """(2, pairs) of edges, in both orders, with all that meet among them.

    Arcs are followed in steps of an angle, which may be half a turn at most.
    """
    owners, starts, ends = edges.sampled(step)
    first, second = (owners[found] for found in near_segments(starts, ends))
    return np.array(np.divmod(np.unique((first << 32 | second)[first != second]), 2**32))


def meeting_points(edges: Edges, others: Edges, reach: float) -> Array:
    """The points of the edges at which each crosses or touches the other of its pair."""
    carriers = Carriers(edges.arcs, others.arcs)
    is_apart = np.abs(carriers.samples).max(axis=0) > reach  # else one runs along the other
    roots = np.clip(np.nan_to_num([carriers.double_root, *carriers.roots]), 0, 1)
    is_tangent = (np.abs(carriers.height(roots[0])) <= reach) & (roots[0] % 1 > 0)
    is_joined = (edges.joints[:, :, None] == others.joints[:, None]).any(axis=(1, 2))
    found = []
    for t, is_valid in zip(roots, (is_tangent & ~is_joined, ~is_tangent, ~is_tangent), strict=True):
        points = carriers.point(t)
        found.append(points[is_apart & is_valid & (distances(others, points) <= reach)])
    return np.concatenate(found)


def crossing_near(pair: Edges, point: Array) -> Array:
    """The crossing of the carriers of two edges that is close to a guess; NaN if there is none.

    Newton's method finds it to the last digit, also beyond the ends, so that lines which are
    extended or trimmed meet in exact coordinates.
    """
    arcs, step = pair.arcs, pair.lengths.min()
    probes = step * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])[:, None]
    with np.errstate(all="ignore"):
        for _ in range(12):
            # The heights are quadratic, so these differences are their exact gradients.
            here, east, west, north, south = heights_over_arcs(point + probes, *arcs)
            first, second = np.column_stack([east - west, north - south]) / (2 * step)
            move = left_of(here[0] * second - here[1] * first) / cross(first, second)
            point = point + move
            if not norm(move) > 1e-14 * (step + norm(point)):
                break
        return point if norm(move) <= 1e-9 * step else np.full(2, np.nan)


def check_uncrossed(loops: list[ArcLoop], step: float) -> None:
    """Refuse loops that cross. They may touch at their points.

    Arcs are cut into steps of a small angle. These are tested as arcs, since in a cusp their chords
    may cross.
    """
    edges = Edges.of_loops(loops)
    owners, starts, ends = edges.sampled(step)
    bends, lengths = (edges.bends / np.bincount(owners))[owners], norm(ends - starts)
    short, long = near_segments(starts, ends)
    short, long = (pairs[lengths[short] <= lengths[long]] for pairs in (short, long))

    def arcs(chosen: Array) -> Arcs:
        return starts[chosen], ends[chosen], bends[chosen]

    # The shorter arc must pass from one side of the longer one's carrier to the other.
    heights = heights_over_arcs(np.stack([starts[short], ends[short]]), *arcs(long))
    is_on = np.abs(heights) <= 1e-9 * lengths[short] + 4 * round_off(starts)
    is_joint = (np.diff(owners, prepend=-1, append=-1) != 0)[[short, short + 1]]
    passes = np.not_equal(*(heights > 0)) & ~is_on.all(axis=0) & ~(is_on & is_joint).any(axis=0)
    short, long = short[passes], long[passes]
    carriers = Carriers(arcs(short), arcs(long))
    first, second = np.nan_to_num(carriers.roots, nan=np.inf)
    central = np.where(abs(first - 0.5) < abs(second - 0.5), first, second)
    places = carriers.point(central.clip(0, 1))
    is_crossed = dot(places - starts[long], places - ends[long]) <= 1e-9 * lengths[long] ** 2
    if is_crossed.any():
        raise InputError(f"the outline crosses itself at {at(places[is_crossed][0])}")
