"""Solids in cells of all kinds, whose eigenvalues follow from those in fewer dimensions."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

import platevem as pv
from benchmarks.sweep import meshes
from benchmarks.sweep.draws import conditions, integer, log_uniform, one_of
from benchmarks.sweep.exact import levy, navier
from benchmarks.sweep.shapes import Cells, Outline, Shape, loop, polar

MOST_MODES = 4
_PLATE_TOL = 1e-9


def grid_box(rng: Generator) -> Shape:
    lengths, ends = _sides(rng, longest=12)
    counts = rng.integers(2, 5, 3)
    return _box(lengths, ends, f"{counts} boxes", meshes.box(lengths, ends, counts, False))


def tetrahedral_box(rng: Generator) -> Shape:
    lengths, ends = _sides(rng, longest=4)
    counts = rng.integers(2, 4, 3)
    cells = meshes.box(lengths, ends, counts, tetrahedra=True)
    is_inner = (cells.points > 0) & (cells.points < lengths * (1 - 1e-9))
    steps = is_inner * rng.uniform(-0.2, 0.2, cells.points.shape) * lengths / counts
    return _box(lengths, ends, f"{counts} tetrahedra", replace(cells, points=cells.points + steps))


def prismatic_box(rng: Generator) -> Shape:
    """Prisms on any pattern of polygons, along any of the axes."""
    lengths, ends = _sides(rng, longest=6)
    axes, pattern = rng.permutation(3), one_of(rng, list(meshes.PATTERNS))
    (a, b, height), (x, y, z) = lengths[axes], (ends[axis] for axis in axes)
    nx, ny, layers = rng.integers(2, 4, 3).tolist()
    corners = np.array([(0, 0), (a, 0), (a, b), (0, b)])
    base = meshes.quadrilateral(rng, corners, y[0] + x[1] + y[1] + x[0], pattern, nx, ny)
    how = f"{layers} layers along axis {axes[2]} of {nx} × {ny} {pattern}"
    return _box(lengths, ends, how, meshes.extruded(base, height, layers, z))


def star_slab(rng: Generator) -> Shape:
    count = integer(rng, 3, 7)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    corners, sides = polar(rng.uniform(0.45, 1, count), angles).round(3), _edges(rng, count)
    base = meshes.web(corners, sides, 2, 2, triangles=rng.random() < 0.5)
    return _slab(corners, sides, base)


def notched_slab(rng: Generator) -> Shape:
    """An L-shape of equal boxes, so an octree."""
    corners = np.array([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], dtype=float)
    sides = _edges(rng, 6)
    return _slab(corners, sides, meshes.squares_within(corners, sides, integer(rng, 1, 3)))


def _edges(rng: Generator, count: int) -> str:
    return conditions(rng, count, one_of(rng, ("C", "CF", "CS", "CSGF")))


def _sides(rng: Generator, longest: float) -> tuple[np.ndarray, list[str]]:
    lengths = np.array([log_uniform(rng, 1, one_of(rng, (1.5, longest))) for _ in range(3)])
    letters = "SG", "SG", one_of(rng, ("SG", "CSGF", "CF"))
    return lengths, [conditions(rng, 2, choices) for choices in letters]


def _box(lengths: np.ndarray, ends: list[str], how: str, cells: Cells) -> Shape:
    exact = navier.box if set(ends[2]) <= set("SG") else levy.box
    axes = " × ".join(f"{length:g} {pair}" for length, pair in zip(lengths, ends, strict=True))
    return Shape(f"{axes}, {how}", cells=cells, exact=lambda _, count: exact(lengths, ends, count))


def _slab(corners: np.ndarray, sides: str, base: Cells) -> Shape:
    """Between guided faces, all modes below (π / height)⁴ are the plate's own, at ν = 0.

    Its corners become creases. The plate is solved in 2D, far beyond what 3D reaches.
    """
    plate = Outline([loop(corners, sides)]).plate(np.eye(2))
    values = pv.solve(plate, modes=MOST_MODES, tol=_PLATE_TOL).eigenvalues
    height = float(f"{0.9 * np.pi / values[-1] ** 0.25:.2g}")
    return Shape(
        f"{corners.tolist()} {sides}, {height} high on {len(base.cells)} cells",
        cells=meshes.extruded(base, height, 1 + (height > 0.7), "GG"),
        exact=lambda _, count: values[:count],
    )
