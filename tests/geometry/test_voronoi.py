"""Voronoi meshes of the built-in domains."""

import numpy as np
import pytest
from geometry_tools import LSHAPE, area, cell_areas, corner_count, sound, surface, volumes
from pytest import approx

from platevem.arrays import next_in_row
from platevem.geometry.checked import checked_mesh
from platevem.geometry.voronoi.cells import voronoi_cube, voronoi_polygons

DOMAINS = [
    ([(0, 0), (1, 0), (1, 1), (0, 1)], 1.0),
    (LSHAPE, 0.75),
    ([(0, 0), (0.6, 0), (0.85, 1), (0.65, 1)], 0.4),
]


@pytest.mark.parametrize(("corners", "exact"), DOMAINS)
@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_polygons_fill_the_domain_and_need_no_repair(corners, exact, size):
    mesh = sound(checked_mesh(voronoi_polygons(corners, size)))
    assert mesh.labels.notes == ()
    assert area(mesh) == approx(exact, rel=1e-13)
    assert corner_count(mesh) == len(corners)
    assert set(corners) <= set(map(tuple, mesh.points))
    assert len(mesh.pieces) == approx(exact * size**2, abs=1.5)


@pytest.mark.parametrize("size", [32, 50])
def test_cells_beside_a_notch_are_simple(size):
    assert area(checked_mesh(voronoi_polygons(LSHAPE, size))) == approx(0.75, rel=1e-13)


def test_cells_are_even_reproducible_and_without_short_edges():
    raw = voronoi_polygons(LSHAPE, 12)
    assert np.array_equal(raw.points, voronoi_polygons(LSHAPE, 12).points)
    assert cell_areas(checked_mesh(raw)) * 144 == approx(1, abs=0.6)
    corners = raw.points[raw.vertices]
    assert np.linalg.norm(corners[next_in_row(raw.offsets)] - corners, axis=1).min() > 0.1 / 12


@pytest.mark.parametrize("size", [1, 2, 4])
def test_polyhedra_fill_the_cube(size):
    mesh = checked_mesh(voronoi_cube(size))
    assert mesh.labels.notes == ()
    assert len(mesh.pieces) == size**3
    assert (volumes(mesh).sum(), surface(mesh)) == approx((1, 6), rel=1e-12)
