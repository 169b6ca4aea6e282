"""Responses in result files: they come back whole, and serve later analyses."""

import json

import numpy as np
import pytest
from command_tools import contents, on_root, shared
from response_tools import PATCH, PROBES, rectangle

import platevem as pv
from platevem.report import response_page
from platevem.response import refining

pytestmark = pytest.mark.parallel

SPECTRUM = np.array([[20, 0.01], [200, 0.04]])


def flat(data):
    """All the numbers in nested dictionaries."""
    if isinstance(data, dict):
        return np.concatenate([[], *(flat(value) for value in data.values())])
    return np.ravel(np.array(data, dtype=float))


@pytest.fixture(scope="module")
def result():
    post = pv.Point((0.3, 0.2), hold="supported", name="post")
    modes = pv.solve(rectangle(supported="x=0", points=[post]), modes=2, tol=1e-2)
    noise = pv.random(modes, PATCH, PROBES, base_psd=SPECTRUM, damping=0.03, tol=0.1)
    return modes.with_responses(noise, pv.static(noise, tol=0.1))


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr(response_page, "as_png", lambda *_, **__: b"")


def test_they_come_back_and_answer_another_spectrum(result, tmp_path, monkeypatch):
    folder = shared(tmp_path)
    result.save(folder)
    assert {"static.vtu", "random.vtu", "random_response.csv"} < contents(folder).keys()
    monkeypatch.setattr(refining, "reduced", None)
    loaded = pv.load(folder)
    assert list(loaded.responses) == ["static", "random"]
    for kind, response in loaded.responses.items():
        before = result.responses[kind]
        np.testing.assert_allclose(flat(response.as_dict()), flat(before.as_dict()), 1e-9, 1e-12)
        np.testing.assert_allclose(
            *(r.evaluate([(0.2, 0.2)], "stress") for r in (response, before))
        )
    np.testing.assert_allclose(loaded.participation_factors, result.participation_factors)
    louder = pv.random(loaded, base_psd=SPECTRUM * [1, 9], tol=0.1).reactions["post"]["force"]
    assert louder == pytest.approx(3 * result.responses["random"].reactions["post"]["force"])


def test_one_rank_alone_may_print_a_result(result):
    on_root(lambda: json.dumps(result.as_dict(), allow_nan=False))


def test_a_loaded_result_is_solved_again_for_other_probes(result, tmp_path, monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    result.save(shared(tmp_path))
    probe = pv.Probe(PROBES[0].at, "again")
    found = pv.static(pv.load(shared(tmp_path)), probes=probe, tol=1e-2).probes["again"]
    assert found["stress"] == pytest.approx(result.responses["static"].probes["a"]["stress"], 0.1)


def test_a_new_result_leaves_no_files_of_the_old_ones_responses(result, tmp_path):
    folder = shared(tmp_path)
    result.save(folder)
    on_root((folder / "shock.vtu").touch)  # not its own
    pv.solve(rectangle(clamped="all"), modes=1, tol=0.1, out=folder, overwrite=True)
    left = [name for name in contents(folder) if name.startswith(("static", "random", "shock"))]
    assert left == ["shock.vtu"]


def test_the_response_of_another_plate_is_refused(result):
    with pytest.raises(pv.InputError, match="static response is of another plate"):
        result.with_responses(pv.static(rectangle(clamped="all"), PATCH, tol=0.5))
