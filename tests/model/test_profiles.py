"""Ribs by their section, and what is refused of ribs, bodies, columns and prestress."""

import pytest
from structure_tools import ALLOY, BLADE, THICKNESS, box, panel

import platevem as pv
from platevem.model.profiles import Profile

ACROSS = [(0, 0.2), (0.6, 0.2)]
FEET = [(0.1, 0.1), (0.2, 0.1), (0.1, 0.2)]


@pytest.mark.parametrize(("sides", "factor"), [(1, 0.140577), (2, 0.228682), (10, 0.312325)])
def test_a_bar_has_saint_venants_torsion(sides, factor):
    assert Profile("bar", 1, sides).constants.torsion == pytest.approx(factor * sides, rel=1e-5)


def test_a_tee_and_an_i_have_the_constants_of_their_rectangles():
    sizes = {"width": 10, "height": 20, "web": 1, "flange": 2}
    area, inertia, polar, _, rise = Profile("i", **sizes).constants
    assert (area, rise, inertia) == pytest.approx((56, 10, (10 * 20**3 - 9 * 16**3) / 12))
    assert polar - inertia == pytest.approx((4 * 10**3 + 16) / 12)
    area, inertia, _, _, rise = Profile("tee", **sizes).constants
    assert (area, rise) == pytest.approx((38, (18 * 9 + 20 * 19) / 38))
    assert inertia == pytest.approx((18**3 + 10 * (20**3 - 18**3)) / 3 - area * rise**2)


def test_a_rib_stands_on_the_lowest_face_along_it():
    def offset(pad, side="top"):
        region = pv.Region(pad, thickness=3 * THICKNESS, side="top")
        rib = pv.Line([(0.2, 0.2), (0.4, 0.2)], section=BLADE, side=side)
        return panel(lines=[rib], regions=[region]).makeup.medium.lines["offset"][1]

    assert offset(box(0.1, 0.1, 0.4, 0.2)) == pytest.approx(2.5 * THICKNESS + 0.015)
    assert offset(box(0.1, 0.1, 0.2, 0.2)) == pytest.approx(0.5 * THICKNESS + 0.015)
    assert offset(box(0.1, 0.1, 0.4, 0.2), "bottom") == pytest.approx(-0.5 * THICKNESS - 0.015)


def test_only_what_lies_on_one_side_turns_stretching_on():
    def stretches(**rib):
        return panel(lines=[pv.Line(ACROSS, **rib)]).stretching

    assert stretches(section=BLADE, side="bottom")
    assert stretches(section={"area": 1e-4, "inertia": 1e-9, "torsion": 0, "offset": 0.01})
    assert not stretches(section=BLADE, side="centre")
    assert not stretches(bending_stiffness=100)
    assert not panel(regions=[pv.Region(box(0, 0, 0.1, 0.1), thickness=0.01)]).stretching


def test_a_pull_on_a_held_edge_gets_a_warning():
    (warning,) = panel(clamped="left", lines=[pv.Line(on="left", pull=5)]).mesh.warnings
    assert "The pull of line 1 does nothing" in warning
    assert not panel(clamped="left", lines=[pv.Line(on=["left", "right"], pull=5)]).mesh.warnings


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: pv.Line(ACROSS, section={"shape": "hat"}), "shape must be bar or tee or i"),
        (lambda: pv.Line(ACROSS, section={"shape": "bar", "width": 1}), "needs height"),
        (lambda: pv.Line(ACROSS, section=BLADE | {"area": 1}), "and no area"),
        (lambda: pv.Line(ACROSS, section=BLADE | {"shape": "i", "web": 1, "flange": 1}), "fit"),
        (lambda: pv.Line(ACROSS, section=BLADE, side="left"), "side must be top or bottom"),
        (lambda: pv.Line(ACROSS, section=BLADE, bending_stiffness=1), "not both"),
        (lambda: pv.Line(ACROSS, bending_stiffness=1, side="top"), "go with a rib's 'section'"),
        (lambda: pv.Line(ACROSS, in_plane="fixed"), "in_plane must be held or normal"),
        (lambda: pv.Region(side="top", mass=1), "'side' goes with a 'thickness'"),
        (lambda: pv.Body(FEET, points=FEET), "either 'feet', or a footprint"),
        (lambda: pv.Body(FEET, inertia=[[1, 2], [2, 1]]), "not negative about any axis"),
        (lambda: pv.Body(FEET, inertia="heavy"), "'inertia': cannot read"),
        (lambda: pv.Body(centre=(0, 0)), "a body: a circle needs both"),
        (lambda: pv.Column((0, 0), size=1), "needs its length"),
        (lambda: pv.Column((0, 0), below=1), "either a 'size' or a 'radius'"),
        (lambda: pv.Prestress([1, 2]), r"forces must be \[Nx, Ny, Nxy\]"),
        (lambda: pv.Material(1e9, 0.3, 1, expansion=23), "expansion"),
    ],
)
def test_a_bad_value_is_named(make, text):
    with pytest.raises(pv.InputError, match=text):
        make()


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("how", "text"),
    [
        (
            {"bodies": [pv.Body([(0.1, 0.1), (0.2, 0.2), (0.3, 0.3)])]},
            "body 1: its feet lie in one",
        ),
        ({"bodies": [pv.Body([*FEET, (0.7, 0.1)], name="box")]}, "body 'box': .* off the plate"),
        ({"bodies": [pv.Body(points=box(1, 1, 0.1, 0.1))]}, "body 1 covers no part"),
        ({"columns": [pv.Column([(0.1, 0.1), (2, 2)], size=0.05, below=1)]}, r"column 1 at \(2, 2"),
        ({"bodies": [pv.Body(FEET), pv.Body(points=box(0.2, 0.1, 0.1, 0.1))]}, "and body 2 touch"),
        ({"lines": [pv.Line(ACROSS, pull=1)]}, "line 1: .* act on the boundary"),
        ({"lines": [pv.Line(ACROSS, section=BLADE, side="top")], "stretching": False}, "one side"),
        ({"prestress": pv.Prestress(temperature=1), "material": pv.STEEL}, "needs its 'expansion'"),
        (
            {
                "prestress": pv.Prestress(temperature=1),
                "lines": [pv.Line(ACROSS, section=BLADE, material="steel")],
                "material": ALLOY,
            },
            "line 1: the prestress has a temperature",
        ),
        (
            {"stretching": True, "material": None, "thickness": None},
            "needs a plate with a material",
        ),
    ],
)
def test_a_part_that_does_not_fit_the_plate_is_named(how, text):
    with pytest.raises(pv.InputError, match=text):
        panel(**how)
