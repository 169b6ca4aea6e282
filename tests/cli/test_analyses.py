"""Loads, probes and analyses in case files, and what the command writes for them."""

import csv
import re

import numpy as np
import pytest
from command_tools import answer, run
from response_tools import LOADED, assert_covered
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import platevem as pv
from platevem.adapt import modal
from platevem.response import refining

PLATE = """
material = "metal"
thickness = 2
length_unit = "mm"
supported = "all"
modes = 1
tol = 1e-2
damping = 0.03
materials.metal = { young = 70e9, poisson = 0.3, density = 2700 }
outline = [{ points = [[0, 0], [400, 0], [400, 300], [0, 300]] }]
load = [{ points = [[200, 50], ["0.3 m", 50], [300, 150], [200, 150]], pressure = "3 kPa" }]
probe = [{ name = "<a>", at = [130, 110] }]
"""
ANALYSES = """
[static]
[harmonic]
range = [50, "0.12 kHz"]
base = "2 g"
tol = 0.1
[random]
base_psd = "psd.csv"
tol = 0.1
[shock]
pulse = "half-sine"
base_peak = "30 g"
duration = "11 ms"
tol = 0.1
"""


def case(folder, text=PLATE + ANALYSES, level="0,04"):
    (folder / "psd.csv").write_text(f"Test Z\nHz;g²/Hz\n20;{level}\n200;{level}\n", "utf-8")
    (folder / "case.toml").write_text(text, "utf-8")
    return folder / "case.toml"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyses")
    return folder / "out", answer("solve", case(folder), "--out", folder / "out")


def test_the_json_is_in_si_and_the_text_has_each_analysis(solved):
    found = solved[1]
    probe = found.data["static"]["probes"]["<a>"]
    assert found.status == 0 and probe["at"] == pytest.approx([0.13, 0.11])
    assert_covered(probe, "stress", LOADED.static()["stress"][0], 1e-2)
    assert found.data["harmonic"]["frequencies"][-1] == pytest.approx(120)
    assert all(kind in found.text.lower() for kind in ("static", "harmonic", "random", "shock"))


def test_the_report_has_each_analysis_with_its_pictures(solved):
    page = (solved[0] / "report.html").read_text("utf-8")
    sections = re.split(r"<h2[^>]*>", page)
    for kind in ("Static", "Harmonic", "Random", "Shock"):
        (own,) = (section for section in sections if section.startswith(kind))
        assert "&lt;a&gt;" in own and "<table" in own and ("<img" in own or "<svg" in own)


def test_the_history_in_the_csv_has_the_peak(solved):
    with (solved[0] / "shock_response.csv").open(encoding="utf-8") as file:
        values = [float(row["deflection at <a> (m)"]) for row in csv.DictReader(file)]
    peak = solved[1].data["shock"]["probes"]["<a>"]["deflection"]
    assert np.abs(values).max() == pytest.approx(peak, rel=1e-6)


def test_paraview_gets_the_maps(solved):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(solved[0] / "static.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData())[::7, :2]
    expected = pv.load(solved[0]).responses["static"].evaluate(points)
    found = vtk_to_numpy(grid.GetPointData().GetArray("deflection"))[::7]
    np.testing.assert_allclose(found, expected, atol=1e-3 * expected.max())


def test_resume_answers_another_spectrum_without_a_solve(tmp_path, monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    text = PLATE + '[random]\nbase_psd = "psd.csv"\ntol = 0.1'
    first = answer("solve", case(tmp_path, text), "--out", tmp_path / "out").data
    monkeypatch.setattr(refining, "reduced", None)
    monkeypatch.setattr(modal, "solve_on_mesh", None)
    line = "solve --resume --damping 0.06"
    second = answer(line, case(tmp_path, text, "0,08"), "--out", tmp_path / "out").data
    before, after = (data["random"]["probes"]["<a>"]["deflection"] for data in (first, second))
    assert after == pytest.approx(before, rel=0.02)


def test_a_missed_tolerance_gives_status_3(tmp_path):
    found = answer("solve --max-dofs 300", case(tmp_path, PLATE + "[static]\ntol = 1e-6"))
    assert found.status == 3 and "limit of 300" in found.data["static"]["shortfall"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("at = [130, 110]", "at = [430, 110]", "case.toml: probe '<a>'"),
        (', pressure = "3 kPa"', "", "case.toml: load 1: it needs just one of"),
        ('"3 kPa"', '"3 kg"', "pressure"),
        ('"11 ms"', '"11 mm"', "duration"),
        ("base_peak", "base_peek", "base_peek"),
        ('"0.12 kHz"', "40", "case.toml: harmonic: range: value 2"),
        ("psd.csv", "case.toml", "random: base_psd: .*case.toml"),
    ],
)
def test_bad_input_is_refused_before_any_solve(old, new, message, tmp_path, monkeypatch):
    monkeypatch.setattr(modal, "solve_on_mesh", None)
    with pytest.raises(pv.InputError, match=message):
        answer("solve", case(tmp_path, (PLATE + ANALYSES).replace(old, new)))


@pytest.mark.slow
def test_no_damping_at_a_resonance_ends_all_ranks_and_keeps_the_modes(tmp_path):
    done = run("solve --damping 0", case(tmp_path), "--out", tmp_path / "out", ranks=2)
    assert "harmonic: the plate resonates at 84.0" in done.message(2)
    assert pv.load(tmp_path / "out").frequencies == pytest.approx([84.05], rel=1e-3)
