"""Results with more modes than the page draws and the ParaView file holds."""

import re

import navier_outcome as navier
import numpy as np
import pytest
from command_tools import shared

import platevem as pv
from platevem import plot
from platevem.cli.arguments import mode_numbers
from platevem.report import page_pictures
from platevem.results import hdf5

pytestmark = pytest.mark.parallel

COUNT = 130


@pytest.fixture(scope="module")
def result():
    return navier.navier_result(COUNT, 6)


@pytest.fixture(autouse=True)
def few_pictures(monkeypatch):
    monkeypatch.setitem(page_pictures.MOST_MODES, 2, 2)


def shapes_in(folder):
    return [int(n) for n in re.findall(rb'Name="mode_(\d+)"', (folder / "modes.vtu").read_bytes())]


@pytest.mark.slow
def test_saved_in_blocks_and_mapped_the_modes_are_naviers(result, tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "_BLOCK_BYTES", 100_000)
    monkeypatch.setattr(hdf5, "_MAPPED_FROM", 1)
    folder = shared(tmp_path)
    result.save(folder)
    points = np.random.default_rng(0).random((50, 2))
    assert np.abs(pv.load(folder).evaluate(points) - navier.deflections(COUNT, points)).max() < 0.02
    assert shapes_in(folder) == list(range(1, 101))
    assert len((folder / "modes.csv").read_text().splitlines()) == 1 + COUNT
    page = (folder / "report.html").read_text(encoding="utf-8")
    listed = re.findall(r"<tr><td>\d+</td><td>([\d.]+)</td>", page.partition("Frequency (Hz)")[2])
    assert list(map(float, listed[:COUNT])) == pytest.approx(result.frequencies, rel=1e-2)
    assert "modes.vtu has modes 1–100" in page


@pytest.mark.slow
def test_any_modes_can_be_chosen_for_the_shapes(result, tmp_path):
    folder = shared(tmp_path)
    result.write_report(folder, shapes=mode_numbers("129-130,7", COUNT))
    assert shapes_in(folder) == [7, 129, 130]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<figcaption>Mode (\d+)", page) == ["7", "129"]


@pytest.mark.parametrize("text", ["0", "131", "5-3", "a", "", "1-999999999"])
def test_shapes_that_are_no_modes_are_refused(result, tmp_path, text):
    with pytest.raises(pv.InputError, match="shapes"):
        result.write_report(tmp_path, shapes=mode_numbers(text, COUNT))


def test_the_graphs_show_every_mode(result):
    stairs, dots = plot.spectrum(result), plot.estimates(result)
    if result.mesh.comm.rank == 0:
        assert np.array_equal(stairs.lines[0].get_xdata()[1:], result.frequencies)
        assert np.array_equal(dots.lines[0].get_ydata(), result.error_estimates)
