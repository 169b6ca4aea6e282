"""A Nastran deck gives the plate that it describes, or is refused by card and line."""

import numpy as np
import pytest
from deck_tools import CARBON, SHEET, STEEL, Grid, assert_same, deck_of, line_of, spectrum
from scipy.spatial.transform import Rotation

import platevem as pv

GRID = Grid()
ROOT = GRID.spc(123456, x=0)
PLY = "MAT8,2,135.+9,10.+9,.3,5.+9,,,1600.\n"
(TIP,), (MIDDLE,) = GRID.nodes(1.5, 1), GRID.nodes(0.75, 0.5)


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (GRID.rim(3, 3), {"supported": "all"}),
        (GRID.rim(35, 34), {"supported": "all"}),
        (GRID.rim(34, 35), {"clamped": "all"}),
        (GRID.rim(246, 123), {"supported": ["x=0", "x=1.5"], "guided": ["y=0", "y=1"]}),
        (ROOT + GRID.spc(246, y=0), {"clamped": "x=0", "guided": "y=0"}),
        (
            ROOT + GRID.spc(3, x=1) + GRID.spc(3, 1.5, 1),
            {
                "clamped": "x=0",
                "lines": [pv.Line([(1, 0), (1, 1)], hold="supported")],
                "points": [pv.Point((1.5, 1), hold="supported")],
            },
        ),
        (
            ROOT + GRID.spc(5, x=1),
            {"clamped": "x=0", "lines": [pv.Line([(1, 0), (1, 1)], hold="guided")]},
        ),
        (
            GRID.spc(3, x=0) + GRID.spc(3, x=0.25) + GRID.spc(3, x=0.5),
            {"regions": [pv.Region([(0, 0), (0.5, 0), (0.5, 1), (0, 1)], hold="clamped")]},
        ),
    ],
    ids=["soft", "hard", "clamped", "strip", "symmetry", "inner", "inner slope", "patch"],
)
def test_components_give_conditions(tmp_path, triangles, cards, expected):
    plate = deck_of(tmp_path, Grid(triangles=triangles).nastran(STEEL + cards)).plate()
    assert_same(plate, **SHEET, **expected)
    assert plate.mesh.warnings == ()


@pytest.mark.parallel
@pytest.mark.parametrize("seed", range(2))
def test_a_deck_may_lie_anywhere_in_space(tmp_path, seed):
    axes = Rotation.random(random_state=seed).as_matrix()
    system = "CORD2R,5,,0.,0.,0.,{},{},{}\n,{},{},{}\n".format(*axes[2], *axes[0])
    cards = f"{system}PCOMP,1\n,2,.002,30.\n{PLY}CONM2,1,{TIP},,2.\nCELAS2,2,500.,{MIDDLE},3\n"
    text = Grid(axes[:2]).nastran(cards + ROOT + GRID.spc(246, y=0), grid_tail=",5")
    points = [pv.Point((1.5, 1), mass=2), pv.Point((0.75, 0.5), spring=500)]
    section = {"material": CARBON, "thickness": 0.002, "angle": 30}
    plate = deck_of(tmp_path, text).plate()
    assert_same(plate, clamped="x=0", guided="y=0", points=points, **section)


@pytest.mark.parametrize(
    ("components", "eigenvalue"), [("3", 24.3557), ("34", 24.3557), ("35", 104.3631)]
)
def test_a_disc_is_held_in_a_cylindrical_system(tmp_path, components, eigenvalue):
    """Component 4 turns about the radius, and so holds the slope along the rim."""
    cards = "CORD2C,1,,0.,0.,0.,0.,0.,1.\n,1.\nGRID,99\n"
    for n in range(1, 17):
        cards += f"GRID,{n},1,1.,{22.5 * n},0.,1,{components}\nCTRIA3,{n},1,99,{n},{n % 16 + 1}\n"
    plate = deck_of(tmp_path, cards, curve_angle=30).plate(poisson=0.3)
    assert spectrum(plate)[0] == pytest.approx(eigenvalue, rel=1e-5)
    assert plate.mesh.warnings == ()


