"""Each parameter and field of an Abaqus keyword is used, harmless or refused, in either dialect."""

import re

import numpy as np
import pytest
from deck_tools import ABAQUS_STEEL, CARBON, SHEET, Grid, assert_same, deck_of, line_of, written

import platevem as pv
from platevem.formats import read_deck_file, read_file

GRID = Grid()
(TIP,) = GRID.nodes(1.5, 1)
ROOT = "*BOUNDARY\nX0, 1, 6\n"
MODAL = "*STEP\n*FREQUENCY\n4\n{}*END STEP\n"
PLY = """\
*MATERIAL, NAME=C
*DENSITY
1600.
*ELASTIC, TYPE=ENGINEERING CONSTANTS
135e9, 10e9, 10e9, 0.3, 0.3, 0.4, 5e9, 5e9
4e9
"""
# What makes a deck likely to be for Abaqus, certain to be, and certain to be for CalculiX.
LIKELY, ABAQUS = "*PREPRINT, ECHO=NO\n", "*PARAMETER\nunused = 1\n"
CALCULIX = "*STEP\n*STATIC, SOLVER=SPOOLES\n*END STEP\n"
# Every keyword that is read, with all the fields that it may have.
EVERYTHING = f"""\
*SYSTEM
0., 0., 0., 1., 0., 0.
0., 1., 0.
*NODE
99, 1.5, 1., -1., 0., 0., 1.
*NSET, NSET=FIRST, GENERATE
1, 5, 1
*ELSET, ELSET=SOME, GENERATE
1, 4, 1
*TRANSFORM, NSET=FIRST
1., 0., 0., 0., 1., 0.
*ORIENTATION, NAME=O
1., 0., 0., 0., 1., 0., 0., 0., 0.
3, 20.
*MATERIAL, NAME=C
*DENSITY
1600., 20.
*ELASTIC, TYPE=LAMINA
135e9, 10e9, 0.3, 5e9, 5e9, 4e9, 20.
*SHELL SECTION, ELSET=PLATE, MATERIAL=C, ORIENTATION=O
0.002, 5
*SHELL GENERAL SECTION, ELSET=SOME, COMPOSITE
0.002, 3, C, 10., Ply-1
*NONSTRUCTURAL MASS, ELSET=SOME, UNITS=TOTAL MASS
1.
*ELEMENT, TYPE=MASS, ELSET=M
101, {TIP}
*MASS, ELSET=M
2.
*ELEMENT, TYPE=ROTARYI, ELSET=R
102, {TIP}
*ROTARY INERTIA, ELSET=R
0., 0., 1., 0., 0., 0.
*ELEMENT, TYPE=SPRING2, ELSET=S
103, {TIP}, 99
*SPRING, ELSET=S
3, 3
200., 0., 20.
*BOUNDARY
FIRST, 1, 6, 0.
99, 1, 3, 0.
*STEP
*FREQUENCY
4
*END STEP
""".splitlines()
KEYWORD_LINES = [n for n, line in enumerate(EVERYTHING) if line[0] == "*"]
DATA_LINES = [n for n, line in enumerate(EVERYTHING[:-2]) if line[0] != "*"]


def refusal(folder, text):
    with pytest.raises(pv.InputError) as caught:
        deck_of(folder, text)
    return str(caught.value)


def extended(index, tail):
    """The deck with a tail on one of its lines, and the number of that line."""
    lines = [line + tail * (n == index) for n, line in enumerate(EVERYTHING)]
    return GRID.abaqus("\n".join(lines) + "\n"), GRID.abaqus("").count("\n") + 1 + index


def raw(folder, keywords):
    deck = read_deck_file(written(folder, GRID.abaqus(keywords)))
    assert not deck.obstacles
    return deck


def held(deck):
    return {int(node) + 1 for hold in deck.holds for node in hold.nodes}


def test_all_known_fields_pass_and_so_do_blanks_and_zeros_after_them(tmp_path):
    lines = [line + ", , 0." * ("." in line and line[:2] != "99") for line in EVERYTHING]
    assert deck_of(tmp_path, GRID.abaqus("\n".join(lines) + "\n")).plate().mesh.warnings == ()


