"""Ribs on one side, bodies, columns and what acts in the plane, on the plan and in the tables."""

from functools import cache

import numpy as np
import pytest
from picture_tools import arrows, legend, markers, on_all_ranks

import platevem as pv
from platevem import plot
from platevem.report import part_facts, plate_facts

pytestmark = pytest.mark.parallel

ALLOY = pv.Material(70e9, 0.3, 2700, expansion=2e-5)
SECTION = {"material": ALLOY, "thickness": 2, "length_unit": "mm"}


def rectangle(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def deck(**parts):
    mesh = pv.mesh_from_outline([pv.Loop(rectangle(0, 0, 500, 400))])
    return pv.Plate(mesh, **SECTION, **parts)


@cache
def carrier():
    box = {"mass": 1.5, "centre_of_mass": [120, 90, 40], "inertia": [2e-3, 3e-3]}
    return deck(
        bodies=[
            pv.Body(points=rectangle(60, 60, 160, 140), **box, name="box"),
            pv.Body([(380, 60), (460, 60), (420, 150)], mass=0.2, spring=1e4),
        ],
        columns=[
            pv.Column([(x, 300) for x in range(50, 500, 100)], size=[20, 10], below=100),
            pv.Column((250, 200), radius=8, above=30),
        ],
    )


@cache
def panel():
    tee = {"shape": "tee", "width": 12, "height": 20, "web": 2, "flange": 3}
    sunk = {"area": 30, "inertia": 500, "torsion": 40, "offset": -6}
    return deck(
        lines=[
            pv.Line([(0, 200), (500, 200)], section=tee, side="top"),
            pv.Line([(250, 0), (250, 400)], section=sunk),
            pv.Line(on="x=0", in_plane="normal"),
            pv.Line(on="x=500", pull=-5e3),
            pv.Line(on="y=400", shear_flow=2e3),
        ],
        regions=[
            pv.Region(rectangle(60, 260, 180, 340), thickness=5, side="bottom"),
            pv.Region(rectangle(300, 260, 400, 340), offset=1),
        ],
        prestress=pv.Prestress(temperature=-4),
    )


@cache
def plan(sample):
    return plot.mesh(sample())


def rows(plate):
    return [f"{row.title} | {row.where} | {row.what}" for row in part_facts.rows_of(plate)]


def test_bodies_are_drawn_as_no_clamps_or_posts():
    assert set(on_all_ranks(legend, plan(carrier))) == {
        *("free", "column", "welded body", "body on feet", "foot of a body", "centre of mass"),
        "spring",
    }


def test_feet_centres_and_footprints_are_in_their_places():
    def look(ax):
        boxes = {p.get_label()[1:]: p.get_path().get_extents().extents for p in ax.patches}
        return boxes, {n: sorted(x.get_xydata().round(6).tolist()) for n, x in markers(ax).items()}

    boxes, points = on_all_ranks(look, plan(carrier))
    assert points == {
        "foot of a body": [[380, 60], [420, 150], [460, 60]],
        "centre of mass": [[120, 90], [420, 90]],
        "spring": [[420, 90]],
    }
    assert boxes["welded body"] == pytest.approx([60, 60, 160, 140], abs=1)
    assert boxes["column"] == pytest.approx([40, 192, 460, 305], abs=1)


def test_a_centre_of_mass_beside_the_plate_is_in_the_picture():
    body = pv.Body([(380, 60), (460, 60), (420, 150)], mass=1, centre_of_mass=[700, 90, 0])
    assert on_all_ranks(lambda ax: ax.get_xlim()[1], plot.mesh(deck(bodies=[body]))) > 700


def test_the_table_has_one_row_for_all_places_of_a_column():
    on_feet, many, one, box = rows(carrier())
    assert box.endswith(
        "rigid body, welded over its footprint; mass 1.5 kg; centre of mass at (120, 90), at a "
        "height of 40 mm; inertia 0.002 kg·m² about x, 0.003 kg·m² about y"
    )
    assert on_feet.startswith("body 2 | 3 feet, at (380, 60)")
    assert on_feet.endswith("centre of mass at the middle of its feet; spring 10000 N/m")
    assert many.startswith("column 1 | 5 columns, at (50, 300), (150, 300)")
    assert "section 20 × 10 mm; 100 mm below; each gives a spring 1.4e+08 N/m" in many
    assert one.startswith("column 2 | 1 column, at (250, 200) | radius 8 mm; 30 mm above")
    assert [row.is_support for row in part_facts.rows_of(carrier())] == [True] * 3 + [False]


def test_the_legend_names_sides_and_all_that_acts_in_the_plane():
    assert set(on_all_ranks(legend, plan(panel))) == {
        *("free", "rib on top", "rib below", "other section, on top", "other section, below"),
        *("held in the plane,\nnormal to the line", "pull", "shear flow", "temperature -4 K"),
    }


def test_the_tables_give_sections_sides_and_the_prestress():
    assert [row.what for row in part_facts.rows_of(panel())] == [
        "held in the plane, normal to the line",
        "rib on top: tee of width 12 mm, height 20 mm, web 2 mm, flange 3 mm",
        "rib below: section of area 30 mm², inertia 500 mm⁴, torsion 40 mm⁴, offset -6 mm",
        "pull -5000 N/m (a push)",
        "shear flow 2000 N/m",
        "thickness 5 mm; the change of thickness lies below",
        "its middle is offset by +1 mm",
    ]
    facts = plate_facts.properties(panel())
    assert facts["Prestress"] == "a temperature of -4 K; the lines' loads in the plane"
    assert facts["In the plane"] == "the supports allow 1 rigid motion"
    assert facts["Expansion"] == "2e-05 /K"


@pytest.mark.parametrize(("name", "axis", "edge"), [("pull", 0, 500), ("shear flow", 1, 400)])
def test_arrows_lie_evenly_outside_their_edge(name, axis, edge):
    """A push at the right and a counter-clockwise flow at the top both point to the left."""
    tails, vectors = on_all_ranks(lambda ax: arrows(ax, name), plan(panel))
    assert vectors / np.linalg.norm(vectors[0]) == pytest.approx(np.tile([-1, 0], (len(tails), 1)))
    assert (tails + vectors)[:, axis].min() > edge
    steps = np.diff(np.sort(tails[:, 1 - axis]))
    assert len(steps) > 5
    assert steps == pytest.approx(steps[0])


def test_given_forces_are_drawn_as_their_tractions():
    """The one cell leaves the other ranks empty."""
    mesh = pv.mesh_from_arrays(rectangle(-1, -1, 1, 1), [range(4)])
    ax = plot.mesh(pv.Plate(mesh, prestress=pv.Prestress([3, -2, 1])))
    tails, vectors = on_all_ranks(lambda ax: arrows(ax, "given forces"), ax)
    middles = tails + vectors / 2
    tractions = np.trunc(middles) @ [[3, 1], [1, -2]]
    assert vectors / vectors.max() == pytest.approx(tractions / 3)


@pytest.mark.parametrize(
    ("given", "is_shown"),
    [
        ({"stretching": True}, True),
        ({"stretching": True, "lines": [pv.Line(on="x=0", in_plane="free")]}, False),
        ({"prestress": pv.Prestress([1, 0, 0])}, False),
    ],
)
def test_a_clamp_is_shown_to_hold_the_plane_where_it_does(given, is_shown):
    ax = plot.mesh(pv.Plate(pv.domain("square"), clamped="x=0", **SECTION, **given))
    assert ("held in the plane" in on_all_ranks(legend, ax)) == is_shown
