"""An Abaqus deck gives the plate that it describes, or is refused by keyword and line."""

import numpy as np
import pytest
from deck_tools import ABAQUS_STEEL, CARBON, SHEET, Grid, assert_same, deck_of, line_of

import platevem as pv

GRID = Grid()
ROOT = "*BOUNDARY\nX0, ENCASTRE\n"
(TIP,), (MIDDLE,) = GRID.nodes(1.5, 1), GRID.nodes(0.75, 0.5)
MODAL = "*STEP\n*FREQUENCY\n4\n{}*END STEP\n"
STATIC = "*STEP{}\n*STATIC\n*BOUNDARY\nX1, 3\n*CLOAD\n9, 3, 1.\n*END STEP\n"
PLY = "*MATERIAL, NAME=C\n*DENSITY\n1600.\n*ELASTIC, TYPE=LAMINA\n135e9, 10e9, 0.3, 5e9, 5e9, 4e9\n"


def direction(degrees):
    x, y = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return f"{x}, {y}, 0., {-y}, {x}, 0."


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ("*BOUNDARY\nX0, PINNED\nX1, 3, 3, 0.\nY0, 3\nY1, 1, 3\n", {"supported": "all"}),
        (
            "*Boundary\nx0, XSYMM\nY0, YASYMM\nX1, 1, 6\nALL, 11, 11\n",
            {"guided": "x=0", "supported": "y=0", "clamped": "x=1.5"},
        ),
        (
            f"{ROOT}*TRANSFORM, NSET=Y0\n0., 0., 1., 1., 0., 0.\n*BOUNDARY\nY0, 1\n",
            {"clamped": "x=0", "supported": "y=0"},
        ),
        (ROOT + STATIC.format("") + MODAL.format(""), {"clamped": "x=0", "supported": "x=1.5"}),
        (
            ROOT + STATIC.format("") + MODAL.format("*BOUNDARY, OP=NEW\nY0, 1, 6\n"),
            {"clamped": "y=0"},
        ),
        (ROOT + MODAL.format("") + STATIC.format(", NLGEOM"), {"clamped": "x=0"}),
    ],
    ids=["numbers", "types", "transform", "carried over", "replaced", "later step"],
)
def test_boundaries_give_conditions(tmp_path, keywords, expected):
    plate = deck_of(tmp_path, GRID.abaqus(ABAQUS_STEEL + keywords)).plate()
    assert_same(plate, **SHEET, **expected)
    assert plate.mesh.warnings == ()


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ("\n4", {"modes": 4}),
        (", EIGENSOLVER=Lanczos\n, 0.1, 25., , ,", {"max_frequency": 25}),
        (", EIGENSOLVER=SUBSPACE\n100, 25.", {"max_frequency": 25}),
    ],
)
def test_the_modes_asked(tmp_path, request_, expected):
    step = f"*STEP\n*FREQUENCY{request_}\n*END STEP\n"
    deck = deck_of(tmp_path, GRID.abaqus(ABAQUS_STEEL + ROOT + step))
    assert deck.modes(deck.plate()) == expected


@pytest.mark.parametrize(
    "keywords",
    [
        "*SHELL SECTION, ELSET=PLATE, COMPOSITE, SYMMETRIC\n"
        ".0005, 3, C, 30., a\n.0005, 3, C, -45\n",
        f"*ORIENTATION, NAME=O\n{direction(4)}\n3, 6.\n"
        "*SHELL GENERAL SECTION, ELSET=PLATE, COMPOSITE, ORIENTATION=O\n"
        ".0005,, C, 20.\n.001,, C, -55.\n.0005,, C, 20.\n",
        "*ORIENTATION, NAME=O\n0., 0., 1., 1., 0., 0.\n1, 30.\n"
        "*SHELL SECTION, ELSET=PLATE, COMPOSITE, ORIENTATION=O\n"
        ".0005,, C\n.001,, C, -75\n.0005,, C\n",
        f"*ORIENTATION, NAME=A\n{direction(30)}\n*ORIENTATION, NAME=B\n{direction(-45)}\n"
        "*SHELLSECTION, ELSET=PLATE, COMPOSITE\n.0005,, C, A\n.001,, C, B\n.0005,, C, A\n",
    ],
    ids=["angles", "orientation", "turned about 1", "named plies"],
)
def test_laminates(tmp_path, keywords):
    plate = deck_of(tmp_path, GRID.abaqus(PLY + keywords + ROOT)).plate()
    assert_same(plate, clamped="x=0", material=CARBON, thickness=0.002, plies="[30/-45]s")