def test_the_case_control_chooses_the_sets(tmp_path):
    cards = GRID.spc(3, x=0) + GRID.spc(345, y=0, set_number=2) + GRID.spc(3, y=1, set_number=3)
    cards += "SPCADD,9,2,3\nEIGRL,1,,,2\nEIGRL,2,,,5\nMPC,4,1,3,1.,2,3,-1.\n"
    control = "SPCFORCES = 1\nSUBCASE 1\n SPC = 1\nSUBCASE 2\n SPC=9\n METHOD(STRUCTURE) = 2\n"
    deck = deck_of(tmp_path, GRID.nastran(STEEL + cards, control))
    assert_same(deck.plate(), **SHEET, clamped="y=0", supported="y=1")
    assert deck.modes(deck.plate()) == {"modes": 5}
    assert deck.mesh.warnings == ()


@pytest.mark.parametrize(
    ("cards", "control", "words"),
    [
        (ROOT, "ECHO = NONE\n", "does not select SPC1 1"),
        (ROOT, "SPC = 2\n", "selects a set that the deck does not have"),
        (ROOT, "METHOD = 1\nSUBCASE 1\nSPC = 1\nSUBCASE 2\n", "only SUBCASE 1"),
        (ROOT + GRID.spc(123456, 1.5, 1), "SPC = 1\n", f"a slope at node {TIP}"),
    ],
)
def test_doubtful_supports_get_a_warning(tmp_path, cards, control, words):
    (warning,) = deck_of(tmp_path, GRID.nastran(STEEL + cards, control)).mesh.warnings
    assert words in warning


@pytest.mark.parametrize(
    ("card", "expected"),
    [
        ("EIGRL,1,,,4", {"modes": 4}),
        ("EIGRL,1,0.,25.", {"max_frequency": 25}),
        ("EIGRL,1,.1,25.,100", {"max_frequency": 25}),
        ("EIGRL,1,.1,1.+6,4", {"modes": 4}),
        ("EIGR,1,INV,.1,9.,1,3", {"modes": 3}),
        ("EIGR,1,AGIV,0.,25.", {"max_frequency": 25}),
    ],
)
def test_the_modes_asked(tmp_path, card, expected):
    text = GRID.nastran(f"{STEEL}{GRID.rim(3, 3)}{card}\n", "SPC = 1\nMETHOD = 1\n")
    deck = deck_of(tmp_path, text)
    assert deck.modes(deck.plate()) == expected


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("PSHELL,1,1,.002,1\nMAT1,1,2.08+11,8.+10,,7850.", {"young": 2.08e11}),
        ("PSHELL,1,1,.002,1\nMAT1,1,,8.+10,.3,7850.", {"young": 2.08e11}),
        ("PSHELL,1,1,.002,1,8.\nMAT1,1,2.1+11,,.3,7850.", {"young": 8 * 210e9}),
        ("PSHELL,1,1,.002,2\nMAT1,1,1.+9,,.1,7850.\nMAT1,2,2.1+11,,.3,1.", {}),
        ("PSHELL,1,1,.002,1,,,,15.7\nMAT1,1,2.1+11,,.3", {}),
        ("PSHELL,1,1,.002,1,,,,3.\nMAT1,1,2.1+11,,.3,7850.", {"density": 9350}),
        ("PSHELL,1,1,.002,1,,,,2.\nMAT1,1,2.1+11,,.3,14700.\nPARAM,WTMASS,.5", {}),
        (f"{STEEL}NSM1,7,PSHELL,1.,1\nNSML1,8,ELEMENT,3.,1,THRU,24\nNSMADD,9,7,8",
         {"density": 9350}),
        ("PCOMP,1,0.\n,1,.0005,,,,,45.\n,,.001\nMAT1,1,2.1+11,,.3,7850.", {}),
        ("PSHELL,1,1,.002,1\nMAT1,1,2.1+11,4.+10,.3,7850.", {"young": (210e9,) * 2, "shear": 4e10}),
        ("PSHELL,1,1,.002,1\nMAT2,1,2.+11,0.,,1.+11,,4.+10,7850.",
         {"young": (2e11, 1e11), "shear": 4e10, "poisson": 0}),
    ],
)  # fmt: skip
def test_sections_and_materials(tmp_path, cards, expected):
    control = "SPC = 1\n" + "NSM = 9\n" * ("NSMADD" in cards)
    plate = deck_of(tmp_path, GRID.nastran(f"{cards}\n{ROOT}", control)).plate()
    material = pv.Material(**vars(pv.STEEL) | expected)
    assert_same(plate, clamped="x=0", material=material, thickness=0.002)


