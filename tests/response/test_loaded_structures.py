"""The response of plates that stretch, stand on columns, carry bodies or are prestressed."""

import numpy as np
import pytest
from response_tools import assert_covered, resultant
from structure_tools import ALLOY, BLADE, MASS, STIFFNESS, THICKNESS, box, panel

import platevem as pv

pytestmark = pytest.mark.parallel
PRESSURE, MIDDLE = pv.Load(pressure=1e3), pv.Probe((0.3, 0.2), "middle")
BRITTLE = pv.Material(70e9, 0, 2700)


def test_a_strip_that_is_pinned_at_its_underside_acts_as_an_arch():
    """Its bottom face keeps its length, which takes the force N = q L² / 8t."""
    ends = pv.Line(on=["left", "right"], hold="supported", in_plane="held")
    plate = panel(material=BRITTLE, lines=[ends], regions=[pv.Region(offset=THICKNESS / 2)])
    response = pv.static(plate, PRESSURE, MIDDLE, tol=1e-4)
    force, stiffness = 1e3 * 0.6**2 / (8 * THICKNESS), 70e9 * THICKNESS**3 / 12
    moment = 1e3 * 0.6**2 / 8 - force * THICKNESS / 2
    sag = (5 * 1e3 * 0.6**4 / 384 - force * THICKNESS / 2 * 0.6**2 / 8) / stiffness
    stress = force / THICKNESS + 6 * moment / THICKNESS**2
    for key, exact in {"deflection": sag, "stress": stress, "moments": [moment, 0, 0]}.items():
        assert_covered(response.probes["middle"], key, np.array(exact), 1e-4)
    assert response.evaluate([MIDDLE.at], "stress") == pytest.approx(stress, rel=1e-4)


@pytest.mark.parametrize("is_given", [True, False])
def test_a_compression_magnifies_naviers_deflection(is_given):
    force, (m, n) = -8e4, 2 * np.mgrid[:300, :300] + 1
    along, across = (np.pi * m / 0.6) ** 2, (np.pi * n / 0.4) ** 2
    terms = 16e3 / (np.pi**2 * m * n) * (-1.0) ** ((m + n) // 2 - 1)
    exact = np.sum(terms / (STIFFNESS * (along + across) ** 2 + force * along))
    how = (
        {"prestress": pv.Prestress([force, 0, 0])}
        if is_given
        else {"lines": [pv.Line(on=["left", "right"], pull=force)]}
    )
    response = pv.static(panel(supported="all", **how), PRESSURE, MIDDLE, tol=1e-3)
    assert_covered(response.probes["middle"], "deflection", exact, 1e-3)
    assert resultant(response)[0] == pytest.approx(-240)
    assert not len(response.singular_points)


@pytest.mark.parametrize(
    "how",
    [
        {"columns": [pv.Column([(0.1, 0.1), (0.6, 0.1), (0.3, 0.3)], size=0.02, below=0.5)]},
        {
            "bodies": [
                pv.Body([(0.1, 0.1), (0.5, 0.1), (0.3, 0.3)], spring=1e5, rotational_spring=1e3)
            ]
        },
        {"supported": ["front", "back"], "bodies": [pv.Body(points=box(0.1, 0, 0.1, 0.1))]},
        {
            "supported": "left",
            "clamped": "right",
            "bodies": [pv.Body([(0, 0.1), (0.2, 0.1), (0.2, 0.3), (0.1, 0.3)])],
        },
        {"clamped": "left", "lines": [pv.Line([(0, 0.1), (0.6, 0.1)], section=BLADE, side="top")]},
    ],
    ids=["columns", "sprung", "hinged", "on a foot", "stiffened"],
)
def test_the_reactions_balance_the_loads(how):
    response = pv.static(panel(**how), PRESSURE, tol=0.03)
    assert response.shortfall is None
    assert resultant(response) == pytest.approx(-240 * np.array([1, 0.2, -0.3]), rel=1e-8)


def test_a_column_takes_the_force_and_the_moment_of_a_stiff_plate():
    column = pv.Column((0.2, 0.1), radius=0.02, below=1, name="post")
    reactions = pv.static(panel(columns=[column]), PRESSURE).reactions["post"]
    assert reactions["force"] == pytest.approx(-240)
    assert reactions["moment"] == pytest.approx([-24, 24])


@pytest.mark.slow
def test_a_slow_shake_is_the_weight_of_the_plate_its_rib_and_its_box():
    rib = pv.Line([(0, 0.1), (0.6, 0.1)], section=BLADE, side="top")
    body = pv.Body([(0.2, 0.2), (0.4, 0.2), (0.3, 0.3)], mass=2, centre_of_mass=(0.3, 0.25, 0.1))
    plate, probe = panel(supported="all", lines=[rib], bodies=[body]), pv.Probe((0.45, 0.3), "a")
    weight = pv.static(plate, pv.Load(acceleration=1), probe, tol=3e-3)
    shaken = pv.harmonic(plate, probes=probe, frequencies=[0.5], base=1, damping=0.02)
    for key in ("deflection", "stress"):
        assert_covered(shaken.probes["a"], key, np.abs(weight.probes["a"][key]), 1e-2, 3e-3)
    mass = MASS * 0.24 + 2 + ALLOY.density * 0.004 * 0.03 * 0.6
    assert shaken.reactions["all"]["force"] == pytest.approx(mass, rel=1e-3)
