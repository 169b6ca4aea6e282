"""Preloads and buckling steps of decks, against Navier's solution of a supported rectangle."""

import numpy as np
import pytest
from command_tools import answer
from deck_tools import ABAQUS_STEEL, Grid, assert_refused, deck_of, written

import platevem as pv

GRID = Grid()
STEEL = "PSHELL,1,1,.002,1\nMAT1,1,2.1+11,,.3,7850.,1.2-5,20.\nEIGRL,1,,,2\n"
PINS, ROLLERS = GRID.rim(3, 3), GRID.spc(1, x=0)
PRELOADED = "SPC = 1\nSUBCASE 1\n{}\nSUBCASE 2\nSTATSUB = 1\nMETHOD = 1\n"
BUCKLING = "SPC = 1\nSUBCASE 1\nLOAD = 7\nSUBCASE 2\nMETHOD = 1\n"
SHARES = np.array([1, 2, 2, 2, 1]) / 8  # of a uniform load on an end, at its nodes
D, WAVES = (
    21e10 * 0.002**3 / 12 / 0.91,
    (np.pi * (1 + np.argwhere(np.ones((5, 5)))) / [1.5, 1]) ** 2,
)
ABAQUS = ABAQUS_STEEL.replace("*DENSITY", "*EXPANSION, ZERO=5.\n1.2e-5\n*DENSITY")
ABAQUS += "*ELSET, ELSET=END, GENERATE\n21,24\n*SURFACE, NAME=EDGE\nEND,E2\n"
ABAQUS += "*BOUNDARY\nX0,1\nX0,3\nX1,3\nY0,3\nY1,3\n"
MODAL = "*STEP, PERTURBATION\n*FREQUENCY\n2\n*END STEP\n"


def eigenvalues(*forces):
    return np.sort(D * WAVES.sum(axis=1) ** 2 + WAVES @ forces)[:2] / (7850 * 0.002)


def factors(*forces):
    return np.sort(-D * WAVES.sum(axis=1) ** 2 / (WAVES @ forces))[:2]


def forces(total, x=1.5, direction="1.,0.,0.", shares=SHARES):
    pairs = zip(GRID.nodes(x=x), total * shares, strict=True)
    return "".join(f"FORCE,7,{node},,{force:f},{direction}\n" for node, force in pairs)


def cloads(total, heading="*CLOAD"):
    pairs = zip(GRID.nodes(x=1.5), total * SHARES, strict=True)
    return f"{heading}\n" + "".join(f"{node},1,{force}\n" for node, force in pairs)


def preloaded(cards, load="LOAD = 7"):
    return GRID.nastran(STEEL + PINS + cards, PRELOADED.format(load))


def buckling(cards, control=BUCKLING):
    return GRID.nastran(STEEL + PINS + cards, control).replace("SOL 103", "SOL 105")


def step(loads, procedure="*STATIC", opening="*STEP"):
    return f"{opening}\n{procedure}\n{loads}*END STEP\n"


def assert_has_forces(plate, *expected):
    found = pv.solve(plate, modes=2, tol=1e-5).eigenvalues
    np.testing.assert_allclose(found, eigenvalues(*expected), rtol=1e-5)


@pytest.mark.parallel
def test_a_compression_lowers_the_modes(tmp_path):
    plate = deck_of(tmp_path, preloaded(ROLLERS + forces(-3000))).plate()
    assert_has_forces(plate, -3000, 0)
    assert not plate.stretching and not plate.mesh.warnings


@pytest.mark.parametrize(
    "text",
    [
        preloaded(forces(-3000) + forces(3000, x=0) + "SPC,1,1,12,,31,2\n"),
        preloaded(ROLLERS + forces(500, direction="2.") + "LOAD,8,-1.5,2.,7\n", "LOAD = 8"),
        preloaded(ROLLERS + forces(-3000) + "FORCE,7,3,,99.,1.\n"),
        preloaded(
            GRID.rim(3, 3).replace("1,1,", "1,2,") + GRID.spc(1, 0, set_number=2) + forces(-3000),
            "LOAD = 7\nSPC = 2",
        ),
        buckling(ROLLERS + forces(-3000)).replace("SOL 105", "SOL 182"),
        preloaded(
            f"{ROLLERS}GRID,99,,1.6,.5,0.\nFORCE,7,99,,-3000.,1.\n"
            "RBE3,90,,99,123456,1.,123,31,35\n,2.,123,32,33,34\n"
        ),
        GRID.abaqus(ABAQUS + step(cloads(-1000) + cloads(-2000)) + MODAL),
        GRID.abaqus(ABAQUS + step(cloads(500)) + step(cloads(-3000)) + step("") + MODAL),
        GRID.abaqus(
            ABAQUS + step("*CLOAD\n7,3,1.\n") + step(cloads(-3000, "*CLOAD, OP=NEW")) + MODAL
        ),
        GRID.abaqus(ABAQUS + step("*DLOAD\nEND,EDNOR2,3000.\n") + MODAL),
        GRID.abaqus(ABAQUS + step("*DSLOAD\nEDGE,EDLD,3000.,-2.,0.,0.\n") + MODAL),
        GRID.abaqus(
            ABAQUS
            + step("*DSLOAD\nEDGE,EDNOR,3000.\n", opening="*STEP, NLGEOM")
            + step("2\n", "*FREQUENCY")
        ),
    ],
    ids=range(12),
)
def test_ways_to_write_one_compression(tmp_path, text):
    assert_has_forces(deck_of(tmp_path, text).plate(), -3000, 0)


