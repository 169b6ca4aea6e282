"""Case files with stretching, bodies, columns and prestress, with answers from another method."""

import re
import tomllib

import numpy as np
import pytest
from command_tools import FIXTURES, answer
from structure_tools import assert_covered

import platevem as pv

CASES = FIXTURES / "structure"
ANSWERS = tomllib.loads((CASES / "answers.toml").read_text(encoding="utf-8"))


def changed(name, folder, *pairs):
    text = (CASES / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    (folder / "case.toml").write_text(text, encoding="utf-8")
    return folder / "case.toml"


@pytest.mark.slow
@pytest.mark.parametrize("name", ANSWERS)
def test_every_case_is_within_its_estimates(name):
    data, right = answer("solve --json --tol 1e-5", CASES / f"{name}.toml").data, ANSWERS[name]
    values, estimates = np.array([(m["eigenvalue"], m["error_estimate"]) for m in data["modes"]]).T
    exact = (2 * np.pi * np.array(right["hz"])) ** 2
    assert_covered(values, estimates, exact, 1e-5, 2 * right["accuracy"])
    assert data["mass"] == pytest.approx(right["mass"])
    stretches = name in ("blade_panel", "one_sided_pad", "pushed_panel", "unsymmetric_laminate")
    assert all(0 < mode.get("in_plane_fraction", -1) < 0.01 for mode in data["modes"]) == stretches
    assert not any("not symmetric" in warning for warning in data["warnings"])
    assert ("buckling" in data) == ("buckling_factors" in right)
    if found := data.get("buckling"):
        numbers = map(np.array, (found["factors"], found["error_estimates"]))
        assert_covered(*numbers, right["buckling_factors"], 1e-5, right["accuracy"])


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("warm_strip", [("23e-6", '"23 ppm/K"'), ("temperature = 4", 'temperature = "7.2 °F"')]),
        ("box_on_feet", [("[1.2e-3, 0.9e-3]", '["1200 kg*mm2", "9 kg*cm2"]'), ("30]", '"3 cm"]')]),
        (
            "blade_panel",
            [
                (
                    'shape = "bar", width = 2, height = 20',
                    'area = "0.4 cm2", inertia = 1333.3333333, polar = "0.13466666667 cm4", '
                    'torsion = 49.97200599, offset = "1.08 cm"',
                )
            ],
        ),
    ],
)
def test_the_values_take_units(name, pairs, tmp_path):
    paths = CASES / f"{name}.toml", changed(name, tmp_path, *pairs)
    modes = (answer("solve --json --tol 1e-2", path).data["modes"] for path in paths)
    plain, with_units = ([mode["eigenvalue"] for mode in each] for each in modes)
    assert with_units == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "old", "new", "text"),
    [
        ("box_on_feet", "[300, 240], [200, 240]", "[400, 120]", "body 1: its feet lie in one line"),
        ("box_on_feet", "[200, 240]", "[200, 440]", "body 1: (200, 440) is off the plate"),
        ("slab_on_columns", "[15, 8]", "[25, 8]", "column 1 at (25, 8) covers no part"),
        ("pushed_panel", '"x=0", "x=600"', '"x=0"', "pull of line 3"),
        ("warm_strip", "expansion = 23e-6", "", "the material needs its 'expansion'"),
        ("warm_strip", "temperature = 4", "temperature = 8", "It buckles at 0.8022 times"),
        ("warm_strip", "[prestress]\ntemperature = 4", "", "buckling needs a prestress"),
        ("warm_strip", "modes = 2", "modes = 0", "buckling: modes"),
        ("blade_panel", "width = 2,", "wdth = 2,", "line 1: 'section': unknown key 'wdth'"),
        (
            "blade_panel",
            "[[outline]]",
            "[[point]]\nat = [0, 0]\nin_plane = 'held'\n[[outline]]",
            "a point cannot be held",
        ),
    ],
)
def test_bad_input_names_its_place(name, old, new, text, tmp_path):
    with pytest.raises(pv.InputError, match=re.escape(text)):
        answer("solve", changed(name, tmp_path, (old, new)))


def test_the_tables_show_the_shifts_and_the_factors(capsys):
    done = answer("solve --tol 1e-3", CASES / "pushed_panel.toml")
    assert "rib on one side" in capsys.readouterr().err
    assert "in plane" in done.text
    assert "4.209" in done.text.partition("buckling factor")[2]
