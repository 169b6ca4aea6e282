"""All modes up to a frequency."""

import numpy as np
import pytest
from command_tools import shared

import platevem as pv
from benchmarks.sweep.exact import navier

pytestmark = pytest.mark.parallel

THICKNESS = 1e-3
RIGIDITY = 210e9 * THICKNESS**3 / (12 * (1 - 0.3**2))
HZ = np.sqrt(navier.box([1, 1], ["SS", "SS"], 60) * RIGIDITY / (7850 * THICKNESS)) / (2 * np.pi)


def pane(**supports):
    return pv.Plate(pv.domain("square"), material=pv.STEEL, thickness=THICKNESS, **supports)


# Modes 2 and 3 are one double eigenvalue, and modes 31 to 33 a triple one.
@pytest.mark.parametrize(("mode", "count"), [(2, 3), (31, 33)])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_limit_beside_a_multiple_eigenvalue_takes_all_copies_or_none(mode, count, side):
    result = pv.solve(pane(supported="all"), max_frequency=HZ[mode - 1] * (1 + side * 1e-5))
    assert result.frequencies == pytest.approx(HZ[: count if side > 0 else mode - 1], rel=5e-7)


@pytest.mark.slow
def test_modes_that_refinement_brings_below_the_limit_are_found(tmp_path):
    limit, folder = HZ[5] * 1.03, shared(tmp_path)
    options = {"max_frequency": limit, "order": 2, "alpha_stiffness": 3, "out": folder}
    result = pv.solve(pane(supported="all"), tol=0.1, **options)
    assert result.frequencies == pytest.approx(HZ[:6], rel=0.03)
    assert np.isnan(result.history[0].eigenvalues[-1])
    assert pv.load(folder).as_dict()["modes"] == result.as_dict()["modes"]
    again = pv.solve(pane(supported="all"), tol=0.1, resume=True, **options)
    assert again.frequencies == pytest.approx(result.frequencies, rel=1e-9)


def test_without_a_mode_below_the_limit_the_lowest_comes_with_a_warning():
    result = pv.solve(pane(supported="all"), max_frequency=HZ[0] / 3)
    assert result.frequencies == pytest.approx(HZ[:1], rel=5e-7)
    assert any("No elastic mode lies below" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_frequency": 50, "modes": 3}, "does not go with modes"),
        ({"max_frequency": 50, "solver": "multigrid"}, "cannot count"),
        ({"max_frequency": 1e6}, "modes lie below 1e.06 Hz"),
        ({"max_frequency": -1}, "max-frequency"),
    ],
)
def test_a_limit_that_cannot_be_served_is_refused(options, cause):
    with pytest.raises(pv.InputError, match=cause):
        pv.solve(pane(clamped="all"), **options)


def test_a_limit_needs_a_material():
    with pytest.raises(pv.InputError, match="needs a material"):
        pv.solve(pv.Plate(pv.domain("square")), max_frequency=10)
