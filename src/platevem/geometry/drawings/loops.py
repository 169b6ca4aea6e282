"""Finds the loops among edges that may also end loosely, branch, or run across a loop."""

import numpy as np

from platevem.arrays import Array, joined, next_in_row, offsets_of
from platevem.geometry.drawings.shapes import directed
from platevem.geometry.outlines.drawing import Drawing
from platevem.geometry.outlines.open_lines import in_loops
from platevem.geometry.primitives.loops import headings
from platevem.geometry.primitives.search import cycles, least_of_each
from platevem.geometry.primitives.vectors import cross, norm
from platevem.grouping import components


def peeled_loops(drawing: Drawing) -> list[Array]:
    """Loops of half-edges that share no edge, and pass no joint twice.

    Connected edges give the loop that runs round their outside, and then what remains of them does
    the same. So a line across a loop is in none, and a hole that it leads to is found after all.
    """
    loops: list[Array] = []
    left = np.arange(len(drawing.bends))
    while len(left := left[in_loops(drawing.joints[left])]):
        walks = [2 * left[walk // 2] + walk % 2 for walk in _outer_walks(drawing[left])]
        loops += [loop for walk in walks for loop in _simple_loops(drawing, walk)]
        left = np.setdiff1d(left, np.concatenate(walks) // 2)
    return loops


def edges_beside(drawing: Drawing, loops: list[Array]) -> Array:
    """Those that are in none of the loops."""
    return np.setdiff1d(np.arange(len(drawing.bends)), joined(loops) // 2)


def swept_areas(halves: Drawing) -> Array:
    """Over a loop, these add up to its signed area."""
    origin, bends = halves.starts[0], halves.bends
    is_flat = np.abs(bends) < 1e-3
    caps = np.where(is_flat, bends / 6, (bends - np.sin(bends)) / np.where(is_flat, 1, bends) ** 2)
    return (cross(halves.starts - origin, halves.ends - origin) + halves.lengths**2 * caps) / 2


def _outer_walks(drawing: Drawing) -> list[Array]:
    """For each set of connected edges, the half-edges round its outside, counter-clockwise."""
    numbers = np.arange(2 * len(drawing.bends))
    halves = directed(drawing, numbers)
    origins, chords = halves.joints[:, 0], halves.ends - halves.starts
    # Tangent edges are told apart by where they cross a circle round the joint.
    radii = np.full(len(drawing.points), np.inf)
    np.minimum.at(radii, origins, norm(chords) / 2)
    order = np.lexsort((headings(chords, halves.bends, radii[origins]) % (2 * np.pi), origins))
    turned = np.empty_like(order)
    turned[order] = order[next_in_row(offsets_of(np.unique(origins, return_counts=True)[1]))]
    walks = cycles(turned[numbers ^ 1])  # each takes the sharpest turn to the right
    areas, sets = swept_areas(halves), components(len(drawing.points), *drawing.joints.T)
    owners = sets[origins[[walk[0] for walk in walks]]]
    return [walks[k] for k in least_of_each(owners, -np.array([areas[w].sum() for w in walks]))]


def _simple_loops(drawing: Drawing, walk: Array) -> list[Array]:
    """A walk, cut where it meets itself, without the edges that it runs along and back."""
    origins, targets = drawing.joints.ravel()[[walk, walk ^ 1]].tolist()
    loops, path, places = [], list[int](), dict[int, int]()
    for step, (origin, target) in enumerate(zip(origins, targets, strict=True)):
        places[origin] = len(path)
        path.append(step)
        if target in places:
            first = places[target]
            loops.append(walk[path[first:]])
            for passed in path[first:]:
                del places[origins[passed]]
            del path[first:]
    return [loop for loop in loops if len(np.unique(loop // 2)) == len(loop)]
