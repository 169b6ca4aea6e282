"""Rigid elements and couplings of decks, against the same bodies as the library gives them."""

import numpy as np
import pytest
from deck_tools import ABAQUS_STEEL, STEEL, Grid, assert_alike, assert_refused, deck_of, rectangle
from scipy.linalg import eigh

import platevem as pv

GRID = Grid()
PINS = GRID.rim(3, 3)
ABAQUS_PINS = "*BOUNDARY\nX0,3\nX1,3\nY0,3\nY1,3\n"
FEET, AT_FEET = "7,17,19,9", [(0.25, 0.25), (0.75, 0.25), (0.75, 0.75), (0.25, 0.75)]
CELL, ROUND_CELL = "12,17,18,13", [(0.5, 0.25), (0.75, 0.25), (0.75, 0.5), (0.5, 0.5)]
INERTIA = [[0.2, -0.05, 0], [-0.05, 0.3, 0], [0, 0, 0.4]]
BOX = {"mass": 5, "centre_of_mass": (0.6, 0.45, 0.2), "inertia": INERTIA}
MASS = "GRID,99,,.6,.45,.2\nCONM2,91,99,,5.\n,.2,.05,.3,,,.4\n"
ABAQUS_MASS = (
    "*NODE, NSET=REF\n99,.6,.45,.2\n*ELEMENT, TYPE=MASS, ELSET=M\n91,99\n*MASS, ELSET=M\n5.\n"
    "*ELEMENT, TYPE=ROTARYI, ELSET=R\n92,99\n*ROTARY INERTIA, ELSET=R\n.2,.3,.4,-.05\n"
    f"*NSET, NSET=FEET\n{FEET}\n*NSET, NSET=CELL\n{CELL}\n"
)
COUPLING = "*COUPLING, CONSTRAINT NAME=C, REF NODE=REF, SURFACE=S\n"


def nastran(cards):
    return GRID.nastran(STEEL + PINS + cards)


def abaqus(keywords):
    return GRID.abaqus(ABAQUS_STEEL + ABAQUS_MASS + keywords + ABAQUS_PINS)


def assert_is_the_box(plate, measure):
    """`measure` is the count of its feet, or the area of its footprint."""
    (part,) = [part for part in plate.parts if part.body]
    assert part.measure == pytest.approx(measure)
    for name, value in BOX.items():
        np.testing.assert_allclose(getattr(part.body, name), value, atol=1e-12)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("tie", "place"),
    [(f"123,{FEET}", {"feet": AT_FEET}), (f"123456,{CELL}", {"points": ROUND_CELL})],
)
def test_a_box_on_feet_or_on_a_footprint(tmp_path, tie, place):
    plate = deck_of(tmp_path, nastran(f"{MASS}RBE2,90,99,{tie}\n")).plate()
    assert_alike(plate, rectangle(supported="all", bodies=[pv.Body(**place, **BOX)]))
    assert not plate.mesh.warnings and not plate.stretching


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        (nastran(f"{MASS}RBE2,90,99,123,{CELL},1.-5\n"), 4),
        (nastran(f"{MASS}RBE2,90,99,123,7,THRU,9,12,13\n,14,17,18,19\n"), 0.25),
        (nastran(f"{MASS}RBE2,90,12,123456,17,18,13,98\nRBAR,89,98,99,123456\nGRID,98\n"), 1 / 16),
        (
            nastran("RBE2,90,12,123456,17,18,13\nCONM2,91,12,,5.,.1,.2,.2\n,.2,.05,.3,,,.4\n"),
            1 / 16,
        ),
        (nastran(f"{MASS}RBE3,90,,99,123456,1.,123,7,17\n,2.,123,19\n"), 3),
        (abaqus("*RIGID BODY, REF NODE=99, PIN NSET=FEET\n"), 4),
        (abaqus("*RIGID BODY, REF NODE=REF, TIE NSET=CELL\n"), 1 / 16),
        (abaqus("*ELSET, ELSET=E\n10\n*RIGID BODY, REF NODE=99, ELSET=E\n"), 1 / 16),
        (abaqus("*KINEMATIC COUPLING, REF NODE=99\nFEET,1,2\nFEET,3\n"), 4),
        (abaqus(f"*SURFACE, NAME=S\n10,SPOS\n{COUPLING}*KINEMATIC\n"), 1 / 16),
        (abaqus(f"*SURFACE, NAME=S, TYPE=NODE\nFEET,1.\n{COUPLING}*KINEMATIC\n1,3\n"), 4),
        (abaqus(f"*SURFACE, NAME=S, TYPE=NODE\n7\n17\n19\n{COUPLING}*DISTRIBUTING\n"), 3),
        (abaqus("*PARAMETER\n*MPC\nBEAM,CELL,99\n"), 1 / 16),
    ],
    ids=range(13),
)
def test_ways_to_write_one_box(tmp_path, text, measure):
    assert_is_the_box(deck_of(tmp_path, text).plate(), measure)


