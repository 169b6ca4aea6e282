"""The map of one more post, against solves that have it."""

import numpy as np
import pytest

import platevem as pv


def wing(*posts):
    points = [pv.Point(at, hold="supported") for at in posts]
    return pv.Plate(
        pv.domain("wing"), clamped="root", material="steel", thickness=0.003, points=points
    )


@pytest.mark.parallel
@pytest.mark.parametrize("mode", [1, 2])
def test_it_gives_the_frequencies_with_the_post(mode):
    result = pv.solve(wing(), modes=3, tol=1e-3)
    found = pv.support_map(result, mode)
    places = [found.best, (0.4, 0.3), (0.85, 1)]
    true = [pv.solve(wing(at), modes=mode, tol=1e-3).frequencies[-1] for at in places]
    assert found.evaluate(places) == pytest.approx(true, rel=5e-3)
    # No post can lift a mode above the next, and here one reaches it.
    assert found.frequency == pytest.approx(result.frequencies[mode], rel=3e-3)
    assert np.isnan(found.evaluate([(0, 1)])).all()


@pytest.mark.parallel
def test_the_picture_has_those_frequencies_and_marks_the_best():
    found = pv.support_map(wing())
    ax = pv.plot.support_map(found)
    if wing().mesh.comm.rank == 0:
        assert ax.images[0].get_array().max() == pytest.approx(found.frequency, rel=2e-3)
        assert ax.lines[-1].get_xydata()[0] == pytest.approx(found.best)


def test_a_plate_that_is_not_held_is_refused():
    with pytest.raises(pv.InputError, match="can move as a whole"):
        pv.support_map(pv.Plate(pv.domain("square"), material="steel", thickness=0.01))
