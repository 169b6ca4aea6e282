"""Points, lines and regions in the pictures and on the page."""

from functools import cache

import numpy as np
import pytest
from command_tools import shared
from picture_tools import markers, on_all_ranks

import platevem as pv
from platevem import plot
from platevem.report import part_facts, plate_facts, symbols

pytestmark = pytest.mark.parallel

WOOD = pv.Material((11e9, 0.8e9), 0.4, 420, shear=0.65e9)
WING = [(40, 0), (60, 0), (60, 20), (40, 20)]


@cache
def board():
    return pv.Plate(
        pv.mesh_from_outline([pv.Loop([(0, 0), (60, 0), (60, 40), (0, 40)])]),
        material=WOOD,
        thickness=0.3,
        length_unit="cm",
        angle=10,
        points=[
            pv.Point([(60, 0), (55, 35)], hold="supported", name="<i>posts"),
            pv.Point((30, 35), mass=0.1, spring=1e4),
        ],
        lines=[
            pv.Line(centre=(15, 28), radius=7, hold="supported"),
            pv.Line([(25, 0), (25, 40)], bending_stiffness=5, mass_per_length=0.1),
            pv.Line(on="y=40", rotational_spring=20),
        ],
        regions=[
            pv.Region(centre=(12, 10), radius=4, hold="clamped"),
            pv.Region(WING, angle=70, thickness=0.4),
            pv.Region([(30, 5), (50, 5), (50, 15), (30, 15)], foundation=1e5, mass=0.05),
        ],
    )


@cache
def picture():
    return plot.mesh(board().refined())


def seen(measure, ax=None):
    return on_all_ranks(measure, ax or picture())


def segments(ax, symbol):
    """(n, 2, 2): those drawn in its colour."""
    (line,) = (x for x in ax.lines if (x.get_color(), x.get_marker()) == (symbol.colour, "None"))
    return line.get_xydata().reshape(-1, 3, 2)[:, :2]


def named(name):
    return next(s for s in symbols.SHADINGS + symbols.STROKES if s.name == name)


def length(pieces):
    return np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1).sum()


def test_the_legend_names_what_is_there_and_no_more():
    assert seen(lambda ax: {text.get_text() for text in ax.get_legend().get_texts()}) == {
        *("free", "point support", "spring", "point mass", "supported", "rib", "line mass"),
        *("elastic line", "clamped patch", "other section", "foundation", "spread mass", "grain"),
    }


def test_each_point_is_marked_once():
    assert seen(
        lambda ax: {n: sorted(x.get_xydata().tolist()) for n, x in markers(ax).items()}
    ) == {
        "point support": [[55, 35], [60, 0]],
        "spring": [[30, 35]],
        "point mass": [[30, 35]],
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("supported", 14 * np.pi),
        ("rib", 40),
        ("elastic line", 60),
        ("clamped patch", 8 * np.pi),
        ("other section", 40),  # its sides inside the plate, and not the region that overlaps it
        ("foundation", 60),
    ],
)
def test_lines_and_borders_have_their_lengths(name, expected):
    assert seen(lambda ax: length(segments(ax, named(name)))) == pytest.approx(expected, rel=0.01)


def test_a_region_is_shaded_where_it_lies():
    def box(ax):
        (patch,) = (p for p in ax.patches if p.get_label() == "_foundation")
        return patch.get_path().get_extents().extents

    assert seen(box) == pytest.approx([30, 5, 50, 15], abs=0.1)


def test_a_mass_that_the_cells_do_not_follow_is_drawn_where_it_is_on_the_plate():
    mesh = pv.mesh_from_outline([pv.Loop(WING), pv.Loop.circle((50, 10), 4)])
    band = pv.Region([(49, 8), (1e6, 8), (1e6, 12), (49, 12)], mass_per_area=1)
    ax = plot.mesh(pv.Plate(mesh, regions=[band]))

    def box(ax):
        (patch,) = (p for p in ax.patches if p.get_label() == "_spread mass")
        return patch.get_path().get_extents().extents

    assert seen(box, ax) == pytest.approx([50 + 12**0.5, 8, 60, 12], abs=0.1)
    drawn = seen(lambda ax: length(segments(ax, named("spread mass"))), ax)
    assert drawn == pytest.approx(2 * (10 - 12**0.5), rel=0.02)


