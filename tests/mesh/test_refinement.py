"""Refinement of polygons keeps the plate, stays conforming and shapely; marking is Dörfler's."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plate_tools import ALONE, BARE, LSHAPE, own_part, randomly_refined, split_toward, whole

import platevem as pv
from platevem.adapt.grading import POINT, Descendants, graded
from platevem.adapt.weyl import WeylLaw
from platevem.geometry.primitives.polygons import self_contacts, signed_areas
from platevem.mesh.whole import INTERIOR

examples = settings(derandomize=True, database=None, deadline=None, max_examples=20)
seeds = st.integers(0, 2**16)
CELLS = ["square", "crossed", "triangle", "voronoi"]
BLIND = {
    "U": [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)],
    "dart": [(0, 0), (5, 1), (0, 2), (4, 1)],
    "spiral": [
        *[(0, 0), (5, 0), (5, 5), (0, 5), (0, 2), (3, 2), (3, 3), (1, 3)],
        *[(1, 4), (4, 4), (4, 1), (0, 1)],
    ],
    "L": LSHAPE,
}


def measures(mesh):
    """The area of the cells' polygons, and the length of boundary in each group."""
    area = signed_areas(mesh.offsets, mesh.corners["point"]).sum()
    tags, lengths = mesh.boundary_values("tag"), mesh.topology.boundary.measures
    return mesh.comm.sum(np.r_[area, np.bincount(tags, lengths, 8)])


