"""Buckling on the page, in its files and in plots, and the response of a prestressed plate."""

import csv
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from command_tools import contents, shared
from picture_tools import is_rounded, legend, on_all_ranks, page_in, text_of

import platevem as pv
from platevem import plot
from platevem.api.wrapper import unwrapped
from platevem.report import page, page_pictures, response_page

pytestmark = pytest.mark.parallel

FIXED = {"order": 10, "refine": "none"}


def one_cell():
    """It leaves the other ranks empty."""
    return pv.mesh_from_arrays([(0, 0), (1, 0), (1, 1), (0, 1)], [range(4)])


@cache
def square(force):
    mesh = one_cell()
    section = {"material": pv.STEEL, "thickness": 0.01, "stretching": True}
    plate = pv.Plate(mesh, supported="all", prestress=pv.Prestress([force, 0, 0]), **section)
    return pv.solve(plate, modes=1, **FIXED).with_buckling(pv.buckle(plate, modes=2, **FIXED))


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    for module in (page_pictures, response_page):
        monkeypatch.setattr(module, "as_png", lambda *_, **__: b"")


def text_for(result):
    return text_of(page.html_page(unwrapped(result), np.arange(1)))


def test_a_loaded_result_gives_the_factors_and_their_files(tmp_path):
    folder, buckling = shared(tmp_path), square(-1e5).buckling
    square(-1e5).save(folder / "first")
    pv.load(folder / "first").write_report(folder)
    text = text_of(page_in(folder))
    factor, error = buckling.factors[1], buckling.error_estimates[1]
    for pattern in (rf" 2 (\S+) {error:.1e}", r"Buckling shape 2: factor (\S+)"):
        assert is_rounded(re.search(pattern, text)[1], factor, error)
    assert "The factors multiply the prestress of the modes: Nx = -100000 N/m" in text
    assert "The modes are those of the prestressed plate" in text
    rows = list(csv.DictReader((folder / "buckling.csv").read_text().splitlines()))
    assert [(row["shape"], float(row["factor"])) for row in rows] == [
        *zip("12", buckling.factors, strict=True)
    ]
    assert b'Name="displacement_2"' in (folder / "buckling.vtu").read_bytes()


def test_a_tension_gets_the_remark_and_leaves_no_earlier_files(tmp_path):
    folder, taut = shared(tmp_path), square(1e5)
    square(-1e5).write_report(folder)
    assert {"buckling.csv", "buckling.vtu"} < contents(folder).keys()
    taut.write_report(folder)
    assert sorted(contents(folder)) == ["modes.csv", "modes.vtu", "report.html"]
    assert f"Buckling {taut.buckling.remark}" in text_of(page_in(folder))


def test_a_shortfall_comes_before_the_numbers():
    result = square(-1e5)
    short = pv.Buckling(replace(unwrapped(result.buckling), shortfall="the steps ran out"))
    opening = text_for(result.with_buckling(short)).partition("The plate from above")[0]
    assert f"Warning: {short.shortfall_message}" in opening


def test_another_load_than_that_of_the_modes_is_stated():
    taut = square(1e5)
    push = pv.Line(on="all", pull=-700, name="push")
    pushed = pv.Plate(one_cell(), supported="all", lines=[push], material=pv.STEEL, thickness=0.01)
    own = pv.buckle(pushed, modes=1, order=4, refine="none")
    outcome = replace(unwrapped(taut), buckling=unwrapped(own))
    section = text_of(page.html_page(outcome, np.arange(1))).partition("The plate buckles")[2]
    assert "a load of their own" in section and "The modes above have another" in section
    assert "B1 line 'push' length 4 m, on 'all' pull -700 N/m" in section
    assert "Nx" not in section


def test_a_response_is_said_to_be_that_of_the_loads_alone():
    result = square(-1e5)
    text = text_for(result.with_responses(pv.static(result.plate, pv.Load(pressure=1), tol=0.5)))
    assert "those of the loads alone" in text
    assert "Stress and strain include the stretching" in text


def test_plots_take_a_buckling():
    buckling = square(-1e5).buckling
    title, lines = on_all_ranks(
        lambda ax: (ax.get_title(), ax.collections[0].get_segments()), plot.mode(buckling, 2)
    )
    shown = title.removeprefix("Buckling shape 2: factor ")
    assert is_rounded(shown, buckling.factors[1], buckling.error_estimates[1])
    assert np.vstack(lines)[:, 0] == pytest.approx(0.5, abs=0.01)
    assert on_all_ranks(legend, plot.mesh(buckling)) == ["supported", "given forces"]
    dots = on_all_ranks(lambda ax: ax.lines[0].get_ydata(), plot.estimates(buckling))
    assert np.array_equal(dots, buckling.error_estimates, equal_nan=True)


@pytest.mark.parametrize(("force", "message"), [(-1e5, "mode"), (1e5, "compresses no part")])
def test_a_shape_that_is_not_there_is_refused(force, message):
    with pytest.raises(pv.InputError, match=message):
        plot.mode(square(force).buckling, 3)
