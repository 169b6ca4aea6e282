"""Random plates whose eigenvalues are known."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from benchmarks.sweep import meshes
from benchmarks.sweep.draws import angle_near, conditions, integer, log_uniform, one_of
from benchmarks.sweep.exact import bessel, levy, navier
from benchmarks.sweep.shapes import Outline, Shape, circle, loop, polar

MOST_CELLS = 2000
MOST_ASPECT = 200.0


def rectangle(rng: Generator) -> Shape:
    return _rectangle(rng, log_uniform(rng, 1, one_of(rng, (3, 3, MOST_ASPECT))))


def rectangle_mesh(rng: Generator) -> Shape:
    pattern = one_of(rng, list(meshes.PATTERNS))
    nx, ny = integer(rng, 2, 8), integer(rng, 2, 8)
    nx, ny = max(nx, ny), min(nx, ny)
    return _meshed_rectangle(rng, round(nx / ny * rng.uniform(1, 1.4), 2), pattern, nx, ny)


def stretched_mesh(rng: Generator) -> Shape:
    """Long cells in a thin plate, or thin cells in a plate that is as square as they allow."""
    pattern = one_of(rng, list(meshes.PATTERNS))
    stretch = log_uniform(rng, 1, 200 if pattern == "graded" else 1000)  # grading adds up to 5
    if rng.random() < 0.6:
        nx = integer(rng, 2, 10)
        ny = max(integer(rng, 1, 10), int(np.ceil(nx * stretch / MOST_ASPECT)))
    else:
        nx = integer(rng, 1, 3 if stretch < 100 else 1)
        ny = min(int(np.ceil(nx * stretch)), MOST_CELLS // (nx * meshes.PATTERNS[pattern]))
    return _meshed_rectangle(rng, float(f"{stretch * nx / ny:.3g}"), pattern, nx, ny)


def triangle(rng: Generator) -> Shape:
    name, apex, exact = one_of(
        rng,
        [
            ("right isosceles", (0, 1), navier.right_triangle),
            ("equilateral", (0.5, np.sqrt(0.75)), navier.equilateral_triangle),
        ],
    )
    outline = Outline([loop([(0, 0), (1, 0), apex], "SSS")])
    return Shape(f"{name}, SSS", outline, exact=lambda _, count: exact(count))


def disc(rng: Generator) -> Shape:
    rim = conditions(rng, 1)
    return Shape(f"rim {rim}", Outline([circle(1, rim)]), exact=lambda *a: bessel.disc(rim, *a))


def annulus(rng: Generator) -> Shape:
    radius, (inner, outer) = round(rng.uniform(0.1, 0.8), 2), conditions(rng, 2)
    return Shape(
        f"radius {radius} {inner}, radius 1 {outer}",
        Outline([circle(1, outer), circle(radius, inner)]),
        exact=lambda poisson, count: bessel.annulus(radius, inner, outer, poisson, count),
    )


def sector(rng: Generator) -> Shape:
    degrees = round(rng.uniform(20, 359), 1)
    if rng.random() < 0.4:
        degrees = angle_near(rng, one_of(rng, (90, 180, 270)), 5)
    sides, arc = conditions(rng, 2, "SG"), conditions(rng, 1)
    points = polar(np.array([0, 1, 1]), np.radians([0, 0, degrees]))
    return Shape(
        f"{degrees}°, sides {sides}, arc {arc}",
        Outline([loop(points, sides[0] + arc + sides[1], (0, degrees, 0))]),
        exact=lambda poisson, count: bessel.sector(degrees, sides, arc, poisson, count),
    )


def boxes(rng: Generator) -> Shape:
    """Cubes, or cells that are needles or tiles. Mildly flat tiles may stack up to a cube."""
    stretch = log_uniform(rng, 1, 1000) if rng.random() < 0.7 else 1
    edges, counts = np.array([stretch, one_of(rng, (1, stretch)), 1]), rng.integers(2, 5, 3)
    if stretch < 30 and edges[1] == stretch and rng.random() < 0.5:
        counts[2] = round(counts[2] * stretch)
    axes = rng.permutation(3)
    return _box(rng, (edges * counts)[axes], counts[axes], tetrahedra=False)


def tetrahedra(rng: Generator) -> Shape:
    lengths = rng.permutation([log_uniform(rng, 1, one_of(rng, (2, 30))), 1, 1])
    return _box(rng, lengths, rng.integers(3, 7, 3), tetrahedra=True)


def _rectangle(rng: Generator, length: float) -> Shape:
    """(0, length) × (0, 1). Either axis may be the one that takes any conditions."""
    ends = [conditions(rng, 2, "SG"), conditions(rng, 2, one_of(rng, ("SG", "CSGF", "CSGF")))]
    axes = one_of(rng, ((0, 1), (1, 0)))
    lengths = [(length, 1)[axis] for axis in axes]
    (left, right), (bottom, top) = (ends[axis] for axis in axes)

    def exact(poisson: float, count: int) -> np.ndarray:
        if set(ends[1]) <= set("SG"):
            return navier.box(lengths, ends, count)
        return levy.rectangle(lengths, ends, poisson, count)

    rim = loop([(0, 0), (length, 0), (length, 1), (0, 1)], bottom + right + top + left)
    return Shape(f"{length} × 1, x {left}{right}, y {bottom}{top}", Outline([rim]), exact=exact)


def _meshed_rectangle(rng: Generator, length: float, pattern: str, nx: int, ny: int) -> Shape:
    shape = _rectangle(rng, length)
    (rim,) = shape.outline.loops
    cells = meshes.quadrilateral(rng, np.array(rim.points), "".join(rim.names), pattern, nx, ny)
    description = f"{shape.description}, {nx} × {ny} {pattern}, stretch {length * ny / nx:.3g}"
    return replace(shape, description=description, cells=cells)


def _box(rng: Generator, lengths: np.ndarray, counts: np.ndarray, tetrahedra: bool) -> Shape:
    ends = [conditions(rng, 2, letters) for letters in ("SG", "SG", one_of(rng, ("SG", "CSGF")))]
    exact = navier.box if set(ends[2]) <= set("SG") else levy.box
    axes = (f"{a:g} in {n} {pair}" for a, n, pair in zip(lengths, counts, ends, strict=True))
    return Shape(
        " × ".join(axes),
        cells=meshes.box(lengths, ends, counts, tetrahedra),
        exact=lambda _, count: exact(lengths, ends, count),
    )