@pytest.mark.parametrize("how", ["first side", "turned cells", "system", "reversed cells"])
def test_a_laminate_counts_its_angles_as_each_element_says(tmp_path, how):
    grid, sign = Grid(), -1 if how == "reversed cells" else 1
    if how in ("turned cells", "system"):
        grid.cells[::2] = np.roll(grid.cells[::2], -1, axis=1)  # their first side runs along y
    if how == "reversed cells":
        grid.cells = grid.cells[:, [1, 0, 3, 2]]
    tails = {"turned cells": (",10.", ",-80."), "system": (",4", ",4")}
    tail = tails.get(how, (f",{10 * sign}.",) * 2)
    cards = f"PCOMP,1,,,,,,,SYM\n,2,.0005,{20 * sign}.,,,,{-55 * sign}.\n{PLY}{ROOT}"
    cards += f"CORD2R,4,,0.,0.,0.,0.,0.,1.\n,1.,{np.tan(np.radians(10)):.12f}\n"
    plate = deck_of(tmp_path, grid.nastran(cards, own=lambda n: "1,{}" + tail[n % 2])).plate()
    assert_same(plate, clamped="x=0", material=CARBON, thickness=0.002, plies="[30/-45]s")
    assert plate.regions == ()


@pytest.mark.parametrize("own", ["2,{}", "1,{}\n,,,.004,.004,.004,.004", "1,{}\n,,1,2.,2.,2.,2."])
def test_a_step_in_thickness(tmp_path, own):
    cards = f"{STEEL}PSHELL,2,1,.004,1\n{ROOT}"
    deck = deck_of(tmp_path, GRID.nastran(cards, own=lambda n: own if n <= 8 else "1,{}"))
    step = pv.Region([(0, 0), (0.5, 0), (0.5, 1), (0, 1)], thickness=0.004)
    assert_same(deck.plate(), **SHEET, clamped="x=0", regions=[step])


@pytest.mark.parametrize(
    "cards",
    [
        f"CELAS2,90,500.,{TIP},3\nCONM2,91,{MIDDLE},,2.,,,,\n,,,,,,9.\nCELAS2,92,7.,{TIP},1,1,1",
        f"CELAS1,90,5,,,{TIP},3\nPELAS,4,1.,,,5,500.\nCMASS2,91,2.,{MIDDLE},3",
        f"CBUSH,90,5,{TIP},,,,,0\nPBUSH,5,K,9.,9.,500.\nCONM2,91,{MIDDLE},-1,2.,.75,.5,0.",
        f"CBUSH,90,5,99,{TIP}\nPBUSH,5,K,500.\nGRID,99,,1.5,1.,-.1,,123456\n"
        f"CONM2,91,{MIDDLE},,1.5\nCONM2,92,{MIDDLE},,.5",
        f"CELAS2,90,500.,{TIP},3,99,3\nGRID,99,,1.5,1.,0.\nSPC,1,99,3\n"
        f"CMASS1,91,6,{MIDDLE},3\nPMASS,6,2.",
    ],
)
def test_springs_and_masses(tmp_path, cards):
    plate = deck_of(tmp_path, GRID.nastran(f"{STEEL}{ROOT}{cards}\n")).plate()
    points = [pv.Point((1.5, 1), spring=500), pv.Point((0.75, 0.5), mass=2)]
    assert_same(plate, **SHEET, clamped="x=0", points=points)


