"""Splits polyhedra into about eight pieces, one plane at a time.

A tetrahedron becomes eight tetrahedra by six planes that are known in advance. Any other cell is
halved three times, each time by a plane that suits the piece. Its spare turns serve to try another
plane where one has failed.
"""

import numpy as np

from platevem.arrays import Array
from platevem.mesh.cut_planes import CORNER_CUTS, TETRAHEDRON_CUTS, CutPlanes, noise_in
from platevem.mesh.cutting import PLANE, cut
from platevem.mesh.shells import Shells

_HALVINGS, _NONE = 3, -1
# What is left to do to a piece: the planes of a `tetrahedron`, or some `halvings`.
_TASK = np.dtype([(name, "<i8") for name in ("parent", "tetrahedron", "halvings", "failures")])


def in_eighths(shells: Shells, marked: Array) -> tuple[Shells, Array]:
    """All cells, with the marked ones in pieces, and the parent of each. Collective."""
    noise, chosen = noise_in(shells), np.flatnonzero(marked)
    shapes = CutPlanes(shells[chosen], noise)
    of_tetrahedra = shapes.of_tetrahedra()
    tasks = np.zeros(len(shells), _TASK)
    tasks["parent"], tasks["tetrahedron"] = np.arange(len(shells)), _NONE
    tasks["tetrahedron"][chosen[shapes.is_tetrahedron]] = np.arange(len(of_tetrahedra))
    tasks["halvings"][chosen[~shapes.is_tetrahedron]] = _HALVINGS

    for turn in range(TETRAHEDRON_CUTS):
        planned = np.flatnonzero(tasks["tetrahedron"] != _NONE)
        halved = np.flatnonzero(tasks["halvings"])
        if not shells.comm.any(len(planned) + len(halved)):
            break
        planes = np.zeros(len(shells), PLANE)
        planes[planned] = of_tetrahedra[tasks["tetrahedron"][planned], turn]
        if len(halved):
            planes[halved] = CutPlanes(shells[halved], noise).halving(tasks["failures"][halved])
        shells, parents, is_above = cut(shells, planes)
        tasks, was_cut = tasks[parents], np.bincount(parents)[parents] > 1
        tasks["tetrahedron"][is_above & (turn < CORNER_CUTS)] = _NONE  # a corner is finished
        tasks["halvings"] -= was_cut & (tasks["halvings"] > 0)
        tasks["failures"] = np.where(was_cut, 0, tasks["failures"] + 1)
    return shells, tasks["parent"]
