"""Modes that move mainly in the plane are marked, and drawn by their shifts."""

import re
from functools import cache

import numpy as np
import pytest
from browser import CHROMIUM, chromium
from command_tools import shared
from picture_tools import arrows, is_rounded, on_all_ranks, page_in, text_of

import platevem as pv
from platevem import plot
from platevem.report import canvas
from platevem.report.raster import Raster
from platevem.report.shift_pictures import draw_shifts


@cache
def bar():
    """It is deeper than wide, so its first mode sways in the plane, and its second bends."""
    mesh = pv.mesh_from_arrays([(0, 0), (8, 0), (8, 1), (0, 1)], [range(4)])
    plate = pv.Plate(mesh, clamped="x=0", material=pv.STEEL, thickness=1.5, stretching=True)
    return pv.solve(plate, modes=2, order=6, refine="none")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    bar().save(folder := shared(tmp_path_factory.mktemp("bar")))
    return folder


@pytest.mark.parallel
def test_arrows_are_the_shifts_and_round_off_gives_no_nodal_lines():
    ax = plot.mode(bar())
    (tails, vectors), count = on_all_ranks(lambda a: (arrows(a, "shifts"), len(a.collections)), ax)
    shifts = bar().evaluate(tails + vectors / 2, "shift")[0]
    assert vectors / np.abs(vectors).max() == pytest.approx(shifts / np.abs(shifts).max(), abs=1e-3)
    assert np.abs(vectors).max() > 0.25
    assert count == 1


@pytest.mark.parallel
def test_a_mode_that_bends_has_no_arrows():
    assert on_all_ranks(lambda ax: len(ax.collections), plot.mode(bar(), 2)) == 0


@pytest.mark.parallel
def test_the_page_and_the_notebook_mark_it(folder):
    page = text_of(page_in(folder))
    for text in (page, text_of(pv.load(folder)._repr_html_())):
        shown = re.search(r"⇄ 1 (\S+) .* 100.00% 2 (\S+)", text).groups()
        assert all(
            map(is_rounded, shown, bar().frequencies, np.nan_to_num(bar().error_estimates) / 2)
        )
        assert "⇄ marks a mode" in text
    assert re.search(r"Mode 1: \S+ Hz, in the plane Mode 2: \S+ Hz A mode in", page)
    assert "at rest" not in page


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
def test_in_the_viewer_it_sways_and_stays_flat(folder):
    def height():
        rows = np.flatnonzero((browser.canvas().min(axis=2) < 0.97).any(axis=1))
        return np.ptp(rows) if len(rows) else 0

    with chromium(folder / "profile") as browser:
        browser.open(folder / "report.html")
        width = browser.value("document.querySelector('canvas').clientWidth")
        browser.drag("canvas", right=width / 3 / np.pi)
        browser.press("canvas", "ArrowDown", times=12)
        browser.press("input", "Home")
        at_rest = height()
        browser.press("input", "End")
        assert height() > 1.3 * at_rest
        browser.drag("canvas", down=-width / 3)  # to see it edge on
        assert height() < 5
        assert browser.reported("Runtime.exceptionThrown") == []


def test_a_thin_frame_gets_arrows_on_all_sides():
    raster = Raster.over(np.array([[-1, -1], [1, 1]]), 300)
    is_frame = np.abs(raster.centres(np.arange(raster.size))).max(axis=1) > 0.98
    shifts = np.where(is_frame, np.ones((2, 1)), np.nan).reshape(2, *raster.shape)
    draw_shifts(ax := canvas.new_axes(canvas.INCHES), raster, shifts)
    tails, vectors = arrows(ax, "shifts")
    assert np.abs(np.trunc((tails + vectors / 2) / 0.98)).sum(axis=0).min() >= 20
