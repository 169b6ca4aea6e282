"""The MAC and the pairing of modes, against Navier's shapes."""

import numpy as np
import pytest

import platevem as pv

pytestmark = pytest.mark.parallel
SENSORS = np.random.default_rng(0).uniform(0.1, 0.9, (12, 2))


def solved(width=1.0, cells="square", modes=4, **how):
    mesh = pv.domain("rectangle", sides=(width, 1), cells=cells, size=3)
    return pv.solve(pv.Plate(mesh, supported="all", **how), modes=modes, tol=1e-5)


def navier(*waves):
    return np.array([np.sin(np.pi * SENSORS * wave).prod(axis=1) for wave in waves])


def test_two_meshes_of_a_square_agree_also_in_the_double_mode():
    first, second = solved(), solved(cells="voronoi")
    assert pv.mac(first, second) == pytest.approx(np.eye(4), abs=1e-4)
    found = pv.match(second, first)
    assert found.evaluate(SENSORS) == pytest.approx(first.evaluate(SENSORS), abs=5e-3)


def test_modes_that_change_places_are_followed():
    wide, narrow = solved(1.03), solved(0.97)
    found = pv.match(narrow, wide)
    assert found.order.tolist() == [0, 2, 1, 3] and found.macs.min() > 0.95
    assert found.eigenvalues.tolist() == narrow.eigenvalues[found.order].tolist()
    signed = found.signs[:, None] * narrow.evaluate(SENSORS)[found.order]
    assert found.evaluate(SENSORS) == pytest.approx(signed)
    assert ((signed * wide.evaluate(SENSORS)).sum(axis=1) > 0).all()


def test_a_shape_without_a_partner_gets_none():
    found = pv.match(solved(1.03, modes=2), solved(0.97, modes=2))
    assert found.order.tolist() == [0, -1] and found.signs[1] == 0 and found.macs[1] < 0.1
    assert np.isnan(found.eigenvalues[1]) and np.isnan(found.evaluate(SENSORS)[1]).all()


def test_measured_shapes_may_be_mixed_scaled_complex_and_incomplete():
    across, along, first = navier((1, 2), (2, 1), (1, 1))
    shapes = np.array([3j * (across + 2 * along), (1 - 1j) * first, 2 * across - along])
    shapes[0, :3] = np.nan
    result, measured = solved(), pv.Measured(1000 * SENSORS, shapes, length_unit="mm")
    macs = pv.mac(result, measured)
    assert macs.shape == (4, 3) and pv.mac(measured, result) == pytest.approx(macs.T)
    found = pv.match(result, measured)
    assert found.macs == pytest.approx(1, abs=1e-4)
    assert found.order[1] == 0 and sorted(found.order) == [0, 1, 2]


def test_the_mac_of_simple_modes_is_the_textbooks():
    result, shapes = solved(1.2), navier((1, 1), (3, 1))
    own = result.evaluate(SENSORS)
    exact = (own @ shapes.T) ** 2 / np.outer((own**2).sum(axis=1), (shapes**2).sum(axis=1))
    assert pv.mac(result, pv.Measured(SENSORS, shapes)) == pytest.approx(exact)
    in_space = np.dstack([np.nan * shapes, 0 * shapes, shapes])
    assert pv.mac(result, pv.Measured(SENSORS, in_space)) == pytest.approx(exact)


def test_modes_in_the_plane_are_told_apart():
    how = {"material": "steel", "thickness": 0.3, "stretching": True, "modes": 5}
    first, second = solved(2.0, **how), solved(2.0, "triangle", **how)
    assert (first.in_plane_fractions > 0.99).sum() >= 2
    assert pv.mac(first, second) == pytest.approx(np.eye(5), abs=1e-3)


def test_what_cannot_be_compared_is_refused():
    result = solved(modes=1)
    with pytest.raises(pv.InputError, match=r"sensor 'B': .* is off the plate"):
        pv.mac(result, pv.Measured([(0.5, 0.5), (2, 0.5)], [(1, 1)], names=["A", "B"]))
    with pytest.raises(pv.InputError, match="hardly overlap"):
        pv.mac(result, solved(modes=1, length_unit="mm"))
    with pytest.raises(pv.InputError, match="Measured"):
        pv.mac(result, navier((1, 1)))