def test_forces_at_corners_are_shared_between_their_edges(tmp_path):
    """Nx = -100, Ny = 50 and Nxy = 30, on a plate whose cells face down."""
    grid, cards = Grid(triangles=True), ""
    grid.cells = grid.cells[:, ::-1]
    for side, normal in (
        ({"x": 0}, (-1, 0)),
        ({"x": 1.5}, (1, 0)),
        ({"y": 0}, (0, -1)),
        ({"y": 1}, (0, 1)),
    ):
        nodes, (x, y) = grid.nodes(**side), np.array([[-100, 30], [30, 50]]) @ normal
        for node in nodes:
            cards += (
                f"FORCE,7,{node},,{0.125 if node in (nodes[0], nodes[-1]) else 0.25},{x:f},{y:f}\n"
            )
    plate = deck_of(
        tmp_path, grid.nastran(STEEL + PINS + cards, PRELOADED.format("LOAD = 7"))
    ).plate()
    found = sorted((line.pull, line.shear_flow) for line in plate.lines)
    np.testing.assert_allclose(found, [(-100, 30), (50, -30)])


def test_consistent_forces_on_curved_edges_of_second_order(tmp_path):
    """A disc of eight triangles under a pull of 100, which Simpson's rule shares out."""
    text = f"SOL 103\nCEND\n{PRELOADED.format('LOAD = 7')}BEGIN BULK\n{STEEL}GRID,99\n"
    rim = np.exp(1j * np.pi / 8 * np.arange(16))
    shares = np.zeros(16, dtype=complex)
    for k in range(0, 16, 2):
        a, m, b = rim[own := [k, k + 1, (k + 2) % 16]]
        shares[own] += -100j * np.array([4 * m - 3 * a - b, 4 * (b - a), 3 * b + a - 4 * m]) / 6
        text += f"GRID,{50 + k},,{a.real / 2:.9f},{a.imag / 2:.9f}\n"
        text += f"CTRIA6,{k + 1},1,99,{k + 1},{own[2] + 1},{50 + k},{k + 2},{50 + own[2]}\n"
    for node, (place, force) in enumerate(zip(rim, shares, strict=True), 1):
        text += f"GRID,{node},,{place.real:.9f},{place.imag:.9f}\nSPC1,1,3,{node}\n"
        text += f"FORCE,7,{node},,1.,{force.real:f},{force.imag:f}\n"
    (line,) = deck_of(tmp_path, f"{text}ENDDATA\n").plate().lines
    assert (line.pull, line.shear_flow) == pytest.approx((100, 0))


def test_a_shear_edge_load_follows_the_order_of_the_nodes(tmp_path):
    text = GRID.abaqus(f"{ABAQUS}X0,2\n" + step("*DSLOAD\nEDGE,EDSHR,40.\n") + MODAL)
    assert [(x.pull, x.shear_flow) for x in deck_of(tmp_path, text).plate().lines] == [
        (0, 0),
        (0, 40),
    ]


def test_uneven_forces_keep_their_sum_and_get_a_warning(tmp_path):
    plate = deck_of(tmp_path, preloaded(ROLLERS + forces(100, shares=np.arange(1, 6)))).plate()
    total = sum(part.feature.pull * part.measure for part in plate.parts)
    assert total == pytest.approx(1500)
    assert ["no uniform load" in warning for warning in plate.mesh.warnings] == [True]


@pytest.mark.parametrize(
    "text",
    [
        preloaded(GRID.rim(123, 123) + "TEMPD,7,20.1\n", "TEMP(LOAD) = 7"),
        preloaded(GRID.rim(2, 1) + "TEMPD,7,3.1,8,3.\n", "TEMP(INIT) = 8\nTEMP(LOAD) = 7"),
        GRID.abaqus(
            f"{ABAQUS}X1,1\nY0,2\nY1,2\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL,20.\n"
            + step("*TEMPERATURE\nALL,20.1\n")
            + MODAL
        ),
    ],
    ids=range(3),
)
def test_a_temperature_between_walls(tmp_path, text):
    force = -21e10 * 0.002 * 1.2e-5 * 0.1 / 0.7
    assert_has_forces(deck_of(tmp_path, text).plate(), force, force)


