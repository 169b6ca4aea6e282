"""Plates that stretch, carry bodies or are prestressed, and a check of their estimates."""

import numpy as np
from plate_tools import errors, turned

import platevem as pv

ALLOY = pv.Material(70e9, 0.3, 2700, expansion=2e-5)
THICKNESS = 0.004
STIFFNESS = ALLOY.young * THICKNESS**3 / (12 * (1 - ALLOY.poisson**2))
MASS = ALLOY.density * THICKNESS
BLADE = {"shape": "bar", "width": 0.004, "height": 0.03}
NAMES = ("front", "right", "back", "left")


def box(x, y, width, depth):
    return [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]


def panel(angle=0.0, sides=(0.6, 0.4), **how):
    loop = pv.Loop(turned(box(0, 0, *sides), angle), names=NAMES)
    return pv.Plate(
        pv.mesh_from_outline([loop]), **{"material": ALLOY, "thickness": THICKNESS} | how
    )


def assert_covered(values, estimates, exact, tol, accuracy=1e-10):
    assert len(values) == len(exact)
    assert np.all(errors(values, np.asarray(exact)) <= estimates + accuracy), (values, exact)
    assert np.all(estimates <= tol)


def assert_alike(first, second, accuracy=1e-10):
    """Two results of one problem agree within their estimates."""
    assert first.shortfall is second.shortfall is None
    slack = first.error_estimates + second.error_estimates + accuracy
    assert np.all(errors(first.eigenvalues, second.eigenvalues) <= slack)
