"""The mode that turns and swings: its data, and the page in a real browser."""

import re
from functools import cache
from html import unescape

import numpy as np
import pytest
from browser import CHROMIUM, chromium
from scipy import ndimage

import platevem as pv
from platevem.report.raster import Raster
from platevem.report.relief import TILE, relief_of, tiled

NAME = "\"'></section></script><script>document.title='x'</script><img src=x onerror=alert(1)>"


def corner_places(relief, raster):
    """(patches, 4, 2)"""
    frame = tiled(raster)
    rows, columns = np.divmod(relief.tiles, frame.shape[1] // TILE)
    steps = np.stack([columns, rows], axis=1)[:, None] + [[0, 0], [1, 0], [0, 1], [1, 1]]
    return frame.origin + frame.pixel * (TILE * steps - 0.5)


def test_heights_carry_a_slope_beyond_a_curved_edge():
    raster = Raster.over(np.array([[-1, -1], [1, 1]]), 100)
    x, y = raster.centres(np.arange(raster.size).reshape(raster.shape)).transpose(2, 0, 1)
    image = np.where(np.hypot(x, y) < 1, x + 2 * y, np.nan)
    relief = relief_of(raster, [image], np.zeros(0, dtype=int))
    places = corner_places(relief, raster)
    errors = np.abs(relief.heights[0, relief.corners] - places @ [1, 2])
    assert errors[np.linalg.norm(places, axis=2) < 1 + TILE * raster.pixel].max() < 0.01
    assert not relief.layers.any()


def test_the_sides_of_a_slit_move_apart():
    raster = Raster.over(np.array([[-1, -1], [1, 1]]), 100)
    x, y = raster.centres(np.arange(raster.size).reshape(raster.shape)).transpose(2, 0, 1)
    slit = raster.pixels_at(np.linspace([-1.02, -0.306], [1.02, 0.306], 300))
    relief = relief_of(raster, [np.sign(y - 0.3 * x)], slit)
    heights = relief.heights[0, relief.corners]
    assert np.abs(heights) == pytest.approx(1)
    assert np.ptp(heights, axis=1).max() < 1e-9  # no patch is a wall from one side to the other


def test_a_plate_thinner_than_a_pixel_has_no_patches():
    raster = Raster.over(np.array([[0, 0], [1, 1e-4]]), 100)
    relief = relief_of(raster, [np.full(raster.shape, np.nan)], np.arange(raster.size))
    assert relief.heights.shape == (1, 0)


@pytest.mark.slow
def test_the_data_do_not_grow_with_the_mesh(tmp_path):
    sizes = []
    for cells in (4, 60):
        plate = pv.Plate(pv.domain("square", size=cells), clamped="all")
        pv.solve(plate, modes=1, order=2, refine="none").write_report(tmp_path)
        (section,) = re.findall(
            "<section.*</section>", (tmp_path / "report.html").read_text("utf-8")
        )
        sizes.append(len(unescape(section)))
    assert sizes[1] < 1.05 * sizes[0] < 150_000


@cache
def holed():
    loops = [pv.Loop([(0, 0), (2, 0), (2, 1), (0, 1)]), pv.Loop.circle((0.6, 0.5), 0.25, NAME)]
    plate = pv.Plate(pv.mesh_from_outline(loops), clamped=NAME, material=pv.STEEL, thickness=0.01)
    return pv.solve(plate, modes=2, order=4, steps=0)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs chromium")
    folder = tmp_path_factory.mktemp("viewer")
    holed().write_report(folder)
    with chromium(folder / "profile") as browser:
        yield browser, folder / "report.html"


@pytest.fixture
def page(session):
    """The open page, which must end each test without complaints, having loaded nothing."""
    browser, path = session
    browser.open(path)
    yield browser
    complaints = ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
    assert browser.reported(*complaints) == []
    urls = {sent["request"]["url"] for sent in browser.reported("Network.requestWillBeSent")}
    assert {url for url in urls if not url.startswith("data:")} == {path.as_uri()}


def change(first, second):
    """The fraction of pixels that differ visibly."""
    return np.mean(np.abs(first - second).max(axis=2) > 0.1)


@pytest.mark.slow
def test_the_page_shows_its_pictures_and_names_as_text(page):
    assert page.value("document.title") == "Plate vibration"
    assert page.value("[...document.images].filter(i => i.naturalWidth && i.x).length") == 5
    assert page.value("document.body.scrollWidth <= document.body.clientWidth")
    text = page.value("document.body.innerText")
    assert NAME in text
    assert re.search(r"Mode 2: [\d.]+ Hz", text)
    assert "Amplitude" in text


@pytest.mark.slow
def test_from_above_the_plate_has_its_true_shape(page):
    page.press("input", "Home")
    page.drag(
        "canvas", right=page.value("document.querySelector('canvas').clientWidth") / 3 / np.pi
    )
    page.press("canvas", "ArrowDown", times=12)
    covered = page.canvas().min(axis=2) < 0.97
    (rows, columns), hole = np.nonzero(covered), ndimage.binary_fill_holes(covered) & ~covered
    width, height = np.ptp(columns), np.ptp(rows)
    assert width / height == pytest.approx(2, rel=0.02)
    y, x = np.nonzero(hole)
    radii = np.hypot(x - columns.min() - 0.3 * width, y - rows.mean()) / height
    assert (radii.max(), np.sqrt(hole.sum() / np.pi) / height) == pytest.approx(
        [0.24] * 2, abs=0.01
    )


@pytest.mark.slow
def test_mouse_touch_and_keys_turn_it(page):
    first = page.canvas()
    for turn in (
        lambda: page.drag("canvas", right=80, down=30),
        lambda: page.swipe("canvas", right=-80),
        lambda: page.press("canvas", "ArrowRight", times=3),
    ):
        turn()
        assert change(first, page.canvas()) > 0.03
        page.press("canvas", "Home")
        assert change(first, page.canvas()) == 0


@pytest.mark.slow
def test_the_mode_and_the_amplitude_can_be_chosen(page):
    first = page.canvas()
    page.press("select", "ArrowDown")
    second = page.canvas()
    page.press("input", "End")
    assert min(change(first, second), change(second, page.canvas())) > 0.01


@pytest.mark.slow
def test_it_swings_until_it_is_stopped(page):
    first = page.canvas()
    page.drag("button")
    assert any(change(first, page.canvas()) > 0.03 for _ in range(100))
    page.press("canvas", " ")
    assert change(first, page.canvas()) == 0


@pytest.mark.slow
def test_without_scripts_the_pictures_remain(session):
    browser, path = session
    browser.open(path, scripts=False)
    assert "Amplitude" not in browser.value("document.body.innerText")
    assert browser.value("[...document.images].filter(i => i.naturalWidth && i.x).length") == 5


@pytest.mark.slow
def test_no_other_script_may_run(session, tmp_path):
    browser, path = session
    altered = tmp_path / "altered.html"
    altered.write_text(
        path.read_text("utf-8").replace("<h1>", "<script>document.title='x'</script><h1>"), "utf-8"
    )
    browser.open(altered)
    assert browser.value("document.title") == "Plate vibration"
    assert "Amplitude" in browser.value("document.body.innerText")