@pytest.mark.parametrize("index", KEYWORD_LINES, ids=EVERYTHING.__getitem__)
def test_an_unknown_parameter_is_refused_by_name(tmp_path, index):
    text, line = extended(index, ", New Thing=1")
    keyword = EVERYTHING[index].split(",")[0]
    assert f"line {line}: {keyword} with NEW THING is not modelled" in refusal(tmp_path, text)


@pytest.mark.parametrize("index", DATA_LINES, ids=EVERYTHING.__getitem__)
def test_an_unknown_field_is_refused(tmp_path, index):
    text, line = extended(index, ", 7")
    if EVERYTHING[index - 1].startswith("*ELEMENT"):
        line -= 1  # its elements are then of no kind that is read
    assert re.search(rf"line {line}\b", refusal(tmp_path, text))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ("*BOUNDARY, SUBMODEL\nY0, 3\n", "*BOUNDARY with SUBMODEL"),
        ("*BOUNDARY, OP=REPLACE\nY0, 3\n", "with OP=REPLACE"),
        ("*BOUNDARY\nY0, 3, 1\n", "rising range"),
        ("*BOUNDARY\nY0, 2.5\n", "whole number"),
        ("*BOUNDARY\nY0, XSYMM, YSYMM\n", "begins with XSYMM"),
        ("*RESTART, READ, STEP=1\n", "*RESTART with READ"),
        ("*INITIAL CONDITIONS, TYPE=PLASTIC STRAIN\n", "TYPE=PLASTIC STRAIN"),
        ("*NORMAL\n1, 1, 0., 0.5, 1.\n", "*NORMAL has normals at a slant"),
        ("*NODE\n99, 0., 0., 1., 1., 0., 1.\n", "*NODE has normals at a slant"),
        ("*SHELL SECTION, ELSET=PLATE, MATERIAL=STEEL\n.002\n.003\n", "a further data line"),
        ("*SHELL SECTION, ELSET=PLATE, MATERIAL=STEEL, OFFSET=D\n.002\n", "offset from a distri"),
        ("*SHELL SECTION, ELSET=PLATE, COMPOSITE\nD, 3, STEEL\n", "thickness from a distri"),
        ("*SHELL SECTION, ELSET=PLATE, COMPOSITE\n.002, 3, STEEL, D\n", "no *ORIENTATION"),
        ("*ELEMENT, TYPE=SPRING1, ELSET=S\n99, 9\n*MASS, ELSET=S\n1.\n", "of its own kind"),
        (MODAL.format("") + "*BOUNDARY\nY0, 3\n", "outside the steps"),
        ("*STEP\n*STATIC\n*LOAD CASE\n*BOUNDARY\nY0, 3\n*END LOAD CASE\n", "one load case"),
        ("*PARAMETER\na = b\nc = 2 * a\n*BOUNDARY\nY0, <c>\n", "a = 'b' uses b, which is not"),
        ("*PARAMETER\nx = 1 / 2\n*NODE\n99, < x >\n", "x = '1 / 2' divides whole numbers"),
    ],
)
def test_refusals_give_the_cause(tmp_path, keywords, words):
    assert words in refusal(tmp_path, GRID.abaqus(ABAQUS_STEEL + ROOT + keywords))


def test_one_refusal_lists_all_kinds(tmp_path):
    text = GRID.abaqus(
        ABAQUS_STEEL.replace("MATERIAL=STEEL", "MATERIAL=STEEL, NODAL THICKNESS")
        + "*EQUATION\n*EQUATION\n*TIE\n*ELEMENT, TYPE=CONN3D2\n98, 1, 2\n"
        + "*ELEMENT, TYPE=ROTARYI, ELSET=R\n99, 9\n*ROTARY INERTIA, ELSET=R\n1., 1., 1.\n"
        + f"{ROOT}*BOUNDARY\nY0, HINGED\n*STEP, NLGEOM\n*STATIC, RIKS\n*END STEP\n"
        + MODAL.format("")
    )
    message = refusal(tmp_path, text)
    assert "7 kinds" in message and "(2 of this kind)" in message
    for start in ("*SHELL", "*EQUATION", "*TIE", "*ELEMENT, TYPE=C", "*ROTARY", "Y0, H", "*STATIC"):
        assert f"line {line_of(text, start)})" in message
    assert "leave out --from-deck" in message


def test_a_generated_mesh_is_listed_with_the_rest_and_gets_no_false_advice(tmp_path):
    message = refusal(tmp_path, GRID.abaqus("*NGEN\n*ELGEN\n*TIE\n"))
    assert all(name in message for name in ("*NGEN", "*ELGEN", "*TIE"))
    assert "--from-deck" not in message


