"""Repairs, faults and groups of 3D meshes."""

from dataclasses import replace

import numpy as np
import pytest
from geometry_tools import (
    HEXAHEDRON,
    boxes,
    moved,
    noted,
    polyhedra,
    side_areas,
    surface,
    together,
    volumes,
    written,
)
from pytest import approx

from platevem.errors import InputError
from platevem.geometry.checked import checked_mesh
from platevem.geometry.voronoi.cells import voronoi_cube
from platevem.mesh.whole import INTERIOR

CUBE = boxes(1).points


def test_grid_of_boxes_stays_exact_and_its_faces_match():
    raw = boxes(3)
    mesh = checked_mesh(raw)
    assert np.array_equal(mesh.points, raw.points)
    assert mesh.labels.notes == ()
    assert volumes(mesh) == approx(1 / 27)
    assert np.array_equal(np.bincount(mesh.faces)[mesh.faces] == 2, mesh.tags == INTERIOR)
    assert np.bincount(mesh.faces, side_areas(mesh) @ (1, 2, 3))[
        mesh.faces[mesh.tags < 0]
    ] == approx(0)


def test_faces_of_a_non_convex_cell_turn_outward():
    outline = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
    walls = [[i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8][:: (-1) ** i] for i in range(8)]
    points = [(x, y, z) for z in (0, 1) for x, y in outline]
    mesh = checked_mesh(polyhedra(points, [[range(8), range(8, 16), *walls]]))
    assert volumes(mesh) == approx(7)


@pytest.mark.parametrize(
    ("degrees", "is_noted"),
    [(range(0, 360, 20), True), (range(0, 360, 45), False), ((0, 90, 180, 200, 270), False)],
)
def test_the_facets_of_a_curved_surface_get_a_note(degrees, is_noted):
    count, angles = len(degrees), np.radians(degrees)
    points = [(np.cos(angle), np.sin(angle), z) for z in (0, 1) for angle in angles]
    walls = [[i, (i + 1) % count, (i + 1) % count + count, i + count] for i in range(count)]
    mesh = checked_mesh(polyhedra(points, [[range(count), range(count, 2 * count), *walls]]))
    assert noted(mesh, f"{count} flat sides") == bool(mesh.labels.notes) == is_noted


def test_a_true_slight_fold_stays():
    raw = boxes(4)
    raw.points[:, 2] += 2e-4 * np.abs(raw.points[:, 0] - 0.5)
    assert checked_mesh(raw).points == approx(raw.points, abs=1e-12)


def test_soup_is_merged_and_keeps_its_groups():
    raw = boxes(2)
    raw = replace(raw, points=raw.points[raw.vertices], vertices=np.arange(len(raw.vertices)))
    raw.node_groups = {"low": np.flatnonzero(raw.points[:, 2] == 0)}
    raw.facet_groups = {"one": [np.array([[3, 2, 1, 0]])]}
    mesh = checked_mesh(raw)
    assert (len(mesh.points), surface(mesh)) == (27, approx(6))
    counts = {name: np.isin(mesh.tags, tags).sum() for name, tags in mesh.labels.groups.items()}
    assert counts == {"low": 4, "one": 1}


def test_collapsed_hexahedron_is_a_prism():
    mesh = checked_mesh(polyhedra(CUBE, [np.array([0, 1, 2, 3, 4, 5, 4, 5])[HEXAHEDRON]]))
    assert (len(mesh.faces), volumes(mesh)) == (5, approx(0.5))


def test_slit_stays_open():
    raw = boxes(2)
    for node in np.flatnonzero((raw.points[:, 0] == 0) & (raw.points[:, 1] == 0.5)):
        raw.vertices[:48][raw.vertices[:48] == node] = len(raw.points)
        raw.points = np.r_[raw.points, raw.points[[node]]]
    mesh = checked_mesh(raw)
    assert surface(mesh) == approx(7)
    assert noted(mesh, "Kept 1 slit open")


def test_cells_that_share_only_an_edge_are_separate_pieces():
    mesh = checked_mesh(together(boxes(1), boxes(1, (1, 1, 0))))
    assert (len(mesh.points), list(mesh.pieces)) == (16, [0, 1])


@pytest.mark.parametrize("later_angle", [0, 0.4])  # which hides the rounding
@pytest.mark.parametrize("raw", [boxes(3), voronoi_cube(3)])
def test_rounded_sides_are_flat_again(raw, later_angle):
    mesh = checked_mesh(moved(written(moved(raw, 0.6)), later_angle))
    normals = side_areas(mesh)[mesh.tags != INTERIOR]
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    gaps = np.linalg.norm(normals[:, None] - normals, axis=2)
    assert gaps[gaps < 0.1].max() < 1e-9
    assert volumes(mesh).sum() == approx(1, rel=1e-4)


FAULTS = {
    "cell 1 .* is open": polyhedra(CUBE, [HEXAHEDRON[:5]]),
    "cell 1 .* is flat": polyhedra(CUBE, [[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]]),
    "cell 1 .* warped": polyhedra(np.r_[CUBE[:7], [(1, 1, 1.1)]], [HEXAHEDRON]),
    "cell 1 .* and cell 2 .* overlap": together(boxes(1), boxes(1)),
    "belongs to 3 cells": together(together(boxes(1), boxes(1, (1, 0, 0))), boxes(1)),
    "cell 2 .* overlaps another": together(boxes(1), boxes(1, (0.4, 0.4, 0.4), 0.2)),
    "overlaps another": together(boxes(2), boxes(2, (0.3, 0.4, 0.2))),
    "faces that do not match": together(boxes(1), boxes(2, (1, 0, 0))),
}


@pytest.mark.parametrize("angle", [0.0, 0.6])
@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(message, angle):
    with pytest.raises(InputError, match=message):
        checked_mesh(moved(FAULTS[message], angle))
