"""Each field, command and parameter of a Nastran deck is used, harmless, or refused by name."""

import re

import numpy as np
import pytest
from command_tools import FIXTURES
from deck_tools import CARBON, SHEET, STEEL, Grid, assert_same, deck_of, line_of, written

import platevem as pv
from platevem.formats.nastran.fields import LAYOUTS
from platevem.formats.nastran.records import Record

FILES = FIXTURES / "files"
GRID = Grid()
ROOT = GRID.spc(123456, x=0)
PLY = "MAT8,2,135.+9,10.+9,.3,5.+9,,,1600.\n"
(TIP,), (MIDDLE,) = GRID.nodes(1.5, 1), GRID.nodes(0.75, 0.5)
# One of each card that is read beside the mesh, and all of them in use.
EVERYTHING = f"""\
PSHELL,1,1,.002,1,,1
PCOMP,2
,2,.002
PCOMPG,3
,1,3,.002
MAT1,1,2.1+11,,.3,7850.
{PLY}MAT2,3,2.+11,0.,,1.+11,,4.+10,7850.
{ROOT}SPC,2,{TIP},3
SPCADD,9,1,2
NSM,1,PSHELL,1,1.
NSM1,2,PSHELL,1.,1
NSMADD,9,1,2
CONM2,90,{MIDDLE},,2.
CMASS1,91,6,{MIDDLE},3
PMASS,6,2.
CMASS2,92,2.,{MIDDLE},3
CELAS1,93,5,{MIDDLE},3
PELAS,5,500.
CELAS2,94,500.,{MIDDLE},3
CBUSH,95,5,{MIDDLE},,,,,0
PBUSH,5,K,,,500.
EIGRL,1,,,3
"""


def everything(cards=EVERYTHING):
    control = "SPC = 9\nNSM = 9\nMETHOD = 1\n"
    return GRID.nastran(cards, control, own=lambda n: f"{min(n, 3)},{{}}")


def refusal(folder, text):
    with pytest.raises(pv.InputError) as caught:
        deck_of(folder, text).plate()
    return str(caught.value)


def solved(deck, tol=1e-3):
    plate = deck.plate()
    return pv.solve(plate, tol=tol, **deck.modes(plate))


@pytest.mark.parametrize(
    ("name", "frequency", "warning"),
    [
        ("pshell_theta", 5.05, "as in Autodesk Nastran"),
        ("bush_mass", 19.30, "as in MSC Nastran"),
        ("spcadd_same", 10.77, "as in MSC Nastran"),
        ("bush_six_root", 10.77, None),
        ("mat2_turned", 10.328, None),
    ],
)
def test_ordinary_decks(name, frequency, warning):
    result = solved(pv.read_deck(FILES / f"{name}.bdf"))
    assert result.frequencies[0] == pytest.approx(frequency, rel=1e-3)
    assert [warning in text for text in result.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bevel_tip", "line 29: CQUAD4 4 has a thickness that tapers"),
        ("bush_rows", "CBUSH 7001 acts along the plate on an arm"),
        ("mpc_bulk_only", "line 122: MPC 1 ties"),
    ],
)
def test_ordinary_decks_that_are_refused(name, words):
    with pytest.raises(pv.InputError, match=words):
        pv.read_deck(FILES / f"{name}.bdf")


@pytest.mark.parametrize("name", ["GRID", "CQUAD4", "PSHELL", "MAT1", "MAT2", "MAT8", "CONM2",
                                  "CMASS1", "CMASS2", "CELAS1", "CELAS2", "CBUSH"])  # fmt: skip
