"""Bars, beams and offset shells of decks, against the same plates as the library gives them."""

from itertools import pairwise

import numpy as np
import pytest
from deck_tools import ABAQUS_STEEL, STEEL, Grid, assert_alike, assert_refused, deck_of, rectangle
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import platevem as pv
from platevem.model.profiles import Profile

GRID = Grid()
ROW, PINS = GRID.nodes(y=0.25), GRID.rim(3, 3)
BLADE = "PBARL,5,1,,BAR\n,.004,.02\n"
UP = "0.,0.,1.\n,,,0.,0.,.011,0.,0.,.011"
TEE = Profile("tee", 0.02, 0.03, web=0.002, flange=0.003)
EYE = Profile("i", 0.02, 0.03, web=0.002, flange=0.003)


def bars(tail=UP, name="CBAR", nodes=ROW, pid=5):
    return "".join(f"{name},{100 + a},{pid},{a},{b},{tail}\n" for a, b in pairwise(nodes))


def beams(section, nodes=ROW, tail=""):
    rows = "".join(f"{100 + a},{a},{b}{tail}\n" for a, b in pairwise(nodes))
    return f"{ABAQUS_STEEL}*ELEMENT, TYPE=B31, ELSET=RIB\n{rows}{section}"


def section(shape, sizes, more="", axis="0.,1.,0."):
    return f"*BEAM SECTION, ELSET=RIB, MATERIAL=STEEL, SECTION={shape}{more}\n{sizes}\n{axis}\n"


def blade(**arguments):
    shape = {"shape": "bar", "width": 0.004, "height": 0.02}
    return pv.Line([(0, 0.25), (1.5, 0.25)], section=shape, **{"side": "top"} | arguments)


def constants(plate):
    """EA, EI, GJ, the mass, the rolling inertia and the height of the only rib."""
    (line,) = [line for line in plate.lines if line.profile]
    own, (young, shear), density = line.profile, line.material.moduli, line.material.density
    stiffnesses = [young * own.area, young * own.inertia, shear * own.torsion]
    return [*stiffnesses, density * own.area, density * own.polar, own.offset]


def of_steel(area, inertia, polar, torsion, offset):
    return [21e10 * area, 21e10 * inertia, 21e10 / 2.6 * torsion, 7850 * area, 7850 * polar, offset]


A, I, POLAR, J, _ = Profile("bar", 0.004, 0.02).constants  # noqa: E741
SIZES = f"{A:e},{I:e},{POLAR - I:e}"
OF_BLADE = of_steel(A, I, POLAR, J, 0.011)


@pytest.mark.parallel
@pytest.mark.parametrize("seed", [0, 1])
def test_a_stiffened_panel_anywhere_in_space(tmp_path, seed):
    """The pad is on the rib's side, whichever way the plate's normal and the cell's point."""
    axes = Rotation.random(random_state=seed).as_matrix()
    grid, (x, _, z) = Grid(axes[:2]), axes
    grid.cells[-1] = grid.cells[-1, ::-1]
    system = "CORD2R,7,,0.,0.,0.,{:e},{:e},{:e}\n,{:e},{:e},{:e}\n".format(*z, *x)
    cards = f"{STEEL}PSHELL,2,1,.006,1\n{system}{PINS}{BLADE}{bars()}"
    text = grid.nastran(cards, grid_tail=",7", own=lambda n: "2,{},,-.002" if n == 24 else "1,{}")
    pad = pv.Region([(1.25, 0.75), (1.5, 0.75), (1.5, 1), (1.25, 1)], thickness=0.006, side="top")
    plate = deck_of(tmp_path, text).plate()
    assert plate.lines[0].profile.offset / plate.regions[0].offset == pytest.approx(5.5, 1e-4)
    assert_alike(plate, rectangle(supported="all", lines=[blade()], regions=[pad]))


