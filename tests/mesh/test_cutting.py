"""Refinement of general polyhedra."""

import numpy as np
import pytest
from plate_tools import ALONE, box_grid, randomly_refined, whole
from scipy.spatial.transform import Rotation
from solid_tools import POLYHEDRA, clusters, cube_of, extruded, hexahedra

import platevem as pv
from platevem.mesh.cutting import PLANE, cut
from platevem.mesh.whole import INTERIOR


def check_cells(mesh, volume=1, flatness=1e-8):
    """They fill the volume, with closed shells of planar faces that meet in pairs."""
    comm, shells, topology = mesh.comm, mesh.shells, mesh.topology
    measures = mesh.cell_shapes()[0]
    assert comm.min(measures.min(initial=1)) > 0
    assert comm.sum(measures.sum()) == pytest.approx(volume, rel=flatness)
    np.testing.assert_array_equal(shells.keys[shells.twins], shells.keys[shells.following])
    warps = np.abs(np.sum(shells.spokes * shells.normals[shells.half_face], axis=1))
    assert np.all(warps <= flatness * shells.sizes[shells.cell])
    np.testing.assert_array_equal(topology.points[mesh.vertex_of_corner], shells.points)

    corners, ends = whole(mesh, mesh.corners), whole(mesh, shells.keys[shells.following])
    inner = np.c_[corners["face"], corners["vertex"], ends][corners["tag"] == INTERIOR]
    assert len(np.unique(inner, axis=0)) == len(inner)
    np.testing.assert_array_equal(np.unique(inner, axis=0), np.unique(inner[:, [0, 2, 1]], axis=0))
    _, firsts = np.unique(corners["vertex"], return_index=True)
    assert len(np.unique(corners["point"][firsts].round(13), axis=0)) == len(firsts)


def worst_aspect(mesh):
    return pv.describe(mesh)["worst_aspect_ratio"]


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.parallel), 1])
@pytest.mark.parametrize("kind", POLYHEDRA)
def test_random_refinement_is_sound_and_the_same_as_on_one_rank(kind, seed):
    mesh, alone = (randomly_refined(cube_of(kind, 2, c), seed, 3, 0.05) for c in (None, ALONE))
    check_cells(mesh)
    assert mesh.comm.sum(mesh.topology.boundary.measures.sum()) == pytest.approx(6, rel=1e-10)
    for name in ("cells", "corners"):
        np.testing.assert_array_equal(whole(mesh, getattr(mesh, name)), getattr(alone, name))
    edges, levels = alone.shells.edges[1], alone.cells["level"][alone.cell_of_corner]
    finest = np.zeros(edges.max() + 1, dtype=int)
    np.maximum.at(finest, edges, levels)
    assert np.all(finest[edges] - levels <= 1)


@pytest.mark.parametrize(("kind", "vertices"), [("tetrahedra", 4), ("hexahedra", 8)])
def test_tetrahedra_and_hexahedra_stay_so(kind, vertices):
    mesh = cube_of(kind)
    fine = mesh.refined().refined()
    assert fine.cell_count == 64 * mesh.cell_count
    assert pv.describe(fine)["most_vertices"] == vertices


@pytest.mark.slow
@pytest.mark.parametrize("kind", POLYHEDRA)
def test_cells_stay_shapely_toward_a_point(kind):
    first = mesh = cube_of(kind)
    for _ in range(6):
        distances = np.linalg.norm(mesh.corners["point"] - (0.31, 0.43, 0.57), axis=1)
        nearest = distances == mesh.comm.min(distances.min(initial=9))
        mesh = mesh.refined(np.bincount(mesh.cell_of_corner, nearest, mesh.local_cell_count) > 0)
    check_cells(mesh)
    assert worst_aspect(mesh) < max(1.6 * worst_aspect(first), 4)
    assert pv.describe(mesh)["smallest_cell"] < pv.describe(first)["smallest_cell"] / 16


