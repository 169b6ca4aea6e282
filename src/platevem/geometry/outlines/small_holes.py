"""Leaves the small holes out of an outline, such as a circuit board's vias."""

import numpy as np

from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.vectors import cross
from platevem.geometry.wording import counted
from platevem.mesh.holes import SAME_SIZE, by_size, group_name, holes_among, mean_size
from platevem.notes import Kind, Note

_SAMPLING = np.radians(1)  # of arcs, for the plate's area


def without_small_holes(
    loops: list[ArcLoop], least: float, names_of: dict[int, set[str]], notes: list[str]
) -> list[ArcLoop]:
    """The loops of all but the holes that are less than `least` across in every direction.

    The note has the names that their sources had, and their sizes, so that no support can miss
    them unnoticed.
    """
    edges = Edges.of_loops(loops)
    holes = holes_among(*edges.arcs, edges.joints)
    small = [hole for hole in holes if hole.size[0] < least * (1 - SAME_SIZE)]
    if not small:
        notes.append(f"No hole is less than {least:g} wide, so none was left out.")
        return loops
    is_gone = np.zeros(len(edges), dtype=bool)
    is_gone[np.concatenate([hole.edges for hole in small])] = True
    counts = [len(loop.bends) for loop in loops]
    firsts = np.cumsum(counts) - counts
    is_island = winding_numbers(edges.middles[firsts], *edges[is_gone].arcs) != 0
    is_gone |= is_island.repeat(counts)

    _, starts, ends = edges.sampled(_SAMPLING)
    plate_area = cross(starts - starts[0], ends - starts).sum() / 2
    area = sum(hole.area for hole in small)
    share = float(f"{100 * area / plate_area:.2g}")
    text = (
        f"Left out {counted(len(small), 'hole')} less than {least:g} wide, with an area of "
        f"{area:.4g}, which is {share:g}% of the plate's."
    )
    names = sorted(set().union(*(names_of[source] for source in edges.sources[is_gone].tolist())))
    names += [group_name(mean_size(own)[0]) for own in by_size(small) if own[0].diameter]
    notes.append(Note(text, Kind.LOST_GROUP, least, names=names))
    return [loop for loop, first in zip(loops, firsts, strict=True) if not is_gone[first]]