def test_a_field_past_the_end_of_a_card_is_refused(tmp_path, name):
    text, rows = everything(), -(-(len(LAYOUTS[name].names) + 1) // 8)
    first = re.search(f"(?m)^{name},.*", text)[0]
    message = refusal(tmp_path, text.replace(first, first + "\n," * rows + "7.5", 1))
    assert f"line {line_of(text, first)}: {name} " in message
    assert f"has '7.5' in field 2 of its continuation {rows}" in message


def test_the_fields_that_are_listed_as_read_are_read(tmp_path, monkeypatch):
    """Some are read only for certain values of others, or as the rest of a list."""
    asked, words_from = set(), Record.words_from

    def noting(record, field):
        asked.add((record.name, field))
        return words_from(record, field)

    monkeypatch.setattr(Record, "words_from", noting)
    bush = f"CBUSH,96,5,{MIDDLE},99,0.,1.,0.\nGRID,99,,1.,.5,0.,,123456\n"
    pv.read_deck(written(tmp_path, everything(EVERYTHING + bush).replace("K,,,5", "K,5")))
    for name in {name for name, _ in asked} - {"GRID"}:
        fields = {f for f in LAYOUTS[name].names[1:] if f[0].isalnum() and f.isupper()}
        missed = fields - {field for card, field in asked if card == name}
        assert missed <= ({"G1Z", "G2Z"} if name == "MAT8" else set()), name


@pytest.mark.parametrize(
    ("control", "card", "words"),
    [
        ("", "PARAM,NEWTHING,1\n", "PARAM NEWTHING is not modelled"),
        ("", "PARAM,ART_MASS,Y\n", "PARAM ART_MASS is not modelled"),
        ("PARAM,CK2,2.\n", "", "scales a matrix"),
        ("MASSSET = 3\n", "", "MASSSET = 3 is not modelled"),
        ("ELEMDELETE = 3\n", "", "ELEMDELETE = 3 is not modelled"),
        ("", "GRID,99,,5.,,,,,7\n", r"belongs to a superelement \(SEID\)"),
        ("", "PSHELL,1,1,.003,1\n", "has the number of another card"),
        ("", f"CBUSH,9,5,{TIP},,,,,0\nPBUSH,5,KMAG,1.\n", "has the row 'KMAG'"),
        ("", f"CBUSH,9,5,{TIP},,,,,0\n,,0,.1\nPBUSH,5,K,,,500.\n", "on an arm beside its node"),
    ],
)
def test_what_is_not_known_to_be_harmless_is_refused(tmp_path, control, card, words):
    text = GRID.nastran(STEEL + ROOT + card, f"SPC = 1\n{control}")
    assert re.search(words, refusal(tmp_path, text))


def test_what_is_harmless_changes_nothing(tmp_path):
    control = (
        "TITLE = SPC = 2, MPC = 3,\nSPC = 1\nSET 1 = 1, 2,\n 3 THRU 9\nDISP(PLOT) = ALL\n"
        "MEFFMASS(PRINT,\n SUMMARY) = YES\nPARAM,WTMASS,.5\nOUTPUT(PLOT)\nVIEW 0.,0.,0.\n"
    )
    cards = (
        "PSHELL,1,1,.002,1,,1,.8\n,-.001,.001\nMAT1,1,2.1+11,,.3,15700.,1.-5,20.,.02\n,1.,1.,1.\n"
    )
    cards += "PARAM,POST,-1\nPARAM,LAMA,-1\nPARAM,WTMASS,3.\nPARAM,ELEMGEOMCHECKS,ON\n"
    plate = deck_of(tmp_path, GRID.nastran(cards + ROOT, control)).plate()
    assert_same(plate, **SHEET, clamped="x=0")
    assert plate.mesh.warnings == ()


def test_a_property_may_name_the_system_of_its_material(tmp_path):
    system = f"CORD2R,4,,0.,0.,0.,0.,0.,1.\n,1.,{np.tan(np.radians(30)):.12f}\n"
    deck = deck_of(tmp_path, GRID.nastran(f"PSHELL,1,2,.002,2\n,,,,4\n{PLY}{system}{ROOT}"))
    assert_same(deck.plate(), clamped="x=0", material=CARBON, thickness=0.002, angle=30)


def test_a_cylindrical_grain_is_that_at_the_centre_of_a_cell(tmp_path):
    grid = Grid()
    grid.cells[::3] = np.roll(grid.cells[::3], 2, axis=1)
    cards = f"PSHELL,1,2,.002,2\n{PLY}CORD2C,4,,-.2,-.1,0.,-.2,-.1,1.\n,1.,-.1\n{ROOT}"
    plate = deck_of(tmp_path, grid.nastran(cards, own=lambda n: "1,{},4")).plate()
    x, y = grid.places[grid.cells - 1].mean(axis=1).T
    expected = np.unique(np.degrees(np.arctan2(y + 0.1, x + 0.2)).round(6))
    angles = [plate.angle, *(region.angle for region in plate.regions)]
    np.testing.assert_allclose(sorted(angles), expected, atol=1e-6)


def test_one_refusal_lists_every_kind_of_card(tmp_path):
    cards = "CROD,80,5,1,2\nCROD,81,5,2,3\nRBE1,82,1,123456\nPARAM,NEWTHING,1\n"
    cards += f"CONM2,83,{TIP},,2.\n,1.\nCELAS2,84,5.,{TIP},3,{MIDDLE},3\n"
    text = GRID.nastran(f"PSHELL,1,1,.002,1\n,,,1\nMAT1,1,2.1+11,,.3,7850.\n{ROOT}{cards}")
    heading, *rows, advice = refusal(tmp_path, text).split("\n")
    assert "6 kinds of card" in heading and "leave out --from-deck" in advice
    names = ["CELAS2", "CONM2", "CROD", "PARAM", "PSHELL", "RBE1"]
    assert sorted(row.split()[0] for row in rows) == names
    assert "(2 of this kind)" in rows[0]


def test_no_advice_leads_to_another_refusal(tmp_path):
    text = GRID.nastran(f"{STEEL}{ROOT}CONM2,83,{TIP},,2.\n,1.\n")
    (warning,) = pv.read_mesh(written(tmp_path, text)).warnings
    assert "--from-deck refuses this deck for CONM2 83" in warning and "give --from" not in warning
    (warning,) = pv.read_mesh(written(tmp_path, GRID.nastran(STEEL + ROOT))).warnings
    assert "give --from-deck" in warning
    fin = "GRID,99,,0.,0.,.5\nCTRIA3,99,1,1,2,99\nCROD,80,5,1,2\n"
    message = refusal(tmp_path, GRID.nastran(STEEL + ROOT + fin))
    assert "Its mesh alone is refused too: the mesh is not flat" in message
    assert "leave out" not in message


@pytest.mark.parametrize("read", [pv.read_mesh, lambda path: pv.read_deck(path).mesh])
def test_loose_pieces_get_a_warning(tmp_path, read):
    apart = "GRID,97,,2.,0.,0.\nGRID,98,,3.,0.,0.\nGRID,99,,2.,1.,0.\nCTRIA3,99,1,97,98,99\n"
    for path in (FILES / "unmerged_1nm.inp", written(tmp_path, GRID.nastran(STEEL + apart, ""))):
        assert sum("falls into 2 loose pieces" in text for text in read(path).warnings) == 1


@pytest.mark.parallel
def test_the_modes_reach_past_the_lowest_frequency(tmp_path):
    result = solved(pv.read_deck(FILES / "eigrl_v1.bdf"))
    assert result.frequencies == pytest.approx([85.37, 177.56], rel=1e-4)
    # Weyl's law knows nothing of the low modes of heavy masses.
    masses = "".join(f"CONM2,{100 + node},{node},,900.\n" for node in GRID.nodes(x=1.5))
    text = GRID.nastran(f"{STEEL}{ROOT}{masses}EIGRL,1,2.,,2\n", "SPC = 1\nMETHOD = 1\n")
    assert (solved(deck_of(tmp_path, text)).frequencies > 2).tolist() == [False] * 5 + [True] * 2


def test_all_the_mass_may_be_in_points():
    deck = pv.read_deck(FILES / "massless_lumped.bdf")
    result = pv.solve(deck.plate(), modes=1, tol=1e-2)
    assert result.frequencies[0] == pytest.approx(84.5, rel=1e-3)
    assert ["no mass of its own" in text for text in result.warnings] == [True]
    assert deck.plate(density=7850).mesh.warnings == ()


@pytest.mark.parallel
def test_a_plate_without_mass_has_one_mode_for_each_point_mass(tmp_path):
    cards = f"PSHELL,1,1,.002,1\nMAT1,1,2.1+11,,.3\n{GRID.rim(3, 3)}CONM2,90,{MIDDLE},,2.\n"
    deck = deck_of(tmp_path, GRID.nastran(f"{cards}CONM2,91,{TIP},,5.\n"))
    m, n = np.mgrid[1:4000:2, 1:4000:2]  # Navier's series for a force at the centre
    compliance = 4 / (1.5 * np.pi**4) * (((m / 1.5) ** 2 + n**2) ** -2.0).sum()
    stiffness = 210e9 * 0.002**3 / (12 * (1 - 0.3**2))
    assert solved(deck, 1e-5).eigenvalues == pytest.approx([stiffness / compliance / 2], rel=1e-5)
    assert deck.modes(deck.plate(density=7850)) == {}


def posts(nodes, stiffnesses, length):
    """Bushes that stand under these nodes, with their first axis upright."""
    cards = f"PBUSH,5,K,{stiffnesses}\n"
    for node in nodes:
        x, y = GRID.places[node - 1]
        cards += f"GRID,{100 + node},,{x},{y},{-length:e},,123456\n"
        cards += f"CBUSH,{100 + node},5,{node},{100 + node},1.,0.,0.\n"
    return cards


def test_a_bush_on_a_node_that_cannot_shift_is_a_rotational_spring(tmp_path):
    """Its shear stiffness k acts halfway along its length l, which gives k (l / 2)²."""
    nodes, held = GRID.nodes(x=0), GRID.spc(123, x=0)
    springs = "".join(f"CELAS2,{100 + node},100.,{node},5\n" for node in nodes)
    plates = [
        deck_of(tmp_path, GRID.nastran(STEEL + held + cards)).plate()
        for cards in (posts(nodes, "1.+7,1.+6,1.+6", 0.02), springs)
    ]
    found, expected = ([line.rotational_spring for line in plate.lines] for plate in plates)
    assert found == pytest.approx(expected) and len(expected) == 2


@pytest.mark.parametrize(("length", "warnings"), [(1e-4, 0), (0.02, 1)])
def test_a_short_arm_is_left_out_with_a_warning_if_it_matters(tmp_path, length, warnings):
    corners = [node for x in (0, 1.5) for y in (0, 1) for node in GRID.nodes(x, y)]
    text = GRID.nastran(STEEL + posts(corners, "1.+4,1.+4,1.+4", length), "")
    result = pv.solve(deck_of(tmp_path, text).plate(), modes=1, tol=1e-3)
    assert ["on an arm" in warning for warning in result.warnings] == [True] * warnings


def test_a_row_that_resists_turning_about_its_normal_must_hold_its_deflection(tmp_path):
    """Around the whole rim, the row has no end that would stand out."""
    rim = {*GRID.nodes(x=0), *GRID.nodes(x=1.5), *GRID.nodes(y=0), *GRID.nodes(y=1)}
    cards = "".join(f"CBUSH,{100 + node},5,{node},,,,,0\n" for node in rim)
    text = GRID.nastran(f"{STEEL}{cards}PBUSH,5,K,,,1.+3,1.+3,1.+3\n", "")
    assert "also resists turning about the normal of its row" in refusal(tmp_path, text)
