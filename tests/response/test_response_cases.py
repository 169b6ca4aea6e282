"""Case files with right answers from another method, through the command."""

import tomllib

import numpy as np
import pytest
from command_tools import FIXTURES, answer
from response_tools import assert_covered

CASES = FIXTURES / "response"
ANSWERS = tomllib.loads((CASES / "answers.toml").read_text(encoding="utf-8"))
KINDS = ("static", "harmonic", "random", "shock")


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-2, 1e-3])
@pytest.mark.parametrize("name", ANSWERS)
def test_every_number_is_within_its_estimate(name, tol, tmp_path):
    text, right = (CASES / f"{name}.toml").read_text(encoding="utf-8"), ANSWERS[name]
    for kind in KINDS:
        text = text.replace(f"[{kind}]", f"[{kind}]\ntol = {tol}")
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    data = answer("solve --json --modes 1 --tol 1e-2", tmp_path / "case.toml").data
    assert data.keys() & KINDS == right.keys() & KINDS
    for kind in right.keys() & KINDS:
        for group, items in right[kind].items():
            for item, numbers in items.items():
                for key, exact in numbers.items():
                    found = data[kind][group][item]
                    assert_covered(found, key, np.array(exact), tol, right["accuracy"])
