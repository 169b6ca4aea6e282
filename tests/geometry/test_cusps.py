"""Outlines with cusps, or that touch, are meshed, refined and solved."""

import numpy as np
import pytest
from cusp_outlines import ASTROID, CUSPS, HEART, HORN, TOUCHING, placed
from geometry_tools import cell_areas, sound
from hypothesis import given, settings
from hypothesis import strategies as st
from plate_tools import ALONE, randomly_refined, whole
from pytest import approx

import platevem as pv
from platevem.element.arcs import arc_offsets
from platevem.geometry.primitives.polygons import self_contacts
from platevem.mesh.whole import WholePolygons
from platevem.model.remeshing import remeshed

OUTLINES = CUSPS | TOUCHING
examples = settings(derandomize=True, database=None, deadline=None)


def checked_area(mesh):
    """The area of a mesh on one rank, once its cells are seen to be simple and to conform."""
    corners, rings = mesh.corners, mesh.rings
    arrays = mesh.offsets, mesh.vertex_of_corner, corners["bend"], corners["tag"]
    cells = sound(WholePolygons(mesh.topology.points, *arrays, mesh.cells["piece"], mesh.labels))
    along = arc_offsets(rings.chords[:, None], corners["bend"][:, None], np.linspace(-1, 0.5, 4))
    samples = (rings.positions[:, None] + along).ravel()
    assert not len(self_contacts(4 * mesh.offsets, np.c_[samples.real, samples.imag])[0])
    turns = rings.total(np.pi - rings.angles + corners["bend"])
    np.testing.assert_allclose(turns, 2 * np.pi, atol=1e-6)
    return cell_areas(cells).sum()


def eigenvalues(loops, modes=1, **supports):
    plate = pv.Plate(pv.mesh_from_outline(loops), poisson=0.3, **supports)
    result = pv.solve(plate, modes=modes, tol=1e-6)
    assert result.shortfall is None
    return result.eigenvalues


@pytest.mark.parametrize("name", OUTLINES)
@settings(examples, max_examples=3)
@given(st.floats(0, 7), st.sampled_from([17, 9, 6]), st.sampled_from([None, 0.2]))
def test_any_placement_is_meshed_and_refined(name, angle, digits, cell_size):
    loops, area = OUTLINES[name]
    mesh = pv.mesh_from_outline(placed(loops, angle, shift=0.7, digits=digits), cell_size=cell_size)
    assert cell_size or mesh.cell_count < 200
    assert checked_area(mesh) == approx(area, rel=1e-12 + 50 * 10.0**-digits)
    assert checked_area(randomly_refined(mesh, digits, 2)) == approx(checked_area(mesh), rel=1e-11)


@pytest.mark.parametrize("name", TOUCHING)
def test_touching_is_noted(name):
    (note,) = pv.mesh_from_outline(TOUCHING[name][0]).notes
    assert "only touch" in note


@pytest.mark.parametrize(
    ("name", "zeros", "full_turns"),
    [("astroid", 4, 0), ("crescent", 2, 0), ("heart", 0, 1), ("astroid hole", 0, 4)],
)
def test_angles_are_exact_at_cusps(name, zeros, full_turns):
    mesh = pv.mesh_from_outline(placed(CUSPS[name][0], 1.0))
    for each in (mesh, mesh.refined(), remeshed(mesh.refined())):
        angles = each.boundary_corners().angles
        assert ((angles == 0).sum(), (angles == 2 * np.pi).sum()) == (zeros, full_turns)


@pytest.mark.parametrize("name", ["horn", "claw", "thin crescent"])
def test_tips_stay_valid_however_often_they_are_marked(name):
    loops, area = CUSPS[name]
    mesh = pv.mesh_from_outline(loops).refined().refined().refined()
    for _ in range(30):
        mesh = mesh.refined(mesh.rings.total(mesh.rings.angles == 0) > 0)
    assert checked_area(mesh) == approx(area, rel=1e-11)
    assert mesh.cells["count"].max() <= 16
    assert not mesh.levels_left()[mesh.rings.cell[mesh.rings.angles == 0]].any()


@pytest.mark.parallel
@pytest.mark.parametrize("name", ["astroid", "thin crescent"])
def test_ranks_refine_cusps_as_one_does(name):
    mesh, alone = (
        randomly_refined(pv.mesh_from_outline(CUSPS[name][0], comm=comm), 1, 4, share=0.6)
        for comm in (None, ALONE)
    )
    np.testing.assert_array_equal(whole(mesh, mesh.corners), alone.corners)


def test_squares_that_touch_are_two_plates():
    values = eigenvalues(TOUCHING["squares"][0], 2, supported="all")
    assert values == approx([4 * np.pi**4] * 2, rel=1e-6)


def test_clamped_cusps_agree_with_truncated_ones():
    near, far = 1 - np.cos(0.2), 1 - np.sin(0.2)
    points = np.outer(1j ** np.arange(4), [far - 1j * near, far + 1j * near]).ravel()
    truncated = pv.Loop(np.c_[points.real, points.imag], [0, np.degrees(0.4) - 90] * 4)
    values = eigenvalues([ASTROID], clamped="all")
    assert values == approx(eigenvalues([truncated], clamped="all"), rel=1e-6)


@pytest.mark.parametrize("condition", ["supported", "free"])
def test_cusps_agree_with_a_quarter_between_supported_cuts(condition):
    """The horn is a quarter of the astroid, and its modes are those odd about both axes."""
    horn = pv.Loop(HORN.points, HORN.bends, names=["cut", "cut", "arc"])
    quarter = eigenvalues([horn], **{"supported": "cut"} | {condition: "all"})
    assert np.abs(eigenvalues([ASTROID], 6, **{condition: "all"}) / quarter - 1).min() < 1e-6


@pytest.mark.slow
def test_a_heart_agrees_with_its_half_along_a_guided_cut():
    half = pv.Loop([(0, 0), (0, -1), (1, 0)], [0, 90, 180], names=["cut", "", ""])
    values = eigenvalues([half], clamped="all", guided="cut")
    assert eigenvalues([HEART], clamped="all") == approx(values, rel=1e-6)