def test_slopes_that_are_tied_at_single_nodes_get_a_warning(tmp_path):
    plate = deck_of(tmp_path, nastran(f"{MASS}RBE2,90,99,123456,{FEET}\n")).plate()
    assert_is_the_box(plate, 4)
    assert ["taken as pinned feet" in warning for warning in plate.mesh.warnings] == [True]


def test_a_footprint_on_a_bush_is_a_column(tmp_path):
    cards = f"GRID,99,,.625,.375,0.\nGRID,98,,.625,.375,0.,,123456\nRBE2,90,99,123456,{CELL}\n"
    cards += "CBUSH,91,5,98,99,,,,0\nPBUSH,5,K,9.,9.,4.+4,300.,700.\n"
    column = pv.Body(points=ROUND_CELL, spring=4e4, rotational_spring=[300, 700])
    assert_alike(
        deck_of(tmp_path, nastran(cards)).plate(), rectangle(supported="all", bodies=[column])
    )


@pytest.mark.parametrize(
    "text",
    [
        GRID.nastran(f"{STEEL}{MASS}SPC1,1,123456,99\nRBE2,90,99,123456,1,THRU,5\n"),
        GRID.nastran(f"{STEEL}{MASS}SPC1,1,345,99\nRBE2,90,99,123456,1,THRU,5\n"),
        GRID.abaqus(
            f"{ABAQUS_STEEL}*NODE\n98,0.,0.,0.\n99,0.,0.,0.\n"
            "*RIGID BODY, NSET=X0, REF NODE=98, ROT NODE=99\n*BOUNDARY\n98,1,3\n99,1,3\n"
        ),
    ],
    ids=range(3),
)
def test_a_rigid_element_that_is_held_is_a_support(tmp_path, text):
    plate = deck_of(tmp_path, text).plate()
    assert plate.boundary_measures()["clamped"] == pytest.approx(1) and not plate.parts


def annulus(cards):
    """Radii of 0.1 and 0.5. The nodes 1 to 16 lie round the hole, and 49 to 64 on the rim."""
    angles, text = np.pi / 8 * np.arange(16), ""
    for ring, radius in enumerate((0.1, 0.2, 0.35, 0.5)):
        for step, angle in enumerate(angles):
            node, after = 16 * ring + step + 1, 16 * ring + (step + 1) % 16 + 1
            text += f"GRID,{node},,{radius * np.cos(angle):.15f},{radius * np.sin(angle):.15f},0.\n"
            text += f"CQUAD4,{node},1,{node},{node + 16},{after + 16},{after}\n" * (ring < 3)
    return f"{text}{STEEL}SPC1,1,3,49,THRU,64\nRBE2,90,99,123456,1,THRU,16\n{cards}"


