"""Junctions that are alike share one exponent, which is close to the true one of each."""

import numpy as np
import pytest

from platevem.element.bending import AnisotropicLaw, IsotropicLaw
from platevem.space.singular.likeness import typical_fan
from platevem.space.singular.wedges import Fan, Wedge, fan_exponent, rough_fan_exponent

LAW = IsotropicLaw(0.3)
WOOD = AnisotropicLaw(((4.0, 0.1, 0.0), (0.1, 0.3, 0.0), (0.0, 0.0, 0.5)))


def test_the_corners_of_a_turned_component_are_one_kind():
    rng, kinds = np.random.default_rng(0), set()
    for direction, unit, start, noise in rng.uniform(0.1, 1, (20, 4)):
        angle = np.pi / 2 + 1e-4 * noise
        wedges = [
            Wedge(start, LAW, unit, 0),
            Wedge(angle, LAW, 5 * unit, 0),
            Wedge(2 * np.pi - start - angle, LAW, unit, 0),
        ]
        kinds.add(typical_fan(Fan(6 * direction, tuple(wedges), None)))
    assert len(kinds) == 1


@pytest.mark.parametrize("law", [LAW, WOOD])
@pytest.mark.parametrize("hold", [0, 1])
def test_the_typical_fan_has_nearly_the_same_exponent(law, hold):
    rng = np.random.default_rng(1)
    for _ in range(12):
        angles, stiffnesses = 2 * np.pi * rng.dirichlet([3] * 3), 10 ** rng.uniform(-2, 2, 3)
        wedges = tuple(map(Wedge, angles, [law] * 3, stiffnesses, [0, hold, 0]))
        fan = Fan(rng.uniform(-3, 3), wedges, None)
        assert rough_fan_exponent(typical_fan(fan)) == pytest.approx(fan_exponent(fan), rel=0.02)
