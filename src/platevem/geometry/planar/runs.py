"""Merges consecutive edges of loops that continue one line or circle, and have one source."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop, per_loop
from platevem.geometry.primitives.tolerances import round_off, sites_of
from platevem.mesh.topology import SMOOTH_ANGLE


def merged_runs(loops: list[ArcLoop]) -> list[ArcLoop]:
    """The same curves, to round-off, with as few edges as keep the arcs near half a turn."""
    edges = Edges.of_loops(loops)
    sites, resolution = sites_of(edges.points), round_off(edges.points)
    ends = sites[edges.joints[:, 1]]
    on_slit = np.isin(sites << 32 | ends, ends << 32 | sites)
    touches = (np.bincount(sites)[sites] > 1) & ~on_slit

    def on_all_sides(flags: list[Array]) -> list[Array]:
        """Points where loops touch stay, and both sides of a slit keep a point that one needs."""
        return per_loop(np.bincount(sites, np.concatenate(flags) | touches)[sites] > 0, loops)

    knots = on_all_sides([_changes(loop, resolution) for loop in loops])
    knots = on_all_sides([_with_half_turns(*pair) for pair in zip(loops, knots, strict=True)])
    return [_merged(*pair) for pair in zip(loops, knots, strict=True)]


def _changes(loop: ArcLoop, resolution: float) -> Array:
    """Whether the line, the circle or the source changes at each point, beyond round-off."""
    lengths = loop.lengths
    shorter, curvatures = np.minimum(lengths, np.roll(lengths, 1)), loop.bends / lengths
    changes = np.abs(loop.kinks) + np.abs(curvatures - np.roll(curvatures, 1)) * shorter
    is_knot = changes > np.minimum(16 * resolution / shorter, SMOOTH_ANGLE / 10)
    return is_knot | (loop.sources != np.roll(loop.sources, 1))


def _with_half_turns(loop: ArcLoop, is_knot: Array) -> Array:
    """A knot midway along each arc of over half a turn, whose chord would not fix it well."""
    # Circles start at their rightmost points, so that equal ones are divided alike.
    first = int(is_knot.argmax() if is_knot.any() else loop.points[:, 0].argmax())
    is_knot, bends = np.roll(is_knot, -first), np.abs(np.roll(loop.bends, -first))
    is_knot[0] = True
    run, turned = np.cumsum(is_knot) - 1, np.cumsum(bends) - bends
    totals = np.bincount(run, bends)[run]
    is_beyond = (totals > np.pi + 1e-9) & (turned - turned[is_knot][run] > totals / 2 - 1e-9)
    return np.roll(is_knot | (is_beyond & ~np.roll(is_beyond, 1)), first)


def _merged(loop: ArcLoop, is_knot: Array) -> ArcLoop:
    """The loop with one edge from each knot to the next."""
    knots = np.flatnonzero(is_knot)
    bends = np.add.reduceat(np.roll(loop.bends, -knots[0]), knots - knots[0])
    return ArcLoop(loop.points[knots], bends, loop.sources[knots])