def test_the_grain_turns_in_a_region():
    strokes = seen(lambda ax: segments(ax, symbols.GRAIN))
    x, y = strokes.mean(axis=1).T
    angles = np.degrees(np.angle((strokes[:, 1] - strokes[:, 0]) @ [1, 1j]))
    assert angles == pytest.approx(np.where((x > 40) & (y < 20), 70, 10))
    assert np.ptp(angles) == pytest.approx(60)


@pytest.mark.slow
def test_500_posts_stay_apart():
    grid = np.mgrid[0.02:0.98:25j, 0.02:0.98:20j].reshape(2, -1).T
    ax = plot.mesh(pv.Plate(pv.domain("square"), points=[pv.Point(grid, hold="supported")]))

    def look(ax):
        ax.figure.draw_without_rendering()
        posts = markers(ax)["point support"]
        spacing = np.ptp(ax.transData.transform([(0, 0), (0.04, 0)])[:, 0]) * 72 / ax.figure.dpi
        return len(posts.get_xydata()), posts.get_markersize() / spacing

    count, share = seen(look, ax)
    assert count == 500
    assert 0.25 < share < 0.7


@pytest.mark.slow
def test_modes_and_the_page_show_the_parts_also_once_loaded(tmp_path):
    folder = shared(tmp_path)
    pv.solve(board(), modes=1, order=2, refine="none").save(folder)
    on_mode = seen(lambda ax: set(markers(ax)), plot.mode(pv.load(folder)))
    assert on_mode == {"point support", "spring", "point mass"}
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;i&gt;posts" in page
    assert "<i>" not in page
    assert "bending stiffness 5 N·m²" in page


def test_the_table_gives_places_values_and_units():
    listed = {row.title: row for row in part_facts.rows_of(board()) if row.parts}
    in_order = [listed[part.title] for part in board().parts]
    rows = [f"{row.title} | {row.where} | {row.what}" for row in in_order]
    assert rows[:5] == [
        "point '<i>posts' | 2 points, at (60, 0), (55, 35) | supported",
        "point 2 | 1 point, at (30, 35) | spring 10000 N/m; mass 0.1 kg",
        "line 1 | length 43.9823 cm, radius 7 about (15, 28) | supported",
        "line 2 | length 40 cm, through (25, 0), (25, 40) | "
        "bending stiffness 5 N·m²; mass 0.1 kg/m",
        "line 3 | length 60 cm, on 'y=40' | rotational spring 20 N·m/rad per m",
    ]
    assert [row.what for row in in_order[5:]] == [
        "clamped",
        "thickness 0.4 cm; angle 70°",
        "mass in all 0.05 kg; foundation 100000 N/m³",
    ]


def test_the_facts_of_wood():
    facts = plate_facts.properties(board())
    mass = 420 * (0.24 * 0.003 + 0.04 * 0.001) + 0.1 + 0.4 * 0.1 + 0.05
    assert (facts["Area"], facts["Total mass"]) == ("2400 cm²", f"{mass:.6g} kg")
    assert facts["Young's modulus"] == "11 GPa along, 0.8 GPa across"
    assert (facts["Shear modulus"], facts["Grain"]) == ("0.65 GPa", "10° from x toward y")


@pytest.mark.parametrize(
    ("section", "plies"),
    [
        ({"material": WOOD, "thickness": 0.01, "plies": "[0/90]s"}, "0°, 2 × 90°, 0°"),
        (
            {"plies": [pv.Ply(0, pv.STEEL, 0.001), pv.Ply(45, WOOD, 0.01)]},
            "0° (0.001 m, material 1), 45° (0.01 m, material 2)",
        ),
    ],
)
def test_the_facts_of_laminates(section, plies):
    facts = plate_facts.properties(pv.Plate(pv.domain("square"), **section))
    assert facts["Plies, from below"] == plies
    assert "11 GPa along" in facts.get("Material 2", facts.get("Young's modulus"))