@pytest.mark.parametrize("kind", ["ENGINEERING CONSTANTS", "ORTHO"])
def test_a_material_given_in_3d_is_taken_in_plane_stress(tmp_path, kind):
    moduli, ratios = np.array([135e9, 10e9, 8e9]), (0.3, 0.25, 0.4)
    compliance = np.diag(1 / moduli)
    for (i, j), ratio in zip(((0, 1), (0, 2), (1, 2)), ratios, strict=True):
        compliance[i, j] = compliance[j, i] = -ratio / moduli[i]
    stiffness = np.linalg.inv(compliance)[np.tril_indices(3)]
    constants = ", ".join(map(str, stiffness if kind == "ORTHO" else (*moduli, *ratios)))
    keywords = (
        f"*MATERIAL, NAME=C\n*DENSITY\n1600.\n*ELASTIC, TYPE={kind}\n{constants}, 5e9, 5e9\n4e9\n"
        f"*SHELL SECTION, ELSET=PLATE, MATERIAL=C, ORIENTATION=O\n.002\n"
        f"*ORIENTATION, NAME=O\n{direction(20)}\n{ROOT}"
    )
    plate = deck_of(tmp_path, GRID.abaqus(keywords)).plate()
    assert_same(plate, clamped="x=0", material=CARBON, thickness=0.002, angle=20)


def test_springs_and_masses(tmp_path):
    keywords = f"""\
*PARAMETER
half = 0.5 * 2  # kg
whole = 2 * half
*ELEMENT, TYPE=MASS, ELSET=M
101, {MIDDLE}
*MASS, ELSET=M
<whole>,
*ELEMENT, TYPE=SPRING1, ELSET=S
102, {TIP}
*SPRING, ELSET=S
3
200.
*NODE
99, 1.5, 1., -1.
*ELEMENT, TYPE=SPRINGA, ELSET=A
103, 99, {TIP}
*SPRING, ELSET=A

300.
*NONSTRUCTURAL MASS, ELSET=PLATE, UNITS=TOTAL MASS
3.
{ABAQUS_STEEL.replace("MATERIAL=STEEL", "MATERIAL=STEEL, DENSITY=1.")}{ROOT}99, 1, 3
"""
    plate = deck_of(tmp_path, GRID.abaqus(keywords)).plate()
    points = [pv.Point((1.5, 1), spring=500), pv.Point((0.75, 0.5), mass=2)]
    assert_same(plate, **SHEET, clamped="x=0", points=points, regions=[pv.Region(mass=4.5)])


def test_a_turned_instance_takes_its_grain_and_its_attachments_along(tmp_path):
    section = f"*Orientation, name=O\n{direction(20)}\n3, 0.\n"
    section += "*Shell Section, elset=PLATE, material=C, orientation=O\n.002\n"
    text = (
        f"*Part, name=P\n{GRID.abaqus(section)}*End Part\n*Assembly, name=A\n"
        "*Instance, name=I, part=P\n1., 2., 3.\n0., 0., 0., 1., 1., 1., 120.\n*End Instance\n"
        f"*Element, type=MASS, elset=_Inertia-1_\n1, I.{MIDDLE}\n*Mass, elset=_Inertia-1_\n2.,\n"
        f"*Spring, elset=S/D-1\n1\n500.\n*Element, type=Spring1, elset=S/D-1\n2, i.{MIDDLE}\n"
        f"*End Assembly\n{PLY}*Boundary\nI.X0, ENCASTRE\nI.{TIP}, 1\n"
    )
    points = [pv.Point((1.5, 1), hold="supported"), pv.Point((0.75, 0.5), mass=2, spring=500)]
    plate = deck_of(tmp_path, text).plate()
    assert_same(plate, clamped="x=0", points=points, material=CARBON, thickness=0.002, angle=20)


