"""Small results of every kind of mesh, for the tests of pictures and files."""

from functools import cache
from itertools import permutations, product

import numpy as np
from plate_tools import split_toward

import platevem as pv
from platevem.parallel.comm import communicator

WORLD = communicator()
ON_ROOT = WORLD.rank == 0
TILT = np.array([[0.6, 0, 0.8], [0, 1, 0]])  # the axes of the tilted plate


@cache
def square():
    """Its modes are known, and its four cells are of high order."""
    plate = pv.Plate(pv.domain("square", size=2), supported="all")
    return pv.solve(plate, modes=4, order=8, refine="none")


@cache
def lshape():
    return pv.solve(pv.Plate(pv.domain("lshape"), clamped="all"), modes=2, tol=1e-6)


@cache
def graded():
    """Its smallest cells, of 1e-25, are far below the spacing of the doubles around them."""
    mesh = pv.domain("lshape", size=4)
    at_notch = (mesh.corners["point"] == 0.5).all(axis=1)
    mesh = split_toward(mesh, at_notch, 82)
    return pv.solve(pv.Plate(mesh, clamped="all"), modes=1, order=4, refine="none")


@cache
def annulus():
    loops = [pv.Loop.circle((0, 0), 100, "rim"), pv.Loop.circle((0, 0), 40, "bore")]
    steel = {"material": pv.STEEL, "thickness": 1, "length_unit": "mm"}
    return pv.solve(
        pv.Plate(pv.mesh_from_outline(loops), clamped="bore", **steel), modes=2, steps=0
    )


@cache
def one_cell():
    """A free L in one non-convex cell, which leaves all other ranks empty."""
    points = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    plate = pv.Plate(pv.mesh_from_arrays(points, [range(6)]))
    return pv.solve(plate, modes=1, order=2, refine="none")


@cache
def tilted():
    """A unit square in a plane of space."""
    points = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ TILT + [1, 2, 3]
    plate = pv.Plate(pv.mesh_from_arrays(points, [range(4)]), supported="all")
    return pv.solve(plate, modes=1, tol=1e-5)


@cache
def fichera():
    """It has hanging nodes."""
    return pv.solve(pv.Plate(pv.domain("fichera"), clamped="all"), modes=1, steps=2)


@cache
def quartic_cube():
    plate = pv.Plate(pv.domain("cube", size=3), supported="all")
    return pv.solve(plate, modes=1, order=4, refine="none")


@cache
def cut_voronoi():
    plate = pv.Plate(pv.domain("cube", cells="voronoi", size=2), clamped="x=0")
    return pv.solve(plate, modes=1, order=3, steps=1)


@cache
def tetrahedra():
    """The unit cube in six cells."""
    paths = [np.cumsum([0, *steps]) for steps in permutations((1, 2, 4))]
    return _cantilever([[np.delete(path, i) for i in range(4)] for path in paths])


@cache
def prisms():
    """The unit cube in two cells."""
    ends = [(0, 2, 4), (6, 4, 2)]
    faces = [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)]
    cells = [np.append(end, np.add(end, 1)) for end in ends]
    return _cantilever([[cell[list(face)] for face in faces] for cell in cells])


def _cantilever(cells):
    points = np.array(list(product((0, 1), repeat=3)))[:, ::-1]
    return pv.solve(pv.Plate(pv.mesh_from_arrays(points, cells), clamped="x=0"), modes=1, steps=0)