def test_a_mesh_alone_warns_of_an_unknown_parameter(tmp_path):
    mesh = read_file(written(tmp_path, GRID.abaqus("*NSET, NSET=A, EVERY=2\n1, 2\n")))
    assert ["*NSET with EVERY" in warning for warning in mesh.warnings] == [True]


def test_parameters_and_values_may_be_abbreviated(tmp_path):
    keywords = ABAQUS_STEEL.replace("MATERIAL=", "MAT=").replace("*ELASTIC", "*ELASTIC, TYPE=ISO")
    deck = raw(tmp_path, keywords + "*NSET, NSET=A, GEN\n1, 4\n*BOUNDARY\nA, 3\n")
    assert held(deck) == {1, 2, 3, 4}
    assert deck.cover.shells[0].layers[0].stock.young == 2.1e11


def test_a_formula_without_a_value_is_no_fault_in_a_load(tmp_path):
    keywords = "*PARAMETER\nu = max(1, 2)\n*BOUNDARY\n1, 3, 3, <u>\n*CLOAD\n9, 3, <u>\n"
    assert held(raw(tmp_path, keywords)) == {1}


def test_field_variables_follow_the_constants(tmp_path):
    lines = "*ELASTIC, DEPENDENCIES=7\n2.1e11, 0.3, 20., 1., 1., 1., 1., 1.\n5., 5."
    deck = raw(tmp_path, ABAQUS_STEEL.replace("*ELASTIC\n2.1e11, 0.3", lines))
    assert deck.cover.shells[0].layers[0].stock.young == 2.1e11
    assert not deck.mesh.warnings


def test_the_last_mass_of_an_element_counts(tmp_path):
    keywords = "*ELEMENT, TYPE=MASS, ELSET=M\n99, 9\n*MASS, ELSET=M\n1.\n*MASS, ELSET=M\n2.\n"
    assert [mass.amount for mass in raw(tmp_path, keywords).masses] == [2, 2, 2]


def test_the_modes_near_a_shift_are_among_those_asked(tmp_path):
    deck = raw(tmp_path, "*STEP\n*FREQUENCY, EIGENSOLVER=Lanczos\n4, , , 400.\n*END STEP\n")
    assert (deck.request.count, deck.request.lowest) == (4, 20)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (ABAQUS_STEEL + "*TRANSVERSE SHEAR STIFFNESS\n1e3, 1e3, 0.\n", "soft in transverse shear"),
        (ABAQUS_STEEL.replace("0.002, 5", "0.002, 1"), "one integration point"),
        (ABAQUS_STEEL.replace("=STEEL", "=STEEL, DENSITY=1.") + CALCULIX, "CalculiX passes over"),
    ],
)
def test_what_is_read_otherwise_than_a_solver_would_is_warned_of(tmp_path, keywords, words):
    warnings = deck_of(tmp_path, GRID.abaqus(ROOT + keywords)).mesh.warnings
    assert [words in warning for warning in warnings] == [True]


@pytest.mark.parametrize("normal", [1, -1])
def test_an_anisotropic_matrix(tmp_path, normal):
    compliance = np.diag(1 / np.array([135e9, 10e9, 10e9, 5e9, 5e9, 4e9]))
    compliance[0, 1:3] = compliance[1:3, 0] = -0.3 / 135e9
    c, s, turn = np.cos(np.radians(25)), np.sin(np.radians(25)), np.eye(6)
    turn[np.ix_([0, 1, 3], [0, 1, 3])] = [
        [c * c, s * s, c * s],
        [s * s, c * c, -c * s],
        [-2 * c * s, 2 * c * s, c * c - s * s],
    ]
    constants = (turn.T @ np.linalg.inv(compliance) @ turn)[np.tril_indices(6)]
    lines = "\n".join(", ".join(map(str, constants[n : n + 8])) for n in (0, 8, 16))
    grid = Grid()
    grid.cells = grid.cells[:, ::normal]
    text = grid.abaqus(
        f"*MATERIAL, NAME=C\n*DENSITY\n1600.\n*ELASTIC, TYPE=ANISO\n{lines}\n"
        f"*SHELL SECTION, ELSET=PLATE, MATERIAL=C\n.002\n{ROOT}{TIP}, 3\n"
    )
    expected = {"material": CARBON, "thickness": 0.002, "angle": 25 * normal}
    post = pv.Point((1.5, 1), hold="supported")
    assert_same(deck_of(tmp_path, text).plate(), clamped="x=0", points=[post], **expected)