def solids(holds, kind):
    """Two layers of bricks, or of tetrahedra whose upper nodes are shifted along the plate."""
    places = np.array([(*p, z) for z in (0, 0.001, 0.002) for p in GRID.places])
    cells = np.vstack([np.hstack([GRID.cells + s, GRID.cells + s + 35]) for s in (0, 35)])
    if kind == "C3D4":
        places[35:, :2] += 0.03 * np.sin(np.pi * places[35:, :2] / [1.5, 1])
        paths = ((1, 2), (1, 5), (3, 2), (3, 7), (4, 5), (4, 7))
        cells = np.vstack([cells[:, [0, a, b, 6]] for a, b in paths])
    lines = ["*NODE", *(f"{n},{x},{y},{z}" for n, (x, y, z) in enumerate(places.round(14), 1))]
    lines += [f"*ELEMENT, TYPE={kind}, ELSET=PLATE"]
    lines += [",".join(map(str, (n, *cell))) for n, cell in enumerate(cells, 1)]
    lines += ["*BOUNDARY"]
    for side, layers, freedoms in holds:
        lines += [f"{n + 35 * k}, {freedoms}" for n in GRID.nodes(**side) for k in layers]
    return "\n".join(lines) + "\n" + ABAQUS_STEEL.replace("SHELL", "SOLID")


@pytest.mark.parametrize("kind", ["C3D8I", "C3D4"])
def test_a_deck_of_solids_is_held_as_its_columns_are(tmp_path, kind):
    holds = [({"x": 0}, range(3), "1, 3"), ({"y": 0}, range(3), "2"), ({"x": 1.5}, [0], "3")]
    plate = deck_of(tmp_path, solids(holds, kind)).plate()
    assert_same(plate, **SHEET, clamped="x=0", guided="y=0", supported="x=1.5")


def test_solids_that_are_pinned_on_one_face_are_refused(tmp_path):
    with pytest.raises(pv.InputError, match="pinned"):
        deck_of(tmp_path, solids([({"x": x}, [0], "1, 3") for x in (0, 1.5)], "C3D8I"))


@pytest.mark.parametrize(
    ("keywords", "culprit", "words"),
    [
        ("*EQUATION\n2\n1, 3, 1., 2, 3, -1.\n", "*EQUATION", "is not modelled"),
        ("*MEMBRANE SECTION, ELSET=B\n", "*MEMBRANE", "is not modelled"),
        ("*INITIAL CONDITIONS, TYPE=STRESS\n", "*INITIAL", "is not modelled"),
        ("*ELEMENT, TYPE=CONN3D2\n99, 1, 2\n", "*ELEMENT, TYPE=CONN", "type CONN3D2 is not"),
        (STATIC.format(", NLGEOM") + MODAL.format(""), "9, 3, 1.", "not act in the plate's plane"),
        (
            "*ELEMENT, TYPE=ROTARYI, ELSET=R\n99, 9\n*ROTARY INERTIA, ELSET=R\n1., 1., 1.\n",
            "*ROTARY",
            "rotary inertia",
        ),
        ("*SHELL GENERAL SECTION, ELSET=PLATE\n1.\n", "*SHELL GENERAL", "without a material"),
        ("*SOLID SECTION, ELSET=PLATE, MATERIAL=STEEL\n", "*SOLID", "cannot bend"),
        ("*BOUNDARY\n99, 3\n", "99, 3", "no such node"),
        ("*BOUNDARY\nY0, HINGED\n", "Y0, HINGED", "expected a number"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_keyword_and_line(tmp_path, keywords, culprit, words):
    text = GRID.abaqus(ABAQUS_STEEL + ROOT + keywords)
    with pytest.raises(pv.InputError, match=words) as caught:
        deck_of(tmp_path, text)
    assert f"a.inp, line {line_of(text, culprit)}: " in str(caught.value)