@pytest.mark.parametrize(
    "text",
    [
        buckling(ROLLERS + forces(-1e4)),
        buckling(ROLLERS + forces(-1e4), "SPC = 1\nMETHOD = 1\nSUBCASE 1\nLOAD = 7\nSUBCASE 2\n"),
        GRID.abaqus(ABAQUS + step(f"2\n{cloads(-1e4)}", "*BUCKLE") + MODAL),
        GRID.abaqus(
            ABAQUS.split("*BOUNDARY")[0]
            + step(
                "2,,4,30\n*BOUNDARY, OP=NEW, LOAD CASE=1\nX0,1\n"
                + "*BOUNDARY, OP=NEW, LOAD CASE=2\nX0,3\nX1,3\nY0,3\nY1,3\n"
                + "*DSLOAD\nEDGE,EDNOR,1e4\n",
                "*BUCKLE",
                "*STEP, NAME=B, NLGEOM=NO, PERTURBATION",
            )
        ),
    ],
    ids=range(4),
)
def test_a_buckling_step_leaves_the_modes_unloaded(tmp_path, text):
    deck = deck_of(tmp_path, text)
    found = pv.buckle(deck.buckling_plate(), **deck.buckling, tol=1e-5).factors
    np.testing.assert_allclose(found, factors(-1e4, 0), rtol=1e-5)
    assert deck.plate().makeup.medium.is_bare


@pytest.mark.parametrize(
    ("text", "force"),
    [
        (buckling(ROLLERS + forces(-3000)), 0),
        (
            GRID.abaqus(
                ABAQUS
                + step(cloads(-3000), "*STATIC, SOLVER=SPOOLES")
                + MODAL
                + step(f"2\n{cloads(-3000)}", "*BUCKLE")
            ),
            -3000,
        ),
        (GRID.abaqus(ABAQUS + MODAL + step(f"2\n{cloads(-3000)}", "*BUCKLE")), 0),
    ],
    ids=range(3),
)
def test_the_command_gives_the_modes_and_the_factors_each_their_load(tmp_path, text, force):
    data = answer("solve --from-deck --tol 1e-5", written(tmp_path, text)).data
    assert data["modes"][0]["eigenvalue"] == pytest.approx(eigenvalues(force, 0)[0], rel=1e-5)
    np.testing.assert_allclose(data["buckling"]["factors"], factors(-3000, 0), rtol=1e-5)
    assert data["warnings"] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (buckling("GRAV,7,,9.81,1.\n"), "GRAV 7 (a.bdf, line"),
        (buckling("", BUCKLING.replace("LOAD = 7\n", "")), "has no load in the plane"),
        (
            GRID.abaqus(
                ABAQUS + step(cloads(1)) + step(cloads(-1), "*BUCKLE", "*STEP, PERTURBATION")
            ),
            "follows a preload",
        ),
    ],
    ids=range(3),
)
def test_buckling_that_cannot_be_modelled_is_left_out_by_name(tmp_path, text, words):
    deck = deck_of(tmp_path, text)
    assert deck.buckling is None and [words in each for each in deck.mesh.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "culprit", "words"),
    [
        (preloaded("PLOAD4,7,1,5.\n"), "PLOAD4", "other than a force in the plane"),
        (preloaded(ROLLERS + "FORCE,7,33,,1.,1.\n"), "FORCE", "single point or inside"),
        (preloaded(forces(1, direction="0.,0.,1.")), "FORCE", "not act in the plate's plane"),
        (preloaded(forces(1) + "SPC,1,1,12,,5,1\n"), "LOAD", "not in balance"),
        (preloaded(ROLLERS + forces(1) + "SPC,1,33,1,.001\n"), "SPC,", "moving a support"),
        (preloaded(ROLLERS + forces(1) + "RBE2,90,31,1,32,33\n"), "RBE2", "ties or holds shifts"),
        (preloaded(""), "LOAD", "the set 7 of loads"),
        (preloaded("TEMPD,7,30.\nTEMP,7,18,40.\n", "TEMP = 7"), "SUBCASE 1", "varies .* node 18"),
        (preloaded("").replace("SOL 103", "SOL 106"), "METHOD", "nonlinear preload"),
        (
            GRID.abaqus(ABAQUS + step("*DLOAD\nPLATE,P,1.\n") + MODAL),
            "PLATE,P",
            "other than a force",
        ),
        (GRID.abaqus(ABAQUS + step("*BOUNDARY\nX1,1,1,.1\n") + MODAL), "X1,1", "moving a support"),
        (
            GRID.abaqus(ABAQUS + step(cloads(1, "*CLOAD, AMPLITUDE=A")) + MODAL),
            "*CLOAD",
            "AMPLITUDE",
        ),
        (GRID.abaqus(ABAQUS + step("*TEMPERATURE\nALL,1.,2.\n") + MODAL), "ALL,1", "thickness"),
    ],
    ids=range(13),
)
def test_preloads_that_are_refused(tmp_path, text, culprit, words):
    assert_refused(tmp_path, text, culprit, words)
