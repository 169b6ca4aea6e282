"""Result files and checkpoints of plates with regions that the cells do not follow."""

import numpy as np
import pytest
from command_tools import on_root, shared
from drawing_tools import RIM, box, saved

import platevem as pv
from platevem.model import plate as plate_module

pytestmark = pytest.mark.parallel

HOW = {"modes": 2, "order": 3, "refine": "none"}


@pytest.fixture(autouse=True)
def _no_report(monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)


def board(folder, shift=0):
    """One region is a layer of the drawing, with a loop that reaches off the plate."""
    layers = {"rim": [RIM], "parts": [box(20, 20, 40, 35), (95, 30 + shift, 10)]}
    on_root(lambda: saved(folder, layers))
    mesh = pv.read_mesh(folder / "a.dxf", layers="rim", overlays="parts")
    regions = [pv.Region(on="parts", mass=0.05), pv.Region(centre=(40, 20), radius=9, mass=0.02)]
    return pv.Plate(mesh, clamped="x=0", material=pv.STEEL, thickness=1, regions=regions)


def test_the_borders_come_back_and_solve_alike(tmp_path):
    folder = shared(tmp_path)
    result = pv.solve(board(folder), out=folder / "run", **HOW)
    loaded = pv.load(folder / "run/result.h5").plate
    assert loaded.parts == result.plate.parts and all(part.border for part in loaded.parts)
    np.testing.assert_allclose(pv.solve(loaded, **HOW).eigenvalues, result.eigenvalues, rtol=1e-9)


@pytest.mark.parametrize("is_followed", [False, True])
def test_a_run_resumes_with_each_mass_once(is_followed, tmp_path, monkeypatch):
    """Older releases followed and tagged all regions."""
    folder = shared(tmp_path)
    with monkeypatch.context() as patch:
        if is_followed:
            patch.setattr(plate_module, "cut_where_possible", lambda *_: [])
        first = pv.solve(board(folder), out=folder / "run", **HOW)
    assert all(bool(part.tags) == is_followed for part in first.plate.parts)
    resumed = pv.solve(board(folder), out=folder / "run", resume=True, **HOW)
    assert resumed.mass == pytest.approx(pv.STEEL.density * 6e-6 + 0.07, rel=1e-12)
    np.testing.assert_allclose(resumed.eigenvalues, first.eigenvalues, rtol=1e-9)
    with pytest.raises(pv.InputError, match="region 1 covers another place"):
        pv.solve(board(folder, shift=0.01), out=folder / "run", resume=True, **HOW)