def check_conforming(mesh):
    """Simple cells, whose inner edges are each met once the other way, around a disc's worth."""
    points = mesh.corners["point"]
    following = whole(mesh, mesh.corners["vertex"][mesh.rings.following])
    faults = [*self_contacts(mesh.offsets, points), signed_areas(mesh.offsets, points) <= 0]
    assert not mesh.comm.any(len(faults[0]) + len(faults[1]) + faults[2].sum())
    corners = whole(mesh, mesh.corners)
    edges = Counter(zip(corners["vertex"].tolist(), following.tolist(), strict=True))
    assert set(edges.values()) == {1}
    paired = [(end, start) in edges for start, end in edges]
    np.testing.assert_array_equal(paired, corners["tag"] == INTERIOR)
    vertices = len(set(corners["vertex"]))
    assert len(np.unique(np.c_[corners["vertex"], corners["point"]], axis=0)) == vertices
    assert vertices - (len(edges) - sum(paired) // 2) + mesh.cell_count == 1


@examples
@given(st.sampled_from(["square", "lshape", "wing"]), st.sampled_from(CELLS), seeds)
def test_random_refinement_keeps_the_plate_and_conforms(name, cells, seed):
    mesh = pv.domain(name, cells=cells)
    finer = randomly_refined(mesh, seed, 3)
    assert finer.cell_count > mesh.cell_count
    np.testing.assert_allclose(measures(finer), measures(mesh), rtol=1e-12)
    check_conforming(finer)


@examples
@given(st.lists(st.floats(0.1, 1), min_size=4, max_size=14), seeds)
def test_any_star_can_be_refined(radii, seed):
    angles = 2 * np.pi * np.arange(len(radii)) / len(radii)
    points = np.c_[radii * np.cos(angles), radii * np.sin(angles)]
    mesh = pv.mesh_from_arrays(points, [range(len(points))], curve_angle=0)
    finer = randomly_refined(mesh, seed, 4, share=0.5)
    np.testing.assert_allclose(measures(finer), measures(mesh), rtol=1e-12)
    check_conforming(finer)


@pytest.mark.parallel
@pytest.mark.parametrize("name", BLIND)
def test_cells_that_do_not_see_their_barycentre(name):
    mesh = finer = pv.mesh_from_arrays(BLIND[name], [range(len(BLIND[name]))], curve_angle=0)
    for _ in range(3):
        finer = finer.refined()
        np.testing.assert_allclose(measures(finer), measures(mesh), rtol=1e-12)
        check_conforming(finer)
    assert pv.describe(finer)["largest_cell"] < pv.describe(mesh)["largest_cell"] / 3


@pytest.mark.parametrize("cells", CELLS)
@settings(examples, max_examples=3)
@given(st.floats(0, 1), st.floats(0, 1))
def test_cells_stay_shapely_over_thirty_steps(cells, x, y):
    mesh = pv.domain("square", cells=cells)
    for _ in range(30):
        centres = mesh.rings.total(mesh.corners["point"]) / mesh.cells["count"][:, None]
        distances = np.linalg.norm(centres - (x, y), axis=1)
        mesh = mesh.refined(distances <= np.maximum(distances.min(), mesh.sizes))
    facts = pv.describe(mesh)
    assert facts["smallest_cell"] < 1e-8
    assert facts["worst_aspect_ratio"] < 8
    assert facts["smallest_angle"] > 15
    assert facts["most_vertices"] <= 16
    assert facts["cells"] < 3000


@pytest.mark.parallel
def test_a_square_has_four_children_whatever_its_hanging_nodes():
    mesh = randomly_refined(pv.domain("square"), 0, 3)
    assert mesh.comm.max(mesh.cells["count"].max()) > 5
    assert mesh.refined().cell_count == 4 * mesh.cell_count


@pytest.mark.parallel
@pytest.mark.parametrize("cells", CELLS)
def test_ranks_refine_as_one_does(cells):
    mesh = randomly_refined(pv.domain("lshape", cells=cells), 3, 4)
    alone = randomly_refined(pv.domain("lshape", cells=cells, comm=ALONE), 3, 4)
    check_conforming(mesh)
    np.testing.assert_array_equal(whole(mesh, mesh.corners), alone.corners)
    work = mesh.comm.allgather(len(mesh.corners))
    assert max(work) < 1.1 * min(work)


@pytest.mark.parallel
def test_new_boundary_vertices_land_on_their_arcs():
    loops = [pv.Loop.circle((1, 2), 1, "rim"), pv.Loop.circle((1, 2), 0.3, "bore")]
    mesh = pv.mesh_from_outline(loops)
    finer = randomly_refined(mesh, 0, 3)
    before, after = (whole(m, m.corners[m.corners["tag"] != INTERIOR]) for m in (mesh, finer))
    radii = np.linalg.norm(after["point"] - (1, 2), axis=1)
    assert len(after) > 1.5 * len(before)
    np.testing.assert_allclose(radii, np.where(after["bend"] > 0, 1, 0.3), rtol=1e-13)
    assert pv.describe(finer)["measure"] == pytest.approx(0.91 * np.pi, rel=1e-9)


@pytest.mark.parallel
@pytest.mark.parametrize("theta", [0.01, 0.3, 0.5, 0.9, 1])
def test_doerfler_marks_the_fewest_cells_that_hold_the_share(theta):
    mesh = pv.domain("square", size=16)
    indicators = np.random.default_rng(0).lognormal(sigma=2, size=mesh.cell_count)
    marked = whole(mesh, pv.mark(mesh, own_part(mesh, indicators), theta))
    taken, least = indicators[marked], indicators[marked].min()
    assert taken.sum() >= theta * indicators.sum()
    assert np.all(indicators[~marked] < least)
    assert taken[taken > 1.02 * least].sum() < theta * indicators.sum()


@pytest.mark.parallel
def test_round_off_does_not_part_equal_indicators():
    mesh = pv.domain("square")
    indicators = np.tile([1, 0.1], 8) * (1 + 1e-12 * np.arange(16))
    marked = whole(mesh, pv.mark(mesh, own_part(mesh, indicators), 0.2))
    np.testing.assert_array_equal(marked, indicators > 0.5)


@examples
@given(st.sampled_from(["lshape", "wing", "disc"]), st.sampled_from(CELLS), seeds)
def test_grading_by_layers_keeps_the_plate_and_reaches_its_depth(name, cells, seed):
    mesh = pv.domain(name, cells="triangle" if name == "disc" else cells)
    keys = np.unique(whole(mesh, mesh.corners["vertex"]))
    rng = np.random.default_rng(seed)
    points = np.zeros(4, POINT)
    points["key"], points["exponent"] = np.sort(rng.choice(keys, 4, replace=False)), 0.5
    counts, ratios = rng.integers(1, 7, 4), rng.choice([0.22, 0.3, 0.5], 4)
    finer = graded(Descendants(mesh, np.arange(mesh.local_cell_count)), points, counts, ratios).mesh
    check_conforming(finer)
    np.testing.assert_allclose(measures(finer)[1:], measures(mesh)[1:], rtol=1e-12)
    assert WeylLaw.of(finer, BARE).area == pytest.approx(
        WeylLaw.of(mesh, BARE).area, rel=1e-3 * (name == "disc") + 1e-12
    )
    for key, depth in zip(points["key"], -counts * np.log2(ratios), strict=True):
        before, after = (
            whole(m, m.edge_lengths[m.corners["vertex"] == key]) for m in (mesh, finer)
        )
        assert after.max() <= 2.0 ** (1 - depth) * max(
            before.max(), mesh.comm.max(mesh.sizes.max())
        )


def test_layers_need_fewer_cells_than_splits():
    mesh = pv.domain("lshape")
    is_apex = (mesh.corners["point"] == 0.5).all(axis=1)
    point = np.zeros(1, POINT)
    point["key"] = mesh.corners["vertex"][is_apex][0]
    same = Descendants(mesh, np.arange(mesh.cell_count))
    layered = graded(same, point, np.array([2]), np.array([1 / 4])).mesh
    assert layered.cell_count == mesh.cell_count - 3 + 3 * 2 * 3  # each is halved, then cut twice
    assert split_toward(mesh, is_apex, 4).cell_count == mesh.cell_count + 3 * 3 * 4


@pytest.mark.parallel
@pytest.mark.parametrize(("low", "high"), [(0.49, 0.5), (0.1, 0.7), (0.4, 0.4)])
def test_a_thin_wedge_is_cut_straight_across_wherever_its_banks_have_vertices(low, high):
    points = [(0, 0), (low, 0), (1, 0), (1, 1e-4), (high, high * 1e-4), (2, 0), (2, 2e-4)]
    mesh = pv.mesh_from_arrays(points, [[0, 1, 2, 3, 4], [2, 5, 6, 3]])
    for _ in range(4):
        mesh = mesh.refined()
        assert mesh.in_gap.all()
        assert np.all(mesh.edge_lengths[~mesh.on_skeleton()] < 3e-4)