def test_a_row_of_rotational_springs_is_a_line(tmp_path):
    amounts = zip(GRID.nodes(x=0), [50.0, 100.0, 100.0, 100.0, 50.0], strict=True)
    cards = "".join(f"CELAS2,{100 + node},{amount},{node},5\n" for node, amount in amounts)
    plate = deck_of(tmp_path, GRID.nastran(STEEL + GRID.spc(3, x=0) + cards)).plate()
    assert_same(plate, **SHEET, supported="x=0", lines=[pv.Line(on="x=0", rotational_spring=400)])


@pytest.mark.parametrize(
    ("unit", "metres", "kilograms"), [("mm", 1e-3, 1e3), ("in", 0.0254, 175.126835246)]
)
def test_any_consistent_units_give_the_same_plate(tmp_path, unit, metres, kilograms):
    cards = (
        f"PSHELL,1,1,{0.002 / metres:e},1,,,,{3 * metres**2 / kilograms:e}\n"
        f"MAT1,1,{210e9 * metres / kilograms:e},,.3,{7850 * metres**3 / kilograms:e}\n"
        f"CONM2,91,{MIDDLE},,{2 / kilograms:e}\nCELAS2,90,{500 / kilograms:e},{TIP},3\n"
    )
    deck = deck_of(tmp_path, Grid(np.eye(2, 3) / metres).nastran(cards + ROOT))
    points = [pv.Point((1.5, 1), spring=500), pv.Point((0.75, 0.5), mass=2)]
    parts = {"clamped": "x=0", "points": points, "regions": [pv.Region(mass_per_area=3)]}
    assert_same(deck.plate(), **SHEET, **parts)
    assert (deck.plate().length_unit, deck.plate().mesh.warnings) == (unit, ())
    assert_same(deck.plate(material=pv.ALUMINIUM), material=pv.ALUMINIUM, thickness=0.002, **parts)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ("2.9+7,,.3,.283", "19.65 times"),
        ("210.,,.3,7.85-6", "1000 times"),
        ("1.,,.3,1.", "no real material"),
        ("2.1+11,8.3+10,.3,7850.", "G differs by 2.8%"),
    ],
)
def test_doubtful_materials_get_one_warning(tmp_path, material, words):
    plate = deck_of(tmp_path, GRID.nastran(f"PSHELL,1,1,.002,1\nMAT1,1,{material}\n{ROOT}")).plate()
    (warning,) = plate.mesh.warnings
    assert words in warning and "MAT1 1 (a.bdf, line 65)" in warning


def test_a_soft_core_gets_a_warning(tmp_path):
    cards = "PCOMP,1,,,,,,,SYM\n,1,.001,,,2,.01\nMAT1,1,7.+10,,.3,2700.\nMAT1,2,2.+7,,.3\n"
    plate = deck_of(tmp_path, GRID.nastran(cards + ROOT)).plate()
    assert plate.mass == pytest.approx(1.5 * 0.002 * 2700)
    assert ["soft in transverse shear" in warning for warning in plate.mesh.warnings] == [True]


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"supported": "all"}, {"clamped": ()}),
        ({"free": "y=0", "guided": "y=1"}, {}),
        ({"supported": "spc_1"}, {"clamped": (), "supported": ["x=0", "y=0"]}),
        ({"thickness": 0.003}, {"supported": "y=0"}),
        ({"material": CARBON, "plies": [0, 90, 0], "angle": 20}, {"supported": "y=0"}),
        ({"points": [pv.Point((1.1, 0.7), mass=1)]}, {"supported": "y=0"}),
    ],
)
def test_arguments_override_the_deck(tmp_path, overrides, expected):
    deck = deck_of(tmp_path, GRID.nastran(STEEL + ROOT + GRID.spc(3, y=0)))
    assert_same(deck.plate(**overrides), **SHEET | {"clamped": "x=0"} | overrides | expected)


