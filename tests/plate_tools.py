"""Reference values, and the plates and meshes that the solver's tests share."""

import tomllib
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest

import platevem as pv
from platevem.parallel.comm import communicator

REFERENCES = tomllib.loads(Path(__file__).with_name("references.toml").read_text("utf-8"))
WORLD = communicator()
ALONE = None if WORLD.mpi is None else pytest.importorskip("mpi4py.MPI").COMM_SELF
needs_petsc = pytest.mark.skipif(WORLD.mpi is None, reason="needs PETSc")

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
LSHAPE = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]
BARE = pv.Plate(pv.domain("square", size=1, comm=ALONE)).makeup.medium  # D = ρt = 1, ν = 0


def reference(name):
    """The eigenvalues of an entry, and their relative uncertainty."""
    entry = REFERENCES[name]
    if "lambda" in entry:
        return np.array(entry["lambda"]), entry["accuracy"]
    omega = np.array(entry["omega"]) if "omega" in entry else 2 * np.pi * np.array(entry["hz"])
    return omega**2, 2 * entry["accuracy"]


def errors(values, exact):
    return np.abs(values / exact[: len(values)] - 1)


def turned(points, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(points) @ [[cos, sin], [-sin, cos]]


def grid(size, keep=lambda i, j: True):
    """The unit square's points, cells and named sides, for `mesh_from_arrays`."""
    number = np.arange((size + 1) ** 2).reshape(size + 1, size + 1)
    points = np.array(list(product(range(size + 1), repeat=2))) / size
    squares = [(i, j) for i, j in product(range(size), repeat=2) if keep(i, j)]
    cells = [[number[i + a, j + b] for a, b in SQUARE] for i, j in squares]
    sides = {"left": number[0], "right": number[-1], "bottom": number.T[0], "top": number.T[-1]}
    return points, cells, {name: np.c_[row[:-1], row[1:]] for name, row in sides.items()}


def box_grid(size, tetrahedra=False):
    """The unit cube's points and cells, for `mesh_from_arrays`."""
    number = np.arange((size + 1) ** 3).reshape((size + 1,) * 3)
    points = np.array(list(product(range(size + 1), repeat=3))) / size
    if tetrahedra:
        paths = [np.cumsum([0, *steps]) for steps in permutations((1, 2, 4))]
        tile = [[np.delete(path, i) for i in range(4)] for path in paths]
    else:
        lower = np.array([(0, 1, 3, 2), (0, 4, 5, 1), (0, 2, 6, 4)])
        tile = [[*lower, *(7 - lower)]]
    corners = [
        number[i : i + 2, j : j + 2, k : k + 2].ravel()
        for i, j, k in product(range(size), repeat=3)
    ]
    return points, [[box[face] for face in cell] for box in corners for cell in tile]


def whole(mesh, records):
    """All ranks' rows, in order."""
    return np.concatenate(mesh.comm.allgather(records))


def own_part(mesh, values):
    """This rank's share of one value for each cell of the whole mesh."""
    first = mesh.comm.sum_below(mesh.local_cell_count)
    return values[first : first + mesh.local_cell_count]


def randomly_refined(mesh, seed, steps, share=0.3):
    """The same cells are marked on any number of ranks."""
    rng = np.random.default_rng(seed)
    for _ in range(steps):
        marked = rng.random(mesh.cell_count) < share
        marked[rng.integers(len(marked))] = True
        mesh = mesh.refined(own_part(mesh, marked))
    return mesh


def split_toward(mesh, at_corners, levels):
    """With the cells at the vertices of some cell corners split so many times over."""
    keys = whole(mesh, mesh.corners["vertex"][at_corners])
    for _ in range(levels):
        mesh = mesh.refined(mesh.rings.total(1 * np.isin(mesh.corners["vertex"], keys)) > 0)
    return mesh


def reference_plate(name):
    """The plate of a 2D entry without a material."""
    poisson = REFERENCES[name].get("poisson")
    if name == "square_free_hole":
        points, cells, sides = grid(5, lambda i, j: (i, j) != (2, 2))
        mesh = pv.mesh_from_arrays(points, cells, groups=sides)
        return pv.Plate(mesh, clamped=list(sides), poisson=poisson)
    shape, _, held = name.partition("_")
    circles = {"rim": 1, "bore": 0.3} if shape == "annulus" else {"rim": 1}
    if shape in ("disc", "annulus"):
        mesh = pv.mesh_from_outline([pv.Loop.circle((0, 0), r, n) for n, r in circles.items()])
    else:
        mesh = pv.domain(shape)
    supports = {
        "clamped": {"clamped": "all"},
        "supported": {"supported": "all"},
        "free": {},
        "ffff": {},
        "cfff": {"clamped": "x=0"},
        "scsf": {"supported": ["x=0", "x=1"], "clamped": "y=0"},
        "clamped_inside": {"clamped": "bore"},
        "": {"clamped": "root"},
    }
    return pv.Plate(mesh, poisson=poisson, **supports[held])