@pytest.mark.parametrize(
    "cards",
    [
        BLADE + bars(nodes=ROW[::-1]),
        BLADE + bars("99,,,GOO\n,,,0.,.011,0.,0.,.011,0.") + "GRID,99,,0.,.25,1.\n",
        BLADE + "BAROR,,5,,,0.,0.,-1.,BOO\n" + bars("\n,,,0.,-.011,0.,0.,-.011,0.", pid=""),
        "PBARL,5,1,,BAR\n,.02,.004\n" + bars("0.,1.,0.,GGO\n,,,0.,0.,.011,0.,0.,.011"),
        f"PBAR,5,1,{SIZES},{J:e}\n" + bars(),
        f"PBEAM,5,1,{SIZES},,{J:e}\n" + bars(name="CBEAM"),
        f"PBEAM,5,1,{SIZES},,{J:e}\n,0.\n,YES,1.,{SIZES}\n,0.\n,1.,1.\n,,,,,.011,,.011\n"
        + bars("0.,0.,1.", "CBEAM"),
        "PBEAML,5,1,,BAR\n,.004,.02,0.,YES,1.,.004,.02\n" + bars(name="CBEAM"),
        BLADE
        + "".join(
            f"GRID,{50 + n},,{(n - 2) / 20},.25,.011\nRBAR,{n},{n},{50 + n},123456\n" for n in ROW
        )
        + bars("0.,0.,1.", nodes=[50 + n for n in ROW]),
    ],
)
def test_ways_to_write_one_blade_for_nastran(tmp_path, cards):
    plate = deck_of(tmp_path, GRID.nastran(STEEL + PINS + cards)).plate()
    np.testing.assert_allclose(constants(plate), OF_BLADE, rtol=1e-6)
    assert plate.mass == pytest.approx(7850 * 1.5 * (0.002 + A))


@pytest.mark.parametrize(
    "keywords",
    [
        beams(section("RECT", ".004,.02", ", OFFSET2=-.55")),
        beams(section("RECT", ".02,.004", ", OFFSET1=.55", axis="")),
        beams(section("RECT", ".004,.02", ", OFFSET2=.55"), nodes=ROW[::-1]),
        beams(section("RECT", ".004,.02") + "*BEAM SECTION OFFSET\n0.,.011\n"),
        beams(section("RECT", ".004,.02", ", OFFSET2=-.55", "0.,0.,1."), tail=",35"),
        beams(section("I", "-.001,.02,0.,0.,0.,0.,.004")),
        beams(
            f"*BEAM GENERAL SECTION, ELSET=RIB, DENSITY=7850.\n{A},{I},0.,{POLAR - I},{J}\n"
            f"0.,1.,0.\n21e10,{21e10 / 2.6}\n*CENTROID\n0.,.011\n*SHEAR CENTER\n0.,.011\n"
        ),
    ],
    ids=range(7),
)
def test_ways_to_write_one_blade_for_abaqus(tmp_path, keywords):
    plate = deck_of(tmp_path, GRID.abaqus(keywords)).plate()
    np.testing.assert_allclose(constants(plate), OF_BLADE, rtol=1e-6)


def tube(outer, inner):
    polar = np.pi / 2 * (outer**4 - inner**4)
    return np.pi * (outer**2 - inner**2), polar / 2, polar, polar, 0


BOX_MOMENTS = (0.02 * 0.03**3 - 0.016 * 0.024**3) / 12, (0.03 * 0.02**3 - 0.024 * 0.016**3) / 12
BOX_J = 2 * (0.018 * 0.027) ** 2 / (0.018 / 0.003 + 0.027 / 0.002)
BOX = 0.02 * 0.03 - 0.016 * 0.024, BOX_MOMENTS[0], sum(BOX_MOMENTS), BOX_J, 0
TEE_SIZES, RISE = TEE.constants[:4], TEE.constants.rise


