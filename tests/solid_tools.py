"""The unit cube in many kinds of polyhedra."""

from collections import Counter
from itertools import product

import numpy as np
from plate_tools import box_grid, grid, randomly_refined

import platevem as pv


def extruded(points, polygons, layers):
    """Points and cells, for `mesh_from_arrays`."""
    heights = np.linspace(0, 1, layers + 1)
    solid = np.vstack([np.c_[points, np.full(len(points), z)] for z in heights])
    cells = []
    for layer, polygon in product(range(layers), polygons):
        low = np.array(polygon) + layer * len(points)
        high = low + len(points)
        cells.append([low, high, *np.c_[low, np.roll(low, -1), np.roll(high, -1), high]])
    return solid, cells


def jittered(points, size, seed=0):
    """The grid's points, moved inside the faces or edges that they lie on."""
    steps = np.random.default_rng(seed).uniform(-0.25, 0.25, points.shape) / size
    return points + steps * ((points > 0) & (points < 1))


def tetrahedra(size):
    points, cells = box_grid(size, tetrahedra=True)
    return jittered(points, size), cells


def hexahedra(size):
    points, squares, _ = grid(size)
    return extruded(jittered(points, size), squares, size)


def prisms(size):
    points, squares, _ = grid(size)
    triangles = [half for a, b, c, d in squares for half in ([a, b, c], [a, c, d])]
    return extruded(jittered(points, size), triangles, size)


def pyramids(size):
    points, boxes = box_grid(size)
    centres = [points[np.unique(box)].mean(axis=0) for box in boxes]
    cells = [
        [face, *np.c_[face, np.roll(face, -1), np.full(4, len(points) + number)]]
        for number, box in enumerate(boxes)
        for face in box
    ]
    return np.vstack([points, centres]), cells


def nonconvex(size):
    """Prisms on an L, on a U and on what they leave of the square."""
    outlines = [
        [(0, 0), (4, 0), (4, 1), (1, 1), (1, 4), (0, 4)],
        [(1, 1), (4, 1), (4, 4), (3, 4), (3, 2), (2, 2), (2, 4), (1, 4)],
        [(2, 2), (3, 2), (3, 4), (2, 4)],
    ]
    points = sorted({point for outline in outlines for point in outline})
    polygons = [[points.index(point) for point in outline] for outline in outlines]
    return extruded(np.array(points) / 4, polygons, size)


def clusters(size, count, seed):
    """Cells that grow at random from some boxes of a grid: jagged, and often not star-shaped."""
    rng, (points, boxes) = np.random.default_rng(seed), box_grid(size)
    places, owners = np.array(list(product(range(size), repeat=3))), np.full((size,) * 3, -1)
    owners[tuple(places[rng.choice(len(places), count, replace=False)].T)] = range(count)
    while (owners < 0).any():
        place = places[rng.integers(len(places))]
        beside = place + np.eye(3, dtype=int)[rng.integers(3)] * rng.choice([-1, 1])
        if owners[tuple(place)] < 0:
            owners[tuple(place)] = owners[tuple(beside.clip(0, size - 1))]
    cells = []
    for cell in range(count):
        faces = [face for box in np.flatnonzero(owners == cell) for face in boxes[box]]
        uses = Counter(map(frozenset, faces))
        cells.append([face for face in faces if uses[frozenset(face)] == 1])
    return points, cells


_ARRAYS = {kind.__name__: kind for kind in (tetrahedra, hexahedra, prisms, pyramids, nonconvex)}
POLYHEDRA = [*_ARRAYS, "voronoi"]


def cube_of(kind, size=2, comm=None):
    if kind == "hanging":
        return randomly_refined(pv.domain("cube", size=size, comm=comm), 1, 2, share=0.15)
    if kind == "voronoi":
        return pv.domain("cube", cells=kind, size=size, comm=comm)
    return pv.mesh_from_arrays(*_ARRAYS[kind](size), comm=comm)
