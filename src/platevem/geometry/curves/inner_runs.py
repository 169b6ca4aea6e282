"""Decides which runs of inner edges are lines or circles, and moves their nodes onto them."""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.boundary import FEWEST_HOLE_EDGES
from platevem.geometry.curves.chains import Chains
from platevem.geometry.curves.fitting import fit_arc
from platevem.geometry.curves.from_vertices import DEFAULT_CURVE_ANGLE, turn_of
from platevem.geometry.planar.arcs import steps_onto_arcs
from platevem.geometry.planar.loops import TANGENT
from platevem.geometry.primitives.tolerances import node_tolerances, round_off, zigzag_tolerance
from platevem.geometry.primitives.vectors import norm, step_onto

FEWEST_EDGES = 4  # of an arc: by symmetry alone, the three edges of a chamfer lie on a circle
EVEN = 1.2  # the ratio of lengths up to which the few edges of a coarse circle are equal
PROJECTIONS = 100  # repeated, since a node may lie on several runs, or at the end of one


class Run(NamedTuple):
    """Links on one line or circle: that of the arc from one point to another with this bend."""

    links: Array
    start: int
    end: int
    bend: float


def find_runs(
    points: Array,
    chains: Chains,
    tolerance: float,
    curve_angle: float | None,
    is_curved: Array,
    is_straight: Array,
) -> list[Run]:
    """The lines and circles, no two with a common edge. Empty if all are exact lines already."""
    plain = np.where(chains.is_plain, chains.following, np.arange(len(chains.starts)) ^ 1)
    tolerance = max(tolerance, zigzag_tolerance(points[chains.starts], plain))
    tolerances = node_tolerances(points, chains.starts, chains.ends, tolerance)
    is_flat, is_round = chains.are_flat(points, tolerances), chains.are_round(points, tolerances)
    if not (np.abs(chains.turns[is_flat | is_round]) > TANGENT).any():
        return []
    runs, is_taken = [], np.zeros(len(is_curved), dtype=bool)
    for links in sorted(chains.runs(is_flat, is_round), key=len, reverse=True):
        if len(links := links[~is_taken[links // 2]]) < 2:
            continue
        nodes = np.append(chains.starts[links], chains.ends[links[-1]])
        places, limits = points[nodes], tolerances[nodes]
        if (norm(step_onto(places, places[0], places[-1])) <= limits).all():
            runs.append(Run(links, nodes[0], nodes[-1], 0.0))
        elif (
            not is_straight[links // 2].any()
            and (is_curved[links // 2].all() or _may_be_arc(chains, links, places, curve_angle))
            and (fit := fit_arc(places, 2 * limits)) is not None
        ):
            count = len(links) // 2 if nodes[0] == nodes[-1] else len(links)
            runs.append(Run(links, nodes[0], nodes[count], fit[1][:count].sum()))
        else:
            continue
        is_taken[links // 2] = True
    return runs


def _may_be_arc(chains: Chains, links: Array, places: Array, curve_angle: float | None) -> bool:
    """Whether the edges are enough, and turn gently enough, as the rules for the boundary ask."""
    is_whole = not chains.goes_on[[links[0] ^ 1, links[-1]]].any()
    if curve_angle == 0 or len(links) < FEWEST_EDGES - is_whole:
        return False
    if np.abs(chains.turns[links[:-1]]).max() <= turn_of(curve_angle or DEFAULT_CURVE_ANGLE):
        return True
    lengths, is_closed = norm(np.diff(places, axis=0)), (places[0] == places[-1]).all()
    is_even = lengths.max() <= EVEN * lengths.min()
    return bool(curve_angle is None and is_closed and is_even and len(links) >= FEWEST_HOLE_EDGES)


def onto_runs(
    points: Array, chains: Chains, runs: list[Run], is_fixed: Array
) -> tuple[Array, Array]:
    """The points moved onto their runs, and the bend of each edge."""
    points, bends = points.copy(), np.zeros(len(chains.starts) // 2)
    if not runs:
        return points, bends
    members, *arcs = zip(*runs, strict=True)
    links, counts = np.concatenate(members), [len(own) for own in members]
    starts, ends, totals = (np.repeat(values, counts) for values in arcs)
    nodes, resolution = chains.starts[links], round_off(points)
    free = np.flatnonzero(~is_fixed[nodes] & (nodes != starts) & (nodes != ends))
    shares = 1 / np.bincount(nodes[free])[nodes[free], None]
    for _ in range(PROJECTIONS):
        places, firsts, lasts = points[[nodes[free], starts[free], ends[free]]]
        steps = steps_onto_arcs(places, firsts, lasts, totals[free])
        if norm(steps).max(initial=0) <= resolution:
            break
        np.add.at(points, nodes[free], shares * steps)
    ratios = norm(points[chains.ends[links]] - points[nodes]) / norm(points[ends] - points[starts])
    bends[links // 2] = 2 * np.arcsin(ratios * np.sin(totals / 2)) * (1 - 2 * (links % 2))
    return points, bends
