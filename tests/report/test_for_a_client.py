"""What lets a report go to a client: its heading, digits, labels, supports and assumptions."""

import csv
from dataclasses import replace
from html import escape
from itertools import combinations

import numpy as np
import pytest
from browser import CHROMIUM, chromium
from command_tools import shared
from output_samples import ON_ROOT, WORLD
from picture_tools import is_rounded, page_in, text_of

import platevem as pv
from platevem.api.wrapper import unwrapped
from platevem.geometry import wording
from platevem.notes import Kind, Note
from platevem.report import assumptions, canvas, part_facts, response_facts
from platevem.report.advice import without_advice
from platevem.report.digits import with_error, with_estimate
from platevem.report.labelled_plan import LabelledPlan

NAME = '=1 "a" <b></script> $x^$'  # as a formula, it would not parse
SCREWS = pv.Point([(5, 5), (95, 5), (95, 55), (5, 55)], hold="supported", name=NAME)


def board(**parts):
    mesh = pv.mesh_from_outline([pv.Loop([(0, 0), (100, 0), (100, 60), (0, 60)])])
    return pv.Plate(mesh, material=pv.STEEL, thickness=1, length_unit="mm", **parts)


def chips(count):
    corners = ((10 + 4 * (n % 20), 10 + 4 * (n // 20)) for n in range(count))
    return [
        pv.Region([(x, y), (x + 3, y), (x + 3, y + 3), (x, y + 3)], mass=1e-7 * n, name=f"chip {n}")
        for n, (x, y) in enumerate(corners, start=1)
    ]


@pytest.fixture(scope="module")
def shaken(tmp_path_factory):
    """A bolted board with a response, and the folder of its report."""
    modes = pv.solve(board(points=[SCREWS], regions=chips(40)), modes=1, tol=1e-2)
    probes = [pv.Probe((50, 30), NAME), pv.Probe((5, 5), "screw")]
    noise = pv.random(modes, probes=probes, base_psd=[[20, 1], [200, 1]], damping=0.05, tol=0.1)
    result = pv.Result(replace(unwrapped(modes.with_responses(noise)), source=NAME + ".toml"))
    folder = shared(tmp_path_factory.mktemp("client"))
    result.write_report(folder, title=NAME)
    return result, folder


@pytest.mark.parametrize(
    ("value", "estimate", "text"),
    [
        (78.84790471, 2.1e-5, "78.848"),
        (78.84790471, 2e-2, "79"),
        (78.84790471, np.nan, "78.8"),
        (78.84790471, 40, "80"),
        (78.84790471, 0, "78.84790471"),
        (9.9996, 2e-4, "10.000"),
        (-1234.5, 2e-2, "-1230"),
        (8050832.3, 3.4e-5, "8.0508e+06"),
        (1.23456e-7, 2e-3, "1.235e-07"),
    ],
)
def test_a_number_ends_at_its_first_uncertain_digit(value, estimate, text):
    assert with_estimate(value, estimate) == text


def test_what_is_below_its_error_is_zero():
    assert [with_error(x, 2e-3) for x in (-1e-17, np.inf, np.nan)] == ["0", "infinite", "none"]


@pytest.mark.parametrize(
    ("fact", "advice"),
    [
        ("It is 2.5 m across.", " Give the right unit with --length-unit (m, cm)."),
        ("It was taken as free to stretch.", " With stretching = true they do."),
        ("More modes may lie below 30 Hz.", " Refine further."),
        ("Left out a line: it has a gap.", " --join 0.2 closes it; --join 0 confirms that."),
        ("It is stiffer.", " For a bolt or a pad, add a [[region]] of its true size."),
        ("Probe 'a. Give --b; move c' has no stress.", " Move the probe."),
        ("The deck's units are odd. If so, the frequencies are 31.62 times these.", ""),
        ("Took it as Δ²u = λu. In Abaqus OP=NEW belongs on every *BOUNDARY.", ""),
    ],
)
def test_advice_goes_and_facts_stay(fact, advice):
    assert without_advice(fact + advice) == fact


def test_advice_goes_from_the_middle_of_a_text():
    text = "PSHELL 1 has no mass; if it should, give --density. Further modes are not real."
    assert without_advice(text) == "PSHELL 1 has no mass. Further modes are not real."


def test_a_fact_in_a_remedy_stays():
    note = wording.pinch_note("Separated cells.")
    assert without_advice(f"{note} {note.remedy}") == f"{note} No force passes between them there."


@pytest.mark.parallel
def test_the_box_has_each_doubt_once_and_the_result_keeps_the_advice(shaken):
    outcome, warning = unwrapped(shaken[0]), "Kept a kink. For the curve give --curve-angle 9."
    notes = Note("Kept a kink.", Kind.GUESS), Note("Left out a hole.", Kind.CHANGE), "Read it."
    plate = board()
    plate.mesh = replace(plate.mesh, labels=replace(plate.mesh.labels, notes=notes))
    doubted = replace(outcome, plate=plate, guesses=(warning,))
    assert assumptions.warnings(doubted)[0] == "Kept a kink."
    assert assumptions.notes(doubted) == (["Left out a hole."], ["Read it."])
    assert doubted.warnings[0] == warning


@pytest.mark.parallel
def test_supports_are_what_holds_the_plate(shaken):
    text = text_of(page_in(shaken[1]))
    supports = text.partition("Supports")[2].partition("Frequencies")[0]
    assert f"1 point '{NAME}' 4 points" in supports
    assert "chip" not in supports and "%" not in supports
    assert "point supports" in text.partition("The plate from above")[0]
    assert "ribs" not in text


@pytest.mark.parallel
def test_a_warning_is_on_the_page_without_its_advice(shaken):
    fact, _, advice = shaken[0].warnings[-1].partition(" Move ")
    text = text_of(page_in(shaken[1]))
    assert advice and advice not in text
    assert f"Warning: {fact}" in text.partition("The plate from above")[0]


@pytest.mark.parallel
def test_a_wall_on_the_boundary_is_listed_once():
    wall = pv.Line([(0, 0), (50, 0)], hold="supported")
    edges, line = part_facts.rows_of(board(supported="y=60", lines=[wall]))
    assert (edges.title, edges.where[:13]) == ("edges 'y=60'", "length 100 mm")
    assert line.is_support and line.where.startswith("length 50 mm")


@pytest.mark.parallel
def test_a_response_has_the_digits_of_its_estimates(shaken):
    (answer,) = unwrapped(shaken[0]).answers
    numbers, columns = answer.probes[NAME], response_facts.probes(answer, for_page=True)
    for key, title, unit in [
        ("deflection", "deflection (mm)", 1e-3),
        ("stress", "stress (MPa)", 1e6),
    ]:
        assert is_rounded(columns[title][0], numbers[key] / unit, numbers["error_estimates"][key])
    assert (columns["deflection (mm)"][1], columns["stress (MPa)"][1]) == ("0", "infinite")


@pytest.mark.parallel
def test_names_stay_text(shaken):
    page, folder = page_in(shaken[1]), shaken[1]
    assert f"<title>{escape(NAME)}</title>" in page and f"<h1>{escape(NAME)}</h1>" in page
    assert f"Plate vibration of {NAME}.toml" in text_of(page)
    assert page.count("</script>") == 1 and "<b>" not in page
    headings = next(csv.reader((folder / "random_response.csv").read_text("utf-8").splitlines()))
    assert any(NAME in heading for heading in headings)
    assert all(heading[0].isalpha() for heading in headings)
    assert not any(b"script" in path.read_bytes() for path in folder.glob("*.vtu"))


@pytest.mark.parallel
@pytest.mark.parametrize("count", [12, 200])
def test_labels_stay_apart_and_in_the_picture(count):
    plate, ax = board(points=[SCREWS], regions=chips(count)), canvas.new_axes((10, 7))
    plan = LabelledPlan.of(plate, part_facts.rows_of(plate))
    boxes, texts = [], []
    if ON_ROOT:
        plan.draw(ax)
        boxes, texts = [t.get_window_extent() for t in ax.texts], [t.get_text() for t in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.get_points())
    texts, caption = WORLD.broadcast((texts, plan.caption))
    if count == 12:
        assert texts[0].startswith(f"1: {NAME[:20]}") and "13: chip 12" in texts
        assert "labelled" not in caption
    else:
        assert texts[:2] == ["1", "201"]  # the support, and the heaviest
        assert f"Of 201 parts, {len(set(texts))} are labelled" in caption


@pytest.mark.parallel
def test_a_patch_smaller_than_a_pixel_is_labelled():
    plate = board(regions=[pv.Region(centre=(30, 20), radius=0.02, hold="clamped")])
    (places,) = LabelledPlan.of(plate, part_facts.rows_of(plate)).places.values()
    assert WORLD.broadcast(places) == pytest.approx(np.array([[30, 20]]), abs=0.03)


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
def test_in_print_nothing_is_hidden_or_too_wide(shaken, tmp_path):
    cut = (
        "[...document.querySelectorAll('.rows')]"
        ".filter(e => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth).length"
    )
    a4 = {"width": 672, "height": 1000, "deviceScaleFactor": 1, "mobile": False}  # less margins
    with chromium(tmp_path) as browser:
        browser.open(shaken[1] / "report.html")
        assert browser.value("document.title") == NAME
        assert browser.value(cut) == 1  # on the screen, the table of chips scrolls
        browser.call("Emulation.setEmulatedMedia", media="print")
        browser.call("Emulation.setDeviceMetricsOverride", **a4)
        assert browser.value(cut) == 0
        assert browser.value("document.documentElement.scrollWidth") <= a4["width"]