@pytest.mark.parametrize(
    ("shape", "toward", "expected"),
    [
        ("PBARL,T,.02,.03,.003,.002", "0.,0.,1.", (*TEE_SIZES, 0)),
        ("PBEAML,T,.02,.03,.003,.002", "0.,0.,1.", (*TEE_SIZES, RISE - 0.0285)),
        ("PBEAML,T2,.02,.03,.003,.002", "0.,0.,1.", (*TEE_SIZES, 0.0285 - RISE)),
        ("PBEAML,T1,.02,.027,.003,.002", "0.,1.,0.", (*TEE_SIZES, RISE - 0.0285)),
        ("PBEAML,I,.03,.02,.02,.002,.003,.003", "0.,0.,1.", (*EYE.constants[:4], 0)),
        ("PBARL,I1,.018,.002,.024,.03", "0.,0.,1.", (*EYE.constants[:4], 0)),
        ("PBEAML,H,.024,.006,.02,.002", "0.,1.,0.", (*EYE.constants[:4], 0)),
        ("PBARL,BOX,.02,.03,.003,.002", "0.,0.,1.", BOX),
        ("PBARL,BOX1,.02,.03,.003,.003,.002,.002", "0.,0.,1.", BOX),
        ("PBARL,ROD,.01", "0.,1.,1.", tube(0.01, 0)),
        ("PBARL,TUBE,.01,.008", "0.,0.,1.", tube(0.01, 0.008)),
        ("PBEAML,TUBE2,.01,.002", "0.,0.,1.", tube(0.01, 0.008)),
    ],
)
def test_shapes_of_nastran(tmp_path, shape, toward, expected):
    name, kind, sizes = shape.split(",", 2)
    cards = f"{name},5,1,,{kind}\n,{sizes}\n" + bars(toward, f"C{name[1:-1]}")
    plate = deck_of(tmp_path, GRID.nastran(STEEL + PINS + cards)).plate()
    np.testing.assert_allclose(constants(plate), of_steel(*expected), rtol=1e-9)
    assert plate.stretching == bool(expected[-1])


@pytest.mark.parametrize(
    ("shape", "sizes", "expected"),
    [
        ("I", "-.001,.03,0.,.02,0.,.003,.002", (*TEE_SIZES, 0.001 + RISE)),
        ("BOX", ".02,.03,.002,.003,.002,.003", BOX),
        ("PIPE", ".01,.002", tube(0.01, 0.008)),
        ("CIRC", ".02,.02", tube(0.01, 0)),
        ("CIRC", ".01\n*PARAMETER", tube(0.01, 0)),
        # A thin angle with legs of 0.03, turned by 45°: a V on its tip.
        (
            "ARBITRARY",
            "2,-.018,.024,0.,0.,.001\n.018,.024,.001",
            (6e-5, 288e-11, 936e-11, 2e-11, 0.012),
        ),
    ],
)
def test_shapes_of_abaqus(tmp_path, shape, sizes, expected):
    sizes, _, last = sizes.partition("\n*")
    plate = deck_of(
        tmp_path, GRID.abaqus(beams(section(shape, sizes)) + f"*{last}\n" * bool(last))
    ).plate()
    np.testing.assert_allclose(constants(plate), of_steel(*expected), rtol=1e-9)


def test_masses_along_bars(tmp_path):
    cards = f"{STEEL}{PINS}PBARL,5,1,,BAR\n,.004,.02,1.\n{bars()}PARAM,WTMASS,2.\n"
    cards += "NSML1,3,PBARL,4.,5\nNSM1,3,ELEMENT,2.,24,THRU,200\n"
    plate = deck_of(tmp_path, GRID.nastran(cards, "SPC = 1\nNSM = 3\n")).plate()
    assert plate.mass == pytest.approx(
        2 * (7850 * 1.5 * (0.002 + A) + 1.5 + 4 + 2 * (1.5 + 1 / 16))
    )


@pytest.mark.parametrize(
    ("left", "right", "conditions", "in_plane"),
    [
        (345, 123, {"clamped": "x=0", "supported": "x=1.5"}, ["free", "held"]),
        (123456, 13, {"clamped": "x=0", "supported": "x=1.5"}, [None, "normal"]),
        (156, 23, {"guided": "x=0", "supported": "x=1.5"}, [None, "along"]),
    ],
)
def test_edges_hold_the_shifts_as_their_nodes_do(tmp_path, left, right, conditions, in_plane):
    grid = Grid(triangles=True)
    cards = f"{STEEL}{BLADE}{bars()}{grid.spc(left, x=0)}{grid.spc(right, x=1.5)}"
    lines = [
        pv.Line(on=f"x={x}", in_plane=kind) for x, kind in zip((0, 1.5), in_plane, strict=True)
    ]
    plate = deck_of(tmp_path, grid.nastran(cards)).plate()
    assert_alike(plate, rectangle(**conditions, lines=[blade(), *lines]), rtol=3e-3)
    assert sorted(line.in_plane for line in plate.lines[1:]) == sorted(filter(None, in_plane))