@pytest.mark.parallel
@pytest.mark.parametrize("has_post", [False, True])
def test_a_spider_round_a_hole_is_a_footprint_without_mass(tmp_path, has_post):
    cards = "GRID,99,,0.,0.,0.\nCONM2,91,99,,5.\n,.1,,.1\n" + "SPC1,1,3,99\n" * has_post
    plate = deck_of(tmp_path, annulus(cards)).plate()
    filling = 7850 * 0.002 * np.pi * 0.1**2
    hub = pv.Body(centre=(0, 0), radius=0.1, mass=5 - filling, inertia=0.1 - filling * 0.1**2 / 4)
    parts = {"bodies": [hub], "points": [pv.Point((0, 0), hold="supported")] * has_post}
    disc = pv.domain("disc", radius=0.5)
    assert_alike(
        plate, pv.Plate(disc, supported="all", material=pv.STEEL, thickness=0.002, **parts)
    )


def test_a_mass_on_a_stalk_is_a_point_mass_if_its_inertia_is_slight(tmp_path):
    cards = "GRID,99,,.75,.5,.005\nCONM2,91,99,,2.\nRBE2,90,18,123456,99\n"
    plate = deck_of(tmp_path, nastran(cards)).plate()
    assert [point.mass for point in plate.points] == [pytest.approx(2)]
    assert any("CONM2 91" in note and "left out" in note for note in plate.mesh.notes)


@pytest.mark.parallel
@pytest.mark.parametrize(
    "weights",
    [
        dict.fromkeys([7, 17, 19, 9], 1),
        dict.fromkeys([7, 8, 9, 12, 13, 14, 17, 18, 19], 1),
        {7: 3, 17: 1, 19: 1, 9: 2, 13: 1},
        {12: 1, 17: 2},
        {1: 1, 8: 1, 17: 1, 19: 1},  # the first is on a support
    ],
    ids=range(5),
)
def test_a_mass_on_an_rbe3_follows_the_plane_that_fits_its_nodes(tmp_path, weights):
    """Against Navier's series."""
    words = [word for node, weight in weights.items() for word in (f"{weight}.", "123", str(node))]
    words = ["90", "", "99", "123456", *words]
    card = "RBE3," + "\n,".join(",".join(words[n : n + 8]) for n in range(0, len(words), 8))
    cards = f"GRID,99,,.6,.25,0.\nCONM2,91,99,,2.\n,.05\n{card}\n"
    plate = deck_of(tmp_path, nastran(cards)).plate()
    result = pv.solve(plate, modes=3, tol=1e-5)

    waves = np.pi * (1 + np.argwhere(np.ones((30, 30)))) / [1.5, 1]
    places, roots = GRID.places[np.array([*weights]) - 1], np.sqrt([*weights.values()])[:, None]
    planes = np.column_stack([np.ones(len(places)), places - (0.6, 0.25)])
    fit = np.linalg.pinv(roots * planes) @ (roots * np.sin(places[:, None] * waves).prod(axis=2))
    stiffness = 21e10 * 0.002**3 / 12 / 0.91 * (waves**2).sum(axis=1) ** 2 * 1.5 / 4
    masses = 7850 * 0.002 * 1.5 / 4 * np.eye(900) + fit.T @ np.diag([2, 0, 0.05]) @ fit
    expected = 1 / eigh(masses, np.diag(stiffness), eigvals_only=True)[:-4:-1]
    np.testing.assert_allclose(result.eigenvalues, expected, rtol=3e-4)
    assert not any("RBE3" in warning for warning in result.warnings)


def test_in_calculix_a_distributing_coupling_takes_the_mean(tmp_path):
    keywords = "*ELEMENT, TYPE=DCOUP3D, ELSET=D\n93,99\n*DISTRIBUTING COUPLING, ELSET=D\n"
    (body,) = deck_of(tmp_path, abaqus(f"{keywords}7,2.\n17,1.\n9,1.\n")).plate().bodies
    assert body.centre_of_mass == pytest.approx((0.375, 0.375, 0)) and not np.any(body.inertia)


