"""Finds the loops among edges that may also end loosely, branch, or run across a loop."""

import numpy as np

from platevem.arrays import Array, joined
from platevem.geometry.outlines.open_lines import in_loops
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.faces import end_angles, next_ends, walks
from platevem.geometry.primitives.search import least_of_each
from platevem.geometry.primitives.vectors import cross


def peeled_loops(drawing: Edges) -> list[Array]:
    """Loops of half-edges that share no edge, and pass no joint twice.

    Connected edges give the loop that runs round their outside, and then what remains of them does
    the same. So a line across a loop is in none, and a hole that it leads to is found after all.
    """
    loops: list[Array] = []
    left = np.arange(len(drawing))
    while len(left := left[in_loops(drawing.joints[left])]):
        outer = [2 * left[walk // 2] + walk % 2 for walk in _outer_walks(drawing[left])]
        loops += [loop for walk in outer for loop in _simple_loops(drawing, walk)]
        left = np.setdiff1d(left, np.concatenate(outer) // 2)
    return loops


def edges_beside(drawing: Edges, loops: list[Array]) -> Array:
    """Those that are in none of the loops."""
    return np.setdiff1d(np.arange(len(drawing)), joined(loops) // 2)


def swept_areas(halves: Edges) -> Array:
    """Over a loop, these add up to its signed area."""
    origin, bends = halves.starts[0], halves.bends
    is_flat = np.abs(bends) < 1e-3
    caps = np.where(is_flat, bends / 6, (bends - np.sin(bends)) / np.where(is_flat, 1, bends) ** 2)
    return (cross(halves.starts - origin, halves.ends - origin) + halves.lengths**2 * caps) / 2


def _outer_walks(drawing: Edges) -> list[Array]:
    """For each set of connected edges, the half-edges round its outside, counter-clockwise."""
    faces, areas = walks(next_ends(drawing, end_angles(drawing))), swept_areas(drawing.halves())
    owners = drawing.connected()[[walk[0] // 2 for walk in faces]]
    return [faces[k] for k in least_of_each(owners, -np.array([areas[w].sum() for w in faces]))]


def _simple_loops(drawing: Edges, walk: Array) -> list[Array]:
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
