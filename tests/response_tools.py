"""Small plates whose response is known, and checks of numbers against their estimates."""

from dataclasses import replace

import numpy as np

import platevem as pv
from benchmarks.sweep.exact.navier_response import Patch, Rectangle

METAL = pv.Material(70e9, 0.3, 2700)
SIDES, THICKNESS = (0.4, 0.3), 0.002
PLACES = [(0.13, 0.11), (0.31, 0.22)]
PROBES = [pv.Probe(at, name) for at, name in zip(PLACES, "ab", strict=True)]
SHAKEN = Rectangle(SIDES, METAL.young, METAL.poisson, METAL.density, THICKNESS, PLACES)
LOADED = replace(SHAKEN, patches=[Patch(30, (0.2, 0.3), (0.05, 0.15))])
PATCH = pv.Load(points=[(0.2, 0.05), (0.3, 0.05), (0.3, 0.15), (0.2, 0.15)], force=30)
LOWEST = 84.05  # Hz, of the supported rectangle


def rectangle(sides=SIDES, **how):
    (a, b), section = sides, {"material": METAL, "thickness": THICKNESS}
    mesh = pv.mesh_from_outline([pv.Loop([(0, 0), (a, 0), (a, b), (0, b)])])
    return pv.Plate(mesh, **section | how)


def assert_covered(numbers, key, exact, tol, accuracy=0.0):
    """The error is within the estimate, and that within `tol`. Components share their scale."""
    value, estimate = np.asarray(numbers[key]), np.asarray(numbers["error_estimates"][key])
    scale = np.abs(exact).max(axis=-1, keepdims=True) if key == "moments" else np.abs(exact)
    assert np.all(np.abs(value - exact) <= (estimate + accuracy) * scale), (key, value, exact)
    assert np.all(estimate <= tol), (key, estimate)


def assert_as_navier(response, exact, tol, accuracy=2e-4):
    """`exact` is as a `Rectangle` gives it."""
    assert response.shortfall is None
    for key, rows in exact.items():
        if key == "force":
            assert_covered(response.reactions["all"], key, rows, tol, accuracy)
            continue
        for numbers, row in zip(response.probes.values(), rows, strict=True):
            assert_covered(numbers, key, row.T, tol, accuracy)


def resultant(response):
    """The force of all supports, and its moments about the x and y axes, by the right-hand rule."""
    total = np.zeros(3)
    for numbers in response.as_dict()["reactions"].values():
        (x, y), force = numbers["at"], numbers["force"]
        total += [force, numbers["moment"][0] + y * force, numbers["moment"][1] - x * force]
    return total
