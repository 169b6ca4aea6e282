"""The materials that have names."""

import re
from pathlib import Path

import numpy as np
import pytest

from platevem import InputError, Material
from platevem.model.plausibility import unit_warnings


def test_the_manual_gives_every_material_as_it_is():
    manual = (Path(__file__).parents[2] / "docs/reference/materials.md").read_text(encoding="utf-8")
    listed = []
    for names, numbers in re.findall(r"^\| (`.*`) \| (.*) \|$", manual, re.MULTILINE):
        *gigapascals, poisson, density = map(float, numbers.split("|"))
        for name in re.findall("`(.*?)`", names):
            material = Material.named(name.upper())
            moduli = np.r_[material.young, material.shear or []]
            assert moduli / 1e9 == pytest.approx(gigapascals)
            assert (material.poisson, material.density) == (poisson, density)
            assert unit_warnings([material]) == ()
            listed.append(name)
    with pytest.raises(InputError) as refusal:
        Material.named("cheese")
    assert set(str(refusal.value).split("there are ")[1].split(", ")) == set(listed)