@pytest.fixture(
    params=[("", "CalculiX"), (LIKELY, "Abaqus"), (ABAQUS, "Abaqus")],
    ids=["neither", "likely Abaqus", "Abaqus"],
)
def dialect(request, tmp_path):
    """Reads keywords, checks that the user is told how, and gives whether that is as in Abaqus."""
    sign, program = request.param

    def read(keywords):
        deck = raw(tmp_path, sign + keywords)
        remarks = deck.mesh.notes if sign == ABAQUS else deck.mesh.warnings
        assert sum(f"is read as in {program}, where" in remark for remark in remarks) == 1
        return deck, program == "Abaqus"

    return read


def test_a_late_renewal_of_the_supports(dialect):
    steps = MODAL.format("*BOUNDARY\n2, 3\n*BOUNDARY, OP=NEW\n3, 3\n")
    deck, is_abaqus = dialect(f"*BOUNDARY\n1, 3\n{steps}")
    assert held(deck) == ({2, 3} if is_abaqus else {1, 2, 3})


def test_the_supports_of_an_earlier_perturbation(dialect):
    earlier = "*STEP, PERTURBATION\n*STATIC\n*BOUNDARY\n2, 3\n*END STEP\n"
    deck, is_abaqus = dialect(f"*BOUNDARY\n1, 3\n{earlier}{MODAL.format('')}")
    assert held(deck) == ({1} if is_abaqus else {1, 2})


def test_the_sides_of_a_shell(dialect):
    deck, is_abaqus = dialect("*SURFACE, NAME=A\n1, S3\n")
    (edges,) = deck.mesh.facet_groups["A"]
    assert (edges + 1).tolist() == [GRID.cells[0, 2:].tolist() if is_abaqus else [1, 6]]


def test_an_orientation_that_turns_about_its_first_axis(dialect):
    deck, is_abaqus = dialect(
        f"{PLY}*ORIENTATION, NAME=O\n1., 0., 1., 0., 1., 0.\n1, 0.\n"
        "*SHELL SECTION, ELSET=PLATE, MATERIAL=C, ORIENTATION=O\n.002\n"
    )
    assert np.abs(deck.cover.grains[:, :2]).argmax(axis=1).tolist() == [is_abaqus] * 24


def test_a_ply_without_an_orientation(dialect):
    deck, is_abaqus = dialect(
        f"{PLY}*ORIENTATION, NAME=O\n0., 1., 0., -1., 0., 0.\n"
        "*SHELL SECTION, ELSET=PLATE, COMPOSITE\n.001,, C, O\n.001,, C\n"
    )
    assert deck.cover.shells[0].layers[1].direction == (None if is_abaqus else (0, 1, 0))


def test_a_linear_step_before_the_modes_as_abaqus_cae_writes_it(tmp_path):
    steps = "*Step, name=A, nlgeom=NO\n*Static\n*End Step\n"
    steps += "*Step, name=B, nlgeom=NO, perturbation\n*Frequency, eigensolver=Lanczos, sim, "
    steps += "acoustic coupling=on, normalization=mass\n3, , , , ,\n*Restart, write, frequency=0\n"
    text = GRID.abaqus(f"{ABAQUS_STEEL}*Boundary\nX0, ENCASTRE\n{steps}*End Step\n")
    plate = deck_of(tmp_path, text).plate()
    assert_same(plate, **SHEET, clamped="x=0")
    assert plate.mesh.warnings == ()
    assert any("NLGEOM=NO leaves no preload" in note for note in plate.mesh.notes)


def test_a_grain_without_an_orientation_in_a_turned_instance_is_warned_of(tmp_path):
    part = GRID.abaqus("*Shell Section, elset=PLATE, material=C\n.002\n")
    text = (
        f"*Part, name=P\n{part}*End Part\n*Assembly\n*Instance, name=I, part=P\n0., 0., 0.\n"
        f"0., 0., 0., 0., 0., 1., 30.\n*End Instance\n*End Assembly\n{PLY}"
    )
    assert ["axes of its part" in each for each in deck_of(tmp_path, text).mesh.warnings] == [True]
