"""What is read off the modes of a supported rectangle, against its sines."""

import numpy as np
import pytest
from response_tools import METAL, PLACES, SIDES, THICKNESS, rectangle

import platevem as pv

pytestmark = pytest.mark.parallel

MASS = 2700 * THICKNESS * 0.4 * 0.3
(P, Q), (X, Y) = np.pi / np.array(SIDES), np.array(PLACES).T
U = np.sin(P * X) * np.sin(Q * Y)
SLOPES = np.c_[P * np.cos(P * X) * np.sin(Q * Y), Q * np.sin(P * X) * np.cos(Q * Y)]
CURVATURES = np.c_[-P * P * U, -Q * Q * U, P * Q * np.cos(P * X) * np.cos(Q * Y)]
STRAINS = -THICKNESS / 2 * CURVATURES * [1, 1, 2]
STRESSES = METAL.young / 0.91 * STRAINS @ [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]]
XX, YY, XY = STRESSES.T
AT_UNIT_PEAK = {
    "deflection": U,
    "slope": SLOPES,
    "curvature": CURVATURES,
    "strain": STRAINS,
    "stress": STRESSES,
    "moment": STRESSES * THICKNESS**2 / 6,
    "von_mises": np.sqrt(XX**2 + YY**2 - XX * YY + 3 * XY**2),
}


@pytest.fixture(scope="module")
def result():
    return pv.solve(rectangle(supported="all"), modes=3, tol=1e-9)


@pytest.mark.parametrize("quantity", AT_UNIT_PEAK)
def test_each_quantity_at_unit_peak(result, quantity):
    sign = 1 if quantity == "von_mises" else np.sign(result.evaluate(PLACES)[0, 0])
    found = result.evaluate([*PLACES, (1, 1)], quantity, "peak")[0]
    np.testing.assert_allclose(sign * found[:2], AT_UNIT_PEAK[quantity], rtol=1e-4)
    assert np.isnan(found[2]).all()


def test_the_masses_and_the_sign_of_the_participation(result):
    assert result.unit_peak_masses == pytest.approx([MASS / 4] * 3, rel=1e-5)
    assert result.participation_factors**2 == pytest.approx(MASS * result.effective_mass_fractions)
    # Whatever the mode's sign, this product is its part in a uniform motion.
    parts = result.participation_factors[0] * result.evaluate(PLACES, normalise="mass")[0]
    assert parts == pytest.approx(16 / np.pi**2 * U, rel=1e-5)
    tilting = 4 * MASS / np.pi**4 * np.array([[0, 0], [0, 0.4**2], [0.3**2, 0]])
    assert result.tilting_masses == pytest.approx(tilting, rel=1e-5, abs=1e-10)


def test_the_stress_at_a_post_is_infinite():
    plate = rectangle(clamped="all", points=[pv.Point(PLACES[0], hold="supported")])
    stresses = pv.solve(plate, modes=1, tol=1e-2).evaluate(PLACES, "von_mises")[0]
    assert np.isinf(stresses).tolist() == [True, False]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"quantity": "shear"}, "quantity must be one of"),
        ({"normalise": "unit"}, "normalise must be"),
        ({"quantity": "stress", "ply": 2}, "ply"),
    ],
)
def test_an_unknown_choice_is_refused(result, given, message):
    with pytest.raises(pv.InputError, match=message):
        result.evaluate(PLACES, **given)