def test_a_support_of_the_user_replaces_the_hold_in_the_plane(tmp_path):
    deck = deck_of(tmp_path, GRID.nastran(f"{STEEL}{BLADE}{bars()}{GRID.rim(123, 123)}"))
    assert [line.in_plane for line in deck.plate().lines] == [None, "held"]
    assert [line.in_plane for line in deck.plate(supported="all").lines] == [None]


def test_the_holds_in_the_plane_wait_until_the_shifts_matter(tmp_path):
    deck = deck_of(tmp_path, GRID.nastran(f"{STEEL}{GRID.rim(123, 123)}"))
    assert not deck.plate().lines and deck.plate().makeup.medium.is_bare
    assert [line.in_plane for line in deck.plate(stretching=True).lines] == ["held"]


@pytest.mark.parametrize(
    ("pins", "is_idle"), [("SPC,1,1,12,,31,2", True), ("SPC1,1,12,1,31", False)]
)
def test_pins_in_the_plane_get_a_note_or_a_warning(tmp_path, pins, is_idle):
    mesh = deck_of(tmp_path, GRID.nastran(f"{STEEL}{BLADE}{bars()}{PINS}{pins}\n")).plate().mesh
    assert any("only takes away rigid motion" in note for note in mesh.notes) == is_idle
    assert ["pins node 1" in warning for warning in mesh.warnings] == [True] * (not is_idle)


def test_a_rib_on_a_plane_that_cannot_stretch_bends_about_that(tmp_path):
    cards = f"{STEEL}{BLADE}{bars()}{PINS}GRDSET,,,,,,,126\n"
    plate, more = deck_of(tmp_path, GRID.nastran(cards)).plate(), A * 0.011**2
    np.testing.assert_allclose(constants(plate), of_steel(A, I + more, POLAR + more, J, 0))
    assert not plate.stretching


def test_one_offset_for_all_shells_only_moves_the_ribs(tmp_path):
    cards = STEEL + PINS + BLADE + bars("0.,0.,1.")
    plate = deck_of(tmp_path, GRID.nastran(cards, own=lambda n: "1,{},,-.011")).plate()
    np.testing.assert_allclose(constants(plate), OF_BLADE)
    assert not plate.regions


def test_an_offset_strip_between_pins_is_a_beam_with_a_thrust(tmp_path):
    """The pins hold the strip's lower face, so N = EA e [u'] / L and the ends feel N e."""
    cards = "PCOMP,1,0.\n,1,.002\nMAT1,1,2.1+11,,0.,7850.\n"
    text = GRID.nastran(cards + GRID.spc(123, x=0) + GRID.spc(123, x=1.5) + GRID.rim(24, 3))
    # A rotational spring 2 EA e² / L = 6 EI / L at each end: tan h + tanh h = -4 h / 6, h = kL / 2.
    h = brentq(lambda h: np.tan(h) + np.tanh(h) + 4 * h / 6, 1.6, 3)
    expected = (2 * h / 1.5) ** 4 * 21e10 * 0.002**2 / 12 / 7850
    result = pv.solve(deck_of(tmp_path, text).plate(), modes=1, tol=1e-4)
    assert result.eigenvalues[0] == pytest.approx(expected, rel=1e-4)


def test_the_plies_of_a_cell_that_faces_down_are_turned_over(tmp_path):
    grid = Grid()
    grid.cells = grid.cells[:, ::-1]
    cards = f"PCOMP,1\n,1,.001,,,2,.002\nMAT1,1,2.1+11,,.3,7850.\nMAT1,2,7.+10,,.33,2700.\n{PINS}"
    plate = deck_of(tmp_path, grid.nastran(cards + BLADE + bars())).plate()
    assert [ply.material for ply in plate.plies] == [pv.ALUMINIUM, pv.STEEL]


def test_a_bending_ratio_keeps_the_stiffness_in_the_plane(tmp_path):
    cards = f"PSHELL,1,1,.002,1,9.\nMAT1,1,2.1+11,,.3,7850.\n{PINS}{BLADE}{bars()}"
    plate = deck_of(tmp_path, GRID.nastran(cards)).plate()
    found = plate.material.young * plate.thickness ** np.array([1, 3])
    np.testing.assert_allclose(found, [21e10 * 0.002, 9 * 21e10 * 0.002**3])