@pytest.mark.parametrize(
    ("card", "words"),
    [
        ("CROD,90,5,1,2", "is not modelled"),
        ("RBE1,90,1,123456", "is not modelled"),
        ("CQUADX9,90", "is not modelled"),
        (f"CONM2,90,{TIP},,2.,0.,0.,.05", "rotary inertia or an offset"),
        (f"CONM2,90,{TIP},,2.\n,1.", "rotary inertia or an offset"),
        ("CONM2,90,99,,2.\nGRID,99,,5.", "no node of the plate"),
        ("CONM2,90,99,,2.", "that the deck does not define"),
        (f"CELAS2,90,5.,{TIP},3,{MIDDLE},3", "both move"),
        (f"CELAS2,90,5.,{TIP},4", "in no row"),
        (f"CELAS2,90,-5.,{TIP},3", "negative"),
        (f"CELAS2,90,5.,{TIP},3,{MIDDLE},4", "couples two directions"),
        ("CELAS1,90,4,1,3", "no PELAS"),
        (GRID.spc(45, y=1).replace("SPC1,1,", "SPC1, 1,"), "along a row"),
        ("SPC1,1,3,1,THRU,35", "cannot bend"),
        ("SPC,1,99,3", "does not define"),
        ("SPC,1,9,37", "among 1 to 6"),
        ("SPCADD,1,77", "the set 77"),
        ("PARAM,CM1,2.", "scales a matrix"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_card_and_line(tmp_path, card, words):
    text = GRID.nastran(f"{STEEL}{ROOT}{card.strip()}\n")
    with pytest.raises(pv.InputError, match=words) as caught:
        deck_of(tmp_path, text)
    assert f"a.bdf, line {line_of(text, card[:9])}: {card.split(',')[0]} " in str(caught.value)


@pytest.mark.parametrize(
    ("cards", "control", "own", "words"),
    [
        (STEEL, "MPC = 4\n", "1,{}", "line 4: MPC = 4 ties"),
        (STEEL, "STATSUB(PRELOAD) = 1\n", "1,{}", "line 4: STATSUB.* names a subcase"),
        (STEEL, "", "1,{}\n,,,.002,.003,.002,.002", "CQUAD4 1 has a thickness that tapers"),
        (f"{STEEL}SPC1,1,12,1,THRU,35\n", "", "1,{},,.001", "PSHELL 1 is offset from nodes that"),
        (STEEL, "", "7,{}", "CQUAD4 1 has the property 7"),
        ("PSHELL,1,1,.002\n", "", "1,{}", "PSHELL 1 has no material for bending"),
        ("PSHELL,1,1,.002,1\n,,,1\n", "", "1,{}", "PSHELL 1 couples"),
        ("PCOMP,1,,,,,,,SMCORE\n,1,.1\n", "", "1,{}", "PCOMP 1 has the option SMCORE"),
        ("PSHELL,1,1,.002,1\n", "", "1,{}", "PSHELL 1 .* material 1; give --material"),
        ("PSHELL,1,1,.002,1\nMAT1,1,2.+11,,.3\n", "", "1,{}", "no density; give --density"),
        ("PSHELL,1,1,.002,1\nMAT1,1,2.+11,,.7,1.\n", "", "1,{}", r"MAT1 1 \(a.bdf, line 65\)"),
    ],
)
def test_sections_and_cases_that_are_refused(tmp_path, cards, control, own, words):
    text = GRID.nastran(
        cards + ROOT, f"SPC = 1\n{control}", own=lambda n: own if n == 1 else "1,{}"
    )
    with pytest.raises(pv.InputError, match=words):
        deck_of(tmp_path, text).plate()


def test_a_slanting_constraint_is_refused(tmp_path):
    tilted = Grid(Rotation.from_euler("x", 30, degrees=True).as_matrix()[:2])
    with pytest.raises(pv.InputError, match=r"SPC1 1 holds node 1 .* at a slant"):
        deck_of(tmp_path, tilted.nastran(STEEL + GRID.rim(3, 3)).replace("SPC1,1,3,1,2", "$"))