@pytest.mark.parametrize(("size", "count", "seed"), [(4, 4, 1), (4, 5, 7), (4, 3, 25)])
def test_jagged_cells_become_shapely(size, count, seed):
    mesh = pv.mesh_from_arrays(*clusters(size, count, seed))
    fine = mesh.refined().refined()
    check_cells(fine)
    assert fine.cell_count > 50 * count
    assert worst_aspect(fine) < 4


def test_stretched_tetrahedra_become_less_so():
    points, cells = box_grid(1, tetrahedra=True)
    mesh = pv.mesh_from_arrays(points * [1, 1, 30], cells)
    volumes, _, aspects = mesh.refined().cell_shapes()
    assert mesh.comm.sum(volumes @ aspects) / 30 < worst_aspect(mesh) / 3
    assert mesh.comm.max(aspects.max()) < 1.1 * worst_aspect(mesh)  # the tips stay sharp


@pytest.mark.parallel
def test_the_finest_level_is_refused_in_words():
    points, cells = box_grid(1, tetrahedra=True)
    with pytest.raises(pv.InputError, match="as small as its coordinates allow"):
        pv.mesh_from_arrays(points + 4e5, cells).refined().refined()


def test_long_cells_are_cut_across():
    points, cells = hexahedra(2)
    mesh = pv.mesh_from_arrays(points * [1, 1, 8], cells)
    assert worst_aspect(mesh.refined()) < worst_aspect(mesh) / 4


@pytest.mark.parallel
def test_boundary_faces_hand_down_their_groups_and_conditions():
    plate = pv.Plate(cube_of("voronoi"), clamped="left", supported="top").refined().refined()
    mesh, boundary = plate.mesh, plate.mesh.topology.boundary
    areas = np.bincount(mesh.boundary_values("hold"), boundary.measures, 4)
    np.testing.assert_allclose(mesh.comm.sum(areas), [4, 1, 0, 1], atol=1e-12)
    assert pv.describe(mesh)["groups"]["back"]["measure"] == pytest.approx(1)


@pytest.mark.parallel
def test_rounded_coordinates_make_no_slivers():
    points, cells = box_grid(2)
    points = Rotation.from_rotvec([0.3, -0.5, 0.9]).apply(points).round(6)
    fine = pv.mesh_from_arrays(points, cells).refined().refined()
    check_cells(fine, flatness=1e-4)
    assert (fine.cell_count, pv.describe(fine)["most_vertices"]) == (512, 8)


def test_a_slightly_warped_face_gets_no_creases():
    """They would clamp a supported face."""
    points, cells = box_grid(1)
    exact = Rotation.from_rotvec([0.3, -0.5, 0.9]).apply(points)
    plates = [
        pv.Plate(pv.mesh_from_arrays(p, cells), supported="all") for p in (exact, exact.round(5))
    ]
    first, second = (pv.solve_once(plate.refined(), order=4).eigenvalues for plate in plates)
    np.testing.assert_allclose(second, first, rtol=1e-3)


@pytest.mark.parametrize(
    ("point", "normal", "pieces"),
    [
        ((0, 0, 0.5), (0, 0, 1), 2),
        ((0, 2, 0), (0, 1, 0), 3),  # through both arms
        ((0, 1, 0), (0, 1, 0), 3),  # along the bottom of the notch
        ((1, 0, 0), (1, 0, 0), 2),  # along an arm
        ((1, 1, 0), (-1, -1, 0), 2),  # through a reflex edge
        ((1, 1, 0), (-1, 1, 0), 3),  # which it only touches
        ((0, 0, 0), (0, 1, 0), 1),  # along the outside
    ],
)
def test_a_plane_parts_a_u_shaped_cell(point, normal, pieces):
    outline = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
    mesh = pv.mesh_from_arrays(*extruded(np.array(outline), [range(8)], 1), comm=ALONE)
    planes = np.array([(point, np.divide(normal, np.linalg.norm(normal)), 1e-9)], PLANE)
    shells, parents, _ = cut(mesh.shells, planes)
    cells = mesh.cells.take(parents)
    cells["count"] = np.diff(shells.offsets)
    check_cells(type(mesh)(mesh.comm, cells, shells.corners, mesh.labels), volume=7)
    assert len(shells) == pieces