@pytest.mark.parametrize("count", [2, 1])
def test_bars_on_the_halves_of_a_second_order_edge(tmp_path, count):
    places = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
    text = "".join(f"GRID,{n},,{x:f},{y:f},0.\n" for n, (x, y) in enumerate(places, 1))
    text += f"CQUAD8,1,1,1,2,3,4,5,6\n,7,8\n{STEEL}{BLADE}{bars(nodes=[1, 5, 2][: count + 1])}"
    if count == 1:
        assert_refused(tmp_path, text, "PBARL", "covers half an edge")
    else:
        assert deck_of(tmp_path, text).plate().mass == pytest.approx(7850 * (0.002 + A))


@pytest.mark.parametrize(
    ("cards", "culprit", "words"),
    [
        (BLADE + bars(nodes=[1, 7]), "PBARL", "node 1 .* to node 7 .* follows no edge"),
        (BLADE + bars("0.,0.,1.\n,,,0.,0.,.01,0.,0.,.02"), "PBARL", "other offsets at its two"),
        (BLADE + bars("0.,0.,1.\n,,,.05,0.,0.,-.05"), "PBARL", "offset along itself"),
        (BLADE + bars("0.,0.,1.\n,,,0.,.1,0.,0.,.1"), "PBARL", "beside its nodes"),
        (BLADE + bars("0.,0.,1.\n,56"), "CBAR", "has a pinned end"),
        (BLADE + bars("1.,0.,0."), "CBAR", "orientation vector"),
        (BLADE + bars("0.,0.,1.,XYZ"), "CBAR", "OFFT"),
        ("PBARL,5,1,,HEXA\n,1.,3.,1.\n" + bars(), "PBARL", "the shape 'HEXA'"),
        ("PBARL,5,1,,T\n,.02,.03,.04,.002\n" + bars(), "PBARL", "do not fit"),
        ("PBEAML,5,1,,ROD\n,.01,,YES,1.,.02\n" + bars(name="CBEAM"), "PBEAML", "tapers"),
        (f"PBEAM,5,1,{SIZES}\n,NO,1.,1.\n" + bars(name="CBEAM"), "PBEAM", "tapers"),
        (f"{BLADE}{bars()}SPC1,1,1,1,THRU,35\n", "SPC1,1,1,", "over an area"),
        (f"{BLADE}{bars()}CELAS2,1,9.,1,1\nCELAS2,2,9.,2,1\n", "CELAS2", "row of springs"),
    ],
    ids=range(13),
)
def test_bars_that_are_refused(tmp_path, cards, culprit, words):
    assert_refused(tmp_path, GRID.nastran(STEEL + PINS + cards), culprit, words)


def test_a_clamped_area_that_slides_is_refused_if_the_plate_stretches(tmp_path):
    cards = f"{STEEL}{BLADE}{bars()}SPC1,1,345,18,19,23,24\n"
    with pytest.raises(pv.InputError, match=r"clamps an area at \(0.75, 0.5"):
        deck_of(tmp_path, GRID.nastran(cards)).plate()


@pytest.mark.parametrize(
    ("keywords", "culprit", "words"),
    [
        (section("HEX", ".01,.001"), "*BEAM", "SECTION=HEX is not modelled"),
        (section("RECT", ".01,.01", axis="1.,0.,0."), "*BEAM", "runs along its axis 1"),
        (section("PIPE", ".01,.001", ", OFFSET1=1."), "*BEAM", "with the shape PIPE"),
        (section("RECT", ".01,.02", axis="") + "*NORMAL\n1,2,0.,0.,1.\n", "*NORMAL", "may turn"),
    ],
)
def test_beams_that_are_refused(tmp_path, keywords, culprit, words):
    assert_refused(tmp_path, GRID.abaqus(beams(keywords)), culprit, words)


def test_a_bar_without_area_or_density_only_stiffens(tmp_path):
    cards = f"{STEEL}{PINS}MAT1,2,1.+11,2.+10\nPBAR,5,2,,1.-8,,2.-8\n{bars('0.,0.,1.')}"
    rib = pv.Line([(0, 0.25), (1.5, 0.25)], bending_stiffness=1000, torsion_stiffness=400)
    plate = deck_of(tmp_path, GRID.nastran(cards)).plate()
    assert_alike(plate, rectangle(supported="all", lines=[rib]))