@pytest.mark.parametrize(
    ("cards", "culprit", "words"),
    [
        ("RBE2,90,99,123,7,17,27", "RBE2", "lie in one line"),
        ("RBE2,90,99,123456,7,12,17,18,19", "RBE2", "along a row of nodes"),
        (f"RBE2,90,99,123456,{CELL},29", "RBE2", "both an area and nodes beside it"),
        (f"RBE2,90,99,3,{FEET}", "RBE2", "only the components 3"),
        (f"RBE2,90,99,123,{FEET}\nSPC1,1,1,99", "RBE2", "at a height"),
        (f"RBE2,90,99,123,{FEET}\nSPC1,1,3,99", "RBE2", "stands on feet and is held"),
        (f"RBE2,90,99,123456,{CELL}\nSPC1,1,45,99", "RBE2", "against tilting"),
        (f"RBE2,90,99,123,{FEET}\nRBE2,89,98,123,7,22,24\nGRID,98", "RBE2,89", "hinged"),
        (f"RBE2,90,99,123,{FEET}\nCELAS2,89,9.,99,3", "CELAS2", "off the middle"),
        (f"RBE2,90,99,123,{FEET}\nCELAS2,89,9.,99,3,29,3", "CELAS2", "both move"),
        ("RBE2,90,99,123456,18", "CONM2", "rotary inertia or an offset"),
        (f"RBE3,90,,99,123456,1.,123,{FEET}\nCELAS2,89,9.,99,3", "RBE3", "carries a support"),
        (f"RBE3,90,,99,123456,1.,12,{FEET}", "RBE3", "components 1 to 3"),
        ("RBE3,90,,99,123456,1.,123,7,17\n,19,UM,7,3", "RBE3", "by UM"),
    ],
)
def test_rigid_elements_that_are_refused(tmp_path, cards, culprit, words):
    assert_refused(tmp_path, nastran(f"{MASS}{cards}\n"), culprit, words)


@pytest.mark.parametrize(
    ("keywords", "culprit", "words"),
    [
        ("*MPC\nSLIDER,7,8,9\n", "SLIDER", "of the type SLIDER"),
        (COUPLING, "*COUPLING", "needs .KINEMATIC or"),
        (f"{COUPLING}*KINEMATIC\n", "*COUPLING", "the surface 'S', which the deck does not"),
        ("*RIGID BODY, REF NODE=FEET, TIE NSET=CELL\n", "*RIGID", "needs one node"),
    ],
)
def test_couplings_that_are_refused(tmp_path, keywords, culprit, words):
    assert_refused(tmp_path, abaqus(keywords), culprit, words)


def test_one_body_on_the_spiders_of_two_holes(tmp_path):
    grid = Grid()
    grid.cells = np.delete(grid.cells, [5, 18], axis=0)
    cards = f"{MASS}RBE2,90,99,123456,97,98\nGRID,97,,.375,.375\nGRID,98,,1.125,.625\n"
    cards += "RBE2,88,97,123456,7,8,12,13\nRBE2,89,98,123456,23,24,28,29\n"
    plate = deck_of(tmp_path, grid.nastran(f"PSHELL,1,1,.002,1,,,,3.\n{STEEL[18:]}{cards}")).plate()
    assert_is_the_box(plate, 2 / 16)
    assert plate.mass == pytest.approx(5 + (1.5 - 2 / 16) * (3 + 7850 * 0.002))


def test_a_height_counts_from_the_middle_of_offset_shells(tmp_path):
    text = GRID.nastran(f"{STEEL}{MASS}RBE2,90,99,123,{FEET}\n", own=lambda n: "1,{},,.05")
    assert deck_of(tmp_path, text).plate().bodies[0].centre_of_mass[2] == pytest.approx(0.15)
