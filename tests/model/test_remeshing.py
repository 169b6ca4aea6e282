"""A plate that is meshed anew keeps its outline, its names and its supports."""

import numpy as np
import pytest
from plate_tools import ALONE, grid, randomly_refined, turned, whole

import platevem as pv
from platevem.model.remeshing import remeshed


def blocks(size, keep=lambda i, j: True, scale=(1, 1), angle=0.0, comm=None):
    points, cells, sides = grid(size, keep)
    return pv.mesh_from_arrays(turned(points * scale, angle), cells, groups=sides, comm=comm)


def slit(first, last, comm=None):
    """A grid cut along y = 1/2, with the nodes of these columns duplicated."""
    points, cells, sides = grid(8)
    cells, cut = np.array(cells), 9 * np.arange(first, last + 1) + 4
    above = points[cells, 1].mean(axis=1, keepdims=True) > 0.5
    cells = np.where(above & np.isin(cells, cut), cells + len(points), cells)
    points = turned(np.r_[points, points] * (5, 1), 0.3)
    return pv.mesh_from_arrays(points, cells, groups={"bottom": sides["bottom"]}, comm=comm)


def ring(comm=None):
    loops = [pv.Loop.circle((0, 0), 1, "bottom"), pv.Loop.circle((0.2, 0), 0.3)]
    return randomly_refined(pv.mesh_from_outline(loops, comm=comm), 0, 2)


def kinked(comm=None):
    points = [(0, 0), (1, -3e-6), (2, 0), (2, 1), (0, 1)]
    return pv.mesh_from_arrays(points, [range(5)], groups={"bottom": [(3, 4)]}, comm=comm)


MESHES = {
    "strip": lambda comm=None: blocks(4, scale=(1000, 1), angle=0.7, comm=comm),
    "hole": lambda comm=None: blocks(5, lambda i, j: (i, j) != (2, 2), (20, 1), comm=comm),
    "chessboard": lambda comm=None: blocks(3, lambda i, j: (i + j) % 2 == 0, (9, 1), comm=comm),
    "pinched": lambda comm=None: blocks(4, lambda i, j: i != j or i in (0, 3), comm=comm),
    "edge slit": lambda comm=None: slit(0, 4, comm),
    "inner slit": lambda comm=None: slit(2, 5, comm),
    "ring": ring,
    "kinked": kinked,
}


@pytest.mark.parallel
@pytest.mark.parametrize("name", MESHES)
def test_the_plate_stays_and_the_cells_are_shapely(name):
    old, alone = (
        pv.Plate(MESHES[name](comm), clamped="bottom", guided="all").mesh for comm in (None, ALONE)
    )
    new = remeshed(old)
    before, after = pv.describe(old), pv.describe(new)
    assert new.labels == old.labels
    assert after["measure"] == pytest.approx(before["measure"], rel=1e-11)
    assert after["pieces"] == before["pieces"]
    corners = [
        sorted((*corner["point"], round(corner["angle"], 6)) for corner in facts["corners"])
        for facts in (before, after)
    ]
    assert corners[0] == corners[1]
    for field in ("tag", "hold"):
        lengths = [
            m.comm.sum(np.bincount(m.boundary_values(field), m.topology.boundary.measures, 8) + 0.0)
            for m in (old, new)
        ]
        np.testing.assert_allclose(*lengths, rtol=1e-11)
    assert new.cell_shapes()[2][~new.in_gap].max(initial=1) < 5
    assert after["cells"] < 300
    np.testing.assert_array_equal(whole(new, new.corners), remeshed(alone).corners)


@pytest.mark.parallel
def test_a_plate_too_narrow_for_the_mesher_gives_none():
    points = [(0, 0), (1, 0), (1, 1), (2e-8, 1), (0, 1 - 2e-8)]
    assert remeshed(pv.mesh_from_arrays(points, [range(5)], curve_angle=0)) is None
